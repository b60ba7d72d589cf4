"""replace, unpack and repack on an initramfs."""
import os
import shutil
from pathlib import Path

import pytest
from support import as_ordinary_user, awkward, bootpack, cpio, edit, linux, pad, samples, write
from support.awkward import linked
from support.cpio import archive, compress, device, file, directory, symlink

EARLY = pad(archive(directory("kernel"), file("kernel/ucode", "ucode")), 512)
MAIN = [directory("."), directory("etc", uid=3),
        file("./etc/conf\0\0\0\0", "old", 0o640, gid=4, ino=77, major=8),
        linked("sh"), linked("busybox", "box"), symlink("init", "busybox"), directory("var"),
        file("var/log", "log", mtime=2000), symlink("var/run", "/run"), device("null", 1, 3)]
LAST = compress("xz", archive(file("last", "last")))


def make_image(main=MAIN):
    return write("old", cpio.with_bootconfig(EARLY + compress("gzip", archive(*main)) + LAST, "a = 1\n"))


def replace(path, data):
    bootpack("replace", "old", path, write("new", data), "-o", "image")
    return Path("image").read_bytes()


def segment(number):
    fields = cpio.segments("image")[number - 1]
    stored = Path("image").read_bytes()[int(fields["offset"], 16):][:fields["size"]]
    return cpio.decompress(fields["compression"], stored)


def test_replace_changes_one_entry_and_keeps_every_other_byte():
    make_image()
    image = replace("etc/conf", "longer text")
    changed = file("./etc/conf\0\0\0\0", "longer text", 0o640, gid=4, ino=77, major=8)
    assert segment(2) == archive(*MAIN[:2], changed, *MAIN[3:])
    assert image.startswith(EARLY) and LAST in image and len(image) % 4 == 0
    assert bootpack("show", "--json", "image").json["image"]["fields"]["bootconfig"] == "a = 1\n"


@pytest.mark.parametrize("codec", [*cpio.COMPRESSORS, None])
def test_replace_keeps_the_codec_the_checksums_and_the_alignment_of_what_follows(codec):
    first = archive(file("a", "old", magic="070702"))
    first = compress(codec, first) if codec else first
    write("old", pad(first + bytes(4)) + archive(file("b", "next")))
    for data in ("1", "22", "three"):
        replace("a", data)
        assert cpio.segments("image")[0]["compression"] == (codec or "none")
        assert [bootpack("cat", "image", name).out for name in "ab"] == [data, "next"]


def test_replace_adds_a_file_with_its_parents_to_the_last_segment():
    old = make_image().read_bytes()
    write("new", "").chmod(0o750)
    assert replace("opt/bin/tool", "tool").startswith(old[:old.index(LAST)])
    assert [(e.name, e.mode, e.uid, e.mtime) for e in cpio.parse(segment(3))[1:]] == [
        ("opt", 0o40755, 0, 2000), ("opt/bin", 0o40755, 0, 2000), ("opt/bin/tool", 0o100750, 0, 2000)]


@pytest.mark.parametrize("name", ["sh", "busybox", "init"])
def test_replace_touches_only_the_name_given_not_what_it_is_linked_to(name):
    make_image()
    replace(name, "new")
    other = "sh" if name == "busybox" else "busybox"
    assert [bootpack("cat", "image", n).out for n in (name, other)] == ["new", "box"]


def test_replace_refuses_a_directory_and_a_damaged_image():
    bootpack("replace", make_image(), "etc", write("new", ""), "-o", "image", status=2)
    bootpack("replace", write("old", archive(file("a")) + b"junk"), "a", "new", "-o", "image", status=1)
    assert not Path("image").exists()


def test_replace_parts_a_hard_link_that_a_later_segment_overwrote():
    write("old", archive(linked("a"), linked("b", "shared")) + archive(file("a", "both")))
    replace("a", "new")
    assert [bootpack("cat", "image", name).out for name in "ab"] == ["new", "both"]


def test_an_edit_that_other_entries_would_undo_is_refused():
    write("old", archive(directory("real"), symlink("a", "real"), file("a/inside", "x")))
    assert "in place" in bootpack("replace", "old", "a", write("new", "x"), "-o", "image", status=1).err
    assert not Path("image").exists()


def unpack():
    bootpack("unpack", "old", "src")
    return linux.view("old", below=None)


def repack():
    bootpack("repack", "src", "-o", "image")
    return linux.view("image", below=None)


def edit_list(old, new):
    edit("src/files.list", old, new)


def without_mtime(tree):
    return linux.without(tree, "mtime")


def test_the_sources_need_no_root_and_are_a_list_that_builds():
    make_image()
    as_ordinary_user("unpack", "old", "src")
    assert "nod /null 0600 0 0 c 1 3\n" in Path("src/files.list").read_text()
    bootpack("build", "initramfs", "src/files.list", "-o", "image")
    assert without_mtime(linux.view("image", None)) == without_mtime(linux.view("old", None))


def test_an_edit_that_changes_nothing_keeps_every_byte_of_an_awkward_archive():
    old = write("old", archive(directory("t"), device("dev/null", 1, 3)) + awkward.entry_rules()
                + awkward.good_segments())
    bootpack("unpack", "old", "src")
    edit_list("# What", "# Just what")
    bootpack("repack", "src", "-o", "image")
    assert Path("image").read_bytes() == old.read_bytes()


def test_changing_adding_and_deleting_in_the_tree():
    make_image()
    tree = unpack()
    write("src/root/etc/conf", "edited")
    write("src/root/sh", "new box")
    write("src/root/opt/tool", "tool").chmod(0o755)
    os.chmod("src/root/opt", 0o711)
    os.symlink("/etc/passwd", "src/root/etc/link")
    shutil.rmtree("src/root/var")
    expected = {name: node for name, node in tree.items() if not name.startswith("var")}
    for name, data in (("etc/conf", b"edited"), ("sh", b"new box"), ("busybox", b"new box")):
        expected[name] = tree[name]._replace(contents=linux.md5(data))
    expected["opt"] = linux.Node("drwx--x--x", 2, 0, 0, 2000, None)
    expected["opt/tool"] = linux.Node("-rwxr-xr-x", 1, 0, 0, 2000, linux.md5(b"tool"))
    expected["etc/link"] = linux.Node("lrwxrwxrwx", 1, 0, 0, 2000, "/etc/passwd")
    assert repack() == expected
    assert Path("image").read_bytes().startswith(EARLY)


def test_changing_adding_and_deleting_in_the_list():
    make_image()
    tree = unpack()
    edit_list("root/etc/conf 0640 0 4", "root/etc/conf 0600 7 7")
    edit_list("c 1 3", "c 1 5")
    edit_list("slink /init busybox", "slink /init sh")
    edit_list("file /var/log root/var/log 0644 0 0\n", "")
    edit_list("dir /etc 0755 3 0", "dir /etc 0700 3 0")
    del tree["var/log"]
    tree["etc"] = tree["etc"]._replace(mode="drwx------")
    tree["etc/conf"] = tree["etc/conf"]._replace(mode="-rw-------", uid=7, gid=7)
    tree["null"] = tree["null"]._replace(contents=(1, 5))
    tree["init"] = tree["init"]._replace(contents="sh")
    assert repack() == tree and LAST in Path("image").read_bytes()

    write("src/root/key", "key")
    edit_list(" /busybox\n", " /busybox /ash\nfile /key root/key 0400 9 9\npipe /fifo 0600 0 0\n")
    got = repack()
    assert got["key"][:4] == ("-r--------", 1, 9, 9) and got["fifo"].mode == "prw-------"
    assert {(got[n].links, got[n].contents) for n in ("sh", "busybox", "ash")} == {(3, linux.md5(b"box"))}


def test_another_type_in_the_tree_wins_and_a_deleted_name_leaves_its_hard_links():
    make_image()
    unpack()
    os.remove("src/root/sh")
    os.remove("src/root/etc/conf")
    os.symlink(write("host-file", "host").resolve(), "src/root/etc/conf")
    write("src/root/init", "script")
    got = repack()
    assert "sh" not in got and got["busybox"][1::4] == (1, linux.md5(b"box"))
    assert got["etc/conf"].mode[0] == "l" and got["init"].contents == linux.md5(b"script")


def test_deleting_a_file_removes_the_versions_that_it_hid():
    write("old", archive(file("a", "1"), file("b")) + compress("gzip", archive(file("a", "2"))))
    unpack()
    os.remove("src/root/a")
    assert list(repack()) == ["b"]


def test_the_bootconfig_can_be_edited_and_removed():
    old = make_image().read_bytes()
    bare = old[:old.index(LAST) + len(LAST)]
    unpack()
    write("src/bootconfig.txt", "b = 22\n")
    repack()
    assert bootpack("show", "--json", "image").json["image"]["fields"]["bootconfig"] == "b = 22\n"
    os.remove("src/bootconfig.txt")
    repack()
    assert Path("image").read_bytes() == bare


def test_hostile_names_neither_inject_lines_nor_leave_the_directory():
    hostile = [b"x 0644 0 0\nfile stolen host 0644 0 0\n#", b'"', b"\\x41", b"${HOME}", b"#",
               b"\x1b[2J\xff\r", b"../../up", b" "]
    write("old", archive(*(file(name, name) for name in hostile), symlink("l", "a b\nnod n 0666 0 0 b 8 0"),
                         file("plain", "old")))
    bootpack("unpack", "old", "src")
    assert sorted(os.listdir()) == ["old", "src"] and b"\x1b" not in Path("src/files.list").read_bytes()
    write("src/root/plain", "new")
    bootpack("repack", "src", "-o", "image")
    assert Path("image").read_bytes() == Path("old").read_bytes().replace(b"old", b"new")


@pytest.mark.heavy
@pytest.mark.slow
def test_debians_initrd_repacks_to_the_same_bytes_and_takes_an_edit():
    bootpack("unpack", samples.INITRD, "src")
    edit_list("# What", "# Just what")
    bootpack("repack", "src", "-o", "image")
    assert Path("image").read_bytes() == samples.INITRD.read_bytes()
    write("src/root/init", "edited")
    bootpack("repack", "src", "-o", "image")
    before, after = (cpio.parse(cpio.decompress("gzip", path.read_bytes()))
                     for path in (samples.INITRD, Path("image")))
    assert [(b.name, a.data) for b, a in zip(before, after, strict=True)
            if (b[:2], b[4:]) != (a[:2], a[4:])] == [("init", b"edited")]
