"""Debian's U-Boot verifies our FITs and boots Linux from them, and refuses those that we refuse."""
import re
from pathlib import Path

import pytest

from support import bootpack, flip, samples, write
from support.fdt import END, NOP, Tree, cells
from support.fit import (SHA256, answer_request, build, control, errors, make_token, rsa_key, signature,
                         source, verify)
from support.qemu import UBoot, boot_fit
from support.samples import KERNEL, KEYS, MARKER

pytestmark = pytest.mark.boot
SIGNED = "sha256,rsa2048:dev+ OK"


@pytest.fixture
def export(board_dtb):
    return ["--export-key", control(start=board_dtb), "--required"]


@pytest.fixture
def real_source(tiny_root, board_dtb):
    bootpack("build", "initramfs", tiny_root, "--compress", "gzip", "-o", "initramfs.gz")
    return lambda *words, **more: source(*words, kernel=KERNEL, ramdisk="initramfs.gz", tree=board_dtb,
                                         **more)


def test_a_signed_fit_boots_and_any_change_is_refused(real_source, export, board_dtb):
    data = build(real_source(), "--key-dir", KEYS, *export).read_bytes()
    console = boot_fit("test.fit", "control.dtb")
    assert SIGNED in console and MARKER in console and "Power down" in console
    assert bootpack("cat", "test.fit", "ramdisk-1/init").out == samples.init_script()
    assert verify("test.fit", "control.dtb").json["trusted"]

    bad = {
        "kernel-1": flip("test.fit", data.index(KERNEL.read_bytes()[:64]) + 100000, "kernel.fit"),
        "ramdisk-1": flip("test.fit", data.index(Path("initramfs.gz").read_bytes()) + 5000, "ramdisk.fit"),
        "fdt-1": flip("test.fit", data.index(b"linux,dummy-virt"), "tree.fit"),
        "conf-1": flip("test.fit", data.index(b"the configuration"), "configuration.fit"),
    }
    cases = [*bad.items(), ("conf-1", build("test.its", "--key", KEYS / "prod.key", out="other-key.fit"))]
    addresses = [0x50000000 + 0x4000000 * i for i in range(len(cases))]
    with UBoot({address: path for address, (_, path) in zip(addresses, cases)}, "control.dtb") as board:
        for address, (part, path) in zip(addresses, cases):
            console = board.boot(f"bootm {address:#x}#conf-1")
            assert "Bad Data Hash" in console and "Starting kernel" not in console, console
            assert {place for _, place in errors(verify(path, "control.dtb", status=1))} == {part}


@pytest.mark.parametrize("algo, words", [
    ("sha384,rsa3072", ["--external"]),
    ("sha512,rsa4096", ["--align", "4K", "--position", "0x4000"]),
])
@pytest.mark.slow
def test_each_rsa_size_boots_with_external_data(real_source, export, algo, words):
    build(real_source(signature(algo)), "--key-dir", rsa_key(int(algo[-4:])), *export, *words)
    console = boot_fit("test.fit", "control.dtb")
    assert f"{algo}:dev+ OK" in console and MARKER in console


def test_signed_images_boot_with_an_image_key(real_source, export):
    build(real_source("", SHA256 + signature()), "--key-dir", KEYS, *export)
    console = boot_fit("test.fit", "control.dtb")
    assert console.count("sha256,rsa2048:dev+") >= 3 and MARKER in console


@pytest.mark.parametrize("codec", ["gzip:1", "lzma:1", "lz4", "lzo", "zstd", "bzip2:1"])
@pytest.mark.slow
def test_each_compression_that_this_u_boot_has_boots_without_a_source(tiny_root, board_dtb, export, codec):
    bootpack("build", "initramfs", tiny_root, "-o", "initramfs")
    # For those that it lacks, its refusal is all there is to see, and a short kernel will do.
    lacking = codec.split(":")[0] in ("lzo", "zstd", "bzip2")
    kernel = write("short", KERNEL.read_bytes()[:100000]) if lacking else KERNEL
    bootpack("build", "fit", "--kernel", kernel, "--dtb", board_dtb, "--initramfs", "initramfs", "--compress",
             codec,
             "--load", "0x40400000", "--key", KEYS / "dev.key", *export, "-o", "test.fit")
    console = boot_fit("test.fit", "control.dtb")
    assert SIGNED in console and ("Unimplemented compression type" if lacking else MARKER) in console


@pytest.mark.slow
def test_a_kernel_without_a_load_address_boots_where_it_lies(tiny_root, board_dtb):
    bootpack("build", "fit", "--kernel", KERNEL, "--dtb", board_dtb, "--initramfs", tiny_root, "-o",
             "test.fit")
    assert MARKER in boot_fit("test.fit")


def test_a_32_bit_zimage_boots():
    bootpack("build", "fit", "--kernel", samples.ARMHF / "vmlinuz", "--load", "0x42000000", "--key",
             KEYS / "dev.key", "-o", "test.fit")
    with UBoot({0x50000000: "test.fit"}, arch="arm") as board:
        board.command("setenv bootargs console=ttyAMA0")
        board.send("bootm 0x50000000#conf-1 - ${fdtcontroladdr}\n")
        assert "Linux version" in board.read_until(r"Linux version|\n=> ")
    bootpack("check", "test.fit")


@pytest.mark.slow
def test_a_fit_signed_in_a_token_boots(real_source, export):
    bootpack("build", "fit", real_source(), "-o", "test.fit", "--key", "pkcs11:token=tok;object=dev", *export,
             env={**make_token(), "BOOTPACK_PASSPHRASE": "123456"})
    console = boot_fit("test.fit", "control.dtb")
    assert SIGNED in console and MARKER in console


@pytest.mark.slow
def test_a_fit_signed_by_openssl_pkeyutl_boots(real_source, export):
    bootpack("sign", build(real_source(), "--external"), "--write-digests", "request")
    answer_request("request", KEYS / "dev.key")
    bootpack("sign", "test.fit", "--read-signatures", "request", "--key", KEYS / "dev.crt", *export)
    console = boot_fit("test.fit", "control.dtb")
    assert SIGNED in console and MARKER in console


def test_an_edited_fit_boots_its_new_init(real_source, export):
    bootpack("unpack", build(real_source(), "--key-dir", KEYS, *export), "work")
    write("work/ramdisk-1.d/root/init", samples.init_script("edited-5d1c"))
    bootpack("repack", "work", "-o", "new.fit", "--key-dir", KEYS)
    console = boot_fit("new.fit", "control.dtb")
    assert SIGNED in console and "edited-5d1c" in console


def test_u_boot_agrees_on_which_nops_a_signature_covers(export):
    fit = Tree(build(source(), "--key-dir", KEYS, *export))
    tokens = fit.tokens(fit.root) + cells(END)
    kernel = tokens.index(b"kernel-1\0")
    places = {"before an image": kernel - 4, "in an image": kernel + 12, "in the root": 8,
              "before a hash": tokens.index(b"hash-1\0") - 4,
              "in the signature": tokens.index(b"signature-1\0") + 12}
    files = {}
    for name, offset in places.items():
        files[name] = fit.save(f"{len(files)}.fit", tokens[:offset] + cells(NOP) + tokens[offset:])
        files[f"{name}, signed anew"] = f"{len(files)}.fit"
        bootpack("sign", files[name], "-o", files[f"{name}, signed anew"], "--key-dir", KEYS)
    addresses = {name: 0x50000000 + 0x100000 * i for i, name in enumerate(files)}
    with UBoot({addresses[name]: path for name, path in files.items()}, "control.dtb") as board:
        theirs = {name: bool(re.search(re.escape(SIGNED), board.command(f"bootm start {address:#x}#conf-1")))
                  for name, address in addresses.items()}
    assert theirs == {name: verify(path, "control.dtb", status=None).status == 0 for name,
                      path in files.items()}
    assert [name for name, good in theirs.items() if not good] == ["in an image", "in the root",
                                                                   "before a hash"]
