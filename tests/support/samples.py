"""Real inputs from Debian's packages."""
import os
from pathlib import Path

from . import VECTORS, run, write

ARM64 = Path("/usr/lib/debian-installer/images/12/arm64/text/debian-installer/arm64")
ARMHF = Path("/usr/lib/debian-installer/images/12/armhf/text/debian-installer/armhf")
KERNEL = ARM64 / "linux"
INITRD = ARM64 / "initrd.gz"
KEYS = VECTORS / "fit" / "keys"
MARKER = "init-reached-7f3a"


def init_script(marker=MARKER):
    return f"#!/bin/busybox sh\necho {marker}\n/bin/busybox poweroff -f\n"


def make_tiny_root(root):
    root.mkdir()
    run("bsdtar", "-xf", INITRD, "-C", root, "bin/busybox", "lib/ld-linux-aarch64.so.1",
        "lib/aarch64-linux-gnu/ld-linux-aarch64.so.1", "lib/aarch64-linux-gnu/libc.so.6")
    os.chmod(write(root / "init", init_script()), 0o755)
    return root


def dump_board_tree(path):
    run("qemu-system-aarch64", "-M", f"virt,dumpdtb={path}.raw", "-cpu", "cortex-a53", "-m", "1024",
        "-nographic", "-nic", "none", "-bios", "/usr/lib/u-boot/qemu_arm64/u-boot.bin")
    run("dtc", "-q", "-I", "dtb", "-O", "dtb", "-o", path, f"{path}.raw")  # drops a megabyte of padding
    return path
