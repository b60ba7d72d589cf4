"""ext2, ext3 and ext4, against mke2fs, debugfs and e2fsck."""
import os
import random
import re
import shutil
import struct
from pathlib import Path

import pytest

from support import bootpack, filler, flip, read, run, write
from support.cards import overwrite
from support.filesystems import (SEEDS, assert_clean, debugfs, directory, mke2fs, random_data,
                                 random_directory, random_name, rdump, snapshot)

KINDS = ["-t ext2 -b 1024 -I 128", "-t ext3 -b 4096", "-t ext4 -b 4096", "-t ext4 -b 1024 -O inline_data",
         "-t ext4 -b 1024 -C 4096 -O bigalloc", "-t ext4 -b 1024 -g 1024 -O meta_bg,^resize_inode,^64bit"]
PLAIN = "-t ext4 -b 1024 -O ^metadata_csum"


def replace(path, data, status=0):
    return bootpack("replace", "fs.img", path, write("new", data), "-o", "fs.img", status=status)


def blocks(path):
    return [int(word) for word in debugfs(f"blocks {path}").splitlines()[1].split()]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_what_is_read_is_what_mke2fs_was_given_and_debugfs_finds(kind, seed):
    mke2fs(random_directory(f"{kind}{seed}"), kind)
    bootpack("extract", "fs.img", "-C", "ours")
    assert snapshot("ours") == snapshot("root")
    # debugfs 1.47 dumps all 60 bytes of an inode that holds a shorter file.
    if "inline_data" not in kind:
        assert snapshot("ours", whole=False) == snapshot(rdump(), whole=False)
    assert bootpack("verify", "fs.img", "--json").ids() == {"fs-whole"}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_after_edits_e2fsck_is_clean_and_debugfs_finds_the_new_files(kind, seed):
    rng = random.Random(f"{kind}{seed}")
    root = random_directory(rng.random())
    mke2fs(root, kind)
    for _ in range(9):
        old = rng.choice(sorted(root.rglob("*")) or [root])
        if old != root and rng.random() < 0.3:
            bootpack("rm", "fs.img", old.relative_to(root))
            shutil.rmtree(old) if old.is_dir() and not old.is_symlink() else old.unlink()
        elif not old.is_symlink():
            new = old if old.is_file() else old.joinpath(*[f"+{random_name(rng)}"] * rng.choice([1, 1, 3]))
            if not new.is_dir() and not any(parent.is_file() for parent in new.parents):
                replace(new.relative_to(root), read(write(new, random_data(rng))))
    assert_clean()
    bootpack("extract", "fs.img", "-C", "ours")
    wanted = {name: contents for name, (_, contents) in snapshot(root, whole=False).items()}
    for made in ["ours"] if "inline_data" in kind else ["ours", rdump()]:
        assert {name: contents for name, (_, contents) in snapshot(made, whole=False).items()} == wanted


@pytest.mark.parametrize("kind", ["-t ext2", "-t ext4", "-t ext4 -O inline_data"])
def test_a_replaced_file_keeps_its_owner_mode_times_attributes_and_links(kind):
    directory({"bin/ping": b"old"})
    os.link("root/bin/ping", "root/twin")
    mke2fs("root", kind)
    debugfs("sif bin/ping uid 100000", "sif bin/ping gid 7", "sif bin/ping mode 0104711",
            "ea_set bin/ping user.small yes", f"ea_set bin/ping user.large {'x' * 300}")

    def attributes():
        return re.findall(r"(?:Mode|User|Group|Links|time): +\S+|user\..*", debugfs("stat twin"))

    before = attributes()
    replace("bin/ping", filler(70000))
    assert len(before) >= 9 and attributes() == before
    debugfs("dump twin found")
    assert read("found") == filler(70000)
    assert_clean()
    bootpack("rm", "fs.img", "twin", "bin")
    assert_clean()


def test_a_new_file_is_roots_and_an_edit_gives_the_same_bytes_each_time():
    mke2fs(directory({}))
    write("new", "text").chmod(0o750)
    for output in "first", "second":
        bootpack("replace", "fs.img", "a/b", "new", "-o", output, env={"SOURCE_DATE_EPOCH": "1000000000"})
    assert read("first") == read("second")
    assert bootpack("ls", "-l", "first", "a").out.split() == (
        "drwxr-xr-x 2 0 0 0 2001-09-09 01:46 a -rwxr-x--- 1 0 0 4 2001-09-09 01:46 a/b".split())


def test_names_are_added_to_and_removed_from_an_indexed_directory():
    mke2fs(directory({f"many/{number:060}": b"" for number in range(300)}), "-t ext4 -b 1024")
    run("/sbin/e2fsck", "-fyD", "fs.img", status=None)
    assert "Root node dump" in debugfs("htree many")
    for number in range(8):
        replace(f"many/{number:0250}", "new")
    bootpack("rm", "fs.img", *[f"many/{number:060}" for number in range(30)])
    assert_clean()
    assert len(os.listdir(f"{rdump()}/many")) == 278


@pytest.mark.parametrize("kind", ["-t ext2 -b 1024", "-t ext4 -b 1024 -O ^has_journal"])
def test_what_does_not_fit_is_refused_by_exactly_how_much(kind):
    before = read(mke2fs(directory({"file": filler(30000)}), kind, "1M"))
    missing = int(re.search(r"is (\d+) bytes too small", replace("file", bytes(1 << 20), status=1).err)[1])
    assert read("fs.img") == before
    replace("file", bytes((1 << 20) - missing + 2048), status=1)
    replace("file", filler((1 << 20) - missing))
    assert_clean()


def test_running_out_of_inodes_is_said():
    mke2fs(directory({str(number): b"" for number in range(5)}), "-t ext2 -N 16", "1M")
    assert "no free inode" in replace("sixth", "", status=1).err


@pytest.mark.parametrize("kind", ["ext2", "ext3", "ext4"])
def test_show_agrees_with_blkid_and_dumpe2fs(kind):
    mke2fs(directory({"a": b"a"}), f"-t {kind} -b 1024 -L sixteen-letters!")
    fields = bootpack("show", "fs.img", "--json").json["image"]["fields"]
    probed = dict(line.split("=") for line in run("/sbin/blkid", "-p", "-o", "export", "fs.img").out.split())
    free = re.search(r"Free blocks: +(\d+)", run("/sbin/dumpe2fs", "-h", "fs.img").out)[1]
    assert [fields[key] for key in ("type", "label", "uuid", "size", "free")] == [
        probed["TYPE"], probed["LABEL"], probed["UUID"], 16 << 20, int(free) << 10]


def test_devices_and_blocks_that_were_never_written():
    mke2fs(directory({"file": filler(8192)}), PLAIN)
    stale = blocks("file")[0]
    debugfs("mknod old c 5 1", "mknod new b 259 300", "rm file", "write /dev/null kept", "fallocate kept 0 7",
            "sif kept size 8192")
    assert blocks("kept")[0] == stale and bootpack("cat", "fs.img", "kept").bytes == bytes(8192)
    parts = bootpack("ls", "fs.img", "--json").json["parts"]
    assert [(part["major"], part["minor"]) for part in parts if "major" in part] == [(259, 300), (5, 1)]


def test_with_a_journal_to_replay_it_is_read_with_a_warning_and_not_written():
    mke2fs(directory({"file": b"text"}))
    debugfs("feature needs_recovery")
    result = bootpack("cat", "fs.img", "file")
    assert result.out == "text" and "[fs-journal]" in result.err
    assert "e2fsck -p" in replace("file", "new", status=2).err


def test_an_edit_that_leaves_a_hash_tree_stale_has_to_be_allowed():
    before = read(mke2fs(directory({"file": b"old"}), "-t ext2 -b 4096", "1M"))
    run("/sbin/veritysetup", "format", "fs.img", "fs.img", "--hash-offset", len(before), "--data-blocks", 256)
    assert "[fs-verity-stale]" in replace("file", "new", status=1).err and read("fs.img").startswith(before)
    bootpack("rm", "fs.img", "file", "--allow", "fs-verity-stale")


def test_a_quota_is_not_left_stale():
    mke2fs(directory({}), "-t ext4 -O quota")
    assert "quota" in replace("file", "new", status=2).err


def test_an_encrypted_directory_is_named_and_left_alone():
    mke2fs(directory({"secret/file": b"text"}), "-t ext4 -O encrypt")
    debugfs("sif secret flags 0x80800")
    assert bootpack("ls", "fs.img", "--json").ids() == {"fs-encrypted"}
    assert "encrypted" in bootpack("rm", "fs.img", "secret", status=2).err
    assert "encrypted" in replace("secret/new", "", status=2).err


@pytest.mark.parametrize("commands, complaint", [
    (["freeb {first}"], "is in use, but marked as free"),
    (["freei a"], "it is in use, but marked as free"),
    (["sif b block[5] {first}"], "is used twice"),
    (["sif b block[5] 2"], "is used twice"),
    (["sif b block[5] 99999999"], "outside the file system"),
    (["sif b links_count 0"], "deleted"),
    (["sif b mode 0644"], "no file type"),
    (["ln d d/e/loop"], "would make a loop"),
    (["ln / d/top"], "would make a loop"),
])
def test_damage_that_e2fsck_finds_fails_verify_and_stops_an_edit(commands, complaint):
    mke2fs(directory({"a": filler(3000), "b": filler(3000), "d/e/f": b""}), PLAIN)
    debugfs(*[command.format(first=blocks("a")[0]) for command in commands])
    before = read("fs.img")
    run("/sbin/e2fsck", "-fn", "fs.img", status=4)
    assert complaint in bootpack("verify", "fs.img", status=1).text
    assert complaint in replace("c", "new", status=1).err and read("fs.img") == before


def populous(kind=PLAIN):
    """More files than an edit checks one by one, made by debugfs since that is quickest."""
    mke2fs(directory({"a": filler(3000), "b": filler(3000), "d/e/f": b"f", "many/0": b""}), kind + " -N 1200")
    debugfs("cd many", *(f"mknod {number} p" for number in range(1, 1050)))


@pytest.mark.parametrize("kind", KINDS)
def test_an_edit_among_many_files_does_not_read_the_others(kind):
    populous(kind)
    debugfs("sif b mode 0644")
    replace("a", filler(70000))
    replace("d/new/file", "text")
    bootpack("rm", "fs.img", "d/e/f")
    assert "no file type" in bootpack("verify", "fs.img", status=1).text
    debugfs("sif b mode 0100644")
    assert_clean()
    assert debugfs("cat d/new/file").endswith("text")


@pytest.mark.parametrize("commands, words, complaint", [
    (["freeb {first}"], "replace b", "is in use, but marked as free"),
    (["freei a"], "replace c", "it is in use, but marked as free"),
    (["sif b block[5] 2"], "replace b", "is used twice"),
    (["sif b block[5] 99999999"], "rm b", "outside the file system"),
    (["sif b mode 0644", "ssv state 0"], "replace a", "no file type"),
    (["sif b mode 0644", "ssv state 3"], "replace a", "no file type"),
    (["sif d/e/f block[5] {first}"], "rm d", "is used twice"),
])
def test_among_many_files_damage_that_bears_on_an_edit_stops_it(commands, words, complaint):
    populous()
    debugfs(*[command.format(first=blocks("a")[0]) for command in commands])
    before = read("fs.img")
    command, path = words.split()
    result = bootpack("rm", "fs.img", path, status=1) if command == "rm" else replace(path, "new", status=1)
    assert complaint in result.err and read("fs.img") == before


def test_directories_that_all_list_the_same_blocks_end_a_walk():
    mke2fs(directory({"file": filler(200_000), **{f"d{n}/x": b"" for n in range(200)}}),
           "-t ext2 -b 1024 -N 512 -I 128", "600K")
    block = blocks("file")[0]
    overwrite("fs.img", block * 1024, struct.pack("<I", blocks("d0")[0]) * 256)
    debugfs(*(f"sif d{n} block[IND] {block}" for n in range(200)))
    assert "same blocks more than the limit" in bootpack("ls", "fs.img", status=1).err


def test_each_kind_of_metadata_has_its_checksum_checked():
    mke2fs(directory({"d/file": b"text"}), "-t ext4 -b 1024", "2M")
    block, offset = re.search(r"block (\d+), offset (\w+)", debugfs("imap d/file")).groups()
    bitmaps = re.search(r"block bitmap at (\d+), inode bitmap at (\d+)", debugfs("stats")).groups()
    assert "the metadata's checksums" in bootpack("verify", "fs.img", "-v").text
    for at in [1024 + 0x88, 2048 + 0x0c, int(block) * 1024 + int(offset, 16) + 8, blocks("d")[0] * 1024 + 33,
               *(int(bitmap) * 1024 + 10 for bitmap in bitmaps)]:
        assert "checksum" in bootpack("verify", flip("fs.img", at, "bad.img"), status=1).text


def test_indirect_blocks_that_list_themselves_end_in_an_error():
    mke2fs(directory({"file": filler(3000), "d/x": b""}), "-t ext2 -b 1024", "256K")
    block = blocks("file")[0]
    with Path("fs.img").open("r+b") as image:
        image.seek(block * 1024)
        image.write(struct.pack("<I", block) * 256)
    debugfs(f"sif file block[TIND] {block}", f"sif d block[TIND] {block}")
    for words in ["cat", "file"], ["ls", "d"], ["extract", "-C", "out"]:
        assert "runs in a loop" in bootpack(words[0], "fs.img", *words[1:], status=1).err


def test_terabytes_of_holes_are_extracted_as_holes_and_count_against_the_limit_when_read():
    mke2fs(directory({"file": b"start"}), "-t ext4 -b 4096")
    debugfs(f"sif file size {1 << 40}")
    bootpack("extract", "fs.img", "-C", "out")
    assert os.stat("out/file").st_size == 1 << 40 and os.stat("out/file").st_blocks < 100
    assert "limit" in bootpack("cat", "fs.img", "file", "--max-size", "1M", status=1).err
