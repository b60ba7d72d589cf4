"""Reading, verifying and editing the images of Allwinner, Rockchip, MediaTek and i.MX chips."""
import gzip
import random
import shutil
import struct
from pathlib import Path

import pytest

from support import VECTORS, bootpack, filler, flip, pad, read, write
from support.fit import KEYS
from support.legacy import debian
from support.loaders import loaders
from support.rom import errors, made, part_names, patched, replaced, shown

DCD = "DATA 4 0x020c4068 0x00c03f3f\nSET_BIT 4 0x020c406c 3\n"
CONFIGS = {
    "v1": "BOOT_FROM sd\nDATA 4 0x73fa88a0 0x200\n", "v1-nor": "BOOT_FROM nor\nDATA 4 0x73fa88a0 0x200\n",
    "v2": f"IMAGE_VERSION 2\nBOOT_FROM sd\n{DCD}",
    "v2-csf": f"IMAGE_VERSION 2\nBOOT_FROM sd\nCSF 0x2000\n{DCD}",
    "v2-onenand": "IMAGE_VERSION 2\nBOOT_FROM onenand\n",
    "v2-qspi": f"IMAGE_VERSION 2\nBOOT_FROM qspi\n{DCD}",
    "plugin": "IMAGE_VERSION 2\nBOOT_FROM sd\nPLUGIN code 0x907000\n",
    "8m": "BOOT_FROM sd\nLOADER input-0 0x7e1000\n", "8m-v2": "ROM_VERSION v2\nLOADER input-0 0x912000\n",
    "8m-hdmi": "BOOT_FROM sd\nSIGNED_HDMI hdmi\nLOADER input-0 0x7e1000\n"}
MTK = "mtk_image -a 201000 -n"
CHECKSUMMED = [
    "sunxi_egon -n sun8i-h3-board", "sunxi_egon -A riscv", f"{MTK} media=nor", f"{MTK} media=emmc;arm64=1",
    f"{MTK} media=sdmmc;hdroffset=0x200", f"{MTK} media=nand;nandinfo=2g:2k+64",
    f"{MTK} media=snand;nandinfo=hsm20:4k+256", f"{MTK} media=spim-nand;nandinfo=spim:2k+128"]
IMX = [f"{'imx8mimage' if name[0] == '8' else 'imximage -e 87800000'} -n {name}" for name in CONFIGS]
ROCKCHIP = [f"{kind} -n {chip}" for kind in ("rksd", "rkspi") for chip in ("rk3399", "rk3188", "rk3568")]


@pytest.fixture(autouse=True)
def imx_inputs(in_scratch_directory):
    for name, text in CONFIGS.items():
        write(name, text)
    write("code", filler(600, "plugin"))
    write("hdmi", filler(9000, "hdmi"))


@pytest.mark.parametrize("words", CHECKSUMMED + IMX + [f"{MTK} lk=1;lkname=U-Boot"])
def test_a_replaced_payload_gives_what_mkimage_builds(words):
    old, *others = (filler(size, words) for size in random.Random(words).sample(range(20, 24000), 3))
    image = made(words, old)
    assert shown(image)["fields"]["type"] == words.split()[0]
    assert not bootpack("verify", image, "--json").ids("warning")
    assert bootpack("cat", image, "payload").bytes.rstrip(b"\0") == old.rstrip(b"\0")
    for new in others:
        assert replaced(image, "payload", new) == read(made(words, new, name="expected"))


@pytest.mark.parametrize("words", ROCKCHIP)
def test_either_part_of_a_rockchip_image_is_replaced_as_mkimage_builds_it(words):
    init, boot, new = (filler(size, words) for size in random.Random(words).sample(range(20, 24000), 3))
    image = made(words, init, boot)
    assert shown(image)["fields"]["type"] == words.split()[0]
    assert bootpack("verify", image, "--json").ids() <= {"rom-checksum", "rom-unchecked"}
    assert bootpack("cat", image, "init").bytes[4:] == pad(init, 2048)[4:]
    assert bootpack("cat", image, "boot").bytes == pad(boot, 2048)
    assert replaced(image, "init", new) == read(made(words, new, boot, name="expected"))
    assert replaced(image, "boot", new) == read(made(words, init, new, name="expected"))
    assert part_names(made(words, init)) == ["init"]
    assert replaced("image", "init", new) == read(made(words, new, name="expected"))


def test_a_boot_part_that_was_appended_with_cat_stays_behind_init():
    boot = filler(5001, "miniloader")
    image = write("joined", read(made("rksd -n rk3399", filler(3000))) + boot)
    assert bootpack("cat", image, "boot").bytes == boot
    assert replaced(image, "init", filler(9000)) == read(made("rksd -n rk3399", filler(9000))) + boot


def test_an_appended_boot_part_does_not_take_u_boot_along():
    first = read(made("rksd -n rk3399")) + filler(4096, "miniloader")
    erased, zeroed = (write(name, first.ljust(0x40000, fill) + filler(0x50000, "U-Boot"))
                      for name, fill in [("erased", b"\xff"), ("zeroed", b"\0")])
    assert replaced(erased, "init", filler(9000))[0x40000:] == read(erased)[0x40000:]
    assert "where BOOT ends" in replaced(zeroed, "init", filler(9000), status=1).err


def test_an_init_that_starts_with_zeros_is_not_taken_for_the_gap_of_rkspi():
    assert shown(made("rksd -n rk3568", bytes(2048) + filler(3000)))["fields"]["type"] == "rksd"


def test_an_init_that_no_chip_could_load_is_refused():
    assert "too large" in replaced(made("rksd -n rk3036"), "init", filler(0x7801), status=1).err


@pytest.mark.parametrize("words", CHECKSUMMED + ["rksd -n rk3568", "rkspi -n rk3568"])
def test_a_changed_or_missing_byte_is_an_error(words):
    payload = filler(3000)
    image = read(made(words, payload))
    at = image.index(payload[:16])
    assert " is right" in bootpack("verify", "image").text
    assert errors(flip("image", at + 100, "damaged")) == {"rom-checksum"}
    assert errors(write("short", image[:at + 100])) == {"rom-truncated"}
    assert replaced("short", part_names("image")[0], payload, status=1)


@pytest.mark.parametrize("words, offset", [("rksd -n rk3568", 0x7c),
                                           (f"{MTK} media=snand;nandinfo=spim:2k+64", 0x18)])
def test_an_edit_does_not_hide_a_damaged_header(words, offset):
    damaged = flip(made(words), offset, "damaged")
    assert errors(damaged) == {"rom-checksum"}
    assert "rom-checksum" in replaced(damaged, part_names(damaged)[0], filler(99), status=1).err
    assert not Path("edited").exists()


def test_a_long_spl_keeps_its_length_since_u_boot_is_sought_behind_it():
    assert len(replaced(made("sunxi_egon", filler(40000)), "payload", filler(100))) == 0xa000


@pytest.mark.parametrize("page", [2048, 4096])
def test_an_spl_that_is_spread_over_the_pages_of_spi_nand(page):
    def spread(payload):
        image = read(made("sunxi_egon", payload))
        return b"".join(pad(image[at:at + 1024], page) for at in range(0, len(image), 1024))

    image = write("spread", spread(filler(7000)))
    assert shown(image)["fields"]["page-size"] == page
    assert bootpack("verify", image, "--json").ids() == {"rom-checksum"}
    assert replaced(image, "payload", filler(15000)) == spread(filler(15000))
    assert errors(flip(image, page, "damaged")) == {"rom-checksum"}


def test_the_uimage_of_an_mt7621_is_not_edited_as_any_other():
    image = made(f"{MTK} mt7621=1")
    assert shown(image)["format"] == "uimage"
    assert "-n mt7621=1 -a 201000" in replaced(image, "data", filler(99), status=1).err


def test_a_dcd_is_replaced_by_another():
    words = "imximage -e 87800000 -n"
    write("longer", CONFIGS["v2"] + "DATA 4 0x021b0000 7\n")
    short, long = made(f"{words} v2", name="short"), made(f"{words} longer", name="long")
    assert replaced(short, "dcd", bootpack("cat", long, "dcd").bytes) == read(long)
    assert replaced(long, "dcd", bootpack("cat", short, "dcd").bytes) == read(short)
    assert "no DCD" in replaced(short, "dcd", filler(20), status=1).err


def toc0():
    shutil.copy(KEYS / "dev.key", "root_key.pem")
    return made("sunxi_toc0 -a 10060")


def with_checksum(path):
    words = list(struct.unpack(f"<{Path(path).stat().st_size // 4}I", read(path)))
    return patched(path, 12, struct.pack("<I", (sum(words) - words[3] + 0x5f0a6c39) % 2**32))


@pytest.mark.parametrize("offset, what", [(0x900, "payload's SHA-256"), (0x750, "certificate's signature"),
                                          (0x500, "key item's signature"), (0x2b0, "firmware key")])
def test_each_link_of_a_toc0_is_checked(offset, what):
    assert bootpack("cat", toc0(), "payload").bytes == filler(3000)
    assert "rom-signed" in bootpack("verify", "image", "--json").ids("note")
    assert "the checksum is wrong" in bootpack("verify", flip("image", offset, "damaged"), status=1).text
    said = bootpack("verify", with_checksum("damaged"), status=1).text
    assert f"{what} is wrong" in said and "the checksum is wrong" not in said


def signed_with_hab():
    csf = pad(b"\xd4\x00\x50\x41" + filler(900), 0x2000)
    return write("signed", read(made("imximage -e 87800000 -n v2-csf")) + csf)


SIGNED = {
    "toc0": toc0, "hab": signed_with_hab,
    "rsak": lambda: patched(made("rksd -n rk3399"), 0x800, b"RSAK"),
    "rkss": lambda: patched(made("rksd -n rk3568"), 0, b"RKSS"),
    "mediatek": lambda: patched(patched(made(f"{MTK} media=nor"), 0x61b, b"\2"), 0x62c, b"\x24\1")}


@pytest.mark.parametrize("kind", SIGNED)
def test_an_edit_that_would_break_a_signature_is_refused(kind):
    image = SIGNED[kind]()
    assert "signature" in shown(image)["fields"]
    assert "vendor's tools" in replaced(image, "init" if kind[0] == "r" else "payload", b"new", status=1).err
    assert not Path("edited").exists()


def test_what_follows_a_first_stage_with_a_hab_signature_is_not_edited():
    debian("mkimage", "-T", "firmware", "-C", "none", "-d", "code", "u-boot.img")
    image = write("both", read(signed_with_hab()) + read("u-boot.img"))
    assert "vendor's tools" in replaced(image, "@0x3c00/data", b"new", status=1).err


NAMED = {
    "kwbimage": ("-a 600000 -e 600000", "BOOT_FROM spi\nDATA 0xffd100e0 0x1b1b1b9b\n"),
    "aisimage": ("-a c1080000 -e c1080000", ""), "lpc32xximage": ("", ""), "vybridimage": ("", ""),
    "ublimage": ("", "MODE safe\nENTRY 0x100\nPAGES 6\nSTART_BLOCK 5\nSTART_PAGE 0\nLD_ADDR 0x20\n"),
    "pblimage": ("-A arm -R config", "aa55aa55 01ee0100\n0608000a 00000000\n"),
    "imx8image": ("", "BOOT_FROM SD 0x400\nSOC_TYPE IMX8QX\nCONTAINER\nIMAGE A35 input-0 0x80000000\n")}


@pytest.mark.parametrize("kind", [*NAMED, "amlimage", "spkgimage", "mxsimage"])
def test_a_type_that_is_not_read_is_named_and_not_vouched_for(kind):
    if kind in NAMED:
        write("config", NAMED[kind][1])
        # Debian's mkimage writes an lpc32xximage and then fails its own check of it.
        debian("mkimage", "-T", kind, *NAMED[kind][0].split(), "-n", "config", "-d",
               write("input-0", filler(4096)), "image", status=int(kind == "lpc32xximage"))
    else:
        write("image", {"amlimage": gzip.decompress(read(VECTORS / "boot-rom" / "amlogic.img.gz")),
                        "spkgimage": read(VECTORS / "boot-rom" / "rzn1.img"),
                        "mxsimage": filler(0x14) + b"STMP" + filler(0x1c) + b"sgtl" + filler(900)}[kind])
    assert shown("image")["fields"]["type"] == kind
    assert bootpack("verify", "image", "--json").ids() == {"rom-unchecked", "data-unexamined"}


@pytest.mark.parametrize("start", [b"RK33", b"RKNS", b"\xd1\0\x20\x40", b"\x88\x16\x88\x58", b"RZN1", b"TIPA",
                                   b"\x00\xed\xac\xa1", b"\x3b\x8c\xdc\xfc"])
def test_four_bytes_of_magic_are_not_enough(start):
    assert "not an image" in bootpack("show", write("file", start + filler(9000)), status=1).err


DEBIAN = {"u-boot-sunxi-with-spl.bin": "sunxi_egon", "sunxi-spl.bin": "sunxi_egon", "idbloader.img": "rksd",
          "SPL": "imximage", "*.imx": "imximage"}


@pytest.mark.heavy
@pytest.mark.parametrize("name, kind", DEBIAN.items())
def test_debians_first_stages(name, kind):
    for path in loaders(name):
        assert shown(path)["fields"]["type"] == kind, path
        verdict = bootpack("verify", path, "--json")
        assert "data-unexamined" not in verdict.ids(), path
        part = "boot" if kind == "rksd" else "payload"
        assert replaced(path, part, bootpack("cat", path, part).bytes) == read(path), path
        if kind == "sunxi_egon":
            assert errors(flip(path, 0x1000, "damaged")) == {"rom-checksum"}, path
        else:
            assert "rom-unchecked" in verdict.ids("note"), path
