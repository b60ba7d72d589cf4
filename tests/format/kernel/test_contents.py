"""A kernel's version, configuration and initramfs, and what `check` makes of them."""
import gzip
import re
import struct

import pytest

from support import bootpack, filler, pad, read, run, samples, write
from support.boots import BOARD, cpio, elf, findings, fit, piped, stub_kernel, uimage
from support.rom import part_names, shown

VERSION = "6.6.0-test (user@host) (gcc 13) #7 SMP Tue Apr  2 10:00:00 UTC 2024"
CONFIG = b"".join(b"CONFIG_%s=y\n" % name
                  for name in b"ARM64 BLK_DEV_INITRD RD_XZ BINFMT_ELF BINFMT_SCRIPT".split())
# As Linux's build runs them.
CODECS = ["gzip -n", "bzip2", "lzma -1", "xz -1 --check=crc32 --arm --lzma2=dict=1MiB", "lzop", "lz4 -l",
          "zstd"]


def compressed(data, codec):
    return piped(data, *codec.split(), "-c") if codec else data


def vmlinux(initramfs=b"", config=CONFIG):
    """In the linker's order. The first banner, and the magics, are constants of any kernel."""
    banners = f"Linux version {VERSION.replace('#7', '#')}\n\0Linux version {VERSION}\n\0".encode()
    code = stub_kernel(4096) + b"070701\0\0\x1f\x8b\x08\0" + filler(999) + banners
    code += b"IKCFG_ST" + gzip.compress(config, mtime=0) + b"IKCFG_ED" if config else b""
    return pad(pad(code) + initramfs, 8) + struct.pack("<Q", len(initramfs)) + filler(999)


def decompressor(code, codec):
    return b"\x1f\x8b\x08 \xfd7zXZ\0" + filler(301) + compressed(code, codec) + struct.pack("<I", len(code))


def zimage(code, codec):
    body = pad(decompressor(code, codec))
    return struct.pack("<13I", *[0xe1a00000] * 8, 0xea000005, 0x016f2818, 0, 52 + len(body),
                       0x04030201) + body


def bzimage(code, codec):
    setup = (b"\1".rjust(0x1f2, b"\0").ljust(0x1fe, b"\0") + b"\x55\xaa\0\0HdrS\x0f\2").ljust(0x211,
                                                                                              b"\0") + b"\1"
    return setup.ljust(0x400, b"\0") + decompressor(code, codec)


def zboot(code, codec):
    payload = compressed(code, codec)
    return (b"MZ\0\0zimg" + struct.pack("<II", 0x200, len(payload))).ljust(0x200, b"\0") + payload


@pytest.mark.parametrize("codec", CODECS)
@pytest.mark.parametrize("kind", [compressed, zimage, bzimage, zboot])
def test_each_kind_of_kernel_in_each_codec(kind, codec):
    archive = compressed(cpio({"init": "built in"}), codec)
    write("kernel", kind(vmlinux(archive), codec))
    assert shown("kernel")["fields"]["version"] == VERSION
    bootpack("extract", "kernel", "-C", "out")
    assert (read("out/config"), read("out/initramfs")) == (CONFIG, archive)


def test_an_lz4_initramfs_ends_before_its_size_at_any_alignment():
    for length in range(8):
        archive = compressed(cpio({"init": filler(100 + length)}), "lz4 -l")
        assert bootpack("cat", write("Image", vmlinux(archive)), "initramfs").bytes == archive


def test_a_plain_initramfs_that_holds_another():
    archive = cpio({"inner.cpio": cpio({"a": "b"}), "init": "built in"})
    write("Image", vmlinux(archive, config=None))
    assert part_names("Image") == ["initramfs"] and bootpack("cat", "Image", "initramfs").bytes == archive
    assert bootpack("cat", uimage(read("Image")), "data/initramfs/init").bytes == b"built in"


@pytest.mark.heavy
@pytest.mark.parametrize("path", [samples.KERNEL, samples.ARMHF / "vmlinuz"], ids=["arm64", "arm"])
def test_debians_kernels(path):
    data = read(path)
    if path != samples.KERNEL:
        data = run("xz", "-dc", "--single-stream",
                   stdin=data[data.rindex(b"\xfd7zXZ\0\0", 0, 1 << 20):]).bytes
    assert shown(path)["fields"]["version"].encode() == re.findall(rb"Linux version (\d.* #\d.*)", data)[0]
    assert bootpack("ls", path, "initramfs").out.split() == ["dev", "dev/console", "root"]


def test_extracting_a_kernel_from_an_image_gives_its_file():
    bootpack("extract", fit(kernel={"data": vmlinux()}), "kernel", "-C", "out")
    assert read("out/kernel") == vmlinux()


@pytest.mark.parametrize("words", [("set", "initramfs/init=new"), ("rm", "initramfs/init"),
                                   ("replace", "config", "Image")])
def test_an_edit_inside_is_refused_with_the_reason(words):
    write("Image", vmlinux(cpio({"init": "old"})))
    assert "linked into the kernel" in bootpack(words[0], "Image", *words[1:], "-o", "new", status=2).err


def test_damage_in_the_stream_of_a_zimage():
    image = bytearray(zimage(vmlinux() + filler(200000), "gzip"))
    image[-999] ^= 1
    assert bootpack("verify", write("zImage", bytes(image)), "--json",
                    status=1).ids("error") == {"kernel-damaged"}
    assert findings(uimage(bytes(image), arch="arm"))["kernel-damaged"] == "warning"


def test_diff_of_kernels_that_differ_only_in_their_code():
    said = bootpack("diff", write("a", vmlinux() + b"a"), write("b", vmlinux() + b"b"), status=1).out
    assert "code" in said and "the contents differ" in said


def booted(kernel, ramdisk, *words, **options):
    changes = {"ramdisk": {"data": ramdisk}} if ramdisk else {"conf": {"ramdisk": None}}
    return findings(fit(kernel={"data": gzip.compress(kernel), "compression": "gzip"}, **changes), *BOARD,
                    *words,
                    **options)


def test_check_goes_by_the_kernels_own_configuration_unless_one_is_given():
    archive = cpio({"init": elf()})
    assert booted(vmlinux(), gzip.compress(archive)) == {"kernel-config": "error"}
    assert booted(vmlinux(), gzip.compress(archive), "--kernel-config",
                  write("config", CONFIG + b"CONFIG_RD_GZIP=y\n")) == {}
    assert booted(vmlinux(), compressed(archive, "xz --check=crc32")) == {}
    assert "--kernel-config" not in bootpack("check", "test.fit").out
    assert findings(uimage(vmlinux(), gzip.compress(archive), kind="multi"))["kernel-config"] == "error"


def test_each_configuration_is_judged_by_its_own_kernel():
    other = {"data": vmlinux(), "type": "kernel", "os": "linux", "arch": "arm64", "compression": "none",
             "load": 0x40400000, "entry": 0x40400000}
    image = fit(kernel={"data": vmlinux(config=CONFIG + b"CONFIG_RD_GZIP=y\n")}, images={"other": other},
                ramdisk={"data": gzip.compress(cpio({"init": elf()}))},
                confs={"other": {"kernel": "other", "fdt": "fdt", "ramdisk": "ramdisk"}})
    assert findings(image, *BOARD) == {"kernel-config": "error"}
    assert findings(image, *BOARD, "--config", "conf-1") == {}


def test_check_follows_the_built_in_init():
    sound, broken = (vmlinux(cpio({"init": init})) for init in (elf(), "#!/bin/sh\n"))
    assert findings(write("sound", sound)) == {} and "error" not in booted(sound, None).values()
    for found in findings(write("Image", broken)), findings(uimage(broken)), booted(broken, None):
        assert found["init-interpreter"] == "error"


def test_a_ramdisk_is_unpacked_over_the_built_in_files():
    shell, script = cpio({"bin/sh": elf()}), cpio({"init": "#!/bin/sh\n"})
    assert booted(vmlinux(shell), script) == booted(vmlinux(script), shell) == {}
    assert booted(vmlinux(), script) == {"init-interpreter": "error"}
