"""`build fit` without a source: overlays, a command line, a script, and the order of configurations."""
import gzip
import os
import random
from pathlib import Path

import pytest

from support import bootpack, read, run, write
from support.boots import cpio, dtb, elf, its, stub_kernel
from support.fdt import Tree, cells, source_of, strings
from support.samples import ARMHF

BASE = 'compatible = "test,board"; chosen { stdout-path = "s"; }; uart: serial { };'


def build(*words, kernel=("--load", "0x40400000"), **options):
    return bootpack("build", "fit", "--kernel", write("Image", stub_kernel()), *kernel, *words, "-o", "out",
                    **options)


def board(name, *compatible):
    quoted = ", ".join(f'"{text}"' for text in compatible)
    return write(name, dtb(f'model = "{name}"; compatible = {quoted};'))


def test_overlays_a_command_line_a_script_and_addresses():
    write("inc/base.dtsi", f"/ {{ {BASE} }};")
    write("a.dtso", "/dts-v1/; /plugin/; &uart { port: port { }; };")
    write("b.dtbo", dtb("&port { speed = <9>; };", plugin=True))
    result = build("--dtb", write("board.dts", '/dts-v1/; /include/ "base.dtsi"'), "-I", "inc", "--overlay",
                   "a.dtso", "--overlay", "b.dtbo", "--cmdline", "console=ttyS0 quiet", "--script",
                   write("boot.cmd", "echo a\r\nbootm\r\n"), "--dtb-load", "0x48000000", "--initramfs",
                   write("initrd", cpio({"init": elf()})), "--initramfs-load", "0x149000000", "--json")
    assert result.ids("warning", "error") == set()
    images, conf = Tree("out") / "images", Tree("out") / "configurations" / "conf-1"
    assert (conf["fdt"], conf["script"], conf["cmdline"]) == (
        strings("fdt-1", "overlay-1", "overlay-2"), strings("script-1"), strings("console=ttyS0 quiet"))
    assert ((images / "fdt-1")["load"], (images / "ramdisk-1")["load"]) == (cells(0, 0x48000000),
                                                                            cells(1, 0x49000000))
    assert ((images / "script-1")["data"], images["default"]) == (b"echo a\nbootm\n", strings("script-1"))
    assert (images / "overlay-2")["data"] == read("b.dtbo")
    run("dtc", "-q", "-@", "-i", "inc", "-o", "expected.dtb", "board.dts")
    run("fdtput", "-t", "s", "expected.dtb", "/chosen", "bootargs", "console=ttyS0 quiet")
    assert source_of(write("base", (images / "fdt-1")["data"])) == source_of("expected.dtb")
    run("fdtoverlay", "-i", "base", "-o", "merged", write("first", (images / "overlay-1")["data"]), "b.dtbo")
    assert (Tree("merged") / "serial" / "port").number("speed") == 9


def test_a_command_line_that_would_not_take_effect_warns():
    assert "cmdline-without-dtb" in build("--cmdline", "quiet", "--json").ids("warning")


def test_a_script_needs_no_kernel():
    result = bootpack("build", "fit", "--script", write("boot.cmd", "echo hi\n"), "-o", "boot.scr", "--json")
    run("dumpimage", "-T", "flat_dt", "-p", 0, "-o", "text", "boot.scr")
    assert read("text") == b"echo hi\n" and not result.ids("warning", "error")


def test_configurations_are_named_after_their_files_on_request():
    write("dts/my board@2.dts", '/dts-v1/; / { compatible = "b"; };')
    build("--dtb", board("dts/am335x-bone.dtb", "a"), "--dtb", "dts/my board@2.dts", "--named-configs")
    confs = Tree("out") / "configurations"
    assert [node.name for node in confs.children] == ["conf-am335x-bone.dtb", "conf-my_board_2.dtb"]
    assert confs["default"] == strings("conf-am335x-bone.dtb")


def best_match(confs, compatible, prefers_default):
    """U-Boot's fit_conf_find_compat(), whose ties go to the default in a current release."""
    for string in compatible:
        found = [node for node in confs.children if string in node["compatible"].split(b"\0")]
        if found:
            preferred = [node for node in found if prefers_default and strings(node.name) == confs["default"]]
            return (preferred or found)[0].name
    return None


def assert_each_board_finds_its_own(paths):
    confs, owners = Tree("out") / "configurations", {}
    assert confs["default"] == strings("conf-1")
    lists = [Tree(path).root["compatible"].split(b"\0")[:-1] for path in paths]
    for number, compatible in enumerate(lists, 1):
        owners.setdefault(compatible[0], set()).add(f"conf-{number}")
    for compatible in lists:
        for prefers_default in (False, True):
            assert best_match(confs, compatible, prefers_default) in owners[compatible[0]]


def test_a_board_goes_ahead_of_its_variants_and_keeps_its_name():
    paths = [board("0.dtb", "other"), board("1.dtb", "wifi", "black", "bone", "soc"),
             board("2.dtb", "black", "bone", "soc"), board("3.dtb", "bone", "soc")]
    build("--dtb", *paths)
    confs = Tree("out") / "configurations"
    assert [node.name for node in confs.children] == ["conf-1", "conf-4", "conf-3", "conf-2"]
    assert (confs / "conf-2")["compatible"] == Tree("1.dtb").root["compatible"]
    assert "config-shadowed" not in bootpack("check", "out", "--compatible", "bone", "--json",
                                             status=None).ids()


@pytest.mark.parametrize("seed", range(int(os.environ.get("BOOTPACK_SEEDS", 4))))
def test_each_board_finds_its_own_whatever_claims_what(seed):
    rng, names = random.Random(seed), list("abcdef")
    paths = [board(f"{own}.dtb", own, *rng.sample(names, rng.randrange(4)), "soc") for own in names]
    build("--dtb", *paths)
    assert_each_board_finds_its_own(paths)


@pytest.mark.heavy
def test_each_armhf_board_finds_its_own():
    paths = sorted((ARMHF / "dtbs").glob("*.dtb"))
    build("--dtb", *paths, "--arch", "arm")
    assert_each_board_finds_its_own(paths)


@pytest.mark.parametrize("words, status, said", [
    (["--overlay", "a.dtb"], 2, "--overlay needs --dtb"),
    (["--initramfs-load", "0x1000"], 2, "--initramfs-load needs --initramfs"),
    (["--loadable", "a.dtb@0x1000"], 2, "--loadable needs --firmware"),
    (["--firmware", "a.dtb@0x1000"], 2, "build a FIT for each"),
    (["--compress-as-labelled"], 2, "for building from a source"),
    (["--dtb", "a.dtb", "--overlay", "a.dtb"], 1, "a.dtb: error: this is no overlay"),
    (["--dtb", "a.dtb", "sub/a.dtb", "--named-configs"], 2, "would both give the configuration conf-a.dtb"),
    (["--dtb", "a.dtb", "--overlay", "o.dtbo"], 1,
     'o.dtbo, applied to a.dtb: error: it needs the label "uart"'),
    (["--dtb", "Image"], 1, "not a text file"),
    (["--script", "a.dtb"], 1, "give the script as text"),
])
def test_a_bad_recipe_is_refused(words, status, said):
    board("a.dtb", "a"), board("sub/a.dtb", "b"), write("o.dtbo", dtb("&uart { a; };", plugin=True))
    assert said in build(*words, status=status).err and not Path("out").exists()


@pytest.mark.parametrize("codec", ["gzip", "lzma", "lz4", "zstd"])
def test_with_a_source_payloads_are_compressed_as_labelled(codec):
    archive, packed_dtb = cpio({"init": elf()}), gzip.compress(dtb(BASE))
    source = its(kernel={"data": gzip.compress(stub_kernel()) if codec == "zstd" else stub_kernel(),
                         "compression": codec}, fdt={"data": packed_dtb, "compression": "gzip"},
                 ramdisk={"data": archive, "compression": codec})
    bootpack("build", "fit", source, "--compress-as-labelled", "-o", "out")
    images = Tree("out") / "images"
    assert run(codec, "-dc", stdin=(images / "kernel")["data"]).bytes == stub_kernel()
    assert run(codec, "-dc", stdin=(images / "ramdisk")["data"]).bytes == archive
    assert (images / "fdt")["data"] == packed_dtb
    if codec == "lz4":  # U-Boot reads only frames, and Linux only the legacy format
        assert ((images / "kernel")["data"][0], (images / "ramdisk")["data"][0]) == (4, 2)


def test_labels_that_ask_for_nothing_or_for_nonsense():
    words = ("--compress-as-labelled", "-o", "out", "--json")
    assert "option-unused" in bootpack("build", "fit", its(), *words).ids()
    said = bootpack("build", "fit", its(kernel={"compression": "zip"}), *words, status=2).json["error"]
    assert "zip" in said["message"] and said["place"].endswith("kernel")
    assert "--compress-as-labelled" in bootpack("build", "fit", its(), "--compress", "gzip", "-o", "x",
                                                status=2).err
