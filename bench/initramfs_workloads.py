"""Creating, listing and extracting the installer's initramfs."""
import os
import shutil
from functools import partial
from pathlib import Path

from inputs import INITRD, cached, repeat, shell
from model import MIB, Command, Recipe, Rival, Scale, Workload, expect

CPIO = "(cd root && cpio --quiet -o -H newc) <names"


def make_tree(scale: Scale) -> None:
    """Devices are left out, since only root could make them."""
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


def unpack_tree(scale: Scale) -> None:
    """Provides root/ and the list of its names."""
    cached(f"root-{scale.size}-{scale.parts}", partial(make_tree, scale))


def pack_tree(kind: str, scale: Scale, line: str) -> None:
    """Provides those two, and what a command line makes of them."""
    def make() -> None:
        unpack_tree(scale)
        shell(line)

    cached(f"{kind}-{scale.size}-{scale.parts}{'-growth' * scale.for_growth}", make)


def expect_tree(directory: str) -> None:
    listing = "cd {} && find . -mindepth 1 -printf '%P %y %m\\n' | LC_ALL=C sort"
    shell(f"diff -rq --no-dereference root/ {directory} >&2")
    expect(shell(listing.format(directory)) == shell(listing.format("root")),
           f"modes in {directory} are wrong")


def check_archive() -> None:
    shell("mkdir back && bsdtar -xpf ours.img -C back")
    expect_tree("back")
    shutil.rmtree("back")


def create(codec: str, scale: Scale) -> Workload:
    unpack_tree(scale)
    ours = Command("bootpack", f"bootpack build initramfs root/ -o ours.img --compress {codec}", "ours.img")
    if codec == "none":
        if not scale.for_growth:
            shell(f"{CPIO} >whole.cpio")
        return Workload("initramfs, create plain", ours, check_archive,
                        [Rival(Command("cpio", f"{CPIO} >peer.img", "peer.img"), 1 / 3),
                         Rival(Command("floor", "floor copy floor.bin whole.cpio", "floor.bin"),
                               is_baseline=True)])
    program, speedup, size_limit = ("pigz", 3, 1.0) if codec == "gzip" else ("zstd -3 -T0", 1.5, 1.01)
    peer = Command(f"cpio | {program}", f"{CPIO} | {program} >peer.img", "peer.img")
    return Workload(f"initramfs, create with {codec}", ours, check_archive,
                    [Rival(peer, 1 / speedup, size_limit)], 128 * MIB)


def prepare_archive(scale: Scale) -> None:
    """One gzip member from the reference tools, as the installer's is."""
    pack_tree("initrd", scale, f"{CPIO} | pigz {'--fast' * scale.for_growth} >initrd.gz")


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
                    [Rival(peer, 1 / 2.2), Rival(floor, is_baseline=True)])


RECIPES = {
    "initramfs-gzip": Recipe(partial(create, "gzip")),
    "initramfs-zstd": Recipe(partial(create, "zstd:3")),
    "initramfs-plain": Recipe(partial(create, "none")),
    "initramfs-list": Recipe(list_names),
    "initramfs-extract": Recipe(extract),
}
