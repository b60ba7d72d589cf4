"""Showing, setting and keeping what an lzma or xz header asks for. Python's lzma is the reference."""
import lzma
import struct

import pytest

from support import bootpack, read, run, write

KERNEL = b"".join(b"%08d" % number for number in range(20000))
UNKNOWN = 2**64 - 1
UIMAGE = ("build", "uimage", "kernel", "--arch", "mips", "--load", "0x80000000", "-o", "out")


def alone(data, **options):
    return lzma.compress(data, lzma.FORMAT_ALONE, filters=[{"id": lzma.FILTER_LZMA1, **options}])


def header(stream):
    """The properties byte, the dictionary and the size."""
    return struct.unpack_from("<BIQ", stream)


def xz_dictionary(path):
    return run("xz", "--robot", "-lvv", path).out.partition("--lzma2=dict=")[2].split()[0]


def archive():
    write("root/init", KERNEL)
    return run("cpio", "-o", "-H", "newc", stdin=b"init\n", cwd="root").bytes


def device_tree():
    return run("dtc", stdin=b'/dts-v1/; / { model = "old"; filler = "%s"; };' % KERNEL[:9000]).bytes


@pytest.mark.parametrize("setting, size", [("dict=4K", 4096), ("9:dict=64K", 65536), ("dict=8M,1", 8 << 20)])
def test_it_is_set_and_shown(setting, size):
    write("kernel", KERNEL)
    bootpack(*UIMAGE, "--compress", f"lzma:{setting}")
    assert header(read("out")[64:]) == (0x5d, size, len(KERNEL))
    assert lzma.decompress(read("out")[64:]) == KERNEL
    assert bootpack("show", "out", "--json").json["image"]["parts"][0]["fields"]["lzma-dictionary"] == size


@pytest.mark.parametrize("setting, cause", [
    ("lzma:dict=2K", "from 4K to 64M"), ("lzma:dict=100K", "power of two"),
    ("gzip:dict=64K", "no dictionary"), ("lzma:64K", "dict=64K"), ("lzma:1:2", "too many")])
def test_a_bad_setting_is_refused(setting, cause):
    write("kernel", KERNEL)
    assert cause in bootpack(*UIMAGE, "--compress", setting, status=2).err


@pytest.mark.parametrize("setting, size", [("lzma", 4096), ("lzma:dict=32K", 32768)])
def test_builders_keep_it_and_add_the_size(setting, size):
    old = write("kernel", alone(KERNEL, dict_size=4096, lc=1, lp=2)).read_bytes()
    bootpack(*UIMAGE, "--compress", setting)
    bootpack("build", "fit", "--kernel", "kernel", "--arch", "mips", "--compress", setting, "-o", "fit")
    run("dumpimage", "-T", "flat_dt", "-p", "0", "-o", "part", "fit")
    for stream in (read("out")[64:], read("part")):
        assert header(stream) == (old[0], size, len(KERNEL))
        assert lzma.decompress(stream, lzma.FORMAT_ALONE) == KERNEL


def test_an_edit_keeps_the_whole_header():
    old = write("in", alone(device_tree(), dict_size=1 << 23, lc=1, lp=2)).read_bytes()
    assert "lc=1, lp=2, pb=2, size unknown" in bootpack("show", "in").out
    bootpack("replace", "in", "model", "-", "-o", "out", stdin=b"new\n")
    assert header(read("out")) == (old[0], 1 << 23, UNKNOWN)
    edited = lzma.decompress(read("out"), lzma.FORMAT_ALONE)
    assert 'model = "new"' in run("dtc", "-I", "dtb", stdin=edited).out


def test_an_edit_warns_of_a_dictionary_that_it_cannot_keep():
    stream = alone(device_tree(), dict_size=4096)
    write("in", stream[:1] + struct.pack("<I", 2048) + stream[5:])
    result = bootpack("replace", "in", "model", "-", "-o", "out", stdin=b"new\n")
    assert "lzma-dictionary-raised" in result.err
    assert header(read("out"))[1] == 4096


@pytest.mark.parametrize("command", [("replace", "in", "motd", "motd"), ("repack", "unpacked"),
                                     ("build", "initramfs", "in", "--compress", "CODEC")])
@pytest.mark.parametrize("codec", ["lzma", "xz"])
def test_an_initramfs_keeps_it(command, codec):
    options = ["--lzma1=dict=8KiB"] if codec == "lzma" else ["--lzma2=dict=8KiB", "--check=crc32"]
    write("in", run("xz", f"--format={codec}", *options, stdin=archive()).bytes)
    assert "8 KiB" in bootpack("show", "in").out
    bootpack("unpack", "in", "unpacked")
    write("unpacked/root/motd", read(write("motd", "hello\n")))
    bootpack(*(word.replace("CODEC", codec) for word in command), "-o", "out")
    assert read("out") != read("in") and KERNEL in lzma.decompress(read("out"))
    assert xz_dictionary("out") == "8KiB" if codec == "xz" else header(read("out")) == (0x5d, 8192, UNKNOWN)


def test_it_is_set_for_xz():
    archive()
    bootpack("build", "initramfs", "root", "--compress", "xz:dict=1M", "-o", "out")
    assert xz_dictionary("out") == "1MiB"


@pytest.mark.parametrize("kind", ["fit", "uimage", "initramfs"])
def test_help_shows_how_to_set_it(kind):
    assert "lzma:dict=64K" in bootpack("build", kind, "--help").out
