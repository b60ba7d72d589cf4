"""The command lines of Linux, U-Boot, Buildroot, Yocto and OpenWrt, through links on PATH."""
import gzip
import os
import re
import shutil
from pathlib import Path

import pytest

from support import PROGRAM, read, run, write
from support.fit import EPOCH
from support.legacy import (copy_fit_inputs, debian, debian_uimage, fdt_get, fit_source, tree_of,
                            with_header_bytes)

DTC = '-D "-I dts -O dtb -p 2000"'
U_BOOT = '-A arm -T firmware -C none -O u-boot -a 0x4a000000 -e 0x4a000000 -n "U-Boot 2024.01 for sunxi"'

SAME_BYTES = {
    "linux-arm": "mkimage -A arm -O linux -C none -T kernel -a 0x80008000 -e 0x80008000 -n 'Linux-6.1.0' "
                 "-d src/kernel.bin out",
    "linux-mips": "mkimage -A mips -O linux -C gzip -T kernel -a 0xffffffff80010000 -e 0xffffffff8062a5c0 "
                  "-n 'Linux-6.1.0' -d kernel.gz out",
    "u-boot-img": f"mkimage {U_BOOT} -d src/kernel.bin out",
    "u-boot-ivt": f"mkimage {U_BOOT} -T firmware_ivt -d src/kernel.bin out",
    "buildroot-ramdisk": "mkimage -A arm -T ramdisk -C none -d kernel.gz out",
    "buildroot-script": "mkimage -C none -A arm64 -T script -d src/boot.txt out",
    "buildroot-env": "printf 'bootdelay=1\\n' | mkenvimage -s 0x20000 -r -b -o out -",
    "yocto-uimage": 'mkimage -A arm -O linux -T kernel -C "gzip" -a 0x80008000 -e 0x80008000 '
                    '-n "Poky (Yocto Project Reference Distro)/6.6/qemuarm" -d kernel.gz out',
    "openwrt-uimage": "mkimage -A mips -O linux -T kernel -C gzip -a 0x80060000 -e 0x80060000 "
                      "-n 'MIPS OpenWrt Linux-6.6.30' -d kernel.gz out",
}
SAME_TREE = {
    "linux-mips": 'mkimage -D "-I dts -O dtb -p 500 \t--include . \t--warning no-unit_address_vs_reg" '
                  "-f boot/image.its out",
    "u-boot-img": f"mkimage -f auto {U_BOOT} -p 0x0 -E -b src/board.dtb -b src/empty.dtb -B 0x8 "
                  "-d src/kernel.bin out",
    "u-boot-dtbs": "mkimage -f auto -A arm -T firmware -C none -O u-boot -a 0 -e 0 -E -b src/board.dtb "
                   "-d /dev/null -B 0x8 out",
    "u-boot-itb": "mkimage -E -B 0x8 -f image.its -p 0x0 out",
    "u-boot-binman": "dtc -q -o out image.its && mkimage -E -p 1000 -B 8 -t -F out",
    "yocto-fit": f"mkimage {DTC} -f image.its out",
    "openwrt-fit": "mkimage -f image.its out",
    "openwrt-external": "mkimage -E -B 0x1000 -p 0x1000 -f image.its out",
}


@pytest.fixture
def shell():
    """Runs a line with our links first on PATH, or without them."""
    copy_fit_inputs()
    write("kernel.gz", gzip.compress(read("src/kernel.bin")))
    write("boot/image.its", read(fit_source(signature=None)))
    Path("links").mkdir()
    for name in ("mkimage", "mkenvimage", "fit_check_sign"):
        Path("links", name).symlink_to(PROGRAM)

    def line(text, links=True):
        path = (f"{os.getcwd()}/links:" if links else "") + "/usr/bin:/bin"
        return run("sh", "-ec", text, env={**EPOCH, "PATH": path})

    assert re.match(r"mkimage version \d{4}\.\d\d.*bootpack", line("mkimage -V").out)
    return line


@pytest.mark.parametrize("name", SAME_BYTES)
def test_legacy_lines_give_debians_bytes(shell, name):
    listing = shell(SAME_BYTES[name], links=False).out
    shutil.move("out", "theirs")
    assert shell(SAME_BYTES[name]).out == listing
    assert read("out") == read("theirs")


@pytest.mark.parametrize("name", SAME_TREE)
def test_fit_lines_give_debians_tree(shell, name):
    listing = shell(SAME_TREE[name], links=False).out
    shutil.move("out", "theirs")
    assert shell(SAME_TREE[name]).out == listing
    # Later releases than Debian's call the nodes of an automatic FIT just `hash`.
    assert tree_of("out").replace("hash-1", "hash") == tree_of("theirs").replace("hash-1", "hash")


def test_openwrt_changes_the_magic(shell):
    shell("mkimage -A mips -O linux -T filesystem -C none -M 0x4e474520 -n 'OpenWrt filesystem' "
          "-d src/rootfs.bin out")
    usual = debian_uimage("-A", "mips", "-T", "filesystem", "-n", "OpenWrt filesystem",
                          parts=(read("src/rootfs.bin"), ))
    assert read("out") == with_header_bytes(usual, 0, b"NGE ")
    assert shell("mkimage -l out").out == debian("mkimage", "-l", "oracle.img").out


def test_yocto_exports_its_key_from_a_dummy_and_signs_the_kernel_later(shell):
    fit_source()
    shell(
        f"""mkimage {DTC} -f auto-conf -k keys -o sha256,rsa2048 -g dev -K keys.dtb -d /dev/null -r unused.itb
              fit_check_sign -k keys.dtb -f unused.itb
              mkimage {DTC} -f image.its fitImage
              mkimage {DTC} -F -k keys -r fitImage
              fit_check_sign -k keys.dtb -f fitImage""")
    assert fdt_get("keys.dtb", "/signature/key-dev", "required") == "conf"
    assert re.search(r"Sign value: +[0-9a-f]{512}\n", debian("mkimage", "-l", "fitImage").out)
