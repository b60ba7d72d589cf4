"""The errors that `--key` brings, against a real U-Boot that has the same key."""
import os
import shutil

import pytest

from support import bootpack, edit, flip, read, write
from support.boots import (ADDRESS, BOOTM, STUB_MARKER, assert_stopped, cpio, debian_uboot, elf, errors,
                           stub_kernel, uimage)
from support.fdt import END, NOP, Node, Tree, cells, strings
from support.fit import SHA256, build, control, signature, source
from support.samples import KEYS

pytestmark = pytest.mark.boot
LARGEST_TREE = 256 << 20
UNHASHABLE = "Failed to hash configuration"


class Maker:
    """Makes FITs that boot the stub kernel. control.dtb requires the key that signs them."""

    def __init__(self, board_dtb):
        self.inputs = {"kernel": write("stub", stub_kernel()), "tree": board_dtb,
                       "ramdisk": write("ramdisk", cpio({"init": elf()}))}
        self.sound = build(source(**self.inputs), "--key-dir", KEYS, "--export-key", control(start=board_dtb),
                           "--required", out="sound.fit")
        self.tree = Tree(self.sound)

    def built(self, *words, conf="", **changes):
        its = source(**self.inputs, **changes)
        edit(its, 'fdt = "fdt-1";', f'fdt = "fdt-1"; {conf}')
        return build(its, *(words or ["--key-dir", KEYS]))

    def unsigned(self):
        return build(source("", **self.inputs))

    def saved(self, **changes):
        return self.tree.save("test.fit", **changes)

    def below_signature(self, *names):
        """No signature covers what is there. It is 4 levels deep, and its path has 34 bytes."""
        node = self.tree / "configurations" / "conf-1" / "signature-1"
        for name in names:
            node.children = [Node(name)]
            node /= name
        return self.saved()

    def with_image(self, name):
        (self.tree / "images").children.append(Node(name, [("data", b"x")]))
        return self.saved()

    def with_loadables(self, count):
        """Each adds 2 nodes to the 8 that the signature covers."""
        return self.built(
            images="".join(f'l{i} {{ data = "x"; type = "firmware"; {SHA256} }};' for i in range(count)),
            conf="loadables = " + ", ".join(f'"l{i}"' for i in range(count)) + ";")

    def with_default(self, name, value):
        (self.tree / "configurations").properties = [(name, strings(value))]
        return self.saved()


# The id of the error, what U-Boot says, and how to make the FIT.
REFUSED = {
    "no signature": ("unsigned", "No 'signature' subnode found", lambda make: make.unsigned()),
    "another key": ("signature-bad", "Verification failed",
                    lambda make: make.built("--key", KEYS / "prod.key")),
    "changed after signing": ("signature-bad", "Verification failed", lambda make: flip(
        make.sound, read(make.sound).index(b"the configuration"), "test.fit")),
    "@": ("unit-address", "prevents use of unit addresses", lambda make: make.below_signature("n@1")),
    # U-Boot takes it for the signed node that has the same path.
    "slash": ("node-name", "Verification failed", lambda make: make.with_image("kernel-1/hash-1")),
    "33 levels": ("tree-depth", UNHASHABLE, lambda make: make.below_signature(*"n" * 29)),
    "path of 199 bytes": ("path-too-long", UNHASHABLE, lambda make: make.below_signature("n" * 164)),
    "version 16": ("tree-form", UNHASHABLE, lambda make: make.saved(version=16, structure_size=0)),
    "NOP before the root": ("tree-form", "Bad FIT kernel image format", lambda make: make.saved(
        structure=cells(NOP) + make.tree.tokens(make.tree.root) + cells(END))),
    "102 nodes": ("signature-too-wide", "Failed to build hash node list",
                  lambda make: make.with_loadables(47)),
    "over 256 MiB": ("tree-size", "Total size too large", lambda make: make.saved(total=LARGEST_TREE + 4)),
}
SHOWN = {case[0] for case in REFUSED.values()} | {
    "key-unused", "unsigned-part", "no-required-key", "uimage-unsigned", "default-misspelt"}


@pytest.fixture
def make(board_dtb):
    return Maker(board_dtb)


def errors_with_key(image, key="control.dtb"):
    """A tree's padding is added only here, since the board's RAM holds zeros anyway."""
    os.truncate(shutil.copy(image, "padded.fit"), Tree(image).header["total"])
    found = errors("padded.fit", "--key", key)
    bootpack("verify", "padded.fit", "--key", key, status=int(bool(found)))
    return found


@pytest.mark.parametrize("name", REFUSED)
def test_a_verifying_u_boot_refuses_it(name, make, bench):
    error, said, how = REFUSED[name]
    image = how(make)
    assert errors_with_key(image) == {error}
    assert_stopped(bench.run({ADDRESS: image}, BOOTM, "control.dtb"), said)


def test_a_fit_at_every_limit_boots_and_gets_no_error(make, bench):
    make.tree = Tree(make.with_loadables(46))
    make.with_image("kernel-1-hash-1")
    make.below_signature(*"n" * 27, "n" * 109)
    image = make.saved(total=LARGEST_TREE, version=18)
    assert errors_with_key(image) == set()
    assert STUB_MARKER in bench.run({ADDRESS: image}, BOOTM, "control.dtb")


def test_a_board_that_requires_an_unused_key_refuses_the_fit(make, bench):
    both = make.built("--key-dir", KEYS, "--export-key", "control.dtb", "--required",
                      signatures=signature() + signature(key="prod", number=2))
    keys = ["--key", KEYS / "dev.crt", "--key", KEYS / "prod.crt"]
    assert (errors(make.sound, *keys), errors(both, *keys)) == ({"key-unused"}, set())
    assert_stopped(bench.run({ADDRESS: make.sound}, BOOTM, "control.dtb"), "required signature 'key-prod'")
    assert STUB_MARKER in bench.run({ADDRESS: both}, BOOTM, "control.dtb")


@pytest.mark.parametrize("name, value, error", [
    ("default", "conf-1", None), ("default", "conf-2", "dangling-reference"),
    ("defaull", "conf-1", "default-misspelt")])
def test_a_bare_bootm_needs_the_default(name, value, error, make, bench):
    """The U-Boots for Arm choose by best match, and never look at it."""
    image = make.with_default(name, value)
    bootpack("verify", image, "--key", "control.dtb", status=int(bool(error)))
    assert errors(image, "--key", "control.dtb") == set()
    on_x86 = errors(image, "--key", "control.dtb", "--uboot", debian_uboot("qemu-x86"))
    assert on_x86 & {"dangling-reference", "default-misspelt"} == {error} - {None}
    console = bench.run({ADDRESS: image}, f"bootm start {ADDRESS:#x}", arch="x86")
    assert ("Could not find configuration node" if error else "Using 'conf-1' configuration") in console


# The next three errors say that a board runs what nobody signed, so that is what has to be seen.

def test_an_unsigned_default_script_runs(make, bench):
    script = Node("script", [("data", b"echo unsigned script ran\n"), ("type", strings("script"))])
    (make.tree / "images").children.append(script)
    for error in set(), {"unsigned-part"}:
        image = make.saved()
        assert errors_with_key(image) == error
        console = bench.run({ADDRESS: image}, f"source {ADDRESS:#x}", "control.dtb")
        assert ("unsigned script ran" if error else "No FIT subimage unit name") in console
        (make.tree / "images")["default"] = strings("script")


def test_a_uimage_boots_although_a_key_is_required(make, bench):
    image = uimage(stub_kernel())
    assert errors(image, "--key", "control.dtb") == {"uimage-unsigned"}
    assert STUB_MARKER in bench.run({ADDRESS: image}, f"bootm {ADDRESS:#x} - $fdtcontroladdr", "control.dtb")


def test_a_key_that_is_not_required_lets_an_unsigned_fit_boot(make, bench, board_dtb):
    signed = make.built("--key-dir", KEYS, "--export-key", control(start=board_dtb))
    assert errors_with_key(signed) == {"no-required-key"}
    assert STUB_MARKER in bench.run({ADDRESS: make.unsigned()}, BOOTM, "control.dtb")
