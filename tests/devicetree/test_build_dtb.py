"""`build dtb`: overlays, symbols and merging, with dtc and fdtoverlay as the judges."""
import os
import random
from pathlib import Path

import pytest

from support import bootpack, capped, corpus, read, run, write
from support.fdt import Tree, source_of
from support.samples import ARMHF

CASES = int(os.environ.get("BOOTPACK_OVERLAY_CASES", 8))
STEP = int(os.environ.get("BOOTPACK_DTB_STEP", 90))  # with 1, every board
BASE = "/ { soc { uart: serial { status = \"disabled\"; }; gpio: gpio { }; }; aliases { s = &uart; }; };"


def source(text, name="a.dts"):
    return write(name, "/dts-v1/;\n" + text + "\n")


def build(path, *words, out="ours.dtb", **options):
    return bootpack("build", "dtb", path, *words, "-o", out, **options)


def dtc(path, *options, out="dtc.dtb", status=0):
    return run("dtc", "-q", *options, "-I", "dts", "-O", "dtb", "-o", out, path, status=status)


def assert_as_dtc(path, *options):
    """The same bytes, or refused by both. `options` are spelt alike for the two."""
    if dtc(path, *options, status=None).status != 0:
        assert ".dts:" in build(path, *options, status=1).err
    else:
        build(path, *options)
        assert read("ours.dtb") == read("dtc.dtb"), path.read_text(errors="replace")


@pytest.mark.parametrize("symbols", [[], ["-@"]])
@pytest.mark.parametrize("text", [
    "/plugin/; &a { p = <1 &b &c &b>; }; &{/soc} { c: c { q = <&a &c>; }; }; &c { r; }; &{/} { s; };",
    '/plugin/; / { compatible = "x"; }; &a { n: n { p = &n, <&a>, &n, <&n>; }; }; m: &n { q; };',
    '/plugin/; / { fragment@0 { target = <&a>; __overlay__ { l: n { p = <&l>; }; }; }; };',
    '/plugin/; / { fragment@0 { target-path = "/"; __overlay__ { }; }; }; &a { };',
    "/plugin/; &a { p = &outside; };",
    "/plugin/; l: &a { };",
    "/plugin/; &a { x: x { }; }; /delete-node/ &x; &x { p = <&x>; };",
    "/plugin/; &a { /omit-if-no-ref/ x: x { p = <&b &y>; }; /omit-if-no-ref/ z { p = <&c>; }; y: y { }; };",
    '/plugin/; / { __fixups__ { a = "/n:p:0"; }; __symbols__ { l = "/x"; }; l: n { p = <0 &a>; }; };',
    "/plugin/; /dts-v1/; /plugin/; /memreserve/ 1 2; &a { p; };",
    "/plugin/;",
    "/ { a: b: n { l: p = v: <1>; }; m { phandle = <2>; }; }; / { c: d: n { }; }; e: &{/m} { }; f: &a { };",
    "/ { a: b: n { }; }; /delete-node/ &a; / { c: b: n { }; };",
    "/ { a: n { }; }; /delete-node/ &a; / { n { }; };",
    "/ { p = <&z>; y: y { }; z: z { }; }; r: &{/} { };",
    '/ { a = "raw\0nul\0", "\\\0"; /* \0 */ b = <\'\0\'>; // \0 c;\n};',
])
def test_overlays_and_symbols_are_dtcs(text, symbols):
    assert_as_dtc(source(text), *symbols)


def test_a_raw_nul_in_a_string_is_a_byte_of_it():
    build(source('/ { a = "x\0y"; };'))
    assert Tree("ours.dtb").root["a"] == b"x\0y\0"
    assert "not a text file" in build(write("kernel", b"\x7fELF\0\0\0\0"), status=1).err


def random_overlay(rng, prefix, targets):
    """Returns its source, and adds its labels to `targets`."""
    own = [f"{prefix}{number}" for number in range(rng.randrange(1, 6))]

    def value():
        cells = [rng.choice(["7", f"&{rng.choice(own + targets)}"]) for _ in range(rng.randrange(4))]
        return rng.choice(["", '"odd", ']) * (not cells) + f"<{' '.join(cells)}>"

    def properties():
        return "".join(f"p{number} = {value()}; " for number in rng.sample(range(5), rng.randrange(4)))

    text = "/plugin/;\n"
    for label in own:
        target = rng.choice([*targets, "{/}", "{/soc}"])
        text += f"&{target} {{ {properties()} {label}: n{label} {{ {properties()} }}; }};\n"
    text += f"&{rng.choice(own)} {{ {properties()} }};"
    targets += own
    return text


@pytest.mark.parametrize("seed", range(CASES))
def test_random_stacks_of_overlays_merge_as_with_fdtoverlay(seed):
    rng, targets = random.Random(seed), ["uart", "gpio"]
    names = [source(random_overlay(rng, name, targets), f"{name}.dts") for name in "abc"]
    dtc(source(BASE, "base.dts"), "-@", out="base.dtb")
    for name in names:
        assert_as_dtc(name, "-@")
        Path("dtc.dtb").rename(name.with_suffix(".dtbo"))
    run("fdtoverlay", "-i", "base.dtb", "-o", "theirs.dtb", "a.dtbo", "b.dtbo", "c.dtbo")
    build("base.dts", "--overlay", "a.dts", "b.dts", "--overlay", "c.dtbo")
    assert source_of("ours.dtb") == source_of("theirs.dtb")
    build("base.dtb", "--overlay", "a.dtbo", "b.dtbo", "c.dtbo")
    assert source_of("ours.dtb") == source_of("theirs.dtb")


def test_the_corpus_with_symbols_and_merged():
    directory = corpus("dts")
    for path in sorted(directory.glob("*.dts")):
        if ":" in path.read_text(errors="replace") and not path.match("include[1-9]*") and path.name not in (
                "path-references.dts", "relref_merge.dts", "search_paths.dts", "search_paths_b.dts"):
            assert_as_dtc(path, "-@")
    for base, *overlays in [("overlay_base", "overlay_overlay"), ("overlay_base", "overlay_overlay_bypath"),
                            ("overlay_base", "overlay_overlay_nosugar", "overlay_overlay_long_path"),
                            ("overlay_base_phandle", "overlay_overlay_phandle"),
                            ("stacked_overlay_base", "stacked_overlay_addlabel")]:
        for name in (base, *overlays):
            dtc(directory / f"{name}.dts", "-@", out=name)
        run("fdtoverlay", "-i", base, "-o", "theirs.dtb", *overlays)
        build(directory / f"{base}.dts", "--overlay", *(directory / f"{name}.dts" for name in overlays))
        assert source_of("ours.dtb") == source_of("theirs.dtb")


def test_a_source_from_a_pipe_and_a_depfile():
    write("include/base.dtsi", BASE)
    build("-", "-I", "include", "--overlay", source("/plugin/; &uart { a; };"), "--depfile", "deps",
          stdin=b'/dts-v1/; /include/ "base.dtsi"')
    assert "a" in Tree("ours.dtb") / "soc" / "serial"
    assert "include/base.dtsi" in Path("deps").read_text() and "a.dts" in Path("deps").read_text()


def test_a_deletion_that_cannot_reach_the_base_warns():
    result = build(source("/plugin/; &uart { /delete-property/ status; };"), "--json")
    assert result.ids("warning") == {"overlay-deletion"}
    assert not build(source("/plugin/; &a { n: n { p; }; }; &n { /delete-property/ p; };"), "--json").ids()


@pytest.mark.parametrize("base, overlay, status, said", [
    ("plain.dtb", "/plugin/; &uart { a; };", 1,
     "a.dts: error: it needs the label \"uart\", and the base tree was"),
    ("base.dts", "/plugin/; &uart0 { a; };", 1, 'the label "uart0"'),
    ("base.dts", "/plugin/; &{/none} { a; };", 1, "is not in the base tree"),
    ("base.dts", "/plugin/; &uart { a = <&{/soc}>; };", 1, 'a.dts:2:24: error: there is no node "/soc"'),
    ("base.dts", "/ { a; };", 1, "this is no overlay"),
    ("plain.dtb", None, 2, "compiled already"),
])
def test_what_cannot_be_merged_is_refused(base, overlay, status, said):
    dtc(source(BASE, "base.dts"), out="plain.dtb")
    assert said in build(base, *(["--overlay", source(overlay)] if overlay else []), status=status).err
    assert not Path("ours.dtb").exists()


def assert_round_trips(boards):
    assert boards
    for board in boards:
        build("-", stdin=bootpack("cat", board, "--text").bytes)
        assert read("ours.dtb") == read(board), board


def test_real_boards_go_round_through_text_unchanged():
    assert_round_trips(sorted((ARMHF / "dtbs").rglob("*.dtb"))[::STEP])


def test_the_boot_cpu_of_the_header_goes_round_too():
    """Linux's build sets it to 0, whatever the first CPU is."""
    dtc(source("/ { cpus { cpu@f00 { reg = <0xf00>; }; }; };"), "-b", "0")
    assert_round_trips([Path("dtc.dtb")])


@pytest.mark.heavy
def test_nothing_is_quadratic_in_a_large_overlay():
    count = range(30_000)
    text = ("/plugin/; &base { " + "".join(f"all{n}: " for n in count) + "one { };"
            + "".join(f"l{n}: n{n} {{ p = <&base &l{n} &far{n}>; }};" for n in count) + "};")
    capped("build", "dtb", source(text), "--symbols", "-o", "out")
