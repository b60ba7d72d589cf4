"""FAT, UBI, sparse images and the file systems that are only named, each of a few KiB, for seeds.py."""
import struct
import zlib

SECTOR = 512


def slot(name: bytes, attributes: int, cluster: int = 0, size: int = 0) -> bytes:
    return struct.pack("<11sB14xHI", name.ljust(11), attributes, cluster, size)


def fat(bits: int, data: bytes) -> bytes:
    """Cluster 2 is the root of FAT32, 3 a directory, and 4 and 6 a file in it. Four are free."""
    links = [0xfffff8, -1, -(bits == 32), -1, 6, 0, -1]
    table = sum(link % (1 << bits) << bits * i for i, link in enumerate(links)).to_bytes(SECTOR, "little")
    long_name = struct.pack("<B10sBxB12s2x4s", 0x41, "Long ".encode("utf-16-le"), 15, 0x17,
                            "name\0".encode("utf-16-le"), b"")
    root = slot(b"BOOT", 8) + slot(b"EMPTY", 0x20) + slot(b"DIR", 0x10, 3)
    directory = slot(b".", 0x10, 3) + slot(b"..", 0x10) + long_name + slot(b"LONGNA~1", 0x20, 4, SECTOR + 100)
    boot = b"\xeb\x3c\x90" + struct.pack("<8xHBHBHHBH12x", SECTOR, 1, 2, 2, 16 * (bits < 32), 14, 0xf8,
                                         bits < 32)
    boot += struct.pack("<I4xIH14x", 1, 2, 1) * (bits == 32) + b"\x80\0\x29abcdLABEL      "
    info = b"RRaA".ljust(484, b"\0") + b"rrAa" + b"\xff" * 8
    sectors = [boot.ljust(510, b"\0") + b"\x55\xaa", info, table, table, root, *[b""] * (bits < 32),
               directory, data[:SECTOR], b"", data[SECTOR:2 * SECTOR]]
    return b"".join(sector.ljust(SECTOR, b"\0") for sector in sectors).ljust(14 * SECTOR, b"\0")


def with_ubi_crc(fields: bytes, size: int) -> bytes:
    fields = fields.ljust(size - 4, b"\0")
    return fields + struct.pack(">I", zlib.crc32(fields) ^ 0xffffffff)


def ubi(data: bytes) -> list[bytes]:
    """Erase blocks of 1 KiB, without and with spare bytes."""
    def block(volume: int, leb: int, contents: bytes, sequence: int = 0) -> bytes:
        vid = struct.pack(">4sBB?xII4xII4xI4xQ", b"UBI!", 1, 1, sequence > 0, volume, leb, len(contents), 1,
                          zlib.crc32(contents) ^ 0xffffffff, sequence)
        return (with_ubi_crc(struct.pack(">4sB11xIII", b"UBI#", 1, 64, 128, 7), 64) + with_ubi_crc(vid, 64) +
                contents).ljust(1024, b"\xff")

    records = [struct.pack(">IIIBxH", 4, 1, 0, kind, 1) + name for kind, name in [(2, b"s"), (1, b"d")]]
    table = b"".join(with_ubi_crc(record, 172) for record in records + [b""] * 3)
    flash = (block(0x7fffefff, 0, table) + block(0x7fffefff, 1, table) + block(0, 0, data[:896]) +
             b"\xff" * 1024 + block(1, 2, b"old") + bytes(1024) + block(1, 2, b"new", 1))
    return [flash, b"".join(flash[at:at + SECTOR] + bytes(16) for at in range(0, len(flash), SECTOR))]


def sparse(data: bytes) -> bytes:
    blocks = len(data) // SECTOR
    crc = zlib.crc32(data + bytes(2 * SECTOR) + b"fill" * 128)
    chunks = [(0xcac1, blocks, data), (0xcac3, 2, b""), (0xcac2, 1, b"fill"),
              (0xcac4, 0, struct.pack("<I", crc))]
    return struct.pack("<I4H4I", 0xed26ff3a, 1, 0, 28, 12, SECTOR, blocks + 3, len(chunks), 0) + b"".join(
        struct.pack("<H2xII", kind, count, 12 + len(stored)) + stored for kind, count, stored in chunks)


def named() -> list[bytes]:
    node = struct.pack("<8xIB15xII", 4096, 6, 4096, 1).ljust(4088, b"\0")
    ubifs = struct.pack("<II", 0x06101831, zlib.crc32(node) ^ 0xffffffff) + node
    header = struct.pack("<HHI", 0x1985, 0x2003, 12)
    header += struct.pack("<I", zlib.crc32(header, 0xffffffff) ^ 0xffffffff)
    jffs2 = (header + b"torn" + b"\xff" * 16) * 3
    erofs = bytes(1024) + struct.pack("<I8xB3xQ12xI", 0xe0f5e1e2, 9, 1, 3).ljust(SECTOR, b"\0")
    f2fs = bytes(1024) + struct.pack("<I4xIIII12xQ", 0xf2f52010, 9, 3, 12, 9, 1).ljust(3072, b"\0")
    btrfs = bytes(0x10000) + struct.pack("<48xQ8x8s72xII44xH11xQ", 0x10000, b"_BHRfS_M", 4096, 4096, 1,
                                         0x11000)
    return [ubifs, jffs2, erofs, f2fs, btrfs.ljust(0x11000, b"\0")]
