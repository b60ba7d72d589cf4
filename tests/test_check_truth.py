"""An error means that the boot fails: each case is checked, and then given to a real U-Boot and Linux."""
import gzip
import os
from pathlib import Path

import pytest

from support import flip, qemu, samples
from support.boots import (ADDRESS, BOARD, LOAD, STUB_MARKER, cpio, elf, findings, fit, piped, stub_kernel,
                           uimage)

STUB = stub_kernel()
GZIPPED = gzip.compress(STUB)
ZBOOT = b"MZ\0\0zimg" + bytes(0x30) + b"\xcd\x23\x82\x81" + bytes(4096)


def at(address):
    return {"load": address, "entry": address}


def loadable(**changes):
    values = {"data": b"firmware" * 100, "type": "firmware", "load": 0x45000000, **changes}
    return {"images": {"extra": values}, "conf": {"loadables": "extra"}}


def oversized():
    return piped(STUB + bytes(129 << 20), "gzip", "-1")


# The id of the error, and what to change in a sound FIT. A function stands for data that takes time to make.
BAD_FITS = {
    "no description": ("root-incomplete", {"root": {"description": None}}),
    **{f"kernel without {name}": ("property-missing", {"kernel": {name: None}})
       for name in ("type", "os", "arch", "compression", "load", "entry")},
    "address in quotes": ("property-missing", {"kernel": {"load": "0x40400000"}}),
    "ramdisk without os": ("property-missing", {"ramdisk": {"os": None}}),
    "tree without type": ("property-missing", {"fdt": {"type": None}}),
    "loadable without type": ("property-missing", loadable(type=None)),
    "unknown os": ("name-unknown", {"kernel": {"os": "linus"}}),
    "unknown os of ramdisk": ("name-unknown", {"ramdisk": {"os": "linus"}}),
    "unknown type": ("name-unknown", {"fdt": {"type": "fdt"}}),
    "xz kernel": ("name-unknown", {"kernel": {"data": lambda: piped(STUB, "xz"), "compression": "xz"}}),
    "kernel of another type": ("type-mismatch", {"kernel": {"type": "ramdisk"}}),
    "ramdisk of another type": ("type-mismatch", {"ramdisk": {"type": "filesystem"}}),
    "tree of another type": ("type-mismatch", {"fdt": {"type": "filesystem"}}),
    "gzip called none": ("compression-label", {"kernel": {"data": GZIPPED}}),
    "raw called gzip": ("compression-label", {"kernel": {"compression": "gzip"}}),
    "raw loadable called gzip": ("compression-label", loadable(compression="gzip")),
    "legacy lz4": ("compression-variant",
                   {"kernel": {"data": lambda: piped(STUB, "lz4", "-l"), "compression": "lz4"}}),
    "two streams": ("compression-streams", {"kernel": {
        "data": gzip.compress(STUB[:64]) + gzip.compress(STUB[64:]), "compression": "gzip"}}),
    "cut stream": ("compression-damaged", {"kernel": {"data": GZIPPED[:-30], "compression": "gzip"}}),
    "loadable that shrinks too well": ("compression-ratio",
                                       loadable(data=gzip.compress(bytes(100000)), compression="gzip")),
    "too large": ("kernel-too-large", {"kernel": {"data": oversized, "compression": "gzip"}}),
    "vmlinux": ("kernel-format", {"kernel": {"data": elf().ljust(4096, b"\0")}}),
    "zboot": ("kernel-format", {"kernel": {"data": ZBOOT}}),
    "uImage as kernel": ("payload-wrapped", {"kernel": {"data": lambda: Path(uimage(STUB)).read_bytes()}}),
    "source as tree": ("tree-format", {"fdt": {"data": b"/dts-v1/; / { };".ljust(100)}}),
    "entry elsewhere": ("entry-outside", {"kernel": {"entry": 0x46000000}}),
    "beyond RAM": ("load-outside-ram", {"kernel": at(0x90000000)}),
    "kernel on the FIT": ("load-over-image", {"kernel": at(ADDRESS)}),
    "ramdisk on the FIT": ("load-over-image", {"ramdisk": {"load": ADDRESS + 256}}),
    "kernel on the tree": ("load-overlap", {"fdt": {"load": LOAD + 4096}}),
    "no such kernel": ("dangling-reference", {"conf": {"kernel": "other"}}),
}
# These draw warnings at most.
GOOD_FITS = {
    "sound": {},
    "gzip": {"kernel": {"data": GZIPPED, "compression": "gzip"}},
    "lz4": {"kernel": {"data": lambda: piped(STUB, "lz4"), "compression": "lz4"}},
    "lzma": {"kernel": {"data": lambda: piped(STUB, "lzma"), "compression": "lzma"}},
    "in place": {"kernel": {"type": "kernel_noload", **at(0)}},
    "other arch": {"kernel": {"arch": "arm"}, "fdt": {"arch": "aarch64"}, "ramdisk": {"arch": None}},
    "misaligned": {"kernel": at(LOAD + 0x10000), "fdt": {"load": 0x48000004}},
    "ramdisk labels": {"ramdisk": {"compression": "xz", "type": "firmware", "load": 0}},
    "within the kernel's memory": {"ramdisk": {"load": LOAD + 0x4000}},
    "overwritten loadable": loadable(load=LOAD),
}


def make_fit(changes, board_dtb):
    changes = {**changes, "fdt": {"data": board_dtb.read_bytes(), **changes.get("fdt", {})}}
    data = changes.get("kernel", {}).get("data")
    if callable(data):
        changes["kernel"] = {**changes["kernel"], "data": data()}
    return fit(**changes)


def errors(*words):
    return {name for name, severity in findings(*words).items() if severity == "error"}


@pytest.mark.parametrize("name", BAD_FITS)
def test_bad_fit_gets_its_error(name, board_dtb):
    error, changes = BAD_FITS[name]
    assert errors(make_fit(changes, board_dtb), *BOARD) == {error}


@pytest.mark.boot
@pytest.mark.parametrize("name", BAD_FITS)
def test_bad_fit_does_not_boot(name, board_dtb):
    output = qemu.boot_fit(make_fit(BAD_FITS[name][1], board_dtb))
    assert "bootm" in output and STUB_MARKER not in output


@pytest.mark.boot
@pytest.mark.parametrize("name", GOOD_FITS)
def test_fit_that_boots_gets_no_error(name, board_dtb):
    image = make_fit(GOOD_FITS[name], board_dtb)
    assert STUB_MARKER in qemu.boot_fit(image)
    assert errors(image, *BOARD) == set()


UIMAGES = {
    "sound": (None, lambda: uimage(GZIPPED, compression="gzip")),
    "moved over itself": (None, lambda: uimage(STUB, load=ADDRESS)),
    "mkimage's default label": ("compression-label", lambda: uimage(STUB, compression="gzip")),
    "legacy lz4": ("compression-variant", lambda: uimage(piped(STUB, "lz4", "-l"), compression="lz4")),
    "entry elsewhere": ("entry-outside", lambda: uimage(STUB, entry=0x46000000)),
    "expands over itself": ("load-over-image", lambda: uimage(
        gzip.compress(STUB + os.urandom(100000)), compression="gzip", load=ADDRESS)),
    "damaged header": ("uimage-header-crc", lambda: flip(uimage(STUB), 40, "bad")),
    "damaged data": ("uimage-data-crc", lambda: flip(uimage(STUB), 4000, "bad")),
}


@pytest.mark.boot
@pytest.mark.parametrize("name", UIMAGES)
def test_uimage_boots_unless_it_gets_an_error(name):
    error, make = UIMAGES[name]
    image = make()
    assert errors(image, *BOARD) == ({error} if error else set())
    with qemu.UBoot({ADDRESS: image}) as board:
        assert (STUB_MARKER in board.boot(f"bootm {ADDRESS:#x} - $fdtcontroladdr")) == (error is None)


SCRIPT = samples.init_script()
# The id of the error, and the ramdisk's properties given a function that archives the tiny root with changes.
RAMDISKS = {
    "sound": (None, lambda root: {"data": piped(root({}), "xz", "--check=crc32", "-0")}),
    "no init": ("init-missing", lambda root: {"data": root({"init": None})}),
    "not executable": ("init-not-executable", lambda root: {"data": root({"init": (SCRIPT, 0o644)})}),
    "no #!": ("init-format", lambda root: {"data": root({"init": SCRIPT.partition("\n")[2]})}),
    "no shell": ("init-interpreter", lambda root: {"data": root({"bin/busybox": None})}),
    "no loader": ("init-interpreter",
                  lambda root: {"data": root({"lib/aarch64-linux-gnu/ld-linux-aarch64.so.1": None})}),
    "x86 init": ("init-arch", lambda root: {"data": root({"init": elf(machine=62)})}),
    "lz4 frame": ("initramfs-codec-variant", lambda root: {"data": piped(root({}), "lz4")}),
    "xz with CRC64": ("initramfs-codec-variant", lambda root: {"data": piped(root({}), "xz", "-0")}),
    "damaged": ("initramfs-damaged", lambda root: {"data": cpio({"a": "1"}) + b"junk" + root({})}),
    "uImage": ("payload-wrapped", lambda root: {"data": Path(uimage(root({}), kind="ramdisk")).read_bytes()}),
    "under the kernel": ("load-overlap", lambda root: {"data": root({}), "load": LOAD + (16 << 20)}),
}


@pytest.mark.boot
@pytest.mark.parametrize("name", RAMDISKS)
def test_linux_runs_init_unless_there_is_an_error(name, board_dtb, tiny_root):
    error, make = RAMDISKS[name]
    ramdisk = make(lambda files: cpio(files, tiny_root))
    image = make_fit({"kernel": {"data": samples.KERNEL.read_bytes()}, "ramdisk": ramdisk}, board_dtb)
    assert errors(image, *BOARD) == ({error} if error else set())
    output = qemu.boot_fit(image)
    assert (samples.MARKER in output, "Kernel panic" in output) == (error is None, error is not None)


def test_debians_installer_gets_no_error(board_dtb):
    image = make_fit({"kernel": {"data": samples.KERNEL.read_bytes()},
                      "ramdisk": {"data": samples.INITRD.read_bytes()}}, board_dtb)
    assert findings(image, *BOARD) == {}
