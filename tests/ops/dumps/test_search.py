"""Finding images in dumps. BOOTPACK_SEEDS sets how many seeded layouts are tried."""
import gzip
import lzma
import os
import random
import struct

import pytest

from support import bootpack, capped, filler, read, run, write
from support.boots import cpio, dtb, fit, stub_kernel
from support.cards import zimage
from support.dumps import KIB, cat, env, images, laid_out, shown, stretches, uimage
from support.filesystems import directory, mke2fs, mksquashfs
from support.legacy import with_header_bytes
from support.rom import made
from support.uboot import binary, control_dtb

SEEDS = range(int(os.environ.get("BOOTPACK_SEEDS", 4)))
UNKNOWN = "not an image that bootpack knows"
MAGICS = [b"\x27\x05\x19\x56", b"\xd0\x0d\xfe\xed", b"070701", b"hsqs", b"UBI#\1", b"AIC ", b"AIC.FW\0",
          b"AICP",
          b"\x1f\x8b\x08\0", b"\xfd7zXZ\0", b"\0\0\0\0eGON.BT0", b"?" * 0x24 + b"\x18\x28\x6f\x01",
          b"?" * 0x38 + b"ARMd", b"\x85\x19\x03\x20", b"\x31\x18\x10\x06", b"CRC!bootcmd=x\0"]


def code(size, seed="code"):
    return b"<" + filler(size - 2, seed) + b">"


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """(format, bytes, the alignment at which it is found amid other data)"""
    os.chdir(tmp_path_factory.mktemp("samples"))
    root, archive = directory({"etc/hostname": b"board\n"}), cpio({"init": filler(900)})
    run("mformat", "-C", "-i", "fat.img", "-T", 128, "-h", 1, "-s", 32)
    run("/sbin/ubinize", "-o", "ubi.img", "-p", "16KiB", "-m", 512,
        write("ubi.ini", f"[v]\nmode=ubi\nvol_id=0\nvol_name=v\nimage={write('volume', filler(999))}\n"))
    bootpack("build", "aicboot", write("spl", filler(999)), "--load", "0x1000", "-o", "boot.aic")
    return [
        ("uimage", uimage(zimage(4 * KIB)), 1),
        ("uimage", with_header_bytes(uimage(code(99)), 0, b"NGMR"), 512),
        ("fit", read(fit()), 1), ("fit", read(fit("-E")), 1), ("dtb", dtb('model = "x";'), 1),
        ("env", env("a=1\n"), 512), ("env", env("a=1\n", "-r", "-b") * 2, 512),
        ("uboot", binary(control_dtb()), 512), ("boot-rom", read(made("sunxi_egon", filler(999))), 512),
        ("kernel", zimage(4 * KIB) + dtb(), 1), ("kernel", stub_kernel(4096, 4096), 1),
        ("kernel", gzip.compress(stub_kernel()), 1), ("initramfs", archive, 1),
        ("initramfs", lzma.compress(archive), 1), ("squashfs", read(mksquashfs(root)), 1),
        ("ext", read(mke2fs(root, "-t ext2", "128K", "ext.img")), 512), ("fat", read("fat.img"), 512),
        ("ubi", read("ubi.img"), 1), ("aicboot", read("boot.aic"), 512),
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_format_is_found_where_it_was_put_and_the_map_has_every_byte(samples, seed):
    chance = random.Random(seed)
    fill, data, expected = chance.choice([b"\0", b"\xff"]), code(chance.randrange(2, 999), seed), {}
    for kind, image, alignment in chance.sample(samples, len(samples)):
        # A DTB right behind a zImage is that kernel's own.
        data += code(chance.randrange(2, 9999), len(data)) if chance.randrange(2) or kind == "dtb" else b""
        data += fill * chance.choice([0, chance.randrange(9999)])
        data += fill * (-len(data) % alignment)
        expected[len(data)] = kind, image
        # Only padding up to a sector shows where a U-Boot ends.
        data += image + (fill * (70 * KIB + -len(image) % 512) + code(9) if kind == "uboot" else b"")
    lines = stretches(data)
    assert images(data) == {offset: kind for offset, (kind, _) in expected.items()}
    assert [offset for offset, _, _ in lines] + [len(data)] == [0] + [at + size for at, size, _ in lines]
    for offset, size, content in lines:
        stretch = data[offset:offset + size]
        if offset in expected:
            assert stretch.rstrip(b"\0\xff") == expected[offset][1].rstrip(b"\0\xff")
        assert content not in ("erased", "zeros") or set(stretch) == {0xff if content == "erased" else 0}
    bootpack("verify", "dump")


@pytest.mark.parametrize("offset", [*range(509, 516), *range(128 * KIB - 4, 128 * KIB + 2), 0x3a])
def test_a_magic_is_seen_across_sectors_and_windows(samples, offset):
    assert images(code(offset) + samples[0][1]) == {offset: "uimage"}


@pytest.mark.parametrize("seed", SEEDS)
def test_random_data_holds_nothing_even_with_magics_after_padding(seed):
    chance = random.Random(seed)
    decoys = b"".join((b"\xff" * 8192 + magic + chance.randbytes(2048))[:20 * 512] for magic in MAGICS)
    data = code(4 << 20, seed) + decoys
    assert UNKNOWN in bootpack("show", write("junk", data), status=1).err
    assert images(data + uimage(b"real")) == {len(data): "uimage"}
    bootpack("verify", "dump")


def test_what_follows_a_file_that_opens_by_itself(samples):
    root = dict((kind, image) for kind, image, _ in samples)["squashfs"]
    image = shown(uimage(code(1001)) + root)
    assert image["format"] == "uimage" and [part["name"] for part in image["parts"]] == ["data", "@0x429"]
    assert bootpack("ls", "dump").out.split() == ["data", "@0x429"]
    assert cat("data") == code(1001)
    assert cat("@0x429/etc/hostname") == cat("squashfs/etc/hostname") == b"board\n"
    assert bootpack("verify", "dump", "--json").json["not-judged"] == []
    bootpack("extract", "dump", "-C", "out")
    assert read("out/@0x429") == root


def test_a_root_that_a_uimage_holds_after_its_kernel(samples):
    root = dict((kind, image) for kind, image, _ in samples)["squashfs"]
    inside = shown(uimage(lzma.compress(filler(999), lzma.FORMAT_ALONE).ljust(2048, b"\0") + root))
    assert [part["name"] for part in inside["parts"][0]["image"]["parts"]] == ["@0x0", "@0x800"]
    assert cat("data/@0x800/etc/hostname") == b"board\n"


@pytest.mark.parametrize("first", [binary, lambda: stub_kernel(image_size=1 << 20)], ids=["U-Boot", "Image"])
def test_an_image_that_does_not_tell_its_end_does_not_hide_the_next(samples, first):
    root = dict((kind, image) for kind, image, _ in samples)["squashfs"]
    assert images(laid_out({0: first(), 9001: root}))[9001] == "squashfs"


def test_a_fit_right_behind_a_zimage_is_not_its_dtb():
    assert images(code(9) + zimage(4 * KIB) + read(fit())) == {9: "kernel", 9 + 4 * KIB: "fit"}


def test_damage_is_reported_and_hides_nothing():
    good, stored = uimage(code(999)), env("a=1\nb=2\nc=3\n")
    pieces = {0: code(999), 0x2000: good[:-1] + b"!", 0x4000: good[:8] + b"!" + good[9:],
              0x6000: stored.replace(b"a=1", b"a=2"), 0x8000: uimage(code(1 << 20))[:999], 0x9000: good}
    assert images(laid_out(pieces)) == {0x2000: "uimage", 0x6000: "env", 0x8000: "uimage", 0x9000: "uimage"}
    result = bootpack("verify", "dump", "--json", status=1)
    assert result.ids("error") == {"uimage-data-crc", "env-crc", "uimage-cut-short"}
    assert result.ids("warning") == {"region-damaged"}
    assert bootpack("verify", "dump", "@0x4000", "--json", status=1).ids("error") == {"uimage-header-crc"}


def test_unknown_data_is_not_judged():
    write("dump", laid_out({0: code(1000), 0x2000: uimage(b"x"), 0x4000: code(500)}, 0x8000))
    for command in "verify", "check":
        assert bootpack(command, "dump", "--json", status=None).json["not-judged"][0]["count"] == 1500


def test_a_compressed_dump():
    data = laid_out({0: code(70 * KIB), 0x20000: env("a=1\n"), 0x30000: uimage(code(70 * KIB, 1))})
    assert images(gzip.compress(data)) == images(data) == {0x20000: "env", 0x30000: "uimage"}
    assert UNKNOWN in bootpack("show", write("cut", gzip.compress(data)[:-999]), status=1).err


@pytest.mark.heavy
def test_every_truncation_ends_in_an_answer(samples):
    data = code(99) + b"".join(image.ljust(-(-len(image) // 512) * 512, b"\xff") for _, image, _ in samples)
    for size in range(0, len(data), int(os.environ.get("BOOTPACK_CUT_STEP", 19997))):
        for command in "show", "verify":
            assert bootpack(command, write("cut", data[:size]), status=None).status in (0, 1)


def forged_dtb():
    """A sound header, whose blocks are the rest of the file."""
    return struct.pack(">10I", 0xd00dfeed, 1 << 20, 56, 1 << 19, 40, 17, 16, 0, 1 << 19, 1 << 18).ljust(64,
                                                                                                        b"\0")


@pytest.mark.heavy
@pytest.mark.parametrize("unit",
                         [MAGICS[0], b"0707", MAGICS[8], forged_dtb(), binary()[:64].ljust(512, b"\1"),
                          b"CRC!a=1\0b=2\0c=3\0\0".ljust(512, b"\1")], ids=range(6))
def test_a_flood_of_false_starts_takes_bounded_work(unit):
    first = code(512) + uimage(code(448))
    write("flood", first + unit * ((4 << 20) // len(unit)))
    said = capped("verify", "flood", "--json", status=None).json
    assert "error" not in said and said["not-judged"][0]["count"] > 3 << 20


def test_past_the_limit_on_regions_the_rest_is_said_not_to_be_searched():
    lines = stretches(code(9) + uimage(b"x") * 1100)
    assert len(lines) == 1024 and lines[-1][2] == "not searched"
    assert "was not searched for images" in bootpack("verify", "dump").out
