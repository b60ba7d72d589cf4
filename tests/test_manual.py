"""The commands in the README and the manual's task pages run as written, and print what is shown."""
import gzip
import os
import re
import shutil

import pytest

from support import BUILD, ROOT, aic, bootpack, edit, fit, read, run, samples, write
from support import elf as elf_files
from support.boots import dtb, elf, stub_kernel
from support.fit import KEYS
from support.loaders import loader
from support.uboot import binary, optee_v1

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def shell(script, **options):
    return run("sh", "-ec", f"exec 2>&1\n{script}", env={"PATH": f"{BUILD}:{os.environ['PATH']}"}, **options)


def as_pattern(shown):
    """Sizes, times and hashes follow Debian's kernel, so any number matches any other; `...` is any lines.

    A page shows lines as a terminal wraps them, so any blanks match any others.
    """
    words = [".*" if word == "..." else re.sub(r"[0-9a-f]*\d[0-9a-fx]*", "[0-9a-fx]+", re.escape(word))
             for word in shown.split()]
    return " ".join(words)


def follow(page):
    blocks = re.findall(r"^ *```(sh|console)\n(.*?)^ *```", page.read_text(), re.M | re.S)
    assert blocks, page.name
    for language, block in blocks:
        shutil.rmtree("sources", ignore_errors=True)
        if language == "console":
            for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
                said = shell(command, status=None).out
                assert re.fullmatch(as_pattern(shown), " ".join(said.split())), f"{command}\n{said}"
        elif not block.startswith("make "):
            shell(block)


@pytest.mark.boot
def test_the_demo_boots_and_the_pages_can_be_followed_from_there():
    said = run(ROOT / "scripts" / "demo.sh", "demo").text
    assert "sha256,rsa2048:dev+ OK" in said and "  Hello from /init" in said and "warning" not in said
    assert "card.img: no errors; boots to /init" in said and "[load-overlap]" in said
    os.chdir("demo")
    follow(ROOT / "docs" / "boot-chain.md")
    follow(ROOT / "README.md")
    shell("cp demo.its board.its; cp board.dtb board-a.dtb; cp board.dtb board-b.dtb; cp -r root rootfs")
    write("my-init", "#!/bin/busybox sh\necho hi\n")
    write("bl31.elf", elf_files.elf(base=0x40000))
    write("tee.bin", optee_v1(b"code"))
    write("u-boot-nodtb.bin", binary())
    follow(ROOT / "docs" / "fit.md")
    shell("rm -r keys; cp board.dtb u-boot.dtb")  # the next page starts from nothing
    for name in ("signing", "editing"):
        follow(ROOT / "docs" / f"{name}.md")


@pytest.fixture
def small_inputs():
    """The files that the other pages' examples name."""
    write("Image", stub_kernel())
    write("board.dtb", dtb('chosen { bootargs = "quiet"; };'))
    for name in ("rootfs/etc/inittab", "init", "my-init", "inittab", "boot.cmd"):
        write(name, f"# {name}\n")
    for name in ("rootfs/init", "rootfs/bin/sh"):
        write(name, elf()).chmod(0o755)
    write("devices.list", "nod /dev/console 0600 0 0 c 5 1\n")
    write("board.dts", '/dts-v1/; / { chosen { bootargs = "quiet"; }; i2c: i2c { }; };')
    write("camera.dtso", "/dts-v1/; /plugin/; &i2c { camera { }; };")
    write("rootfs.img", bytes(8192))
    write("env.txt", "bootcmd=boot\n")
    write("keys/dev.key", (KEYS / "dev.key").read_bytes())
    shell("""cp Image zImage; cp board.dtb u-boot.dtb
        bootpack build initramfs rootfs --compress gzip -o initrd.gz
        bootpack build env env.txt --size 0x2000 -o mtd1.bin; truncate -s 16K mtd1.bin
        bootpack build fit --kernel Image --dtb board.dtb --initramfs initrd.gz -o board.fit \\
            --key keys/dev.key --export-key u-boot.dtb --required""")


@pytest.mark.usefixtures("small_inputs")
@pytest.mark.parametrize("name", ["uimage", "initramfs", "compression", "device-trees", "dm-verity",
                                  "scripts"])
def test_a_page_can_be_followed(name):
    follow(ROOT / "docs" / f"{name}.md")


@pytest.mark.usefixtures("small_inputs")
def test_the_u_boot_page_can_be_followed():
    shutil.copy(loader("nanopi_neo", "u-boot-sunxi-with-spl.bin"), ".")
    follow(ROOT / "docs" / "u-boot.md")


@pytest.mark.usefixtures("small_inputs")
def test_the_artinchip_pages_can_be_followed():
    for name, source in {"rsa.pem": aic.RSA, "rsa_pub.der": aic.RSA_PUBLIC, "aes.bin": aic.AES_KEY,
                         "iv.bin": aic.AES_IV, "spl.bin": "Image", "d211.pbp": "init",
                         "d21x.pbp": "init"}.items():
        shutil.copy(source, name)
    boot = {"loader": {"file": "spl.bin", "load address": "0x42000000", "entry point": "0x42000100"},
            "resource": {"pbp": "d21x.pbp", "pubkey": "rsa_pub.der"},
            "signature": aic.SIGNED, "encryption": aic.ENCRYPTED}
    aic.build(aic.config({"spl": aic.component("spl.aic", "spl"), "kernel": aic.component("board.fit", "os")},
                         steps={"aicboot": {"spl.aic": boot}}))
    shell(f"mv {aic.IMAGE} board.img; mkdir -p output/images; cp board.fit spl.bin output/images")
    write("pbp_cfg.bin", read(aic.current("08-*/out/pbp_cfg.bin")))
    for page in ("artinchip.md", "artinchip-boot.md", "artinchip-sdks.md"):
        follow(ROOT / "docs" / page)


@pytest.mark.heavy
def test_the_checks_page_can_be_followed(board_dtb):
    kernel = write("Image.gz", gzip.compress(read(samples.KERNEL), 1))
    its = fit.source("", kernel=kernel, tree=board_dtb, ramdisk=samples.INITRD)
    edit(its, '"none"', '"gzip"')
    edit(its, '"the ramdisk";', '"the ramdisk"; load = <0x42000000>;')
    edit(its, '"the tree";', '"the tree"; load = <0x48000000>;')
    edit(its, "the configuration", "QEMU virt")
    bootpack("build", "fit", its, "-o", "board.fit")
    follow(ROOT / "docs" / "checks.md")


def test_the_page_on_boot_rom_images_can_be_followed():
    shutil.copy(loader("nanopi_neo", "u-boot-sunxi-with-spl.bin"), ".")
    shutil.copy(loader("rock64-rk3328", "idbloader.img"), ".")
    follow(ROOT / "docs" / "boot-rom.md")


@pytest.mark.boot
def test_without_a_kernel_the_demo_says_so_and_still_verifies():
    said = run(ROOT / "scripts" / "demo.sh", "demo", env={"INSTALLER": "absent"}).text
    assert "nothing is booted" in said and "demo.fit: OK" in said


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_readme_leads_to_every_page(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        headings = re.findall(r"^#+ (.*)", path.read_text(), re.M) if anchor else []
        anchors = [re.sub(r"[^\w\- ]", "", text).lower().replace(" ", "-") for text in headings]
        assert not anchor or anchor in anchors
    assert page == PAGES[0] or f"(docs/{page.name})" in PAGES[0].read_text()
