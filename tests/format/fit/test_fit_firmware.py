"""`build fit --firmware`: the `u-boot.itb` that an SPL loads.

BOOTPACK_SPLS names builds of the SPL for the Orange Pi PC, with `:` between. Those of U-Boot 2023.01 and
2026.10 start every image of STARTED, with each segment and the DTB in its place.
"""
import gzip
import re
import struct
from pathlib import Path

import pytest

from support import bootpack, filler, read, run, spl, write
from support.boots import dtb
from support.fdt import Tree, strings
from support.uboot import binary, optee_v1, optee_v2

LOOP = struct.pack("<I", 0xeafffffe)
ATF, SRAM, TEE, UBOOT = (LOOP + filler(508, name).hex().encode() + bytes(4) for name in "astu")
DTB = dtb('compatible = "test,board";')
ARM, RISCV = 40, 243


def program(entry, *segments, machine=ARM):
    """An ELF file. A segment is (physical address, data), with its virtual address third if that differs."""
    wide = machine != ARM
    word, header_size, row_size = ("Q", 64, 56) if wide else ("I", 52, 32)
    rows, body = b"", b""
    for physical, data, *virtual in segments:
        place = (header_size + row_size * len(segments) + len(body), *(virtual or [physical]), physical,
                 len(data), len(data) + 64)
        rows += struct.pack("<II6Q", 1, 7, *place, 4) if wide else struct.pack("<8I", 1, *place, 7, 4)
        body += data
    header = struct.pack(f"<3B9xHHI3{word}I6H", 1 + wide, 1, 1, 2, machine, 1, entry, header_size, 0, 0,
                         header_size, row_size, len(segments), 0, 0, 0)
    return b"\x7fELF" + header + rows + body


def build(*words, **options):
    write("bl31.elf", program(0x48000004, (0x47000000, SRAM), (0x48000000, bytes(4) + ATF),
                              (0x46000000, b"")))
    write("tee.bin", optee_v1(TEE, load=0x49000000))
    write("u-boot-nodtb.bin", UBOOT)
    write("u-boot", program(0x4a000000, (0x4a000300, UBOOT[0x300:]), (0x4a000000, UBOOT[:0x300])))
    return bootpack("build", "fit", "--firmware", *words, "--dtb", write("board.dtb", DTB),
                    "-o", "u-boot.itb", **options)


def loaded():
    """Of the default configuration: (type, os, load, entry, data) of the firmware and of each loadable."""
    fit = Tree("u-boot.itb")
    conf, rows = (fit / "configurations").children[0], []
    for name in (conf["firmware"] + dict(conf.properties).get("loadables", b"")).decode().split("\0")[:-1]:
        image = fit / "images" / name
        run("dumpimage", "-T", "flat_dt", "-p", (fit / "images").children.index(image), "-o", "part",
            "u-boot.itb")
        rows.append((*(image[key][:-1].decode() if key in image else None for key in ("type", "os")),
                     image.number("load"), image.number("entry") if "entry" in image else None, read("part")))
    return rows


def uboot_at(address, data=UBOOT):
    return ("standalone", "u-boot", address, address, data)


TFA = ("firmware", "arm-trusted-firmware")
# The words after --firmware, what is then loaded, and so where the SPL jumps to: the first row's entry.
STARTED = {
    "TF-A in segments, OP-TEE and U-Boot": (
        ["bl31.elf", "--loadable", "tee.bin", "--loadable", "u-boot-nodtb.bin@0x4a000000"],
        [(*TFA, 0x48000000, 0x48000004, bytes(4) + ATF), uboot_at(0x4a000000),
         (*TFA, 0x47000000, None, SRAM), ("tee", "tee", 0x49000000, 0x49000000, TEE)]),
    "U-Boot alone": (["u-boot-nodtb.bin", "--load", "0x4a000000", "--arch", "arm"], [uboot_at(0x4a000000)]),
    "U-Boot's segments, joined": (["u-boot"], [uboot_at(0x4a000000)]),
    "a moved ELF file, and data": (
        ["bl31.elf@0x57000000", "--loadable", "u-boot", "--loadable", "data=tee.bin@0x4b000000"],
        [(*TFA, 0x58000000, 0x58000004, bytes(4) + ATF), uboot_at(0x4a000000), (*TFA, 0x57000000, None, SRAM),
         ("firmware", None, 0x4b000000, None, optee_v1(TEE, load=0x49000000))]),
}


@pytest.mark.parametrize("name", STARTED)
def test_the_images_are_what_the_files_say(name):
    words, expected = STARTED[name]
    assert build(*words, "--json").ids("warning", "error") == set()
    assert loaded() == expected
    conf = Tree("u-boot.itb") / "configurations" / "conf-1"
    assert (conf["description"], conf["fdt"]) == (strings("board"), strings("fdt-1"))
    bootpack("check", "u-boot.itb", "--strict")


@pytest.mark.boot
@pytest.mark.parametrize("name", STARTED)
@pytest.mark.parametrize("directory", spl.BUILDS)
def test_a_real_spl_starts_it(directory, name):
    words, expected = STARTED[name]
    build(*words)
    outcome = spl.load(Path(directory) / "spl" / "sunxi-spl.bin", read("u-boot.itb"))
    assert outcome.entry == expected[0][3], outcome.output
    assert all(outcome.holds(address, data) for _, _, address, _, data in expected)
    assert outcome.holds(0x4a000000 + len(UBOOT), DTB[:4])


def test_the_segments_of_a_real_elf_file_are_those_that_readelf_lists():
    write("start.s", ".globl _start\n.text\n.word 1\n_start: b .\n.data\n.quad 2\n.bss\n.skip 64\n")
    write("layout", "SECTIONS { .text 0xffff00040000 : AT(0x140000) { *(.text) }\n"
                    ".data 0xffff80000000 : AT(0x1ff3b0000) { *(.data) } .bss 0x9000 : { *(.bss) } }")
    run("aarch64-linux-gnu-as", "-o", "start.o", "start.s")
    run("aarch64-linux-gnu-ld", "-n", "-e", "_start", "-T", "layout", "-o", "secure.elf", "start.o")
    build("secure.elf", "--loadable", "u-boot-nodtb.bin@2M")
    rows = [[int(word, 16) for word in row] for row in
            re.findall(r"LOAD +(\w+) \w+ (\w+) (\w+)", run("readelf", "-lW", "secure.elf").out)]
    assert {row[2]: row[4] for row in loaded() if row[:2] == TFA} == {
        address: read("secure.elf")[offset:][:size] for offset, address, size in rows if size}
    assert loaded()[0][3] == 0x140004 and Tree("u-boot.itb").root.number("#address-cells") == 2


@pytest.mark.parametrize("name, contents, words, system, arch", [
    ("fw_dynamic.bin", ATF, [], "opensbi", "riscv"),
    ("rk3588_bl31_v1.45.bin", ATF, [], "arm-trusted-firmware", "arm64"),
    ("a.bin", b"..OpenSBI v%d.%d..", [], "opensbi", "riscv"),
    ("a.bin", program(8, (8, ATF), machine=RISCV), [], "opensbi", "riscv"),
    ("a.bin", ATF, ["--arch", "arm64"], "arm-trusted-firmware", "arm64"),
    ("tee=a@b.bin", ATF, ["--arch", "arm"], "tee", "arm"),
], ids=range(6))
def test_what_a_file_is_follows_from_name_banner_or_architecture(name, contents, words, system, arch):
    write(name.split("=")[-1], contents)
    build(f"{name}@0x80000000", "--loadable", f"{write('x', b'..U-Boot 2025.01..')}@0x80200000", *words)
    assert [row[1] for row in loaded()] == [system, "u-boot"]
    assert {node["arch"] for node in (Tree("u-boot.itb") / "images").children} == {strings(arch)}


def test_only_u_boot_is_compressed():
    build("bl31.elf", "--loadable", "u-boot", "--compress", "gzip")
    assert gzip.decompress(loaded()[1][4]) == UBOOT and loaded()[0][4] == bytes(4) + ATF


def test_a_u_boot_with_its_own_dtb_warns():
    assert "uboot-has-dtb" in build(f"{write('u-boot.bin', binary(DTB))}@0x4a000000", "--json").ids("warning")


@pytest.mark.parametrize("contents, words, status, said", [
    (ATF, ["bl31.elf", "--loadable", "u-boot-nodtb.bin"], 2, "write u-boot-nodtb.bin@ADDRESS, with"),
    (ATF, ["bl31.elf", "--loadable", "x@0x1000"], 2, "write u-boot=x; else data=x"),
    (ATF, ["x@0x1000", "--loadable", "u-boot"], 2, "write atf=, opensbi= or tee="),
    (ATF, ["u-boot", "--loadable", "u-boot-nodtb.bin@0x1000"], 2, "are taken for U-Boot"),
    (ATF, ["x@0x1000", "--load", "0x1000"], 2, "both give the load address"),
    (ATF, ["x@4a00"], 2, '"4a00" is not an address'),
    (ATF, ["x:0x1000"], 2, "after an @"),
    (ATF, ["linux=x@0x1000"], 2, 'unknown role "linux"'),
    (ATF, ["x@0x1000"], 2, "name it with --arch"),
    (ATF, ["x@0xfffffffffffffff0"], 1, "past the end of memory"),
    (b"", ["x@0x1000"], 1, "the file is empty"),
    (program(8, (8, ATF))[:-1], ["x"], 1, "cut short"),
    (program(4, (8, ATF)), ["x"], 1, "no segment that holds its entry point"),
    (program(8, (8, ATF), (1 << 30, ATF)), ["u-boot=x"], 1, "too far apart"),
    (program(8, (8, ATF), (12, ATF)), ["u-boot=x"], 1, "overlap"),
    (optee_v1(TEE, b"paged"), ["x"], 1, "built with its pager"),
    (optee_v1(TEE)[:-1], ["x"], 1, "shorter than its OP-TEE header says"),
    (optee_v2((0x1000, 0, 16)), ["x"], 1, "only OP-TEE's header"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_what_an_spl_could_not_start_is_refused(contents, words, status, said):
    write("x", contents)
    assert said in build(*words, status=status).err and not Path("u-boot.itb").exists()
