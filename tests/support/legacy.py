"""U-Boot's tools beside our replacements, and small uImages, environments and FIT sources."""
import re
import shutil
import struct
import zlib
from pathlib import Path

from . import bootpack, edit, read, run, write
from .fdt import source_of
from .fit import EPOCH, FITS, SHA256
from .its import TEXT, write_source


def ours(tool, *words, env=None, **options):
    return bootpack(tool, *words, env={**EPOCH, **(env or {})}, **options)


def debian(tool, *words, env=None, **options):
    """Debian's tool, by its full path, since our links may be first on PATH."""
    return run(f"/usr/bin/{tool}", *words, env={**EPOCH, **(env or {})}, **options)


def with_header_bytes(image, offset, value):
    """A uImage with some bytes of its header changed, and the header's CRC renewed."""
    header = bytearray(image[:64])
    header[offset:offset + len(value)] = value
    header[4:8] = bytes(4)
    header[4:8] = struct.pack(">I", zlib.crc32(header))
    return bytes(header) + image[64:]


def debian_uimage(*words, parts=(b"hello",)):
    """The bytes that Debian's mkimage makes of these payloads."""
    names = [str(write(f"part-{index}.bin", part)) for index, part in enumerate(parts)]
    debian("mkimage", "-A", "arm", "-C", "none", *words, "-d", ":".join(names), "oracle.img")
    return read("oracle.img")


def debian_env(text, *words):
    return debian("mkenvimage", *words, stdin=text.encode() if isinstance(text, str) else text).bytes


def tree_of(path, without=()):
    """A FIT or control DTB as sorted source, less what names the tool that made it."""
    names = "|".join(("creator", "signer-name", "signer-version", *without))
    return re.sub(rf"(?m)^\t+({names}) = .*\n", "", source_of(path, "-s"))


def fdt_get(path, node, name, kind="s"):
    return run("fdtget", "-t", kind, path, node, name).out.strip()


def copy_fit_inputs():
    """Puts the vectors' src/ and keys/ in the present directory, with an empty control DTB as keys.dtb."""
    shutil.copytree(FITS / "src", "src")
    shutil.copytree(FITS / "keys", "keys")
    shutil.copy("src/empty.dtb", "keys.dtb")


def fit_source(*changes, signature='algo = "sha256,rsa2048"; key-name-hint = "dev";'):
    """Writes image.its, with kernel, tree and ramdisk from src/, after each (old, new) change."""
    node = f'signature-1 {{ {signature} sign-images = "kernel", "fdt", "ramdisk"; }};' if signature else ""
    roles = {"kernel": {"data": Path("src/kernel.bin")}, "fdt": {"data": Path("src/board.dtb")},
             "ramdisk": {"data": Path("src/ramdisk.bin"), "load": 0x48000000, "entry": 0x48000000}}
    source = write_source(roles, {"arch": "arm", TEXT: SHA256}, {TEXT: node}, root={"#address-cells": 1},
                          path="image.its")
    for old, new in changes:
        edit(source, old, new)
    return source
