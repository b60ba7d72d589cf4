"""The pages on cards, boot loaders and checks run as written, and print what is shown."""
import gzip
import shutil

from support import bootpack, edit, fit, read, samples, write
from support.loaders import loader
from support.manual import follows


@follows("boot-chain.md")
def test_a_page_on_the_demo(page, demo):
    page.follow()


@follows("scripts.md")
def test_a_page_on_small_files(page, small_inputs):
    page.follow()


@follows("u-boot.md", "boot-rom.md")
def test_a_page_on_boot_loaders(page, small_inputs):
    shutil.copy(loader("nanopi_neo", "u-boot-sunxi-with-spl.bin"), ".")
    shutil.copy(loader("rock64-rk3328", "idbloader.img"), ".")
    page.follow()


@follows("checks.md")
def test_the_page_on_checks(page, board_dtb):
    kernel = write("Image.gz", gzip.compress(read(samples.KERNEL), 1))
    its = fit.source("", kernel=kernel, tree=board_dtb, ramdisk=samples.INITRD)
    edit(its, '"none"', '"gzip"')
    edit(its, '"the ramdisk";', '"the ramdisk"; load = <0x42000000>;')
    edit(its, '"the tree";', '"the tree"; load = <0x48000000>;')
    edit(its, "the configuration", "QEMU virt")
    bootpack("build", "fit", its, "-o", "board.fit")
    page.follow()
