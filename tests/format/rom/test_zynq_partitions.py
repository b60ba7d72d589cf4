"""Zynq and ZynqMP images with partitions, made by AMD's bootgen and by `mkimage -T zynqmpbif`."""
import struct
from pathlib import Path

import pytest

from support import bootpack, filler, flip, read, run, write
from support.fit import FITS
from support.legacy import debian

SIZES = {"pmufw": 320, "payload": 1000, "partition-1": 500, "partition-2": 700}


def as_elf(path):
    """bootgen takes the first stage only in this form."""
    data = read(path)
    header = struct.pack("<HH5I6H", 2, 40, 1, 0, 52, 0, 0, 52, 32, 1, 40, 0, 0)
    segment = struct.pack("<8I", 1, 84, 0, 0, len(data), len(data), 5, 4)
    return write(Path(path).with_suffix(".elf"), b"\x7fELF\1\1\1" + bytes(9) + header + segment + data)


def made(tool, name="image", second="", **sizes):
    """`second` has more attributes for partition 1. Each part's data is left in PART.bin."""
    for part, size in {**SIZES, **sizes}.items():
        write(f"{part}.bin", filler(size, (part, size)))
    stage = str if tool == "mkimage" else as_elf
    key = write("key.pem", read(FITS / "keys" / "dev.key"))
    lines = [f"[pskfile] {key}", f"[sskfile] {key}"] if "rsa" in second else []
    if tool == "zynq":
        lines += [f"[bootloader{second if lines else ''}] {stage('payload.bin')}"]
    else:
        lines += [f"[pmufw_image] {stage('pmufw.bin')}",
                  f"[bootloader,destination_cpu=a53-0] {stage('payload.bin')}"]
    lines += [f"[load=0x100000{second}] partition-1.bin", "[load=0x200000] partition-2.bin"]
    write("image.bif", "the_image:\n{\n" + "\n".join(lines) + "\n}\n")
    if tool == "mkimage":
        debian("mkimage", "-T", "zynqmpbif", "-d", "image.bif", name)
    else:
        run("bootgen", "-arch", tool, "-image", "image.bif", "-w", "-o", "boot.bin")
        Path("boot.bin").rename(name)
    return name


def parts_of(tool):
    return [part for part in SIZES if tool != "zynq" or part != "pmufw"]


@pytest.mark.parametrize("tool", ["zynq", "zynqmp", "mkimage"])
def test_every_partition_is_a_part_and_every_byte_is_accounted_for(tool):
    found = bootpack("verify", made(tool), "--json")
    assert found.ids() == {"rom-checksum", "rom-unchecked"}
    assert "partly unprotected" in bootpack("verify", "image").out
    for part in parts_of(tool):
        assert bootpack("cat", "image", part).bytes == read(f"{part}.bin")
    load = read("image").rindex(struct.pack("<I", 0x200000))
    assert "partition 2" in bootpack("verify", flip("image", load, "bad"), status=1).text
    assert "rom-truncated" in bootpack("verify", write("cut", read("image")[:-80]), "--json", status=1).ids()


@pytest.mark.parametrize("tool, part, size", [
    ("zynq", "payload", 1012), ("zynq", "partition-1", 460), ("zynq", "partition-2", 5000),
    ("zynqmp", "payload", 980), ("zynqmp", "partition-2", 40), ("mkimage", "partition-1", 512),
    ("mkimage", "payload", 1024)])
def test_a_replaced_partition_gives_what_the_tool_builds(tool, part, size):
    second = ",checksum=md5" if tool == "zynq" and part != "partition-2" else ""
    made(tool, second=second)
    made(tool, "expected", second=second, **{part: size})
    bootpack("replace", "image", part, f"{part}.bin", "-o", "out")
    assert read("out") == read("expected")


def test_a_partitions_hash_is_checked_or_said_not_to_be():
    image = made("zynq", second=",checksum=md5")
    bad = flip(image, read(image).index(read("partition-1.bin")), "bad")
    assert "MD5 of partition 1" in bootpack("verify", bad, status=1).text
    assert "SHA-3" in bootpack("verify", made("zynqmp", second=",checksum=sha3")).text


@pytest.mark.parametrize("tool, attributes, size, cause", [
    ("zynq", "", 600, "room for 512"), ("zynqmp", ",checksum=sha3", 500, "SHA-3"),
    ("zynq", ",authentication=rsa", 500, "RSA signature")])
def test_an_edit_that_cannot_be_right_is_refused(tool, attributes, size, cause):
    bootpack("verify", made(tool, second=attributes))
    new = write("new", filler(size))
    assert cause in bootpack("replace", "image", "partition-1", new, "-o", "out", status=1).err
    assert not Path("out").exists()


def test_partition_headers_in_a_circle_end_in_an_error():
    image = bytearray(read(made("mkimage")))
    [table] = struct.unpack_from("<I", image, 0x98)
    [first] = struct.unpack_from("<I", image, table + 8)
    struct.pack_into("<I", image, table + 4, 0xffffffff)
    struct.pack_into("<I", image, first * 4 + 12, first)
    assert "limit" in bootpack("show", write("circle", bytes(image)), status=1).err
