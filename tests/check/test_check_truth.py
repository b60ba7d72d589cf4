"""An error means that the boot fails: each FIT is checked, and then given to a real U-Boot.

The files test_check_truth_*.py do the same with keys, with the other formats, and with Linux.
"""
import gzip
import re

import pytest

from support import filler, flip, read, write
from support.boots import (ADDRESS, BOARD, BOOTM, CRASH, LOAD, STUB_MARKER, assert_stopped, dtb, elf, errors,
                           fit, piped, stub_kernel, uimage)
from support.fdt import Node, Tree, cells, strings

STUB = stub_kernel()
GZIPPED = gzip.compress(STUB)
ZBOOT = b"MZ\0\0zimg" + bytes(0x30) + b"\xcd\x23\x82\x81" + bytes(4096)
EXTRA = 0x45000000
KERNEL = "images/kernel"


def at(address):
    return {"load": address, "entry": address}


def loadable(**changes):
    values = {"data": b"firmware" * 100, "type": "firmware", "load": EXTRA, **changes}
    return {"images": {"extra": values}, "conf": {"loadables": "extra"}}


def firmware(conf=(), **changes):
    values = {"data": STUB, "type": "firmware", "os": "u-boot", **at(EXTRA), **changes}
    return {"images": {"extra": values}, "conf": {"firmware": "extra", **dict(conf)}}


def oversized():
    return gzip.compress(STUB + bytes(129 << 20), 1)


def in_node(path, change):
    """For what mkimage would not write: `change` is given that node of the finished FIT."""
    def edit(image):
        tree = node = Tree(image)
        for name in path.split("/"):
            node /= name
        change(node)
        return tree.save(image)
    return {"then": edit}


def with_properties(path, **values):
    def change(node):
        kept = [item for item in node.properties if item[0] not in values]
        node.properties = kept + [item for item in values.items() if item[1] is not None]
    return in_node(path, change)


def cut_tree(size):
    return lambda board_tree: {"fdt": {"data": board_tree[:size]}}


# The id of the error, what U-Boot says, and what to change in a sound FIT. See make_fit().
BAD_FITS = {
    "no description": ("root-incomplete", "Bad FIT kernel image format", {"root": {"description": None}}),
    **{f"kernel without {name}": ("property-missing", said, {"kernel": {name: None}}) for name, said in {
        "type": "No Linux AArch64 Kernel", "os": "No Unknown OS AArch64 Kernel",
        "arch": "Can't get image ARCH", "compression": "Can't get image compression",
        "load": "Can't get image load address", "entry": "Can't get entry point"}.items()},
    "address in quotes": ("property-missing", "Unsupported load address size",
                          {"kernel": {"load": "0x40400000"}}),
    "ramdisk without os": ("property-missing", "No Unknown OS AArch64 RAMDisk", {"ramdisk": {"os": None}}),
    "tree without type": ("property-missing", "No .* Flat Device Tree Image", {"fdt": {"type": None}}),
    "loadable without type": ("property-missing", r"Loadable\(s\) is corrupt", loadable(type=None)),
    "unknown os": ("name-unknown", "No Unknown OS AArch64 Kernel", {"kernel": {"os": "linus"}}),
    "unknown os of ramdisk": ("name-unknown", "No Unknown OS AArch64 RAMDisk", {"ramdisk": {"os": "linus"}}),
    "unknown type": ("name-unknown", "No .* Flat Device Tree Image", {"fdt": {"type": "fdt"}}),
    "xz kernel": ("name-unknown", "Unimplemented compression type",
                  lambda _: {"kernel": {"data": piped(STUB, "xz"), "compression": "xz"}}),
    "kernel of another type": ("type-mismatch", "No Linux AArch64 Kernel", {"kernel": {"type": "ramdisk"}}),
    "ramdisk of another type": ("type-mismatch", "No Linux AArch64 RAMDisk",
                                {"ramdisk": {"type": "filesystem"}}),
    "tree of another type": ("type-mismatch", "No .* Flat Device Tree Image",
                             {"fdt": {"type": "filesystem"}}),
    "no such kernel": ("dangling-reference", "Could not find subimage node type 'kernel'",
                       {"conf": {"kernel": "other"}}),
    "no such loadable": ("dangling-reference", "Could not find subimage node type 'loadables'",
                         {"conf": {"loadables": "other"}}),
    "no data": ("data-missing", "Can't get image data/size in 'kernel'", with_properties(KERNEL, data=None)),
    "external data cut short": ("data-missing", "Bad hash value .* in 'ramdisk'", {
        "options": ["-E"], "then": lambda image: write(image, read(image)[:-500])}),
    "data in two places": ("data-missing", "Bad hash value .* in 'kernel'",
                           with_properties(KERNEL, **{"data-offset": cells(0), "data-size": cells(8192)})),
    "configuration behind its namesake": (
        "duplicate-name", "Could not find subimage node type 'kernel'",
        in_node("configurations", lambda node: node.children.insert(0, Node("conf-1")))),
    "changed data": ("hash-mismatch", "Bad hash value .* in 'kernel'",
                     {"then": lambda image: flip(image, 4000, image)}),
    "unknown hash": ("hash-unknown", "Unsupported hash algorithm",
                     with_properties(f"{KERNEL}/hash-1", algo=strings("sha257"))),
    "hash without algo": ("hash-unknown", "Can't get hash algo",
                          with_properties(f"{KERNEL}/hash-1", algo=None)),

    "gzip called none": ("compression-label", CRASH, {"kernel": {"data": GZIPPED}}),
    "raw called gzip": ("compression-label", "Bad gzipped data", {"kernel": {"compression": "gzip"}}),
    "raw loadable called gzip": ("compression-label", "Bad gzipped data", loadable(compression="gzip")),
    "raw firmware called gzip, and a loadable": ("compression-label", "Bad gzipped data",
                                                 firmware({"loadables": "extra"}, compression="gzip")),
    "legacy lz4": ("compression-variant", "lz4 compressed: uncompress error",
                   lambda _: {"kernel": {"data": piped(STUB, "lz4", "-l"), "compression": "lz4"}}),
    "two streams": ("compression-streams", CRASH, {"kernel": {
        "data": gzip.compress(STUB[:64]) + gzip.compress(STUB[64:]), "compression": "gzip"}}),
    "cut stream": ("compression-damaged", r"inflate\(\) returned",
                   {"kernel": {"data": GZIPPED[:-30], "compression": "gzip"}}),
    # U-Boot does not look at gzip's CRC, and runs the changed code.
    "changed stream": ("compression-damaged", "Starting kernel.*@SAN@", {"kernel": {
        "data": gzip.compress(STUB, 0).replace(b"\x42\x0a\x80\x52", b"\x62\x0a\x80\x52"),
        "compression": "gzip"}}),
    "loadable that shrinks too well": ("compression-ratio", "Error decompressing loadables",
                                       loadable(data=gzip.compress(bytes(100000)), compression="gzip")),
    "too large": ("kernel-too-large", r"inflate\(\) returned -5",
                  lambda _: {"kernel": {"data": oversized(), "compression": "gzip"}}),
    "vmlinux": ("kernel-format", CRASH, {"kernel": {"data": elf().ljust(4096, b"\0")}}),
    "zboot": ("kernel-format", CRASH, {"kernel": {"data": ZBOOT}}),
    "uImage as kernel": ("payload-wrapped", CRASH, lambda _: {"kernel": {"data": read(uimage(STUB))}}),
    "source as tree": ("tree-format", "Subimage data is not a FDT",
                       {"fdt": {"data": b"/dts-v1/; / { };".ljust(100)}}),
    "tree cut in its header": ("tree-damaged", "Subimage data is not a FDT", cut_tree(20)),
    "tree cut in its nodes": ("tree-damaged", "FDT_ERR_BADSTRUCTURE", cut_tree(3000)),

    "entry elsewhere": ("entry-outside", CRASH, {  # without the label, a newer U-Boot ignores the entry point
        "kernel": {"entry": 0x46000000}, "fdt": {"arch": None}}),
    "beyond RAM": ("load-outside-ram", 'Loading Kernel Image\n"Synchronous Abort"',
                   {"kernel": at(0x90000000)}),
    "kernel on the FIT": ("load-over-image", "new format image overwritten", {"kernel": at(ADDRESS)}),
    "ramdisk on the FIT": ("load-over-image", "ramdisk overwritten", {"ramdisk": {"load": ADDRESS + 256}}),
    "kernel on the tree": ("load-overlap", "image is not a fdt", {"fdt": {"load": LOAD + 4096}}),
}
# These draw warnings at most.
GOOD_FITS = {
    "sound": {},
    "external, and saved again": {"options": ["-E"], **with_properties(KERNEL)},
    "gzip": {"kernel": {"data": GZIPPED, "compression": "gzip"}},
    "lz4": lambda _: {"kernel": {"data": piped(STUB, "lz4"), "compression": "lz4"}},
    "lzma": lambda _: {"kernel": {"data": piped(STUB, "lzma"), "compression": "lzma"}},
    "in place": {"kernel": {"type": "kernel_noload", **at(0)}},
    "other arch": {"kernel": {"arch": "arm"}, "fdt": {"arch": "aarch64"}, "ramdisk": {"arch": None}},
    "misaligned": {"kernel": at(LOAD + 0x10000), "fdt": {"load": 0x48000004}},
    "ramdisk labels": {"ramdisk": {"compression": "xz", "type": "firmware", "load": 0}},
    "within the kernel's memory": {"ramdisk": {"load": LOAD + 0x4000}},
    "overwritten loadable": loadable(load=LOAD),
    "firmware on the tree and under the kernel": {**firmware(**at(LOAD + 4096)),
                                                  "fdt": {"load": LOAD + 8192}},
    "mislabelled firmware on the FIT": firmware(compression="gzip", type=None, **at(ADDRESS)),
}
SHOWN = {case[0] for case in BAD_FITS.values()} | {"malformed"}


def make_fit(changes, board_dtb):
    """`changes` are fit()'s, with mkimage's `options` and a function that `then` changes the file.

    Where they take time to make, they are a function, which is given the board's tree.
    """
    changes = dict(changes(read(board_dtb)) if callable(changes) else changes)
    changes["fdt"] = {"data": read(board_dtb), **changes.get("fdt", {})}
    then = changes.pop("then", str)
    return then(fit(*changes.pop("options", []), **changes))


@pytest.mark.parametrize("name", BAD_FITS)
def test_bad_fit_gets_its_error(name, board_dtb):
    error, _, changes = BAD_FITS[name]
    assert errors(make_fit(changes, board_dtb), *BOARD) == {error}


@pytest.mark.boot
@pytest.mark.parametrize("name", BAD_FITS)
def test_bad_fit_does_not_boot(name, board_dtb, bench):
    _, said, changes = BAD_FITS[name]
    assert_stopped(bench.run({ADDRESS: make_fit(changes, board_dtb)}, BOOTM), said)


@pytest.mark.boot
@pytest.mark.parametrize("name", GOOD_FITS)
def test_fit_that_boots_gets_no_error(name, board_dtb, bench):
    image = make_fit(GOOD_FITS[name], board_dtb)
    assert STUB_MARKER in bench.run({ADDRESS: image}, BOOTM)
    assert errors(image, *BOARD) == set()


@pytest.mark.boot
@pytest.mark.parametrize("whole", [False, True])
def test_a_malformed_inner_fit_is_loaded_but_does_not_boot(whole, board_dtb, bench):
    inner = read(make_fit({}, board_dtb))
    image = make_fit(loadable(data=inner if whole else inner[:4000]), board_dtb)
    assert errors(image, *BOARD) == (set() if whole else {"malformed"})
    console = bench.run({ADDRESS: image}, f"bootm start {ADDRESS:#x}#conf-1; bootm {EXTRA:#x}#conf-1")
    assert (STUB_MARKER in console, "Bad FIT kernel image format" in console) == (whole, not whole)


@pytest.mark.boot
def test_a_loadable_loses_its_second_stream(board_dtb, bench):
    first, second = filler(64), b"second stream"
    for streams, error in ([first + second], set()), ([first, second], {"compression-streams"}):
        image = make_fit(loadable(data=b"".join(map(gzip.compress, streams)), compression="gzip"), board_dtb)
        assert errors(image, *BOARD) == error
        console = bench.run({ADDRESS: image}, f"bootm start {ADDRESS:#x}#conf-1 && md.b {EXTRA:#x} 0x50")
        assert ("second stream" in re.search(f"{EXTRA + 64:x}: .*", console)[0]) == (not error)


@pytest.mark.boot
@pytest.mark.parametrize("arch", ["arm64", "arm", "x86"])
def test_no_u_boot_here_can_show_an_overlay_fail_or_firmware_overlap(arch, board_dtb, bench):
    """They refuse the sound ones too. One that does not could show these errors."""
    overlay = {"data": dtb("&{/chosen} { a; };", plugin=True), "type": "flat_dt", "arch": arch}
    labels = {name: {"arch": arch} for name in ("kernel", "fdt", "ramdisk")}
    for changes, said in (
            ({"images": {"extra": overlay}, "conf": {"fdt": ["fdt", "extra"]}}, "OF_LIBFDT_OVERLAY not set"),
            (firmware({"kernel": None}, arch=arch), "Could not find subimage node type 'kernel'")):
        image = make_fit({**labels, **changes}, board_dtb)
        assert_stopped(bench.run({ADDRESS: image}, BOOTM, arch=arch), said)
