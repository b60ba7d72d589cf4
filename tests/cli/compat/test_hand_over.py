"""What mkimage and dumpimage do not do themselves goes to the next one on PATH."""
import os
import shutil
from pathlib import Path

import pytest

from support import PROGRAM, filler, read, run, write
from support.legacy import debian, ours

FOREIGN = ["-T", "lpc32xximage", "-d", "spl", "out"]


def script(path, body):
    write(path, f"#!/bin/sh\n{body}\n").chmod(0o755)


def link(path):
    Path(path).parent.mkdir(exist_ok=True)
    os.symlink(PROGRAM, path)


def on_path(*directories):
    return {"PATH": ":".join(os.path.abspath(directory) for directory in directories)}


@pytest.fixture(autouse=True)
def inputs():
    write("spl", b"\xfe\xff\xff\xea" * 8 + filler(300))
    for tool in ("mkimage", "dumpimage"):
        script(f"vendor/{tool}", f'printf "{tool}"; printf "[%s]" "$@"; exit 42')


@pytest.mark.parametrize("words", [
    ["mkimage", "-Timximage", "out", "--config", "a b", "-R", "", "-d", "spl"],
    ["mkimage", "-T", "vendors_own", "-A", "vendors_own", "-d", "spl", "out"],
    ["mkimage", "-T", "stm32image", "-s", "out"],
    ["mkimage", "-T", "rksd", "-n", "rk9999", "-d", "spl", "out"],
    ["mkimage", "-T", "kwbimage", "-l", "spl"],
    ["dumpimage", "-T", "kwbimage", "-p", "1", "-o", "out", "spl"],
    ["dumpimage", "-T", "vendors_own", "-l", "spl"]])
def test_the_original_gets_the_same_words_and_gives_the_exit_status(words):
    result = ours(*words, env=on_path("vendor"), status=42)
    assert result.text == words[0] + "".join(f"[{word}]" for word in words[1:])


@pytest.mark.parametrize("line, status", [
    ("-T stm32image -d spl out", 0), ("-T kernel -d spl out", 0), ("-f auto -T imximage -d spl out", 0),
    ("-T omapimage -d spl out", 1), ("-l vendor/mkimage", 255), ("-T list", 0)])
def test_nothing_else_is_handed_over(line, status):
    ours("mkimage", *line.split(), env=on_path("vendor"), status=status)


def test_debians_tool_builds_and_lists_a_type_that_we_only_read():
    link("links/mkimage")
    words, env = ["-T", "atmelimage", "-d", "spl"], on_path("links", "/usr/bin")
    listing = debian("mkimage", *words, "theirs").out
    assert run("links/mkimage", *words, "out", env=env).out == listing
    assert read("out") == read("theirs")
    assert run("links/mkimage", "-l", "out", env=env).out == debian("mkimage", "-l", "out").out


def test_links_copies_and_wrappers_of_bootpack_are_passed_over():
    link("links/mkimage")
    link("links/uboot-mkimage")
    Path("copy").mkdir()
    shutil.copy(PROGRAM, "copy/mkimage")
    script("wrapper/mkimage", f'exec "{PROGRAM}" mkimage "$@"')
    script("by-name/mkimage", 'exec uboot-mkimage "$@"')
    write("plain/mkimage", "not executable")
    Path("directory/mkimage").mkdir(parents=True)
    decoys = ["links", "copy", "wrapper", "by-name", "absent", "plain", "directory", "wrapper"]
    run("links/uboot-mkimage", *FOREIGN, env=on_path(*decoys, "vendor"), status=42, timeout=20)
    assert "u-boot-tools" in run("wrapper/mkimage", *FOREIGN, env=on_path(*decoys), status=1, timeout=20).err


def test_an_empty_entry_of_path_is_the_current_directory():
    ours("mkimage", *FOREIGN, env={"PATH": "/nonexistent:"}, cwd="vendor", status=42)


@pytest.mark.parametrize("line, words", [
    ("mkimage -T imximage -d spl out", "install u-boot-tools"),
    ("dumpimage -T kwbimage -l spl", "install u-boot-tools"),
    ("mkimage -T kernle -d spl out", "kernle"),
    ("mkimage -T rksd -n rk9999 -d spl out", "rk9999")])
def test_without_an_original_the_error_says_what_is_missing(line, words):
    assert words in ours(*line.split(), env=on_path("absent"), status=1).err
    assert not Path("out").exists()


def test_an_original_that_cannot_start_is_named():
    write("broken/mkimage", "#!/nonexistent\n").chmod(0o755)
    assert "broken/mkimage" in ours("mkimage", *FOREIGN, env=on_path("broken"), status=1).err
