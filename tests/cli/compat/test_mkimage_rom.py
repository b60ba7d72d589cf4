"""`mkimage -T` for ST's, TI's, AMD's, Altera's and StarFive's boot ROMs, beside Debian's."""
import random
from pathlib import Path

import pytest

from support import VECTORS, filler, flip, read, write
from support.legacy import debian, ours

# With no original to hand over to, every answer is bootpack's own.
ALONE = {"PATH": "/nonexistent"}
TYPES = ["stm32image", "omapimage", "gpimage", "zynqimage", "zynqmpimage", "socfpgaimage", "socfpgaimage_v1"]


def alone(*words, **options):
    return ours(*words, env=ALONE, **options)


def same_as_debian(*words):
    result = alone("mkimage", *words, "ours")
    assert result.out == debian("mkimage", *words, "theirs").out
    assert read("ours") == read("theirs")
    return result


def random_registers(rng):
    lines = ["0xf8000008 0xdf0d", "F8000100\t1a008 the rest", "# 1 2", "", "add 2", "7", "  8 9\r", "-1 5"]
    return "\n".join(rng.choices(lines, k=rng.randrange(12))) + rng.choice(["", "\n"])


def random_options(kind, rng):
    words = rng.choice([[], ["-A", "arm", "-O", "u-boot", "-C", "none"], ["-v"]])
    if kind.startswith("zynq"):
        write("pmufw", filler(rng.randrange(1, 999)))
        words += rng.choice([[], ["-R", write("registers", random_registers(rng))], ["-R", "."]])
        words += rng.choice([[], ["-n", "pmufw"], ["-n", "pmufw"], ["-n", "."], ["-n", ""]])
    else:
        words += ["-a", f"{rng.randrange(1, 1 << 30) * 4:#x}", *rng.choice([[], ["-n", "name"]])]
    return words + rng.choice([[], ["-e", f"{rng.randrange(1, 1 << 26) * 64:x}"]])


@pytest.mark.parametrize("kind", TYPES)
def test_images_and_listings_are_debians(kind):
    rng = random.Random(kind)
    for size in [109, 124, 125, 65532, *rng.sample(range(126, 9000), 6)]:
        write("spl", filler(size, rng.random()))
        same_as_debian("-T", kind, *random_options(kind, rng), "-d", "spl")
        listing = debian("mkimage", "-T", kind, "-l", "theirs").out
        assert alone("mkimage", "-l", "ours").out == listing
    assert alone("mkimage", "-T", kind, "-l", "ours").out == listing
    assert alone("dumpimage", "-T", kind, "-l", "ours").out == listing
    assert alone("mkimage", "-q", "-l", "ours").out == ""


@pytest.mark.parametrize("name, size, words", [
    ("stm32v2", 1001, "-T stm32imagev2 -a 2ffe0000 -e 2ffe0100"),
    ("stm32v2-tiny", 1, "-T stm32imagev2 -a 2ffe0000"),
    ("sfspl", 1001, "-T sfspl"),
    ("sfspl-tiny", 1, "-T sfspl -A riscv")])
def test_types_that_debian_lacks_are_written_as_2026_10_does(name, size, words):
    image = VECTORS / "boot-rom" / f"{name}.img"
    listing = image.with_suffix(".txt").read_text()
    write("spl", bytes((size + 7 * i) % 251 for i in range(size)))
    assert alone("mkimage", *words.split(), "-d", "spl", "out").out == listing
    assert read("out") == read(image)
    assert alone("mkimage", "-l", image).out == listing
    alone("dumpimage", *words.split()[:2], "-o", "part", image)
    assert read("part") == read("spl")
    alone("dumpimage", "-p", "1", "-o", "part", image, status=253)


@pytest.mark.parametrize("size, words, warning", [
    (1000, "-T omapimage -a 402f0400 -n byteswap", None),
    (1001, "-T omapimage -a 402f0400 -n byteswap", "last word"),
    (1001, "-T zynqmpimage -n absent", "no PMU firmware"),
    (1001, "-T zynqimage -R many", "first 256"),
    (1001, "-T stm32image -a 12ffc2500", "32 bits"),
    (262140, "-T socfpgaimage_v1", None)])
def test_what_the_original_drops_is_dropped_with_a_warning(size, words, warning):
    write("many", "".join(f"{i:x} 1\n" for i in range(257)))
    said = same_as_debian(*words.split(), "-d", write("spl", filler(size))).err
    assert warning in said if warning else said == ""


@pytest.mark.parametrize("size, words, cause", [
    (200, "-T omapimage", "load address"), (200, "-T gpimage", "load address"),
    (200, "-T zynqimage -a 100", "load address"), (200, "-T zynqmpimage -e 20", "multiple of 64"),
    (200, "-T zynqimage -R absent", "absent"), (108, "-T socfpgaimage", "109 to 65532"),
    (65533, "-T socfpgaimage", "109 to 65532"), (262141, "-T socfpgaimage_v1", "262140"),
    (200, "-T socfpgaimage_v1 -e 10", "within the header"),
    (200, "-T socfpgaimage_v1 -e 16", "multiple of 4"),
    (0, "-T stm32image", "empty"), (200, "-T sfspl -A arm", "RISC-V")])
def test_what_the_original_refuses_is_refused_and_leaves_no_output(size, words, cause):
    words = [*words.split(), "-d", write("spl", filler(size)), "out"]
    assert cause in alone("mkimage", *words, status=1).err
    assert not Path("out").exists()
    debian("mkimage", *words, status=1)


@pytest.mark.parametrize("kind, offset", [
    ("socfpgaimage", -9), ("socfpgaimage_v1", 0x45), ("zynqimage", 0x3c), ("zynqmpimage", 0x2c),
    ("stm32image", 0)])
def test_a_listing_fails_on_the_damage_that_debians_finds(kind, offset):
    debian("mkimage", "-T", kind, "-d", write("spl", filler(3000)), "good")
    words = ["mkimage", "-T", kind, "-l", flip("good", offset, "bad")]
    assert alone(*words, status=debian(*words, status=255).status).out == ""


def test_dumpimage_warns_of_a_wrong_checksum_and_refuses_a_cut_part():
    debian("mkimage", "-T", "stm32image", "-d", write("spl", filler(300)), "good")
    assert "checksum" in alone("dumpimage", "-o", "part", flip("good", -1, "bad")).err
    assert "cut short" in alone("dumpimage", "-o", "out", write("cut", read("good")[:-1]), status=1).err
    alone("dumpimage", "-o", "out", flip(VECTORS / "boot-rom" / "sfspl.img", -1, "bad"), status=255)
    assert not Path("out").exists()
