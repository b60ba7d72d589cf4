"""From U-Boot's search of a card to the first program of Linux."""
import gzip
import re

import pytest

from support import bootpack, boots, elf, read, roots, write
from support.boots import findings
from support.cards import (BOOT_SCRIPT, DISK_ID, FS_UUID, KIB, LOAD, MIB, PART_UUID, Partition, boot_files,
                           card,
                           directory, dtb, extlinux, init, outcome, overwrite, script, wrapped, zimage)
from support.loaders import loader

ARM64 = ("--uboot", "/usr/lib/u-boot/qemu_arm64/u-boot.bin")
KERNEL, FDT, RAMDISK = "${kernel_addr_r}", "${fdt_addr_r}", "${ramdisk_addr_r}"
MOUNTS_ROOT = '#!/bin/sh\n# takes root= from /proc/cmdline\nexec switch_root /root /sbin/init\n'


def scripted(*changes, kind="fat", raw=None, **files):
    text = BOOT_SCRIPT
    for old, new in zip(changes[::2], changes[1::2]):
        assert old in text
        text = text.replace(old, new)
    return card(Partition(boot_files(**{"boot.scr": script(text), **files}), kind), raw=raw)


def listed(conf, **files):
    return card(Partition(boot_files(**{"extlinux/extlinux.conf": conf, **files}), "fat"))


def legacy(**files):
    """The same boot with `bootm`."""
    return scripted("bootz", "bootm", ":${filesize}", "",
                    **{"zImage": wrapped(zimage(), "kernel", load=0x40008000),
                       "initrd": wrapped(boot_files()["initrd"], "ramdisk"), **files})


def rooted(append, root=None, table="dos", initrd=None):
    boot = boot_files(**{"extlinux/extlinux.conf": extlinux(initrd=initrd and "/initrd", append=append),
                         "initrd": initrd and roots.archive({"init": initrd, "bin/sh": init()})})
    root = root or Partition({"sbin/init": roots.Link("/lib/init"), "lib/init": init()}, label="system",
                             name="os")
    return card(Partition(boot, "fat"), root, table=table, header="table-length: 56" * (table == "gpt"))


def first_error(path, *words):
    found = bootpack("check", path, *words, "--json", status=1).json["findings"]
    first = next(f for f in found if f["severity"] == "error")
    return first["id"], f"{first['place']}: {first['message']}"


SOUND = {
    "script": (scripted, "/init in p1/initrd"),
    "script in ext4": (lambda: scripted(kind="ext4"), "/init in p1/initrd"),
    "extlinux": (lambda: listed(extlinux()), "/init in p1/initrd"),
    "compressed ramdisk": (lambda: scripted(initrd=gzip.compress(boot_files()["initrd"])),
                           "/init in p1/initrd"),
    "uImages": (legacy, "/init in p1/initrd"),
    "/boot of the second partition": (
        lambda: card(Partition(), Partition({f"boot/{name}": data for name, data in boot_files(
            **{"boot.scr": script(BOOT_SCRIPT)}).items()}, bootable=True)), "/init in p2/boot/initrd"),
    **{f"root={name}": (lambda name=name: rooted(f"root={name} rootwait"), "/sbin/init in p2")
       for name in ("/dev/mmcblk0p2", f"PARTUUID={DISK_ID.upper()}-02", f"PARTUUID={DISK_ID}-01/PARTNROFF=1",
                    "b302",
                    "179:2")},
    **{f"GPT, root={name}": (lambda name=name: rooted(f"root={name} rootwait", table="gpt"),
                             "/sbin/init in p2")
       for name in (f"PARTUUID={PART_UUID.format(2)}", "PARTLABEL=os")},
    **{f"initramfs, root={name}": (lambda name=name: rooted(f"root={name}", initrd=MOUNTS_ROOT),
                                   "/sbin/init in p2")
       for name in (f"UUID={FS_UUID.format(2)}", "LABEL=system")},
    "init=": (lambda: rooted("root=/dev/mmcblk0p2 rootwait init=/lib/init"), "/lib/init in p2"),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_card_boots_to_its_init(name):
    make, reached = SOUND[name]
    result = bootpack("check", make(), "--strict")
    assert f"card.img: no errors; boots to {reached}" in result.out.splitlines()[-1]


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1:]


LOAD_DTB = f"{LOAD} {FDT} ${{prefix}}board.dtb\n"
BROKEN = {
    "no boot files": (lambda: card(Partition(boot_files())), "nothing-boots", "extlinux.conf"),
    "no bootable flag": (lambda: card(Partition(), Partition({"boot.scr": script(BOOT_SCRIPT)})),
                         "nothing-boots", "p2/boot.scr"),
    "no boot command": (lambda: scripted("bootz", "echo"), "nothing-boots", "p1/boot.scr"),
    "script as text": (lambda: scripted(**{"boot.scr": BOOT_SCRIPT}), "command-failed", "boot.scr"),
    "kernel missing": (lambda: scripted(zImage=None), "load-failed", "p1/boot.scr:2: .*/zImage"),
    "ramdisk missing": (lambda: scripted(initrd=None), "load-failed", "p1/boot.scr:4: .*/initrd"),
    "label's kernel missing": (lambda: listed(extlinux("/vmlinuz")), "load-failed",
                               "extlinux.conf:.*vmlinuz"),
    "fatload from ext4": (lambda: scripted("load ", "fatload ", kind="ext4"), "load-failed", "holds ext4"),
    "second card": (lambda: scripted("${devnum}", "1"), "load-failed", "no such device"),
    "below RAM": (lambda: scripted(KERNEL, "0x12000000"), "load-", "0x12000000"),
    "bootz of a uImage": (lambda: scripted(zImage=wrapped(zimage(), "kernel")), "boot-refused",
                          ":5: .*is a uImage"),
    "bootm of a zImage": (lambda: scripted("bootz", "bootm"), "boot-refused", "is a zImage"),
    "booti on 32-bit ARM": (lambda: scripted("bootz", "booti"), "command-failed", "booti"),
    "wrong address": (lambda: scripted(f"bootz {KERNEL}", "bootz 0x46000000"), "boot-refused", "0x46000000"),
    "raw ramdisk without size": (lambda: scripted(":${filesize}", ""), "boot-refused", "without its size"),
    "filesize of the DTB": (lambda: scripted(LOAD_DTB, "", "bootz", LOAD_DTB + "bootz"), "ramdisk-size",
                            "initrd"),
    "ramdisk labelled otherwise": (lambda: legacy(initrd=wrapped(b"x", "ramdisk", "mips")), "boot-refused",
                                   "mips"),
    "uInitrd damaged": (lambda: legacy(initrd=flipped(wrapped(bytes(99), "ramdisk"), 80)), "uimage-data-crc",
                        "initrd"),
    "uImage onto the DTB": (lambda: legacy(zImage=wrapped(zimage(), "kernel", load=0x42ff8000)),
                            "load-overlap",
                            "board.dtb"),
    "kernel cut short": (lambda: scripted(zImage=zimage()[:40 * KIB]), "kernel-", "p1/zImage"),
    "DTB as source": (lambda: scripted(**{"board.dtb": "/dts-v1/; / { };"}), "boot-refused", "source"),
    "DTB cut short": (lambda: scripted(**{"board.dtb": dtb()[:-30]}), "tree-damaged", "board.dtb"),
    "no DTB": (lambda: scripted(f"filesize}} {FDT}", "filesize}"), "dtb-missing", ":5:"),
    "DTB into the kernel": (lambda: scripted(FDT, "0x42008000"), "load-overlap", "board.dtb .* of zImage"),
    "other file into the kernel": (lambda: scripted("bootz", f"{LOAD} 0x42004000 boot.scr\nsetenv filesize "
                                                    f"{len(boot_files()['initrd']):x}\nbootz"),
                                   "load-overlap", "boot.scr .* of zImage"),
    "overlay without symbols": (
        lambda: listed(extlinux(fdtoverlays="/a.dtbo"),
                       **{"a.dtbo": boots.dtb("&uart9 { a; };", plugin=True)}),
        "overlay-failed", "a.dtbo"),
    "no /init": (lambda: scripted(initrd=roots.archive({"linuxrc": init()})), "init-missing", "p1/initrd"),
    "/init for arm64": (lambda: scripted(initrd=roots.archive({"init": init(elf.ARM64)})), "init-arch",
                        "p1/initrd"),
    "no root=": (lambda: rooted("quiet"), "root-missing", "neither"),
    "root= past the last": (lambda: rooted("root=/dev/mmcblk0p3 rootwait"), "root-missing", "mmcblk0p3"),
    "stale PARTUUID": (lambda: rooted("root=PARTUUID=00000001-02 rootwait"), "root-missing", "00000001"),
    "UUID= without an initramfs": (lambda: rooted(f"root=UUID={FS_UUID.format(2)}"), "root-missing",
                                   "initramfs"),
    "stale UUID": (lambda: rooted(f"root=UUID={FS_UUID.format(7)}", initrd=MOUNTS_ROOT), "root-missing",
                   "no partition"),
    "empty root": (lambda: rooted("root=/dev/mmcblk0p2", Partition(kind="raw")), "root-missing",
                   "no file system"),
    "primary GPT damaged": (lambda: overwrite(rooted("root=PARTLABEL=os", table="gpt"), 1100, b"x"),
                            "root-missing", "primary GPT"),
    "wrong rootfstype": (lambda: rooted("root=/dev/mmcblk0p2 rootfstype=squashfs"), "root-missing",
                         "rootfstype"),
    "root= is the boot partition": (lambda: rooted("root=/dev/mmcblk0p1"), "init-missing", "p1"),
    "init without its loader": (
        lambda: rooted("root=/dev/mmcblk0p2",
                       Partition({"sbin/init": elf.elf(machine=elf.ARM, interpreter="/lib/ld.so")})),
        "init-interpreter", "p2: .*/lib/ld.so.*file system"),
}


@pytest.mark.parametrize("name", BROKEN)
def test_the_first_error_names_what_stops_the_boot(name):
    make, expected, text = BROKEN[name]
    found, message = first_error(make())
    assert re.match(expected, found) and re.search(text, message), (found, message)


WARNED = {
    "a second label boots": (lambda: listed(extlinux("/initrd") + extlinux().replace("linux", "old", 1)),
                             "boot-refused"),
    "a load that nothing needs": (lambda: scripted(LOAD_DTB, f"{LOAD} 0x48000000 logo.bmp\n{LOAD_DTB}"),
                                  "load-failed"),
    "another chip's DTB": (lambda: scripted(**{"board.dtb": dtb("ti,am33xx")}), "dtb-mismatch"),
    "no rootwait": (lambda: rooted("root=/dev/mmcblk0p2"), "root-no-wait"),
    "an /init that may not use root=": (lambda: rooted("root=/dev/mmcblk0p3", initrd=init()), "root-missing"),
}


@pytest.mark.parametrize("name", WARNED)
def test_what_need_not_stop_the_boot_is_a_warning(name):
    make, expected = WARNED[name]
    assert findings(make()) == {expected: "warning"}
    assert outcome("card.img")[0] == "init"


UNKNOWN = {
    "EFI": lambda: card(Partition({"EFI/BOOT/BOOTARM.EFI": b"MZ" + bytes(999)}, "fat")),
    "root on a USB disk": lambda: rooted("root=/dev/sda1 rootwait"),
    "root in XFS": lambda: rooted("root=/dev/mmcblk0p2 rootwait", Partition(kind="raw", data=b"XFSB")),
    "a DTB that no command loads": lambda: scripted(LOAD_DTB, "", FDT, "0x43000000", raw={}),
    "a ramdisk of unknown size": lambda: scripted(":${filesize}", ":${size}", raw={}),
    "a pin": lambda: scripted("bootz", "if gpio input 5; then reset; fi\nbootz"),
}


@pytest.mark.parametrize("name", UNKNOWN)
def test_what_rests_on_an_unknown_is_neither_an_error_nor_a_clean_bill(name):
    path = UNKNOWN[name]()
    assert findings(path) == {"boot-unknown": "warning"}
    assert bootpack("check", path).out.splitlines()[-1].startswith("card.img: cannot tell; ")
    answer = bootpack("check", path, "--json").json
    assert answer["outcome"]["kind"] == "cannot-tell" and answer["not-judged"][0]["subject"] == "boot"


def test_a_root_needs_its_driver_built_in_unless_there_is_an_initramfs():
    words = "--kernel-config", write("config", "CONFIG_ARM=y\nCONFIG_EXT4_FS=m\nCONFIG_BINFMT_ELF=y\n")
    found, message = first_error(rooted("root=/dev/mmcblk0p2 rootwait"), *words)
    assert found == "kernel-config" and "CONFIG_EXT4_FS" in message
    write("config", read("config").replace(b"=m", b"=y"))
    assert findings("card.img", *words) == {}


def test_a_ramdisk_has_to_fit_below_bootm_size():
    found, message = first_error(scripted("setenv bootargs", "setenv bootm_size 0x200\nsetenv bootargs"))
    assert found == "load-outside-ram" and "no room" in message


def test_set_settles_an_unknown():
    UNKNOWN["a pin"]()
    fact = bootpack("check", "card.img", "--json").json["outcome"]["fact"]
    assert f"give --set '{fact}=0' if it succeeds" in bootpack("check", "card.img").out
    assert outcome("card.img", "--set", f"{fact}=1")[0] == "init"
    assert outcome("card.img", "--set", f"{fact}=0")[0] == "stops"
    assert findings("card.img", "--set", f"{fact}=1", "--set", "unasked=1") == {"option-unused": "warning"}
    assert "NAME=VALUE" in bootpack("check", "card.img", "--set", "pin", status=2).err


def arm64(*changes, kernel=None):
    """QEMU's own U-Boot has its kernel at 0x40400000, and its ramdisk at 0x44000000."""
    return scripted("bootz", "booti", FDT, "0x43000000", *changes, raw={},
                    zImage=kernel or boots.stub_kernel(),
                    initrd=roots.archive({"init": init(elf.ARM64)}), **{"board.dtb": dtb("linux,dummy-virt")})


BUFFER = "setenv kernel_comp_addr_r 0x50000000; setenv kernel_comp_size {}\nsetenv bootargs"


def test_booti_moves_decompresses_and_guards_the_kernel():
    packed = gzip.compress(boots.stub_kernel())
    assert findings(arm64(), *ARM64) == {}
    assert findings(arm64("setenv bootargs", BUFFER.format("0x1000"), kernel=packed), *ARM64) == {}
    assert "not both set" in first_error(arm64(kernel=packed), *ARM64)[1]
    assert "too little" in first_error(arm64("setenv bootargs", BUFFER.format("0x100"), kernel=packed),
                                       *ARM64)[1]
    assert first_error(arm64(kernel=boots.stub_kernel(image_size=48 * MIB)),
                       *ARM64)[0] == "load-in-kernel-memory"
    found, message = first_error(arm64(KERNEL, "0x42f00000"), *ARM64)
    assert found == "load-overlap" and "moves zImage to 0x43000000" in message


def test_a_disk_that_could_be_on_any_interface_is_booted_once():
    found = bootpack("check", arm64("zImage", "absent"), *ARM64, "--json", status=1).json["findings"]
    assert [f["id"] for f in found].count("load-failed") == 1


def test_a_fit_is_booted_by_the_configuration_that_the_command_names():
    fit = read(boots.fit(confs={"other": {"kernel": "kernel", "fdt": "fdt"}}))

    def made(selector):
        text = f"setenv bootargs quiet\n{LOAD} 0x50000000 a.fit\nbootm 0x50000000{selector}\n"
        return card(Partition({"boot.scr": script(text), "a.fit": fit}, "fat"), raw={})

    assert outcome(made(""), *ARM64)[0] == "init"
    assert first_error(made("#other"), *ARM64)[0] == "root-missing"
    assert "no configuration \"third\"" in first_error(made("#third"), *ARM64)[1]
    assert outcome(made(":kernel 0x50000000:ramdisk 0x50000000:fdt"), *ARM64)[0] == "init"


def test_a_script_is_followed_through_a_directory_only_when_asked():
    text = "".join(f"load mmc 0 {at} {name}\n" for at, name in
                   (("0x100000", "board.dtb"), ("0x808000", "uInitrd"), ("0x800000", "/boot/zImage")))
    files = boot_files(uInitrd=wrapped(boot_files()["initrd"], "ramdisk"), zImage=roots.Link("/vmlinuz"),
                       vmlinuz=zimage())
    directory({**files, "boot.scr": script(text + "bootz 0x800000 0x808000 0x100000\n")})
    assert "outcome" not in bootpack("check", "boot/boot.scr", "--json").json
    for words in ("boot/boot.scr", "-I", "boot"), ("boot",):
        found, message = first_error(*words)
        assert found == "load-overlap" and re.match("boot/boot.scr:4: zImage .* of uInitrd", message)


def test_a_directory_leaves_the_root_file_system_unjudged():
    directory(boot_files(**{"extlinux/extlinux.conf": extlinux(initrd=None, append="root=/dev/mmcblk0p2")}))
    last = bootpack("check", "boot").out.splitlines()[-1]
    assert "starts the kernel boot/zImage" in last and "not judged: the root file system" in last


def test_a_remedy_clears_the_place_that_the_kernel_is_moved_to():
    def files(address):
        text = (f"load mmc 0 0x40080000 Image; load mmc 0 0x48000000 dtb; load mmc 0 {address} initrd\n"
                f"booti 0x40080000 {address}:${{filesize}} 0x48000000\n")
        return directory({"boot.scr": script(text), "Image": boots.stub_kernel(image_size=MIB), "dtb": dtb(),
                          "initrd": roots.archive({"init": init(elf.ARM64)})}, f"boot-{address}")

    said = bootpack("check", files("0x40081000"), *ARM64, status=1).out
    assert "load initrd at 0x40400000 or above" in said
    assert not boots.errors(files("0x40400000"), *ARM64)


def test_a_waived_error_still_stops_the_boot():
    said = bootpack("check", scripted(FDT, "0x42008000"), "--allow", "load-overlap").out
    assert "no errors, but only because of --allow; stops at p1/boot.scr:5" in said


@pytest.mark.parametrize("words", [("check", "--config", "a"), ("show", "--boot", "--config", "a"),
                                   ("check", "--compatible", "a,b"), ("check", "--address", "0x50000000")])
def test_the_fit_of_the_boot_loader_uses_no_option(words):
    image = scripted(raw={8 * KIB: read(loader("nanopi_neo2", "sunxi-spl.bin")),
                          40 * KIB: read(loader("nanopi_neo2", "u-boot-sunxi-with-spl.fit.itb"))},
                     **{"boot.scr": script("reset\n")})
    said = bootpack(words[0], image, *words[1:], *["--allow", "nothing-boots"] * (words[0] == "check")).text
    assert f"{' '.join(words[-2:])} has no effect" in said


@pytest.mark.parametrize("lines, kind", [("prompt 1\n", "cannot-tell"), ("menu title a\n", "cannot-tell"),
                                         ("menu title a\nlabel b\nkernel /zImage\n", "stops")])
def test_a_menu_that_only_some_releases_wait_at_is_no_error(lines, kind):
    conf = lines + "label a\nkernel /zImage\ninitrd /initrd\nfdt /board.dtb\n"
    assert outcome(directory(boot_files(**{"extlinux/extlinux.conf": conf})))[0] == kind


def test_a_file_is_verified_by_its_path_and_a_plain_archive_is_unprotected():
    plain = boots.cpio({"init": init()})
    image = scripted(initrd=plain, packed=gzip.compress(plain), both=plain + gzip.compress(plain))
    assert plain.startswith(b"070701")
    for name, verdict in [("boot.scr", "intact"), ("packed", "intact"), ("initrd", "unprotected"),
                          ("both", "partly unprotected")]:
        assert f"p1/{name}: {verdict};" in bootpack("verify", image, f"p1/{name}", "--strict").out
