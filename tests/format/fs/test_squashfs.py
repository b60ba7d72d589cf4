"""SquashFS, against mksquashfs and unsquashfs."""
import lzma
import os
import struct

import pytest

from support import bootpack, filler, flip, read, run, write
from support.filesystems import SEEDS, directory, mksquashfs, random_directory, snapshot

KINDS = ["-comp gzip", "-comp xz -Xbcj arm -b 1M", "-comp lzma -b 16K", "-comp lzo -no-fragments",
         "-comp lz4 -b 4K -always-use-fragments", "-comp zstd -no-exports", "-noI -noD -noF"]


def fields(path="fs.img"):
    return bootpack("show", path, "--json").json["image"]["fields"]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_what_is_read_is_what_mksquashfs_was_given_and_unsquashfs_finds(kind, seed):
    mksquashfs(random_directory(f"{kind}{seed}"), kind)
    bootpack("extract", "fs.img", "-C", "ours")
    run("unsquashfs", "-d", "peer", "fs.img")
    assert snapshot("ours") == snapshot("root")
    assert snapshot("ours", whole=False) == snapshot("peer", whole=False)
    assert bootpack("verify", "fs.img", "--json").ids() == {"fs-whole"}


def test_a_directory_of_several_blocks_owners_and_devices():
    names = [f"many/{number:0100}" for number in range(700)]
    write("pseudo", "old c 600 7 100000 5 1\nnew b 660 0 6 259 300\n")
    mksquashfs(directory(dict.fromkeys(names, b"")), "-pf pseudo")
    parts = bootpack("ls", "fs.img", "--json").json["parts"]
    assert [part["name"] for part in parts] == ["many", *names, "new", "old"]
    keys = "kind", "mode", "uid", "gid", "major", "minor"
    assert [[part[key] for key in keys] for part in parts[-2:]] == [
        ["block", "0660", 0, 6, 259, 300], ["char", "0600", 7, 100000, 5, 1]]


def test_show_agrees_with_unsquashfs():
    mksquashfs(directory({"a": b"a" * 1000}), "-comp xz -b 256K -mkfs-time 1234")
    found, said = fields(), run("unsquashfs", "-s", "fs.img").out
    assert f"Filesystem size {found['size']} bytes" in said
    assert f"Number of inodes {found['inodes']}\n" in said
    assert [found[key] for key in ("version", "compression", "block-size", "time")] == [
        "4.0", "xz", 1 << 18, 1234]


def test_an_edit_is_refused_with_the_reason():
    mksquashfs(directory({"a": b"a"}))
    for words in ["replace", "fs.img", "a", write("new", "b"), "-o", "out"], ["rm", "fs.img", "a"]:
        assert "compressed together" in bootpack(*words, status=2).err


@pytest.mark.parametrize("codec", ["gzip", "xz"])
def test_a_damaged_block_fails_its_file_alone(codec):
    mksquashfs(directory({"a": filler(10000).hex().encode(), "b": b"text"}), f"-comp {codec} -b 4K")
    flip("fs.img", 3000, "fs.img")
    assert "fs.img: a" in bootpack("verify", "fs.img", status=1).text
    bootpack("extract", "fs.img", "-C", "out", status=1)
    assert list(snapshot("out")) == ["b"]


def test_a_damaged_block_of_inodes_does_not_spoil_the_one_that_was_read_before():
    files = {f"{number:03}": b"x" * (number + 1) for number in range(600)}
    os.link(directory(files) + "/004", "root/300-link")
    image = read(mksquashfs("root"))
    start = struct.unpack_from("<Q", image, 64)[0]
    flip("fs.img", start + 2 + struct.unpack_from("<H", image, start)[0] + 100, "fs.img")
    parts = bootpack("ls", "fs.img", "--json", status=1).json["parts"]
    sizes = {part["name"]: part["size"] for part in parts}
    assert "300" not in sizes and (sizes["300-link"], sizes["599"]) == (5, 600)


@pytest.mark.parametrize("magic, number", [(b"shsq", 2), (b"hsqs", 1), (b"qshs", 1)])
def test_lzma_behind_a_vendors_magic_or_gzips_number_is_a_dialect(magic, number):
    image = read(mksquashfs(random_directory("vendor", count=20), "-comp lzma"))
    write("fs.img", magic + image[4:20] + struct.pack("<H", number) + image[22:])
    assert (fields()["dialect"], fields()["compression"]) == ("vendor-squashfs", "lzma")
    bootpack("extract", "fs.img", "-C", "ours")
    assert snapshot("ours") == snapshot("root")


def test_lzma_without_a_size_in_its_header():
    text = b"line\n" * 819 + b"\n"
    image = bytearray(read(mksquashfs(directory({"a": text}), "-comp lzma -b 4K -noI")))
    alone = lzma.compress(text, lzma.FORMAT_ALONE)
    short, inodes = alone[:5] + alone[13:], struct.unpack_from("<Q", image, 64)[0]
    image[96:inodes] = short.ljust(inodes - 96, b"\0")
    assert len(short) <= inodes - 96 and bootpack("cat", write("fs.img", bytes(image)), "a").bytes == text


def old_superblock(order, magic, major):
    fields = [7, 5000 * (major < 3), 0, 0, 4000, 4500, major, 1, 0, 16, 0, 1, 0, 1234, 0, 65536, 0, 0]
    return (magic + struct.pack(order + "6I4H3BIQ3I", *fields) +
            struct.pack(order + "5Q", 5000, 0, 0, 4000, 4500) * (major == 3)).ljust(5000, b"\1")


@pytest.mark.parametrize("order, magic, major", [("<", b"hsqs", 2), (">", b"sqsh", 3), (">", b"qshs", 2),
                                                 ("<", b"shsq", 3)])
def test_an_old_version_is_named_with_its_size_and_not_examined(order, magic, major):
    write("fs.img", old_superblock(order, magic, major))
    assert (fields()["size"], fields()["version"][:3]) == (5000, f"{major}.1")
    assert "only version 4.0" in bootpack("ls", "fs.img", status=2).err
    assert bootpack("verify", "fs.img", "--json").ids() == {"data-unexamined"}


def test_a_magic_alone_is_no_squashfs():
    assert "not an image" in bootpack("show", write("fs.img", b"hsqs" + filler(5000)), status=1).err
