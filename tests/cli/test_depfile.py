"""--depfile on every builder, driven by real make and real ninja."""
import json
import os
import shutil
from pathlib import Path

import pytest

from support import PROGRAM, VECTORS, aic, bootpack, run, write
from support.samples import KEYS

LONG_AGO = 1_000_000_000
ODD = "odd #1 $x.bin"


def fit_source():
    write("my board.its", '/dts-v1/;\n/ { description = "d"; images { /include/ "sub dir/a b.dtsi" };\n'
          'configurations { default = "c"; c { firmware = "f"; signature { algo = "sha256,rsa2048"; '
          'key-name-hint = "dev"; sign-images = "firmware"; }; }; }; };\n')
    write("sub dir/a b.dtsi", f'f {{ data = /incbin/("{ODD}"); type = "firmware"; compression = "none"; '
          'hash { algo = "sha256"; }; };\n')
    write("my keys/dev.key", (KEYS / "dev.key").read_bytes())
    return ("fit 'my board.its' -I 'pay loads' --key-dir 'my keys' -o 'the out'",
            ["my board.its", "sub dir/a b.dtsi", write(f"pay loads/{ODD}", "payload"), "my keys/dev.key"])


def fit_kernel():
    shutil.copy(VECTORS / "fit" / "src" / "board.dtb", "a board.dtb")
    return ("fit --kernel 'an Image' --arch arm64 --dtb 'a board.dtb' --initramfs 'a root' -o 'the out'",
            [write("an Image", "kernel"), "a board.dtb", write("a root/etc/a file", "text")])


def uimage():
    return "uimage 'boot cmd' --type script -o 'the out'", [write("boot cmd", "echo\n")]


def initramfs():
    return ("initramfs 'a root' 'a list' --early 'an early' -o 'the out'",
            [write(f"a root/etc/{ODD}", "text"), write("a list", "file /init listed.sh 755 0 0\n"),
             write("listed.sh", "text"), write("an early/first", "text")])


def env():
    return "env 'an env' --size 4K -o 'the out'", [write("an env", "a=b\n")]


def aicboot():
    shutil.copy(aic.RSA, "rsa key")
    return ("aicboot 'a loader' --load 0x1000 --private 'a secret' --key 'rsa key' "
            "--aes-key aes --iv iv -o 'the out'",
            [write("a loader", "code"), write("a secret", "data"), "rsa key", write("aes", 16 * "k"),
             write("iv", 16 * "i")])


def dtb():
    return ("dtb 'a board.dts' --overlay o.dtso -o 'the out'",
            [write("a board.dts", '/dts-v1/; /include/ "soc.dtsi"'), write("soc.dtsi", "/ { l: n { }; };"),
             write("o.dtso", "/dts-v1/; /plugin/; &l { p; };")])


def aicfw():
    steps = {"aicboot": {"boot.aic": aic.boot_entry()}}
    target = {"spl": aic.component("boot.aic", "spl"), "os": aic.component("an os.bin", "os")}
    return ("aicfw 'a config.json'", [write("a config.json", json.dumps(aic.config(target, steps=steps))),
                                      "loader.bin", write("an os.bin", "system")])


BUILDERS = [fit_source, fit_kernel, uimage, initramfs, env, dtb, aicboot, aicfw]


class Project:
    """One rule, which names no input of its own."""

    def __init__(self, tool, builder):
        words, self.inputs = builder()
        self.tool = tool
        self.output = aic.IMAGE if builder is aicfw else "the out"
        command = f"'{PROGRAM}' build {words} --depfile out.d && echo ran >>runs"
        if tool == "make":
            write("Makefile", self.output.replace(" ", "\\ ") + f":\n\t{command}\n-include out.d\n")
        else:
            write("build.ninja", f"rule pack\n  command = {command}\n  depfile = out.d\n  deps = gcc\n"
                  f"build {self.output.replace(' ', '$ ')}: pack\n")
        self.make_inputs_old()

    @staticmethod
    def make_inputs_old():
        for path in Path().rglob("*"):
            os.utime(path, (LONG_AGO, LONG_AGO))

    def builds(self):
        write("runs", "")
        run(self.tool, env={"MAKEFLAGS": ""})
        return Path("runs").read_text() == "ran\n"

    def rebuilds_after_touching(self, path):
        later = os.stat(self.output).st_mtime + 10
        os.utime(path, (later, later))
        built = self.builds()
        os.utime(path, (LONG_AGO, LONG_AGO))
        return built


def test_every_builder_is_covered():
    names = {command["name"] for command in bootpack("help", "--json").json["commands"]}
    assert {"build " + builder()[0].split()[0] for builder in BUILDERS} == {n for n in names if " " in n}


@pytest.mark.parametrize("builder", BUILDERS)
@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_rebuilds_when_an_input_changes_and_only_then(tool, builder):
    project = Project(tool, builder)
    assert project.builds()
    for path in project.inputs:
        assert not project.builds()
        assert project.rebuilds_after_touching(path), path
    assert not project.rebuilds_after_touching(write("unrelated", ""))


@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_rebuilds_when_a_directory_gains_or_loses_a_file(tool):
    project = Project(tool, initramfs)
    assert project.builds()
    write("a root/etc/new", "")
    assert project.rebuilds_after_touching("a root/etc")
    assert b"etc/new" in Path("the out").read_bytes()
    os.unlink("a root/etc/new")
    os.utime("a root/etc", (LONG_AGO, LONG_AGO))
    assert project.builds() and not project.builds()
    assert b"etc/new" not in Path("the out").read_bytes()


@pytest.mark.parametrize("tool", ["make", "ninja"])
@pytest.mark.parametrize("name", ["a:b", "[[", "x(y).z", "~", "{a,b}+c@d! é  f"])
def test_unusual_names_are_followed(tool, name):
    project = Project(tool, lambda: ("initramfs root -o 'the out'", [write(f"root/{name}", "")]))
    assert project.builds() and not project.builds()
    assert project.rebuilds_after_touching(f"root/{name}")
    os.unlink(f"root/{name}")
    assert project.rebuilds_after_touching("root") and not project.builds()


@pytest.mark.parametrize("name", ["a\nb: evil", "[evil]", "a(evil)", "evil ", "evil;a", "evil=a"])
def test_a_name_that_cannot_be_written_is_left_out_with_a_warning(name):
    write(f"root/{name}", "")
    result = bootpack("build", "initramfs", "root", "-o", "out", "--depfile", "out.d", "--json")
    assert "depfile-name" in result.ids("warning")
    assert "evil" not in Path("out.d").read_text()


def test_a_failed_build_writes_no_depfile():
    write("env.txt", "a=b\n")
    bootpack("build", "env", "env.txt", "--size", "6", "-o", "out", "--depfile", "out.d", status=1)
    assert os.listdir() == ["env.txt"]
