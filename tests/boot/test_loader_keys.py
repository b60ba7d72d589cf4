"""--key and --uboot with an image that holds a U-Boot, and the keys that `show` lists."""
import gzip
import hashlib

import pytest

from support import bootpack, fit, read, run, write
from support.boots import stub_kernel
from support.fit import FITS, KEYS
from support.loaders import loader
from support.uboot import BANNER, SPL_BANNER, VARIABLES, binary, control_dtb, firmware_fit, firmware_uimage

SIGNED = FITS / "rsa.itb"
RIGHT, WRONG, NONE = FITS / "rsa.keys.dtb", FITS / "ecdsa256.keys.dtb", FITS / "src" / "empty.dtb"


def as_card(data):
    """Larger than a file that is read into memory as a key."""
    path = write("card.img", data)
    run("truncate", "-s", "32M", path)
    return path


def in_real_loader(dtb):
    bootpack("replace", loader("nanopi_neo", "u-boot-sunxi-with-spl.bin"), "@0x8000/data/dtb",
             write("new.dtb", dtb),
             "-o", "loader.bin")
    return "loader.bin"


HOLDERS = {
    "appended": lambda dtb: write("u-boot.bin", binary(dtb)),
    "embedded": lambda dtb: write("u-boot.bin", binary(embedded=dtb)),
    "debians code": lambda dtb: write("u-boot.bin", read("/usr/lib/u-boot/qemu_arm64/u-boot.bin") + dtb),
    "unknown code": lambda dtb: write("u-boot.bin", b"\1" * 4096 + dtb),
    "kernel header": lambda dtb: write("u-boot.bin", stub_kernel()[:64] + binary(dtb)),
    "fit": lambda dtb: firmware_fit(binary(), dtb, dtb),
    "fit of unknown code": lambda dtb: firmware_fit(b"\1" * 4096, dtb),
    "compressed uimage": lambda dtb: firmware_uimage(gzip.compress(binary(dtb)), "gzip"),
    "appended fit": lambda dtb: write("u-boot.bin", binary(read(firmware_fit(dtb, dtb, dtb)))),
    "large file": lambda dtb: as_card(binary(dtb)),
    "boot-rom image": in_real_loader,
}


@pytest.mark.parametrize("holder", HOLDERS)
def test_the_verdict_is_that_of_the_control_dtb_inside(holder):
    for dtb, status in [(RIGHT, 0), (WRONG, 1), (NONE, 1)]:
        result = fit.verify(SIGNED, HOLDERS[holder](read(dtb)), status=status)
        assert result.ids("error") == fit.verify(SIGNED, dtb, status=status).ids("error")
        assert "control-dtb-used" in result.ids("note")


@pytest.mark.parametrize("other", [WRONG, NONE, "optional.dtb"])
def test_control_dtbs_that_differ_in_their_keys_give_no_verdict(other):
    run("fdtput", "-d", write("optional.dtb", read(RIGHT)), "/signature/key-dev", "required")
    right, other = read(RIGHT), read(other)
    for make in (lambda: firmware_fit(binary(), right, other), lambda: firmware_fit(binary(), other, right),
                 lambda: firmware_fit(binary(right), other),
                 lambda: write("u-boot.bin", binary(right, embedded=other)),
                 lambda: write("u-boot.bin", binary(read(firmware_fit(right, right, other))))):
        assert "differ in their keys" in bootpack("verify", SIGNED, "--key", make(), status=1).err


def test_the_keys_of_an_spl_do_not_stand_in_for_those_of_u_boot_proper():
    spl = binary(read(RIGHT), SPL_BANNER)
    assert "that of the SPL" in bootpack("verify", SIGNED, "--key", write("spl.bin", spl)).text
    for proper, said in [(binary(read(NONE)), "no-required-key"), (binary(), "holds no control DTB")]:
        run("mkimage", "-T", "multi", "-d", f"spl.bin:{write('u-boot.bin', proper)}", "both.img")
        assert said in bootpack("verify", SIGNED, "--key", "both.img", status=1).text


def test_an_earlier_stage_is_not_said_to_have_keys():
    both = in_real_loader(read(RIGHT))
    assert "any keys of the stages before it are left out" in bootpack("verify", SIGNED, "--key", both).text


def test_an_spls_dtb_is_not_taken_for_that_of_a_u_boot_joined_to_it():
    joined = write("joined.bin", binary(read(RIGHT), SPL_BANNER) + binary())
    assert "holds no control DTB" in bootpack("verify", SIGNED, "--key", joined, status=1).err


def test_a_u_boot_without_signature_support_draws_a_warning():
    for verifies in (True, False):
        result = fit.verify(SIGNED, write("u-boot.bin", binary(read(RIGHT), verifies=verifies)))
        assert ("uboot-cannot-verify" in result.ids("warning")) != verifies


def test_an_image_without_a_u_boot_is_no_key():
    for path in (SIGNED, write("Image", stub_kernel() + read(RIGHT))):
        assert "no U-Boot was found" in bootpack("verify", SIGNED, "--key", path, status=1).err
        assert "no U-Boot was found" in bootpack("check", SIGNED, "--uboot", path, status=2).err


def keys_shown(dtb):
    sections = bootpack("show", "--json", dtb).json["image"]["sections"]
    return {(section["kind"], section["name"]): section["fields"] for section in sections}


def test_show_lists_the_keys_of_a_control_dtb():
    public = run("openssl", "pkey", "-in", KEYS / "dev.key", "-pubout", "-outform", "DER").bytes
    fields = {"algorithm": "sha256,rsa2048", "required": "for configurations",
              "fingerprint": "sha256:" + hashlib.sha256(public).hexdigest()}
    assert keys_shown(RIGHT) == {("public-key", "dev"): fields}
    run("fdtput", "-d", write("other.dtb", read(RIGHT)), "/signature/key-dev", "required")
    assert keys_shown("other.dtb") == {("public-key", "dev"): {**fields, "required": "no"}}
    run("fdtput", "other.dtb", "/signature/key-dev", "rsa,n0-inverse", "1")
    assert "n0-inverse" in keys_shown("other.dtb")["public-key", "dev"]["damage"]
    ciphers = [fields for (kind, _), fields in keys_shown(FITS / "cipher-named-iv.keys.dtb").items()
               if kind == "cipher-key"]
    assert ciphers == [{"bits": 8 * len(read(KEYS / "aeskey.bin"))}]


def test_uboot_takes_the_same_facts_from_a_binary_as_from_its_build():
    """The default environment and the release decide whether a DTB that is left unaligned stops the boot."""
    write("Image", stub_kernel())
    its = fit.source("", kernel="Image", tree=write("board.dtb", control_dtb()))
    write(its, its.read_text().replace('type = "flat_dt";', 'type = "flat_dt"; load = <0x48000004>;'))
    run("mkimage", "-f", its, "board.fit")
    verdicts = set()
    for release in ("2023.01", "2026.10"):
        for high in ("0xffffffffffffffff", "0xffffffff"):
            code = binary(b"", BANNER.replace("2024.04", release), {**VARIABLES, "fdt_high": high},
                          entry=b"\x0a\0\0\x14")
            write("build/u-boot.bin", code)
            write("build/.config", f"# U-Boot {release} Configuration\n" + "".join(
                f"CONFIG_{name}=y\n" for name in "ARM64 FIT SHA256 CMD_BOOTM BOOTM_LINUX".split()))
            built, image = (bootpack("check", "--json", "board.fit", "--uboot", uboot, status=None)
                            for uboot in ("build", firmware_uimage(code)))
            assert image.ids("error") == built.ids("error")
            verdicts.add(image.status)
    assert verdicts == {0, 1}


def test_uboot_brings_the_keys_and_the_board_of_its_control_dtb():
    def check(*dtbs):
        uboot = firmware_fit(binary(), *map(read, dtbs))
        return bootpack("check", "--json", SIGNED, "--uboot", uboot, status=None)

    refused = fit.verify(SIGNED, WRONG, status=1).ids("error")
    assert check(WRONG).ids("error") - check(RIGHT).ids("error") == refused
    assert "differ in their keys" in check(NONE, RIGHT).text
    run("fdtput", "-t", "s", write("board.dtb", read(NONE)), "/", "compatible", "test,board")
    second = 'fdt-2 { data = /incbin/("board.dtb"); type = "flat_dt"; compression = "none"; };'
    its = fit.source("", images=second, configurations='conf-2 { kernel = "kernel-1"; fdt = "fdt-2"; };')
    write("u-boot.bin", binary(control_dtb()))
    said = bootpack("show", "--boot", fit.build(its), "--uboot", "u-boot.bin").out
    assert "conf-2" in said and "conf-1" not in said


@pytest.mark.parametrize("variables", [VARIABLES, {}])
def test_keys_reach_the_images_behind_a_bare_u_boot(variables):
    dump = write("dump", binary(variables=variables).ljust(0x10000, b"\xff") + read(SIGNED))
    assert fit.verify(dump, RIGHT).json["trust"] == "partial"
    fit.verify(dump, WRONG, status=1)
