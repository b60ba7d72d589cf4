"""Limits and memory: just below a limit things work, and past it comes a quick refusal."""
import os
import subprocess

import pytest
from support import bootpack, capped, cpio, run, within_memory, write
from support.cpio import archive, compress, file, directory, symlink

pytestmark = [pytest.mark.heavy, pytest.mark.slow]

MAX_ENTRIES = 4_000_000


def test_four_million_entries_work_and_one_more_is_refused():
    header = file("1234567", links=2)[:110]
    with subprocess.Popen(["zstd", "-1", "-qo", "image"], stdin=subprocess.PIPE) as zstd:
        for start in range(0, MAX_ENTRIES, 100_000):
            # Each is the first of a set of hard links, which costs the most memory.
            zstd.stdin.write(b"".join(b"070701%08x%s%07d\0\0\0" % (i, header[14:], i)
                                      for i in range(start, start + 100_000)))
    assert capped("ls", "image").bytes.count(b"\n") == MAX_ENTRIES
    with open("image", "ab") as image:
        image.write(compress("zstd", file("0000000")))
    assert "4000000 entries" in capped("ls", "image", status=1).err


def test_a_list_of_four_million_entries_builds_and_one_more_is_refused():
    with open("list", "wb") as lines:
        lines.writelines(b"pipe %x 0 0 0\n" % i for i in range(MAX_ENTRIES))
    capped("build", "initramfs", "list", "--compress", "lz4", "-o", "image")
    assert capped("show", "--json", "image").json["image"]["fields"]["files"] == MAX_ENTRIES
    more = write("more", "pipe more 0 0 0\n")
    assert "4000000 entries" in capped("build", "initramfs", "list", more, "-o", "image", status=1).err


def test_too_many_segments_are_refused():
    assert capped("ls", write("image", cpio.TRAILER * 49_999 + file("a"))).out == "a\n"
    assert "50000 segments" in capped("ls", write("image", cpio.TRAILER * 50_001), status=1).err


def test_too_many_streams_are_refused():
    member = compress("gzip", file("a"))
    assert capped("ls", write("image", member * 50_000)).out == "a\n"
    assert "50000 segments or streams" in capped("ls", write("image", member * 50_001), status=1).err


def test_names_cannot_fill_memory():
    member = compress("zstd", symlink("link", "x" * 4095) * 1024)  # 4 MiB of targets
    assert capped("ls", write("image", member * 63)).out == "link\n"
    assert "256" in capped("ls", write("image", member * 65), status=1).err


def test_chains_of_symlinks_cannot_take_for_ever():
    chain = [symlink(f"l{i}", "d/../" * 800 + f"l{i + 1}") for i in range(39)]
    write("image", archive(directory("d"), *chain, *[file("l0/x")] * 5000))
    assert "steps" in capped("ls", "image", status=1).err


def test_the_decompression_limit_holds():
    write("image", compress("zstd", archive(file("zeros", bytes(3 << 20)))))
    bootpack("ls", "image", "--max-size", "4M")
    assert "--max-size" in bootpack("ls", "image", "--max-size", "2M", status=1).err


def test_a_large_file_goes_through_in_bounded_memory():
    os.truncate(write("root/large", ""), 300 << 20)
    within_memory(128, "build", "initramfs", "root", "--compress", "gzip:1", "-j2", "-o", "image")
    within_memory(32, "extract", "image", "-C", "out")
    run("cmp", "root/large", "out/large")
    os.remove("out/large")
