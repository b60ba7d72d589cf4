"""Which program Linux starts, given its command line; and ramdisks that are no initramfs."""
import gzip

import pytest

from support import bootpack, roots, write
from support.boots import dtb, findings, fit, piped
from support.elf import ARM, elf

ELSEWHERE = roots.archive({"sbin/init": elf()})
USUAL = roots.archive({"init": elf()})
CONFIG = "CONFIG_BLK_DEV_INITRD=y\nCONFIG_BINFMT_ELF=y\nCONFIG_RD_XZ=y\n"
MISSING, DOUBTFUL = {"init-missing": "error"}, {"init-missing": "warning"}


def with_bootargs(text):
    return {"data": dtb(f'compatible = "test,board"; chosen {{ bootargs = "{text}"; }};', "-@")}


@pytest.mark.parametrize("line, found", [
    ("rdinit=/sbin/init", {}), ('quiet  "rdinit=/sbin/init"', {}), ('rdinit="/sbin/init"', {}),
    ("rdinit=/none rdinit=sbin/init", {}), ("rdinit=/sbin/init rdinit=/none", MISSING),
    ("-- rdinit=/sbin/init", MISSING), ('a="b rdinit=/sbin/init c"', MISSING), ("init=/sbin/init", MISSING),
    ("root=/dev/mmcblk0p2", DOUBTFUL), ("root=/dev/ram0", MISSING), ("", MISSING),
])
def test_the_command_line_is_read_as_linux_reads_it(line, found):
    assert findings(write("initrd", ELSEWHERE), "--cmdline", line) == found


def test_bootargs_of_a_device_tree_count_unless_the_command_line_is_given():
    image = fit(ramdisk={"data": ELSEWHERE}, fdt=with_bootargs("rdinit=/sbin/init"))
    assert findings(image) == {}
    assert findings(image, "--cmdline", "quiet") == MISSING
    board = write("board.dtb", with_bootargs("rdinit=/sbin/init")["data"])
    assert findings(write("initrd", ELSEWHERE), "--dtb", board) == {}


def test_wrong_bootargs_are_an_error_only_if_u_boots_own_would_not_help():
    assert findings(fit(ramdisk={"data": USUAL}, fdt=with_bootargs("rdinit=/none"))) == DOUBTFUL
    assert findings(fit(ramdisk={"data": ELSEWHERE}, fdt=with_bootargs("rdinit=/none"))) == MISSING


def test_u_boots_default_bootargs_replace_the_device_trees():
    write("uboot/.config", "# U-Boot 2026.10 Configuration\nCONFIG_ARM=y\nCONFIG_ARM64=y\nCONFIG_FIT=y\n")
    write("uboot/u-boot.bin", "\0bootargs=quiet rdinit=/sbin/init\0bootcmd=bootm\0baudrate=115200\0\0")
    image = fit(ramdisk={"data": ELSEWHERE}, fdt=with_bootargs("rdinit=/none"))
    assert "init-missing" not in findings(image, "--uboot", "uboot")


def test_each_configuration_has_its_own_command_line():
    image = fit(ramdisk={"data": ELSEWHERE}, images={"other": {**with_bootargs("rdinit=/sbin/init"),
                                                               "type": "flat_dt"}},
                confs={"conf-2": {"kernel": "kernel", "fdt": "other", "ramdisk": "ramdisk"}})
    assert (findings(image), findings(image, "--config", "conf-2")) == (MISSING, {})


def test_bootargs_from_an_overlay():
    overlay = dtb('&{/chosen} { bootargs = "rdinit=/sbin/init"; };', plugin=True)
    image = fit(ramdisk={"data": ELSEWHERE}, fdt={**with_bootargs("quiet"), "load": 0x48000000},
                images={"more": {"data": overlay, "type": "flat_dt"}}, conf={"fdt": ["fdt", "more"]})
    assert "init-missing" not in findings(image)


def test_a_configurations_cmdline_is_not_one_that_u_boot_reads():
    image = fit(ramdisk={"data": ELSEWHERE}, conf={"cmdline": "rdinit=/sbin/init"})
    assert findings(image) == {**DOUBTFUL, "cmdline-ignored": "warning"}
    assert findings(fit(ramdisk={"data": USUAL}, conf={"cmdline": "rdinit=/none"})) == DOUBTFUL


@pytest.mark.parametrize("how, given, found", [
    ("FROM_BOOTLOADER", [], {}), ("FROM_BOOTLOADER", ["--cmdline", "quiet"], MISSING),
    ("EXTEND", ["--cmdline", "quiet"], {}), ("FORCE", ["--cmdline", "rdinit=/none"], {})])
def test_the_kernels_own_command_line(how, given, found):
    write("config", f'{CONFIG}CONFIG_CMDLINE="rdinit=/sbin/init"\nCONFIG_CMDLINE_{how}=y\n')
    assert findings(write("initrd", ELSEWHERE), "--kernel-config", "config", *given) == found


def test_the_command_line_sets_the_first_programs_environment():
    root = {"init": "#!/bin/env tool\n", "bin/env": elf(), "opt/tool": elf("liba.so", interpreter="/ld.so"),
            "ld.so": elf(), "opt/liba.so": elf()}
    image = write("initrd", roots.archive(root))
    assert findings(image) == {"init-interpreter": "error"}
    assert findings(image, "--cmdline", "PATH=/opt") == {"init-library": "warning"}
    assert findings(image, "--cmdline", "PATH=/opt LD_LIBRARY_PATH=/opt") == {}


def test_an_archive_that_is_not_the_ramdisk_needs_no_init():
    extra = {"extra": {"data": ELSEWHERE, "type": "filesystem", "load": 0x49000000}}
    assert "init-missing" not in findings(fit(images=extra, conf={"loadables": "extra"}))


@pytest.mark.parametrize("data, severity", [
    (gzip.compress(b""), "error"), (gzip.compress(gzip.compress(USUAL)), "error"), (b"PK\3\4", "error"),
    (elf(), "error"), (bytes(5000), "warning"), (bytes(0x438) + b"\x53\xef", "note"), (b"hsqs", "note"),
    (b"unknown", "note")], ids=["empty", "twice", "zip", "program", "zeros", "ext2", "squashfs", "unknown"])
def test_a_ramdisk_that_is_no_initramfs(data, severity):
    image = fit(ramdisk={"data": data})
    assert findings(image, least="note")["ramdisk-format"] == severity
    assert "error" not in findings(image, "--cmdline", "root=/dev/sda1").values()


def test_options_that_a_file_system_a_filter_and_a_32_bit_program_need():
    filtered = piped(USUAL, "xz", "--check=crc32", "--armthumb", "--lzma2=preset=0")
    assert findings(write("initrd", filtered)) == {"xz-filter": "warning"}
    for data, option in [(b"hsqs", "BLK_DEV_RAM"), (filtered, "XZ_DEC_ARMTHUMB"),
                         (roots.archive({"init": elf(machine=ARM)}), "COMPAT")]:
        image = fit(ramdisk={"data": data})
        result = bootpack("check", image, "--kernel-config", write("config", CONFIG), status=1)
        assert f"without CONFIG_{option}," in result.out
        assert findings(image, "--kernel-config", write("config", f"{CONFIG}CONFIG_{option}=y\n")) == {}


def test_a_shell_script_with_some_crlf_line_ends():
    root = {"init": "#!/bin/sh\nexec /sbin/init\r\n", "bin/sh": elf()}
    assert findings(write("initrd", roots.archive(root))) == {"init-interpreter": "warning"}
    assert findings(write("initrd", roots.archive({"init": "#!/perl -w\r\n", "perl": elf()}))) == {}


@pytest.mark.parametrize("count, found", [(1000, {}), (6000, {"init-unchecked": "warning"})])
def test_the_limit_on_work(count, found):
    root = {f"lib/l{n}.so": elf(f"l{(n + 1) % count}.so") for n in range(count)}
    root.update({"init": elf("l0.so", interpreter="/ld.so"), "ld.so": elf()})
    assert findings(write("initrd", roots.archive(root))) == found
