"""What follows a first stage: the parts named `@0xOFFSET`."""
import random
from pathlib import Path

import pytest

from support import bootpack, filler, flip, read, write
from support.dumps import laid_out, uimage
from support.fit import build, build_signed, source
from support.legacy import debian_env
from support.loaders import loader
from support.rom import errors, made, part_names, replaced


def spl(size=3000):
    return read(made("sunxi_egon", filler(size)))


@pytest.mark.parametrize("seed", range(6))
def test_each_region_is_found_and_edited_where_it_lies(seed):
    chance = random.Random(seed)
    kinds = [lambda size: uimage(filler(size)), lambda size: b"?" + filler(size) + b"?",
             lambda size: read(build(source("", kernel=write("kernel", filler(size))))), spl]
    order = [chance.choice([0, 2]), 1, chance.choice([0, 2]), 3, chance.choice(range(4))]
    offsets = [0x8000 * (index + 1) + 512 * chance.randrange(8) for index in range(len(order))]
    pieces = {0: spl(), **{at: kinds[kind](chance.randrange(1, 9000)) for at, kind in zip(offsets, order)}}
    size, fill = chance.choice([0, 0x40000]), chance.choice([b"\0", b"\xff"])
    image = write("flash", laid_out(pieces, size, fill))
    assert part_names(image) == ["payload", *(f"@{at:#x}" for at in offsets)]
    bootpack("verify", image)
    for at, kind in zip(offsets, order):
        assert bootpack("cat", image, f"@{at:#x}").bytes.rstrip(b"\0") == pieces[at].rstrip(b"\0")
        new = kinds[kind](chance.randrange(1, 9000))
        assert replaced(image, f"@{at:#x}", new) == laid_out({**pieces, at: new}, size, fill)
    assert replaced(image, "payload", filler(20000)) == laid_out({**pieces, 0: spl(20000)}, size, fill)


def test_an_edit_goes_through_a_region_into_its_image():
    image = write("flash", laid_out({0: spl(), 0x8000: uimage(b"old"), 0x9000: uimage(b"last")}))
    expected = laid_out({0: spl(), 0x8000: uimage(filler(4032)), 0x9000: uimage(b"last")})
    assert replaced(image, "@0x8000/data", filler(4032)) == expected
    assert "@0x8000/data" in bootpack("diff", image, "edited", status=1).out


@pytest.mark.parametrize("part, size, excess", [("payload", 0x8000 - 95, 8192), ("@0x8000/data", 4033, 1)])
def test_what_does_not_fit_is_refused_by_how_much(part, size, excess):
    image = write("flash", laid_out({0: spl(), 0x8000: uimage(b"old"), 0x9000: b"unknown"}))
    assert f"is {excess} byte" in replaced(image, part, filler(size), status=1).err
    assert not Path("edited").exists()


@pytest.mark.parametrize("offset, finding", [(0x8020, "uimage-header-crc"), (0x8050, "uimage-data-crc")])
def test_damage_in_a_region_is_found(offset, finding):
    image = write("flash", laid_out({0: spl(), 0x8000: uimage(filler(99))}))
    assert errors(flip(image, offset, "damaged")) == {finding}


def test_unknown_data_is_a_part_and_is_not_vouched_for():
    image = write("flash", laid_out({0: spl(), 0x8000: b"?" * 2048}, 0x10000))
    assert "not judged: 2 KiB of unknown data" in bootpack("verify", image).text
    bootpack("extract", image, "--directory", "out")
    assert read("out/@0x8000") == b"?" * 2048


def test_a_magic_inside_unknown_data_is_no_image():
    quoted = b"?" * 512 + uimage(b"data")[:4] + filler(2000) + b"?"
    image = write("flash", laid_out({0: spl(), 0x8000: quoted, 0x9000: uimage(b"real")}))
    assert part_names(image) == ["payload", "@0x8000", "@0x9000"]
    bootpack("verify", image)


def test_an_environment_behind_the_loader_is_a_region():
    pieces = {0: spl(), 0x8000: uimage(b"U-Boot"), 0x10000: debian_env("bootdelay=1\n", "-s", "0x2000")}
    image = write("flash", laid_out(pieces, 0x20000))
    pieces[0x10000] = debian_env("bootdelay=3\n", "-s", "0x2000")
    assert replaced(image, "@0x10000/bootdelay", b"3") == laid_out(pieces, 0x20000)


def test_keys_reach_a_signed_fit_behind_the_first_stage():
    image = write("flash", laid_out({0: spl(), 0x8000: read(build_signed(source()))}))
    assert "unsigned-part" in bootpack("verify", image, "--key", "control.dtb", "--json").ids("warning")
    bootpack("verify", write("unsigned", laid_out({0: spl(), 0x8000: uimage(b"U-Boot")})), "--key",
             "control.dtb", status=1)


def test_a_copy_that_an_edit_leaves_behind_is_named():
    image = write("flash", laid_out({0: spl(), 0x8000: spl(), 0x10000: spl(99)}))
    warnings = bootpack("replace", image, "payload", write("new", b"new"), "-o", "edited", "--json").json
    assert [(f["id"], f["place"]) for f in warnings["findings"]] == [("copy-unchanged", "flash: @0x8000")]


def test_a_first_stage_without_a_checksum_is_not_called_intact_for_what_follows_it():
    image = write("flash", laid_out({0: read(made("rksd -n rk3399")), 0x8000: uimage(b"U-Boot")}))
    assert "flash: partly unprotected" in bootpack("verify", image).text


def test_debians_rockchip_loader_as_binman_joins_it():
    first, fit = (read(loader("rock64-rk3328", name)) for name in ("idbloader.img", "u-boot.itb"))
    image = write("u-boot-rockchip.bin", laid_out({0: first, 0x7f8000: fit}))
    assert part_names(image) == ["init", "boot", "@0x7f8000"]
    assert bootpack("cat", image, "@0x7f8000").bytes == fit
    assert replaced(image, "boot", filler(99999))[0x7f8000:] == fit


def test_a_fit_behind_an_imx8m_spl():
    write("config", "BOOT_FROM sd\nLOADER input-0 0x7e1000\n")
    fit = read(build(source("")))
    image = write("flash.bin", laid_out({0: read(made("imx8mimage -n config")), 0x57c00: fit}, fill=b"\0"))
    expected = laid_out({0: read(made("imx8mimage -n config", filler(70001))), 0x57c00: fit}, fill=b"\0")
    assert replaced(image, "payload", filler(70001)) == expected
