"""Vendors' variants of the formats are read, named, and kept through edits."""
import struct
import zlib

import pytest

from support import bootpack, edit, flip, read, write
from support.fdt import cells
from support.legacy import debian_uimage, with_header_bytes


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
    assert read("replaced") == read("repacked") == allwinner_env(b"bootdelay=10\0bootcmd=run boot_normal\0", flag)
    assert "env-crc" in bootpack("verify", flip("env.fex", 5000, "damaged"), "--json", status=1).ids("error")
