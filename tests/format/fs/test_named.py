"""The file systems that are only named, as their own mkfs makes them."""
import gzip
import os
from pathlib import Path

import pytest

from support import bootpack, filler, flip, read, run, write

MIB = 1 << 20
UBIFS = "/sbin/mkfs.ubifs -r root -m 512 -e 15872 -c 200 -o fs.img"
# The type, the command, the size of its device if it needs one, and a byte that has to be right.
KINDS = [
    ("ubifs", UBIFS, 0, 100),
    ("jffs2", "/sbin/mkfs.jffs2 -r root -e 16KiB -l -o fs.img", 0, 5),
    ("jffs2", "/sbin/mkfs.jffs2 -r root -e 16KiB -b -n -o fs.img", 0, 5),
    ("erofs", "mkfs.erofs fs.img root", 0, 1024 + 50),
    ("btrfs", "/sbin/mkfs.btrfs -q --mixed -L räume fs.img", 16 * MIB, 0x10000 + 300),
    ("f2fs", "/sbin/mkfs.f2fs -q -l räume fs.img", 64 * MIB, 1024 + 80),
]


def make(command, size=0):
    write("root/file", filler(50000))
    os.truncate(write("fs.img", b""), size)
    run(*command.split(), env={"LC_ALL": "C.UTF-8"})
    return os.path.getsize("fs.img")


def shown(path="fs.img"):
    return bootpack("show", "--json", path).json["image"]


@pytest.mark.parametrize("kind, command, device, covered", KINDS)
def test_each_is_named_with_its_size_and_not_examined(kind, command, device, covered):
    size = make(command, device)
    os.truncate("fs.img", size + 1000)
    image = shown()
    assert (image["format"], image["fields"]["type"]) == (kind, kind)
    assert 0 <= size - image["fields"]["size"] < 4
    for key in ("label", "uuid"):
        expected = run("/sbin/blkid", "-p", "-o", "udev", "-s", key.upper(), "fs.img",
                       status=None).out.partition("\n")[0]
        assert image["fields"].get(key, "") == expected.partition("=")[2]
    assert "not judged" in bootpack("verify", "fs.img").text
    for words in (["cat", "fs.img", "file"], ["ls", "fs.img"],
                  ["replace", "fs.img", "file", "root/file", "-o", "new"]):
        assert f"only names {kind}" in bootpack(*words, status=2).err
    os.truncate("fs.img", size - 9)
    assert "fs-truncated" in bootpack("verify", "--json", "fs.img", status=1).ids("error")
    os.truncate("fs.img", 0x11000)
    # Later nodes may still make it a dump.
    result = bootpack("show", "--json", flip("fs.img", covered, "bad.img"), status=None)
    assert "not an image" in result.err or (kind == "jffs2" and result.json["image"]["format"] == "dump")


def test_f2fs_is_found_in_a_dump_by_its_first_superblock():
    make(*KINDS[-1][1:3])
    write("dump.bin", filler(0x2000) + read("fs.img")[:MIB])
    parts = bootpack("show", "--json", "dump.bin", status=1).json["image"]["parts"]
    assert [part["name"] for part in parts if "image" in part] == ["@0x2000"]


def test_jffs2_ends_with_its_last_node():
    size = make(KINDS[1][1])
    nodes = read("fs.img")
    obsolete = nodes[:3] + bytes([nodes[3] & ~0x20]) + nodes[4:]
    write("fs.img", obsolete + filler(400) + b"\xff" * 40000 + nodes + b"\xff" * 4000 + filler(20000) + nodes)
    assert 0 <= 2 * size + 40400 - shown()["fields"]["size"] < 4


def test_ubifs_may_lack_erase_blocks_that_were_never_written():
    size = make(UBIFS)
    os.truncate("fs.img", size - 15872)
    assert shown()["fields"]["size"] == size - 15872


@pytest.mark.parametrize("kind, command", [row[:2] for row in KINDS[:4]])
def test_compressed(kind, command):
    size = make(command)
    image = shown(write("fs.gz", gzip.compress(Path("fs.img").read_bytes(), 1)))
    assert image["format"] == kind and 0 <= size - image["fields"]["size"] < 4
