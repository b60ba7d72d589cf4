"""The images of ST, TI, Altera, StarFive and Microchip, and Zynq images without partitions."""
import random
import struct
from pathlib import Path

import pytest

from support import VECTORS, bootpack, filler, flip, read, write
from support.legacy import debian
from support.loaders import loaders
from support.rom import errors, patched, replaced, shown

ARM_VECTORS = b"\x0f\0\0\xea" + b"\x14\xf0\x9f\xe5" * 7
PMECC = "usePmecc=1,sectorPerPage=4,spareSize=64,eccBits=8,sectorSize=512,eccOffset=36"
KINDS = {
    "stm32image": "-a 2ffc2500 -e 2ffc2600", "omapimage": "-a 402f0400", "gpimage": "-a c000000",
    "omapimage swapped": "-a 402f0400 -n byteswap", "zynqimage": "-e 40 -R registers",
    "zynqmpimage": "-R registers", "zynqmpimage pmu": "-n pmufw", "socfpgaimage": "",
    "socfpgaimage_v1": "-e 20", "atmelimage": "", "atmelimage nand": f"-n {PMECC}"}


def program(size):
    return ARM_VECTORS + filler(size - len(ARM_VECTORS), size)


def made(kind, size=1000, name="image"):
    write("registers", "f8000008 df0d\n")
    write("pmufw", filler(400, "pmu"))
    debian("mkimage", "-T", kind.split()[0], *KINDS[kind].split(), "-d", write("spl", program(size)), name)
    return name


def fields(path):
    return shown(path)["fields"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_replaced_payload_gives_what_mkimage_builds(kind):
    image = made(kind)
    assert fields(image)["type"] == kind.split()[0]
    assert not bootpack("verify", image, "--json").ids("warning")
    payload = bootpack("cat", image, "payload").bytes
    assert payload[0x54:1000] == program(1000)[0x54:]
    assert len(payload) == (1004 if "socfpga" in kind else 1000)
    for size in (400, 3000):
        expected = read(made(kind, size, "expected"))
        assert replaced(image, "payload", read("spl")) == expected


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "gpimage"])
def test_in_a_flash_dump_the_payload_is_the_same(kind):
    dump = write("dump", read(made(kind)).ljust(1 << 14, b"\xff"))
    assert bootpack("cat", dump, "payload").bytes == bootpack("cat", "image", "payload").bytes


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in ("gpimage", "atmelimage")])
def test_an_image_that_is_cut_short_fails(kind):
    assert "rom-truncated" in errors(write("cut", read(made(kind))[:-20]))


@pytest.mark.parametrize("kind, expected", [
    ("stm32image", {"load": "0x2ffc2500", "entry": "0x2ffc2600", "header-version": "1.0"}),
    ("omapimage swapped", {"load": "0x402f0400"}), ("gpimage", {"load": "0xc000000"}),
    ("zynqimage", {"entry": "0x40"}), ("zynqmpimage", {"entry": "0xfffc0000", "processor": "a53-64"}),
    ("socfpgaimage_v1", {"entry-offset": "0x60", "copies": 1}),
    ("atmelimage nand", {"sectors-per-page": 4, "spare-size": 64, "ecc-bits": 8, "sector-size": 512,
                         "ecc-offset": 36})])
def test_fields_are_those_given_to_mkimage(kind, expected):
    assert expected.items() <= fields(made(kind)).items()


@pytest.mark.parametrize("kind, offset", [
    ("stm32image", -1), ("stm32image", 0x44), ("socfpgaimage", 0), ("socfpgaimage", 0x45),
    ("socfpgaimage", -1), ("socfpgaimage_v1", 500), ("zynqimage", 0x3c), ("zynqmpimage", 0x2c),
    ("stm32v2", -1), ("sfspl", -1)])
def test_a_changed_byte_fails_its_checksum(kind, offset):
    image = made(kind) if kind in KINDS else VECTORS / "boot-rom" / f"{kind}.img"
    assert "rom-checksum" in bootpack("verify", image, "--json").ids("ok")
    assert errors(flip(image, offset, "bad")) == {"rom-checksum"}


@pytest.mark.parametrize("name", ["stm32v2", "sfspl"])
def test_a_replaced_payload_gives_what_2026_10_builds(name):
    tiny, full = (VECTORS / "boot-rom" / f"{name}{end}.img" for end in ("-tiny", ""))
    bootpack("replace", full, "payload", write("spl", read(tiny)[-1:]), "-o", "out")
    # The STM32 vectors differ in their entry points too.
    assert read("out") == read(patched(tiny, 0x50, read(full)[0x50:0x54]))


@pytest.mark.parametrize("kind, offset, value", [
    ("stm32image", 0x64, b"\0"), ("stm32image", 9, b"\1"),
    ("stm32v2", 0x64, b"\1"), ("stm32v2", 0x64, b"\2")])
def test_a_signed_or_encrypted_image_is_not_edited(kind, offset, value):
    image = patched(made(kind) if kind in KINDS else VECTORS / "boot-rom" / f"{kind}.img", offset, value)
    assert "rom-signed" in bootpack("verify", image, "--json").ids("note")
    assert "would break" in replaced(image, "payload", b"new", status=1).err
    assert not Path("edited").exists()


@pytest.mark.parametrize("kind, size, cause", [
    ("socfpgaimage", 65533, "65532"), ("atmelimage", 500, "vectors")])
def test_a_payload_that_the_rom_would_not_start_is_refused(kind, size, cause):
    assert cause in replaced(made(kind), "payload", filler(size), status=1).err


def test_the_padding_that_marks_an_at91_program_is_not_replaced_unnoticed():
    image = write("flash", read(made("atmelimage", 1024)) + bytes(100) + b"data")
    assert "another kind of image" in replaced(image, "@0x400", b"other data", status=1).err
    assert replaced(image, "@0x400", bytes(100) + b"more") == read(image)[:-4] + b"more"


def test_the_pmu_firmware_is_a_part():
    image = made("zynqmpimage pmu")
    assert bootpack("cat", image, "pmufw").bytes == read("pmufw")
    debian("mkimage", "-T", "zynqmpimage", "-n", write("new", filler(88)), "-d", "spl", "expected")
    bootpack("replace", image, "pmufw", "new", "-o", "out")
    assert read("out") == read("expected")


def test_every_socfpga_copy_is_checked_and_replaced():
    debian("mkimage", "-T", "firmware", "-C", "none", "-d", write("proper", "U-Boot"), "u-boot.img")

    def with_copies(size):
        return read(made("socfpgaimage", size)).ljust(0x10000, b"\0") * 4 + read("u-boot.img")

    old = write("old", with_copies(1000))
    assert fields(old)["copies"] == 4
    assert "copy 3" in bootpack("verify", flip(old, 0x20100, "bad"), status=1).text
    for size in (400, 3000):
        expected = with_copies(size)
        assert replaced(old, "payload", read("spl")) == expected


@pytest.mark.parametrize("table_size", [0, 0x200])
def test_an_mlo_whose_length_leaves_out_the_header_keeps_that_form(table_size):
    table = read(made("omapimage"))[:table_size]

    def as_signgp(payload):
        return table + struct.pack("<II", len(payload), 0x40208800) + payload

    image = write("MLO", as_signgp(program(1000)))
    assert bootpack("cat", image, "payload").bytes == program(1000)
    bootpack("replace", image, "payload", write("new", program(500)), "-o", "out")
    assert read("out") == as_signgp(program(500))


def test_a_swapped_mlo_loses_no_byte_in_an_edit():
    assert "rom-input-dropped" in bootpack("verify", made("omapimage swapped", 1001), "--json").ids("warning")
    bootpack("replace", "image", "payload", "spl", "-o", "out")
    assert bootpack("cat", "out", "payload").bytes == program(1001)
    assert read("out")[-4:] == b"\0\0\0" + program(1001)[-1:]


def test_an_mlo_whose_table_lists_more_than_settings_is_not_edited():
    image = patched(made("omapimage"), 0x20, struct.pack("<II12x12s", 0x200, 1000, b"MLO"))
    assert "high-security" in replaced(image, "payload", program(500), status=1).err


def test_keystones_empty_last_block_stays():
    image = write("MLO", read(made("gpimage")) + bytes(8))
    expected = read(made("gpimage", 400, "expected")) + bytes(8)
    assert replaced(image, "payload", read("spl")) == expected


def test_nothing_is_guessed_from_a_weak_magic():
    sfspl = read(VECTORS / "boot-rom" / "sfspl.img")
    for data in (read(made("gpimage")) + b"x", read(made("atmelimage")) + filler(99), program(1000),
                 struct.pack("<II", 1000, 0x80000000) + program(1000), b"STM2" + filler(999),
                 sfspl[:4] + filler(2000), sfspl[:510] + b"\x55\xaa" + sfspl[512:]):
        assert "boot-rom" not in bootpack("show", write("data", data), "--json", status=None).out


def test_debians_loaders_open_and_are_wrapped_again_as_they_were():
    for path in loaders("MLO", "*.stm32"):
        found = fields(path)
        bootpack("verify", path)
        write("spl", bootpack("cat", path, "payload").bytes)
        listing = bootpack("mkimage", "-T", found["type"], "-a", found["load"], "-d", "spl", "out").out
        assert read("out") == read(path)
        assert listing == debian("mkimage", "-T", found["type"], "-l", path).out
    for path in loaders("*.stm32"):
        assert errors(flip(path, 5000, "bad")) == {"rom-checksum"}


@pytest.mark.heavy
@pytest.mark.parametrize("kind", KINDS)
def test_a_header_with_any_word_changed_gets_an_answer(kind):
    rng, image = random.Random(kind), made(kind)
    for _ in range(12):
        offset = rng.choice([rng.randrange(0, 0xa0, 4), rng.randrange(0x200, 0x208, 4)])
        bad = patched(image, offset, struct.pack("<I", rng.choice([0, 1, 0x900, 0xfffffffc, 0xffffffff])))
        bootpack("verify", bad, status=None)
        if bootpack("replace", bad, "payload", "spl", "-o", "out", status=None).status == 0:
            bootpack("verify", "out")
