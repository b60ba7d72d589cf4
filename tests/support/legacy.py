"""U-Boot's tools beside our replacements, and small uImages, environments and FIT sources."""
import re
import shutil
import struct
import zlib

from . import bootpack, read, run, write
from .fdt import source_of
from .fit import EPOCH, FITS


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
    text = """/dts-v1/;
/ { description = "test"; #address-cells = <1>;
  images {
    kernel-1 { data = /incbin/("src/kernel.bin"); type = "kernel"; arch = "arm"; os = "linux";
      compression = "none"; load = <0x40400000>; entry = <0x40400000>; hash-1 { algo = "sha256"; }; };
    fdt-1 { data = /incbin/("src/board.dtb"); type = "flat_dt"; arch = "arm"; compression = "none";
      hash-1 { algo = "sha256"; }; };
    ramdisk-1 { data = /incbin/("src/ramdisk.bin"); type = "ramdisk"; arch = "arm"; os = "linux";
      compression = "none"; load = <0x48000000>; entry = <0x48000000>; hash-1 { algo = "sha256"; }; };
  };
  configurations { default = "conf-1";
    conf-1 { description = "test"; kernel = "kernel-1"; fdt = "fdt-1"; ramdisk = "ramdisk-1"; %s };
  };
};
""" % node
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    return write("image.its", text)
