"""Each codec through the command line, against its reference program and a real U-Boot.

The variants, damage and windows are in tests/unit/test_codec_*.c.
"""
import re
import zlib
from pathlib import Path

import pytest

from support import bootpack, run, samples, within_memory, write
from support.qemu import UBoot

PROGRAMS = {"gzip": "gzip", "bzip2": "bzip2", "lzma": "lzma", "xz": "xz", "lzo": "lzop", "lz4": "lz4",
            "zstd": "zstd"}
LOAD = 0x41000000


def kernel_bytes(size):
    with open(samples.KERNEL, "rb") as kernel:
        kernel.seek(1 << 20)
        return kernel.read(size)


@pytest.mark.parametrize("codec", PROGRAMS)
def test_the_reference_program_unpacks_our_initramfs(codec):
    write("root/code", kernel_bytes(300_000))
    bootpack("build", "initramfs", "root", "-o", "plain", "--compress", "none")
    bootpack("build", "initramfs", "root", "-o", "packed", "--compress", codec)
    assert run(PROGRAMS[codec], "-dc", stdin=Path("packed").read_bytes()).bytes == Path("plain").read_bytes()


@pytest.mark.parametrize("codec", PROGRAMS)
def test_decompression_stops_just_past_max_size(codec):
    data = kernel_bytes(300_000)
    write("packed", run(PROGRAMS[codec], "-1c", stdin=data).bytes)
    run("mkimage", "-A", "arm64", "-T", "firmware", "-C", "none" if codec == "xz" else codec, "-d", "packed",
        "image")
    assert bootpack("cat", "image", "data", "--decompress", "--max-size", len(data)).bytes == data
    refusal = bootpack("cat", "image", "data", "--decompress", "--max-size", len(data) - 1, status=1)
    assert "--max-size" in refusal.err


@pytest.mark.heavy
@pytest.mark.parametrize("codec", ["gzip", "lz4", "zstd"])
def test_a_file_larger_than_memory_goes_through(codec):
    with open(write("root/zeros", b""), "wb") as file:
        file.truncate(600 << 20)
    within_memory(512, "build", "initramfs", "root", "-o", "packed", "--compress", f"{codec}:1", "-j", "2")
    assert str(600 << 20) in within_memory(512, "ls", "-l", "packed").out


@pytest.mark.boot
def test_u_boot_decodes_streams_made_of_several_pieces():
    """Debian's U-Boot for QEMU has these decoders."""
    data = kernel_bytes(2_500_000)
    write("kernel", data)
    images = {0x50000000 + (number << 24): codec for number, codec in enumerate(["gzip", "lzma", "lz4"])}
    for codec in images.values():
        bootpack("build", "uimage", "kernel", "-o", codec, "--arch", "arm64", "--compress", codec,
                 "--load", hex(LOAD))
    with UBoot(images) as board:
        for address, codec in images.items():
            board.command(f"mw.b {LOAD:x} 0 {len(data):x}")
            log = board.command(f"bootm start {address:x}") + board.command("bootm loados")
            log += board.command(f"crc32 {LOAD:x} {len(data):x}")
            assert re.search(f"==> {zlib.crc32(data):08x}", log), f"{codec}:\n{log}"
