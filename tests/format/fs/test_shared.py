"""What holds for every file system: paths, boot files, limits, and extraction that stays in its directory."""
import gzip
import os
import random
import re
import shutil
from pathlib import Path

import pytest

from support import PROGRAM, as_ordinary_user, bootpack, cards, filler, flip, read, run, write
from support.filesystems import SEEDS, assert_clean, debugfs, directory, mke2fs, mksquashfs, snapshot

# With neither checksums nor compression, so that a test can change names in the image.
PLAIN_EXT4 = "-t ext4 -b 1024 -N 64 -O ^metadata_csum,^has_journal"
MAKERS = [pytest.param(lambda root: mke2fs(root, PLAIN_EXT4, "256K"), id="ext"),
          pytest.param(lambda root: mksquashfs(root, "-noI -nopad"), id="squashfs")]
each_kind = pytest.mark.parametrize("make", MAKERS)


def ramdisk(text):
    directory({"init": text}, "initramfs")
    bootpack("build", "initramfs", "initramfs", "-o", "initrd")
    shutil.rmtree("initramfs")
    return cards.wrapped(read("initrd"), "ramdisk")


@each_kind
def test_symlinks_are_followed_within_the_file_system(make):
    make(directory({"usr/lib/x": b"x", "lib": "usr/lib", "etc/abs": "/lib/x", "top": "/",
                    "etc/up": "../../../lib/../lib/x", "host": "/etc/passwd", "a": "b", "b": "a"}))
    for path in "lib/x", "etc/abs", "etc/up", "/top/top//./lib/x":
        assert bootpack("cat", "fs.img", path).out == "x"
    assert [bootpack("cat", "fs.img", path).out for path in ("host", "a")] == ["/etc/passwd", "b"]
    assert 'there is no "a/x"' in bootpack("cat", "fs.img", "a/x", status=2).err
    assert bootpack("ls", "fs.img", "lib").out.split() == ["usr/lib", "usr/lib/x"]
    assert "did you mean etc/abs?" in bootpack("cat", "fs.img", "etc/abss", status=2).err
    bootpack("extract", "fs.img", "lib", "-C", "out")
    assert list(snapshot("out")) == ["usr", "usr/lib", "usr/lib/x"]


def test_an_edit_goes_through_a_symlink_and_removal_takes_the_symlink():
    mke2fs(directory({"boot/Image-6.1": b"old", "boot/Image": "Image-6.1", "dangling": "nowhere"}))
    for path in "boot/Image", "dangling":
        bootpack("replace", "fs.img", path, write("new", "new"), "-o", "fs.img")
    bootpack("rm", "fs.img", "boot/Image")
    bootpack("extract", "fs.img", "-C", "out")
    assert {name: found[1] for name, found in snapshot("out").items()} == {
        "boot": None, "boot/Image-6.1": b"new", "dangling": b"new"}
    assert "is a directory" in bootpack("replace", "fs.img", "boot", "new", "-o", "x", status=2).err
    assert_clean()


def test_a_path_goes_on_into_a_file_and_an_edit_changes_nothing_outside_the_partition():
    image = read(mke2fs(directory({"boot/uInitrd": ramdisk(b"old")}), size="4M"))
    write("card.img", filler(1 << 20) + image + filler(1 << 20))
    run("/sbin/sfdisk", "-q", "--wipe", "never", "card.img", stdin=b"start=1MiB, size=4MiB, type=83")
    before = read("card.img")
    assert bootpack("cat", "card.img", "p1/boot/uInitrd/data/init").out == "old"
    bootpack("replace", "card.img", "p1/boot/uInitrd/data/init", write("new", filler(9000)), "-o", "card.img")
    after = read("card.img")
    assert (after[:1 << 20], after[5 << 20:]) == (before[:1 << 20], before[5 << 20:])
    assert_clean(write("fs.img", after[1 << 20:5 << 20]))
    debugfs("dump boot/uInitrd found")
    assert bootpack("cat", "found", "data/init").bytes == filler(9000)


def test_a_compressed_file_system_in_a_uimage_is_read_and_edited():
    image = read(mke2fs(directory({"a": b"old"}), "-t ext2", "1M"))
    write("uramdisk", cards.wrapped(gzip.compress(image), "ramdisk"))
    assert bootpack("cat", "uramdisk", "data/a").out == "old"
    bootpack("replace", "uramdisk", "data/a", write("new", "new"), "-o", "uramdisk")
    assert_clean(write("fs.img", gzip.decompress(read("uramdisk")[64:])))
    assert debugfs("cat a").endswith("new")


@each_kind
def test_show_and_verify_go_into_the_boot_files_and_sum_up_device_trees(make):
    script = cards.script("echo hello")
    make(directory({"boot/boot.scr": script, "boot/uImage": "uImage-1", "boot/extlinux/extlinux.conf": b"",
                    "etc/other.scr": script, "boot/dtbs/vendor/a.dtb": b"12",
                    **{f"boot/{number}.dtb": b"1" for number in range(5)}}))
    image = bootpack("show", "fs.img", "--json").json["image"]
    assert [part["name"] for part in image["parts"]] == ["boot/boot.scr", "boot/uImage",
                                                         "boot/extlinux/extlinux.conf"]
    assert image["parts"][0]["image"]["format"] == "uimage"
    assert image["parts"][1]["fields"] == {"target": "uImage-1"}
    assert image["sections"] == [
        {"kind": "not-shown", "name": "/boot", "fields": {"device-trees": 6, "size": 7}}]
    flip("root/boot/boot.scr", 80, "root/boot/boot.scr")
    assert "fs.img: boot/boot.scr" in bootpack("verify", make("root"), status=1).text


def test_of_many_files_show_takes_those_with_a_boot_files_name():
    mke2fs(directory({"zImage": b"", **{f"photo-{number}": b"1" for number in range(30)}}))
    image = bootpack("show", "fs.img", "--json").json["image"]
    assert [part["name"] for part in image["parts"]] == ["zImage"]
    assert image["sections"][0]["fields"] == {"files": 30, "size": 30}


def test_a_path_and_show_read_no_other_directory():
    mke2fs(directory({"boot/x": b"x", "usr/lib/y": b"y"}))
    debugfs("zap_block -f usr -p 255 0")
    assert bootpack("cat", "fs.img", "boot/x").text == "x"
    assert bootpack("show", "fs.img", "--json").ids() == set()
    assert bootpack("ls", "fs.img", "boot", "--json").ids() == set()
    result = bootpack("ls", "fs.img", status=1)
    assert "boot/x" in result.out and "fs.img: usr" in result.err


@each_kind
@pytest.mark.parametrize("name", [b"../../qq", b"/tmp/q/q", b"link/qqq", b"qq\0qqqqq", b"linklink"])
def test_extraction_stays_inside_its_directory(make, name):
    outside = Path("outside").absolute()
    outside.mkdir()
    root = directory({"link": str(outside), "linklink": str(outside), "qqqqqqqq/file": b"x", "z": b"z"})
    image = read(make(root))
    assert image.count(b"qqqqqqqq") == 1
    write("fs.img", image.replace(b"qqqqqqqq", name))
    result = bootpack("extract", "fs.img", "-C", "outside/a/b", "--json", status=1)
    assert result.ids("error") == {"fs-damaged"}
    assert os.listdir("outside") == ["a"] and os.listdir("outside/a") == ["b"]
    assert read("outside/a/b/z") == b"z"


@each_kind
def test_a_symlink_that_is_in_the_directory_already_is_not_followed(make):
    make(directory({"d/file": b"new", "file": b"new"}))
    directory({"d": "../outside", "file": "../outside/file"}, "out")
    write("outside/file", "old")
    bootpack("extract", "fs.img", "-C", "out")
    assert (read("outside/file"), read("out/d/file"), read("out/file")) == (b"old", b"new", b"new")


def test_an_ordinary_user_extracts_locked_directories_and_hears_what_needs_root():
    directory({"locked/a": b"a"})
    os.link("root/locked/a", "root/z")
    write("pseudo", "console c 600 0 0 5 1\nlocked m 0 0 0\n")
    mksquashfs("root", "-pf pseudo").chmod(0o644)
    result = as_ordinary_user("extract", "fs.img", "-C", "out", "--json")
    assert result.ids() == {"extract-device", "extract-owner"}
    assert os.stat("out/locked").st_mode & 0o777 == 0 and os.stat("out/z").st_nlink == 2
    os.chmod("out/locked", 0o700)


@pytest.mark.parametrize("seed", SEEDS)
@each_kind
def test_truncations_and_changed_bytes_end_in_a_verdict(make, seed):
    rng = random.Random(seed)
    image = read(make(directory({"a": b"b" * 5000, "d/b": b"b" * 70000, "d/link": "b"})))
    used = [found.start() for found in re.finditer(rb"[^\0\xffb]", image)]
    for size in [len(image) - 1, *rng.sample(range(min(2048, len(image) // 2), len(image)), 5)]:
        write("cut.img", image[:size])
        assert re.search("cut short|past the end", bootpack("verify", "cut.img", status=1).text)
        assert bootpack("extract", "cut.img", "-C", f"cut-{size}", status=1).err
    for at in rng.sample(used, 8):
        write("bad.img", image[:at] + rng.randbytes(1) + image[at + 1:])
        for words in ["extract", "-C", f"bad-{at}"], ["replace", "d/new", "root/a", "-o", "out"]:
            result = bootpack(words[0], "bad.img", *words[1:], status=None)
            assert result.status == 0 or "bad.img" in result.err or "bad-" in result.err


def test_paths_and_symlink_chains_at_their_limits():
    mke2fs(directory({"0": b"end", **{str(number + 1): str(number) for number in range(41)}}))
    assert [bootpack("cat", "fs.img", path).out for path in ("40", "41")] == ["end", "40"]
    deepest = "/".join(["d" * 255] * 16)
    bootpack("replace", "fs.img", deepest[:-2] + "/x", write("new", ""), "-o", "fs.img")
    assert max(map(len, bootpack("ls", "fs.img").out.split())) == 4095
    bootpack("replace", "fs.img", deepest[:-2] + "/xx", "new", "-o", "fs.img", status=None)
    assert "limit of 4095 bytes" in bootpack("ls", "fs.img", status=1).err


@each_kind
def test_a_library_is_loaded_only_for_its_file_system_and_its_absence_is_said(make):
    make(directory({"a": b"a"}))
    assert not re.search("ext2fs|squashfs", run("ldd", PROGRAM).out)
    for library in "libext2fs.so.2", "libsquashfs.so.1":
        write(f"broken/{library}", "")
    broken = {"LD_LIBRARY_PATH": str(Path("broken").absolute())}
    assert "cannot be loaded" in bootpack("show", "fs.img", env=broken).out
    assert "install lib" in bootpack("cat", "fs.img", "a", env=broken, status=2).err
