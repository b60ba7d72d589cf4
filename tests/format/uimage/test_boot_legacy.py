"""A real U-Boot boots our legacy images, runs our scripts and imports our environments."""
import os

import pytest

from support import bootpack, flip, read, run, samples, write
from support.legacy import ours
from support.qemu import UBoot

pytestmark = pytest.mark.boot

SCRIPT_SOURCE = """/dts-v1/;
/ { description = "script"; images { default = "script-1";
    script-1 { data = /incbin/("fit.cmd"); type = "script"; compression = "none";
        hash-1 { algo = "sha256"; }; }; }; };
"""


def build(kind, *words):
    assert "warning" not in bootpack("build", kind, *words).err


def test_a_compressed_kernel_boots_with_a_ramdisk(tiny_root):
    build("initramfs", tiny_root, "-o", "initrd")
    build("uimage", "initrd", "--type", "ramdisk", "--arch", "arm64", "--compress", "gzip", "-o", "uInitrd")
    build("uimage", samples.KERNEL, "--compress", "lz4", "--load", "0x40400000", "-o", "uImage")
    for image in ("uImage", "uInitrd"):
        bootpack("check", image)
    with UBoot({0x50000000: "uImage", 0x58000000: "uInitrd", 0x59000000: flip("uInitrd", -1,
                                                                              "damaged")}) as board:
        assert "Bad Data CRC" in board.boot("bootm 0x50000000 0x59000000 $fdtcontroladdr")
        assert samples.MARKER in board.boot("bootm 0x50000000 0x58000000 $fdtcontroladdr")


def test_a_32_bit_zimage_boots_from_a_multi_image():
    os.mkdir("root")
    run("bsdtar", "-xf", samples.ARMHF / "initrd.gz", "-C", "root", "bin/busybox", "lib/ld-linux-armhf.so.3",
        "lib/arm-linux-gnueabihf/ld-linux-armhf.so.3", "lib/arm-linux-gnueabihf/libc.so.6")
    os.chmod(write("root/init", samples.init_script()), 0o755)
    build("initramfs", "root", "-o", "initrd")
    run("qemu-system-arm", "-M", "virt,dumpdtb=raw.dtb", "-cpu", "cortex-a15", "-m", "1024", "-nographic",
        "-nic", "none")
    run("dtc", "-q", "-I", "dtb", "-O", "dtb", "-o", "virt.dtb", "raw.dtb")
    build("uimage", samples.ARMHF / "vmlinuz", "initrd", "virt.dtb", "--load", "0x42000000", "-o", "uImage")
    bootpack("check", "uImage")
    with UBoot({0x50000000: "uImage"}, arch="arm") as board:
        # Used in place, the tree shares a page with the ramdisk's end, and Linux drops the ramdisk.
        board.command("setenv fdt_high 0x60000000; setenv initrd_high 0x60000000")
        output = board.boot("bootm 0x50000000")
    assert "ARM Linux Multi-File Image" in output and samples.MARKER in output


def test_scripts_run_and_environments_import():
    build("uimage", write("legacy.cmd", "setenv ran legacy\n"), "--type", "script", "-o", "legacy.scr")
    write("fit.cmd", "setenv ran fit\n")
    ours("mkimage", "-f", write("script.its", SCRIPT_SOURCE), "fit.scr")
    write("env.txt", "greeting=hello\r\nlines=one\\\r\ntwo\r\npath=a\\\\b\r\n".encode("utf-16"))
    build("env", "env.txt", "--size", "0x2000", "-o", "env.bin")
    bootpack("replace", "env.bin", "added", "-", "-o", "edited.bin", stdin=b"later\n")
    files = {0x50000000: "legacy.scr", 0x50100000: "fit.scr", 0x50200000: "env.bin",
             0x50300000: write("partition", read("edited.bin").ljust(0x4000, b"\xff"))}
    with UBoot(files) as board:
        assert "ran=legacy" in board.command("source 0x50000000; printenv ran")
        assert "ran=fit" in board.command("source 0x50100000; printenv ran")
        board.command("env import -c 0x50200000 0x2000")
        assert "greeting=hello\nlines=one\ntwo\npath=a\\b\n" in board.command("printenv greeting lines path")
        assert "bad CRC" in board.command("env import -c 0x50300000 0x4000")
        assert "added=later" in board.command("env import -c 0x50300000 0x2000; printenv added")
