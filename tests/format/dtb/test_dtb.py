"""Device trees as images: their nodes and properties are parts."""
from pathlib import Path

import pytest

from support import bootpack, run, write
from support.boots import dtb
from support.fdt import Tree, source_of
from support.samples import ARMHF

BODY = ('model = "Test board"; compatible = "a,b", "a,c";'
        'chosen { bootargs = "quiet"; }; mem@0 { reg = <0 16>; };')


def test_show_ls_and_cat():
    write("a.dtb", dtb(BODY))
    fields = bootpack("show", "a.dtb", "--json").json["image"]["fields"]
    assert (fields["model"], fields["compatible"]) == ("Test board", "a,b a,c")
    assert bootpack("ls", "a.dtb").out.split() == ["model", "compatible", "chosen", "chosen/bootargs",
                                                   "mem@0",
                                                   "mem@0/reg"]
    assert bootpack("cat", "a.dtb", "mem@0/reg").bytes == bytes([0] * 7 + [16])


def test_diff_names_the_property():
    result = bootpack("diff", write("a.dtb", dtb(BODY)), write("b.dtb", dtb(BODY.replace("quiet", "debug"))),
                      status=1)
    assert "chosen/bootargs" in result.out and "mem@0" not in result.out


def test_every_cut_fails_verification():
    whole = dtb(BODY)
    for size in range(0, len(whole), 7):
        bootpack("verify", write("cut.dtb", whole[:size]), status=1)


@pytest.mark.parametrize("path, contents, kind, expected", [
    ("chosen/bootargs", b"console=ttyS0\n", "s", "console=ttyS0"),
    ("chosen/bootargs", b"a\0b\0", "s", "a b"),
    ("chosen/stdout-path", b"serial0\r\n", "s", "serial0"),
    ("mem@0/reg", b"\1\2\3\n", "x", "102030a"),
])
def test_replace_sets_one_property(path, contents, kind, expected):
    bootpack("replace", write("a.dtb", dtb(BODY, "-p", "500")), path, write("value", contents), "-o", "b.dtb")
    assert run("fdtget", "-t", kind, "b.dtb", *f"/{path}".rsplit("/", 1)).out.strip() == expected
    changed = set(source_of("b.dtb").splitlines()) - set(source_of("a.dtb").splitlines())
    assert len(changed) == 1 and Path("b.dtb").stat().st_size == Path("a.dtb").stat().st_size


def test_replace_refuses_a_node():
    bootpack("replace", write("a.dtb", dtb(BODY)), "chosen", write("value", "x"), "-o", "b.dtb", status=2)


def test_unpack_edit_and_repack_a_real_board():
    board = ARMHF / "dtbs" / "am335x-boneblack.dtb"
    bootpack("unpack", board, "sources")
    source = Path("sources/tree.dts")
    run("dtc", "-q", "-o", "by-dtc.dtb", source)
    assert source_of("by-dtc.dtb") == source_of(board)
    bootpack("repack", "sources", "-o", "same.dtb")
    assert Path("same.dtb").read_bytes() == board.read_bytes()
    write(source, source.read_text().replace("BeagleBone Black", "Edited"))
    bootpack("repack", "sources", "-o", "edited.dtb")
    assert source_of("edited.dtb") == source_of(board).replace("BeagleBone Black", "Edited")


def test_name_that_would_inject_source_is_refused():
    write("a.dtb", dtb('abcdefghijk = "x";').replace(b"abcdefghijk", b'a;};/{b="c"'))
    assert "cannot express" in bootpack("unpack", "a.dtb", "sources", status=1).err


def test_a_repeated_name_draws_a_warning():
    tree = Tree(dtb(BODY))
    (tree / "chosen").properties *= 2
    assert "Duplicate property name" in run("dtc", "-I", "dtb", tree.save("twice.dtb"), status=2).err
    said = bootpack("verify", "twice.dtb").out
    assert '/chosen has two items called "bootargs"' in said and "[tree-duplicate-name]" in said
