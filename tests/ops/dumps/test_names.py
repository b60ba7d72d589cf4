"""Offsets and the names of partitions in paths, and `diff` of two dumps."""
import gzip
import lzma

import pytest

from support import bootpack, filler, read, write
from support.boots import cpio, dtb, fit
from support.dumps import KIB, cat, env, laid_out, shown, uimage
from support.filesystems import directory, mksquashfs
from support.uboot import VARIABLES, binary

LIST = "spi0.0:64k(u-boot)ro,0x8000(env),128K@0x20000(kernel),-(art)"
PARTITIONS = [("u-boot", 0, 0x10000), ("env", 0x10000, 0x8000), ("kernel", 0x20000, 0x20000),
              ("art", 0x40000, 0x10000)]
NODES = "".join(f'partition@{at:x} {{ label = "{name}"; reg = <{at} {size}>; }};' for name, at,
                size in PARTITIONS)
CODE, ART = b"<" + filler(9000), b"\xff" * 4096 + b"calibration"


def flash(loader=CODE, text="bootdelay=1\n", kernel=None):
    return laid_out({0: loader, 0x10000: env(text), 0x20000: kernel or uimage(CODE), 0x40000: ART}, 0x50000)


def partitions(data):
    return [(item["name"], int(item["offset"], 16), item["size"]) for item in shown(data)["partitions"]]


def board(nodes=NODES):
    return dtb(f'flash {{ partitions {{ compatible = "fixed-partitions"; {nodes} }}; }};')


LOADERS = {"unknown": lambda: CODE, "U-Boot": binary, "uImage": lambda: uimage(CODE)}
SOURCES = {
    "variable": lambda: flash(text=f"mtdparts=mtdparts={LIST}\n"),
    "bare variable": lambda: flash(text=f"MTD={LIST}\n"),
    "bootargs": lambda: flash(text=f"bootargs=quiet mtdparts=nand0:4m(a),8m(b);{LIST} rw\n"),
    "default environment": lambda: flash(binary(variables={**VARIABLES, "mtdparts": f"mtdparts={LIST}"})),
    "unknown code": lambda: flash(CODE + f"mtdparts=nor:16k(a),-(b)\0mtdparts={LIST}\0".encode()),
    "compressed U-Boot": lambda: flash(uimage(gzip.compress(CODE + f"mtdparts={LIST}\0".encode()))),
    "control DTB": lambda: flash(binary(board())),
    "older DTB": lambda: flash(binary(dtb(f"flash {{ {NODES} }};"))),
    "FIT": lambda: flash(kernel=read(fit(fdt={"data": board()}))),
    "compressed kernel": lambda: flash(kernel=uimage(lzma.compress(CODE + board(), lzma.FORMAT_ALONE))),
}


@pytest.mark.parametrize("source", SOURCES)
def test_where_the_names_come_from(source):
    assert partitions(SOURCES[source]()) == PARTITIONS


def test_the_stored_environment_wins_over_the_default():
    loader = binary(variables={**VARIABLES, "mtdparts": f"mtdparts={LIST}"})
    assert partitions(flash(loader, "mtdparts=nor:64k(a),-(b)\n")) == [("a", 0, 0x10000),
                                                                       ("b", 0x10000, 0x40000)]


@pytest.mark.parametrize("text",
                         ["nand0:1m(a),2m(b)", "nor:64k(a),${rest}", "nor:64k(a", "nor:64q(a)", ":", "nor:",
                          "nor:0xffffffffffffffffk(a)", "nor:" + "1k(a)," * 256 + "1k(a)"])
def test_a_list_that_is_malformed_or_for_another_chip_names_nothing(text):
    assert partitions(flash(text=f"mtdparts={text}\n")) == []


def test_nested_partitions_count_from_the_outer_one():
    nodes = '''env@10000 { reg = <0 0x10000 0 0x8000>; };
        firmware@18000 { reg = <0x18000 0x28000>; compatible = "fixed-partitions";
                         kernel@8000 { reg = <0x8000 0x20000>; }; };'''
    assert partitions(flash(binary(board(nodes)))) == [PARTITIONS[1], ("firmware", 0x18000, 0x28000),
                                                       PARTITIONS[2]]


@pytest.mark.parametrize("loader", LOADERS)
def test_a_name_is_the_one_image_in_its_partition_or_else_all_of_that(loader):
    data = flash(LOADERS[loader](), f"bootdelay=1\nmtdparts={LIST}\n")
    write("dump", data)
    assert cat("kernel") == cat("@0x20000") == cat("@131072") == uimage(CODE)
    assert (cat("kernel/data"), cat("env/bootdelay")) == (CODE, b"1")
    assert (cat("u-boot"), cat("art")) == (data[:0x10000], data[0x40000:])
    bootpack("extract", "dump", "art", "-C", "out")
    assert read("out/art") == data[0x40000:]
    assert "kernel, art; did you mean kernel?" in bootpack("cat", "dump", "kernal", status=2).err


def test_show_says_what_each_offset_is():
    def roles(data):
        return [part["role"] for part in shown(data)["parts"]][1:3]

    assert roles(flash()) == ["env", "uimage"] and roles(SOURCES["variable"]()) == ["env", "kernel"]
    assert "@0x20000: kernel, " in bootpack("show", "dump").out


def test_a_formats_name_stands_for_its_only_region():
    write("dump", flash())
    assert (cat("env/bootdelay"), cat("uimage/data")) == (b"1", CODE)
    bootpack("cat", write("two", flash(CODE + uimage(b"x"))), "uimage/data", status=2)


def test_an_offset_opens_what_was_not_found():
    hidden = env("a=1\n")
    write("dump", CODE + hidden + b"more")
    assert "not an image" in bootpack("show", "dump", status=1).err
    assert (cat(f"@{len(CODE)}"), cat(f"@{len(CODE)}/a")) == (hidden, b"1")
    assert cat("@0x10") == read("dump")[16:]
    assert "past the end" in bootpack("cat", "dump", "@0x100000", status=2).err


def differences(a, b):
    result = bootpack("diff", write("a", a), write("b", b), "--json", status=1)
    return {item["path"] for item in result.json["differences"] if item["nature"] == "content"}, result


def test_diff_names_the_files_and_variables():
    def version(delay, script):
        return flash(text=f"bootdelay={delay}\nmtdparts={LIST}\n",
                     kernel=uimage(cpio({"init": script, "same": "x"})))

    assert differences(version(1, "old"), version(2, "new"))[0] == {"env/bootdelay", "kernel/data/init"}


@pytest.mark.parametrize("header", [b"", b"vendor"])
def test_diff_follows_an_image_that_has_moved(header):
    def version(size, name):
        root = directory({"hostname": name.encode()}, name)
        return header + uimage(filler(size)) + read(mksquashfs(root))

    found = differences(version(KIB, "old"), version(2 * KIB, "new"))[0]
    assert f"@{len(header) + 64 + KIB:#x}/hostname" in found and not any(path.startswith("@0x84")
                                                                         for path in found)


@pytest.mark.parametrize("loader", ["unknown", "uImage"])
def test_diff_says_that_unknown_data_was_not_examined(loader):
    data = flash(LOADERS[loader]())
    found, result = differences(data, data.replace(b"calibration", b"Calibration"))
    assert found == {"@0x41000"} and result.ids() == {"data-unexamined"}
