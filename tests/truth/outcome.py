"""What came of a boot, judged from the registers and memory that the stand-in kernel was given."""
import re
import struct

from support.fdt import Tree

from .board import ENTERED, RAM
from .design import BALLAST, MIB

BOOTS = "boots"
# The kernel could run, but lacks a ramdisk, an overlay or a loadable, or has another configuration's tree.
INCOMPLETE = "incomplete"
FAILS = "fails"

MISALIGNED = "the device tree is misaligned"
RAMDISK_LOST = "the ramdisk is damaged, or in the kernel's memory"


def causes_seen(design, reason, output):
    """Patterns for causes that the boot itself shows, which may befall an image whatever its change."""
    is_refused = design.form == "multi" and "image is not a fdt" in output
    return (["aligned"] * (reason == MISALIGNED or is_refused) +
            ["overwrites? ramdisk"] * (reason == RAMDISK_LOST))


def lacks_option(design, output):
    """Whether U-Boot was built without something that the image needs."""
    has_cipher = any(image and "cipher" in image for image in design.images.values())
    return (bool(re.search("Unimplemented compression|not set|Unsupported hash", output)) or
            (has_cipher and "Decrypting" not in output))


def overlaps(a, b):
    return a.start < b.stop and b.start < a.stop


def read_tree(board, address):
    head = board.read(address, 8)
    if head[:4] != b"\xd0\x0d\xfe\xed":
        return None
    try:
        return Tree(board.read(address, int.from_bytes(head[4:], "big")))
    except (ValueError, IndexError, struct.error):
        return None


def properties(tree, name):
    return next((dict(node.properties) for node in tree.root.children if node.name == name), {})


def examine(board, design, output):
    """The outcome and its reason. The demands are those of Linux's boot protocols."""
    if not output.endswith(ENTERED):
        return FAILS, "the kernel was not entered"
    intent, registers, is_64 = design.intent, board.registers(), design.arch == "arm64"
    start, tree_address = registers[5], registers[0 if is_64 else 2]
    if board.read(start, len(intent.kernel)) != intent.kernel:
        return FAILS, "the kernel is damaged"
    claimed = struct.unpack_from("<Q", intent.kernel, 16)[0] if is_64 else 0
    kernel = range(start, start + max(len(intent.kernel), claimed))
    if kernel.stop > RAM.stop:
        return FAILS, "the kernel's memory runs past RAM"
    tree = read_tree(board, tree_address)
    if not tree or dict(tree.root.properties).get("ballast") != BALLAST:
        return FAILS, "the device tree is missing or damaged"
    size = tree.header["total"]
    if tree_address % 8:
        return FAILS, MISALIGNED
    if (is_64 and size > 2 * MIB) or overlaps(kernel, range(tree_address, tree_address + size)):
        return FAILS, "the device tree is too large, or in the kernel's memory"
    chosen = properties(tree, "chosen")
    ramdisk = range(*(int.from_bytes(chosen.get(f"linux,initrd-{name}", b""), "big")
                      for name in ("start", "end")))
    if intent.ramdisk and not ramdisk:
        return INCOMPLETE, "there is no ramdisk"
    if intent.ramdisk and (board.read(ramdisk.start, len(ramdisk)) != intent.ramdisk or
                           overlaps(kernel, ramdisk)):
        return FAILS, RAMDISK_LOST
    if tree.root["tree-name"] != intent.tree.encode() + b"\0":
        return INCOMPLETE, "the device tree is another"
    if not set(intent.overlays) <= set(properties(tree, "uart")):
        return INCOMPLETE, "an overlay was not applied"
    for address, data in intent.loadables.items():
        if board.read(address, len(data)) != data or overlaps(kernel, range(address, address + len(data))):
            return INCOMPLETE, "a loadable is missing or damaged"
    return BOOTS, ""
