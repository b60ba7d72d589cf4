"""Disks of a few sectors, for seeds.py."""
import gzip
import lzma
import struct
import zlib

SECTOR = 512


def table(*entries: tuple[int, int, int]) -> bytes:
    """An MBR or EBR. Each entry is a type, a first sector and a count."""
    packed = b"".join(struct.pack("<4xB3xII", *entry) for entry in entries)
    return bytes(446) + packed.ljust(64, b"\0") + b"\x55\xaa"


def gpt(first: bytes, second: bytes) -> bytes:
    def header(own: int, other: int, entries_at: int) -> bytes:
        fields = struct.pack("<4xQQQQ16sQIII", own, other, 3, 6, b"disk", entries_at, 4, 128,
                             zlib.crc32(entries))
        start = b"EFI PART" + struct.pack("<II", 0x10000, 92)
        return (start + struct.pack("<I", zlib.crc32(start + bytes(4) + fields)) + fields).ljust(SECTOR,
                                                                                                 b"\0")

    entries = b"".join(struct.pack("<16s16sQQQ72s", b"type", b"id", at, at + 1, 4, name.encode("utf-16-le"))
                       for at, name in [(3, "env"), (5, "b\U0001f600")]).ljust(SECTOR, b"\0")
    return table((0xee, 1, 8)) + header(1, 8, 2) + entries + first + second + entries + header(8, 1, 7)


def disks(environment: bytes, script: bytes) -> list[bytes]:
    first, second = (data[:2 * SECTOR].ljust(2 * SECTOR, b"\0") for data in (environment, script))
    mbr = (table((0x83, 3, 2), (5, 5, 6)) + first + second + table((0x83, 1, 2), (5, 3, 3)) + first +
           table((0xc, 1, 2)) + second)
    in_blocks = b"".join(lzma.compress(mbr[at:at + 2048], preset=0) for at in range(0, len(mbr), 2048))
    return [mbr, gpt(first, second), in_blocks, gzip.compress(gpt(first, second), mtime=0)]
