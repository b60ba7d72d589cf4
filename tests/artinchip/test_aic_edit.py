"""Changing and signing ArtInChip images that came without sources."""
import json
import shutil
from pathlib import Path

import pytest

from support import aic, bootpack, filler, flip, qemu, run, samples, write
from support.aic import records, vector

AES = ["--key", "aes.bin", "--derive-key"]


@pytest.fixture(autouse=True)
def aes_key(in_scratch_directory):
    shutil.copy(aic.AES_KEY, "aes.bin")


def replaced(image, path, data, *words):
    bootpack("replace", image, path, write("new.bin", data), "-o", "new.img", *words)
    return Path("new.img").read_bytes()


def refusal(*words):
    result = bootpack(*words, "-o", "refused.img", status=None)
    assert result.status in (1, 2) and not Path("refused.img").exists()
    return result.err


def edit_config(change, directory="sources"):
    path = Path(directory, "image_cfg.json")
    description = json.loads(path.read_text())
    change(description)
    path.write_text(json.dumps(description))


@pytest.mark.parametrize("case, path, source, words", [
    ("01", "target/kernel", "kernel.bin", []),
    ("03", "loader", "boot.bin", []),
    ("03", "pbp", "soc.pbp", []),
    ("03", "private", "private.bin", []),
    ("02", "private", "private.bin", ["--key", "rsa_priv.der"]),
    ("02", "pbp", "soc.pbp", ["--key", "rsa_priv.der"]),
    ("07", "stage-2/loader", "boot.bin", ["--key", "keys/rsa_priv.der", *AES]),
    ("07", "stage-1/pbp", "soc.pbp", ["--key", "keys/rsa_priv.der"]),
    ("11", "boot", "spl.aic", []),
])
@pytest.mark.parametrize("size", [5, 5003])
def test_a_replaced_part_gives_what_a_fresh_build_does_and_can_be_undone(case, path, source, words, size):
    name = {"01": "*.img", "02": "spl.aic", "03": "boot.aic", "07": "two.aic",
            "11": "burner/*v1.0.0.bin"}[case]
    flags = aic.enter_case(next(aic.CASES.glob(case + "*")).name)
    bootpack("mk_image", *flags)
    old, old_part = write("old.img", next(Path().glob(name)).read_bytes()), Path(source).read_bytes()
    write(source, filler(size))
    bootpack("mk_image", *flags)
    assert replaced(old, path, filler(size), *words) == next(Path().glob(name)).read_bytes()
    assert replaced("new.img", path, old_part, *words) == old.read_bytes()


def test_unknown_fields_and_padding_of_a_boot_image_stay():
    stage = bytearray(vector("03-*/out/boot.aic").read_bytes())
    stage[100:104], stage[1500] = b"kept", 0x5A  # in the header's reserve, and in the loader's padding
    write("odd.aic", aic.seal(bytes(stage)) + b"\xff" * 3000 + b"next partition")
    new = replaced("odd.aic", "private", filler(1000))
    (new_stage,) = aic.stages(new)
    assert (new[100:104], new[1500], aic.area(new_stage, 64)) == (b"kept", 0x5A, filler(1000))
    assert new.index(b"next partition") == len(stage) + 3000
    assert replaced("new.img", "private", aic.area(stage, 64)) == Path("odd.aic").read_bytes()
    assert "other data starts" in refusal("replace", "odd.aic", "private", write("big", filler(4000)))


def test_unknown_fields_and_padding_of_a_burn_image_stay():
    image = vector("03-*/out/*.img")
    data, found = bytearray(image.read_bytes()), records(image)
    spl, last = found["target.spl"], found["target.os"]
    data[1000:1004], data[spl["at"] + 400] = b"kept", 7
    data[spl["offset"] + len(spl["data"]):last["offset"]] = b"\xff" * (4096 - len(spl["data"]))
    data = aic.with_word(aic.with_word(bytes(data), 352, last["offset"]), 356, 4096)  # an extension area
    write("odd.img", aic.renew_crcs(data) + b"trailer")
    new = replaced("odd.img", "target/spl", filler(100))
    assert (new[1000:1004], new[spl["at"] + 400], new[-7:]) == (b"kept", 7, b"trailer")
    assert (aic.word(new, 352), aic.word(new, 356)) == (records("new.img")["target.os"]["offset"], 4096)
    assert replaced("new.img", "target/spl", spl["data"]) == Path("odd.img").read_bytes()


def test_unused_words_of_a_page_table_stay():
    flash = aic.with_word(aic.with_word(vector("11-*/out/burner/*.gz").read_bytes(), 1992, 0x1234), 36, 0)
    write("odd.bin", aic.with_word(flash, 36, ~aic.word_sum(flash[:2048]) & 0xFFFFFFFF))
    new = replaced("odd.bin", "boot", filler(104 * 2048))
    assert aic.word(new, 1992) == 0x1234 and aic.listed_pages(new) == filler(104 * 2048)


def test_an_empty_record_of_no_known_section_keeps_its_place():
    image = vector("03-*/out/*.img")
    odd = write("odd.img",
                aic.renew_crcs(aic.with_word(image.read_bytes(), records(image)["info"]["at"] + 140, 0)))
    bootpack("unpack", odd, "sources")
    edit_config(lambda description: None)
    bootpack("repack", "sources", "-o", "new.img")
    assert Path("new.img").read_bytes() == odd.read_bytes()


def test_an_edit_does_not_hide_damage_elsewhere():
    image = vector("03-*/out/*.img")
    replaced(flip(image, records(image)["target.os"]["offset"], "bad.img"), "target/spl", b"new",
             "--allow", "aic-component-crc")
    assert "target/os: error" in bootpack("verify", "new.img", status=1).text
    assert "damaged" in refusal("replace", flip(image, 80, "bad.img"), "target/spl", "new.bin")
    for name in ("03-*/out/boot.aic", "07-*/out/one.aic"):
        stage = flip(vector(name), 300, "bad.aic")
        assert "would hide damage" in refusal("replace", stage, "private", "new.bin", "--key", aic.RSA)


def test_moving_the_updater_warns_of_bootcfg():
    result = bootpack("replace", vector("01-*/out/*.img"), "updater/spl", write("new", filler(3000)), "-o",
                      "new.img")
    assert "boot0=0xbb8@0x1400 boot1=0x800@0x2c00 env=0x200@0x2400" in result.err


def test_a_broken_signature_is_renewed_with_the_right_key_or_dropped_on_request():
    image, words = vector("07-*/out/two.aic"), ["stage-2/private", write("private", b"other")]
    assert "stage-2" in refusal("replace", image, *words)
    assert "does not belong to the signing key" in refusal("replace", image, *words, "--key", aic.OTHER_RSA)
    first, second = aic.stages(replaced(image, "stage-2/private", b"other", "--drop-signatures"))
    assert first == aic.stages(image.read_bytes())[0] and aic.word(second, 32) == 0


def test_an_encrypted_loader_is_not_replaced_with_a_wrong_key_or_none():
    words = ["replace", vector("07-*/out/one.aic"), "loader", write("loader", filler(1536)), "--key", aic.RSA]
    assert "aes" in refusal(*words).lower()
    assert "add --derive-key" in refusal(*words, "--key", "aes.bin")


def test_a_part_can_be_added_to_a_boot_image():
    (stage,) = aic.stages(replaced(vector("01-*/out/spl.aic"), "pbp", b"program"))
    assert aic.area(stage, 72) == b"program" and aic.loader(stage) == vector("01-*/in/spl.bin").read_bytes()


def test_every_copy_on_a_flash_is_renewed():
    for name, size in (("small", 100), ("large", 9000)):
        bootpack("build", "aicboot", write(name, filler(size)), "--page-table", "2k", "--four-copies", "-o",
                 name + ".bin")
    assert replaced("small.bin", "boot/loader", filler(9000)) == Path("large.bin").read_bytes()
    assert replaced("large.bin", "boot/loader", filler(100)) == Path("small.bin").read_bytes()


def test_a_boot_image_does_not_grow_into_the_next_partition():
    aic.enter_case("11-burner-nand")
    description = aic.config({"spl": aic.component("kernel.itb", "spl"),
                              "os": aic.component("kernel.itb", "os")},
                             media="spi-nand")
    aic.build(description, "--burner")
    flash = next(Path("burner").glob("*v1.bin"))
    assert "page 0 of block 2, which holds other data" in refusal("replace", flash, "boot",
                                                                  write("big", filler(256 << 10)))


def test_an_edited_config_changes_just_what_was_edited():
    def change(description):
        image = description["image"]
        image["info"]["version"] = "2.0"
        image["updater"]["env"]["ram"] = "0x42000000"
        del image["target"]["uboot"]
        image["target"]["logo"] = aic.component("logo.png", "logo")

    image = vector("05-*/out/*2k*.img")
    bootpack("unpack", image, "sources")
    write("sources/logo.png", b"picture")
    edit_config(change)
    bootpack("repack", "sources", "-o", "new.img")

    old, new = ({name: {**record, "at": 0, "offset": 0} for name,
                 record in records(path).items() if name != "info"}
                for path in (image, "new.img"))
    old["updater.env"]["ram"] = 0x42000000
    del old["target.uboot"]
    assert new.pop("target.logo") == {"at": 0, "offset": 0, "data": b"picture", "ram": 0xFFFFFFFF,
                                      "part": "logo",
                                      "attr": "required", "file": "logo.png"}
    assert list(new.items()) == list(old.items())
    data = Path("new.img").read_bytes()
    assert [aic.text(data, at) for at in (72, 136, 268)] == ["dual_nand_page_2k_block_128k", "2.0",
                                                             "P=2K,B=128K"]
    assert aic.word(data, 340) + aic.word(data, 344) == len(data)


def test_a_new_counter_in_unpacked_sources_gives_what_the_config_would():
    def count(description):
        description["pre-process"]["aicimage"]["stage-1.aic"]["anti-rollback counter"] = 3

    flags = aic.enter_case("07-aicboot-secure")
    write("image_cfg.json", Path("image_cfg.json").read_text().replace('counter": 2', 'counter": 3'))
    bootpack("mk_image", *flags)
    bootpack("unpack", vector("07-*/out/two.aic"), "sources")
    edit_config(count)
    assert "stage-1" in refusal("repack", "sources")
    bootpack("repack", "sources", "-o", "new.aic", "--key", aic.RSA)
    assert Path("new.aic").read_bytes() == Path("two.aic").read_bytes()


def test_a_loader_put_into_unpacked_sources_is_encrypted():
    bootpack("unpack", vector("07-*/out/one.aic"), "sources")
    entry = json.loads(Path("sources/image_cfg.json").read_text())["pre-process"]["aicimage"]["boot.aic"]
    write(Path("sources", entry["loader"]["file"]), filler(700))
    assert "aes" in refusal("repack", "sources", "--key", aic.RSA).lower()
    bootpack("repack", "sources", "-o", "new.aic", "--key", aic.RSA, *AES)
    assert aic.loader(aic.stages(Path("new.aic").read_bytes())[0], aic.derived_key()) == filler(700)


def unsigned_twin():
    """Writes plain.aic, with two stages, and returns what building it with the key gives."""
    words = ["build", "aicboot", write("loader", filler(1300)), "--two-stages",
             "--pbp", write("pbp", filler(99))]
    bootpack(*words, "-o", "plain.aic")
    bootpack(*words, "-o", "wanted.aic", "--key", aic.RSA)
    return Path("wanted.aic").read_bytes()


def test_sign_embeds_the_key_and_signs_every_stage():
    wanted = unsigned_twin()
    bootpack("sign", "plain.aic", "--key", aic.RSA)
    assert Path("plain.aic").read_bytes() == wanted and len(aic.stages(wanted)) == 2
    bootpack("sign", "plain.aic", "--key", aic.OTHER_RSA)
    assert len(aic.stages(Path("plain.aic").read_bytes())) == 2
    bootpack("verify", "plain.aic", "--key", samples.KEYS / "prod.crt")


def test_a_boot_image_is_signed_inside_its_burn_image():
    bootpack("sign", vector("04-*/out/*.img"), "target/spl", "--key", aic.RSA, "-o", "new.img")
    assert [aic.word(stage, 32) for stage in aic.stages(records("new.img")["target.spl"]["data"])] == [1, 1]


def test_detached_signing_through_openssl_gives_the_same_bytes():
    def answer(key, *form):
        for digest in Path("request").glob("*.digest"):
            run("openssl", "pkeyutl", "-sign", "-inkey", key, *form, "-pkeyopt", "digest:sha256", "-in",
                digest,
                "-out", digest.with_suffix(".sig"))

    wanted = unsigned_twin()
    assert "public key" in bootpack("sign", "plain.aic", "--write-digests", "request", status=2).err
    bootpack("sign", "plain.aic", "--key", aic.RSA_PUBLIC, "--write-digests", "request")
    words = ["sign", "plain.aic", "--key", aic.RSA_PUBLIC, "--read-signatures", "request"]
    answer(aic.OTHER_RSA)
    assert "signature" in refusal(*words)
    answer(aic.RSA, "-keyform", "DER")
    bootpack(*words, "-o", "signed.aic")
    assert Path("signed.aic").read_bytes() == wanted


ITS = """/dts-v1/;
/ { description = "Linux"; #address-cells = <1>;
    images {
        kernel-1 { description = "kernel"; data = /incbin/("%s"); type = "kernel"; arch = "arm64";
                   os = "linux"; compression = "none"; load = <0x40400000>; entry = <0x40400000>;
                   hash-1 { algo = "sha256"; }; };
        fdt-1 { description = "tree"; data = /incbin/("%s"); type = "flat_dt"; arch = "arm64";
                compression = "none"; hash-1 { algo = "sha256"; }; };
        ramdisk-1 { description = "root"; data = /incbin/("root.cpio.gz"); type = "ramdisk"; arch = "arm64";
                    os = "linux"; compression = "none"; hash-1 { algo = "sha256"; }; }; };
    configurations { default = "conf-1";
        conf-1 { description = "Linux"; kernel = "kernel-1"; fdt = "fdt-1"; ramdisk = "ramdisk-1";
                 signature-1 { algo = "sha256,rsa2048"; key-name-hint = "dev";
                               sign-images = "kernel", "fdt", "ramdisk"; }; }; }; };
"""


@pytest.mark.boot
def test_linux_boots_from_a_burn_image_before_and_after_its_init_is_replaced(tiny_root, board_dtb):
    def boot(image):
        bootpack("verify", image, "--key", "control.dtb", "--key", aic.RSA_PUBLIC)
        fit = write("booted.itb", bootpack("cat", image, "target/kernel").bytes)
        assert fit.read_bytes() == records(image)["target.kernel"]["data"]
        console = qemu.boot_fit(fit, "control.dtb")
        assert "sha256,rsa2048:dev+" in console
        return console

    init = "target/kernel/ramdisk-1/init"
    bootpack("build", "initramfs", tiny_root, "--compress", "gzip", "-o", "root.cpio.gz")
    shutil.copy(board_dtb, "control.dtb")
    write("kernel.its", ITS % (samples.KERNEL, board_dtb))
    steps = {"itb": {"kernel.itb": {"its": "kernel.its", "keydir": str(samples.KEYS), "dtb": "control.dtb"}},
             "aicboot": {"spl.aic": aic.boot_entry(signature=aic.SIGNED,
                                                   resource={"pubkey": str(aic.RSA_PUBLIC)})}}
    target = {"spl": aic.component("spl.aic", "spl"), "kernel": aic.component("kernel.itb", "kernel")}
    aic.build(aic.config(target, steps=steps, media="mmc", size="1G",
                         partitions={"spl": {"size": "1m"}, "kernel": {"size": "64m"}}))
    assert bootpack("cat", aic.IMAGE, init).out == samples.init_script()
    assert samples.MARKER in boot(aic.IMAGE)

    script = write("init", samples.init_script("second-script-91c2"))
    assert "signature" in refusal("replace", aic.IMAGE, init, script)
    bootpack("replace", aic.IMAGE, init, script, "--key-dir", samples.KEYS, "-o", "new.img")
    console = boot("new.img")
    assert "second-script-91c2" in console and samples.MARKER not in console
    difference = bootpack("diff", aic.IMAGE, "new.img", status=1).out
    assert init in difference and "-1/bin/busybox" not in difference and "target/spl" not in difference


def test_a_key_directory_is_searched_for_the_embedded_key():
    write("keys/a.key", aic.OTHER_RSA.read_bytes())
    bootpack("build", "aicboot", write("loader", filler(500)), "--load", "0x1000", "-o", "plain.aic")
    bootpack("sign", "plain.aic", "--key", aic.RSA, "-o", "signed.aic")
    other = "--key-dir", "keys", "-o", "out"
    said = bootpack("replace", "signed.aic", "loader", write("new", "x"), *other, status=1).err
    assert "as NAME.key in the --key-dir" in said
    assert "--key FILE" in bootpack("sign", "signed.aic", *other, status=2).err
    bootpack("sign", "plain.aic", "--key-dir", "keys", "-o", "only.aic")
    bootpack("verify", "only.aic", "--key", aic.OTHER_RSA)
    run("openssl", "pkey", "-inform", "DER", "-in", aic.RSA, "-out", "keys/b.key")
    edited = replaced("signed.aic", "loader", b"x", "--key-dir", "keys")
    assert aic.stages(edited) and edited == replaced("signed.aic", "loader", b"x", "--key", aic.RSA)
    bootpack("sign", "signed.aic", "--key-dir", "keys", "-o", "again.aic")
    assert Path("again.aic").read_bytes() == Path("signed.aic").read_bytes()
