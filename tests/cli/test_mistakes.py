"""The usual mistakes at the command line, and screens that fit the terminal."""
import re
import shutil
from pathlib import Path

import pytest

from support import bootpack, on_terminal, write
from support.boots import stub_kernel
from support.fit import FITS, SOURCES

RSA = FITS / "rsa.itb"
ITS = SOURCES / "rsa.its"
FROM_KERNEL = ["build", "fit", "--kernel", SOURCES / "kernel.bin", "--arch", "arm", "-o", "out"]


@pytest.mark.parametrize("words, said", [
    (["fit", ITS], "did you mean build fit?"),
    (["info", RSA], "did you mean show?"),
    ([RSA], f"bootpack show {RSA}"),
    (["cat", RSA], "the argument PATH is missing"),
    (["build", "uimage"], "the argument FILE is missing"),
    (["build", "fit", ITS, "out"], "write -o out"),
    (["build", "fit", ITS, "-o", "--key-dir", "keys"], "--output needs a value before --key-dir"),
    (["build", "fit", ITS, "-o", "out", "-k", "keys"], "did you mean --key-dir?"),
    (["build", "fit", ITS, "-o", "out", "--key", "."], "a directory of keys is given with --key-dir"),
    ([*FROM_KERNEL, "--initrd", "x"], "did you mean --initramfs?"),
    ([*FROM_KERNEL, "--load", "4040a000"], "write 0x4040a000"),
    (["extract", RSA, "-o", "out"], "did you mean --directory?"),
    (["unpack", RSA, "-C", "out"], "usage: bootpack unpack IMAGE DIR"),
    (["cat", "kernel-1", RSA], "usage: bootpack cat IMAGE [PATH]"),
    (["verify", RSA, FITS / "rsa.keys.dtb"], "keys go after --key"),
    (["check", RSA, "--kconfig", ".config"], "--kernel-config"),
    (["check", RSA, "--ram", "0x40000000:512"], "0x40000000:512M"),
])
def test_a_mistake_is_told_what_was_meant(words, said):
    assert said in bootpack(*words, status=2).err


@pytest.mark.parametrize("number, warned", [
    ("80008000", True), ("00400000", True), ("40400100", True), ("103000", True), ("4000", True),
    ("0x80008000", False), ("0", False), ("4096", False), ("1G", False), (str(0x80008000), False),
    (str(0x19000000), False),  # 419430400
])
def test_a_decimal_that_looks_like_hex_draws_a_warning(number, warned):
    for words in ([*FROM_KERNEL, "--load", number], ["check", RSA, "--ram", f"{number}:1G"]):
        assert ("number-looks-hex" in bootpack(*words, "--json", status=None).ids("warning")) == warned


def test_an_overridden_option_draws_a_warning_and_a_repeatable_one_does_not():
    assert '"a" is ignored' in bootpack("verify", RSA, "--config", "a", "--config", "conf-1").text
    write("a/one", "1"), write("b/two", "2"), write("a/x", ""), write("a/y", "")
    assert not bootpack("build", "initramfs", "a", "--exclude", "x", "--exclude", "y", "--early", "a",
                        "--early", "b", "--strict", "-o", "out").err


def test_dtb_takes_what_a_glob_gives_in_order():
    for name in "abc":
        shutil.copy(SOURCES / "board.dtb", f"{name}.dtb")
    bootpack(*FROM_KERNEL, "--dtb", "a.dtb", "--dtb", "b.dtb", "--dtb", "c.dtb", "--timestamp", 1)
    shutil.move("out", "expected")
    bootpack(*FROM_KERNEL, "--dtb", "a.dtb", "b.dtb", "--dtb", "c.dtb", "--timestamp", 1)
    bootpack("diff", "expected", "out")


@pytest.mark.parametrize("words", [["verify"], ["check", "--address", "50000000"], ["show"],
                                   ["ls", "no-part-of-this-name"]])
def test_lines_break_between_words_on_a_terminal_and_never_in_a_pipe(words):
    words = [words[0], shutil.copy(RSA, "板子的镜像.itb"), *words[1:]]
    piped = bootpack(*words, status=None).text
    screen = re.sub(r"\x1b\[[\d;]*m", "", on_terminal(*words, columns=48).decode())
    screen = re.sub(r"For more, run `bootpack\s+explain\s+[a-z-]+`\.\s+", "", screen)  # never in a pipe
    assert screen.split() == piped.split() and screen.count("\n") > piped.count("\n")
    assert max(len(line.encode("gbk")) for line in screen.splitlines() if " " in line.strip()) <= 48


def test_cat_does_not_flood_a_terminal_and_ends_its_line():
    bootpack("build", "uimage", write("data", bytes(100_000)), "--type", "firmware", "-o", "out")
    seen = on_terminal("cat", "out", "data")
    assert b"binary data" in seen and len(seen) < 300
    assert on_terminal("cat", RSA, "fdt-1/model") == b"bootpack test board\\x00\r\n"


def test_show_puts_a_signature_inside_its_configuration():
    assert re.search(r"^  configuration conf-1\n(    .*\n)*?    signature-1\n      state +signed",
                     bootpack("show", RSA).out, re.M)


def test_the_path_of_a_kernel_without_parts_means_the_kernel():
    bootpack("build", "fit", "--kernel", write("Image", stub_kernel()), "-o", "out")
    bootpack("extract", "out", "kernel-1", "-C", "parts")
    assert Path("parts/kernel-1").read_bytes() == stub_kernel()
    assert bootpack("ls", "out", "kernel-1").out == "kernel-1\n"


def test_help_keeps_an_option_and_its_value_on_one_line():
    assert "--export-key u-boot.dtb" in bootpack("build", "fit", "--help").out
    assert "-o initrd.img" in bootpack("build", "initramfs", "--help").out
