"""Verdicts that depend on the U-Boot, as boots of such images on 2023.01 and 2026.10 gave them."""
import gzip
import re
import struct

import pytest

from support import bootpack, filler, read, run, write
from support.boots import ADDRESS, LOAD, dtb, errors, findings, fit, piped, stub_kernel, uimage
from support.uboot import BANNER, binary

BOARD = ("--address", hex(ADDRESS), "--ram", "0x40000000:1G")
OLD, NEW = "2023.01", "2026.10-rc2"
OPTIONS = {"SYS_ARCH": '"arm"', "ENV_SIZE": "0x2000", "SYS_BOOTM_LEN": "0x4000000",
           "SYS_MALLOC_LEN": "0x1000000", "STACK_SIZE": "0x1000000",
           **dict.fromkeys(["ARM64", "FIT", "FIT_BEST_MATCH", "FIT_SIGNATURE", "FIT_FULL_CHECK", "FIT_CIPHER",
                            "LEGACY_IMAGE_FORMAT", "CMD_BOOTI", "OF_LIBFDT", "OF_LIBFDT_OVERLAY", "GZIP",
                            "SHA256", "SYS_BOOT_RAMDISK_HIGH"], "y")}
IN_PLACE = ("fdt_high=0xffffffffffffffff", "initrd_high=0xffffffffffffffff")


def build(release=NEW, variables=(), **options):
    """The words that give a build directory, whose program is a default environment amid noise."""
    lines = [f"CONFIG_{name}={value}" for name, value in {**OPTIONS, **options}.items() if value]
    write("u-boot/.config", "\n".join(["#", f"# U-Boot {release} Configuration", "#", *lines, ""]))
    environment = "\0".join([*variables, "bootcmd=run x", "baudrate=115200", "arch=arm", "\0"])
    write("u-boot/u-boot.bin", b"size=%d\0at=%x\0\xff\x01" + environment.encode() + b"fdt_high\0")
    return "--uboot", "u-boot"


def kernel_with(text_offset=0, flags=0xa, size=8192):
    kernel = stub_kernel(size)
    return kernel[:8] + struct.pack("<3Q", text_offset, size + 0x10000, flags) + kernel[32:]


def with_overlay(base_load=0x48000000, **changes):
    overlay = {"data": dtb("&{/} { a; };", plugin=True), "type": "flat_dt", **changes}
    return fit(images={"extra": overlay}, conf={"fdt": ["fdt", "extra"]}, fdt={"load": base_load})


def noload(data, **changes):
    return fit(kernel={"data": data, "type": "kernel_noload", "load": 0, "entry": 0, **changes})


def unaligned_multi():
    return uimage(stub_kernel(), bytes(1028), dtb(), kind="multi")


# The id, the release that it stops, the words that name those releases, and the image.
BY_RELEASE = {
    "entry point of 0": ("entry-outside", OLD, "before 2024.04", lambda: fit(kernel={"entry": 0})),
    "moved to the start of RAM": ("load-overlap", NEW, "2024.04 and later", lambda: fit(
        kernel={"data": kernel_with(0x80000, 2), "load": LOAD + 0x80000, "entry": LOAD + 0x80000},
        fdt={"load": 0x40090000})),
    "noload moved over its FIT": ("load-overlap", NEW, "2024.04 and later",
                                  lambda: noload(kernel_with(size=3 << 20))),
    "noload compressed": ("kernel-noload-compressed", OLD, "before 2024.04",
                          lambda: noload(gzip.compress(stub_kernel()), compression="gzip")),
    "noload that shrinks too well": ("compression-ratio", NEW, "2026.10 and later", lambda: noload(
        gzip.compress(kernel_with(size=2 << 20)), compression="gzip")),
    "no Image header": ("kernel-header", NEW, "2024.04 and later",
                        lambda: fit(kernel={"data": filler(4096)})),
    "overlay base in the FIT": ("overlay-base-no-load", OLD, "before 2025.04", lambda: with_overlay(None)),
    "compressed overlay": ("overlay-compressed", NEW, "2025.04 and later", lambda: with_overlay(
        data=gzip.compress(dtb("&{/} { a; };", plugin=True)), compression="gzip")),
    "unaligned multi image": ("tree-alignment", NEW, "2026.04 and later", unaligned_multi),
}


@pytest.mark.parametrize("name", BY_RELEASE)
def test_what_stops_some_releases_is_a_warning_that_names_them(name):
    wanted, stopped, words, make = BY_RELEASE[name]
    image = make()
    found = bootpack("check", image, *BOARD, "--json").json["findings"]
    assert any((f["id"], f["severity"]) == (wanted, "warning") and f"U-Boot {words})" in f["message"]
               for f in found)
    for release in OLD, NEW:
        severity = findings(image, *BOARD, *build(release)).get(wanted)
        assert severity == ("error" if release == stopped else None)


def test_fit_at_an_unaligned_address():
    words = (fit(), "--address", hex(ADDRESS + 4))
    assert findings(*words) == {"image-alignment": "warning"}
    assert findings(*words, *build(OLD)) == {}
    assert findings(*words, *build(NEW)) == {"image-alignment": "error"}


def test_zstd_through_a_pipe():
    image = fit(kernel={"data": piped(stub_kernel(), "zstd"), "compression": "zstd"})
    assert findings(image) == {"compression-variant": "warning"}
    assert findings(image, *build(OLD, ZSTD="y")) == {"compression-variant": "error"}
    assert findings(image, *build(NEW, ZSTD="y")) == {}


def test_a_32_bit_kernel_may_be_reached_through_a_uimage_header():
    wrapped = read(uimage(filler(4096), arch="arm"))
    assert findings(uimage(wrapped, arch="arm", name="twice")) == {"payload-wrapped": "warning"}


def test_an_overlay_has_no_use_for_its_load_address():
    assert findings(with_overlay(load=0x48000000), *BOARD) == {}


def test_the_image_read_last_decides_how_the_kernel_is_started():
    image = fit(fdt={"arch": "arm"})
    assert findings(image) == {"kernel-arch": "warning"}
    assert findings(image, *build()) == {"kernel-arch": "error"}
    assert findings(fit(ramdisk={"arch": "arm"}), *build()) == {}


def test_a_kernel_in_the_memory_of_u_boot():
    image = fit(kernel={"load": 0x7f800000, "entry": 0x7f800000})
    assert findings(image, *BOARD) == findings(image, *BOARD, *build(OLD)) == {"load-over-uboot": "warning"}
    assert findings(image, *BOARD, *build(NEW)) == {"load-over-uboot": "error"}


@pytest.mark.parametrize("system", ["u-boot", "freebsd"])
def test_linux_labelled_as_another_system(system):
    assert findings(fit(kernel={"os": system})) == {"os-mismatch": "error"}


def test_the_default_environment_decides_whether_a_ramdisk_is_moved_away():
    image = fit(ramdisk={"load": LOAD + 0x4000}, fdt={"load": 0x48000000})
    assert findings(image) == {"load-in-kernel-memory": "warning"}
    assert findings(image, *build()) == {}
    assert findings(image, *build(variables=["initrd_high=0xffffffff"])) == {}  # to 64 bits, a mere limit
    assert findings(image, *build(variables=IN_PLACE)) == {"load-in-kernel-memory": "error"}


def test_a_device_tree_that_stays_in_place_grows_over_what_follows():
    image = fit("-E", "-B", "8")
    assert findings(image, *build(OLD)) == {}
    assert findings(image, *build(OLD, IN_PLACE)) == {"load-overlap": "error"}
    assert findings(fit("-E", "-B", "8", fdt={"data": dtb("", "-p", "4096")}), *build(OLD, IN_PLACE)) == {}


def test_a_zimage_unpacks_itself_over_a_ramdisk():
    header = struct.pack("<15I", *[0xe1a00000] * 8, 0xea00003e, 0x016f2818, 0, 0x104, 0x04030201,
                         0x45454545, 0x40)
    table = struct.pack("<I4s4I", 6, b"KLSZ", 0x100, 0x60000, 0x208000, 0)
    kernel = {"data": (header.ljust(0x40, b"\0") + table).ljust(0x100, b"\0") + struct.pack("<I", 20 << 20),
              "arch": "arm", "load": 0x40008000, "entry": 0x40008000}
    end = 0x40208000 + (20 << 20) + 0x60000
    for load, found in (end - 8, {"load-in-kernel-memory": "warning"}), (end, {}):
        image = fit(kernel=kernel, ramdisk={"load": load, "data": filler(64)}, fdt={"load": 0x48000000})
        assert findings(image) == found


@pytest.mark.parametrize("option, make", [
    ("FIT", fit), ("SHA256", fit), ("OF_LIBFDT_OVERLAY", with_overlay),
    ("LEGACY_IMAGE_FORMAT", lambda: uimage(stub_kernel())),
    ("BZIP2", lambda: fit(kernel={"data": piped(stub_kernel(), "bzip2"), "compression": "bzip2"}))])
def test_an_option_that_is_not_built_in(option, make):
    image = make()
    assert findings(image) == findings(image, *build(**{option: "y"})) == {}
    assert f"needs CONFIG_{option}, and" in bootpack("check", image, *build(**{option: None}), status=1).text


def test_options_that_are_given_prevail_over_the_build():
    image, small = fit(), build(SYS_BOOTM_LEN="0x1000")
    assert findings(image, *small) == {"kernel-too-large": "error"}
    assert findings(image, *small, "--bootm-len", "8K") == {}
    run("mkenvimage", "-s", "0x4000", "-o", "env", write("env.txt", "a=b\n"))
    assert findings("env", *small) == {"env-size": "error"}
    assert findings("env", *small, "--env-size", "0x4000") == {}


@pytest.mark.parametrize("release, board", [(OLD, "test,other"), (NEW, "test,other"), (NEW, "test,second")])
def test_a_binary_does_not_tell_whether_it_picks_by_best_match(release, board):
    """Without that option U-Boot takes the default. The second DTB is where the newer one cannot read it."""
    second = {"data": dtb('compatible = "test,second";'), "type": "flat_dt"}
    images = (fit(images={"second": {**second, "description": "x" * size}},
                  confs={"conf-2": {"kernel": "kernel", "fdt": "second"}}) for size in (1, 5))
    image = next(image for image in images if read(image).index(second["data"]) % 8)
    program = binary(dtb(f'compatible = "{board}";'), BANNER.replace("2024.04", release))
    assert findings(image, "--uboot", write("u-boot.bin", program))["config-no-match"] == "warning"


@pytest.mark.parametrize("moved, changes", [
    ("ramdisk", {"kernel": {"data": kernel_with(0x80000, 2, 3 << 20), "load": LOAD + 0x80000,
                            "entry": LOAD + 0x80000}, "ramdisk": {"load": LOAD + 0x90000},
                 "fdt": {"load": LOAD + 0x400000}}),
    ("fdt", {"fdt": {"load": LOAD + 0x1000}, "ramdisk": {"load": LOAD + 0x10000}})])
def test_the_address_in_a_remedy_is_clear_of_everything(moved, changes):
    found = bootpack("check", fit(**changes), *BOARD, "--json", status=1).json["findings"]
    addresses = re.findall(f"load {moved} at (0x[0-9a-f]+)", " ".join(f["remedy"] for f in found))
    assert addresses
    for address in addresses:
        assert not errors(fit(**{**changes, moved: {"load": int(address, 16)}}), *BOARD)


def test_the_control_dtb_gives_the_board_and_its_keys():
    image = fit("-E", "-B", "8")
    write("u-boot/u-boot.dtb", dtb('compatible = "test,other";'))
    assert findings(image, *build(OLD)) == {"config-no-match": "error"}
    assert findings(image, *build(NEW)) == {"config-no-match": "warning"}
    assert findings(image, *build(OLD, FIT_BEST_MATCH=None)) == {}
    assert findings(image, *build(OLD), "--compatible", "test,board") == {}
    write("u-boot/u-boot.dtb", dtb('compatible = "test,board";'))
    write("signed", read(image))
    run("openssl", "genpkey", "-algorithm", "RSA", "-out", "dev.key")
    bootpack("sign", "signed", "--key", "dev.key", "--export-key", "u-boot/u-boot.dtb", "--required")
    assert findings("signed", *build()) == {}
    assert findings("signed", *build(FIT_SIGNATURE=None)) == {"uboot-option": "error"}
    assert findings(image, *build())["unsigned"] == "error"


def test_a_cipher_needs_its_key_and_the_heap():
    write("secret.bin", filler(32))
    write("Image", stub_kernel(1 << 20, 1 << 20))
    write("a.its", """/dts-v1/; / { description = "a"; images { k { data = /incbin/("Image"); type = "kernel";
        arch = "arm64"; os = "linux"; compression = "none"; load = <0x40400000>; entry = <0x40400000>;
        hash { algo = "sha256"; }; cipher { algo = "aes256"; key-name-hint = "secret"; }; }; };
        configurations { default = "c"; c { kernel = "k"; }; }; };""")
    bootpack("build", "fit", "a.its", "--key-dir", ".", "-o", "a.fit")
    assert findings("a.fit", *build()) == {}
    assert findings("a.fit", *build(SYS_MALLOC_LEN="0x100000")) == {"heap-too-small": "error"}
    write("u-boot/u-boot.dtb", dtb())
    assert findings("a.fit", *build(FIT_BEST_MATCH=None)) == {"cipher-key-missing": "error"}
    write("a.its", read("a.its").replace(b'"kernel"', b'"kernel_noload"').replace(b"0x40400000", b"0"))
    bootpack("build", "fit", "a.its", "--key-dir", ".", "-o", "a.fit")
    assert findings("a.fit")["kernel-noload-encrypted"] == "warning"


def test_a_variant_that_comes_first_shadows_its_board():
    variant, board = ["test,variant", "test,board"], "test,board"
    for first, second, found in (variant, board, {"config-shadowed": "warning"}), (board, variant, {}):
        image = fit(conf={"compatible": first},
                    confs={"conf-2": {"kernel": "kernel", "fdt": "fdt", "compatible": second}})
        assert findings(image, "--compatible", "test,board") == found


def test_linux_for_arm64_takes_a_device_tree_of_2_mib_at_most():
    assert findings(fit(fdt={"data": dtb(f'a = "{"x" * (2 << 20)}";')})) == {"tree-too-large": "error"}
    assert findings(fit(fdt={"data": dtb("", "-p", str(3 << 20))})) == {}


def test_the_map_shows_where_a_kernel_is_moved():
    image = fit(kernel={"load": LOAD + 0x8000, "entry": LOAD + 0x8000})
    for release, moved in (OLD, []), (NEW, ["0x40600000"]):
        regions = bootpack("show", image, "--boot", *BOARD, *build(release), "--json").json["boot"]["regions"]
        assert [region["start"] for region in regions if region["kind"] == "moved"] == moved
        assert regions[-1]["kind"] == "u-boot"


@pytest.mark.parametrize("config", [None, "# Linux/arm64 6.1.0 Kernel Configuration\n", "# U-Boot"])
def test_a_directory_that_is_no_build_is_refused(config):
    write("other/" + (".config" if config else "file"), config or "")
    result = bootpack("check", fit(), "--uboot", "other", status=2)
    assert "the directory that U-Boot was built in" in result.err


@pytest.mark.parametrize("seed", range(8))
def test_any_bytes_may_stand_for_the_program(seed):
    words = build()
    write("u-boot/u-boot.bin", bytes(b"a=\0\0b\n\xff="[byte % 8] for byte in filler(seed * 500, seed)))
    assert findings(fit(), *words) == {}
