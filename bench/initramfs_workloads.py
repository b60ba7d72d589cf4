"""Creating, listing and extracting the installer's initramfs."""
import os
from functools import partial
from pathlib import Path

from inputs import INITRD, repeat, shell
from model import MIB, Command, Recipe, Rival, Scale, Workload, expect

CPIO = "(cd root && cpio --quiet -o -H newc) <names"


def unpack_tree(scale: Scale) -> None:
    """Makes root/ and the list of its names. Devices are left out, since only root could make them."""
    for copy in range(scale.parts):
        directory = f"root/{copy}" if scale.parts > 1 else "root"
        shell(f"mkdir -p {directory} && bsdtar -xpf {INITRD} -C {directory} --exclude '^dev/*'")
    if scale.size > 1:
        for path in list(Path("root").rglob("*")):
            if path.is_file() and not path.is_symlink():
                repeat(path, "larger", scale.size)
                os.chmod("larger", path.stat().st_mode)
                os.replace("larger", path)
    shell("(cd root && find . -mindepth 1 -printf '%P\\n') | LC_ALL=C sort >names")


def expect_tree(directory: str) -> None:
    listing = "cd {} && find . -mindepth 1 -printf '%P %y %m\\n' | LC_ALL=C sort"
    shell(f"diff -rq --no-dereference root {directory} >&2")
    expect(shell(listing.format(directory)) == shell(listing.format("root")),
           f"modes in {directory} are wrong")


def check_archive() -> None:
    shell("mkdir back && bsdtar -xpf ours.img -C back")
    expect_tree("back")


def create(codec: str, scale: Scale) -> Workload:
    unpack_tree(scale)
    ours = Command("bootpack", f"bootpack build initramfs root -o ours.img --compress {codec}", "ours.img")
    if codec == "none":
        shell(f"{CPIO} >whole.cpio")
        return Workload("initramfs, create plain", ours, check_archive,
                        [Rival(Command("cpio", f"{CPIO} >peer.img", "peer.img"), 1 / 3),
                         Rival(Command("floor", "floor copy floor.bin whole.cpio", "floor.bin"))])
    program, speedup, size_limit = ("pigz", 3, 1.0) if codec == "gzip" else ("zstd -3 -T0", 1.5, 1.01)
    peer = Command(f"cpio | {program}", f"{CPIO} | {program} >peer.img", "peer.img")
    return Workload(f"initramfs, create with {codec}", ours, check_archive,
                    [Rival(peer, 1 / speedup, size_limit)], 128 * MIB)


def prepare_archive(scale: Scale) -> None:
    """One gzip member from the reference tools, as the installer's is."""
    unpack_tree(scale)
    shell(f"{CPIO} | pigz >initrd.gz")


def list_names(scale: Scale) -> Workload:
    def check() -> None:
        names = shell("bootpack ls initrd.gz").splitlines()
        expect(sorted(names) == sorted(Path("names").read_text().splitlines()), "the names are wrong")

    prepare_archive(scale)
    return Workload("initramfs (gzip), list", Command("bootpack", "bootpack ls initrd.gz"), check,
                    [Rival(Command("bsdtar", "bsdtar -tf initrd.gz"), 1 / 2)])


def extract(scale: Scale) -> Workload:
    prepare_archive(scale)
    ours = Command("bootpack", "bootpack extract initrd.gz -C ours", "ours", makes_directory=True)
    peer = Command("bsdtar", "bsdtar -xpf initrd.gz -C peer", "peer", makes_directory=True)
    floor = Command("cp -a", "cp -a root/. floor", "floor", makes_directory=True)
    return Workload("initramfs (gzip), extract", ours, partial(expect_tree, "ours"),
                    [Rival(peer, 1 / 2), Rival(floor)])


RECIPES = {
    "initramfs-gzip": Recipe(partial(create, "gzip")),
    "initramfs-zstd": Recipe(partial(create, "zstd:3")),
    "initramfs-plain": Recipe(partial(create, "none")),
    "initramfs-list": Recipe(list_names),
    "initramfs-extract": Recipe(extract),
}
