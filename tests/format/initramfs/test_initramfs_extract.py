"""Extracting an initramfs: the kernel's tree, and nothing outside the directory."""
import os
import random
from pathlib import Path

import pytest
from support import PROGRAM, as_ordinary_user, awkward, bootpack, cpio, linux, run, write
from support.awkward import linked
from support.cpio import archive, compress, file, directory, symlink


@pytest.mark.parametrize("words", [["-j1"], ["-j2"], ["t"]], ids=["one-thread", "two-threads", "subtree"])
def test_the_directory_gets_the_tree_that_is_listed(words):
    write("image", archive(directory("t")) + compress("gzip", awkward.entry_rules() + awkward.jumble(2, 9)))
    expected = linux.view("image")
    del expected["t/targets/empty"]
    assert "extract-empty-symlink" in bootpack("extract", "image", *words, "-C", "out").err
    if os.geteuid() == 0:
        assert linux.on_disk("out") == expected
    else:
        expected = {name: node for name, node in expected.items() if node.mode[0] not in "bc"}
        blank = "uid", "gid", "mode"
        assert linux.without(linux.on_disk("out"), *blank) == linux.without(expected, *blank)


def test_a_directory_with_contents_of_its_own_is_never_removed():
    write("out/lib/mine", "mine")
    for entry in (symlink("lib", "usr/lib"), file("lib")):
        assert "out/lib" in bootpack("extract", write("image", archive(entry)), "-C", "out", status=2).err
    assert sorted(linux.on_disk("out")) == ["lib", "lib/mine"]


def test_files_larger_than_a_batch_and_many_small_ones_arrive_whole():
    contents = {f"f{i}": random.Random(i).randbytes(size) for i, size in
                enumerate([3_000_001, 0, 1 << 20, (1 << 20) - 4, *range(700)])}
    write("image", archive(*(file(name, data, magic="070702") for name, data in contents.items())))
    bootpack("extract", "image", "-C", "out")
    assert {p.name: p.read_bytes() for p in Path("out").iterdir()} == contents


def test_a_subtree_gets_the_data_of_a_hard_link_outside_it():
    entries = directory("a"), linked("a/one"), directory("ab"), linked("ab/two", "data")
    write("image", compress("xz", archive(*entries)))
    bootpack("extract", "image", "a", "-C", "out")
    assert sorted(linux.on_disk("out")) == ["a", "a/one"] and Path("out/a/one").read_text() == "data"


def test_nothing_in_the_archive_reaches_outside():
    outside = write("outside/secret", "secret").parent.resolve()
    before = linux.on_disk("outside")
    write("image", archive(
        file("../escaped", "1"), symlink("up", ".."), directory("outside"), file("up/outside/secret", "2"),
        symlink("abs", str(outside)), file("abs/secret", "3"), file(f"{outside}/secret", "4"),
        symlink("direct", f"{outside}/secret"), file("direct", "5"),
        linked("first"), symlink("first", f"{outside}/secret"), linked("second", "6"),
        symlink("dir", str(outside)), directory("dir/", 0o777), symlink("root", "/"), file("root/top", "7")))
    bootpack("extract", "image", "-C", "out")
    assert linux.on_disk("outside") == before and sorted(os.listdir()) == ["image", "out", "outside"]
    assert [Path("out", n).read_text() for n in ("escaped", "outside/secret", "direct", "top")] == [*"1257"]


@pytest.mark.parametrize("subtree", [[], ["etc"]])
def test_nothing_in_the_directory_leads_outside(subtree):
    secret = write("outside/secret", "secret").resolve()
    os.makedirs("out/etc")
    os.symlink(secret.parent, "out/etc/dir")
    os.symlink(secret, "out/etc/soft")
    os.link(secret, "out/etc/hard")
    before = linux.without(linux.on_disk("outside"), "links")
    write("image", archive(directory("etc"), directory("etc/dir", 0o700), file("etc/dir/secret", "new"),
                           file("etc/soft", "new", 0o777), file("etc/hard", "new", 0o777)))
    bootpack("extract", "image", *subtree, "-C", "out")
    assert linux.without(linux.on_disk("outside"), "links") == before
    assert {Path("out/etc", name).read_text() for name in ("dir/secret", "soft", "hard")} == {"new"}


def test_without_root_it_names_the_devices_and_owners_that_it_could_not_make():
    write("image", archive(directory("locked", 0o500), file("locked/su", "x", 0o4755),
                           cpio.device("null", 1, 3), linked("a", mode=0o400),
                           linked("b", "data", mode=0o400)))
    for _ in "into an empty directory", "and over the result":
        result = as_ordinary_user("extract", "image", "-C", "out")
        assert '"null" (c 1:3)' in result.err and '4 entries belong to you' in result.err
        assert '"locked/su" (0:0)' in result.err
        assert "[extract-device]" in result.err and "[extract-owner]" in result.err
    tree = linux.on_disk("out")
    assert (tree["locked"].mode, tree["locked/su"].mode) == ("dr-x------", "-rwxr-xr-x")
    assert Path("out/a").read_text() == "data"


def test_a_failed_write_leaves_the_old_file_and_no_partial_one():
    write("out/old", "old")
    for name in ("old", "new"):
        write("image", archive(file(name, bytes(100_000))))
        run("prlimit", "--fsize=50000", PROGRAM, "extract", "image", "-C", "out", status=2)
    assert os.listdir("out") == ["old"] and Path("out/old").read_text() == "old"


def test_what_is_readable_is_extracted_before_damage_is_reported():
    write("image", archive(file("good", "data")) + b"junk")
    assert "offset 0x" in bootpack("extract", "image", "-C", "out", status=1).err
    assert Path("out/good").read_text() == "data"


def test_a_whole_archive_is_decompressed_only_once():
    image = write("image", cpio.compress("gzip", cpio.archive(cpio.file("big", bytes(4 << 20)))))
    bootpack("extract", image, "-C", "out", "--max-size", "5M")
    assert Path("out/big").stat().st_size == 4 << 20
