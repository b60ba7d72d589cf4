"""Kernel headers, on Debian's kernels where there is one of the kind."""
import gzip
import struct
from pathlib import Path

import pytest

from support import bootpack, read, samples, write
from support.fit import FITS

ZIMAGE = samples.ARMHF / "vmlinuz"
BZIMAGE = Path("/usr/lib/debian-installer/images/12/amd64/text/debian-installer/amd64/linux")
RISCV = (bytes(8) + struct.pack("<QQQI", 0x200000, 0x1400000, 0, 2)).ljust(
    0x30, b"\0") + b"RISCV\0\0\0RSC\x05" + bytes(99)


def zboot(payload):
    header = (b"MZ\0\0zimg" + struct.pack("<II", 0x200, len(payload))).ljust(0x18, b"\0") + b"gzip"
    return (header.ljust(0x38, b"\0") + b"\xcd\x23\x82\x81\x40\0\0\0PE\0\0\x64\x50").ljust(0x200,
                                                                                           b"\0") + payload


@pytest.mark.parametrize("path, facts", [
    (samples.KERNEL, ["arm64 Image", "little-endian", "4 KiB", "anywhere"]),
    (ZIMAGE, ["ARM zImage", "little-endian"]),
    (BZIMAGE, ["x86 bzImage", "x86_64", "2.15", "-amd64", "0x1000000"])], ids=["arm64", "arm", "x86"])
def test_debians_kernels_are_shown_and_a_cut_one_fails(path, facts):
    shown = bootpack("show", path).out
    assert all(fact in shown for fact in facts), shown
    bootpack("verify", path)
    cut = write("cut", read(path)[:path.stat().st_size - 20000])
    assert bootpack("verify", cut, "--json", status=1).ids("error") == {"kernel-cut-short"}


def test_a_compressed_kernel_is_shown_and_its_damage_found():
    packed = gzip.compress(RISCV)
    shown = bootpack("show", write("Image.gz", packed)).out
    assert all(fact in shown for fact in ["RISC-V Image", "gzip", "0x200000", "20 MiB"]), shown
    assert "kernel-damaged" in bootpack("verify", write("cut.gz", packed[:-5]), "--json",
                                        status=1).ids("error")


def test_the_payload_of_a_zboot_kernel_is_a_part():
    write("vmlinuz.efi", zboot(gzip.compress(RISCV)))
    shown = bootpack("show", "vmlinuz.efi").out
    assert "EFI zboot" in shown and "riscv" in shown
    assert bootpack("cat", "vmlinuz.efi", "payload", "--decompress").bytes == RISCV


def test_a_tree_appended_to_a_zimage_can_be_read_and_exchanged():
    board, empty = FITS / "src/board.dtb", FITS / "src/empty.dtb"
    write("zImage", read(ZIMAGE) + read(board))
    assert bootpack("cat", "zImage", "dtb").bytes == read(board)
    bootpack("replace", "zImage", "dtb", empty, "-o", "out")
    assert read("out") == read(ZIMAGE) + read(empty)
