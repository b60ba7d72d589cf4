"""Listing and reading an initramfs. test_initramfs_boot.py holds the view against a real kernel."""
import os
import random
from pathlib import Path

import pytest
from support import awkward, bootpack, cpio, linux, pad, run, samples, write
from support.cpio import archive, compress, file, directory, names, symlink

TWO_FILES = archive(directory("etc"), file("etc/a", "alpha"), file("b", "beta"))


@pytest.mark.parametrize("codec", cpio.COMPRESSORS)
def test_reads_each_codec_between_other_segments_and_from_a_pipe(codec):
    first, member = archive(file("first", "1")), compress(codec, TWO_FILES)
    image = pad(first + member + bytes(4)) + archive(file("last", "2"))
    assert names("-", stdin=image) == ["first", "etc", "etc/a", "b", "last"]
    assert bootpack("cat", write("image", image), "etc/a").out == "alpha"
    assert [(int(s["offset"], 16), s["size"], s["compression"], s["entries"])
            for s in cpio.segments("image")[:2]] == [
        (0, len(first), "none", 1), (len(first), len(member), codec, 3)]


def test_streams_that_carry_one_archive_are_one_segment():
    write("image", compress("gzip", file("a", "1")) + compress("gzip", archive(file("b", "2")))
          + compress("gzip", archive(file("c", "3"))))
    assert [(s["entries"], s.get("streams")) for s in cpio.segments("image")] == [(2, 2), (1, None)]


def test_one_segment_can_be_taken_alone():
    write("image", TWO_FILES + compress("gzip", archive(file("etc/a", "newer"))))
    assert bootpack("cat", "image", "etc/a").out == "newer"
    assert bootpack("cat", "image", "etc/a", "--segment", 1).out == "alpha"
    assert names("image", "--segment", 2) == ["etc", "etc/a"]
    bootpack("extract", "image", "--segment", 2, "-C", "out")
    assert sorted(linux.on_disk("out")) == ["etc", "etc/a"] and Path("out/etc/a").read_text() == "newer"
    assert "has 2" in bootpack("ls", "image", "--segment", 3, status=2).err


def test_paths_follow_symlinks_as_at_boot():
    write("image", archive(directory("usr"), directory("usr/bin"), file("usr/bin/busybox", "box"),
                           symlink("bin", "/usr/bin"), symlink("bin/sh", "../../../bin/busybox"),
                           symlink("dangling", "/etc/passwd")))
    assert bootpack("cat", "image", "/bin/sh").out == "box"
    assert "root:" not in bootpack("cat", "image", "dangling", status=None).out


def test_the_kernels_own_directories_take_entries_and_show_only_then():
    assert names(write("plain", TWO_FILES)) == ["etc", "etc/a", "b"]
    result = bootpack("ls", write("image", archive(cpio.device("dev/null", 1, 3))))
    assert (result.out.split(), result.err) == (["dev", "dev/null"], "")


def test_a_bootconfig_trailer_is_shown_and_is_no_junk():
    for slack in range(4):
        write("image", cpio.with_bootconfig(compress("gzip", TWO_FILES), "a = 1\n") + bytes(slack))
        assert bootpack("show", "--json", "image").json["image"]["fields"]["bootconfig"] == "a = 1\n"


@pytest.mark.parametrize("command", ["lz4 -1", "xz --check=crc64 -1", "xz --check=sha256 -1", "lzop -F"])
def test_variants_that_linux_refuses_are_read_with_a_warning(command):
    result = bootpack("ls", "--json", write("image", compress(command, TWO_FILES)))
    assert len(result.json["parts"]) == 3 and result.ids() == {"initramfs-codec-variant"}


def test_lzma_with_both_a_size_and_an_end_marker_gets_a_warning():
    stream = compress("lzma", TWO_FILES)
    write("image", stream[:5] + len(TWO_FILES).to_bytes(8, "little") + stream[13:])
    assert bootpack("ls", "--json", "image").ids() == {"initramfs-codec-variant"}


@pytest.mark.parametrize("fault", awkward.FAULTS)
def test_damage_comes_with_its_offset_after_what_was_readable(fault):
    write("image", archive(directory("t"), file("t/before")) + awkward.FAULTS[fault][0]())
    result = bootpack("ls", "image", status=1)
    assert "t/before" in result.out and "t/after" not in result.out and "offset 0x" in result.err


def test_the_offset_of_junk_is_exact():
    assert f"at offset {len(TWO_FILES) + 8:#x}:" in bootpack(
        "ls", write("image", TWO_FILES + bytes(8) + b"\xff" * 64), status=1).err


def test_the_old_portable_format_is_named():
    write("image", run("cpio", "-o", "-H", "odc", stdin=b".\n").bytes)
    assert "-H newc" in bootpack("ls", "image", status=1).err


def test_a_name_without_its_nul_stops_the_unpacking():
    write("image", archive(file("a"), file("bcd", name_size=2), file("e")))
    result = bootpack("ls", "image", status=1)
    assert result.out == "a\n" and "malformed archive" in result.err


def test_a_cut_is_an_error_unless_it_falls_between_entries_or_in_padding():
    entries = [file("a", "12345"), symlink("b", "a"), cpio.TRAILER]
    ends = [len(entries[0]), len(entries[0] + entries[1]), len(b"".join(entries))]
    valid = {end - slack for end in ends for slack in range(4)}  # each has three bytes of padding
    for size in range(1, ends[-1] + 1):
        result = bootpack("verify", "-", stdin=b"".join(entries)[:size], status=None)
        assert result.status == (0 if size in valid else 1), size


def test_a_cut_stream_is_an_error():
    image = compress("gzip", TWO_FILES)
    for size in range(1, len(image), 3):
        bootpack("verify", "-", stdin=image[:size], status=1)


def test_a_wrong_gzip_crc_is_damage():
    image = bytearray(compress("gzip", TWO_FILES))
    image[-6] ^= 1
    assert names(write("image", bytes(image)), status=1) == ["etc", "etc/a", "b"]


def test_hostile_names_cannot_drive_the_terminal():
    write("image", archive(file(b"a\x1b[2J\n\xff"), file(b"none/\x1b[2J")))
    for words in (["ls", "-l"], ["lsinitramfs"], ["ls", "--json"]):
        assert "\x1b" not in bootpack(*words, "image").text


def test_files_read_against_the_archives_order_are_right_and_decoded_a_bounded_number_of_times():
    contents = {f"{i:03}": random.Random(i).randbytes(20_000) for i in range(200)}
    entries = [file(name, data) for name, data in contents.items()]
    # Each name exists before its data comes, in the opposite order.
    write("image", compress("gzip -1", archive(*(file(name) for name in reversed(contents)), *entries)))
    bootpack("unpack", "image", "out", "--max-size", "60M")
    assert {p.name: p.read_bytes() for p in Path("out").rglob("[0-9][0-9][0-9]")} == contents


@pytest.mark.parametrize("writer", ["cpio -o -H newc", "cpio -o -H crc",
                                    "bsdtar -c --format newc -n -T - -f -"])
def test_reads_what_other_programs_write(writer):
    os.link(write("root/sub/a", "linked"), "root/z")
    write("root/empty", "").chmod(0o4711)
    os.symlink("sub/a", "root/link")
    os.mkfifo("root/pipe")
    write("image", run(*writer.split(), cwd="root", stdin=run("find", ".", cwd="root").bytes).bytes)
    assert linux.view("image", below=None) == linux.on_disk("root")


@pytest.mark.heavy
@pytest.mark.slow
def test_debians_initrd_has_the_same_contents_and_metadata_as_for_bsdtar():
    os.mkdir("theirs")
    run("bsdtar", "-xpf", samples.INITRD, "-C", "theirs", status=0 if os.geteuid() == 0 else None)
    bootpack("extract", samples.INITRD, "-C", "ours")
    ours = linux.on_disk("ours")
    assert len(ours) > 2000
    # Without root, bsdtar's choice of setuid bits to drop is its own.
    blank = [] if os.geteuid() == 0 else ["mode"]
    assert linux.without(ours, *blank) == linux.without(linux.on_disk("theirs"), *blank)
    stored = [e for e in cpio.parse(cpio.decompress("gzip", samples.INITRD.read_bytes())) if e.name != "."]
    listed = bootpack("ls", "--json", samples.INITRD).json["parts"]
    assert ({p["name"]: (int(p["mode"], 8), p["uid"], p["gid"], p["mtime"]) for p in listed}
            == {e.name: (e.mode & 0o7777, e.uid, e.gid, e.mtime) for e in stored})


def test_a_directory_whose_stored_name_no_longer_leads_to_it_gets_no_time():
    """The times are those of a booted Linux 6.1, with 0 for that of the boot."""
    lost = ["plain", "stamped", "added-to", "linked-to", "removed-from"]
    write("image", archive(
        directory("t"), symlink("t/via", "."), *(directory(f"t/via/{name}", mtime=2000) for name in lost),
        *(item for name in lost[1:]
          for item in [file(f"t/{name}/f"), symlink(f"t/{name}", "lost", mtime=3000)]),
        file("t/added-to/new"), file("t/first", links=2, ino=5), file("t/linked-to/second", links=2, ino=5),
        cpio.entry("t/removed-from/f", 0o644), file("t/via")))
    times = {name: node.mtime for name, node in linux.view("image").items() if node.mode[0] == "d"}
    assert times == {"t": 1000, **{f"t/{name}": 0 for name in lost}, "t/stamped": 3000}
