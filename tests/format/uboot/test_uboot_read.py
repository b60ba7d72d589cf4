"""Recognising U-Boot binaries, and finding their version, control DTBs and default environment."""
import gzip
import lzma
import random
import re
import struct
from pathlib import Path

import pytest

from support import PROGRAM, bootpack, filler, pad, qemu, read, run, write
from support.boots import stub_kernel
from support.legacy import debian_env, debian_uimage, with_header_bytes
from support.loaders import directory, loader, loaders
from support.uboot import (ARM_VECTORS, BANNER, SPL_BANNER, VARIABLES, binary, control_dtb, entries,
                           firmware_fit,
                           firmware_uimage, strings_match)

QEMU_BOARDS = {"malta64el": "mips", "maltael": "mips", "qemu-ppce500": "powerpc", "qemu-riscv64": "riscv",
               "qemu-riscv64_smode": "riscv", "qemu-x86": "x86", "qemu-x86_64": "x86_64", "qemu_arm": "arm",
               "qemu_arm64": "arm64"}


def shown(path, *within):
    return bootpack("show", "--json", path, *within).json["image"]


def parts(image):
    return {part["name"]: part for part in image.get("parts", [])}


def cat(path, part):
    return bootpack("cat", path, part).bytes


def uboots_in(image, path=""):
    """Each U-Boot binary, with its path."""
    if image["format"] == "uboot":
        return [(path, image)]
    return [found for name, part in parts(image).items() if "image" in part
            for found in uboots_in(part["image"], f"{path}{name}/")]


def is_unknown(data):
    """As a whole: a U-Boot or a DTB inside it may still make it a dump."""
    result = bootpack("show", write("data.bin", data), status=None)
    return "not an image that bootpack knows" in result.err or result.out.startswith("data.bin: dump")


@pytest.mark.heavy
@pytest.mark.slow
def test_debians_raw_binaries_have_the_version_model_and_variables_that_other_tools_find():
    version = (directory() / "version").read_text().strip()
    for path in loaders("u-boot.bin", "u-boot-spl.bin", "u-boot-tpl.bin"):
        image = shown(path)
        stage = {"u-boot.bin": "U-Boot proper", "u-boot-spl.bin": "SPL", "u-boot-tpl.bin": "TPL"}[path.name]
        assert (image["fields"]["release"], image["fields"]["stage"]) == (version, stage)
        assert image["fields"]["arch"] == {"armhf": "arm", "arm64": "arm64"}[path.parent.parent.name]
        if address := strings_match(path, "^kernel_addr_r=(.*)"):
            assert cat(path, "env/kernel_addr_r").decode() == address
        if path.name == "u-boot.bin" and (code := path.with_name("u-boot-nodtb.bin")).exists():
            dtb = write("appended.dtb", read(path)[code.stat().st_size:])
            assert cat(path, "dtb") == read(dtb)
            model = run("fdtget", dtb, "/", "model").out.strip()
            assert parts(image)["dtb"]["image"]["fields"]["model"] == model


@pytest.mark.slow
def test_u_boot_is_found_in_every_image_that_debian_wraps_it_in():
    version = (directory() / "version").read_text().strip()
    for path in loaders("u-boot.img", "u-boot.itb", "u-boot-sunxi-with-spl.bin", "u-boot-dtb.imx"):
        within, image = uboots_in(shown(path))[-1]
        assert (image["fields"]["release"], image["fields"]["stage"]) == (version, "U-Boot proper"), path
        if address := strings_match(path, "^kernel_addr_r=(.*)"):
            assert cat(path, within + "env/kernel_addr_r").decode() == address, path


@pytest.mark.parametrize("board", QEMU_BOARDS)
def test_each_architecture_is_recognised(board):
    path = f"/usr/lib/u-boot/{board}/u-boot.bin"
    assert shown(path)["fields"]["arch"] == QEMU_BOARDS[board]
    assert cat(path, "version").decode() == strings_match(path, r"(U-Boot 20\S+ \(.*)")


@pytest.mark.boot
def test_the_default_environment_is_what_u_boot_prints():
    path = "/usr/lib/u-boot/qemu_arm64/u-boot.bin"
    with qemu.UBoot({}) as uboot:
        uboot.command("env default -a")
        printed = dict(re.findall(r"^(\w+)=(.*)", uboot.command("printenv"), re.M))
    found = dict(entry.split("=", 1) for entry in cat(path, "env").decode().split("\0") if entry)
    found = {name: value for name, value in found.items() if value}  # U-Boot takes an empty one for unset
    assert len(found) > 40 and found == printed


def test_several_control_dtbs_are_a_fit_which_an_spl_may_hold_compressed():
    assert b"imx6" in cat(loader("mx6cuboxi", "u-boot.img"), "data/dtb/fdt-2/compatible")
    dtbs = read(firmware_fit(control_dtb(), control_dtb("A"), control_dtb("B")))
    for stored in (dtbs, gzip.compress(dtbs), run("lzop", "-c", stdin=dtbs).bytes):
        path = write("spl.bin", binary(stored, SPL_BANNER))
        assert pad(cat(path, "dtb")) == pad(stored) and cat(path, "dtb/fdt-2/model") == b"B\0"


@pytest.mark.parametrize("name, compress", [("gzip", gzip.compress),
                                            ("lzma", lambda data: lzma.compress(data, lzma.FORMAT_ALONE))])
def test_a_compressed_binary_opens(name, compress):
    packed = compress(binary(control_dtb()))
    assert shown(write("u-boot.z", packed))["compressed-with"] == name
    assert cat(firmware_uimage(packed, name), "data/dtb/model") == b"Test board\0"


def test_overlays_and_the_texts_of_a_dtb_are_not_taken_for_the_binarys_own():
    overlay = control_dtb(more='fragment@0 { target-path = "/"; __overlay__ { }; };')
    dtb = control_dtb(SPL_BANNER, 'env = "bootcmd=no", "bootdelay=9", "a=1", "b=2", "c=3", "";')
    path = write("u-boot.bin", binary(dtb, embedded=overlay))
    assert list(parts(shown(path))) == ["version", "dtb", "env"]
    assert (cat(path, "version"), cat(path, "env")) == (BANNER.encode(), entries(VARIABLES))


def test_a_binary_ends_where_a_dump_goes_on_with_something_else():
    code, kernel = binary(control_dtb()), debian_uimage(parts=[control_dtb("Linux")])
    saved = debian_env("bootcmd=saved\nbootdelay=1\n" + "a=1\n" * 9, "-s", "0x1000")
    next_stage = read(firmware_fit(binary(), control_dtb("Next")))
    for dump in (code + kernel, code + next_stage, code.ljust(0x1000, b"\xff") + saved + kernel,
                 code.ljust(0x10000, b"\xff") + control_dtb("Linux"),
                 code.ljust(0x20000, b"\0") + control_dtb("Linux")):
        path = write("dump.bin", dump)
        assert cat(path, "dtb") == control_dtb() and cat(path, "env") == entries(VARIABLES)
        assert "dtb-2" not in parts(shown(path))


def test_what_follows_a_raw_spl_becomes_a_part():
    image = read(firmware_uimage(binary(control_dtb("Proper"))))
    path = write("u-boot-with-spl.bin", binary(control_dtb(), SPL_BANNER).ljust(0x10000, b"\0") + image)
    assert cat(path, "@0x10000") == image and cat(path, "@0x10000/data/dtb/model") == b"Proper\0"


def test_a_binary_that_ends_within_its_dtb_fails():
    result = bootpack("verify", "--json", write("u-boot.bin", binary(control_dtb())[:-9]), status=1)
    assert result.ids("error") == {"uboot-cut-short"}


def test_what_only_resembles_a_u_boot_is_not_taken_for_one():
    assert not is_unknown(binary())
    assert is_unknown(binary(entry=b"\1" * 32))
    assert is_unknown(binary(banner="U-Boot 2024.04 or later is needed (see the manual)"))
    assert is_unknown(binary(banner=SPL_BANNER) + binary())
    assert is_unknown(ARM_VECTORS.ljust(0x10000, b"\xff") + binary())
    assert shown(write("Image", stub_kernel() + binary()))["format"] == "kernel"


def test_no_random_data_is_taken_for_one_even_behind_the_right_first_bytes():
    """10,000 payloads, and a binary to show that they are looked into."""
    starts = [b"", ARM_VECTORS, b"\x0a\0\0\x14", b"OPTE"]
    payloads = [pad(starts[i % 4] + filler(64 + i % 2000, i)) for i in range(10000)] + [binary()]
    data = struct.pack(f">{len(payloads) + 1}I", *map(len, payloads), 0) + b"".join(payloads)
    image = with_header_bytes(debian_uimage("-T", "firmware", parts=[data]), 30, b"\4")  # the type "multi"
    found = [part.get("image", {}).get("format") for part in shown(write("all.img", image))["parts"]]
    assert len(found) == 10001 and found[-1] == "uboot" and not {"uboot", "optee"} & set(found[:-1])


def test_the_limits():
    code = binary()
    assert not is_unknown(code + b"\1" * ((8 << 20) - len(code)))
    assert is_unknown(code + b"\1" * ((8 << 20) - len(code) + 1))
    assert "dtb-16" in parts(shown(write("u-boot.bin", binary(embedded=control_dtb() * 16))))
    assert is_unknown(binary(embedded=control_dtb() * 17))


def test_a_payload_that_starts_otherwise_is_not_searched():
    path = "payload.fit"
    run("mkimage", "-f", "auto", "-A", "arm", "-T", "firmware", "-d", write("code", b"\1" * (4 << 20)), path)
    run("strace", "-f", "-e", "trace=read,pread64", "-o", "trace", PROGRAM, "show", path)
    assert sum(map(int, re.findall(r"= (\d+)$", Path("trace").read_text(), re.M))) < 1 << 20


def test_diff_tells_code_from_parts():
    old = write("old.bin", binary(control_dtb()))
    said = bootpack("diff", old, write("new.bin", binary(control_dtb("Other"))), status=1).out
    assert "dtb/model" in said and "code" not in said
    write("new.bin", binary(control_dtb("Other"), seed=1))
    assert "code" in bootpack("diff", old, "new.bin", status=1).out


def test_unpack_leaves_a_binary_as_one_file():
    path = firmware_uimage(binary(control_dtb()))
    bootpack("unpack", path, "sources")
    write("sources/data.bin", binary(control_dtb("Other")))
    bootpack("repack", "sources", "-o", "new.img")
    assert cat("new.img", "data/dtb/model") == b"Other\0"


@pytest.mark.parametrize("seed", range(12))
def test_the_parts_of_a_random_binary_are_found_exactly(seed):
    choose = random.Random(seed)
    variables = {**dict(choose.sample(list(VARIABLES.items())[:3], choose.randint(2, 3))),
                 **{f"v{i}": filler(choose.randrange(1, 200), i).hex() for i in range(choose.randrange(20))}}
    variables = dict(choose.sample(list(variables.items()), len(variables)))
    dtb = control_dtb("M" * choose.randint(1, 99), "", "-p", str(choose.randrange(3000)))
    embedded = choose.random() < .4
    # Constants of the code that are the magic of a DTB, a uImage and a gzip stream.
    entry = ARM_VECTORS + b"".join(struct.pack(">I", magic) + filler(choose.randrange(99), seed)
                                   for magic in (0xd00dfeed, 0x27051956, 0x1f8b0800))
    data = binary(b"" if embedded else dtb, variables=variables, embedded=dtb * embedded, seed=seed,
                  entry=entry)
    path = write("u-boot.bin", pad(data, choose.choice([1, 8, 512])))
    assert parts(shown(path))["dtb"]["fields"]["storage"] == ("embedded" if embedded else "appended")
    assert (cat(path, "dtb"), cat(path, "env")) == (dtb, entries(variables))
