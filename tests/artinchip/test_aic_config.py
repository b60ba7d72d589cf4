"""image_cfg.json: real ones, ones as people save them, and wrong ones."""
import json
import re
import shutil
from pathlib import Path

import pytest

from support import PROGRAM, aic, bootpack, corpus, filler, run, samples, write
from support.aic import IMAGE, build, component, config, records, refused

ITS = """/dts-v1/;
/ { description = "stand-in"; #address-cells = <1>;
    images { app { description = "app"; data = /incbin/("%s"); type = "firmware"; arch = "riscv";
                   os = "u-boot"; compression = "none"; load = <0x40000000>; entry = <0x40000000>;
                   hash-1 { algo = "sha256"; }; }; };
    configurations { default = "conf-1"; conf-1 { description = "app"; firmware = "app"; %s }; }; };
"""
SIGNATURE = 'signature-1 { algo = "sha256,rsa2048"; key-name-hint = "dev"; sign-images = "firmware"; };'


def parsed(source):
    return json.loads(re.sub(r",(\s*[}\]])", r"\1", re.sub(r"//.*", "", source)))


def values(node, keys):
    for key, value in node.items():
        if isinstance(value, dict):
            yield from values(value, keys)
        elif key in keys:
            yield value


def make_stand_ins(description):
    steps = description.get("temporary") or description["pre-process"]
    made = {name for entries in steps.values() for name in entries}
    for name in set(values(description, {"pbp2", "private2"})):
        write(name, aic.wrapped(b"PBP2" if name.endswith(".pbp") else b"PDAT", filler(700, name)))
    for name in {name for names in values(description, {"cfg"}) for name in names}:
        write(name, '{"dram": {"ddr3": {"type": "3"}}}')
    for name in values(description, {"elf"}):
        shutil.copyfile(aic.current("09-*/in/app.elf"), name)
    for key, source in {"key": aic.AES_KEY, "iv": aic.AES_IV, "nonce": aic.current("11-*/in/nonce.bin"),
                        "pubkey": aic.RSA_PUBLIC, "privkey": aic.RSA}.items():
        for name in values(description, {key}):
            write(name, source.read_bytes())
    for name in set(values(description, {"file", "private", "pbp"})) - made:
        if not Path(name).exists():
            write(name, "a=1\n" if name.endswith(".txt") else filler(700, name))
    for name in values(description, {"its"}):
        write(name, ITS % (write("app.bin", filler(500)), ""))


def test_the_specifications_example_builds_unchanged_and_verifies():
    page = (corpus("../spec") / "artinchip.md").read_text()
    source = page[page.index("### 5.1"):].split("```")[1]
    make_stand_ins(parsed(source))
    for name, key in {"rsa_pub_key.der": aic.RSA_PUBLIC, "rsa-2048-private.der": aic.RSA,
                      "aes-128-cbc-key.bin": aic.AES_KEY, "aes-128-cbc-iv.bin": aic.AES_IV}.items():
        shutil.copy(key, name)
    image = build(source, "--strict").out.strip()

    found = records(image)
    assert image == "d211_fpga_nand_v1.0.0.img" and len(found) == 13
    assert Path(image).read_bytes()[268:272] == bytes.fromhex("efba2100")
    (stage,) = aic.stages(found["target.spl"]["data"])
    assert aic.loader(stage, aic.AES_KEY.read_bytes().hex()) == Path("u-boot-spl.bin").read_bytes()
    bootpack("verify", image, "--key", aic.RSA_PUBLIC)
    assert "FIT description: stand-in" in run("dumpimage", "-l", "u-boot.itb").out


@pytest.mark.slow
@pytest.mark.parametrize("folder, count, warnings", [
    ("artinchip", 56, {"ZXM3C4D3": {"aic-table-too-large"}, "ZXM3E4D3": {"aic-table-too-large"}}),
    ("artinchip-current", 19, {})])
def test_every_real_board_builds_and_verifies(folder, count, warnings, tmp_path, monkeypatch):
    kconfig = write(tmp_path / "dot.config", "# comment\nCONFIG_AIC_BOOTLOADER_TEXT_BASE=0x40300100\n")
    aic.stand_in_program(tmp_path / "bin" / "firmware_security_encrypt")
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=":")
    boards, warned = sorted(corpus(folder).rglob("image_cfg.json*")), {}
    for number, path in enumerate(boards):
        monkeypatch.chdir(shutil.copytree(path.parent, tmp_path / str(number), copy_function=shutil.copyfile))
        Path().chmod(0o755)
        description = parsed(path.read_text())
        make_stand_ins(description)
        command = ["mk_image", "-v", "-c"] if "data_crypt" in path.read_text() else ["build", "aicfw"]
        said = bootpack(*command, path.name, "--kconfig", kconfig).err
        assert ("Luban-Lite 1.3.3 does" in said) == ("lite-1.3.3" in path.parts)
        if ids := set(re.findall(r": warning: .*\[(.*)\]", said)):
            warned[path.parent.name] = ids
        images = list(Path().glob("*.img"))
        assert len(images) == len(description["image"]["info"]["media"].get("array_organization", [1]))
        for image in images:
            found = records(image)
            assert len(found) == 1 + sum(len(description["image"][key]) for key in ("updater", "target"))
            assert aic.loader(aic.stages(found["updater.spl"]["data"])[-1]) != b""
            bootpack("verify", image, "--strict")
    assert (len(boards), warned) == (count, warnings)


SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "big-endian UTF-16": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "no final newline": lambda text: text.rstrip().encode(),
    "GBK": lambda text: text.encode("gbk"),
    "Latin-1": lambda text: text.replace("分区表 乗", "größe").encode("latin-1"),
}


@pytest.mark.parametrize("way", SAVED)
def test_files_as_people_save_them_give_the_vendors_image(way):
    directory = shutil.copytree(aic.CASES / "04-nor-two-stage-env" / "in", "固件 镜像")
    for name, mark in (("image_cfg.json", "//"), ("env.txt", "#")):
        path = Path(directory, name)
        # In GBK the last byte of this comment is a backslash.
        comment = f"{mark} 分区表 乗{' .' if mark == '#' else ''}\n"
        path.write_bytes(SAVED[way](comment + path.read_text() + comment))
    image = bootpack("build", "aicfw", f"{directory}/image_cfg.json", "--data-dir", directory).out.strip()
    assert Path(image).read_bytes() == aic.vector("04-*/out/*.img").read_bytes()


def test_a_product_name_in_gbk_is_refused_with_the_cause():
    description = config()
    description["image"]["info"]["product"] = "面板"
    message = refused(json.dumps(description, ensure_ascii=False).encode("gbk"))
    assert "image/info/product" in message and "save the file as UTF-8" in message


def test_a_syntax_error_names_line_and_column():
    assert refused('{\n  // fine\n  "image": {"info" {}}\n}').startswith("image_cfg.json:3:20: error")


def changed(description, path, value):
    *parents, key = path.split("/")
    node = description
    for name in parents:
        node = node.setdefault(name, {})
    node[key] = value
    return description


@pytest.mark.parametrize("path, value, cause", [
    ("image/info/platform", None, "is missing"),
    ("image/info/media/type", "spi-nro", "not a media type"),
    ("image/info/media/type", ["spi-nor"] * 5, "the header holds 4"),
    ("image/info/media/device_id", -1, "not a whole number"),
    ("image/info/version", 10 ** 20, "too large"),
    ("image/info/version", -10 ** 20, "too large"),
    ("spi-nor/partitions/os/size", "-\0x", "not a size"),
    ("pre-process/aicimage/a/with_ext", "true\0x", '"true", "false"'),
    ("image/extension", [], "not an object"),
    ("image/target/os/ram", "0x100000000", "does not fit in 32 bits"),
    ("image/target/os/file", ["a"], "not a string"),
    ("image/target", [], "not an object"),
    ("spi-nor/partitions/a,b", {"size": "1k"}, "cannot stand in a partition list"),
    ("profile", "mine", "neither"),
    ("pre-process/aicbot", {}, 'did you mean "aicboot"'),
    ("sdk", "2.0", "not an SDK that bootpack knows"),
    ("pre-process/aicimage/a/max_size", "1.5k", "not a size"),
    ("pre-process/aicimage/a/with_ext", "yes", '"true", "false"'),
    ("pre-process/aicimage/a/signature/algo", "rsa,4096", '"rsa,4096" is not supported'),
    ("pre-process/aicimage/a/encryption/algo", "aes-256-cbc", '"aes-256-cbc" is not supported'),
    ("pre-process/aicimage/a/checksum-algo", "sha1", 'use "md5", "sm3" or "none"'),
])
def test_an_error_names_the_keys_path(path, value, cause):
    message = refused(changed(config(), path, value))
    assert message.startswith(f"image_cfg.json: {path}: error: ") and cause in message


def test_a_table_for_another_medium_does_not_select_the_spec_profile_unnoticed():
    assert "spi-nor: error" in refused(changed(config(), "image/info/media/type", "mmc"))


@pytest.mark.parametrize("path, value, meant", [
    ("image/target/os/rma", "0", "ram"),
    ("spi-nor/partitions/os/ofset", "0", "offset"),
    ("temporay", {}, "temporary"),
    ("image/target/os/attr", "requierd", "required"),
])
def test_a_misspelt_word_draws_a_warning_with_the_likely_one(path, value, meant):
    description = changed(config(), path, value)
    assert "nothing was written" in refused(description, "--strict")
    message = build(description).err
    assert f"image_cfg.json: {path}: warning" in message and f'did you mean "{meant}"?' in message


def test_an_unknown_key_that_resembles_none_draws_a_note():
    result = build(changed(config(), "image/info/release notes", "none"), "--strict", "--json")
    assert "config-unknown-key" in result.ids("note")


def test_a_component_without_a_partition_is_refused_if_there_is_a_table():
    description = changed(config(), "image/target/os/part", [])
    assert "[aic-no-partition]" in refused(description)
    del description["spi-nor"]
    assert "aic-no-partition" in build(description, "--json").ids("warning")


def test_numbers_and_booleans_mean_what_their_strings_do():
    entry = aic.boot_entry()
    entry["loader"].update({"load address": 0x40000000, "run in dram": False})
    build(config(steps={"aicboot": {"boot.aic": entry}}))
    (stage,) = aic.stages(Path("boot.aic").read_bytes())
    assert aic.word(stage, 24) == 0x40000000


def test_config_names_come_from_a_kconfig_file():
    entry = aic.boot_entry()
    entry["loader"].update({"load address": "CONFIG_LOAD", "entry point": "CONFIG_TEXT"})
    description = config(steps={"aicimage": {"boot.aic": entry}})
    message = refused(description)
    assert "loader/load address: error: CONFIG_LOAD" in message and "--kconfig" in message
    write("dot.config", "CONFIG_LOAD=0x42000000\r\n# CONFIG_TEXT is not set\r\n")
    assert "CONFIG_TEXT is not set" in refused(description, "--kconfig", "dot.config")
    write("dot.config", 'CONFIG_LOAD=0x42000000\r\nCONFIG_TEXT="0x42000200"\r\n')
    build(description, "--kconfig", "dot.config")
    assert [aic.word(Path("boot.aic").read_bytes(), at) for at in (24, 28)] == [0x42000000, 0x42000200]


@pytest.mark.parametrize("name", ["../escaped", "sub/../../escaped", "{outside}/escaped", "link/escaped", ""])
def test_a_steps_output_cannot_leave_the_output_directory(name, tmp_path):
    Path("out").mkdir()
    Path("out/link").symlink_to(tmp_path)
    steps = {"concatenate": {name.format(outside=tmp_path): ["os.bin"]}}
    assert build(config(steps=steps), "--out-dir", "out", status=None).status in (1, 2)
    assert not Path("escaped").exists() and [path.name for path in Path("out").iterdir()] == ["link"]


@pytest.mark.parametrize("key", ["platform", "version", "anti-rollback"])
def test_the_images_name_cannot_leave_the_output_directory(key):
    assert "cannot be the image's file name" in refused(changed(config(), f"image/info/{key}", "/../../x"))


def test_a_step_cannot_overwrite_the_config_or_write_to_standard_output():
    assert "would overwrite" in refused(config(steps={"concatenate": {"image_cfg.json": ["os.bin"]}}))
    assert build(config(steps={"concatenate": {"-": ["os.bin"]}})).out == IMAGE + "\n"
    assert Path("-").read_bytes() == filler(3000, "os")


def test_a_fit_waits_for_the_steps_that_make_its_payloads_and_takes_no_stale_file():
    write("os.its", '/include/ "inner.its"\n')
    write("inner.its", ITS % ("./joined.bin", ""))
    write("joined.bin", b"left from the last build")
    write("a", b"fresh")
    steps = {"itb": {"os.itb": {"its": "os.its"}}, "concatenate": {"joined.bin": ["a", "a"]}}
    build(config({"os": component("os.itb", "os")}, steps=steps), "--out-dir", "out", "--depfile", "deps")
    assert records(f"out/{IMAGE}")["target.os"]["data"][2048:].rstrip(b"\0") == b"freshfresh"
    assert set(Path("deps").read_text().split(":")[1].split()) - {"\\"} == {"image_cfg.json", "os.its",
                                                                            "inner.its", "a"}


def doubling(times):
    write("0", b"ab")
    steps = {"concatenate": {str(n + 1): [str(n)] * 2 for n in reversed(range(times))}}
    return aic.save(config(steps=steps))


def test_concatenations_may_be_made_of_each_other():
    bootpack("build", "aicfw", doubling(18))
    assert all(Path(str(n)).read_bytes() == b"ab" * 2 ** n for n in range(19))


def test_a_concatenation_of_4_gib_is_refused_before_its_parts_are_written():
    result = run("prlimit", "--fsize=0", PROGRAM, "build", "aicfw", doubling(31), status=1)
    assert "concatenate/31: error: the result has 4 GiB or more" in result.err


@pytest.mark.parametrize("change, words, external", [
    ({}, [], True), ({"image/info/platform": "d211"}, [], False), ({"profile": "spec"}, [], False),
    ({}, ["--fit-data", "embedded"], False), ({"profile": "spec"}, ["--fit-data", "external"], True)])
def test_a_fits_data_is_where_the_sdk_puts_it(change, words, external):
    write("os.its", ITS % ("os.bin", ""))
    description = config(steps={"itb": {"os.itb": {"its": "os.its"}}})
    for path, value in change.items():
        changed(description, path, value)
    build(description, "--timestamp", "1234", *words)
    assert ("data-offset" in run("fdtget", "-p", "os.itb", "/images/app").out) == external
    assert run("fdtget", "os.itb", "/", "timestamp").out == "1234\n"


def test_a_signed_fit_puts_its_key_into_the_tree_and_the_tree_after_the_program():
    write("os.its", ITS % ("os.bin", SIGNATURE))
    write("spl-nodtb.bin", b"program!")
    shutil.copytree(samples.KEYS, "keys")
    run("dtc", "-o", "spl.dtb", stdin=b"/dts-v1/; / {};")
    entry = {"its": "os.its", "keydir": "keys", "dtb": "spl.dtb",
             "bin": {"src": "spl-nodtb.bin", "dst": "spl.bin"}}
    description = config(steps={"itb": {"os.itb": entry, "again.itb": {**entry, "bin": None}},
                                "aicimage": {"spl.aic": {"loader": {"file": "spl.bin"}}}})
    build(description)
    assert run("fdtget", "spl.dtb", "/signature/key-dev", "required").out == "conf\n"
    (stage,) = aic.stages(Path("spl.aic").read_bytes())
    assert aic.loader(stage) == b"program!" + Path("spl.dtb").read_bytes()
    bootpack("verify", "os.itb", "--key", "spl.dtb")
    del entry["dtb"]
    assert 'needs both "keydir" and "dtb"' in refused(description)


def test_a_config_cannot_name_a_module_to_load():
    uri = "pkcs11:object=dev?module-path=./absent.so"
    write("os.its", ITS % ("os.bin", SIGNATURE))
    for steps in ({"aicimage": {"boot.aic": {"signature": {**aic.SIGNED, "privkey": uri}}}},
                  {"itb": {"os.itb": {"its": "os.its", "keydir": uri, "dtb": "spl.dtb"}}}):
        assert "may not choose the PKCS#11 module" in refused(config(steps=steps))


def test_check_reports_on_a_config_and_writes_nothing():
    aic.save(config(partitions={"os": {"size": "1k", "ofset": "0"}, "rest": {"size": "1m"}},
                    steps={"concatenate": {"sub/joined": ["os.bin"]}}))
    before = set(Path().rglob("*"))
    result = bootpack("check", "image_cfg.json", "--json", status=1)
    assert result.ids("error", "warning") == {"aic-component-too-large", "aic-table-too-large",
                                              "config-misspelt-key"}
    assert set(Path().rglob("*")) == before


def test_an_image_of_4_gib_is_refused():
    description = config(partitions={"os": {"size": "-"}}, size="8g")
    with open("os.bin", "wb") as file:
        file.truncate((4 << 30) - 3072)
    assert "4 GiB or more" in build(description, status=1).err
    assert not Path(IMAGE).exists()


def test_mk_image_keeps_the_scripts_exit_codes_and_speaks_only_when_asked():
    steps = {"aicboot": {"boot.aic": aic.boot_entry(encryption=aic.ENCRYPTED)}}
    aic.save(config(steps=steps))
    assert bootpack("mk_image", "--conf", "image_cfg.json", "-s").text == ""
    assert "a key derived from the one given" in bootpack("mk_image", "-v").err
    bootpack("mk_image", "--no-such-option", status=2)
    bootpack("mk_image", "-c", "absent.json", status=1)
    bootpack("mk_image", "-i", IMAGE, status=1)
    Path(IMAGE).unlink()
    bootpack("mk_image", "-c", aic.save(config(partitions={"os": {"size": "1k"}})), status=1)
    assert not Path(IMAGE).exists()
