"""The outputs of the vendor's own scripts, byte for byte."""
import hashlib
import os
from pathlib import Path

import pytest

from support import PROGRAM, aic, bootpack, filler, run
from support.aic import comparable

PACKER_CASES = sorted(path.parent.name
                      for path in aic.CASES.glob("*/args") if "not-exact" not in path.parent.name)
LONG_FLAGS = {"-d": "--data-dir", "-k": "--key-dir", "-b": "--burner", "-p": "--steps-only"}


def expected_outputs(case):
    outputs = dict(comparable(*item) for item in aic.files_here(aic.CASES / case / "out").items())
    if case == "02-spec-nand-secure":
        image = bytearray(outputs["d211_secure_nand_v2.1.0.img"])
        image[268:271], image[3216:3220] = bytes.fromhex("efba21"), bytes.fromhex("2e6a396d")
        assert hashlib.sha256(image).hexdigest().startswith("c31585acc47f3d71dd849951ff12d74e")
        outputs["d211_secure_nand_v2.1.0.img"] = bytes(image)
    return outputs


def test_all_cases_are_found():
    assert len(PACKER_CASES) == 13


@pytest.mark.parametrize("case", PACKER_CASES)
@pytest.mark.parametrize("way", ["mk_image", "build aicfw"])
def test_outputs_equal_the_vendors(case, way):
    flags = aic.enter_case(case)
    inputs = aic.files_here()
    if way == "mk_image":
        assert bootpack("mk_image", *flags).text == ""
    else:
        bootpack("build", "aicfw", "--strict", *(LONG_FLAGS.get(flag, flag) for flag in flags[1:]))
    made = dict(comparable(*item) for item in aic.files_here().items() if inputs.get(item[0]) != item[1])
    assert made == expected_outputs(case)


def test_the_itb_step_gives_the_vendors_fit_by_content():
    bootpack("mk_image", *aic.enter_case("14-fit-not-exact"), env={"SOURCE_DATE_EPOCH": "1700000000"})
    ours, theirs = Path("os.itb"), aic.vector("14-*/out/os.itb")
    sources = [run("dtc", "-q", "-s", "-I", "dtb", "-O", "dts", path).out for path in (ours, theirs)]
    assert sources[0] == sources[1]
    assert ours.read_bytes()[2048:] == theirs.read_bytes()[2048:]
    assert aic.records("d13x_with_fit_v1.0.0.img")["target.os"]["data"] == ours.read_bytes()


def test_the_query_tools_answer_as_the_scripts_do():
    aic.enter_case("15-query-tools")
    rows = [line.split("\t") for line in aic.vector("15-*/out/results.tsv").read_text().splitlines()[1:]]
    assert len(rows) == 24
    for name in {row[0] for row in rows}:
        os.symlink(PROGRAM, name)
    for tool, arguments, status, line in rows:
        result = run(f"./{tool}", *arguments.split(), status=int(status))
        assert result.out == line + "\n" if status == "0" else "error" in result.out
        assert result.err == ""


@pytest.mark.parametrize("output, words", [
    ("01-*/out/spl.aic", "01-*/in/spl.bin --load 0x103100 --entry 0x103100"),
    ("03-*/out/boot.aic",
     "03-*/in/boot.bin --load 0x30100000 --pbp 03-*/in/soc.pbp --private 03-*/in/private.bin"),
    ("04-*/out/ram-init.aic", "--pbp 04-*/in/soc.pbp --private 04-*/in/private.bin"),
    ("04-*/out/boot.aic",
     "04-*/in/boot.bin --two-stages --anti-rollback 5 --load 0x30043000 --entry-ext 0x40300100 "
     "--pbp 04-*/in/soc.pbp --private 04-*/in/private.bin"),
    ("02-*/out/spl.aic",
     "02-*/in/spl.bin --profile spec --header-version 0x10000 --anti-rollback 1 --load 0x103100 "
     "--entry 0x103100 --private 02-*/in/private.bin --pbp 02-*/in/soc.pbp "
     "--key 02-*/in/rsa_priv.der --aes-key 02-*/in/aes.key --iv 02-*/in/aes.iv"),
    ("07-*/out/two.aic",
     "07-*/in/boot.bin --two-stages --anti-rollback 2 --load 0x42000000 --pbp 07-*/in/soc.pbp "
     "--private 07-*/in/private.bin --key 07-*/in/keys/rsa_priv.der --derive-key "
     "--aes-key 07-*/in/keys/aes.key --iv 07-*/in/keys/aes.iv"),
], ids=lambda value: value if " " not in value else "")
def test_build_aicboot_needs_no_config_for_the_same_bytes(output, words):
    bootpack("build", "aicboot", *(aic.vector(w) if "*" in w else w for w in words.split()), "-o", "boot.aic")
    assert Path("boot.aic").read_bytes() == aic.vector(output).read_bytes()


def images():
    patterns = ("*/out/**/*.img*", "*/out/*.aic", "10-*/out/burner/*.gz", "11-*/out/burner/*.gz")
    return sorted(str(path.relative_to(aic.CASES)) for pattern in patterns
                  for path in aic.CASES.glob(pattern))


@pytest.mark.parametrize("name", images())
def test_the_vendors_images_verify_and_repack_to_the_same_bytes(name):
    image = aic.vector(name)
    alone = image.name == "first.aic"
    result = bootpack("verify", "--json", image, status=int(alone))
    assert result.ids("error", "warning") == ({"aic-stage-missing"} if alone else set())

    bootpack("unpack", image, "sources")
    bootpack("repack", "sources", "-o", "untouched")
    assert Path("untouched").read_bytes() == image.read_bytes()
    # With a comment added, the format has to rebuild the image from the sources.
    for path in [*Path("sources").rglob("image_cfg.json"), *Path("sources").rglob("pages.json")]:
        path.write_text("// edited\n" + path.read_text())
    bootpack("repack", "sources", "-o", "rebuilt")
    assert Path("rebuilt").read_bytes() == image.read_bytes()


@pytest.mark.parametrize("name", ["01-*/out/*.img", "04-*/out/boot.aic", "08-*/out/boot.aic"])
def test_unpacked_sources_also_serve_build_aicfw(name):
    image = aic.vector(name)
    bootpack("unpack", image, "sources")
    bootpack("build", "aicfw", "sources/image_cfg.json", "--strict",
             *(["--steps-only"] * (image.suffix == ".aic")))
    assert Path(image.name).read_bytes() == image.read_bytes()


def test_the_number_of_threads_changes_no_byte():
    aic.enter_case("11-burner-nand")
    Path("kernel.itb").write_bytes(filler(500_000))
    for jobs in ("1", "4"):
        bootpack("build", "aicfw", "image_cfg.json", "--burner", "-j", jobs, "--out-dir", jobs)
    assert aic.files_here("1") == aic.files_here("4") != {}
