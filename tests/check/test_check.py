"""The `check` command, and the rules that no boot under QEMU can show."""
import gzip
import json
import struct

import pytest

from support import bootpack, flip, read, run, write
from support.boots import BOARD, LOAD, cpio, dtb, elf, findings, fit, its, piped, stub_kernel, uimage

BASE = 'compatible = "test,board"; soc { uart: serial { }; };'


def overlay(source):
    return {"images": {"extra": {"data": dtb(source, plugin=True), "type": "flat_dt"}},
            "conf": {"fdt": ["fdt", "extra"]}}


def test_sound_image_and_its_source_are_clean():
    assert findings(fit(fdt={"load": 0x48000000}), *BOARD, least="note") == {}
    assert bootpack("check", "test.its", *BOARD, "--strict").out == (
        "test.its: no errors; not judged: U-Boot's release and options (give --uboot)\n")


@pytest.mark.parametrize("changes, found", [
    ({"kernel": {"arch": "aarch64"}}, "name-unknown"),
    ({"kernel": {"arch": "riscv"}}, "kernel-arch"),
    ({"kernel": {"data": bytes(100)}}, "kernel-header"),
    ({"kernel": {"entry": LOAD + 64}}, "entry-not-start"),
    ({"kernel": {"load": LOAD + 0x80000, "entry": LOAD + 0x80000}}, "kernel-alignment"),
    ({"kernel": {"type": "kernel_noload", "load": None}}, "property-missing"),
    ({"kernel": {"type": "kernel_noload", "data": gzip.compress(stub_kernel()), "compression": "gzip"}},
     "kernel-noload-compressed"),
    ({"fdt": {"load": "0x48000000"}}, "address-malformed"),
    ({"fdt": {"load": LOAD + 0x8000}}, "load-in-kernel-memory"),
    ({"ramdisk": {"compression": "gzip"}}, "ramdisk-compression"),
    ({"conf": {"ramdisk": None}}, "image-unused"),
    ({"conf": {"ramdisk": None, "ramdsk": "ramdisk"}}, "property-ignored"),
    ({"conf": {"kernel": None}, "confs": {"conf-2": {"kernel": "kernel"}}}, "config-no-kernel"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_doubtful_fit_gets_a_warning(changes, found):
    assert findings(fit(**changes)) == {found: "warning"}
    bootpack("check", "test.fit", "--strict", status=1)
    bootpack("check", "test.fit", "--strict", "--allow", found)


def test_misspelt_waiver_is_named_and_an_idle_one_is_not():
    image = fit(conf={"ramdisk": None})
    text = bootpack("check", image, "--strict", "--allow", "image-unsued", status=1).out
    assert text.count("[allow-misspelt]") == 1 and "did you mean image-unused?" in text
    assert "allow-misspelt" in bootpack("check", image, "--json", "--allow", "image-unsued").ids("note")
    assert "allow-misspelt" not in bootpack("check", image, "--allow", "load-overlap").text


def test_misspelt_hash_node_is_named():
    assert findings(fit(hash_node="hsah-1"))["node-ignored"] == "warning"


def test_notes_on_what_the_specification_asks_for():
    image = fit(kernel={"description": None}, conf={"fdt": None, "x-tree": "fdt"},
                fdt={"type": "filesystem"}, ramdisk={"data": b"hsqs"})
    assert findings(image, least="note") == dict.fromkeys(
        ["description-missing", "config-no-tree", "ramdisk-format"], "note")


def test_many_notes_of_one_kind_are_counted():
    confs = {f"more-{n}": {"kernel": "kernel"} for n in range(10)}
    text = bootpack("check", fit(confs=confs)).out
    assert text.count("[config-no-tree]") == 3 and "(and 7 more like this)" in text


def test_check_includes_verify():
    data = open(fit(), "rb").read()
    damaged = flip("test.fit", data.index(b"ARMd") + 1000, "damaged.fit")
    assert findings(damaged) == {f["id"]: "error" for f in bootpack("verify", damaged, "--json", status=1)
                                 .json["findings"] if f["severity"] == "error"} != {}


def test_tree_that_does_not_parse_is_found_under_a_good_hash():
    assert findings(fit(fdt={"data": dtb(BASE)[:-20]})) == {"tree-damaged": "error"}


def test_firmware_that_overlaps_is_an_error_although_there_is_no_kernel():
    images = {name: {"data": bytes(4096), "type": "firmware", "load": load, "entry": load}
              for name, load in (("atf", 0x40000), ("u-boot", 0x40ff0))}
    image = fit(images=images, confs={"spl": {"firmware": "atf", "loadables": "u-boot"}})
    assert findings(image) == {"load-overlap": "error"}
    assert findings(image, "--config", "conf-1") == {}


def test_overlap_is_reported_once_for_many_configurations():
    confs = {f"more-{n}": {"kernel": "kernel", "fdt": "fdt"} for n in range(20)}
    assert bootpack("check", fit(fdt={"load": LOAD}, confs=confs), status=1).out.count("[load-overlap]") == 1


def test_external_data_that_the_boot_does_not_need_may_be_overwritten():
    image = fit("-E", "-p", "0x1000", images={"other": {"data": bytes(5 << 20), "type": "filesystem"}},
                conf={"x-root": "other"})
    assert findings(image, "--address", hex(LOAD - (2 << 20))) == {"load-over-image": "warning"}
    assert findings(image, "--address", hex(LOAD - 0x2000)) == {"load-over-image": "error"}
    # The kernel lies at its load address, and the others behind it.
    assert findings(image, "--address", hex(LOAD - 0x1000)) == {"load-in-kernel-memory": "warning"}


@pytest.mark.parametrize("base_options, source, said", [
    (["-@"], "&uart { okay; };", None),
    ([], "&uart { okay; };", "compile the base tree with `dtc -@`"),
    (["-@"], "&spi { okay; };", 'needs the label "spi"'),
    (["-@"], "&{/soc/spi} { okay; };", "target of one of its fragments"),
])
def test_overlay_applies_if_fdtoverlay_says_so(base_options, source, said):
    result = bootpack("check", fit(fdt={"data": dtb(BASE, *base_options)}, **overlay(source)), status=None)
    oracle = run("fdtoverlay", "-i", "fdt.bin", "-o", "out.dtb", "extra.bin", status=None)
    assert (result.status == 0) == (oracle.status == 0) == (said is None)
    assert said is None or said in result.out and "[overlay-failed]" in result.out


def with_raw_overlay(base, body):
    """For overlays that are written as plain trees, as no /plugin/ source would give them."""
    changes = overlay("&uart { okay; };")
    changes["images"]["extra"]["data"] = dtb(body, "-f")
    return fit(fdt={"data": dtb(base, "-@"), "load": 0x48000000}, **changes)


def fragment(target, contents="a = <1>;", name="fragment"):
    return f"{name} {{ {target}; __overlay__ {{ {contents} }}; }};"


# Written over a text, these phandles read "a", "4294" and "9672".
SPELLING = ("a: a { phandle = <0x61000000>; }; b: b { phandle = <0x34323934>; };"
            "c: c { phandle = <0x39363732>; };")
CIRCLE = 'aliases { a = "a"; };'
ANY = fragment("target = <1>")
BY_ALIAS = fragment('target-path = "a"')


@pytest.mark.parametrize("base, body", [
    ("", ANY + "__local_fixups__ { fragment { __overlay__ { a = <0x7ffffff0>; }; }; };"),
    ("", ANY + '__fixups__ { uart = "/fragment:target:4294967292"; };'),
    (SPELLING, ANY + '__fixups__ { b = "/__fixups__:uart:17"; c = "/__fixups__:uart:21";'
                     'uart = "/fragment:target:0000000092"; };'),
    (SPELLING, ANY + "n { phandle = <1>; }; __local_fixups__ { n { phandle = <4>; }; };"),
    (CIRCLE, fragment('target-path = "a"')),
    ('aliases { a = "b/c"; b = "a"; };', fragment('target-path = "b/d"')),
    ("", fragment('target-path = "/"', CIRCLE, "first") + fragment('target-path = "a"')),
    (SPELLING + CIRCLE, fragment('target-path = "/soc"') + '__fixups__ { a = "/fragment:target-path:0"; };'),
    ("", ANY + CIRCLE + '__fixups__ { uart = "a:target:0"; };'),
    (CIRCLE + '__symbols__ { spi = "a"; };', ANY + '__fixups__ { spi = "/fragment:target:0"; };'),
    ("aliases { };", fragment('target-path = "/aliases"', 'a = "a";', "first") + BY_ALIAS),
    ("aliases { phandle = <7>; };", fragment("target = <7>", 'a = "a";', "first") + BY_ALIAS),
    ('aliases { b = "/aliases"; };', fragment('target-path = "b"', 'a = "a";', "first") + BY_ALIAS),
    ("", fragment('target-path = "/"', 'aliases { b = "/aliases"; };', "first") +
     fragment('target-path = "b"', 'a = "a";', "second") + BY_ALIAS),
    (SPELLING + "aliases { };", fragment('target-path = "/aliases"', 'a = "/soc";', "first") + BY_ALIAS +
     '__fixups__ { a = "/first/__overlay__:a:0"; };'),
], ids=["local offset", "offset", "offset that is fixed up", "offset that is renumbered", "alias",
        "two aliases", "added alias", "path that is fixed up", "alias in a fix-up", "alias in a label",
        "aliases by path", "aliases by phandle", "aliases by alias", "aliases by added alias",
        "alias that is fixed up"])
def test_overlay_that_would_crash_libfdt_is_refused(base, body):
    assert findings(with_raw_overlay(BASE + base, body)) == {"overlay-failed": "error"}


@pytest.mark.parametrize("source", [
    fragment('target-path = "bus/serial"'),
    fragment('target-path = "console"'),
    fragment('target-path = "bus"', "bus = <1>;"),
    fragment('target-path = "bus"', "n { bus = <&uart>; };"),
    fragment('target-path = "bus"', "bus = <&n>; n: n { };"),
    fragment('target-path = "/aliases"', 'new = "/soc";', "first") +
    fragment('target-path = "new"', "new = <1>;"),
], ids=["alias", "alias of an alias", "namesake", "namesake with a label", "namesake with a local label",
        "added alias"])
def test_overlay_may_name_its_target_by_an_alias(source):
    base = dtb(BASE + 'aliases { bus = "/soc"; console = "bus/serial"; };', "-@")
    image = fit(fdt={"data": base, "load": 0x48000000}, **overlay(f"/ {{ {source} }};"))
    run("fdtoverlay", "-i", "fdt.bin", "-o", "out.dtb", "extra.bin")
    assert findings(image) == {}


@pytest.mark.parametrize("size, found", [(1 << 16, {"overlay-failed": "error"}),
                                         (1 << 20, {"overlay-unchecked": "warning"})])
def test_overlay_too_large_to_try_is_not_passed_in_silence(size, found):
    large = f'&absent {{ firmware = /incbin/("{write("large", bytes(size))}"); }};'
    assert findings(fit(fdt={"data": dtb(BASE, "-@"), "load": 0x48000000}, **overlay(large))) == found


def test_overlay_as_the_only_tree():
    assert findings(fit(fdt={"data": dtb("&uart { a; };", plugin=True)})) == {"tree-is-overlay": "warning"}


def test_board_that_no_configuration_matches():
    assert findings(fit(), "--compatible", "other,board") == {"config-no-match": "warning"}
    assert findings(fit(), "--compatible", "other,board", "--compatible", "test,board") == {}


@pytest.mark.parametrize("files, found, said", [
    ({"init": "#!/bin/sh\r\n", "bin/sh": elf()}, "init-interpreter", "CRLF"),
    ({"init": "\ufeff#!/bin/sh\n", "bin/sh": elf()}, "init-format", "byte-order mark"),
    ({"init": "#!/init\n"}, "init-interpreter", "without end"),
    ({"init": "#! /bin/sh -e\n", "bin/sh": (elf(), 0o644)}, "init-not-executable", "interpreter /bin/sh"),
    ({"init": elf(interpreter="/lib/ld.so")}, "init-interpreter", '"/lib/ld.so"'),
    ({"init/file": "x"}, "init-not-executable", "not a file"),
    ({"sbin/init": elf()}, "init-missing", "rdinit=/sbin/init"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_init_that_cannot_run(files, found, said):
    assert findings(write("initrd", gzip.compress(cpio(files)))) == {found: "error"}
    assert said in bootpack("check", "initrd", status=1).out


def test_32_bit_init_suits_a_64_bit_kernel_of_its_family():
    header = struct.pack("<4s3B9xHHIIIIIHHHHHH", b"\x7fELF", 1, 1, 1, 2, 40, 1, 0, 52, 0, 0, 52, 32, 1, 0, 0,
                         0)
    archive = cpio({"init": header + bytes(32)})
    assert findings(fit(ramdisk={"data": archive})) == {}
    assert findings(uimage(archive, kind="ramdisk", arch="riscv")) == {"init-arch": "warning"}


def test_microcode_that_the_early_scanner_will_not_see():
    microcode = cpio({"kernel/x86/microcode/GenuineIntel.bin": "x"})
    root = gzip.compress(cpio({"init": elf()}))
    assert findings(write("initrd", microcode + root)) == {}
    assert findings(write("initrd", gzip.compress(microcode) + root)) == {"early-file-unseen": "warning"}
    assert findings(write("initrd", microcode), least="note") == {"init-missing": "note"}


@pytest.mark.parametrize("left_out", ["BLK_DEV_INITRD", "RD_GZIP", "BINFMT_SCRIPT", "BINFMT_ELF", None])
def test_initramfs_against_the_kernels_configuration(left_out):
    options = ["ARM64", "BLK_DEV_INITRD", "RD_GZIP", "BINFMT_SCRIPT", "BINFMT_ELF"]
    write(".config", "".join(f"# CONFIG_{name} is not set\n" if name == left_out else f"CONFIG_{name}=y\n"
                             for name in options))
    write("initrd", gzip.compress(cpio({"init": "#!/bin/sh\n", "bin/sh": elf()})))
    result = bootpack("check", "initrd", "--kernel-config", ".config", status=1 if left_out else 0)
    assert not left_out or f"without CONFIG_{left_out}," in result.out


def test_multi_image_is_checked_as_kernel_ramdisk_and_tree():
    assert findings(uimage(stub_kernel(), cpio({"init": elf()}), dtb(), kind="multi")) == {}
    assert findings(uimage(stub_kernel(), cpio({"init": elf(62)}), b"text", kind="multi")) == {
        "init-arch": "error", "tree-format": "warning"}


def test_source_is_checked_without_keys_or_output(tmp_path):
    source = its(fdt={"load": LOAD})
    write(source,
          source.read_text() + '/ { images { kernel { cipher { algo = "aes256"; key-name-hint = "k"; };'
          '}; }; configurations { conf-1 { signature { algo = "sha256,rsa2048"; }; }; }; };')
    before = set(tmp_path.iterdir())
    assert findings(source) == {"load-overlap": "error"}
    assert set(tmp_path.iterdir()) == before
    assert "-: conf-1: error" in bootpack("check", "-", stdin=source.read_bytes(), status=1).out
    write("elsewhere/a.its", source.read_text())
    assert "a.its:" in bootpack("check", "elsewhere/a.its", status=2).err
    assert findings("elsewhere/a.its", "-I", ".") == {"load-overlap": "error"}


def test_source_whose_signature_leaves_an_image_out():
    source = its()
    write(source, source.read_text() + '/ { configurations { conf-1 { signature { algo = "sha256,rsa2048";'
          'key-name-hint = "k"; sign-images = "kernel", "fdt"; }; }; }; };')
    assert findings(source) == {"sign-images-short": "warning"}


def test_rockchips_placeholders_are_no_addresses():
    image = fit(kernel={"load": 0xffffff01, "entry": 0xffffff01, "compression": ""}, fdt={"load": 0xffffff00})
    assert findings(image, *BOARD) == {"name-unknown": "warning"}


def firmware_config(kernel_room):
    run("mkenvimage", "-s", "4096", "-o", "env.bin",
        write("env.txt", f"MTD=spi0.0:4k(env),{kernel_room}(os)\n"))
    return write("image_cfg.json", json.dumps({
        "spi-nor": {"size": "16m", "partitions": {"env": {"size": "4k"}, "os": {"size": kernel_room}}},
        "image": {
            "info": {"platform": "d21x", "product": "test", "version": "1.0.0",
                     "media": {"type": "spi-nor", "device_id": 0}},
            "updater": {},
            "target": {"env": {"file": "env.bin", "attr": ["mtd"], "part": ["env"]},
                       "os": {"file": "test.fit", "attr": ["mtd"], "part": ["os"]}}}}))


def test_config_and_firmware_are_checked_through_every_layer(tmp_path):
    fit(ramdisk={"data": cpio({"a": "1"})})
    assert findings(firmware_config("64k")) == {"init-missing": "error"}
    assert not list(tmp_path.glob("*.img"))
    bootpack("build", "aicfw", "image_cfg.json")
    image, = tmp_path.glob("*.img")
    assert "target/os/ramdisk: error: there is no /init" in bootpack("check", image, status=1).out
    assert findings(image, "target/os") == {"init-missing": "error"}


def test_component_against_its_partition(tmp_path):
    fit()
    assert findings(firmware_config("4k")) == {"aic-component-too-large": "error"}
    assert findings(firmware_config("64k")) == {}
    bootpack("build", "aicfw", "image_cfg.json")
    image, = tmp_path.glob("*.img")
    bootpack("replace", image, "target/os", fit(kernel={"data": stub_kernel(size=1 << 16)}), "-o", "grown")
    assert findings("grown") == {"aic-component-too-large": "error"}
    outside_the_group = write("renamed", read("grown").replace(b"image.target.os", b"image.target\0\0\0"))
    assert findings(outside_the_group) == {}


def test_component_whose_partition_the_environment_lacks(tmp_path):
    fit()
    bootpack("build", "aicfw", firmware_config("64k"))
    image, = tmp_path.glob("*.img")
    bootpack("replace", image, "target/env/MTD", write("list", "spi0.0:16k(env),64k(other)"), "-o", "changed")
    assert findings("changed") == {"partition-unlisted": "warning"}


def test_build_warns_without_failing():
    source = its(kernel={"compression": "gzip"}, fdt={"load": LOAD},
                 ramdisk={"data": piped(cpio({"a": ""}), "xz")})
    result = bootpack("build", "fit", source, "-o", "out.fit", "--json")
    assert result.ids("warning") == {"compression-label", "load-overlap", "initramfs-codec-variant"}
    assert bootpack("build", "fit", its(), "-o", "out.fit").err == ""


@pytest.mark.parametrize("ram, found", [("0x40000000:8M", False), ("0x40000000-0x40410000", False),
                                        ("0x40000000-0x4040ffff", False), ("0x40000000-0x4040f000", True),
                                        ("0x40401000:1G", True)])
def test_ram_range_counts_what_the_kernel_claims(ram, found):
    assert findings(fit(), "--ram", ram, "--allow", "load-over-uboot") == ({"load-outside-ram": "error"}
                                                                           if found else {})


@pytest.mark.parametrize("words, said",
                         [(["--ram", "1G"], "0x40000000:512M"), (["--config", "conf1"], "conf-1"),
                          (["--config", "conf-1#none"], "none"),
                          (["--kernel-config", "test.its"], ".config")])
def test_wrong_facts_are_usage_errors(words, said):
    assert said in bootpack("check", fit(), *words, status=2).err
