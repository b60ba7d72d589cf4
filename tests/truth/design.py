"""An image to be built with mkimage, and what its author means the kernel to receive."""
import functools
import gzip
import hashlib
import lzma
import os
import struct
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from support import filler, run, write
from support.boots import elf

from .board import ENTERED, RAM

KIB, MIB = 1 << 10, 1 << 20
BOARD_COMPATIBLE = "linux,dummy-virt"
# Where a device tree lies for an image that has none.
SEPARATE_TREE = 0x6e000000
COMPRESSORS = {"bzip2": ["bzip2"], "lzo": ["lzop"], "lz4": ["lz4"], "zstd": ["zstd"], "xz": ["xz"]}


@functools.lru_cache(maxsize=256)
def piped(data, *command):
    return run(*command, stdin=data).bytes


def compress(data, codec):
    if codec == "gzip":
        return gzip.compress(data, 6 if len(data) < MIB else 1, mtime=0)
    if codec == "lzma":
        return lzma.compress(data, lzma.FORMAT_ALONE, preset=0)
    return data if codec == "none" else piped(data, *COMPRESSORS[codec])


def stand_in(arch, size, claimed=None, text_offset=0, flags=0xa):
    """An Image or zImage that puts its own address into register 5, prints ENTERED and waits."""
    if arch == "arm64":
        header = struct.pack("<IIQQQ24x4sI", 0xd503201f, 0x1400003f, text_offset,  # nop; b 0x100
                             size + 64 * KIB if claimed is None else claimed, flags, b"ARMd", 0)
        # adr x5, 0; mov x6, #UART; mov w7, #ENTERED; str w7, [x6]; wfi; b .-4
        code = [0x10fff805, 0xd2a12006, 0x52800007 | ord(ENTERED) << 5, 0xb90000c7, 0xd503207f, 0x17ffffff]
    else:
        header = struct.pack("<13I", *[0xe1a00000] * 8, 0xea000036, 0x016f2818, 0, size, 0x04030201)
        header += struct.pack("<I", 0xe7f000f0) * 51  # undefined, since zeros would be run through
        code = [0xe24f5f42, 0xe3a06409, 0xe3a07000 | ord(ENTERED), 0xe5867000, 0xe320f003, 0xeafffffd]
    start = header.ljust(0x100, b"\0") + struct.pack("<6I", *code)
    # It compresses to about half, as a kernel does.
    return (start + filler(size // 2, "kernel").hex().encode())[:size]


def dtc(source, *options):
    return piped(source.encode(), "dtc", "-q", "-I", "dts", "-O", "dtb", *options)


def tree_source(name="main", body="", compatible=BOARD_COMPATIBLE):
    """The kernel has to find `name`, and `ballast` unchanged."""
    return (f'/dts-v1/; / {{ compatible = "{compatible}"; #address-cells = <2>; #size-cells = <2>; '
            f'tree-name = "{name}"; ballast = [{BALLAST.hex()}]; uart: uart {{ }}; {body} }};')


BALLAST = filler(1500, "tree")


def overlay(name, target="&uart"):
    return dtc(f"/dts-v1/; /plugin/; {target} {{ {name}; }};", "-@")


def initramfs(arch, size):
    program = elf() if arch == "arm64" else struct.pack(
        "<4s3B9xHH5I6H8I", b"\x7fELF", 1, 1, 1, 2, 40, 1, 0, 52, 0, 0, 52, 32, 1, 0, 0, 0, 1, *[0] * 7)
    archive = b""
    for number, (name, data) in enumerate({"init": program, "data": filler(size), "TRAILER!!!": b""}.items()):
        fields = (number + 1, 0o100755, 0, 0, 1, 0, len(data), 0, 0, 0, 0, len(name) + 1, 0)
        for piece in (b"070701" + b"%08x" * 13 % fields + name.encode() + b"\0", data):
            archive += piece + bytes(-len(archive + piece) % 4)
    return archive


class Source(str):
    """A value that goes into the .its as it stands."""


@dataclass
class Intent:
    kernel: bytes = b""
    tree: str = "main"
    ramdisk: bytes = b""
    overlays: list = field(default_factory=list)  # the property that each adds to /uart
    loadables: dict = field(default_factory=dict)  # by address


class Design:
    """A sound image of a common shape, for a change to work on. Nodes are dictionaries; None is left out."""

    def __init__(self, arch, form, random):
        self.arch, self.form, self.random = arch, form, random
        pick = random.choice
        self.address = pick([0x50000000, 0x48000000, 0x60000000, 0x52080000])
        self.intent = Intent()
        self.options, self.edits = [], []
        self.is_secure = False
        self.work = 0
        load = pick([0x40400000, 0x40600000, 0x42000000]) + (0x8000 if arch == "arm" else 0)
        self.images = {}
        self.kernel = self.add("kernel", None, "kernel", os="linux", load=load, entry=load)
        size = pick([6, 20, 70]) * KIB + 4 * random.randrange(4)
        self.set_kernel(stand_in(arch, size), pick(["none", "gzip"]))
        self.tree = self.add("fdt-1", dtc(tree_source(), "-@"), "flat_dt", load=pick([None, 0x46000000]))
        self.configuration = {"description": "main", "kernel": "kernel", "fdt": "fdt-1"}
        self.configurations = {"default": "conf-1", "conf-1": self.configuration}
        self.root = {"description": "test", "#address-cells": 1, "images": self.images,
                     "configurations": self.configurations}
        self.chosen = pick([None, "conf-1"]) if form == "fit" else None
        self.ramdisk = None
        if form == "multi" or (form == "fit" and random.random() < 0.6):
            self.with_ramdisk()
        if form == "fit":
            self.options += pick([[], [], ["-E"], ["-E", "-B", "1000"]])
        self.parts = None  # of a multi image, if they are not the usual three
        self.has_separate_tree = form == "uimage"

    def add(self, name, data, kind, **properties):
        self.images[name] = {"description": name, "data": data, "type": kind, "arch": self.arch,
                             "compression": "none", **properties,
                             "hash-1": {"algo": self.random.choice(["sha256", "sha1", "crc32"])}}
        return self.images[name]

    def set_kernel(self, data, codec=None):
        self.intent.kernel = data
        self.store(self.kernel, data, codec or self.kernel["compression"])

    def store(self, image, data, codec):
        image.update(data=compress(data, codec), compression=codec)
        self.work += len(data)

    def load_kernel_at(self, address):
        self.kernel.update(load=address, entry=address)

    def with_ramdisk(self):
        if not self.ramdisk:
            pick = self.random.choice
            self.intent.ramdisk = compress(initramfs(self.arch, self.random.randrange(2000, 9000)),
                                           pick(["none", "gzip"]))
            self.ramdisk = self.add("ramdisk", self.intent.ramdisk, "ramdisk", os="linux",
                                    load=pick([None, 0x44000000]))
            self.configuration["ramdisk"] = "ramdisk"
        return self.ramdisk

    def with_overlay(self, name="extra", **properties):
        self.tree["load"] = self.tree["load"] or 0x46000000
        self.intent.overlays.append(name)
        self.configuration["fdt"] = ["fdt-1", *self.intent.overlays]
        return self.add(name, overlay(name), "flat_dt", **properties)

    def with_loadable(self, address=0x47000000):
        self.intent.loadables[address] = filler(1000, "loadable").hex().encode()
        self.configuration["loadables"] = "blob"
        return self.add("blob", self.intent.loadables[address], "firmware", load=address)

    def signed(self, **properties):
        """For the board that requires the key `dev`, and has the cipher key `secret`."""
        self.is_secure = True
        roles = [role for role in ("kernel", "fdt", "ramdisk", "loadables") if role in self.configuration]
        self.configuration["signature-1"] = {"algo": "sha256,rsa2048", "key-name-hint": "dev",
                                             "sign-images": roles, **properties}

    def encrypted(self, image, key="secret"):
        image["cipher"] = {"algo": "aes256", "key-name-hint": key, "iv-name-hint": "iv"}
        self.signed()

    def command(self):
        return (f"bootm {self.address:#x}" + (f"#{self.chosen}" if self.chosen else "") +
                (f" - {SEPARATE_TREE:#x}" if self.has_separate_tree else ""))

    def files(self, image):
        """What lies in RAM."""
        assert self.address + len(image) <= RAM.stop
        return {self.address: image, **({SEPARATE_TREE: self.tree["data"]} if self.has_separate_tree else {})}

    def mkimage_words(self, inputs, keys):
        def named(data):
            name = hashlib.sha256(data).hexdigest()[:32]
            inputs[name] = data
            return name

        if self.form == "fit":
            source = f"/dts-v1/; / {node_text(self.root, named)};"
            return [*self.options, *(["-k", keys] if self.is_secure else []), "-f", named(source.encode())]
        kernel = self.kernel
        parts = [kernel] if self.form == "uimage" else self.parts or [kernel, self.ramdisk, self.tree]
        return [*self.options, "-A", kernel["arch"], "-O", kernel["os"], "-C", kernel["compression"],
                "-T", "multi" if self.form == "multi" else kernel["type"], "-a", hex(kernel["load"]),
                "-e", hex(kernel["entry"]), "-d", ":".join(named(part["data"]) for part in parts)]

    def build(self, cache, keys):
        """The image, or nothing if mkimage refuses to make it."""
        inputs = {}
        words = self.mkimage_words(inputs, keys)
        kept = cache / hashlib.sha256(repr(words).encode()).hexdigest()
        if not kept.exists():
            with tempfile.TemporaryDirectory() as directory:
                for name, data in inputs.items():
                    write(Path(directory) / name, data)
                run("mkimage", *words, "out", cwd=directory, status=None, env={"SOURCE_DATE_EPOCH": "1"})
                made = Path(directory) / "out"
                os.replace(write(f"{kept}.{os.getpid()}", made.read_bytes() if made.exists() else b""), kept)
        image = kept.read_bytes()
        for edit in self.edits if image else []:
            image = edit(image)
        return image


def value_text(value, named):
    if isinstance(value, Source):
        return value
    if isinstance(value, bytes):
        return f'/incbin/("{named(value)}")'
    if isinstance(value, int):
        return f"<{value:#x}>"
    return ", ".join(f'"{text}"' for text in ([value] if isinstance(value, str) else value))


def node_text(node, named):
    properties = [f"{name} = {value_text(value, named)};" for name, value in node.items()
                  if value is not None and not isinstance(value, dict)]
    children = [f"{name} {node_text(child, named)};" for name, child in node.items()
                if isinstance(child, dict)]
    return "{ " + " ".join(properties + children) + " }"
