"""Android sparse images, against img2simg, simg2img and libsparse. BOOTPACK_SEEDS sets how many are tried."""
import os
import random
import struct
import zlib
from pathlib import Path

import pytest

from support import aic, bootpack, cards, filler, flip, read, run, write
from support.filesystems import directory, mke2fs

SEEDS = range(int(os.environ.get("BOOTPACK_SEEDS", 3)))
RAW, FILL, DONT_CARE, CRC = range(0xcac1, 0xcac5)
BLOCK = 4096


def sparse(*chunks, block=BLOCK, checksum=0):
    """Each chunk is a type, a number of blocks and data."""
    return write("s.img", struct.pack("<I4H4I", 0xed26ff3a, 1, 0, 28, 12, block, sum(c[1] for c in chunks),
                                      len(chunks), checksum) +
                 b"".join(struct.pack("<HHII", kind, 0, count, 12 + len(data)) + data
                          for kind, count, data in chunks))


def chunks_of(path):
    data, at = read(path), 28
    while at < len(data):
        kind, count, size = struct.unpack_from("<H2xII", data, at)
        yield kind, count, data[at + 12:at + size]
        at += size


def expanded(path="s.img"):
    run("simg2img", path, "raw.img")
    return read("raw.img")


def crc_chunk(data):
    return CRC, 0, struct.pack("<I", zlib.crc32(data))


@pytest.mark.parametrize("seed", SEEDS)
def test_random_images_expand_to_the_input_of_img2simg(seed):
    rng = random.Random(seed)
    block = rng.choice([1024, 4096, 8192])

    def contents():
        return b"".join(rng.choice([rng.randbytes(block), bytes(block), rng.randbytes(4) * (block // 4)]) *
                        rng.randrange(1, 4) for _ in range(30))

    old, new = contents(), contents()
    run("img2simg", write("raw", old), "s.img", block)
    assert bootpack("cat", "s.img", "expanded").bytes == old
    for data in (new.ljust(len(old), b"\0")[:len(old)], new):
        bootpack("replace", "s.img", "expanded", write("new", data), "-o", "new.img")
        assert expanded("new.img") == data
    assert "whole blocks" in bootpack("replace", "s.img", "expanded", write("new", "x"), "-o", "o",
                                      status=1).err


def test_crcs_are_checked():
    raw, data = filler(BLOCK), filler(BLOCK) + b"abcd" * 3 * 1024 + bytes(2 * BLOCK)
    chunks = [(RAW, 1, raw), (FILL, 3, b"abcd"), (DONT_CARE, 2, b"")]
    # The last is what libsparse writes.
    for more, checksum in [([crc_chunk(data)], 0), ([], zlib.crc32(data)),
                           ([crc_chunk(data[:2 * BLOCK])], 0)]:
        assert bootpack("verify", "--json",
                        sparse(*chunks, *more, checksum=checksum)).ids("ok") == {"sparse-crc"}
        assert bootpack("cat", "s.img", "expanded").bytes == expanded() == data
        assert bootpack("verify", "--json", flip("s.img", 99, "bad.img"),
                        status=1).ids("error") == {"sparse-crc"}


def sparse_card(kind):
    """Its zeros in the second half of the partition and behind it are left to the device."""
    files = {"boot/uEnv.txt": "old", "expanded": "namesake"}
    cards.card(cards.Partition(files, kind, size=2 * cards.MIB), raw={}, size=4 * cards.MIB)
    run("img2simg", "card.img", "s.img")
    chunks = [(DONT_CARE, count, b"") if data == bytes(4) and count > 100 else (kind, count, data)
              for kind, count, data in chunks_of("s.img")]
    return sparse(*chunks, crc_chunk(read("card.img")))


def test_paths_go_through_to_the_disk():
    sparse_card("fat")
    for path in ("p1/boot/uEnv.txt", "expanded/p1/boot/uEnv.txt"):
        assert bootpack("cat", "s.img", path).out == "old"
    assert bootpack("ls", "s.img").out == bootpack("ls", "card.img").out
    assert "uEnv.txt" in bootpack("show", "s.img").out
    assert bootpack("verify", "--json", "s.img").ids("ok") >= {"sparse-crc", "fs-whole"}


@pytest.mark.parametrize("kind", ["fat", "ext4"])
def test_an_edit_keeps_dont_care_chunks_but_writes_its_zeros(kind):
    sparse_card(kind)
    data = filler(5000) + bytes(20 * BLOCK) + b"end"
    for image in ("s.img", "card.img"):
        bootpack("replace", image, "p1/boot/uEnv.txt", write("new", data), "-o", image)
    chunks = list(chunks_of("s.img"))
    assert expanded() == read("card.img") and chunks[-1] == crc_chunk(read("card.img"))
    assert sum(count for kind, count, _ in chunks if kind == DONT_CARE) > 800
    sparse(*((FILL, count, b"junk") if kind == DONT_CARE else (kind, count, data)
             for kind, count, data in chunks[:-1]))
    write("flashed.img", expanded())
    assert bootpack("cat", "flashed.img", "p1/boot/uEnv.txt").bytes == data


def test_a_file_is_edited_inside_a_burn_image():
    write("fat.img", bytes(cards.MIB))
    cards.fill("fat.img", cards.Partition({"logo": "old"}, "fat", size=cards.MIB), 1, 0)
    run("img2simg", "fat.img", "data.sparse", 1024)
    aic.build(aic.config({"data": aic.component("data.sparse", "data")}, size="4m",
                         partitions={"data": {"size": "2m"}}))
    bootpack("replace", *Path().glob("d21x*.img"), "target/data/logo", write("new", filler(9000)), "-o",
             "new.img")
    bootpack("verify", "--deep", "new.img")
    expanded(write("s.img", bootpack("cat", "new.img", "target/data").bytes))
    run("/sbin/fsck.vfat", "-n", "raw.img")
    assert run("mtype", "-i", "raw.img", "::logo").bytes == filler(9000)


def test_diff_compares_a_raw_image_with_what_a_sparse_one_expands_to():
    mke2fs(directory({"etc/motd": b"old\n"}), size="2M")
    run("img2simg", "fs.img", "s.img")
    bootpack("replace", "fs.img", "etc/motd", write("new", "new\n"), "-o", "new.img")
    for pair in ("fs.img", "s.img"), ("s.img", "fs.img"):
        differences = bootpack("diff", "--json", *pair, status=1).json["differences"]
        assert [difference["nature"] for difference in differences] == ["compression"]
    assert "etc/motd" in bootpack("diff", "s.img", "new.img", status=1).out


def test_an_edit_does_not_hide_a_wrong_crc():
    sparse_card("fat")
    flip("s.img", os.path.getsize("s.img") - 1, "s.img")
    assert "sparse-crc" in bootpack("replace", "s.img", "p1/new", write("x", "x"), "-o", "new", status=1).err


def test_a_terabyte_is_not_expanded():
    sparse_card("fat")
    sparse(*list(chunks_of("s.img"))[:-1], (DONT_CARE, 1 << 28, b""))
    bootpack("replace", "s.img", "p1/new", write("x", "new"), "-o", "s.img")
    bootpack("verify", "s.img")
    assert bootpack("cat", "s.img", "p1/new").out == "new" and os.path.getsize("s.img") < cards.MIB


def test_damaged_chunks_and_every_truncation_are_errors():
    for chunk, message in [((RAW, 2, bytes(BLOCK)), "does not suit"), ((FILL, 1, b""), "does not suit"),
                           ((CRC, 1, b"abcd"), "does not suit"), ((0xcac5, 1, b""), "unknown type"),
                           ((DONT_CARE, 1 << 31, b""), "limit"), ((FILL, 1 << 23, b"full"), "limit")]:
        assert message in bootpack("verify", sparse(chunk), status=1).text
    whole = read(sparse((RAW, 1, b"12345678"), (FILL, 1, b"abcd"), block=8))
    for blocks, message in [(1, "passes the size"), (3, "8 bytes less")]:
        assert message in bootpack("verify", write("bad", whole[:16] + bytes([blocks]) + whole[17:]),
                                   status=1).text
    for size in range(3, len(whole), 4):
        bootpack("verify", write("cut.img", whole[:size]), status=1)
