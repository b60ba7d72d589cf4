"""The pages on building, signing and editing run as written, and print what is shown."""
import shutil

from support import aic, read, write
from support import elf as elf_files
from support.manual import follows, shell
from support.uboot import binary, optee_v1


@follows("fit.md", "signing.md", "editing.md")
def test_a_page_on_fits(page, demo):
    shell("cp demo.its board.its; cp demo.fit board.fit; cp -r root rootfs")
    shell("cp board.dtb board-a.dtb; cp board.dtb board-b.dtb")
    write("my-init", "#!/bin/busybox sh\necho hi\n")
    write("bl31.elf", elf_files.elf(base=0x40000))
    write("tee.bin", optee_v1(b"code"))
    write("u-boot-nodtb.bin", binary())
    if "keygen" in page.text:
        shell("rm -r keys; cp board.dtb u-boot.dtb")
    page.follow()


@follows("uimage.md", "initramfs.md", "compression.md", "device-trees.md", "dm-verity.md")
def test_a_page_on_small_files(page, small_inputs):
    page.follow()


@follows("artinchip.md", "artinchip-boot.md", "artinchip-sdks.md")
def test_a_page_on_artinchip(page, small_inputs):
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
    page.follow()
