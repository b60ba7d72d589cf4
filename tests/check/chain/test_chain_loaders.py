"""From the boot ROM to U-Boot's environment, with Debian's loaders where their makers say that they go."""
import pytest

from support import bootpack, read, write
from support.boots import findings
from support.cards import (KIB, MIB, Partition, boot_files, card, environment, extlinux, outcome, overwrite,
                           stages, sunxi)
from support.loaders import loader

SUNXI = 8 * KIB


def boot(kind="fat", more=(), **options):
    files = boot_files(**{"extlinux/extlinux.conf": extlinux(), **dict(more)})
    return Partition(files, kind, **{"bootable": True, **options})


def of(board, name):
    return read(loader(board, name))


def errors(path, *words):
    return [(f["id"], f["place"].removeprefix(f"{path}: ")) for f in
            bootpack("check", path, *words, "--json", status=None).json["findings"]
            if f["severity"] == "error"]


def rockchip(at=8 * MIB):
    return {32 * KIB: of("firefly-rk3288", "idbloader.img"), at: of("firefly-rk3288", "u-boot.img")}


def ti_files():
    return {name: of("am335x_boneblack", name) for name in ("MLO", "u-boot.img")}


def stm32(name="fsbl1"):
    spl, uboot = (of("stm32mp157c-dk2", file) for file in ("u-boot-spl.stm32", "u-boot.img"))
    return card(Partition(kind="raw", size=256 * KIB, name=name, data=spl),
                Partition(kind="raw", size=256 * KIB, name="spare"),
                Partition(kind="raw", size=2 * MIB, name="ssbl", data=uboot), boot("ext4"), table="gpt",
                raw={})


SOUND = {
    "Allwinner": (lambda: card(boot()), "@0x2000", "@0xa000"),
    "Allwinner behind a GPT": (lambda: card(boot(), table="gpt", raw={128 * KIB: sunxi()[SUNXI]}),
                               "@0x20000", "@0x28000"),
    "Rockchip": (lambda: card(boot(), raw=rockchip(), first=16 * MIB), "@0x8000", "@0x800000"),
    "i.MX with an SPL": (lambda: card(boot(),
                                      raw={KIB: of("udoo", "SPL"), 69 * KIB: of("udoo", "u-boot.img")}),
                         "@0x400", "@0x11400"),
    "i.MX without one": (lambda: card(boot(), raw={KIB: of("usbarmory", "u-boot-dtb.imx")}), "@0x400",
                         "@0x400"),
    "TI, as files": (lambda: card(boot(more=ti_files()), raw={}), "p1/MLO", "p1/u-boot.img"),
    "TI, raw": (lambda: card(boot("ext4"), first=4 * MIB,
                             raw=dict(zip((128 * KIB, 384 * KIB), ti_files().values()))), "@0x20000",
                "@0x60000"),
    "STM32MP": (stm32, "p1", "p3"),
}


@pytest.mark.parametrize("name", SOUND)
def test_each_family_is_found_where_its_rom_and_its_spl_look(name):
    make, first, second = SOUND[name]
    path = make()
    assert errors(path) == []
    assert [stages(path)[stage]["place"] for stage in ("first-stage", "u-boot")] == [first, second]


def spoilt(offset, data=b"\xa5" * 4):
    return overwrite(card(boot()), offset, data)


def split(at):
    whole = sunxi()[SUNXI]
    return {SUNXI: whole[:32 * KIB], **({at: whole[32 * KIB:]} if at else {})}


def under_gpt():
    """The loader was written first, and the table after it."""
    table = read(card(boot(), table="gpt", raw={}))[:17 * KIB]
    return overwrite(card(boot(), table="gpt"), 0, table)


def under_partition():
    head = read(card(boot(start=256 * KIB), raw={}))[256 * KIB:MIB]
    return overwrite(card(boot(start=256 * KIB)), 256 * KIB, head)


BROKEN = {
    "first stage too far on": (lambda: card(boot(), raw={16 * KIB: sunxi()[SUNXI]}), "first-stage-missing",
                               "@0x4000"),
    "first stage without its magic": (lambda: spoilt(SUNXI + 4), "first-stage-missing", "@0x2000"),
    "first stage damaged": (lambda: spoilt(SUNXI + 5000), "rom-checksum", "@0x2000"),
    "U-Boot damaged": (lambda: spoilt(200 * KIB), "uimage-data-crc", "@0xa000"),
    "U-Boot left out": (lambda: card(boot(), raw=split(None)), "uboot-missing", "@0xa000"),
    "U-Boot too far on": (lambda: card(boot(), raw=split(64 * KIB)), "uboot-missing", "@0x10000"),
    "GPT over the first stage": (under_gpt, "loader-overlap", "@0x2000"),
    "partition over U-Boot": (under_partition, "loader-overlap", "@0xa000"),
    "partition where U-Boot belongs": (
        lambda: card(boot(size=16 * MIB), raw={32 * KIB: rockchip()[32 * KIB]}), "loader-overlap",
        "@0x800000"),
    "MLO without the flag": (lambda: card(boot(more=ti_files(), bootable=False), raw={}),
                             "first-stage-missing", "p1/MLO"),
    "MLO in ext4": (lambda: card(boot("ext4", more=ti_files()), raw={}), "first-stage-missing", "p1/MLO"),
    "MLO alone": (lambda: card(boot(more={**ti_files(), "u-boot.img": None}), raw={}), "uboot-missing",
                  "p1/u-boot.img"),
    "STM32MP's partition misnamed": (lambda: stm32("loader"), "first-stage-missing", "p1"),
}


@pytest.mark.parametrize("name", BROKEN)
def test_the_first_error_names_what_stops_the_loader(name):
    make, *first = BROKEN[name]
    path = make()
    assert errors(path)[0] == tuple(first)
    assert outcome(path) == ("stops", first[1])


def test_a_sector_that_only_the_build_knows_cannot_be_told():
    card(boot(), raw=rockchip(4 * MIB), first=16 * MIB)
    assert findings("card.img")["uboot-missing"] == "warning"
    assert outcome("card.img")[0] == "cannot-tell"
    for sector, expected in (0x2000, []), (0x4000, [("uboot-missing", "@0x400000")]):
        write("build/.config",
              f"# U-Boot 2023.01 Configuration\nCONFIG_SYS_MMCSD_RAW_MODE_U_BOOT_SECTOR={sector:#x}\n")
        assert [e for e in errors("card.img", "--uboot", "build") if e[0] == "uboot-missing"] == expected


def test_a_loader_that_has_survived_inside_a_partition_draws_a_warning():
    card(boot(size=32 * MIB), raw=rockchip())
    assert findings("card.img")["loader-overlap"] == "warning" and errors("card.img") == []


def test_a_card_without_a_loader_says_what_is_assumed():
    card(boot(), raw={})
    assert findings("card.img", least="note")["boot-assumed"] == "note"
    assert outcome("card.img") == ("init", "/init in p1/initrd")
    card(Partition({"notes.txt": "no boot files"}), raw={})
    assert findings("card.img") == {"boot-unknown": "warning"}


def test_a_raspberry_pi_is_followed_if_its_kernel_is_u_boot():
    uboot = of("nokia_rx51", "u-boot.bin")
    card(boot(more={"config.txt": "kernel=zImage\n"}), raw={})
    assert findings("card.img") == {"boot-unknown": "warning"}
    card(boot(more={"config.txt": "arm_64bit=0\r\nkernel=loader.bin\r\n", "loader.bin": uboot}), raw={})
    assert stages("card.img")["u-boot"]["place"] == "p1/loader.bin"


OWN = {"bootcmd": "load mmc 0 0x42000000 zImage; load mmc 0 0x43000000 other.dtb; "
                  "bootz 0x42000000 - 0x43000000"}


def test_a_stored_environment_replaces_the_default():
    card(boot(more={"uboot.env": environment(OWN)}))
    assert stages("card.img")["environment"]["place"] == "p1/uboot.env"
    assert errors("card.img")[0][0] == "load-failed"
    card(boot(),
         raw={KIB: of("usbarmory", "u-boot-dtb.imx"), 0xc0000: environment({"bootcmd": "true"}, 0x2000)})
    assert errors("card.img") == [("nothing-boots", "@0xc0000")]


def test_an_environment_of_an_unusual_size_may_or_may_not_be_live():
    card(boot(more={"uboot.env": environment(OWN, 0x4000)}))
    assert errors("card.img") == [] and outcome("card.img")[0] == "cannot-tell"
    assert outcome("card.img", "--env-size", "16K")[0] == "stops"


@pytest.mark.parametrize("name", ["wrong CRC", "text", "in ext4", "raw", "other partition", "other size"])
def test_an_environment_that_u_boot_passes_over_draws_a_warning(name):
    stored = environment(OWN)
    {"wrong CRC": lambda: card(boot(more={"uboot.env": stored.replace(b"other", b"Other")})),
     "text": lambda: card(boot(more={"uboot.env": "bootcmd=reset\n"})),
     "in ext4": lambda: card(boot("ext4", more={"uboot.env": stored})),
     "raw": lambda: card(boot(), raw={**sunxi(), 0xf0000: stored}),
     "other partition": lambda: card(Partition({"uboot.env": stored}, "fat"), boot()),
     "other size": lambda: card(boot(more={"uboot.env": stored}))}[name]()
    words = ["--env-size", "128K"] * (name == "other size")
    assert findings("card.img", *words) == {"env-ignored": "warning"}
    assert outcome("card.img", *words)[0] == "init"
