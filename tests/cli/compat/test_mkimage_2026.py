"""What U-Boot 2026.10's tools do and Debian's older ones do not. The expected results are theirs."""
import os
from pathlib import Path

import pytest

from support import PROGRAM, bootpack, flip, read, run, write
from support.fdt import END, Node, Tree, cells, strings
from support.fit import FITS
from support.legacy import copy_fit_inputs, debian, fdt_get, fit_source, ours

SIGN = ["-k", "keys", "-K", "keys.dtb", "-r"]
KERNEL_HASH = 'hash-1 { algo = "sha256"; };'


@pytest.fixture(autouse=True)
def inputs(in_scratch_directory):
    copy_fit_inputs()


@pytest.mark.parametrize("link, tool", [
    ("uboot-mkimage", "mkimage"), ("aarch64-linux-gnu-mkimage", "mkimage"), ("uboot-dumpimage", "dumpimage"),
    ("uboot-mkenvimage", "mkenvimage"), ("bootpack-1.0", "bootpack"), ("notmkimage", "bootpack")])
def test_a_link_with_a_prefix_acts_as_the_tool(link, tool):
    os.symlink(PROGRAM, link)
    assert run(f"./{link}", "--version" if tool == "bootpack" else "-V").out.split()[0] == tool


def test_the_listing_shows_compatible_after_the_device_trees():
    source = fit_source(('fdt = "fdt-1";', 'compatible = "acme,board", "acme,soc"; fdt = "fdt-1";'))
    expected = "  FDT:          fdt-1\n  Compatible:   acme,board\n                acme,soc\n"
    assert expected in ours("mkimage", "-f", source, "out.itb").out
    assert expected in ours("dumpimage", "-l", "out.itb").out


def undefined(role, name="typo"):
    return f"configuration 'conf-1' references undefined image '{name}' in property '{role}'"


@pytest.mark.parametrize("old, new, message", [
    ('default = "conf-1"', 'default = "typo"',
     "Default configuration 'typo' not found under /configurations"),
    ('kernel = "kernel-1"', 'kernel = "typo"', undefined("kernel")),
    ('fdt = "fdt-1"', 'fdt = "fdt-1", "typo"', undefined("fdt")),
    *(('fdt = "fdt-1"', f'{role} = "typo"', undefined(role))
      for role in ("loadables", "firmware", "fpga", "script"))])
def test_a_reference_to_nothing_stops_mkimage(old, new, message):
    source = fit_source((old, new), signature=None)
    assert message in ours("mkimage", "-f", source, "out.itb", status=1).err
    assert not Path("out.itb").exists()
    debian("mkimage", "-f", source, "old.itb")
    before = read("old.itb")
    assert message in ours("mkimage", "-F", "old.itb", status=1).err and read("old.itb") == before


def test_an_empty_reference_does_not_stop_mkimage():
    ours("mkimage", "-f", fit_source(('fdt = "fdt-1"', 'fdt = ""'), signature=None), "out.itb")


def test_an_image_that_has_lost_its_data_is_not_rewritten():
    fit = Tree(FITS / "external.itb")
    del (fit / "images" / "kernel-1")["data-offset"]
    message = ours("mkimage", "-F", fit.save("lost"), status=1).err
    assert "kernel-1: error: Can't get image data/size" in message


def with_pre_load_node(name="prod", more=""):
    write("keys.dts", f"""/dts-v1/; / {{ image {{ pre-load {{ sig {{ algo-name = "sha256,rsa2048";
        key-name = "{name}"; signature-size = <256>; mandatory = "yes"; {more} }}; }}; }}; }};""")
    run("dtc", "-q", "-o", "keys.dtb", "keys.dts")


def pre_load_key():
    return (Tree("keys.dtb") / "image" / "pre-load" / "sig")["public-key"]


@pytest.mark.parametrize("absent", ["prod.key", "prod.crt"])
@pytest.mark.parametrize("signature", [None, 'algo = "sha256,rsa2048"; key-name-hint = "dev";'])
def test_the_pre_load_key_is_exported(signature, absent):
    expected = run("openssl", "rsa", "-in", "keys/prod.key", "-RSAPublicKey_out", "-outform", "DER").bytes
    os.remove(f"keys/{absent}")
    with_pre_load_node()
    ours("mkimage", *SIGN, "-f", fit_source(signature=signature), "out.itb")
    assert pre_load_key() == expected
    with_pre_load_node(more="public-key = [01];")
    bootpack("build", "fit", "image.its", "-o", "out.itb", "--key-dir", "keys", "--export-key", "keys.dtb")
    assert pre_load_key() == expected


def test_a_missing_pre_load_key_is_an_error_unless_the_node_has_one():
    with_pre_load_node("absent")
    before = read("keys.dtb")
    assert "absent.crt" in ours("mkimage", *SIGN, "-f", fit_source(), "out.itb", status=1).err
    assert read("keys.dtb") == before and not Path("out.itb").exists()
    assert "[no-key-exported]" in ours("mkimage", "-G", "keys/dev.key", "-K", "keys.dtb", "-f", "image.its",
                                       "out.itb").err
    with_pre_load_node("absent", "public-key = [01];")
    ours("mkimage", *SIGN, "-f", "image.its", "out.itb")
    assert pre_load_key() == b"\1"


@pytest.mark.parametrize("key", ['key-source = "slot-3";', "key = [00 11 22 33];"])
def test_data_that_came_encrypted_is_kept(key):
    cipher = f'cipher {{ algo = "aes256-gcm"; {key} iv = [00 01 02 03 04 05 06 07 08 09 0a 0b]; }};'
    source = fit_source((KERNEL_HASH, KERNEL_HASH + cipher))
    debian("mkimage", "-f", source, "theirs.itb")
    expected = Tree("theirs.itb") / "images" / "kernel-1"
    for words in (["-f", source], ["-t", "-F"], [*SIGN, "-F"]):
        ours("mkimage", *words, "out.itb")
        kernel = Tree("out.itb") / "images" / "kernel-1"
        assert kernel["data"] == read("src/kernel.bin") and "data-size-unciphered" not in kernel
        assert (kernel / "cipher").properties == (expected / "cipher").properties
        assert (kernel / "hash-1")["value"] == (expected / "hash-1")["value"]
    assert "another tool encrypted it" in bootpack("replace", "out.itb", "kernel-1", "src/ramdisk.bin",
                                                   "-o", "new.itb", "--key-dir", "keys", status=1).err
    assert fdt_get("out.itb", "/images/kernel-1/cipher", "algo") == "aes256-gcm"


def test_a_cipher_node_that_only_lacks_its_key_name_is_an_error():
    source = fit_source((KERNEL_HASH, KERNEL_HASH + 'cipher { algo = "aes256"; };'))
    assert "key-name-hint" in ours("mkimage", "-f", source, "out.itb", status=1).err


def test_fit_check_sign_says_when_the_required_signature_fails():
    def blames_signature(image):
        result = ours("fit_check_sign", "-f", image, "-k", FITS / "rsa.keys.dtb", status=1)
        return "Failed to verify required signature" in result.out

    image = FITS / "rsa.itb"
    fit = Tree(image)
    assert blames_signature(fit.save("two-roots", structure=fit.tokens(fit.root) * 2 + cells(END)))
    (fit / "images").children.insert(0, Node("kernel-1@", [("data", strings("other"))]))
    assert blames_signature(fit.save("unit-address"))
    fit = Tree(image)
    (fit / "images" / "kernel-1")["load"] = cells(0)
    assert blames_signature(fit.save("moved"))
    assert not blames_signature(flip(image, read(image).index(read("src/kernel.bin")), "data"))
    assert not blames_signature("absent")
