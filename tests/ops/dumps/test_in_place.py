"""Edits in dumps: the result is the dump as the reference tools would have laid it out."""
import gzip
from pathlib import Path

import pytest

from support import bootpack, filler, read, run, write
from support.dumps import KIB, cat, env, laid_out, uimage
from support.trailers import fwtool
from support.uboot import binary

LIST = "mtdparts=nor:64k(u-boot),32k(env),32k(kernel),64k(spare),-(art)\n"
CODE = b"<" + filler(9000) + b">"
LOADERS = {"unknown": lambda: CODE, "U-Boot": binary, "uImage": lambda: uimage(CODE)}


def flash(loader=CODE, text="bootdelay=1\n", kernel=None, art=b"calibration"):
    return laid_out({0: loader, 0x10000: env(text + LIST), 0x18000: kernel or uimage(CODE), 0x30000: art},
                    0x40000)


def edit(data, command, *words, status=0):
    return bootpack(command, write("dump", data), *words, "-o", "new", "--json", status=status)


def replace(data, path, new, status=0):
    return edit(data, "replace", path, write("part", new), status=status)


@pytest.mark.parametrize("kind", LOADERS)
def test_a_variable_is_set_and_nothing_else_changes(kind):
    loader = LOADERS[kind]()
    assert not edit(flash(loader), "set", "env/bootdelay=3").ids("warning")
    assert read("new") == flash(loader, "bootdelay=3\n")
    assert run("fw_printenv", "-c", write("config", "new 0x10000 0x2000\n"),
               "bootdelay").out == "bootdelay=3\n"


@pytest.mark.parametrize("size", [1, 32 * KIB - 64])
def test_an_image_may_shrink_or_fill_its_partition(size):
    replace(flash(), "kernel/data", filler(size))
    assert read("new") == flash(kernel=uimage(filler(size)))


def test_what_outgrows_its_partition_is_refused_though_erased_flash_follows():
    message = replace(flash(), "kernel", filler(32 * KIB + 7), status=1).json["error"]["message"]
    assert "7 bytes too large" in message and '"kernel" ends at 0x20000' in message
    assert not Path("new").exists()


def test_nothing_moves_behind_the_image_that_a_flash_starts_with():
    def loader(size):
        return uimage(filler(size)).ljust(1064, b"\xff") + b"serial number"

    replace(flash(loader(1000)), "data", filler(900))
    assert read("new") == flash(loader(900))
    assert replace(flash(loader(1000)), "data", filler(1001), status=1).ids("error") == {"does-not-fit"}


def test_a_dump_keeps_its_size():
    def full(last):
        return laid_out({0: CODE, 0x8000: uimage(last)}, 0x10000)

    replace(full(filler(32 * KIB - 64)), "@0x8000/data", b"less")
    assert read("new") == full(b"less")
    assert "1 byte too large" in replace(full(b"x"), "@0x8000/data", filler(32 * KIB - 63), status=1).out


@pytest.mark.parametrize("kind", LOADERS)
def test_a_whole_partition_is_replaced_and_its_rest_erased(kind):
    loader = LOADERS[kind]()
    replace(flash(loader), "u-boot", b"new")
    assert read("new") == flash(b"new")
    replace(flash(loader), "art", b"")
    assert read("new") == flash(loader, art=b"")


def test_a_misspelt_partition_adds_nothing():
    assert "u-boot, env, kernel" in edit(flash(), "set", "evn/bootdelay=3", status=2).json["error"]["remedy"]


def test_several_changes_in_one_command():
    edit(flash(), "set", "env/bootdelay=3", "kernel/name=Other", "@0x10000/bootcmd=boot")
    assert [cat(path, "new") for path in ("env/bootdelay", "env/bootcmd")] == [b"3", b"boot"]
    assert "Other" in run("mkimage", "-l", write("kernel", cat("kernel", "new"))).out
    assert "two commands" in edit(flash(uimage(CODE)), "set", "name=x", "env/bootdelay=3", status=2).out


@pytest.mark.parametrize("path", ["@0x18040", "@0x40"])
def test_a_piece_of_an_image_is_changed_only_through_that_image(path):
    assert "would damage" in replace(flash(uimage(CODE)), path, b"x", status=2).json["error"]["message"]


@pytest.mark.parametrize("wrap, unwrap", [(gzip.compress, gzip.decompress), (fwtool, None)])
def test_what_is_around_a_dump_is_made_again(wrap, unwrap):
    edit(wrap(flash()), "set", "env/bootdelay=3")
    wanted = flash(text="bootdelay=3\n")
    assert unwrap(read("new")) == wanted if unwrap else read("new") == wrap(wanted)


def test_a_wrong_trailer_is_not_hidden():
    damaged = fwtool(flash()).replace(b"calibration", b"Calibration")
    assert edit(damaged, "set", "env/bootdelay=3", status=1).ids("error") == {"trailer-checksum"}


def test_holes_stay_holes():
    with open("sparse", "wb") as file:
        for offset, piece in (0, CODE), (8 << 20, env("a=1\n")):
            file.seek(offset)
            file.write(piece)
        file.truncate(32 << 20)
    bootpack("set", "sparse", "env/a=2")
    assert cat("env/a", "sparse") == b"2" and Path("sparse").stat().st_blocks < 1024


@pytest.mark.parametrize("header", [b"device:EX2700\n".ljust(128, b"\0"), filler(58), CODE])
def test_a_vendors_header_is_kept_with_a_warning(header):
    assert replace(header + uimage(b"old"), f"@{len(header)}/data",
                   CODE).ids("warning") == {"header-unchanged"}
    assert read("new") == header + uimage(CODE)


def test_a_header_in_a_partition_concerns_only_that_partition():
    data = flash(kernel=b"vendor".ljust(64) + uimage(CODE))
    assert replace(data, "@0x18040/data", b"new").ids("warning") == {"header-unchanged"}
    assert not edit(data, "set", "env/bootdelay=3").ids("warning")


@pytest.mark.parametrize("between", [b"", uimage], ids=["together", "apart"])
@pytest.mark.parametrize("flags", [(1, 2), (2, 1), (255, 0)])
def test_of_two_copies_the_one_that_fw_printenv_reads_is_edited(between, flags):
    copies = [env(f"copy={number}\n", "-r") for number in range(2)]
    copies = [copy[:4] + bytes([flag]) + copy[5:] for copy, flag in zip(copies, flags)]
    data = laid_out({0: CODE, 0x10000: copies[0], 0x14000: between and between(b"x"), 0x20000: copies[1]},
                    0x30000)
    assert not edit(data, "set", "env/new=value").ids("warning")
    printed = run("fw_printenv", "-c", write("config", "new 0x10000 0x2000\nnew 0x20000 0x2000\n")).out
    assert "new=value" in printed and f"copy={cat('env/copy').decode()}" in printed
    if between:
        older = "@0x20000" if flags == (2, 1) else "@0x10000"
        assert edit(data, "set", f"{older}/new=value").ids("warning") == {"copy-not-used"}


def test_a_default_that_the_stored_environment_overrides_draws_a_warning():
    data = laid_out({0: binary(), 0x10000: env("bootdelay=1\n")}, 0x20000)
    assert "copy-not-used" in edit(data, "set", "env/bootdelay=3").ids("warning")
