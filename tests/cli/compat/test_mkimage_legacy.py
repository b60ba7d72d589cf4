"""mkimage and dumpimage on legacy images, beside Debian's."""
import os
import random
import re
from pathlib import Path

import pytest

from support import bootpack, filler, flip, read, write
from support.fit import FITS
from support.legacy import debian, debian_uimage, ours, with_header_bytes

TYPES = ["standalone", "kernel", "ramdisk", "multi", "firmware", "script", "filesystem", "kernel_noload",
         "firmware_ivt"]
LONG = {"-A": "--architecture", "-O": "--os", "-T": "--type", "-C": "--compression", "-a": "--load-address",
        "-e": "--entry-point", "-n": "--config", "-d": "--image", "-x": "--xip", "-s": "--no-copy"}


def code_lines(tool, option):
    return re.findall(r"(?m)^\t\S+ +\S.*$",
                      tool("mkimage", option, "list", status=None).err.split("Error:")[0])


def names_of(option):
    return [line.split()[0] for line in code_lines(debian, option)]


def without_offsets(listing):
    """For the later parts of a script, the original prints an address in its own memory."""
    return re.sub(r"Offset = 0x\w+", "Offset", listing)


def random_options(rng, index, codes):
    kind = TYPES[index % len(TYPES)]
    options = {"-T": kind}
    for option, names in codes.items():
        if index < len(names) or rng.random() < 0.7:
            options[option] = rng.choice([str.lower, str.upper])(names[index % len(names)])
    for option in ("-a", "-e"):
        if rng.random() < 0.7:
            options[option] = rng.choice(["%x", "0x%08X"]) % rng.randrange(0xff000000)
    if rng.random() < 0.7:
        options["-n"] = ("Linux-6.1 für 板子 "
                         if rng.random() < 0.3 else "") + "n" * rng.choice([0, 5, 31, 32, 40])
    has_table = kind in ("multi", "script")
    is_tee = options.get("-O", "").lower() == "tee"
    if is_tee and (has_table or kind == "firmware_ivt"):
        options["-T"], has_table = "firmware", False
    parts = [rng.randbytes(rng.choice([21, 22, 23, 24, 1000, 4032, 4033, 70001]))
             for _ in range(rng.randint(1, 4) if has_table else 1)]
    if not has_table and kind != "firmware_ivt" and rng.random() < 0.2:
        options["-x"], parts[0] = None, b"\xff" * 64 + parts[0]
    elif not is_tee and rng.random() < 0.08:
        options["-s"] = None
    options["-d"] = ":".join(str(write(f"part{number}", part)) for number, part in enumerate(parts))
    words = []
    for option, value in rng.sample(list(options.items()), len(options)):
        words += [LONG[option] if rng.random() < 0.3 else option] + ([] if value is None else [value])
    return words, options, parts


@pytest.mark.parametrize("magic, warned", [(b"OPTE", False), (b"code", True)])
def test_tee_addresses_from_a_file_without_the_header_draw_a_warning(magic, warned):
    words = ["mkimage", "-A", "arm", "-O", "tee", "-C", "none", "-d", write("tee.bin", magic + filler(60))]
    debian(*words, "theirs")
    assert ("[uimage-no-tee-header]" in ours(*words, "mine").err) == warned
    assert read("mine") == read("theirs")


@pytest.mark.heavy
def test_a_seeded_matrix_gives_debians_bytes_and_listings():
    rng = random.Random(3)
    codes = {option: names_of(option) for option in ("-A", "-O", "-C")}
    codes["-A"].append("ppc")
    for index in range(90):
        words, options, parts = random_options(rng, index, codes)
        env = {"SOURCE_DATE_EPOCH": str(rng.randrange(2**32)), "TZ": rng.choice(["UTC0", "JST-9", "EST5"])}
        expected = without_offsets(debian("mkimage", *words, "theirs", env=env).out)
        assert without_offsets(ours("mkimage", *words, "mine", env=env).out) == expected, words
        assert read("mine") == read("theirs"), words
        assert without_offsets(ours(rng.choice(["mkimage", "dumpimage"]), "-l", "theirs",
                                    env=env).out) == expected
        if "-s" not in options and options["-T"] != "firmware_ivt":
            extract = ["-T", options["-T"], "-p", rng.randrange(len(parts)), "-o"]
            debian("dumpimage", *extract, "by-them", "mine")
            ours("dumpimage", *extract, "by-us", "theirs")
            assert read("by-us") == read("by-them"), words


@pytest.mark.parametrize("option", ["-A", "-O", "-T", "-C"])
def test_every_code_that_debian_lists_has_the_same_line_in_the_same_order(option):
    theirs = code_lines(debian, option)
    assert len(theirs) >= 7
    assert [line for line in code_lines(ours, option) if line in theirs] == theirs


def test_fdt_legacy_equals_the_vector():
    ours("mkimage", "-A", "arm64", "-T", "fdt_legacy", "-C", "none", "-n", "board", "-d",
         FITS / "src" / "board.dtb", "out")
    assert read("out") == read(FITS / "fdt-legacy.img")


def test_the_names_of_the_2016_specification_are_aliases():
    expected = debian_uimage("-A", "x86", "-O", "u-boot")
    ours("mkimage", "-A", "i386", "-O", "u_boot", "-C", "none", "-d", "part-0.bin", "out")
    assert read("out") == expected


def test_unknown_codes_are_listed_as_debian_lists_them():
    write("odd", with_header_bytes(debian_uimage(), 28, bytes([13, 99, 22, 9])))
    assert ours("mkimage", "-l", "odd").out == debian("mkimage", "-l", "odd").out


@pytest.mark.parametrize("line", [
    "mkimage -T kernel -l bad-data", "mkimage -T kernel -l bad-header", "mkimage -T kernel -l cut",
    "mkimage -T kernel -l text", "mkimage -T kernel -l tiny", "mkimage -T flat_dt -l good",
    "mkimage -l absent", "mkimage -q -l good", "mkimage -l", "mkimage out", "mkimage -T list",
    "mkimage -A list", "mkimage -V", "mkimage -d empty out", "mkimage -T multi -d tiny:empty out",
    "mkimage -x -d text out", "mkimage -a zz -d tiny out", "mkimage -T fpga -d tiny out",
    "mkimage -T flat_dt -d tiny out", "mkimage -d tiny:tiny out", "mkimage -C xz out", "mkimage -f auto out",
    "mkimage -F text", "mkimage -f absent.its out", "mkimage -j", "dumpimage -T multi -p 2 -o out good",
    "dumpimage -T multi -o out bad-data", "dumpimage -T flat_dt -o out good",
    "dumpimage -T kernel -o out text", "dumpimage -T multi good", "dumpimage -T nonsense -l good",
    "dumpimage", "dumpimage -p x -l good", "dumpimage -l absent", "dumpimage -T multi -l bad-data",
    "dumpimage -h", "dumpimage -V"
])
def test_exit_status_is_debians_and_a_failure_leaves_no_output(line):
    good = write("good", debian_uimage("-T", "multi", parts=(b"hello", b"again")))
    flip(good, -1, "bad-data")
    flip(good, 40, "bad-header")
    write("cut", read(good)[:-2])
    write("text", "text\n" * 30)
    write("tiny", "hi")
    write("empty", "")
    status = ours(*line.split(), status=None).status
    assert not Path("out").exists()
    assert status == debian(*line.split(), status=None).status


def test_listing_without_a_type_fails_on_damage_and_accepts_flash_padding():
    good = write("good", debian_uimage())
    assert "CRC" in ours("mkimage", "-l", flip(good, -1, "bad"), status=255).err
    ours("mkimage", "-l", write("noise", filler(500)), status=255)
    assert ours("mkimage", "-l", write("padded",
                                       read(good) + b"\xff" * 99)).out == debian("mkimage", "-l", good).out


@pytest.mark.parametrize("words, cause", [
    (["-a", "140400000"], "32-bit"), (["-x", "-T", "multi"], "table"), (["-k", "keys"], "cannot be signed")])
def test_what_the_original_gets_silently_wrong_is_refused(words, cause):
    write("data", b"\xff" * 64 + b"hello")
    debian("mkimage", *words, "-d", "data", "theirs")
    assert cause in ours("mkimage", *words, "-d", "data", "out", status=1).err
    assert not Path("out").exists()


def test_input_and_output_may_be_one_file():
    expected = debian_uimage(parts=(filler(5000),))
    ours("mkimage", "-A", "arm", "-C", "none", "-d", "part-0.bin", "part-0.bin")
    assert read("part-0.bin") == expected


def test_a_gzip_label_on_raw_data_draws_a_warning():
    write("raw", filler(500))
    assert "gzip" in ours("mkimage", "-A", "arm", "-a", "40000000", "-d", "raw", "out").err


def test_a_name_cannot_drive_the_terminal():
    write("image", debian_uimage("-n", "a\x1b[2J\nb"))
    for result in (ours("mkimage", "-l", "image"), bootpack("show", "image")):
        assert "\x1b" not in result.text and "a\\x1b[2J\\nb" in result.out


def test_extracted_files_are_private():
    ours("dumpimage", "-T", "kernel", "-o", "out", write("image", debian_uimage()))
    assert os.stat("out").st_mode & 0o777 == 0o600
