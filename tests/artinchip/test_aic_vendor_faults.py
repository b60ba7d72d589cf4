"""Thirty inputs on which the vendor's scripts go wrong, each with the right behaviour."""
import json
import struct
import zlib
from pathlib import Path

import pytest

from support import aic, bootpack, filler, write
from support.aic import IMAGE, build, component, config, records, refused

NAND_IMAGE = "d21x_board_page_2k_block_128k_v1.img"
NAND_FLASH = "burner/d21x_board_page_2k_block_128k_v1.bin"
FLASH = "burner/d21x_board_v1.bin"


def with_version(version):
    description = config()
    description["image"]["info"]["version"] = version
    return description


def built_boot_image(step, entry, **more):
    build({**config(steps={step: {"boot.aic": entry}}), **more})
    return Path("boot.aic").read_bytes()


def nand(spl_size, **more):
    write("spl.aic", filler(spl_size, "spl"))
    write("os.bin", filler(3000, "os"))
    target = more.pop("target", {"spl": component("spl.aic", "spl")})
    return config(target, media="spi-nand", **more)


def burner_records(name="burner/image_part_table.bin"):
    return [record[:3] for record in struct.iter_unpack("<4i", Path(name).read_bytes()[:-16])]


def test_01_two_slashes_in_a_string_are_no_comment():
    write("sub/os.bin", b"kernel")
    build(config({"os": component("sub//os.bin", "os")}))
    assert records(IMAGE)["target.os"]["data"] == b"kernel"


def test_02_a_comma_before_a_brace_stays_in_a_string_and_may_be_followed_by_a_space():
    build(json.dumps(with_version("1,}"))[:-1] + ", }")
    assert aic.text(Path("d21x_board_v1,}.img").read_bytes(), 136) == "1,}"


def test_03_a_string_too_long_for_its_field_is_an_error():
    assert "image/info/version: error" in refused(with_version("v" * 64))
    build(with_version("v" * 63))
    assert aic.text(next(Path().glob("*.img")).read_bytes(), 136) == "v" * 63


def test_04_a_missing_optional_updater_has_no_line_in_bootcfg():
    updater = {name: component("absent", attr=["optional"]) for name in ("spl", "uboot")}
    build(config(updater={**updater, "env": component("os.bin")}))
    assert Path("bootcfg.txt").read_text().splitlines()[1:] == ["env=0xbb8@0xe00", f"image={IMAGE}"]


def test_05_an_empty_required_file_is_an_error():
    write("empty.bin", b"")
    assert "image/target/os: error: the required file empty.bin is empty" in refused(
        config({"os": component("empty.bin", "os")}))


def test_06_an_unknown_partition_is_an_error_and_an_nftl_volume_or_a_plain_string_is_taken():
    write("a", b"first")
    write("b", b"second")
    message = refused(config({"a": component("a", "spll")}))
    assert "[aic-unknown-partition]" in message and 'did you mean "spl"' in message
    partitions = {"os": {"size": "64k"}, "data": {"size": "64k", "nftl": {"fs": {"size": "-"}}}}
    build(config({"a": component("a", "data:fs"), "b": component("b", part="os")}, partitions=partitions))
    found = records(IMAGE)
    assert [(found[key]["part"], found[key]["data"]) for key in ("target.a", "target.b")] == [
        ("data:fs", b"first"), ("os", b"second")]


def test_07_a_file_from_the_working_directory_has_its_true_crc():
    Path("data").mkdir()
    build(config(), "--data-dir", "data")
    at = records(f"data/{IMAGE}")["target.os"]["at"]
    assert aic.word(Path("data", IMAGE).read_bytes(), at + 144) == zlib.crc32(filler(3000, "os"))


def test_08_a_size_without_a_unit_is_bytes_and_a_fraction_is_an_error():
    assert "partitions/os/size: error" in refused(config(partitions={"os": {"size": "0.5m"}}))
    build(config(partitions={"spl": {"size": "65536"}, "os": {"size": "65536"}}), "--burner")
    assert Path(FLASH).read_bytes()[65536:][:3000] == filler(3000, "os")


def test_09_every_partition_of_a_component_is_checked():
    write("os.bin", filler(3000))
    message = refused(config({"os": component("os.bin", "a", "b")},
                             partitions={"a": {"size": "3000"}, "b": {"size": "2999"}}))
    assert '"b" only 2999 [aic-component-too-large]' in message and '"a"' not in message


def test_10_a_ubi_component_needs_no_star():
    write("root.ubifs", b"files")
    build(config({"root": component("root.ubifs", "os", attr=["ubi", "required"])}, media="spi-nand"))
    assert records(NAND_IMAGE)["target.root"]["file"] == "root.ubifs"


def test_11_the_geometry_after_a_skipped_one_has_its_own_header():
    description = config({"root": component("root*.ubifs", "os", attr=["ubi", "required"])}, media="spi-nand",
                         geometries=[aic.GEOMETRY_2K, aic.GEOMETRY_4K])
    assert "no geometry has all of its files" in refused(description)
    write("root_page_4k_block_256k.ubifs", b"files")
    assert "[aic-geometry-skipped]" in build(description).err
    (image,) = Path().glob("*.img")
    assert [aic.text(image.read_bytes(), at) for at in (72, 268)] == ["board_page_4k_block_256k",
                                                                      "P=4K,B=256K"]


def test_12_redundant_is_for_one_entry():
    write("env.txt", "a=1\n")
    entry = {"file": "env.txt", "size": "256"}
    build(config(steps={"uboot_env": {"first": {**entry, "redundant": "enable"}, "second": entry}}))
    assert Path("first").read_bytes()[4:9] == b"\x01MTD=" and Path("second").read_bytes()[4:8] == b"MTD="


def test_13_a_signed_first_stage_is_padded_to_where_it_points():
    write("soc.pbp", filler(100))
    stage = built_boot_image("aicimage",
                             {"resource": {"pbp": "soc.pbp"}, "signature": aic.SIGNED, "with_ext": "true"})
    assert (aic.word(stage, 12), aic.word(stage, 80), stage[768:]) == (768, 1024, bytes(256))


def test_14_a_first_stage_with_a_loader_is_an_error():
    entry = aic.boot_entry(with_ext="true")
    assert "a first stage cannot hold a loader" in refused(config(steps={"aicimage": {"boot.aic": entry}}))


def test_15_the_second_stage_stores_its_iv_without_other_resources():
    second = aic.stages(built_boot_image("aicboot", aic.boot_entry(encryption=aic.ENCRYPTED)))[1]
    assert aic.area(second, 56) == aic.AES_IV.read_bytes() and aic.word(second, 56) + 16 <= aic.word(second,
                                                                                                     40)


def test_16_the_loader_of_a_second_stage_is_encrypted():
    image = built_boot_image("aicboot", aic.boot_entry(encryption=aic.ENCRYPTED))
    assert filler(16, "loader") not in image
    assert aic.loader(aic.stages(image)[1], aic.derived_key()) == filler(1000, "loader")


def test_17_a_long_aes_key_and_a_public_key_of_another_pair_are_errors():
    write("long.key", aic.AES_KEY.read_bytes() + b"\n")
    entry = aic.boot_entry(encryption={**aic.ENCRYPTED, "key": "long.key"})
    assert "the AES key has 17 bytes" in refused(config(steps={"aicboot": {"boot.aic": entry}}))
    entry = aic.boot_entry(resource={"pubkey": str(aic.RSA_PUBLIC)},
                           signature={**aic.SIGNED, "privkey": str(aic.OTHER_RSA)})
    assert "does not belong to the signing key" in refused(config(steps={"aicboot": {"boot.aic": entry}}))


def test_18_private_data_is_looked_up_once_and_not_among_the_keys():
    write("keys/private.bin", b"from the key directory")
    description = config(steps={"aicimage": {"boot.aic": {"resource": {"private": "private.bin"}}}})
    assert "resource/private: error: cannot open" in refused(description, "--key-dir", "keys", status=2)
    write("private.bin", b"data")
    build(description, "--key-dir", "keys")
    assert aic.area(aic.stages(Path("boot.aic").read_bytes())[0], 64) == b"data"


def test_19_the_pbp_is_aligned_to_16_in_the_spec_profile():
    write("private.bin", filler(37))
    write("soc.pbp", b"program")
    stage = built_boot_image("aicboot", {"resource": {"private": "private.bin", "pbp": "soc.pbp"}},
                             profile="spec")
    assert (aic.word(stage, 64), aic.word(stage, 72), aic.area(stage, 72)) == (256, 304, b"program")


def test_20_two_lists_of_steps_and_an_output_among_its_inputs_are_errors():
    assert 'both "temporary" and "pre-process"' in refused({**config(), "temporary": {}})
    assert "own output" in refused(config(steps={"concatenate": {"os.bin": ["os.bin", "os.bin"]}}))


def test_21_a_late_failure_leaves_nothing_and_a_success_no_scratch_file():
    write("env.txt", "a=1\n")
    write(IMAGE, b"the image of yesterday")
    steps = {"uboot_env": {"env.bin": {"file": "env.txt", "size": "256"}}}
    assert "absent.bin" in refused(config({"os": component("absent.bin", "os")}, steps=steps), status=2)
    build(config(steps=steps))
    assert set(aic.files_here()) == {"env.txt", "os.bin", "image_cfg.json", "env.bin", "bootcfg.txt", IMAGE}


def test_22_the_last_page_is_summed_as_it_is_written():
    build(nand(5000), "--burner")
    assert aic.listed_pages(Path(NAND_FLASH).read_bytes()) == filler(5000, "spl").ljust(6144, b"\xff")


def test_23_pages_of_4_kib_are_all_counted_and_the_table_is_summed_over_2048_bytes():
    build(nand(4097, geometries=[aic.GEOMETRY_4K]), "--burner")
    flash = Path("burner/d21x_board_page_4k_block_256k_v1.bin").read_bytes()
    assert aic.listed_pages(flash, 4096) == filler(4097, "spl").ljust(8192, b"\xff")


def test_24_a_nand_image_has_the_mediums_size_and_the_page_table_overruns_nothing():
    target = {"os": component("os.bin", "os"), "spl": component("spl.aic", "spl")}
    assert "takes 264192 bytes of flash" in refused(nand(256 << 10, target=target), "--burner")
    build(nand(254 << 10, target=target), "--burner")
    flash = Path(NAND_FLASH).read_bytes()
    assert len(flash) == 1 << 20 and flash[256 << 10:][:3000] == filler(3000, "os")


def test_25_a_nand_image_needs_spl_at_its_start():
    assert "would not find a page table" in refused(nand(100, target={"spl": component("spl.aic", "os")}),
                                                    "--burner")
    assert 'needs a component "spl"' in refused(nand(100, target={"os": component("os.bin", "os")}),
                                                "--burner")


def test_26_each_partition_of_a_component_is_filled_and_has_a_record():
    write("os.bin", b"twice")
    build(config({"os": component("os.bin", "os", "spl")}), "--burner")
    flash = Path(FLASH).read_bytes()
    assert flash[:5] == flash[256 << 10:][:5] == b"twice" and burner_records() == [(4, 4, 1), (0, 0, 1)]


def test_27_volumes_move_no_partition_and_the_rest_counts_from_the_offset():
    partitions = {"ubi": {"size": "256k", "ubi": {"small": {"size": "64k"}}}, "os": {"size": "64k"},
                  "rest": {"offset": "512k", "size": "-"}}
    target = {"os": component("os.bin", "os"), "rest": component("rest.bin", "rest")}
    write("os.bin", b"kernel")
    write("rest.bin", filler((512 << 10) + 1))
    assert "only 524288 [aic-component-too-large]" in refused(config(target, partitions=partitions))
    write("rest.bin", filler(512 << 10))
    build(config(target, partitions=partitions), "--burner")
    assert burner_records() == [(4, 4, 1), (8, 15, 8)]


def test_28_a_missing_ubi_image_and_overlapping_partitions_are_errors():
    write("root.ubifs", b"files")
    assert '"root.ubi"' in refused(config({"root": component("root.ubifs", "os")}), "--burner", status=2)
    overlapping = config(partitions={"spl": {"size": "256k"}, "os": {"offset": "128k", "size": "256k"}})
    assert "error: it starts at 0x20000, inside \"spl\" [aic-partition-overlap]" in refused(overlapping,
                                                                                            "--burner")


def test_29_both_burner_files_go_to_the_output_directory():
    bootpack("mk_image", "-c", aic.save(config()), "-b", "-o", "out")
    assert set(aic.files_here("out")) == {FLASH, "burner/image_part_table.bin"}
    assert Path(IMAGE).exists() and not Path("burner").exists()


@pytest.mark.parametrize("media, line", [("spi-nor", "MTD=spi0.0:"), ("mmc", "GPT="), ("mmc", "parts_mmc=")])
def test_30_get_env_info_reads_nor_and_mmc(media, line):
    write("env.txt", line + "128k@0x4400(spl),0x20000(env),-(rootfs)\n")
    sizes = [bootpack("get_env_info", "-o", "get_part_size", "-f", "env.txt", "-m", media, "-s", "1M", "-p",
                      name).out
             for name in ("spl", "env", "rootfs")]
    assert sizes == ["131072\n", "131072\n", f"{(1 << 20) - 0x4400 - 2 * 131072}\n"]
