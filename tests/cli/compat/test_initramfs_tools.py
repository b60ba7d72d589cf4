"""gen_init_cpio, lsinitramfs and unmkinitramfs as drop-in commands."""
import os
import stat
import time
from pathlib import Path

import pytest
from support import PROGRAM, bootpack, cpio, linux, pad, run, write
from support.cpio import archive, compress, file, directory, symlink

LIST = """# a comment
dir /dev 0755 0 0
nod /dev/console 0600 0 5 c 5 1
file /init ${SOURCES}/init 0755 1 2 /linuxrc
slink /sh init 0777 0 0
pipe /p 0600 0 0
sock /s 0600 0 0
"""


def generate(*words, **options):
    return bootpack("gen_init_cpio", *words, env={"SOURCES": "."}, **options)


def upper(entry):
    return entry[:110].upper() + entry[110:]


@pytest.mark.parametrize("magic, flags", [("070701", []), ("070702", ["-c"])])
def test_gen_init_cpio_writes_the_originals_layout(magic, flags):
    write("init", "hello")
    same = {"magic": magic, "mtime": 0xABC, "major": 3, "minor": 1}
    expected = [directory("dev", ino=721, **same), cpio.device("dev/console", 5, 1, gid=5, ino=722, **same),
                file("init", "", 0o755, uid=1, gid=2, links=2, ino=723, **same),
                file("linuxrc", "hello", 0o755, uid=1, gid=2, links=2, ino=723, **same),
                symlink("sh", "init\0", ino=724, checksum=0, **same),
                cpio.entry("p", stat.S_IFIFO | 0o600, links=2, ino=725, **same),
                cpio.entry("s", stat.S_IFSOCK | 0o600, links=2, ino=726, **same),
                cpio.entry("TRAILER!!!", 0, mtime=0, magic=magic)]
    result = generate("-t", 0xABC, *flags, "-", stdin=LIST.encode())
    assert result.bytes == pad(b"".join(map(upper, expected)), 512) and result.err == ""


def test_gen_init_cpio_gives_files_their_own_time_and_the_rest_the_present():
    os.utime(write("init", bytes(100)), (77, 77))
    start = int(time.time()) - 1
    generate("-o", "out", "-a", 64, write("list", LIST))
    entries = {e.name: e for e in cpio.parse(Path("out").read_bytes())}
    assert entries["init"].mtime == 77 and entries["dev"].mtime >= start
    assert entries["linuxrc"].data_offset % 64 == 0 and Path("out").stat().st_mode & 0o777 == 0o600


def test_gen_init_cpio_names_every_bad_line_and_writes_nothing():
    result = generate(write("list", "dir /a\ndir /b 755 0 0\nfile /c missing 644 0 0\n"), status=1)
    assert "list:1" in result.err and "list:3" in result.err and result.bytes == b""
    generate(status=1)


def test_gen_init_cpio_warns_of_unknown_keywords_and_missing_parents():
    result = generate(write("list", 'link /a\ndir /x/y 755 0 0\ndir "q" 755 0 0 ignored\n'))
    assert [e.name for e in cpio.parse(result.bytes)] == ["x/y", '"q"']
    assert "list:1" in result.err and "x/y" in result.err


EARLY = pad(archive(directory("kernel"), file("kernel/ucode", "ucode")), 512)
MAIN = archive(directory("."), directory("etc"), file("./etc/su", "data", 0o4755, uid=54321, gid=1),
               symlink("link", "etc/su"), file("recent", mtime=int(time.time()) - 60))


@pytest.mark.parametrize("flags", [[], ["-l"]])
def test_lsinitramfs_prints_what_the_original_prints(flags):
    write("one", EARLY + compress("gzip", MAIN))
    write("two", compress("zstd", archive(cpio.device("console", 5, 1))))
    os.symlink(PROGRAM, "lsinitramfs")
    expected = run("lsinitramfs", *flags, "one", "two", env={"LC_ALL": "C"}).out
    assert run("./lsinitramfs", *flags, "one", "two").out == expected and "console" in expected


def test_lsinitramfs_goes_on_past_the_first_compressed_segment_and_fails_on_damage():
    write("image", compress("gzip", archive(file("a"))) + compress("xz", archive(file("b"))))
    assert bootpack("lsinitramfs", "image").out == "a\nb\n"
    assert bootpack("lsinitramfs", write("bad", archive(file("a")) + b"junk"), status=2).out == "a\n"
    bootpack("lsinitramfs", "missing", status=2)
    bootpack("lsinitramfs", status=2)
    assert "lsinitramfs" in bootpack("lsinitramfs", "-h").out


@pytest.mark.parametrize("early", [0, 1, 2])
def test_unmkinitramfs_makes_the_originals_directories(early):
    write("image", EARLY * early + compress("gzip", MAIN))
    run("unmkinitramfs", "image", "theirs")
    assert "./etc/su\n" in bootpack("unmkinitramfs", "-v", "image", "ours").out
    ours, theirs = (linux.without(linux.on_disk(top), "mtime", "mode") for top in ("ours", "theirs"))
    assert ours == theirs and ours


def test_unmkinitramfs_puts_all_later_segments_into_main():
    write("image", EARLY + compress("gzip", MAIN) + compress("xz", archive(file("no/parent", "x"))))
    bootpack("unmkinitramfs", "image", "out")
    assert sorted(os.listdir("out/main")) == ["etc", "link", "no", "recent"]
    bootpack("unmkinitramfs", write("plain", EARLY + MAIN), "two")
    assert sorted(os.listdir("two")) == ["early", "main"]
