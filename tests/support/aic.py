"""ArtInChip images read with Python alone, and small configs to build them from."""
import gzip
import hashlib
import json
import shutil
import struct
import zlib
from pathlib import Path

from . import VECTORS, bootpack, filler, run, write

CASES = VECTORS / "artinchip"
CURRENT_CASES = VECTORS / "artinchip-current"
KEYS = CASES / "07-aicboot-secure" / "in" / "keys"
RSA, RSA_PUBLIC, AES_KEY, AES_IV = (KEYS / name
                                    for name in ("rsa_priv.der", "rsa_pub.der", "aes.key", "aes.iv"))
OTHER_RSA = VECTORS / "fit" / "keys" / "prod.key"
IMAGE = "d21x_board_v1.img"
SIGNED = {"algo": "rsa,2048", "privkey": str(RSA)}
ENCRYPTED = {"algo": "aes-128-cbc", "key": str(AES_KEY), "iv": str(AES_IV)}
GEOMETRY_2K = {"page": "2k", "block": "128k"}
GEOMETRY_4K = {"page": "4k", "block": "256k"}


def vector(pattern):
    """The one file of the vectors that matches; a compressed one is unpacked into the working directory."""
    (path,) = CASES.glob(pattern)
    return write(path.stem, gzip.decompress(path.read_bytes())) if path.suffix == ".gz" else path


def current(pattern):
    """The one file of the vectors of Luban-Lite 1.2 and 1.3 that matches."""
    (path,) = CURRENT_CASES.glob(pattern)
    return path


def enter_case(name, cases=CASES):
    """Copies a case's inputs into the working directory, and returns its flags."""
    shutil.copytree(cases / name / "in", ".", dirs_exist_ok=True)
    args = cases / name / "args"
    return args.read_text().split() if args.exists() else []


def files_here(directory="."):
    return {str(path.relative_to(directory)): path.read_bytes()
            for path in Path(directory).rglob("*") if path.is_file()}


def comparable(name, data):
    """An output without what may differ from the vendor's: comments, and the fill at the end of a flash."""
    if name.endswith(".gz"):
        name, data = name[:-3], gzip.decompress(data)
    if "bootcfg.txt" in name:
        data = b"".join(line for line in data.splitlines(True) if line.strip() and not line.startswith(b"#"))
    elif name.startswith("burner/") and "image_part_table" not in name:
        data = data.rstrip(b"\xff")
    return name, data


def word(data, offset):
    return struct.unpack_from("<I", data, offset)[0]


def with_word(data, offset, value):
    return data[:offset] + struct.pack("<I", value) + data[offset + 4:]


def word_sum(data):
    return sum(struct.unpack(f"<{len(data) // 4}I", data)) & 0xFFFFFFFF


def text(data, offset):
    return data[offset:offset + 64].rstrip(b"\0").decode()


def records(path):
    """An AIC.FW image's records by name, after checking each CRC."""
    data, found = Path(path).read_bytes(), {}
    for at in range(word(data, 332), word(data, 332) + word(data, 336), 512):
        offset, size, crc, ram = struct.unpack_from("<4I", data, at + 136)
        assert data[at:at + 5] == b"META\0" and zlib.crc32(data[offset:offset + size]) == crc
        found[text(data, at + 8).removeprefix("image.")] = {
            "at": at, "offset": offset, "data": data[offset:offset + size], "ram": ram,
            "part": data[at + 72:at + 136].split(b"\0")[0].decode(),
            "attr": text(data, at + 152), "file": text(data, at + 216)}
    return found


def renew_crcs(data):
    """An AIC.FW image with the CRCs that its present bytes have."""
    for at in range(word(data, 332), word(data, 332) + word(data, 336), 512):
        offset, size = struct.unpack_from("<2I", data, at + 136)
        data = with_word(data, at + 144, zlib.crc32(data[offset:offset + size]))
    return data


def seal(stage):
    """An unsigned stage with the MD5 and the checksum that its present bytes have."""
    stage = with_word(stage[:-16], 4, 0) + hashlib.md5(stage[8:-16]).digest()
    return with_word(stage, 4, ~word_sum(stage) & 0xFFFFFFFF)


def stages(data):
    """A boot image's stages, after checking each checksum and MD5, or each signature with OpenSSL."""
    stage = data[:word(data, 12)]
    assert stage[:4] == b"AIC "
    if word(stage, 32):
        run("openssl", "dgst", "-sha256", "-keyform", "DER", "-verify",
            write("embedded.der", area(stage, 48)),
            "-signature", write("signature.bin", stage[-256:]), stdin=stage[:-256])
    else:
        assert stage == seal(stage)
    return [stage] + (stages(data[word(stage, 80):]) if word(stage, 80) else [])


def area(stage, field):
    return stage[word(stage, field):][:word(stage, field + 4)]


def derived_key():
    """In hex, the key that the chip derives from AES_KEY."""
    return run("openssl", "enc", "-aes-128-ecb", "-nopad", "-K", AES_KEY.read_bytes().hex(),
               stdin=b"0123456789abcdef").bytes.hex()


def loader(stage, key=None):
    """A stage's loader; with a key in hex, decrypted by OpenSSL."""
    size = word(stage, 20)
    if not key:
        return stage[256:256 + size]
    return run("openssl", "enc", "-d", "-aes-128-cbc", "-nopad", "-K", key, "-iv", area(stage, 56).hex(),
               stdin=stage[256:256 + (size + 255) // 256 * 256]).bytes[:size]


def listed_pages(flash, page_size=2048, table_at=0):
    """The pages that a page table in the vendor's form lists, after checking every sum."""
    table = flash[table_at:table_at + 2048]
    assert table[:4] == b"AICP" and word_sum(table) == 0xFFFFFFFF and word(table, 20) * page_size == table_at
    assert struct.unpack_from("<H", table, 8)[0] == page_size
    pages = b""
    for number in range(1, word(table, 4)):
        row = struct.unpack_from("<5I", table, 20 + number % 101 * 20)
        address, check = (row[0], row[4]) if number <= 100 else (row[1], row[2])
        page = flash[address * page_size:][:page_size]
        assert word_sum(page) ^ check == 0xFFFFFFFF
        pages += page
    return pages


def wrapped(magic, body):
    """A pbp2 or private2 file, as the SDK's build makes it."""
    size = (32 + len(body) + 255) // 256 * 256
    file = (magic + struct.pack("<3I16x", 0, 0x10001, size) + body).ljust(size, b"\0")
    return with_word(file, 4, ~word_sum(file) & 0xFFFFFFFF)


def stand_in_program(path):
    """In place of a closed program: it logs its words, and turns its input into noise of the same size."""
    write(path, """#!/bin/sh
echo "$*" >>"$0.log"
while [ $# -gt 4 ]; do shift; done
openssl enc -aes-128-ctr -K 000102030405060708090a0b0c0d0e0f -iv 00000000000000000000000000000000 \\
    -in "$2" -out "$4"
""").chmod(0o755)


def component(file, *partitions, attr=("required",), **more):
    return {"file": file, "attr": list(attr), **({"part": list(partitions)} if partitions else {}), **more}


def config(target=None, updater=None, steps=None, media="spi-nor", size="1m", partitions=None,
           geometries=None):
    """A config in the vendor's profile. By default it writes os.bin and burns it to the partition os."""
    if target is None:
        write("os.bin", filler(3000, "os"))
        target = {"os": component("os.bin", "os")}
    if geometries is None and media == "spi-nand":
        geometries = [GEOMETRY_2K]
    return {
        media: {"size": size, "partitions": partitions or {"spl": {"size": "256k"}, "os": {"size": "256k"}}},
        "image": {
            "info": {"platform": "d21x", "product": "board", "version": "1",
                     "media": {"type": media, **({"array_organization": geometries} if geometries else {})}},
            "updater": updater or {},
            "target": target},
        "pre-process": steps or {},
    }


def save(description):
    return write("image_cfg.json", description
                 if isinstance(description, (str, bytes)) else json.dumps(description))


def build(description, *words, **options):
    return bootpack("build", "aicfw", save(description), *words, **options)


def refused(description, *words, status=1):
    """The message with which a build fails, after checking that it leaves no file behind and changes none."""
    save(description)
    before = files_here()
    result = build(description, *words, status=status)
    assert files_here() == before
    return result.err


def boot_entry(size=1000, **more):
    """An entry for a loader, which is written as loader.bin."""
    write("loader.bin", filler(size, "loader"))
    return {"loader": {"file": "loader.bin", "load address": "0x40000000", "entry point": "0x40000100"},
            **more}
