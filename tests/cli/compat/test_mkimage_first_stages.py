"""`mkimage -T` for Allwinner, Rockchip and MediaTek, against Debian's mkimage and that of U-Boot 2026.10."""
import hashlib
import random
import struct
from pathlib import Path

import pytest

from support import filler, flip, read, write
from support.legacy import debian
from support.legacy import ours as drop_in

CHIPS = "px30 rk3036 rk3066 rk3128 rk3188 rk322x rk3288 rk3308 rk3328 rk3368 rk3399pro rk3568 rv1108".split()
NAND = ["2k+64", "2k+120", "2k+128", "4k+256", "1g:2k+64", "2g:2k+64", "4g:2k+64", "2g:2k+128", "4g:2k+128",
        *(f"{kind}:{size}" for kind in ("hsm", "hsm20", "spim") for size in ("2k+64", "2k+128", "4k+256"))]


def ours(*words, env=None, **options):
    """With no other mkimage to hand the job to."""
    return drop_in(*words, env={"PATH": "/nonexistent", **(env or {})}, **options)


def same_as_debian(*words):
    assert ours("mkimage", *words, "ours").out == debian("mkimage", *words, "theirs").out, words
    assert read("ours") == read("theirs"), words


def lists_as_debian(kind, *needed):
    assert ours("mkimage", "-T", kind, *needed, "-l", "theirs").out == debian(
        "mkimage", "-T", kind, *needed, "-l", "theirs").out


def payload(chance, name="payload", most=4096):
    return write(name, filler(chance.choice([2048, chance.randint(16, most)]), chance.random()))


@pytest.mark.parametrize("chip", CHIPS)
def test_rockchip(chip):
    chance = random.Random(chip)
    for kind in ("rksd", "rkspi", "rkimage"):
        files = [payload(chance), payload(chance, "boot", 70000)][:chance.randint(1, 2)]
        same_as_debian("-T", kind, "-n", chip, "-d", ":".join(map(str, files)))
        if kind != "rkimage":
            listed = ours("dumpimage", "-T", "rksd", "-l", "theirs").out
            assert listed == debian("dumpimage", "-T", "rksd", "-l", "theirs").out


@pytest.mark.parametrize("words, sizes, sha256", [
    ("rksd -n rk3328", [30000], "6e54193b6b6abd10dbbad07091670fdb"),
    ("rksd -n rk3506", [1001], "432d1e02894b38f5bad56a257a2514fb"),
    ("rksd -n rk3588", [80000, 2500], "299a0bbca244e5b89c0d6dfd4f011a87"),
    ("rksd -n rv1126", [1001, 2500], "74302d06076afbc94e90160de903e0a3"),
    ("rkspi -n rv1126", [1001], "aac0a23d6307c3344c95473eb5387be9"),
    ("rkimage -n rv1126", [1001], "bd9252623076032ad031b59c0ae9c750")])
def test_the_chips_that_only_2026_10_knows(words, sizes, sha256):
    files = [str(write(f"{size}.bin", bytes((size + 7 * at) % 251 for at in range(size)))) for size in sizes]
    ours("mkimage", "-T", *words.split(), "-d", ":".join(files), "ours")
    assert hashlib.sha256(read("ours")).hexdigest().startswith(sha256)


@pytest.mark.parametrize("words", ["", "-A riscv", "-A arm -n sun50i-a64-pine64", "-n " + "x" * 51,
                                   "-n " + "x" * 52, "-B 200", "-B 600", "-B 4001 -a 10000"])
def test_egon(words):
    same_as_debian("-T", "sunxi_egon", *words.split(), "-d", payload(random.Random(words), most=40000))
    lists_as_debian("sunxi_egon", "-d", "x", *(["-A", "riscv"] if "riscv" in words else []))


@pytest.mark.parametrize("settings", [
    "media=nor", " media = emmc ; arm64=1;other=2;junk", "media=nor;media=sdmmc;hdroffset=0x80000",
    "media=emmc;hdroffset=0400000;arm64=0", "lk=1", "media=nor;lk=1;lkname=" + "n" * 40,
    *(f"media={('nand', 'snand', 'spim-nand')[at % 3]};nandinfo={name}" for at, name in enumerate(NAND))])
def test_mediatek(settings):
    chance = random.Random(settings)
    same_as_debian("-T", "mtk_image", "-a", f"{chance.getrandbits(32):x}", "-n", settings, "-d",
                   payload(chance, most=20000))
    lists_as_debian("mtk_image", "-a", "1", "-n", "lk=1")


def test_mt7621():
    """mkimage takes the time from the clock here, so ours is given the one that it chose."""
    words = ("-T", "mtk_image", "-a", "80100000", "-n", "mt7621=1", "-d", write("payload", filler(999)))
    listing = debian("mkimage", *words, "theirs").out
    epoch = {"SOURCE_DATE_EPOCH": str(struct.unpack_from(">I", read("theirs"), 8)[0])}
    assert ours("mkimage", *words, "ours", env=epoch).out == listing
    assert read("ours") == read("theirs")
    lists_as_debian("mtk_image", "-a", "1", "-n", "lk=1")
    assert ours("mkimage", "-T", "mtk_image", "-l", flip("ours", 500, "damaged"), status=None).status != 0


@pytest.mark.parametrize("words, said", [
    ("rksd -n rk3566 -d payload", "rk3568"), ("rksd -n rk3036 -d payload", "too large"),
    ("rksd -n rk3399 -d payload:empty", "empty"), ("rkimage -n rk3399 -d payload:missing", "missing"),
    ("sunxi_egon -A arm64 -d payload", "-A arm"), ("mtk_image -n media=nor -d payload", "load address"),
    ("mtk_image -a 1 -n media=usb -d payload", "media"),
    ("mtk_image -a 1 -n media=nand -d payload", "nandinfo")])
def test_what_mkimage_refuses_leaves_no_output(words, said):
    write("payload", filler(4097))
    write("empty", b"")
    assert debian("mkimage", "-T", *words.split(), "theirs", status=None).status != 0
    result = ours("mkimage", "-T", *words.split(), "ours", status=None)
    assert result.status != 0 and said in result.err
    assert not Path("ours").exists()
