"""The errors of uImages, bare kernels and environments, against a real U-Boot."""
import gzip
import zlib

import pytest

from support import filler, flip, read, samples, write
from support.boots import (ADDRESS, BOARD, CRASH, STUB_MARKER, assert_stopped, cpio, debian_uboot, elf,
                           errors, piped, stub_kernel, uimage)
from support.fdt import cells
from support.legacy import debian_env, with_header_bytes

pytestmark = pytest.mark.boot
STUB = stub_kernel() + filler(50000).hex().encode()
GZIPPED = gzip.compress(STUB)
BOOTM = f"bootm {ADDRESS:#x} - $fdtcontroladdr"
BOOTI = ("setenv kernel_comp_addr_r 0x60000000; setenv kernel_comp_size 0x100000; "
         f"booti {ADDRESS:#x} - $fdtcontroladdr")

# The id of the error, what U-Boot says, the command, and how to make the image.
IMAGES = {
    "damaged header": ("uimage-header-crc", "Bad Header Checksum", BOOTM,
                       lambda: flip(uimage(STUB), 40, "bad")),
    "damaged data": ("uimage-data-crc", "Bad Data CRC", BOOTM, lambda: flip(uimage(STUB), 4000, "bad")),
    "cut short": ("uimage-cut-short", "Bad Data CRC", BOOTM, lambda: write("bad", read(uimage(STUB))[:-1])),
    "sound": (None, None, BOOTM, lambda: uimage(GZIPPED, compression="gzip")),
    "moved over itself": (None, None, BOOTM, lambda: uimage(STUB, load=ADDRESS)),
    "mkimage's default label": ("compression-label", "Bad gzipped data", BOOTM,
                                lambda: uimage(STUB, compression="gzip")),
    "legacy lz4": ("compression-variant", "lz4 compressed: uncompress error", BOOTM,
                   lambda: uimage(piped(STUB, "lz4", "-l"), compression="lz4")),
    "entry elsewhere": ("entry-outside", CRASH, BOOTM, lambda: uimage(STUB, entry=0x46000000)),
    "expands over itself": ("load-over-image", r"inflate\(\) returned", BOOTM, lambda: uimage(
        gzip.compress(stub_kernel() + filler(100000)), compression="gzip", load=ADDRESS)),
    "cut Image.gz": ("kernel-damaged", r"inflate\(\) returned", BOOTI, lambda: write("bad", GZIPPED[:-5000])),
    "Image.gz": (None, None, BOOTI, lambda: write("good", GZIPPED)),
    "cut Image": ("kernel-cut-short", CRASH, BOOTI, lambda: write("bad", read(samples.KERNEL)[:65536])),
}
# The id of the error, the size that the environment is made for, and a byte to change.
ENVIRONMENTS = {"sound": (None, 0x2000, None), "changed": ("env-crc", 0x2000, 16),
                "too small": ("env-size", 0x1000, None)}
SHOWN = {case[0] for case in [*IMAGES.values(), *ENVIRONMENTS.values()] if case[0]} | {"uimage-part-table"}


@pytest.mark.parametrize("name", IMAGES)
def test_an_image_boots_unless_it_gets_an_error(name, bench):
    error, said, command, make = IMAGES[name]
    image = make()
    # A newer U-Boot ignores an arm64 kernel's entry point.
    facts = ("--uboot", debian_uboot("qemu_arm64")) if error == "entry-outside" else ()
    assert errors(image, *BOARD, *facts) == ({error} if error else set())
    console = bench.run({ADDRESS: image}, command)
    if error:
        assert_stopped(console, said)
    else:
        assert STUB_MARKER in console


@pytest.mark.parametrize("name", ENVIRONMENTS)
def test_an_environment_is_imported_unless_it_gets_an_error(name, bench):
    error, size, changed = ENVIRONMENTS[name]
    image = write("env", debian_env("greeting=hello\n", "-s", size).ljust(0x2000, b"\xff"))
    if changed:
        flip(image, changed, image)
    assert errors(image, "--env-size", 0x2000) == ({error} if error else set())
    console = bench.run({ADDRESS: image}, f"env import -c {ADDRESS:#x} 0x2000 && printenv greeting")
    assert ("bad CRC" in console, "greeting=hello" in console) == (bool(error), not error)


def test_a_multi_image_needs_its_table_of_sizes(board_dtb, bench):
    sound = read(uimage(STUB, cpio({"init": elf()}), read(board_dtb), kind="multi"))
    body = cells(2 * len(STUB)) + sound[68:]
    write("bad", with_header_bytes(sound[:64] + body, 24, cells(zlib.crc32(body))))
    assert (errors("bad", *BOARD), errors("test.uimg", *BOARD)) == ({"uimage-part-table"}, set())
    assert_stopped(bench.run({ADDRESS: "bad"}, f"bootm {ADDRESS:#x}"), r"Checksum \.\.\. OK.*is not a fdt")
    assert STUB_MARKER in bench.run({ADDRESS: "test.uimg"}, f"bootm {ADDRESS:#x}")
