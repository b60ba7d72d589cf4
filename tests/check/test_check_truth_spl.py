"""`u-boot.itb` and `u-boot.img` with one mistake or harmless variation each, against real SPLs.

Debian has no SPL for QEMU that a host of any architecture can install, so each case keeps what two SPLs for
the Orange Pi PC did with it. BOOTPACK_SPLS names such builds, with `:` between, to see that again.
"""
import gzip
import lzma
import re
import struct
from pathlib import Path
from typing import NamedTuple

import pytest

from support import bootpack, edit, filler, read, run, spl, write
from support.fit import SOURCES

SHOWN = {"spl-compression", "spl-description", "spl-firmware-format", "spl-load-missing"}
# The releases, and their options beside CONFIG_SPL_LOAD_FIT.
SPLS = {"2023.01": ["GZIP"], "2026.10": ["GZIP", "LZMA"]}
BOTH, NEW, NEITHER = set(SPLS), {"2026.10"}, set()

# What the rules for every image add to some cases.
GENERAL = {"warning property-missing", "warning compression-variant"}

FIRMWARE_AT, UBOOT_AT = 0x48000000, 0x4a000000
LOOP = struct.pack("<I", 0xeafffffe)
FIRMWARE, UBOOT = (LOOP + filler(1020, name).hex().encode() + bytes(4) for name in ("firmware", "u-boot"))
DTB = read(SOURCES / "board.dtb")
ELF = b"\x7fELF\1\1\1".ljust(256, b"\0")
OPTEE = b"OPTE\1\0\0\0" + struct.pack("<5I", len(FIRMWARE), 0, FIRMWARE_AT, 0, 0)


def packed(codec, data):
    if codec == "gzip":
        return gzip.compress(data, mtime=0)
    if codec == "lzma":
        return lzma.compress(data, lzma.FORMAT_ALONE, preset=0)
    return run(codec, "-c", stdin=data).bytes


def node(name, data, **properties):
    text = " ".join(f'{key} = "{value}";' if isinstance(value, str) else f"{key} = <{value:#x}>;"
                    for key, value in properties.items() if value is not None)
    return f"""{name} {{ description = "d"; data = /incbin/("{write(name, data)}"); arch = "arm"; {text}
                         hash {{ algo = "crc32"; }}; }};"""


def fit(firmware=(), uboot=(), first='description = "a";', second='description = "b";', external=True,
        bare_root=False):
    """TF-A, U-Boot and a DTB, with these properties changed. The second configuration is the default."""
    def program(name, data, kind, system, address, changes):
        return node(name, **{"data": data, "type": kind, "os": system, "compression": "none",
                             "load": address, "entry": address, **dict(changes)})

    images = [
        program("atf", FIRMWARE, "firmware", "arm-trusted-firmware", FIRMWARE_AT, firmware),
        program("uboot", UBOOT, "standalone", "u-boot", UBOOT_AT, uboot),
        node("fdt", DTB, type="flat_dt", compression="none")]
    uses = 'firmware = "atf"; loadables = "uboot"; fdt = "fdt";'
    write("u-boot.its", f"""/dts-v1/; / {{ description = "d"; #address-cells = <1>;
        images {{ {" ".join(images)} }};
        configurations {{ default = "b"; a {{ {first} {uses} }}; b {{ {second} {uses} }}; }}; }};""")
    run("mkimage", *["-E"] * external, "-f", "u-boot.its", "u-boot.itb")
    if bare_root:
        run("fdtput", "-d", "u-boot.itb", "/", "description", "timestamp")
    return read("u-boot.itb")


def legacy(data=UBOOT, codec="none"):
    run("mkimage", "-A", "arm", "-O", "u-boot", "-T", "firmware", "-C", codec, "-a", hex(UBOOT_AT),
        "-e", hex(UBOOT_AT), "-d", write("data", data), "u-boot.img")
    return read("u-boot.img")


def firmware_at(address):
    return fit({"load": address, "entry": address})


def compressed(codec, label=None, **options):
    return fit(uboot={"data": packed(codec, UBOOT), "compression": label or codec}, **options)


class Case(NamedTuple):
    image: object
    starts: set  # the SPLs that put each program and the DTB in its place, and jumped to the first
    finding: str = ""  # without facts, as "SEVERITY ID"
    exact: bool = True  # with the build's facts, it is an error wherever the SPL fails
    printed: str = ""


CASES = {
    "sound": Case(fit, BOTH),
    "embedded data": Case(lambda: fit(external=False), BOTH),
    "no entry at all": Case(lambda: fit({"entry": None}, {"entry": None}), BOTH),
    "bare root": Case(lambda: fit(external=False, bare_root=True), BOTH, "warning root-incomplete"),
    "first without description": Case(lambda: fit(first=""), NEITHER, "warning spl-description",
                                      printed="Missing FDT description"),
    "second without description": Case(lambda: fit(second=""), NEITHER, "warning spl-description", False,
                                       "Missing FDT description"),
    "firmware without load": Case(lambda: fit({"load": None}), NEITHER, "error spl-load-missing",
                                  printed="No load address"),
    "U-Boot without load": Case(lambda: fit(uboot={"load": None}), NEITHER, "error spl-load-missing",
                                printed="No load address"),
    "gzip": Case(lambda: compressed("gzip"), NEW, "warning spl-compression"),
    "embedded gzip": Case(lambda: compressed("gzip", external=False), BOTH, "warning spl-compression"),
    "lzma": Case(lambda: compressed("lzma"), NEW, "warning spl-compression"),
    "lz4": Case(lambda: compressed("lz4"), NEITHER, "warning spl-compression"),
    "zstd": Case(lambda: compressed("zstd"), NEITHER, "warning spl-compression"),
    "gzip labelled none": Case(lambda: compressed("gzip", "none"), NEITHER, "error spl-compression"),
    "plain labelled lzma": Case(lambda: fit(uboot={"compression": "lzma"}), {"2023.01"},
                                "warning compression-label"),
    "ELF firmware": Case(lambda: fit({"data": ELF + FIRMWARE}), NEITHER, "error spl-firmware-format"),
    "ELF U-Boot": Case(lambda: fit(uboot={"data": ELF + UBOOT}), NEITHER, "error spl-firmware-format"),
    "ELF header skipped": Case(lambda: fit({"data": ELF + FIRMWARE, "load": FIRMWARE_AT - len(ELF)}), BOTH),
    "u-boot.img inside": Case(lambda: fit(uboot={"data": legacy()}), NEITHER, "error spl-firmware-format"),
    "OP-TEE header": Case(lambda: fit({"data": OPTEE + FIRMWARE, "os": "tee"}), NEITHER,
                          "warning spl-firmware-format", False),
    "OP-TEE header skipped": Case(lambda: fit({"data": OPTEE + FIRMWARE, "os": "tee",
                                               "load": FIRMWARE_AT - 28}), BOTH),
    "only U-Boot has an entry": Case(lambda: fit({"entry": None}), NEITHER, "warning spl-entry", False),
    "U-Boot without os": Case(lambda: fit(uboot={"os": None}), NEITHER, "warning spl-dtb", False),
    "firmware where the DTB goes": Case(lambda: firmware_at(UBOOT_AT + len(UBOOT) + 64), NEITHER,
                                        "warning spl-dtb", False),
    "firmware where U-Boot goes": Case(lambda: firmware_at(UBOOT_AT - 64), NEITHER, "error load-overlap"),
    "uImage": Case(legacy, BOTH),
    "uImage of an ELF file": Case(lambda: legacy(ELF + UBOOT), NEITHER, "error spl-firmware-format"),
    "uImage with gzip": Case(lambda: legacy(packed("gzip", UBOOT), "gzip"), NEITHER, "error spl-compression"),
    "uImage with lzma": Case(lambda: legacy(packed("lzma", UBOOT), "lzma"), NEW, "warning spl-compression"),
}


def findings_of(path, *options):
    result = bootpack("check", path, "--json", *options, status=None)
    return {f"{f['severity']} {f['id']}" for f in result.json["findings"]
            if f["severity"] in ("error", "warning")}


def build_directory(release, *options):
    return write(f"{release}/.config", f"# U-Boot {release} Configuration\nCONFIG_ARM=y\nCONFIG_SPL=y\n"
                 + "CONFIG_SPL_LOAD_FIT=y\nCONFIG_SPL_LEGACY_IMAGE_FORMAT=y\n"
                 + "".join(f"CONFIG_SPL_{option}=y\n" for option in options)).parent


@pytest.mark.parametrize("name", CASES)
def test_check_agrees_with_the_kept_verdicts(name):
    case = CASES[name]
    image = write("image", case.image())
    assert findings_of(image) - GENERAL == {case.finding} - {""}
    for release, options in SPLS.items():
        found = findings_of(image, "--uboot", build_directory(release, *options))
        has_error = any(finding.startswith("error") for finding in found)
        assert has_error == (case.exact and release not in case.starts)


def test_an_spl_with_the_full_loader_needs_no_description_and_has_more_codecs():
    build = build_directory("2026.10", "LOAD_FIT_FULL", "ZSTD")
    assert findings_of(write("image", compressed("zstd", first="")), "--uboot", build) == set()


def test_an_spl_for_uimages_takes_no_fit():
    """Debian's SPL for the NanoPi NEO is such a one, and jumps to the FIT's header."""
    build = build_directory("2023.01")
    edit(build / ".config", "CONFIG_SPL_LOAD_FIT=y\n", "")
    assert findings_of(write("image", fit()), "--uboot", build) == {"error uboot-option"}
    assert findings_of(write("image", legacy()), "--uboot", build) == set()


def test_firmware_for_another_processor_may_be_an_elf_file():
    image = write("image", fit({"data": ELF, "os": "rtems"}, {"os": "rtems"}, first=""))
    assert not any("spl" in finding for finding in findings_of(image))


def started(outcome, is_fit):
    if outcome.entry is None or not outcome.holds(UBOOT_AT, UBOOT):
        return False
    if not is_fit:
        return outcome.entry == UBOOT_AT
    return outcome.holds(outcome.entry, FIRMWARE) and outcome.holds(UBOOT_AT + len(UBOOT), DTB[:4])


@pytest.mark.boot
@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("build", spl.BUILDS)
def test_a_real_spl_gives_the_kept_verdict(build, name):
    case = CASES[name]
    image = case.image()
    outcome = spl.load(Path(build) / "spl" / "sunxi-spl.bin", image)
    release = re.search(r"U-Boot SPL (\d+\.\d+)", outcome.output)[1]
    assert started(outcome, image[:4] == DTB[:4]) == (release in case.starts), outcome.output
    assert case.printed in outcome.output
