"""Environment images: building beside Debian's mkenvimage, recognising, and editing."""
import codecs
import random
import struct
import zlib
from pathlib import Path

import pytest

from support import bootpack, capped, filler, flip, read, write
from support.fit import FITS
from support.legacy import debian, debian_env, ours

TEXT = "# Board settings\nbootdelay=2\n\nbootcmd=echo one;\\\n  echo two\nbanner=für 板子\n"
FORMS = ["", "-r", "-b", "-r -b -p 0", "-p 0x55"]


def finding(result, name):
    return next(item for item in result.json["findings"] if item["id"] == name)


@pytest.mark.heavy
def test_a_seeded_matrix_gives_debians_bytes():
    rng = random.Random(7)
    pieces = [
        b"a=1", b"name=some value", b"\n", b"\n", b"\n", b"#", b"\\", b"\\\n", b" ", b"\r", b"=", b"\0",
        b"\xe4\\x41"
    ]
    fitted = 0
    for _ in range(100):
        text = b"".join(rng.choices(pieces, k=rng.randrange(14)))
        size = rng.choice([rng.randrange(6, len(text) + 9), 64, 0x4000])
        words = ["-s", rng.choice(["%d", "0x%x", "0%o"]) % size, *rng.choice(FORMS).split()]
        theirs = debian("mkenvimage", *words, stdin=text, status=None)
        assert ours("mkenvimage", *words, stdin=text,
                    status=theirs.status).bytes == theirs.bytes, (text, words)
        fitted += theirs.status == 0
    assert 60 < fitted < 100


@pytest.mark.parametrize(
    "line", ["text", "-s zz text", "-s 16 absent", "-s", "-z", "-h", "-V", "-s 64 text -o no/out"])
def test_mkenvimage_exits_as_debians(line):
    write("text", "a=1\n")
    ours("mkenvimage", *line.split(), status=debian("mkenvimage", *line.split(), status=None).status)


@pytest.mark.parametrize("text, size, name", [
    (b"a=1\r\n", "64", "env-carriage-return"), (codecs.BOM_UTF8 + b"a=1\n", "64", "env-byte-order-mark"),
    ("a=1\n".encode("utf-16-le"), "64", "env-nul-byte"), (b"a=1\\\n\nb=2\n", "64", "env-swallowed-line"),
    (b"a=1\nb 2\n", "64", "env-not-a-variable"), (b"a=x\\y\n", "64", "env-backslash"),
    (b"a=1\na=2\n", "64", "env-duplicate"), (b"a=1\n", "16k", "number-suffix-ignored"),
    (b"a=1 \n", "64", "env-trailing-blank"), (b"a=f\xfcr\n", "64", "env-not-utf8"),
    (b"#\n", "64", "env-empty")])
def test_mkenvimage_keeps_the_originals_bytes_and_warns(text, size, name):
    result = ours("mkenvimage", "-s", size, stdin=text)
    assert result.bytes == debian_env(text, "-s", size) and name in result.err


@pytest.mark.parametrize("native, original", [
    ("", ""), ("--redundant", "-r"), ("--redundant --big-endian --padding 0", "-r -b -p 0")])
def test_build_gives_debians_bytes_without_a_warning(native, original):
    assert bootpack("build", "env", write("env.txt", TEXT), "--size", "8K", *native.split(), "-o",
                    "out").err == ""
    assert read("out") == debian_env(TEXT, "-s", "8192", *original.split())


@pytest.mark.parametrize("saved", [
    TEXT.encode("utf-8-sig"),
    TEXT.replace("\n", "\r\n").encode(),
    TEXT.replace("\n", "\r").encode(),
    TEXT.replace("\n", "\r\n").encode("utf-16"), codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    TEXT.encode()[:-1], "# 启动参数\n".encode("gbk") + TEXT.encode(),
    "# größe\n".encode("latin-1") + TEXT.encode()
], ids=["mark", "crlf", "cr", "utf-16", "utf-16-be", "no-newline", "gbk", "latin-1"])
def test_text_gives_the_same_image_however_it_was_saved(saved):
    bootpack("build", "env", write("我的 板子/env.txt", saved), "--size", "256", "-o", "out")
    assert read("out") == debian_env(TEXT, "-s", "256")


@pytest.mark.parametrize("words, status, cause", [
    ([], 2, "CONFIG_ENV_SIZE"), (["--size", "16"], 1, "need"), (["--size", "17M"], 2, "limit"),
    (["--size", "1K", "--padding", "256"], 2, "byte")])
def test_build_refuses_a_wrong_size(words, status, cause):
    assert cause in bootpack("build", "env", write("env.txt", TEXT), *words, "-o", "out", status=status).err
    assert not Path("out").exists()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("size, rest", [(77, b""), (12345, b""), (0x2000, b"\xff" * 0x6000),
                                        (0x40000, filler(999))], ids=["tiny", "odd", "padded", "dump"])
def test_form_and_size_are_found(form, size, rest):
    write("env", debian_env(TEXT, "-s", size, *form.split()) + rest)
    shown = bootpack("show", "env").out
    assert ("redundant" in shown, "big-endian" in shown) == ("-r" in form, "-b" in form)
    assert finding(bootpack("verify", "env", "--json"), "env-crc")["message"].endswith(f"size {size:#x}")
    assert bootpack("ls", "env").out.split() == ["bootdelay", "bootcmd", "banner"]
    assert bootpack("cat", "env", "bootcmd").out == "echo one;\n  echo two"


@pytest.mark.parametrize("flag", [0, ord("a"), 255])
def test_any_flag_byte_is_told_from_a_name(flag):
    image = debian_env(TEXT, "-s", "256", "-r")
    assert bootpack("cat", write("env", image[:4] + bytes([flag]) + image[5:]), "bootdelay").out == "2"


def test_the_largest_and_the_empty_environment_verify():
    bootpack("verify", write("largest", debian_env(TEXT, "-s", 16 << 20)))
    bootpack("verify", write("empty", debian_env("", "-s", "4096")))


@pytest.mark.parametrize("offset", [0, 4, 13, 20, 200])
def test_a_damaged_environment_is_recognised_and_not_edited(offset):
    flip(write("good", debian_env(TEXT, "-s", "256")), offset, "bad")
    assert bootpack("verify", "bad", "--json", status=1).ids("error") == {"env-crc"}
    bootpack("replace", "bad", "banner", write("value", "x"), "-o", "out", status=1)


def test_other_data_is_not_taken_for_an_environment():
    others = [
        TEXT.encode() * 3000, b"SHELL=/bin/sh\0HOME=/root\0TERM=vt100\0LANG=C\0\0",
        bytes(9000), b"\xff" * 9000, b"\x01\x02\x03\x04" + bytes(9000),
        TEXT.encode("utf-16"),
        read("/bin/sh")[4:],
        read(FITS / "README.md")
    ]
    for index, data in enumerate(others + [filler(3000, seed) for seed in range(20)]):
        assert "environment" not in bootpack("show", write("data", data), status=1).out, index


def test_a_key_is_never_satisfied_by_an_environment():
    write("env", debian_env(TEXT, "-s", "256"))
    assert "unsigned" in bootpack("verify", "env", "--key", FITS / "keys/dev.crt", "--json",
                                  status=1).ids()


@pytest.mark.parametrize("form", FORMS)
def test_replacing_and_adding_give_what_mkenvimage_would(form):
    write("env", debian_env(TEXT, "-s", "256", *form.split()))
    bootpack("replace", "env", "bootdelay", "-", "-o", "env", stdin=b"10\n")
    bootpack("replace", "env", "ipaddr", write("value", "10.0.0.2"), "-o", "env")
    assert read("env") == debian_env(
        TEXT.replace("=2", "=10") + "ipaddr=10.0.0.2\n", "-s", "256", *form.split())


@pytest.mark.parametrize("name, value, status", [("a=b", b"1", 2), ("a", b"x\0y", 1), ("a", b"x" * 300, 1)])
def test_a_variable_that_cannot_be_stored_is_refused(name, value, status):
    bootpack("replace", write("env", debian_env(TEXT, "-s", "256")), name, write("value", value), "-o", "out",
             status=status)
    assert not Path("out").exists()


def quirky(entries):
    """Redundant and big-endian, with a save count, stale bytes after the entries, and data after it."""
    body = (entries + b"\0stale=bytes\0").ljust(507, b"\0")
    return struct.pack(">IB", zlib.crc32(body), 42) + body + b"more flash"


AWKWARD = (b"end=x\\\0cr=a\rb\0script=a\n#b\n\nc\n\0#odd=\x1b[2J\xff\0"
           b"hex=\\x41\\\\x42\0pair=a\\\\b\\\nc\0alone\0")


def test_exchanging_a_value_and_back_gives_the_original_bytes():
    write("env", quirky(b"a=1\0" + AWKWARD))
    bootpack("replace", "env", "a", write("long", "a longer value"), "-o", "changed")
    assert read("changed") == quirky(b"a=a longer value\0" + AWKWARD)
    bootpack("replace", "changed", "a", write("short", "1"), "-o", "back")
    assert read("back") == read("env")


def test_editing_the_text_changes_one_variable_and_keeps_all_that_text_says_badly():
    bootpack("unpack", write("env", quirky(b"a=1\0" + AWKWARD)), "sources")
    text = read("sources/env.txt").decode()
    assert text.startswith("a=1\n") and "\x1b" not in text
    write("sources/env.txt", text.replace("a=1", "a=22", 1).replace("\n", "\r\n").encode("utf-16"))
    bootpack("repack", "sources", "-o", "out")
    assert read("out") == quirky(b"a=22\0" + AWKWARD)


def test_a_damaged_environment_can_be_unpacked_and_rebuilt():
    good = write("good", debian_env(TEXT, "-s", "256"))
    bootpack("unpack", flip(good, 200, "bad"), "sources")
    bootpack("build", "env", "sources/env.txt", "--size", "256", "-o", "out")
    assert read("out") == read(good)


@pytest.mark.heavy
def test_the_limit_on_variables():
    text = "".join(f"v{index}=1\n" for index in range(100_000))
    assert len(capped("ls", write("most", debian_env(text, "-s", 1 << 20))).out.split()) == 100_000
    assert "limit" in capped("ls", write("more", debian_env(text + "a=1", "-s", 1 << 20)), status=1).err


@pytest.mark.parametrize("line", ["a=", "a"])
def test_a_setting_without_a_value_deletes_the_variable(line):
    """As in U-Boot's himport_r()."""
    write("env", debian_env(f"a=1\nb=2\n{line}\n", "-s", "4096"))
    assert bootpack("cat", "env", "a").bytes == b""
    assert "env-no-value" in bootpack("verify", "env", "--json").ids("note")
    assert "env-no-value" not in bootpack("replace", "env", "a", write("value", "3"), "-o", "set").err
    assert read("set") == debian_env("a=1\nb=2\na=3\n", "-s", "4096")
    assert "env-no-value" in bootpack("replace", "set", "b", write("value", ""), "-o", "unset").err
