"""Storage and programs as the parts of a FIT, uImage or burn image: one file, unless more is asked for."""
import gzip
import re
from pathlib import Path

import pytest

from support import aic, bootpack, cards, filler, read, run, write
from support.filesystems import directory, mke2fs, mksquashfs

SOURCE = """/dts-v1/; / { description = "test"; images { ramdisk {
    description = "root"; data = /incbin/("payload"); type = "ramdisk"; arch = "arm"; os = "linux";
    compression = "none"; hash { algo = "sha256"; }; }; }; };"""
UBI = "[root]\nmode=ubi\nimage=fs.img\nvol_id=0\nvol_type=dynamic\nvol_name=root\n"


def payload(kind):
    """Its file systems hold a damaged script, which shows whether a command has gone through them."""
    files = {"boot.scr": cards.script("boot")[:-2]}
    if kind == "disk":
        cards.card(cards.Partition(files, "fat", size=cards.MIB), size=2 * cards.MIB, path="payload")
        return "p1"
    if kind in ("squashfs", "ubi"):
        mksquashfs(directory(files))
    else:
        mke2fs(directory(files), "-t ext2", "256K")
    if kind == "ubi":
        run("/sbin/ubinize", "-o", "payload", "-p", "16KiB", "-m", "512", write("ubi.ini", UBI))
        return "root"
    if kind == "sparse":
        run("img2simg", "fs.img", "payload")
    else:
        write("payload", gzip.compress(read("fs.img")) if kind == "ext.gz" else read("fs.img"))
    return "boot.scr"


def carriers():
    run("mkimage", "-f", write("image.its", SOURCE), "image.fit")
    write("uInitrd", cards.wrapped(read("payload"), "ramdisk"))
    aic.build(aic.config({"rootfs": aic.component("payload", "rootfs")}, size="8m",
                         partitions={"rootfs": {"size": "4m"}}))
    return [("image.fit", "ramdisk"), ("uInitrd", "data"), (next(Path().glob("d21x*.img")), "target/rootfs")]


@pytest.mark.parametrize("kind", ["ext", "ext.gz", "squashfs", "sparse", "ubi", "disk"])
def test_storage_is_one_file_unless_the_path_ends_in_a_slash(kind):
    inside = payload(kind)
    for number, (image, part) in enumerate(carriers()):
        listed = bootpack("ls", image, part)
        assert listed.out == f"{part}\n" and f"slash: {part}/" in listed.err
        bootpack("extract", image, part, "-C", f"whole{number}")
        assert read(f"whole{number}/{part}") == read("payload")
        bootpack("extract", image, f"{part}/", "-C", f"inside{number}")
        assert Path(f"inside{number}/{inside}").is_file()
        bootpack("verify", image)
        assert "uimage-cut-short" in bootpack("verify", "--deep", "--json", image, status=1).ids()
    assert "uimage-cut-short" not in bootpack("check", "--json", image, status=None).ids()


def test_a_burner_image_for_nand_lists_its_ubi():
    aic.enter_case("11-burner-nand")
    payload("ubi")
    write("rootfs_page_2k_block_128k.ubi", read("payload"))
    bootpack("build", "aicfw", "image_cfg.json", "--burner")
    flash = next(Path("burner").glob("*v1*.bin"))
    assert re.search(r"0x00100000 .* UBI image", bootpack("show", "--depth", "2", flash).out)
    assert re.search(r"(?i)ubi.*@0x100000|@0x100000.*ubi", bootpack("ls", "-l", flash).out)
    assert bootpack("ls", flash, "@0x100000").out == "root\n"


def test_a_kernel_is_one_file_too():
    write("payload", cards.zimage())
    for image, part in carriers():
        assert bootpack("ls", image, part).out == f"{part}\n"


def test_a_partition_needs_no_slash_and_a_file_in_it_does():
    cards.card(cards.Partition({"uInitrd": cards.wrapped(filler(100), "ramdisk")}, "fat", size=cards.MIB),
               size=2 * cards.MIB)
    assert bootpack("ls", "card.img", "p1").out == bootpack("ls", "card.img", "p1/uInitrd").out == "uInitrd\n"
    assert bootpack("ls", "card.img", "p1/uInitrd/").out == "data\n"
