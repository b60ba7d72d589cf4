"""A real kernel unpacks what bootpack builds, and unpacks awkward archives as bootpack says it will."""
import os
import random
import shutil

import pytest
from support import awkward, bootpack, cpio, linux, read, write

pytestmark = pytest.mark.boot

LIST = """nod /t/null 0666 0 5 c 1 3
nod /t/disks/sda 0660 0 6 b 8 0
pipe /t/fifo 0600 7 8
sock /t/socket 0755 0 0
file /t/su root/t/small 4755 0 0 /t/sudo
"""
TIME = 1_000_000_000


@pytest.fixture(scope="module")
def reporter(tiny_root):
    return linux.reporter(tiny_root)


def make_sources(top, tiny_root):
    """Makes `root` and `extra.list`, and gives the tree that they describe in the directory `top`."""
    shutil.rmtree("root", ignore_errors=True)
    write(f"root/{top}/small", "small\n")
    write(f"root/{top}/sub/empty", "").chmod(0o600)
    # More than one gzip piece, with real code in it and a hard link on either side of it.
    write(f"root/{top}/large", random.Random(1).randbytes(2000) * 1200 + read(tiny_root / "bin/busybox"))
    os.link(write(f"root/{top}/a-link", "linked"), f"root/{top}/z-link")
    os.symlink("sub/empty", f"root/{top}/symlink")
    write("extra.list", LIST.replace("/t/", f"/{top}/"))
    tree = {name: node._replace(uid=12, gid=34, mtime=TIME) for name, node in linux.on_disk("root").items()}
    su = linux.Node("-rwsr-xr-x", 2, 0, 0, TIME, linux.md5(b"small\n"))
    return {**tree, top: tree[top]._replace(links=4), f"{top}/su": su, f"{top}/sudo": su,
            f"{top}/null": linux.Node("crw-rw-rw-", 1, 0, 5, TIME, (1, 3)),
            f"{top}/disks": linux.Node("drwxr-xr-x", 2, 0, 0, TIME, None),
            f"{top}/disks/sda": linux.Node("brw-rw----", 1, 0, 6, TIME, (8, 0)),
            f"{top}/fifo": linux.Node("prw-------", 1, 7, 8, TIME, None),
            f"{top}/socket": linux.Node("srwxr-xr-x", 1, 0, 0, TIME, None)}


def add_reporter(tiny_root):
    shutil.copytree(tiny_root, "root", symlinks=True, dirs_exist_ok=True)
    write("root/init", linux.REPORTER)


def build(*words):
    bootpack("build", "initramfs", "root", "extra.list", "--owner", "12:34", "--timestamp", TIME,
             "-o", "image", *words)
    return read("image")


def boot_sound(image):
    """The tree of an image that Linux unpacks whole, and so must get no error."""
    booted = linux.boot(image)
    assert booted.failure is None
    bootpack("check", image)
    return booted.tree


def test_each_codec_boots_to_the_tree_that_went_in(tiny_root):
    """In one boot, with a directory for each. lz4 goes last, since its stream has no end mark."""
    expected, image = {}, b""
    for codec in sorted(cpio.COMPRESSORS, key=lambda codec: codec == "lz4"):
        expected |= make_sources(f"t/{codec}", tiny_root)
        if not image:
            add_reporter(tiny_root)
        image += build("--compress", codec)
    expected["t"] = expected["t"]._replace(links=2 + len(cpio.COMPRESSORS))
    assert boot_sound(write("all", image)) == expected


def test_early_archive_checksums_and_alignment_boot(tiny_root):
    expected = make_sources("t", tiny_root)
    add_reporter(tiny_root)
    write("early/t/early", "early").chmod(0o644)
    build("--early", "early", "--checksums", "--align", "4096", "--compress", "gzip")
    expected["t/early"] = linux.Node("-rw-r--r--", 1, 12, 34, TIME, linux.md5(b"early"))
    assert boot_sound("image") == expected


def test_view_equals_the_kernels_for_every_entry_rule_and_every_good_joint(reporter):
    image = b"".join([reporter, awkward.entry_rules(), cpio.archive(*awkward.LONG_NAMES),
                      awkward.jumble(1, 60), awkward.good_segments()])
    write("image", cpio.with_bootconfig(image, "kernel.quiet\n"))
    tree = boot_sound("image")
    assert "t/lzo" in tree and linux.view("image") == tree


@pytest.mark.parametrize("fault", awkward.FAULTS)
@pytest.mark.slow
def test_view_equals_the_kernels_up_to_a_fault(reporter, fault):
    make, message, finding = awkward.FAULTS[fault]
    write("image", reporter + make())
    booted = linux.boot("image")
    verdict = bootpack("verify", "--json", "image", status=1)
    assert verdict.ids("error") == {f"initramfs-{finding}"}
    if message is ...:
        assert booted.failure  # the decoder's own words
    else:
        assert booted.failure == message
        assert message is None or message in verdict.out
    # A file that is cut short keeps the time of the boot.
    blank = ["mtime"] if finding == "truncated" else []
    assert linux.without(linux.view("image", status=1), *blank) == linux.without(booted.tree, *blank)
    assert "t/after" not in booted.tree


def test_nuls_at_the_start_of_the_first_member_stop_everything(reporter):
    write("image", cpio.compress("gzip -1", bytes(4) + reporter))
    output = linux.console_output("image")
    assert "no cpio magic" in output and "Kernel panic" in output
    listing = bootpack("ls", "image", status=1)
    assert listing.out == "" and "no cpio magic" in listing.err


def test_an_edited_archive_boots_to_the_edited_tree(reporter):
    write("old", reporter + cpio.compress("zstd", awkward.entry_rules())
          + cpio.compress("xz", awkward.one("z")))
    expected = linux.view("old")
    bootpack("replace", "old", "t/links/b2", write("new", "new data"), "-o", "image")
    expected["t/links/b1"] = expected["t/links/b1"]._replace(links=1)
    expected["t/links/b2"] = expected["t/links/b2"]._replace(links=1, contents=linux.md5(b"new data"))
    assert boot_sound("image") == expected
