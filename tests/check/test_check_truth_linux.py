"""The errors that U-Boot does not notice: a real Linux then fails to run /init."""
import re

import pytest

from support import cpio as entries
from support import qemu, read, samples, write
from support.boots import ADDRESS, BOARD, BOOTM, LOAD, cpio, elf, errors, findings, fit, piped, uimage
from support.fdt import Tree

SCRIPT = samples.init_script()
NO_ROOT = "Unable to mount root fs"
CONFIG = "CONFIG_BLK_DEV_INITRD=y\nCONFIG_BINFMT_ELF=y\nCONFIG_RD_XZ=y\n"


def cannot_run(errno):
    return rf"Failed to execute /init \(error -{errno}\).*No working init found"


def ramdisk(data, **more):
    return {"ramdisk": {"data": data, **more}}


# The id of the error, what Linux says before it stops, and what to change in the FIT, given a function
# that archives the tiny root with changes.
RAMDISKS = {
    "no init": ("init-missing", NO_ROOT, lambda root: ramdisk(root({"init": None}))),
    "not executable": ("init-not-executable", cannot_run(13),
                       lambda root: ramdisk(root({"init": (SCRIPT, 0o644)}))),
    "no #!": ("init-format", cannot_run(8), lambda root: ramdisk(root({"init": SCRIPT.partition("\n")[2]}))),
    "no shell": ("init-interpreter", cannot_run(2), lambda root: ramdisk(root({"bin/busybox": None}))),
    "no loader": ("init-interpreter", cannot_run(2),
                  lambda root: ramdisk(root({"lib/aarch64-linux-gnu/ld-linux-aarch64.so.1": None}))),
    "x86 init": ("init-arch", cannot_run(8), lambda root: ramdisk(root({"init": elf(machine=62)}))),
    "lz4 frame": ("initramfs-codec-variant", "invalid magic at start of compressed archive",
                  lambda root: ramdisk(piped(root({}), "lz4"))),
    "xz with CRC64": ("initramfs-codec-variant", "not supported by this XZ decoder",
                      lambda root: ramdisk(piped(root({}), "xz", "-0"))),
    "damaged": ("initramfs-damaged", "invalid magic at start of compressed archive",
                lambda root: ramdisk(cpio({"a": "1"}) + b"junk" + root({}))),
    "cut short": ("initramfs-truncated", "junk at the end of compressed archive",
                  lambda root: ramdisk(piped(root({})[:200], "gzip"))),
    "wrong checksum": ("initramfs-checksum", "bad data checksum",
                       lambda root: ramdisk(entries.file("a", "1", magic="070702", checksum=1) + root({}))),
    "uImage": ("payload-wrapped", "invalid magic at start of compressed archive",
               lambda root: ramdisk(read(uimage(root({}), kind="ramdisk")))),
    "under the kernel": ("load-overlap", "unpacking failed",
                         lambda root: ramdisk(root({}), load=LOAD + (16 << 20))),
    # U-Boot says nothing, and starts the kernel without one.
    "no such ramdisk": ("dangling-reference", NO_ROOT,
                        lambda root: {**ramdisk(root({})), "conf": {"ramdisk": "other"}}),
}
SHOWN = {case[0] for case in RAMDISKS.values()} | {"kernel-config"}


def make_fit(changes, board_dtb):
    """Hashing the kernel is slow in an emulated U-Boot, and so is passing it through mkimage."""
    tree = Tree(fit(fdt={"data": read(board_dtb)}, hash_node=None, **changes))
    (tree / "images" / "kernel")["data"] = read(samples.KERNEL)
    return tree.save("linux.fit")


@pytest.mark.boot
@pytest.mark.parametrize("name", RAMDISKS)
@pytest.mark.slow
def test_linux_does_not_reach_init(name, board_dtb, tiny_root):
    error, said, make = RAMDISKS[name]
    image = make_fit(make(lambda files: cpio(files, tiny_root)), board_dtb)
    assert errors(image, *BOARD) == {error}
    console = qemu.boot_fit(image)
    assert re.search(said, console, re.S), console
    assert "Kernel panic" in console and samples.MARKER not in console


@pytest.mark.boot
@pytest.mark.parametrize("runs_scripts", [True, False])
@pytest.mark.slow
def test_a_sound_ramdisk_boots_unless_the_kernel_lacks_an_option(runs_scripts, board_dtb, tiny_root):
    """All that CONFIG_BINFMT_SCRIPT adds is one initcall, which the command line can leave out."""
    image = make_fit(ramdisk(piped(cpio({}, tiny_root), "xz", "--check=crc32", "-0")), board_dtb)
    config = write("config", CONFIG + "CONFIG_BINFMT_SCRIPT=y\n" * runs_scripts)
    assert errors(image, *BOARD, "--kernel-config", config) == (set() if runs_scripts else {"kernel-config"})
    with qemu.UBoot({ADDRESS: image}) as board:
        console = board.boot(BOOTM, "" if runs_scripts else "initcall_blacklist=init_script_binfmt")
    assert (samples.MARKER in console, "Kernel panic" in console) == (runs_scripts, not runs_scripts)
    assert runs_scripts or re.search(cannot_run(8), console, re.S)


def test_debians_installer_gets_no_error(board_dtb):
    image = fit(kernel={"data": read(samples.KERNEL)}, fdt={"data": read(board_dtb)},
                ramdisk={"data": read(samples.INITRD)})
    assert findings(image, *BOARD) == {}
