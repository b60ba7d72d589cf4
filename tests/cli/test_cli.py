"""The command line: paths, messages, exit codes, and text that stays text."""
import gzip
import json
import os
from pathlib import Path

import pytest

from support import bootpack, cpio, on_terminal, write
from support.fdt import Node, Tree, strings
from support.fit import FITS, SOURCES, build, source

RSA = FITS / "rsa.itb"
HOSTILE = ['a"b', "new\nline", "\x1b[2J", "..", "../../out", "/abs", "\xff\xfe", '"; evil { }; x = "', "a\\"]


@pytest.mark.parametrize("words, status, said", [
    (["shwo"], 2, "did you mean show?"),
    (["build"], 2, "the formats are: fit, uimage"),
    (["show"], 2, "usage: bootpack show IMAGE"),
    (["show", RSA, "--jsno"], 2, "did you mean --json?"),
    (["show", RSA, "--depth"], 2, "--depth needs a value"),
    (["show", RSA, "--depth", "two"], 2, '"two" is not a number'),
    (["show", "absent"], 2, 'cannot open "absent": no such file'),
    (["show", "."], 2, "is a directory"),
    (["show", SOURCES / "kernel.bin"], 1, "not an image that bootpack knows"),
    (["show", SOURCES / "rsa.its"], 1, "it looks like a source"),
    (["cat", RSA, "kernel"], 2, "it has: kernel-1, fdt-1"),
    (["cat", RSA, "fdt-1/modle"], 2, "did you mean fdt-1/model?"),
    (["cat", RSA, "kernel-1/x"], 2, "is not an image"),
    (["extract", RSA], 2, "add -C DIR"),
    (["build", "fit", SOURCES / "rsa.its"], 2, "add -o FILE"),
    (["build", "fit", SOURCES / "rsa.its", "-o", "no/such/out"], 2, 'there is no directory "no/such"'),
    (["sign", FITS / "fdt-legacy.img", "-o", "out", "--key", "x"], 2, "cannot be signed"),
])
def test_a_mistake_gets_its_exit_status_and_a_way_out(words, status, said):
    result = bootpack(*words, status=status)
    assert said in result.err and not result.out


def test_json_stays_valid_and_carries_the_error():
    result = bootpack("ls", RSA, "nothing", "--json", status=2).json
    assert result["ok"] is False and result["error"]["kind"] == "usage"
    assert "kernel-1" in result["error"]["remedy"]


def test_paths_lead_through_layers_and_compression():
    archive = gzip.compress(cpio.archive(cpio.directory("boot"),
                                         cpio.file("boot/board.dtb", (SOURCES / "board.dtb").read_bytes())))
    write("test.fit.gz", gzip.compress(build(source("", ramdisk=write("initramfs", archive))).read_bytes()))
    assert bootpack("cat", "test.fit.gz", "ramdisk-1/boot/board.dtb/model").out == "bootpack test board\0"
    assert bootpack("cat", "test.fit.gz", "ramdisk-1").bytes == archive
    assert bootpack("cat", "test.fit.gz", "/ramdisk-1/", "--decompress").bytes == gzip.decompress(archive)
    assert bootpack("ls", "test.fit.gz", "ramdisk-1").out == "boot\nboot/board.dtb\n"
    assert bootpack("ls", "-l", "test.fit").out.splitlines()[0].split() == ["kernel", "1001", "kernel-1"]
    bootpack("extract", "test.fit.gz", "-C", "parts")
    bootpack("extract", "test.fit.gz", "ramdisk-1", "-C", "root")
    for path in ("parts/fdt-1", "root/boot/board.dtb"):
        assert Path(path).read_bytes() == (SOURCES / "board.dtb").read_bytes()
    inner = [part.get("image", {}).get("format")
             for part in bootpack("show", "test.fit.gz", "--json").json["image"]["parts"]]
    assert inner == [None, "initramfs", "dtb"]
    assert "holds" not in bootpack("show", "test.fit", "--depth", "1").out


def test_colour_only_on_a_terminal_and_not_with_no_color():
    assert b"\x1b[" in on_terminal("verify", RSA)
    assert b"\x1b" not in on_terminal("verify", RSA, env={"NO_COLOR": "1"})
    assert "\x1b" not in bootpack("verify", RSA).text


@pytest.mark.heavy
@pytest.mark.slow
def test_long_work_shows_progress_on_a_terminal_and_clears_it():
    with open("zeros", "wb") as file:
        file.truncate(1 << 30)
    its = source("", 'hash-1 { algo = "md5"; }; hash-2 { algo = "crc16-ccitt"; };', kernel="zeros")
    seen = on_terminal("build", "fit", its, "--external", "-o", "/dev/null")
    assert b"working: " in seen and b"working" not in seen.rsplit(b"\r\x1b[K", 1)[1]


@pytest.fixture
def hostile():
    fit = Tree(RSA)
    text = b"".join(name.encode("latin-1") for name in HOSTILE) + b"\0"
    fit.root["description"] = text
    for name in HOSTILE:
        (fit / "images").children.append(Node(name, [("data", text), ("type", text), (name, text)]))
    (fit / "configurations" / "conf-1")["ramdisk"] = text
    # Without a space, `show` takes this for a long hash, and shortens it.
    (fit / "images" / "fdt-1").children.append(Node("hash-9", [("algo", b"\x1b[2J\0"), ("value", bytes(32))]))
    Path("a/b").mkdir(parents=True)
    return fit.save("hostile")


@pytest.mark.parametrize("words", [["show"], ["show", "--boot"], ["ls", "-l"], ["verify"], ["check"],
                                   ["diff", RSA], ["ls", "absent"]])
def test_hostile_names_neither_drive_the_terminal_nor_break_json(hostile, words):
    result = bootpack(words[0], hostile, *words[1:], status=None)
    assert "\x1b" not in result.text and "\ufffd" not in result.text and "new\nline" not in result.text
    raw = bootpack(words[0], hostile, *words[1:], "--json", status=None).bytes
    assert b"\x1b" not in raw and "findings" in json.loads(raw.decode())


def test_json_gives_hostile_names_back(hostile):
    names = [part["name"] for part in bootpack("ls", hostile, "--json").json["parts"]]
    assert names[2:] == [name.replace("\xff\xfe", r"\xff\xfe") for name in HOSTILE]


@pytest.mark.parametrize("rest, noted", [(bytes(8) + gzip.compress(b"two"), True), (bytes(99), False),
                                         (b"\3\0\0\0", False)], ids=["stream", "padding", "size"])
def test_cat_says_when_decompressing_leaves_something_out(rest, noted):
    image = build(source(kernel=write("k.gz", gzip.compress(b"one") + rest)))
    result = bootpack("cat", image, "kernel-1", "-d")
    assert result.out == "one" and ("[left-undecoded]" in result.err) == noted


def test_cat_escapes_on_a_terminal(hostile):
    seen = on_terminal("cat", hostile, 'a"b')
    assert b"\x1b" not in seen and rb"\x1b[2J" in seen


def test_hostile_names_stay_inside_the_directory(hostile):
    write("outside", "mine")
    Path("a/b/parts").mkdir()
    os.symlink("../../../outside", "a/b/parts/kernel-1")
    bootpack("extract", hostile, "-C", "a/b/parts")
    assert sorted(os.listdir()) == ["a", "hostile",
                                    "outside"] and os.listdir("a") == ["b"] and os.listdir("a/b") == ["parts"]
    assert Path("outside").read_text() == "mine"
    assert sum(path.is_file() for path in Path("a/b/parts").rglob("*")) == len(HOSTILE) + 2


def test_hostile_names_cannot_inject_into_an_unpacked_source(hostile):
    assert "cannot express" in bootpack("unpack", hostile, "work", status=1).err and not Path("work").exists()
    fit = Tree(RSA)
    fit.root["description"] = Tree(hostile).root["description"] + strings('*/ /include/ "x"')
    bootpack("unpack", fit.save("values"), "work")
    assert Tree(build("work/image.its")).root["description"] == fit.root["description"]
