"""Verified boot from nothing: `keygen`, `export-key` and a FIT without a source, under a real U-Boot.

Debian's U-Boot applies no overlays. BOOTPACK_UBOOTS names build directories, with `:` between; those for
arm64 that have CONFIG_OF_LIBFDT_OVERLAY are tried. U-Boot 2023.01 and 2026.10 boot the FIT with overlays.
"""
import os
import re
from pathlib import Path

import pytest

from support import bootpack, write
from support.fdt import source_of
from support.fit import control
from support.qemu import PROMPT, QUICK_BOOT, UBoot
from support.samples import KERNEL

pytestmark = pytest.mark.boot
COMMAND_LINE = f"{QUICK_BOOT} from.the.fit=1"
INIT = """#!/bin/busybox sh
/bin/busybox mkdir /proc /sys
/bin/busybox mount -t proc proc /proc
/bin/busybox mount -t sysfs sysfs /sys
echo "<$(/bin/busybox cat /proc/cmdline)> <$(/bin/busybox cat /sys/firmware/devicetree/base/hat/led/label)>"
/bin/busybox poweroff -f
"""


def has_overlays(build):
    config = Path(build) / ".config"
    needed = {"CONFIG_ARM64=y", "CONFIG_OF_LIBFDT_OVERLAY=y"}
    return config.exists() and needed <= set(config.read_text().split())


UNSET = pytest.param(None, marks=pytest.mark.skip(reason="BOOTPACK_UBOOTS has no build with overlays"))
BUILDS = list(filter(has_overlays, os.environ.get("BOOTPACK_UBOOTS", "").split(":"))) or [UNSET]


@pytest.fixture
def build_fit(tiny_root, board_dtb):
    bootpack("keygen", "keys/board")
    bootpack("export-key", "keys/board.crt", control(start=board_dtb), "--required")
    os.chmod(write("mine/init", INIT), 0o755)
    bootpack("build", "initramfs", tiny_root, "mine", "-o", "initramfs")
    write("board.dts", source_of(board_dtb) + "/ { hat: hat { }; };")
    write("first.dtso", '/dts-v1/; /plugin/; &hat { led: led { label = "first"; }; };')
    write("second.dtso", '/dts-v1/; /plugin/; &led { label = "second"; };')

    def build(*words, out="test.fit"):
        bootpack("build", "fit", "--kernel", KERNEL, "--load", "0x40400000", "--initramfs", "initramfs",
                 "--initramfs-load", "0x49000000", "--dtb-load", "0x48000000", "--cmdline", COMMAND_LINE,
                 "--script", write("boot.cmd", "echo script-$baudrate\nbootm 0x50000000\n"), *words,
                 "-o", out)
        return out

    return build


def boot(board):
    board.send("source 0x50000000\n")
    console = board.read_until(PROMPT)
    assert "script-115200" in console and "sha256,rsa2048:board+ OK" in console, console
    return re.search(r"<(.*)> <(\w*)", console).groups()


def test_debians_u_boot_runs_the_script_and_passes_the_command_line_on(build_fit):
    bootpack("build", "dtb", "board.dts", "--overlay", "first.dtso", "second.dtso", "-o", "merged.dtb")
    with UBoot({0x50000000: build_fit("--dtb", "merged.dtb", "--key-dir", "keys")}, "control.dtb") as board:
        assert boot(board) == (COMMAND_LINE, "second")


@pytest.mark.parametrize("build", BUILDS)
def test_a_signed_fit_with_two_overlays_boots(build_fit, build):
    words = ("--dtb", "board.dts", "--overlay", "first.dtso", "second.dtso")
    files = {0x50000000: build_fit(*words, "--key-dir", "keys"),
             0x58000000: build_fit(*words, out="unsigned")}
    with UBoot(files, "control.dtb", firmware=Path(build) / "u-boot.bin") as board:
        assert "Bad Data Hash" in board.command("bootm 0x58000000")
        assert boot(board) == (COMMAND_LINE, "second")
    bootpack("check", "test.fit", "--uboot", build, "--key", "control.dtb", "--address", "0x50000000")
