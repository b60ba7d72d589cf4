"""Reading and editing whole cards."""
import shutil
from functools import partial
from pathlib import Path

from inputs import KERNEL, TREES, cached, expect_same, repeat, shell
from model import MIB, Command, Recipe, Rival, Scale, Workload, expect

GIB = 1 << 30
MEMORY = 64 * MIB
BOOT_SIZE = 48 * MIB
ROOT_START = MIB + BOOT_SIZE


def make_card(path: str, size: int, root_files: int = 0, small_files: int = 0) -> None:
    """A FAT with the boot files; and in the rest an ext4 with copies of the kernel, and small files."""
    Path("boot.cmd").write_text("setenv bootargs root=/dev/mmcblk0p2 rootwait\n"
                                "load mmc 0 $kernel_addr_r Image\nbooti $kernel_addr_r - $fdtcontroladdr\n")
    root_kib = (size - ROOT_START) >> 10
    root = Path(f"{path}.root")  # it stays: removing so many files can take longer than making them
    (root / "etc").mkdir(parents=True)
    (root / "etc/hostname").write_text("board\n")
    for number in range(root_files):
        shutil.copy(KERNEL, root / f"data-{number}")
    for number in range(small_files):
        file = root / f"usr/{number // 100}/{number}"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(f"{number}\n" * 500)
    shell(f"""set -e; truncate -s {size} {path}
        bsdtar -xf {KERNEL.parent}/initrd.gz -C {root} bin/busybox 'lib/*ld-linux*' 'lib/*/libc.so.6'
        mkdir {root}/sbin; ln -s /bin/busybox {root}/sbin/init
        printf 'start=1MiB, size={BOOT_SIZE // MIB}MiB, type=c, bootable\ntype=83\n' | /sbin/sfdisk -q {path}
        mkimage -A arm64 -T script -C none -d boot.cmd boot.scr
        mformat -i {path}@@1M -T {BOOT_SIZE // 512} -h 4 -s 32
        mcopy -i {path}@@1M boot.scr {TREES}/sun8i-h3-orangepi-pc.dtb ::
        mcopy -i {path}@@1M {KERNEL} ::Image
        /sbin/mke2fs -q -F -t ext4 -d {root} -E offset={ROOT_START},nodiscard {path} {root_kib}k""")


def show(scale: Scale) -> Workload:
    make_card("large.img", 8 * GIB * scale.size)
    make_card("small.img", 64 * MIB)

    def check() -> None:
        expect("boot.scr" in shell("bootpack show large.img"), "`show` does not name the boot script")

    small = Command("64 MiB card", "bootpack show small.img")
    return Workload("`show`, 8 GiB card", Command("bootpack", "bootpack show large.img"), check,
                    [Rival(small, 2)], MEMORY)


def check_boot(scale: Scale) -> Workload:
    make_card("large.img", 8 * GIB * scale.size)
    make_card("small.img", 64 * MIB)

    def check() -> None:
        expect("boots to /sbin/init in p2" in shell("bootpack check large.img"),
               "`check` does not reach init")

    small = Command("64 MiB card", "bootpack check small.img")
    return Workload("`check`, 8 GiB card", Command("bootpack", "bootpack check large.img"), check,
                    [Rival(small, 2)], MEMORY)


def make_compressed_card(times: int) -> None:
    """A larger card has the same 2 GiB again and again in its root partition, so they are compressed once."""
    make_card("card.img", 2 * GIB, root_files=8)
    shell(f"""set -e; truncate -s {2 * GIB * times} card.img; echo ,+ | /sbin/sfdisk -q -N2 card.img
        truncate -s {2 * GIB} card.img; xz -0 -T0 --block-size=24MiB -S .once card.img""")
    repeat(Path("card.img.once"), "card.img.xz", times)
    Path("card.img.once").unlink()


def cat_from_xz(scale: Scale) -> Workload:
    cached(f"card-xz-{scale.size}", partial(make_compressed_card, scale.size))
    ours = Command("bootpack", "bootpack cat card.img.xz p1/boot.scr > ours.scr", "ours.scr")
    return Workload("`cat` of a boot file, 2 GiB .img.xz", ours, lambda: expect_same("ours.scr", "boot.scr"),
                    [Rival(Command("xz -dc", "xz -dc card.img.xz > /dev/null"), 1 / 5)], MEMORY)


def replace(scale: Scale) -> Workload:
    cached(f"card-replace-{scale.size}", partial(make_card, "card.img", 2 * GIB * scale.size,
                                                 root_files=8 * scale.size, small_files=43_000 * scale.size))
    Path("hostname").write_text("another\n")

    def check() -> None:
        root = f"ours.img?offset={ROOT_START}"
        shell(f"/sbin/e2fsck -fn '{root}' && /sbin/debugfs -R 'dump /etc/hostname found' '{root}'")
        expect_same("found", "hostname")

    ours = Command("bootpack", "bootpack replace card.img p2/etc/hostname hostname -o ours.img", "ours.img")
    peer = Command("cp --sparse=always", "cp --sparse=always card.img peer.img", "peer.img")
    return Workload("Replace a file, 2 GiB card", ours, check, [Rival(peer, 1.2)], MEMORY)


RECIPES = {
    "card-show": Recipe(show, grows_in_parts=False),
    "card-check": Recipe(check_boot, grows_in_parts=False),
    "card-xz": Recipe(cat_from_xz, grows_in_parts=False),
    "card-replace": Recipe(replace, grows_in_parts=False),
}
