"""bootpack build initramfs."""
import os
import random
import stat
import subprocess
from pathlib import Path

import pytest
from support import PROGRAM, as_ordinary_user, bootpack, cpio, filler, linux, run, write
from support.cpio import archive, compress, file, directory, symlink


def build(*words, **options):
    return bootpack("build", "initramfs", *words, "-o", "image", **options)


def built(*words, **options):
    """The entries by name, in order."""
    build(*words, **options)
    return {entry.name: entry for entry in cpio.parse(Path("image").read_bytes())}


@pytest.fixture
def root():
    write("root/init", "#!/bin/sh\n").chmod(0o755)
    os.link(write("root/etc/a", "linked"), "root/z")
    write("root/etc/empty", "").chmod(0o600)
    os.symlink("etc/a", "root/link")
    os.mkfifo("root/pipe")
    return "root"


@pytest.mark.parametrize("words", [[], ["--checksums"], ["--align", "4"]], ids=str)
def test_gnu_cpio_and_bsdtar_read_it(root, words):
    build(root, *words)
    os.mkdir("gnu")
    os.mkdir("bsd")
    assert run("cpio", "-im", "--quiet", cwd="gnu", stdin=Path("image").read_bytes()).err == ""
    run("bsdtar", "-xpf", "image", "-C", "bsd")
    assert linux.on_disk("bsd") == linux.on_disk(root)
    # GNU cpio keeps the times of regular files only.
    assert linux.without(linux.on_disk("gnu"), "mtime") == linux.without(linux.on_disk(root), "mtime")


@pytest.mark.parametrize("codec", cpio.COMPRESSORS)
def test_each_codec_holds_the_plain_archive_with_the_same_bytes_at_any_thread_count(root, codec):
    for i in range(5):
        write(f"root/big{i}", random.Random(i).randbytes(300) * 3000)
    build(root)
    plain, images = Path("image").read_bytes(), set()
    for threads in (1, 3):
        build(root, "--compress", f"{codec}:1", "-j", threads)
        images.add(Path("image").read_bytes())
    assert len(images) == 1 and cpio.decompress(codec, images.pop()) == plain


def test_gzip_is_several_members_unless_one_is_asked_for(root):
    for i in range(3):
        write(f"root/big{i}", bytes(1_500_000))
    build(root, "--compress", "gzip")
    assert cpio.segments("image")[0]["streams"] > 1
    assert run("bsdtar", "-tf", "image").out.split() == cpio.names("image")
    build(root, "--compress", "gzip", "--single-stream")
    assert "streams" not in cpio.segments("image")[0]


def test_names_are_sorted_inodes_renumbered_and_the_last_hard_link_has_the_data(root):
    entries = built(root)
    assert list(entries) == ["etc", "etc/a", "etc/empty", "init", "link", "pipe", "z"]
    assert {e.ino for e in entries.values()} <= set(range(1, 8))
    assert [(entries[n].ino, entries[n].links, entries[n].data) for n in ("etc/a", "z")] == [
        (7, 2, b""), (7, 2, b"linked")]


def test_the_same_tree_made_otherwise_gives_the_same_bytes():
    files = {f"d{i % 5}/f{i}": str(i) for i in range(40)}
    for top, order in (("one", 1), ("other place/两", -1)):
        for name in list(files)[::order]:
            write(f"{top}/{name}", files[name])
        first, second = [f"{top}/link-a", f"{top}/link-b"][::order]
        os.link(write(first, "linked"), second)
    if os.geteuid() == 0:
        run("chown", "-R", "65534:65534", "other place")
    words = ["--owner", "0:0", "--timestamp", "1000", "--compress", "gzip", "-o", "-"]
    assert (bootpack("build", "initramfs", "one", *words).bytes
            == as_ordinary_user("build", "initramfs", "other place/两/", *words).bytes)


def test_times_are_clamped_and_generated_entries_take_the_newest_inputs():
    os.utime(write("root/old", ""), (100, 100))
    os.utime(write("root/new", ""), (300, 300))
    os.utime(write("list", "nod /dev/null 666 0 0 c 1 3\n"), (50, 50))
    assert {n: e.mtime for n, e in built("root", "list").items()} == {
        "old": 100, "new": 300, "dev": 300, "dev/null": 300}
    assert {n: e.mtime for n, e in built("root", "list", env={"SOURCE_DATE_EPOCH": "200"}).items()} == {
        "old": 100, "new": 200, "dev": 200, "dev/null": 200}


def test_a_time_beyond_32_bits_is_an_error_unless_it_is_clamped():
    os.utime(write("root/late", ""), (1 << 32, 1 << 32))
    assert "root/late" in build("root", status=1).err
    assert built("root", "--timestamp", 5)["late"].mtime == 5


def test_later_inputs_override_and_directories_merge_through_symlinks():
    write("base/usr/lib/a", "a")
    os.link(write("base/conf", "old"), "base/conf-link")
    os.symlink("usr/lib", "base/lib")
    write("over/lib/b", "b")
    write("over/conf", "new")
    write("list", "dir /usr 0700 5 6\nfile /lib/deep/c over/conf 0600 0 0\n")
    entries = built("base", "over", "list", "--owner", "1:2")
    assert list(entries) == ["conf", "conf-link", "lib", "usr", "usr/lib", "usr/lib/a", "usr/lib/b",
                             "usr/lib/deep", "usr/lib/deep/c"]
    assert [(entries[n].data, entries[n].links) for n in ("conf", "conf-link")] == [(b"new", 1), (b"old", 1)]
    assert [entries[n][5:8] for n in ("usr", "usr/lib", "usr/lib/deep")] == [
        (0o40700, 5, 6), (stat.S_IFDIR | Path("base/usr/lib").stat().st_mode, 1, 2), (0o40755, 0, 0)]


def test_a_file_cannot_replace_a_directory_with_contents(root):
    assert "list:1" in build(root, write("list", "slink /etc x 777 0 0\n"), status=1).err


def test_excludes(root):
    write("root/.git/config", "")
    write("root/usr/share/doc/x", "")
    write("root/usr/doc", "")
    write("list", "file /usr/share/doc/y missing 644 0 0\n")
    assert list(built(root, "list", "--exclude", ".git", "--exclude", "/usr/*/doc", "--exclude", "e*")) == [
        "init", "link", "pipe", "usr", "usr/doc", "usr/share", "z"]


def test_an_existing_archive_is_added_to_and_keeps_its_microcode_early_and_its_bootconfig():
    microcode = "kernel/x86/microcode/GenuineIntel.bin"
    main = archive(file("z", "last"), file("a", "first", uid=4), symlink("s", "a"))
    old = archive(file(microcode, "ucode" * 9)) + compress("xz", main)
    write("image", cpio.with_bootconfig(old, "k = 1\n"))
    write("more/m", "more")
    build("image", "more", "--compress", "zstd")
    early = cpio.parse(Path("image").read_bytes())[-1]
    assert (early.name, early.data, early.data_offset % 16) == (microcode, b"ucode" * 9, 0)
    assert [s["compression"] for s in cpio.segments("image")] == ["none", "zstd"]
    assert [bootpack("cat", "image", n).out for n in "zsm"] == ["last", "first", "more"]
    assert linux.view("image", "a")["a"].uid == 4
    assert bootpack("show", "--json", "image").json["image"]["fields"]["bootconfig"] == "k = 1\n"


def test_a_damaged_archive_is_no_input():
    build(write("old", archive(file("a")) + b"junk"), status=1)
    assert not Path("image").exists()


def test_early_files_are_plain_and_first(root):
    write("ucode/kernel/x86/microcode/AuthenticAMD.bin", "amd")
    entries = built(root, "--early", "ucode", "--compress", "xz")
    assert list(entries)[-1] == "kernel/x86/microcode/AuthenticAMD.bin"
    assert [(s["compression"], s["entries"]) for s in cpio.segments("image")] == [("none", 4), ("xz", 7)]


def test_large_files_are_aligned_in_the_image(root):
    write("root/big1", bytes(5000))
    write("root/big2", bytes(4097))
    write("early/x", "x")
    build(root, "--early", "early", "--align", "4K")
    start = int(cpio.segments("image")[1]["offset"], 16)
    entries = cpio.parse(Path("image").read_bytes()[start:])
    assert [(start + e.data_offset) % 4096 for e in entries[:2]] == [0, 0]
    build(root, "--align", "6", status=2)


def test_a_file_that_cannot_be_aligned_draws_a_warning():
    """The second name starts 2 bytes before a boundary, so padding it to the next would take 4,098."""
    write("root/a", bytes(3872))
    write("root/big", filler(5000))
    assert "[initramfs-unaligned]" in build("root", "--align", "4K").err
    assert run("bsdtar", "-xOf", "image", "big").bytes == filler(5000)


def test_a_file_named_like_the_trailer_survives():
    write("root/TRAILER!!!", "data")
    build("root")
    assert bootpack("cat", "image", "TRAILER!!!").out == "data"


def test_the_old_output_is_left_out_of_its_own_directory(root):
    for _ in range(2):
        bootpack("build", "initramfs", root, "-o", "root/image")
    assert "image" not in cpio.names("root/image")


def test_the_depfile_names_files_directories_and_lists(root):
    build(root, write("list", "file /x extra 644 0 0\n"), "--depfile", "deps", status=2)
    write("extra", "")
    build(root, "list", "--depfile", "deps")
    assert {"root", "root/etc", "root/etc/empty", "list", "extra"} <= set(Path("deps").read_text().split())


def test_a_file_of_4_gib_is_an_error():
    os.truncate(write("root/huge", ""), 1 << 32)
    assert "4 GiB" in build("root", status=1).err
    assert not Path("image").exists()


@pytest.mark.parametrize("size", [10, 200_000])
def test_a_file_that_changes_size_while_it_is_read_is_an_error(size):
    write("root/data", bytes(100_000))
    os.mkfifo("list")
    with subprocess.Popen([PROGRAM, "build", "initramfs", "root", "list", "-o", "image"],
                          stderr=subprocess.PIPE) as process:
        with open("list", "w"):  # opens once the directory has been walked
            os.truncate("root/data", size)
        assert b'"root/data" changed' in process.communicate()[1]
    assert process.returncode == 2 and not Path("image").exists()


LIST = "# devices\ndir /dev 0755 0 0\n\nfile /init 文件/init 0755 0 0 /sbin/init\nslink /sh init 0777 0 0\n"


@pytest.mark.parametrize("saved", [
    b"\xef\xbb\xbf" + LIST.encode(), LIST.replace("\n", "\r\n").encode(), LIST.encode("utf-16"),
    b"\xfe\xff" + LIST.encode("utf-16-be"), LIST.strip().encode(), "# 注释\n".encode("gbk") + LIST.encode(),
    "# café\n".encode("latin-1") + LIST.encode(), LIST.replace(" ", " \t").replace("\n", " \n  ").encode(),
    LIST.replace("0\n", "0 # why\n").encode(),
], ids=["bom", "crlf", "utf-16", "utf-16-be", "no-newline", "gbk", "latin-1", "blanks", "comments"])
def test_lists_as_people_save_them(saved):
    write("my 目录/文件/init", "init")
    expected = built(write("my 目录/clean", LIST), "--timestamp", 1)
    assert list(expected) == ["dev", "init", "sbin", "sbin/init", "sh"]
    assert built(write("my 目录/list", saved), "--timestamp", 1) == expected


def test_list_fields_can_be_quoted_and_sources_take_variables():
    write("src/a b", "data")
    write("src/c", "more")
    write("list", 'file "/x y\\x0a\\"" "src/a b" 644 0 0\nfile /a\\x2db ${FROM}/c 644 0 0\n')
    assert {n: e.data for n, e in built("list", env={"FROM": "src"}).items()} == {
        'x y\n"': b"data", "a\\x2db": b"more"}


@pytest.mark.parametrize("line, message", [
    ("slnk /a b 777 0 0", "did you mean slink"), ("dir /a 755 0", "gid is missing"),
    ("dir /a 789 0 0", "not an octal"), ("dir /a 755 root 0", "not a decimal"),
    ("dir /a 755 4294967296 0", "too large"), ("nod /a 600 0 0 x 1 1", "neither b nor c"),
    ("nod /a 600 0 0 c 4096 1", "too large"), ("dir /a 755 0 0 0", "too many"), ('dir "/a 755 0 0', "quote"),
    ('dir "\\x00" 755 0 0', "backslash"), ("file /a ${UNSET_}/x 644 0 0", "UNSET_"),
    (f"dir /{'a' * 256} 755 0 0", "255"), (f"slink /a {'a' * 4096} 777 0 0", "4095"),
], ids=lambda text: text[:24])
def test_a_bad_line_is_named_with_its_cause(line, message):
    result = build(write("list", f"dir /fine 755 0 0\n{line}\n"), status=1)
    assert "list:2" in result.err and message in result.err


def test_entries_with_missing_parents_in_an_archive_are_mended():
    assert list(built(write("old", archive(file("a/b/c"), directory("a", 0o700))))) == ["a", "a/b", "a/b/c"]


@pytest.mark.parametrize("words", [["empty"], ["list"], ["full", "--exclude", "*"]])
def test_an_empty_result_is_written_with_a_note(words):
    Path("empty").mkdir()
    write("list", "# nothing\n")
    write("full/file", "data")
    assert build(*words, "--json", "--strict").ids("note") == {"initramfs-empty"}
    assert cpio.parse(Path("image").read_bytes()) == []
    assert "initramfs-empty" not in build(words[0], "--early", "full", "--json").ids()
