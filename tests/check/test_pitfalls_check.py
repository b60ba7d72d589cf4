"""How real boards failed to boot: the finding that names each, and a corrected twin that is clean."""
import gzip
from pathlib import Path

from support import bootpack, run, samples, write
from support.boots import LOAD, cpio, dtb, elf, findings, fit, its, piped, stub_kernel

ROOT = {"init": elf()}


def signed(key, control=None, *options):
    """mkimage's FIT with its configuration signed, and the key exported to `control`."""
    source = its()
    signature = (f'signature-1 {{ algo = "sha256,rsa2048"; key-name-hint = "{key}"; '
                 'sign-images = "kernel", "fdt", "ramdisk"; };')
    write(source, source.read_text() + f"/ {{ configurations {{ conf-1 {{ {signature} }}; }}; }};")
    export = ["-K", write(control, dtb()), *options] if control else []
    run("mkimage", "-f", source, "-k", samples.KEYS, *export, f"{key}.fit")
    return f"{key}.fit"


def test_pitfall_01_signed_under_the_wrong_key_name():
    right = signed("prod", "u-boot.dtb", "-r")
    result = bootpack("check", signed("dev"), "--key", "u-boot.dtb", status=1)
    assert "conf-1: error" in result.out and "prod" in result.out
    assert findings(right, "--key", "u-boot.dtb") == {}


def test_pitfall_02_the_key_never_reached_the_boot_loader():
    image = signed("dev", "with-key.dtb", "-r")
    signed("dev", "optional.dtb")
    for control in (write("shipped.dtb", dtb()), "optional.dtb"):
        assert findings(image, "--key", control)["no-required-key"] == "error"
    assert findings(image, "--key", "with-key.dtb") == {}


def test_pitfall_06_unit_address_in_a_node_name():
    result = bootpack("check", fit(hash_node="hash@1"), "--strict", status=1)
    assert "hash@1" in result.out and "[unit-address]" in result.out
    assert findings(fit(hash_node="hash-1")) == {}


def test_pitfall_07_kernel_loaded_on_top_of_its_fit():
    assert findings(fit(), "--address", hex(LOAD)) == {"load-over-image": "error",
                                                       "load-in-kernel-memory": "warning"}
    assert findings(fit(), "--address", hex(LOAD + (2 << 20))) == {}


def test_pitfall_08_two_images_overlap_once_decompressed():
    kernel = {"data": gzip.compress(stub_kernel(size=0x20000, image_size=0x20000)), "compression": "gzip"}
    image = fit(kernel=kernel, ramdisk={"load": LOAD + 0x20000 - 16})
    result = bootpack("check", image, status=1)
    assert ("conf-1: error: kernel expands to 0x40400000-0x40420000 and overwrites 16 bytes of ramdisk "
            "at 0x4041fff0 [load-overlap]\n  load ramdisk at 0x40420000 or above") in result.out
    assert findings(image, "--allow", "load-overlap", "--strict") == {}
    assert findings(fit(kernel=kernel, ramdisk={"load": LOAD + 0x20000})) == {}


def test_pitfall_09_tree_is_not_8_byte_aligned():
    kernel = {"data": stub_kernel(size=8196)}
    external = ("-E", "-p", "0x1000")
    assert findings(fit(*external, kernel=kernel), least="note") == {"tree-alignment": "note"}
    assert findings(fit(*external, "-B", "8", kernel=kernel), least="note") == {}
    assert findings(fit(*external, kernel=kernel, fdt={"load": 0x48000004})) == {"tree-alignment": "warning"}
    assert findings(fit(*external, kernel=kernel, fdt={"load": 0x48000000}), least="note") == {}


def test_pitfall_10_kernel_outgrew_the_decompression_limit():
    data = piped(stub_kernel() + bytes(168 << 20), "zstd", "-1", f"--stream-size={8192 + (168 << 20)}")
    image = fit(kernel={"data": data, "compression": "zstd"})
    assert "168.0 MiB when loaded, and U-Boot's default limit for this architecture is 128 MiB" in \
        bootpack("check", image).out
    assert findings(image, "--bootm-len", "128M") == {"kernel-too-large": "error"}
    assert findings(image, "--bootm-len", "256M") == {}


def test_pitfall_11_lz4_frame_as_initramfs():
    result = bootpack("check", fit(ramdisk={"data": piped(cpio(ROOT), "lz4")}), status=1)
    assert result.out.count("[initramfs-codec-variant]") == 1 and "legacy" in result.out
    assert findings(fit(ramdisk={"data": piped(cpio(ROOT), "lz4", "-l")})) == {}


def test_pitfall_12_xz_settings_that_the_kernel_lacks():
    def check(*options, status):
        image = write("initrd", cpio({"a": "1"}) + piped(cpio(ROOT), "xz", *options))
        return bootpack("check", image, "--strict", status=status).out

    assert "segment 2" in check(status=1) and "CRC64" in check(status=1)
    assert "filter" in check("--check=crc32", "--delta", "--lzma2", status=1)
    assert "no errors" in check("--check=crc32", status=0)


def test_pitfall_13_streamed_lzma_for_an_old_boot_loader():
    streamed = piped(stub_kernel(), "lzma")
    assert findings(fit(kernel={"data": streamed,
                                "compression": "lzma"})) == {"compression-variant": "warning"}
    bootpack("build", "uimage", write("Image", stub_kernel()), "--compress", "lzma", "--load", LOAD, "-o",
             "u")
    assert findings("u") == {}


def test_pitfall_14_no_entries_for_parent_directories():
    files = {**ROOT, "a/b/c": "1", "d/e": "2"}
    result = bootpack("check", write("initrd", cpio(files, directories=False)))
    assert '"a/b/c"' in result.out and '"d/e"' in result.out
    assert findings("initrd") == {"initramfs-entries-lost": "warning"}
    assert findings(write("initrd", cpio(files))) == {}


def test_pitfall_15_declared_initrd_is_larger_than_the_archive():
    archive = cpio(ROOT)

    def tree(size):
        end = 0x48000000 + size
        return dtb(f"chosen {{ linux,initrd-start = <0x48000000>; linux,initrd-end = <{end}>; }};")

    too_long = tree(len(archive) + (3 << 20))
    assert "3 MiB past the data" in bootpack("check", write("initrd", archive), "--dtb",
                                             write("board.dtb", too_long)).out
    assert findings(fit(fdt={"data": too_long})) == {"initrd-range": "warning"}
    assert findings("initrd", "--dtb", write("board.dtb", tree(len(archive)))) == {}
    assert findings(fit(fdt={"data": tree(len(archive))})) == {}


def test_pitfall_20_writer_and_u_boot_disagree_on_the_environments_size():
    run("mkenvimage", "-s", "0x2000", "-o", "env", write("env.txt", "bootdelay=1\n"))
    for image in ("env", write("whole-area", Path("env").read_bytes().ljust(0x4000, b"\xff"))):
        result = bootpack("check", image, "--env-size", "0x4000", status=1)
        assert "valid for size 0x2000, not for the board's 0x4000" in result.out
    run("mkenvimage", "-s", "0x4000", "-o", "env", "env.txt")
    assert findings("env", "--env-size", "0x4000", least="note") == {}
