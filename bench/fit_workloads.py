"""Building, verifying, editing and showing FIT images."""
import hashlib
import json
import os
import shutil
from functools import partial
from pathlib import Path

from inputs import INITRD, KERNEL, KEYS, TREES, expect_same, repeat, shell
from model import MIB, Command, Recipe, Rival, Scale, Workload, expect

VERIFY = "bootpack verify {} --key keys/dev.crt"
# U-Boot refuses a signed FIT of over 256 MiB, as the grown ones are, and so does `verify`.
TOO_LARGE = {"tree-size", "data-too-far"}


def image_node(name: str, file: str, kind: str, more: str = "") -> str:
    return f"""{name} {{
        description = "{name}"; data = /incbin/("{file}"); type = "{kind}";
        arch = "arm64"; compression = "none"; {more}
        hash-1 {{ algo = "sha256"; }};
    }};
    """


def configuration_node(number: int) -> str:
    return f"""conf-{number} {{
        description = "board {number}"; kernel = "kernel-1"; ramdisk = "ramdisk-1"; fdt = "fdt-{number}";
        signature-1 {{
            algo = "sha256,rsa2048"; key-name-hint = "dev"; sign-images = "kernel", "ramdisk", "fdt";
        }};
    }};
    """


def write_source(name: str, trees: list[Path], kernel: str = "kernel", initrd: str = "initrd") -> None:
    addresses = "load = <0x40400000>; entry = <0x40400000>;"
    images = [image_node("kernel-1", kernel, "kernel", f'os = "linux"; {addresses}'),
              image_node("ramdisk-1", initrd, "ramdisk", 'os = "linux";')]
    images += [image_node(f"fdt-{number}", str(tree), "flat_dt") for number, tree in enumerate(trees, 1)]
    configurations = [configuration_node(number) for number in range(1, len(trees) + 1)]
    Path(name).write_text(f"""/dts-v1/;
        / {{
            description = "bench"; #address-cells = <1>;
            images {{ {"".join(images)} }};
            configurations {{ default = "conf-1"; {"".join(configurations)} }};
        }};
    """)


def prepare(scale: Scale, all_trees: bool) -> list[Path]:
    """Writes one.its and image.its, and returns the trees in the second."""
    trees = sorted(TREES.glob("*.dtb"))
    repeat(KERNEL, "kernel", scale.size)
    repeat(INITRD, "initrd", scale.size)
    shutil.copytree(KEYS, "keys")
    write_source("one.its", trees[:1])
    chosen = trees if all_trees else trees[:1]
    if scale.parts > 1:
        # Copies, since one file named ten times need be hashed only once.
        chosen = [Path(shutil.copy(tree, f"{copy}-{tree.name}"))
                  for copy in range(scale.parts) for tree in chosen]
    write_source("image.its", chosen)
    return chosen


def check_image(trees: list[Path]) -> None:
    """Payloads and hashes are read with the reference tools. Only bootpack checks the signatures."""
    parts = [(0, "kernel-1", "kernel"), (1, "ramdisk-1", "initrd"),
             (len(trees) + 1, f"fdt-{len(trees)}", str(trees[-1]))]
    for position, node, file in parts:
        shell(f"dumpimage -T flat_dt -p {position} -o part ours.fit")
        expect_same("part", file)
        words = shell(f"fdtget -t bx ours.fit /images/{node}/hash-1 value").split()
        stored = bytes(int(word, 16) for word in words)
        expect(stored == hashlib.sha256(Path(file).read_bytes()).digest(), f"the hash of {node} is wrong")
    findings = json.loads(shell(VERIFY.format("ours.fit") + " --json || true"))["findings"]
    signed = [finding for finding in findings if finding["id"] == "signature-good"]
    errors = {finding["id"] for finding in findings if finding["severity"] == "error"}
    expect(len(signed) == len(trees) and errors <= TOO_LARGE, f"verify finds {errors or 'no signature'}")


def build_command(label: str, source: str, output: str, flags: str = "") -> Command:
    return Command(label, f"bootpack build fit {source} -o {output} --key-dir keys {flags}", output)


def build(external: bool, scale: Scale) -> Workload:
    trees = prepare(scale, all_trees=False)
    mkimage = Command("mkimage", f"mkimage {'-E' * external} -f image.its -k keys peer.fit", "peer.fit")
    floor = Command("floor", f"floor sha256 floor.bin initrd kernel {trees[0]}", "floor.bin")
    return Workload(f"Signed FIT, 73 MB, {'external' if external else 'embedded'}",
                    build_command("bootpack", "image.its", "ours.fit", "--external" * external),
                    partial(check_image, trees),
                    [Rival(mkimage, 1 / 12), Rival(floor, 1.15, is_baseline=True)])


def build_many(scale: Scale) -> Workload:
    trees = prepare(scale, all_trees=True)
    return Workload(f"Signed FIT, {len(trees)} DTBs and configurations",
                    build_command("bootpack", "image.its", "ours.fit"), partial(check_image, trees),
                    [Rival(build_command("one DTB", "one.its", "one.fit"), 6)], 64 * MIB)


def verify_errors() -> set[str]:
    findings = json.loads(shell(VERIFY.format("ours.fit") + " --json || true"))["findings"]
    return {finding["id"] for finding in findings if finding["severity"] == "error"} - TOO_LARGE


def flip_bit() -> None:
    with open("ours.fit", "r+b") as file:
        byte = os.pread(file.fileno(), 1, 20 * MIB)[0]
        os.pwrite(file.fileno(), bytes([byte ^ 1]), 20 * MIB)


def check_verify() -> None:
    """Nothing but its size may be wrong, until one bit of its payload is changed."""
    expect(not verify_errors(), "verify refuses the sound image")
    flip_bit()
    expect(verify_errors() == {"hash-mismatch"}, "verify misses the changed bit")
    flip_bit()


def verify(all_trees: bool, scale: Scale) -> Workload:
    trees = prepare(scale, all_trees)
    grown = scale.is_grown
    shell(build_command("", "image.its", "ours.fit", "--external" * grown).line)
    openssl = Command("openssl sha256", "openssl sha256 ours.fit")
    return Workload(f"Verify the FIT with {len(trees)} DTBs" if all_trees else "Verify the 73 MB FIT",
                    Command("bootpack", VERIFY.format("ours.fit") + " || [ $? = 1 ]" * grown), check_verify,
                    [Rival(openssl, 1.5 if all_trees else 1)])


def replace(scale: Scale) -> Workload:
    """`build` hashes, writes and signs as much as `replace` does, but does not read its result back."""
    trees = prepare(scale, all_trees=False)
    shell(build_command("", "image.its", "old.fit").line)
    with open("kernel", "r+b") as file:
        file.write(b"another kernel")
    return Workload("Replace the kernel of the 73 MB FIT",
                    Command("bootpack", "bootpack replace old.fit kernel-1 kernel -o ours.fit --key-dir keys",
                            "ours.fit"),
                    partial(check_image, trees),
                    [Rival(build_command("`build`, unchecked", "image.its", "peer.fit"), 4 / 3)])


def show(_: Scale) -> Workload:
    """The payloads are the middle of the kernel, in which there is no further layer to find."""
    Path("small").write_bytes(KERNEL.read_bytes()[MIB:MIB + 1_000_000])
    repeat(Path("small"), "large", 1000)
    shutil.copytree(KEYS, "keys")
    for name in ("small", "large"):
        write_source(f"{name}.its", sorted(TREES.glob("*.dtb"))[:1], name, name)
        shell(build_command("", f"{name}.its", f"{name}.fit", "--external").line)

    def check() -> None:
        shown = shell("bootpack show large.fit")
        expect(all(name in shown for name in ("kernel-1", "ramdisk-1", "conf-1")), "show leaves out a node")

    return Workload("`show`, 2 GB FIT", Command("bootpack", "bootpack show large.fit"), check,
                    [Rival(Command("2 MB FIT", "bootpack show small.fit"), 2)])


RECIPES = {
    "fit": Recipe(partial(build, False)),
    "fit-external": Recipe(partial(build, True)),
    "fit-many": Recipe(build_many),
    "verify": Recipe(partial(verify, False)),
    "verify-many": Recipe(partial(verify, True)),
    "replace": Recipe(replace),
    "show": Recipe(show, grows_in_size=False, grows_in_parts=False),
}
