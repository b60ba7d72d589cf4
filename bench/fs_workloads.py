"""Extracting a root file system: the files of the installer's initramfs."""
from functools import partial

from initramfs_workloads import expect_tree, pack_tree
from inputs import shell
from model import MIB, Command, Recipe, Rival, Scale, Workload

MEMORY = 64 * MIB


def extract(title: str, peer: Command) -> Workload:
    def check() -> None:
        shell("rm -rf ours/lost+found")
        expect_tree("ours")

    ours = Command("bootpack", "bootpack extract root.img -C ours", "ours", makes_directory=True)
    return Workload(f"{title}, extract", ours, check, [Rival(peer, 1)], MEMORY)


def extract_ext4(scale: Scale) -> Workload:
    pack_tree("ext4", scale, f"/sbin/mke2fs -q -t ext4 -d root/ root.img {512 * scale.size * scale.parts}M")
    return extract("ext4", Command("debugfs rdump", "/sbin/debugfs -R 'rdump / peer' root.img", "peer", True))


def extract_squashfs(codec: str, scale: Scale) -> Workload:
    usual = f"mksquashfs root/ root.img -quiet -no-progress -comp {codec}"
    # mksquashfs has no levels for xz, and would take many minutes at ten times the size.
    quick = f"gensquashfs -q -D root/ -c {codec} -X level=1 root.img"
    pack_tree(f"squashfs-{codec}", scale, quick if scale.for_growth else usual)
    peer = Command("unsquashfs", "unsquashfs -q -n -d peer/root root.img", "peer", makes_directory=True)
    return extract(f"SquashFS ({codec})", peer)


RECIPES = {
    "ext4-extract": Recipe(extract_ext4),
    "squashfs-gzip": Recipe(partial(extract_squashfs, "gzip")),
    "squashfs-xz": Recipe(partial(extract_squashfs, "xz"), grows_in_parts=False),
}
