"""Luban-Lite 1.2 and 1.3: their vectors, choosing a version, records, devices and page tables."""
import json
import struct
from pathlib import Path

import pytest

from support import aic, bootpack, edit, filler, flip, read, write
from support.aic import IMAGE, build, component, config, current, records, refused

CASES = sorted(path.parent.name for path in aic.CURRENT_CASES.glob("*/args"))
LONG_FLAGS = {"-b": "--burner", "-p": "--steps-only"}
PAGE = 2048


def test_all_cases_are_found():
    assert len(CASES) == 11


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("way", ["mk_image", "build aicfw"])
def test_outputs_equal_the_vendors(case, way):
    flags = aic.enter_case(case, aic.CURRENT_CASES) + ["--sdk", "1.2.1"] * ("1.2.1" in case)
    inputs = aic.files_here()
    if way == "mk_image":
        assert bootpack("mk_image", *flags).text == ""
    else:
        bootpack("build", "aicfw", "--strict", *(LONG_FLAGS.get(flag, flag) for flag in flags[1:]))
    made = dict(aic.comparable(*item) for item in aic.files_here().items() if item[0] not in inputs)
    made.pop("os.itb", None)
    assert made == dict(aic.comparable(*item) for item in aic.files_here(current(f"{case}/out")).items())


@pytest.mark.parametrize("image", sorted(str(path.relative_to(aic.CURRENT_CASES)) for path in
                                         aic.CURRENT_CASES.glob("*/out/*.[ai][im][cg]")))
def test_the_vendors_images_repack_to_the_same_bytes(image):
    bootpack("unpack", current(image), "sources")
    # With a comment added, the format has to rebuild the image from the sources.
    for path in Path("sources").rglob("image_cfg.json"):
        path.write_text("// edited\n" + path.read_text())
    bootpack("repack", "sources", "-o", "rebuilt")
    assert read("rebuilt") == read(current(image))


def has_places(image):
    return read(image)[records(image)["info"]["at"] + 112:][:4] == b"ram\0"


def place(image, name):
    offset, size, device, controller = struct.unpack_from("<2I20sI", read(image),
                                                          records(image)[name]["at"] + 104)
    return offset, size, device.rstrip(b"\0").decode(), controller


def test_the_option_wins_over_the_key_and_the_key_over_the_signs():
    description = config(steps={"concatenate": {"joined": ["os.bin"]}})
    assert "Luban-Lite 1.1.0 does, since the config has nothing newer" in build(description).err
    assert not has_places(IMAGE)
    description["pre-process"]["concatenate"]["joined"] = {"files": ["os.bin"]}
    assert "Luban-Lite 1.3.3 does, since the config has `files`" in build(description).err
    assert has_places(IMAGE)
    description["sdk"] = "1.2"
    assert "aic-sdk" in build(description, "--json").ids("warning") and not has_places(IMAGE)
    assert "1.3.3 does, as --sdk says" in build(description, "--sdk", "V1.3.1").err and has_places(IMAGE)
    assert "from 1.0 to 1.3" in refused(description, "--sdk", "1.4.0", status=2)


AUTO = {"AIC_BOOTLOADER_MEM_AUTO": "y", "AIC_BOOTLOADER_HEAP_SIZE": "0x20000",
        "AIC_BOOTLOADER_TEXT_SIZE": "0x3FF00",
        "CPU_PSRAM_BASE": "0x40000000", "CPU_DRAM_BASE": "0x41000000", "CPU_SRAM_BASE": "0x30040000"}


def addresses(symbols, *words, name="CONFIG_AIC_BOOTLOADER_", status=0):
    write("dot.config", "".join(f"CONFIG_{key}={value}\n" for key, value in symbols.items()))
    entry = aic.boot_entry()
    entry["loader"].update({"load address": name + "LOAD_BASE", "entry point": name + "TEXT_BASE"})
    result = build(config(steps={"aicimage": {"boot.aic": entry}}), "--kconfig", "dot.config", *words,
                   status=status)
    return result.err if status else struct.unpack_from("<2I", read("boot.aic"), 24)


# The first four results are those of calc_linked_addr.py in Luban-Lite 1.2.1.
@pytest.mark.parametrize("symbols, load", [
    ({**AUTO, "AIC_PSRAM_SIZE": "0x800000"}, 0x407a0000),
    ({**AUTO, "AIC_PSRAM_SIZE": "0x0", "AIC_DRAM_TOTAL_SIZE": "0x4000000"}, 0x44fa0000),
    ({**AUTO, "AIC_SRAM_TOTAL_SIZE": "0x100000", "AIC_SRAM_SIZE": "0xc0000"}, 0x300e0000),
    ({**AUTO, "AIC_SRAM_SIZE": "0xc0000"}, 0x300a0000),
    ({"AIC_BOOTLOADER_TEXT_BASE": "0x40300100", "AIC_PSRAM_SIZE": "0x800000"}, 0x40300000)])
def test_the_loaders_addresses_are_computed_as_the_sdk_does(symbols, load):
    assert addresses(symbols) == (load, load + 256)


def test_a_mini_loader_moves_the_full_one_down_and_a_defconfig_is_not_enough():
    symbols, upgrade = {**AUTO, "AIC_PSRAM_SIZE": "0x800000"}, "CONFIG_AIC_BOOTLOADER_UPGRADE_"
    assert addresses(symbols, name=upgrade) == (0x407a0000, 0x407a0100)
    assert addresses(symbols, "--mini-loader", name=upgrade) == (0x40720000, 0x40720100)
    del symbols["CPU_PSRAM_BASE"]
    assert "not its defconfig" in addresses(symbols, status=1)


@pytest.mark.parametrize("group, key, finding", [
    (None, "signatrue", "config-misspelt-key"), ("resource", "pbp3", "config-misspelt-key"),
    ("resource", "calibration", "config-unknown-key"), ("loader", "load address ext", "config-unknown-key")])
def test_an_unknown_key_in_a_boot_image_is_an_error_that_can_be_waived(group, key, finding):
    entry = aic.boot_entry()
    (entry.setdefault(group, {}) if group else entry)[key] = "x"
    description = config(steps={"aicimage": {"boot.aic": entry}})
    message = refused(description)
    assert f"{key}: error: " in message and f"[{finding}]" in message
    assert "did you mean" in message or f"--allow {finding}" in message
    build(description, "--allow", finding)


@pytest.mark.parametrize("step", ["aicimage", "concatenate"])
def test_max_size_allows_that_size_and_no_more(step):
    entry = aic.boot_entry(size=768) if step == "aicimage" else {"files": [str(write("a", bytes(1040)))]}
    build(config(steps={step: {"made": {**entry, "max_size": 1040}}}))
    assert "its max_size is 1024" in refused(config(steps={step: {"made": {**entry, "max_size": "1k"}}}))


def test_what_a_record_cannot_hold_is_refused():
    description = config(media="mmc", size="8g", partitions={"os": {"size": "-"}})
    assert "4 GiB or more" in refused(description, "--sdk", "1.3")
    names = ["a" * 16, "b" * 15]
    description = config({"os": component("os.bin", *names)},
                         partitions={name: {"size": "4k"} for name in names})
    assert "its field holds 31" in refused(description, "--sdk", "1.3")
    build(description)


def test_several_devices_are_shown_and_their_partitions_bound_an_edit():
    image = current("10-*/out/*.img")
    shown = bootpack("show", "--json", image).json["image"]
    assert (shown["fields"]["media"], shown["fields"]["controllers"]) == ("spi-nor;mmc;spi-nor", "0;1;2")
    fields = next(part["fields"] for part in shown["parts"] if part["name"] == "target/os")
    assert [fields[key] for key in ("partition-offset", "partition-size", "device", "controller")] == [
        "0x4400", 256 << 10, "mmc", 1]
    assert bootpack("check", "--json", image).ids("error", "warning") == set()
    bootpack("replace", image, "target/os", write("fits", filler(256 << 10)), "-o", "new.img")
    assert place("new.img", "target.os") == (0x4400, 256 << 10, "mmc", 1)
    result = bootpack("replace", image, "target/os", write("large", filler(262145)), "-o", "no.img", status=1)
    assert "[aic-record-overrun]" in result.err and not Path("no.img").exists()


def test_unpacked_sources_carry_the_places_and_the_devices():
    image = current("10-*/out/*.img")
    bootpack("unpack", image, "sources")
    bootpack("build", "aicfw", "sources/image_cfg.json", "--strict")
    assert place(image.name, "target.res") == (0, 128 << 10, "spi-nor", 2)
    assert read(image.name)[:2048] == read(image)[:2048]
    description = json.loads(read("sources/image_cfg.json"))
    description["image"]["target"]["res"]["part"] = ["data"]
    write("sources/image_cfg.json", json.dumps(description))
    assert "aic-place-stale" in bootpack("repack", "sources", "-o", "new.img", "--json").ids("warning")
    edit("sources/image_cfg.json", '"spi-nor", "controller": 2, "offset": "0x0"',
         '"mmc", "controller": 1, "offset": "0x44400"')
    bootpack("repack", "sources", "-o", "new.img", "--strict")
    assert place("new.img", "target.res") == (0x44400, 128 << 10, "mmc", 1)


def test_a_nand_behind_another_device_gets_one_image_for_all_geometries():
    description = config()
    description["spi-nand"] = {"size": "1m", "partitions": {"data": {"size": "512k", "offset": "256k"}}}
    description["image"]["info"]["media"] = {"type": ["spi-nor", "spi-nand"], "device_id": [0, 1],
                                             "array_organization": [aic.GEOMETRY_4K, aic.GEOMETRY_2K]}
    description["image"]["target"]["data"] = component("os.bin", "data")
    build(description, "--burner")
    assert aic.text(read(IMAGE), 268) == "P=4K,B=256K;P=2K,B=128K"
    assert struct.unpack_from("<3I", read("burner/image_part_table_spi-nand.bin")) == (2, 5, 1)
    assert read("burner/d21x_board_v1_spi-nand.bin")[256 << 10:][:3000] == read("os.bin")


def two_copies(boot, blocks=(0, 1, 2, 3)):
    """The flash as the updater's source describes it, with these as the first four good blocks."""
    pages = [boot[at:at + PAGE].ljust(PAGE, b"\xff") for at in range(0, len(boot), PAGE)]
    rows = [[blocks[2 * copy + row // 64] * 64 + row % 64 for copy in (0, 1)]
            for row in range(len(pages) + 1)]
    checks = [0] + [~aic.word_sum(page) & 0xFFFFFFFF for page in pages]
    table = (struct.pack("<4s2H4B", b"AICP", len(rows), PAGE, 64, 0xFF, 1, 0xFF)
             + b"".join(struct.pack("<3I", *row, check) for row, check in zip(rows, checks)))
    table = table.ljust(PAGE, b"\xff")
    flash = bytearray(b"\xff" * (rows[-1][1] + 1) * PAGE)
    for row, page in zip(rows, [aic.with_word(table, 20, ~aic.word_sum(table) & 0xFFFFFFFF)] + pages):
        for address in row:
            flash[address * PAGE:(address + 1) * PAGE] = page
    return bytes(flash)


def boot_image(name, size, *words):
    bootpack("build", "aicboot", write("loader", filler(size)), "--load", "0x1000", "-o", name, *words)
    return read(name)


def test_the_page_table_with_two_copies_is_written_read_and_edited():
    small, large = boot_image("small.aic", 5000), boot_image("large.aic", 140_000)
    assert boot_image("flash.bin", 5000, "--page-table", "2k", "--two-copies") == two_copies(small)
    bootpack("replace", "flash.bin", "boot", "large.aic", "-o", "grown.bin")
    assert read("grown.bin") == two_copies(large)
    write("bad-block.bin", two_copies(large, blocks=(0, 2, 3, 32)))
    assert bootpack("cat", "bad-block.bin", "boot/loader").bytes == filler(140_000)
    result = bootpack("verify", "--json", flip("grown.bin", 70 * PAGE - 4000, "one.bin"))
    assert result.ids("warning") == {"aic-page-copy"}
    assert bootpack("verify", "--json",
                    flip("grown.bin", 30, "table.bin")).ids("warning") == {"aic-table-copy"}
    bootpack("verify", flip("one.bin", 198 * PAGE - 4000, "both.bin"), status=1)
    result = bootpack("build", "aicboot", write("loader", filler(126 * PAGE)), "--load", "0x1000",
                      "--page-table", "2k", "--two-copies", "-o", "no", status=1)
    assert "can list 126" in result.err


def test_versions_before_1_0_6_encrypt_with_the_key_as_given():
    def loader_under(version, key, **more):
        entry = aic.boot_entry(encryption=aic.ENCRYPTED, **more)
        build(config(steps={"aicboot": {"boot.aic": entry}}), "--sdk", version)
        return aic.loader(aic.stages(read("boot.aic"))[-1], key) == read("loader.bin")

    given, derived = read(aic.AES_KEY).hex(), aic.derived_key()
    assert loader_under("1.0.5", given) and loader_under("1.0.6", derived) and loader_under("1.1", derived)
    assert loader_under("1.0.0", derived, ssk_derived_key="true")
    assert loader_under("1.0", given, ssk_derived_key="false")
    encrypted = config(steps={"aicboot": {"boot.aic": aic.boot_entry(encryption=aic.ENCRYPTED)}})
    assert "whole version" in refused(encrypted, "--sdk", "1.0")
    build(config(steps={"aicboot": {"boot.aic": aic.boot_entry()}}), "--sdk", "1.0")


def test_a_loader_is_encrypted_as_version_1_0_0_did_it():
    case = aic.CASES / "02-spec-nand-secure"
    aic.enter_case(case.name)
    build(read(case / "vendor_cfg.json"), "--sdk", "1.0.0", "--steps-only")
    ours, vendors = aic.stages(read("spl.aic")), aic.stages(read(case / "out" / "spl.aic"))
    assert aic.loader(ours[-1]) == aic.loader(vendors[-1])
