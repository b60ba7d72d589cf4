"""A verdict says what it covers: the bytes that were not examined, and what it lacked an option for."""
import gzip
import struct

import pytest

from support import aic, bootpack, filler, read, run, write
from support.boots import BOARD, cpio, dtb, elf, findings, fit, stub_kernel, uimage
from support.samples import KEYS

JUNK = b"J" + filler(2998) + b"J"
NO_UBOOT = {"uboot": "--uboot"}


def unjudged(*words):
    found = bootpack(*words, "--json", status=None).json["not-judged"]
    return {item["subject"]: item.get("count", item["option"]) for item in found}


def last_line(*words, **options):
    return bootpack(*words, **options).out.splitlines()[-1]


def boot_image(*words):
    bootpack("build", "aicboot", write("spl", filler(1000)), "--load", "0x1000", "-o", "boot.aic", *words)
    return read("boot.aic")


def burn_image():
    aic.build(aic.config())
    return read(aic.IMAGE)


def environment():
    run("mkenvimage", "-s", "4096", "-o", "env.bin", write("env.txt", "a=b\n"))
    return read("env.bin")


IMAGES = {
    "fit": lambda: read(fit()),
    "external fit": lambda: read(fit("-E")),
    "gzipped fit": lambda: gzip.compress(read(fit())),
    "uimage": lambda: read(uimage(stub_kernel())),
    "dtb": dtb,
    "env": environment,
    "gzipped kernel": lambda: gzip.compress(stub_kernel()),
    "aicboot": boot_image,
    "aicnand": lambda: boot_image("--page-table", "2K"),
    "aicfw": burn_image,
}


@pytest.mark.parametrize("kind", IMAGES)
def test_unknown_data_after_an_image_is_counted_and_padding_is_not(kind):
    image = IMAGES[kind]()
    assert "bytes" not in unjudged("verify", write("padded", image + bytes(100) + b"\xff" * 5000))
    write("dump", image.ljust(len(image) + 4096, b"\xff") + JUNK + b"\xff" * 5000)
    for command in "verify", "check":
        assert unjudged(command, "dump")["bytes"] == len(JUNK)
    assert "not judged: 2.9 KiB of unknown data" in last_line("check", "dump")


def test_data_between_the_parts_of_a_fit():
    image = bytearray(read(fit("-E", "-p", "0x4000")))
    image[0x2000:0x2000 + len(JUNK)] = JUNK
    said = bootpack("verify", write("gap.fit", bytes(image))).out
    assert "2.9 KiB of unknown data at offset 0x2000, outside the parts of the FIT" in said


def test_stray_bytes_that_only_align_a_word_are_padding():
    image = bytearray(read(fit("-E", kernel={"data": stub_kernel() + b"odd"})))
    image[image.index(stub_kernel() + b"odd") + len(stub_kernel()) + 3] = 0x6c
    assert unjudged("verify", write("gap.fit", bytes(image))) == {}


def test_data_between_the_components_of_a_burn_image():
    write("os.bin", filler(3000))
    aic.build(aic.config(target={name: aic.component("os.bin", name) for name in ("spl", "os")}))
    image, end = bytearray(read(aic.IMAGE)), aic.records(aic.IMAGE)["target.spl"]["offset"] + 3000
    image[end:end + 4] = b"junk"
    assert unjudged("verify", write("gap.img", bytes(image))) == {"bytes": 4}


@pytest.mark.parametrize("changes", [
    lambda: {"fdt": {"data": dtb() + JUNK}},
    lambda: {"kernel": {"data": gzip.compress(stub_kernel()) + JUNK, "compression": "gzip"}},
])
@pytest.mark.parametrize("hash_node", ["hash-1", None])
def test_data_inside_a_part_counts_once(changes, hash_node):
    image = fit(hash_node=hash_node, **changes())
    assert unjudged("check", image, *BOARD) == {"bytes": len(JUNK), **NO_UBOOT}


def test_size_that_linux_appends_to_a_stream_is_known():
    kernel = gzip.compress(stub_kernel()) + struct.pack("<I", 0x01010101)
    assert unjudged("verify", write("Image.gz", kernel)) == {}
    assert unjudged("check", uimage(kernel, compression="gzip"), *BOARD) == NO_UBOOT


def test_extract_says_what_it_leaves_behind():
    assert "[data-unexamined]" in bootpack("extract", write("dump", boot_image() + JUNK), "-C", "parts").err


def test_facts_that_would_turn_rules_on():
    image = fit(ramdisk={"data": gzip.compress(cpio({"init": elf()}))})
    assert unjudged("check", image) == {"kernel-config": "--kernel-config", "ram": "--ram",
                                        "address": "--address", **NO_UBOOT}
    write("config", "CONFIG_BLK_DEV_INITRD=y\nCONFIG_RD_GZIP=y\nCONFIG_BINFMT_ELF=y\n")
    assert unjudged("check", image, *BOARD, "--kernel-config", "config") == NO_UBOOT
    assert last_line("check", write("env", environment())) == \
        "env: no errors; not judged: the environment's size (give --env-size)"


def test_signatures_without_a_key():
    assert unjudged("check", fit(), *BOARD) == NO_UBOOT
    bootpack("sign", "test.fit", "--key", KEYS / "dev.key")
    assert "; not judged: signatures (give --key), " in last_line("check", "test.fit", *BOARD)
    assert unjudged("verify", "test.fit") == {"signatures": "--key"}
    assert last_line("verify", "test.fit", "--key", KEYS / "dev.crt") == \
        "test.fit: OK; intact, and signed by the given keys"


def test_encrypted_part():
    boot_image("--key", aic.RSA, "--aes-key", aic.AES_KEY, "--iv", aic.AES_IV)
    assert unjudged("check", "boot.aic")["encrypted"] == 1
    assert "encrypted" not in unjudged("check", "boot.aic", "--key", aic.AES_KEY)


def test_parts_outside_the_chosen_configuration():
    image = fit(confs={"bare": {"kernel": "kernel"}})
    assert last_line("verify", image, "--config", "bare").endswith("2 parts that --config leaves out")


@pytest.mark.parametrize("digits", [b"00p00000", b"0x000000", b"       0"])
def test_cpio_number_that_is_not_hex(digits):
    archive = cpio({"init": elf()})
    assert findings(write("sound", archive)) == {}
    assert findings(write("odd", archive[:22] + digits + archive[30:])) == {"initramfs-bad-digit": "warning"}


def test_build_warns_of_an_overlay_in_place_of_a_dtb():
    write("Image", stub_kernel())
    words = "build", "fit", "--kernel", "Image", "--load", "0x40400000", "-oout", "--json"
    overlay = write("a.dtbo", dtb('&uart { status = "okay"; };', plugin=True))
    assert "tree-is-overlay" in bootpack(*words, "--dtb", overlay).ids("warning")
    assert bootpack(*words, "--dtb", write("a.dtb", dtb("uart { };"))).ids() == set()


def test_entry_point_0_of_u_boot():
    run("mkimage", "-A", "arm", "-O", "u-boot", "-T", "firmware", "-C", "none", "-a", "17800000", "-e", "0",
        "-d", write("u-boot.bin", filler(999)), "u-boot.img")
    assert findings("u-boot.img", least="note") == {"entry-outside": "note"}
    firmware = {"data": filler(999), "type": "firmware", "os": "u-boot", "load": 0x17800000, "entry": 0}
    image = fit(images={"uboot": firmware}, confs={"spl": {"firmware": "uboot"}})
    assert "entry-outside" not in findings(image)
    image = fit(images={"uboot": {**firmware, "entry": 4}}, confs={"spl": {"firmware": "uboot"}})
    said = bootpack("check", image).out
    assert "[entry-outside]" in said and "for Linux" not in said


def test_check_names_the_configuration_that_matches():
    image = fit(confs={"other": {"kernel": "kernel", "fdt": "fdt", "compatible": "test,other"}})
    said = bootpack("check", image, "--compatible", "test,other").out
    assert "test.fit: other: note: a U-Boot that picks" in said
