"""Changing the control DTB and the default environment of a U-Boot binary, through the layers around it."""
import gzip
from pathlib import Path

import pytest

from support import bootpack, qemu, read, run, write
from support.legacy import ours
from support.loaders import loader
from support.uboot import SPL_BANNER, VARIABLES, binary, control_dtb, entries, firmware_fit, firmware_uimage


def replace(image, path, data, out="new.bin", **options):
    return bootpack("replace", image, path, write("part", data), "-o", out, **options)


def refusal(image, path, data):
    result = replace(image, path, data, status=None)
    assert result.status in (1, 2) and not Path("new.bin").exists()
    return result.err


def model_of(dtb):
    return run("fdtget", write("found.dtb", dtb), "/", "model").out.strip()


def test_an_appended_dtb_is_exchanged_as_the_build_would_append_it():
    dtb = control_dtb("A much longer name than the other")
    replace(loader("pinebook", "u-boot.bin"), "dtb", dtb)
    assert read("new.bin") == read(loader("pinebook", "u-boot-nodtb.bin")) + dtb


def test_a_property_is_changed_through_a_compressed_uimage():
    image = firmware_uimage(gzip.compress(binary(control_dtb())), "gzip")
    replace(image, "data/dtb/model", "Another board\n")
    run("dumpimage", "-T", "firmware", "-o", "out.gz", "new.bin")
    data = gzip.decompress(read("out.gz"))
    assert data.startswith(binary()) and model_of(data[len(binary()):]) == "Another board"


def test_one_of_several_dtbs_is_changed_inside_a_compressed_fit():
    dtbs = gzip.compress(read(firmware_fit(control_dtb(), control_dtb("A"), control_dtb("B"))))
    write("spl.bin", binary(dtbs, SPL_BANNER))
    assert "spl-grown" in replace("spl.bin", "dtb/fdt-2/model", "A board with a long name\n").err
    write("dtbs.itb", gzip.decompress(read("new.bin")[len(binary(b"", SPL_BANNER)):]))
    run("dumpimage", "-T", "flat_dt", "-p", "2", "-o", "out.dtb", "dtbs.itb")
    assert model_of(read("out.dtb")) == "A board with a long name"


def test_an_embedded_dtb_keeps_its_room_and_cannot_outgrow_it():
    old = control_dtb("Twelve bytes")
    path, at = write("u-boot.bin", binary(embedded=old)), binary(embedded=old).index(old)
    assert f"room for {len(old)} bytes" in refusal(path, "dtb/model", "More than sixteen bytes\n")
    replace(path, "dtb/model", "Few\n", out="short.bin")
    new = read("short.bin")
    assert model_of(new[at:at + len(old)]) == "Few" and new == binary(embedded=new[at:at + len(old)])
    replace("short.bin", "dtb/model", "Twelve bytes\n")
    assert read("new.bin") == read(path)


def test_in_a_flash_image_all_else_stays_where_it_is():
    rom = "/usr/lib/u-boot/qemu-x86/u-boot.rom"
    replace(rom, "dtb/model", "QEMU x86 (I440FY)\n")
    assert read("new.bin") == read(rom).replace(b"(I440FX)", b"(I440FY)") != read(rom)


def test_what_u_boot_could_not_use_is_refused():
    path = write("u-boot.bin", binary(control_dtb()))
    assert "no DTB" in refusal(path, "dtb", "/dts-v1/; / { };")
    assert "no DTB" in refusal(path, "dtb", control_dtb()[:-8])
    assert "compressed" in refusal(path, "dtb", gzip.compress(control_dtb()))
    assert "a FIT" in refusal(path, "dtb", read(firmware_fit(control_dtb(), control_dtb())))
    assert "an overlay" in refusal(path, "dtb", control_dtb(more="fragment@0 { };"))
    assert "only a control DTB" in refusal(path, "version", "U-Boot 2030.01")
    assert "no control DTB" in refusal(write("u-boot-nodtb.bin", binary()), "dtb", control_dtb())


def test_a_variable_may_change_within_the_room_of_the_default_environment():
    path = write("u-boot.bin", binary(control_dtb()))
    assert "room for" in refusal(path, "env/bootdelay", "10\n")
    assert "one variable at a time" in refusal(path, "env", "bootdelay=0\n")
    twice = write("twice.bin", binary(embedded=b"\0" + entries(VARIABLES)))
    assert "several environments" in refusal(twice, "env/bootdelay", "0\n")
    replace(path, "env/bootcmd", "boot\n")
    old, new = entries(VARIABLES), entries({**VARIABLES, "bootcmd": "boot"})
    assert read("new.bin") == read(path).replace(old, new.ljust(len(old), b"\0"))


@pytest.mark.boot
def test_u_boot_runs_a_changed_default_command():
    replace("/usr/lib/u-boot/qemu_arm64/u-boot.bin", "env/bootcmd", "echo X$baudrate\n", out="first.bin")
    replace("first.bin", "env/bootdelay", "0\n")
    with qemu.Console("qemu-system-aarch64", "-M", "virt", "-cpu", "cortex-a53", "-bios",
                      "new.bin") as console:
        assert "X115200" in console.read_until(qemu.PROMPT)


@pytest.mark.boot
def test_a_real_loader_starts_from_the_boot_rom_with_a_new_spl_header_and_model():
    original = loader("nanopi_neo", "u-boot-sunxi-with-spl.bin")
    spl = bootpack("show", "--json", original).json["image"]["parts"][0]["name"]
    write("spl.bin", bootpack("cat", original, spl).bytes)
    ours("mkimage", "-T", "sunxi_egon", "-A", "arm", "-n", "wrapped-again", "-d", "spl.bin", "sunxi-spl.bin")
    assert b"wrapped-again" in read("sunxi-spl.bin")[:96]
    write("loader.bin", read("sunxi-spl.bin").ljust(0x8000, b"\xff") + read(original)[0x8000:])
    replace("loader.bin", "@0x8000/data/dtb/model", "A board whose model bootpack has changed\n")
    write("card.img", (bytes(8192) + read("new.bin")).ljust(2 << 20, b"\0"))
    card = "file=card.img,format=raw,if=sd"
    with qemu.Console("qemu-system-arm", "-M", "orangepi-pc", "-drive", card) as console:
        said = console.read_until(r"Model: .*\n")
    assert "U-Boot SPL 20" in said and said.endswith("Model: A board whose model bootpack has changed\n")
