"""What `diff` shows of text, cells and phandles."""
import gzip
import os
import random

import pytest

from support import bootpack, cpio, read, run, write
from support.boots import dtb
from support.legacy import debian_env, debian_uimage


def diff(a, b, *words):
    return bootpack("diff", write("a", a), write("b", b), *words, status=1)


def content(a, b):
    return {item["path"]: item for item in diff(a, b, "--json").json["differences"]
            if item["nature"] == "content"}


def script(text):
    return debian_uimage("-T", "script", parts=[text.encode()])


def test_a_changed_script_is_shown_as_lines():
    old = "a\nb\n\tc\nd\ne\n"
    assert diff(script(old), script(old.replace("c", "\033[2J"))).out.splitlines()[:6] == [
        "~ 0: data: 11 bytes -> 14 bytes", "    @@ -2,3 +2,3 @@", "     b", "    -\tc", "    +\t\\x1b[2J",
        "     d"]
    long = diff(script("a\n"), script("b\n" * 100))
    assert len(long.out.splitlines()) < 50 and "--all shows the other 62 lines" in long.out
    assert diff(read("a"), read("b"), "--all").out.count("+b") == 100


@pytest.mark.parametrize("seed", range(int(os.environ.get("BOOTPACK_SEEDS", 3))))
def test_the_lines_are_a_patch_that_is_as_short_as_diffs(seed):
    chance = random.Random(seed)

    def text():
        return "".join(chance.choices(["a\n", "b\n", "c\n", "\n"], k=chance.randrange(30))) + chance.choice(
            ["", "", "a"])

    def archive(side):
        return gzip.compress(cpio.archive(*(cpio.file(name, pair[side]) for name, pair in pairs.items())))

    pairs = {f"f{index}": (text(), text()) for index in range(8)}
    pairs["far"] = ("x\n" + "a\n" * 700 + "y\n", "x\n" + "b\n" * 700 + "y\n")
    found = content(archive(0), archive(1))
    for name, (old, new) in pairs.items():
        lines = found[name]["lines"] if old != new else []
        theirs = run("diff", "--minimal", write("old", old), write("new", new), status=None).out.splitlines()
        assert sum(line[0] in "+-" for line in lines) == sum(line[0] in "<>" for line in theirs)
        if lines:
            run("git", "apply", "-p0", "--unidiff-zero", "--whitespace=nowarn",
                stdin="\n".join(["--- old", "+++ old", *lines, ""]).encode())
        assert read("old").decode() == new


def test_binary_data_has_no_lines_and_a_long_variable_has_its_value():
    assert "lines" not in content(debian_uimage(parts=[b"a\n\0"]), debian_uimage(parts=[b"b\n\0"]))["data"]
    a, b = (debian_env(f"bootcmd={'x' * 500}{end}\n", "-s", 1024) for end in "12")
    assert content(a, b)["bootcmd"]["b"].endswith('x2"')


def test_cells_are_shown_as_cells():
    a, b = (dtb(f"memory {{ reg = <0x80000000 {size}>; }};") for size in ("0x20000000", "0x40000000"))
    assert "~ memory/reg: value: <0x80000000 0x20000000> -> <0x80000000 0x40000000>\n" in diff(a, b).out


# Without FIRST, dtc gives gic, clk, gpio and sram the phandles 1 to 4; with it, each gets one more.
BOARD = """FIRST
    user { interrupt-parent = <&gic>; clocks = <&clk 2>; reset-gpios = <&gpio 3 0>; acme,sram = <&sram 7>;
           bus-width = <4>; acme,tuning = <1>; };
    hog { gpio-hog; gpios = <1 0>; };
    gic: gic { }; clk: clk { #clock-cells = <1>; }; gpio: gpio { #gpio-cells = <2>; }; sram: sram { };
    other: other { };"""


def board(first="", old="", new=""):
    return dtb(BOARD.replace("FIRST", first).replace(old, new))


@pytest.mark.parametrize("old, new, path", [
    ("", "", None),
    ("&clk 2", "&clk 3", "clocks"), ("&gpio 3", "&gpio 4", "reset-gpios"),
    ("&sram 7", "&sram 8", "acme,sram"),
    ("width = <4>", "width = <5>", "bus-width"), ("tuning = <1>", "tuning = <2>", "acme,tuning"),
    ("<&gic>", "<&other>", "interrupt-parent"),
], ids=["none", "clock", "pin", "argument", "width", "unknown", "same bytes"])
def test_renumbered_phandles_are_passed_over_and_numbers_that_change_like_them_are_not(old, new, path):
    found = content(board(), board("cpu-supply = <&other>; " + "x = <&gic>;" * ("gic" in old), old, new))
    assert set(found) - {"x"} == {"cpu-supply", *([f"user/{path}"] if path else [])}


def test_all_lists_the_renumbered_phandles():
    said = diff(board(), board("a = <&other>;"), "--all").out
    assert "~ user/clocks: value: <0x2 0x2> -> <0x3 0x2>" in said
