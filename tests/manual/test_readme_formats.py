"""Each cell of the README's table of formats says what the commands do."""
import re
import shutil

import pytest

from support import ROOT, aic, bootpack, boots, cards, read, write
from support.fit import KEYS
from support.loaders import loader
from support.manual import shell

pytestmark = pytest.mark.heavy

FIT = "bootpack build fit --kernel Image --load 0x40400000 --dtb board.dtb -o"
FAT = "mformat -C -T 4096 -i x; mcopy -i x boot.cmd ::"
EXT4 = "/sbin/mke2fs -q -t ext4 -d rootfs x 2M"
ENV = "bootpack build env env.txt --size 8K -o"
# How a row's sample, x, is made, and the path of a part whose second byte may change.
SAMPLES = {
    "FIT": (f"{FIT} x", "kernel-1"),
    "uImage, boot script": ("bootpack build uimage Image --load 0x40400000 -o x", "data"),
    "U-Boot environment": (f"{ENV} x", "bootcmd"),
    "Device tree, overlay": ("bootpack build dtb board.dts -o x", "chosen/bootargs"),
    "Initramfs": ("bootpack build initramfs rootfs -o x", "etc/inittab"),
    "ArtInChip boot image": ("bootpack build aicboot Image --load 0x103000 -o x", "loader"),
    "ArtInChip burn image": (f"bootpack build aicfw image_cfg.json; mv {aic.IMAGE} x", "target/os"),
    "SD card, disk image": (f"{FAT}; mv x fat; head -c 1M /dev/zero | cat - fat >x; "
                            "echo start=2048,type=c | /sbin/sfdisk -q x", "p1/boot.cmd"),
    "Flash dump": (f"head -c 8K /dev/zero >x; {ENV} - >>x", "env/bootcmd"),
    "FAT": (FAT, "boot.cmd"),
    "ext2, ext3, ext4": (EXT4, "etc/inittab"),
    "Android sparse image": (f"{EXT4}; mv x raw; img2simg raw x", "etc/inittab"),
    "SquashFS": ("mksquashfs rootfs x -quiet -processors 1", "etc/inittab"),
    "UBI": (r"printf '[v]\nmode=ubi\nvol_name=v\nvol_id=0\nimage=boot.cmd\n' >ubi.ini; "
            "/sbin/ubinize -o x -p 16KiB -m 512 ubi.ini", "v"),
    "Boot-ROM image": ("cp idbloader.img x", "boot"),
    "U-Boot binary": ("bootpack cat u-boot-sunxi-with-spl.bin @0x8000/data >x", "dtb/model"),
    "Linux kernel": ("cat zImage board.dtb >x", "dtb/chosen/bootargs"),
}


def table():
    text = (ROOT / "README.md").read_text().partition("| Format |")[2].partition("\n\n")[0]
    rows = [[cell.strip() for cell in line.strip("|").split("|")] for line in text.splitlines()[2:]]
    return {re.match(r"\[(.*)\]", name)[1]: [cell != "" for cell in cells] for name, *cells in rows}


def works(*commands):
    return all(bootpack(*command.split(), status=None).status == 0 for command in commands)


def test_every_row_has_a_sample():
    assert table().keys() == SAMPLES.keys()


@pytest.fixture
def inputs():
    write("Image", boots.stub_kernel())
    write("zImage", cards.zimage())
    write("board.dtb", boots.dtb('chosen { bootargs = "quiet"; };'))
    write("board.dts", '/dts-v1/; / { chosen { bootargs = "quiet"; }; };')
    write("boot.cmd", "echo hello\n")
    write("env.txt", "bootcmd=boot\n")
    write("rootfs/etc/inittab", "# nothing\n")
    write("rootfs/init", boots.elf()).chmod(0o755)
    aic.save(aic.config())
    shutil.copy(loader("nanopi_neo", "u-boot-sunxi-with-spl.bin"), ".")
    shutil.copy(loader("rock64-rk3328", "idbloader.img"), ".")


@pytest.mark.parametrize("name", SAMPLES)
def test_a_row(name, inputs):
    script, part = SAMPLES[name]
    shell(script)
    old = bootpack("cat", "x", part).bytes
    new = write("new", old[:1] + b"X" + old[2:])
    done = [
        script.startswith("bootpack build"),
        works("show x", "ls x", "extract x -C out", "diff x x"),
        works("verify x", "check x"),
        works(f"replace x {part} new -o y") and bootpack("cat", "y", part).bytes == read(new),
        works("unpack x work", "repack work -o z") and read("z") == read("x"),
        works(f"sign x --key {KEYS / 'dev.key'} -o signed"),
    ]
    assert done == table()[name]
