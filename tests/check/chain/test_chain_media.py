"""Flash dumps, burn images and wrapped cards; `show --boot`; and the chain of trust."""
import lzma
import os
import random
import re

import pytest

from support import PROGRAM, aic, bootpack, boots, read, run, uboot, write
from support.boots import findings
from support.cards import (BOOT_SCRIPT, KIB, MIB, Partition, boot_files, card, directory, dtb, environment,
                           init,
                           outcome, script, stages, sunxi, wrapped, zimage)
from support.loaders import loader
from support.samples import KEYS

QEMU_ARM64 = "/usr/lib/u-boot/qemu_arm64/u-boot.bin"


def sound():
    return card(Partition(boot_files(**{"boot.scr": script(BOOT_SCRIPT)}), "fat"))


def test_show_gives_each_stage_and_the_addresses_that_u_boot_prints():
    """The moved addresses are those of this card's boot on QEMU's orangepi-pc."""
    shown = bootpack("show", sound(), "--boot", "--json").json["boot"]
    assert [(stage["stage"], stage["place"]) for stage in shown["stages"]] == [
        ("first-stage", "@0x2000"), ("u-boot", "@0xa000"), ("environment", None), ("script", "p1/boot.scr"),
        ("kernel", "p1/zImage"), ("ramdisk", "p1/initrd"), ("fdt", "p1/board.dtb"), ("init", "p1/initrd")]
    assert [(region["name"], region["start"], region["end"]) for region in shown["regions"]
            if region["kind"] == "moved"] == [("board.dtb", "0x49ffb000", "0x49ffe0be"),
                                              ("initrd", "0x49fff000", "0x49fff370")]
    assert shown["cmdline"] == "console=ttyS0,115200" and shown["trust-breaks-at"] == 0
    text = bootpack("show", "card.img", "--boot", "--write-dtb", "final.dtb").out
    assert text.startswith("card.img: boots to /init in p1/initrd\n") and "first breaks here" in text
    assert "allwinner" in run("dtc", "-I", "dtb", "final.dtb").out


def test_show_says_where_a_boot_stops_and_does_not_fail():
    card(Partition(boot_files(**{"boot.scr": script(BOOT_SCRIPT), "zImage": None}), "fat"))
    assert bootpack("show", "card.img", "--boot").out.startswith("card.img: stops at p1/boot.scr:2: `load ")


def test_a_card_is_followed_inside_a_codec_or_a_sparse_image_and_so_is_one_partition():
    write("card.img.xz", lzma.compress(read(sound()), preset=0))
    run("img2simg", "card.img", "card.simg")
    assert outcome("card.img.xz") == ("init", "/init in p1/initrd")
    assert outcome("card.simg")[0] == outcome("card.img", "p1")[0] == "init"


@pytest.mark.heavy  # strace
def test_a_large_card_is_read_no_more_than_a_small_one():
    def bytes_read(size):
        boot = Partition(boot_files(**{"boot.scr": script(BOOT_SCRIPT)}), "fat")
        card(boot, Partition({"sbin/init": init()}, size=size - 16 * MIB), size=size)
        calls = run("strace", "-f", "-P", "card.img", "-e", "trace=read,pread64", PROGRAM, "check",
                    "card.img").err
        return sum(int(count) for count in re.findall(r"= (\d+)$", calls, re.M))

    assert 500 * KIB < bytes_read(8192 * MIB) < 2 * bytes_read(64 * MIB)


def test_any_damage_to_what_the_boot_reads_ends_in_a_verdict_that_fits_the_exit_status():
    files = boot_files(**{"boot.scr": script(BOOT_SCRIPT), "uboot.env": b"", "zImage": zimage(KIB)})
    whole = read(card(Partition(files, "fat", size=MIB), size=2 * MIB))
    places = [446, 8 * KIB, 40 * KIB, MIB, whole.index(b"BOOT    SCR"),
              *(whole.index(data, MIB) for data in files.values() if data)]
    for seed in range(int(os.environ.get("BOOTPACK_SEEDS", 12))):
        choose, data = random.Random(seed), bytearray(whole)
        for _ in range(choose.randint(1, 4)):
            data[choose.choice(places) + choose.randrange(64)] = choose.choice([0, 0xff,
                                                                                choose.randrange(256)])
        write("card.img", bytes(data[:choose.choice(places) + 40] if seed % 6 == 5 else data))
        result = bootpack("check", "card.img", "--json", status=None)
        kind = result.json.get("outcome", {}).get("kind")
        assert result.status == 1 if kind == "stops" else result.status in (0, 1), (seed, result.text)
        assert kind or result.status == 1 or "@0x" in bootpack("ls", "card.img").out, (seed, result.text)


def flash(bootcmd, kernel=None):
    """SPI flash of an Allwinner board."""
    parts = {0: sunxi()[8 * KIB],
             0xf0000: environment({"bootcmd": bootcmd, "bootargs": "root=/dev/mtdblock3"}),
             MIB: dtb(), MIB + 64 * KIB: kernel or wrapped(zimage(), "kernel", load=0x40008000)}
    data = bytearray(b"\xff" * 2 * MIB)
    for offset, part in parts.items():
        data[offset:offset + len(part)] = part
    return write("nor.bin", bytes(data))


READS = "sf probe; sf read 43000000 100000 8000; sf read 42000000 {} {}; bootm 42000000 - 43000000"


def test_a_flash_dump_is_followed_through_its_raw_reads():
    assert outcome(flash(READS.format("0x110000", "0x20000")))[0] == "kernel"
    assert stages("nor.bin")["environment"]["place"] == "@0xf0000"
    assert findings(flash(READS.format("0x110000", "0x8000")))["load-failed"] == "error"
    assert findings(flash(READS.format("0x180000", "0x20000")))["boot-refused"] == "error"


def test_a_loader_by_itself_is_no_boot_to_follow():
    assert "outcome" not in bootpack("check", loader("nanopi_neo", "u-boot-sunxi-with-spl.bin"),
                                     "--json").json


def burn_image(partition):
    commands = f"if test ${{boot_device}} = nor; then loadknl mtd {partition} 50000000; bootm 50000000; fi"
    write("env.bin", environment({"MTD": "spi0.0:64k(env),256k(kernel),64k(spare)", "bootargs": "quiet",
                                  "bootcmd": f"upg_detect; if test $? -eq 0; then {commands}; fi"}, 16 * KIB))
    target = {"env": aic.component("env.bin", "env"), "kernel": aic.component(boots.fit(), "kernel")}
    aic.build(aic.config(target, partitions={"env": {"size": "64k"}, "kernel": {"size": "256k"}}))
    return aic.IMAGE


def test_a_burn_image_is_followed_as_the_flash_that_it_makes():
    assert outcome(burn_image("kernel"))[0] == "init"
    assert findings(burn_image("spare"))["boot-refused"] == "error"


MESSAGES = b"boot application image from memory\0Saving Environment to \0 from FIT Image at \0"
BOOT_FIT = "load mmc 0 0x50000000 a.fit; bootm 0x50000000"


def secure(bootcmd=BOOT_FIT, messages=b"", key="dev", **files):
    """A boot directory with a signed FIT, and a U-Boot that demands the key `dev`."""
    write("control.dtb", uboot.control_dtb())
    bootpack("sign", boots.fit(), "--key", KEYS / "dev.key", "--export-key", "control.dtb", "--required",
             "-o", "dev.fit")
    bootpack("sign", "test.fit", "--key", KEYS / "prod.key", "-o", "prod.fit")
    code = uboot.binary(read("control.dtb"), embedded=MESSAGES + messages, entry=read(QEMU_ARM64)[:64],
                        variables={**uboot.VARIABLES, "bootcmd": bootcmd})
    head = sunxi()[8 * KIB][:32 * KIB]
    return card(Partition({"a.fit": read(f"{key}.fit"), **files}, "fat"),
                raw={8 * KIB: head + read(uboot.firmware_uimage(code))})


def bypasses(path):
    return [f["place"] for f in bootpack("check", path, "--json").json["findings"]
            if f["id"] == "trust-bypassed"]


def test_the_keys_of_the_u_boot_on_the_card_verify_its_fit():
    shown = stages(secure())
    assert (shown["kernel"]["trust"], shown["kernel"]["key"]) == ("verified", "dev")
    assert shown["environment"]["trust"] == "built-in" and bypasses("card.img") == []
    assert outcome(secure(key="prod"))[0] == "stops"


def test_what_can_bypass_a_signed_fit_is_named():
    assert bypasses(secure(messages=b"Unable to use %s %d:%d\0")) == ["card.img: @0xa000"]
    assert stages("card.img")["environment"]["trust"] == "writable"
    assert bypasses(secure(f"load mmc 0 0x48000000 b.dtb; {BOOT_FIT} 0x50000000 0x48000000",
                           **{"b.dtb": dtb("test,board")})) == ["card.img: p1/b.dtb"]
    assert bypasses(secure("load mmc 0 0x48000000 boot.scr; source 0x48000000",
                           b"kernel from Legacy Image at \0",
                           **{"boot.scr": script(BOOT_FIT)})) == ["card.img: p1/boot.scr",
                                                                  "card.img: p1/a.fit"]


def test_a_signature_that_nothing_demands_is_not_called_verified():
    bootpack("sign", boots.fit(), "--key", KEYS / "dev.key", "-o", "a.fit")
    directory({"boot.scr": script(BOOT_FIT), "a.fit": read("a.fit")})
    assert stages("boot")["kernel"]["trust"] == "unknown"
    assert stages("boot", "--uboot", QEMU_ARM64)["kernel"]["trust"] == "unchecked"
    assert stages("boot", "--key", KEYS / "dev.crt")["kernel"]["trust"] == "verified"
    directory(boot_files(**{"boot.scr": script(BOOT_SCRIPT)}))
    assert findings("boot", "--key", KEYS / "dev.crt")["unsigned"] == "error"
