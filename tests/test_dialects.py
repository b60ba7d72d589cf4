"""Vendors' variants of the formats are read, named, and kept through edits."""
import struct
import zlib

import pytest

from support import bootpack, edit, filler, flip, read, write
from support.cpio import compress
from support.fdt import cells
from support.legacy import debian, debian_uimage, ours, with_header_bytes
from support.reference import word_sum


def dialect_of(*words):
    return bootpack("show", *words, "--json").json["image"]["fields"].get("dialect")


def rockchip_uimage(kind, *parts):
    """What Debian's mkimage makes, with the other end mark and its CRCs."""
    image = debian_uimage("-T", kind, parts=parts)
    end = 64 + 4 * len(parts)
    image = image[:end] + cells(0xffffffff) + image[end + 4:]
    return with_header_bytes(image, 24, struct.pack(">I", zlib.crc32(image[64:])))


@pytest.mark.parametrize("kind, others", [("script", []), ("multi", [b"ramdisk", b"dtb"])])
def test_rockchip_size_table_is_read_and_kept(kind, others):
    write("old.img", rockchip_uimage(kind, b"echo old\n", *others))
    assert dialect_of("old.img") == "rockchip"
    assert bootpack("verify", "old.img", "--json").ids("warning", "error") == {"dialect"}
    assert bootpack("cat", "old.img", "0").bytes == b"echo old\n"
    bootpack("replace", "old.img", "0", write("new.cmd", "echo newer\n"), "-o", "replaced.img")
    bootpack("unpack", "old.img", "work")
    write("work/0.bin", read("new.cmd"))
    bootpack("repack", "work", "-o", "repacked.img")
    assert read("replaced.img") == read("repacked.img") == rockchip_uimage(kind, read("new.cmd"), *others)


def test_rockchip_script_is_built_on_request():
    build = ("build", "uimage", write("boot.cmd", "echo hello\n"), "--timestamp", "1700000000", "-o", "out")
    bootpack(*build, "--type", "script", "--dialect", "rockchip", "--strict")
    assert read("out") == rockchip_uimage("script", b"echo hello\n")
    bootpack(*build, "--type", "script")
    assert dialect_of("out") is None
    assert "no dialect" in bootpack(*build, "--type", "script", "--dialect", "acme", status=2).err
    assert "only a script" in bootpack(*build, "--type", "firmware", "--dialect", "rockchip", status=2).err


def allwinner_env(entries, flag):
    body = (b"\0" + entries + b"\0").ljust(0x2000 - 4 - len(flag), b"\0")
    return struct.pack("<I", zlib.crc32(body)) + flag + body


@pytest.mark.parametrize("flag", [b"", b"\0", b"\1"])
def test_allwinner_environment_is_read_and_kept(flag):
    write("env.fex", allwinner_env(b"bootdelay=0\0bootcmd=run boot_normal\0", flag))
    assert dialect_of("env.fex") == "allwinner"
    assert "dialect" in bootpack("verify", "env.fex", "--strict", "--json").ids("note")
    bootpack("replace", "env.fex", "bootdelay", write("value", "10"), "-o", "replaced")
    bootpack("unpack", "env.fex", "work")
    edit("work/env.txt", "=0", "=10")
    bootpack("repack", "work", "-o", "repacked")
    expected = allwinner_env(b"bootdelay=10\0bootcmd=run boot_normal\0", flag)
    assert read("replaced") == read("repacked") == expected
    assert "env-crc" in bootpack("verify", flip("env.fex", 5000, "damaged"), "--json", status=1).ids("error")


def sunplus_uimage(payload):
    """What Debian's mkimage makes, with sums of words for its CRCs."""
    image = bytearray(debian_uimage("-T", "firmware", parts=[payload]))
    image[4:8], image[24:28] = bytes(4), cells(word_sum(payload))
    image[4:8] = cells(word_sum(bytes(image[:64])))
    return bytes(image)


def test_sunplus_word_sums_are_read_and_kept():
    assert word_sum(b"\x01\x02\x03\xff\x10\x00\x00\x01\x07") == 0x00030218
    write("old.img", sunplus_uimage(filler(1000)))
    assert dialect_of("old.img") == "sunplus"
    assert bootpack("verify", "old.img", "--json").ids("warning", "error") == {"dialect"}
    new = write("new.bin", filler(40003, "new"))
    bootpack("replace", "old.img", "data", new, "-o", "replaced.img")
    bootpack("unpack", "old.img", "work")
    write("work/data.bin", read(new))
    bootpack("repack", "work", "-o", "repacked.img")
    assert read("replaced.img") == read("repacked.img") == sunplus_uimage(read(new))


@pytest.mark.parametrize("offset, finding", [(40, "uimage-header-crc"), (500, "uimage-data-crc")])
def test_sunplus_word_sums_still_show_damage(offset, finding):
    flip(write("good.img", sunplus_uimage(filler(1000))), offset, "bad.img")
    assert bootpack("verify", "bad.img", "--json", status=1).ids("error") == {finding}


def test_sunplus_image_is_refused_by_dumpimage_as_by_the_original():
    words = ("dumpimage", "-T", "firmware", "-o", "out", write("old.img", sunplus_uimage(filler(1000))))
    assert debian(*words, status=None).status != 0
    refusal = ours(*words, status=None)
    assert refusal.status != 0 and "sunplus" in refusal.err


@pytest.mark.parametrize("name, codec, dialect, errors", [
    ("MVX4##I2M#g#######KL_LX409##[BR:", "xz", "sigmastar", set()),
    ("MVX4##I2M#g#######KL_LX409##[BR:", "lzma", None, set()),
    ("MVX4##I2M#g#######KL_LX409##[BR:", "gzip", None, {"compression-label"}),
    ("Linux", "xz", None, {"compression-label"}),
])
def test_sigmastar_labels_xz_as_lzma(name, codec, dialect, errors):
    words = ("-T", "kernel", "-C", "lzma", "-a", "0x20008000", "-e", "0x20008000", "-n", name)
    write("old.img", debian_uimage(*words, parts=[compress(codec, filler(5000))]))
    checked = bootpack("check", "old.img", "--json", status=int(bool(errors)))
    assert (dialect_of("old.img"), checked.ids("error")) == (dialect, errors)
    if dialect:
        assert checked.ids("warning") == {"dialect"}
        new = write("new.xz", compress("xz", filler(6000)))
        bootpack("replace", "old.img", "data", new, "-o", "new.img")
        assert read("new.img") == debian_uimage(*words, parts=[read(new)])
