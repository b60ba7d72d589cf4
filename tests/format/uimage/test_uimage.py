"""Legacy images through the native commands: building, verifying and editing."""
import gzip
import json
import lzma
import struct
import zlib
from pathlib import Path

import pytest

from support import bootpack, capped, filler, flip, read, run, write
from support.cpio import archive, file
from support.fit import FITS
from support.legacy import debian, debian_env, debian_uimage, with_header_bytes

KERNEL = (bytes(8) + struct.pack("<QQQ", 0, 0x10000, 0xa)).ljust(0x38,
                                                                 b"\0") + b"ARMd" + bytes(4) + b"code" * 900
PARTS = (filler(101, 1), filler(2, 2), filler(55, 3))
LOAD = ["--load", "0x40400000"]


def build(*words, **options):
    return bootpack("build", "uimage", *words, "--timestamp", "1700000000", "-o", "out", **options)


def stored_data():
    debian("dumpimage", "-T", "kernel", "-o", "data", "out")
    return read("data")


def with_body(image, body):
    return with_header_bytes(with_header_bytes(image, 12, struct.pack(">I", len(body))), 24,
                             struct.pack(">I", zlib.crc32(body)))[:64] + body


def test_the_architecture_comes_from_the_kernel():
    assert build(write("Image", KERNEL), *LOAD, "--name", "Linux").err == ""
    assert read("out") == debian_uimage("-A", "arm64", "-a", "40400000", "-n", "Linux", parts=(KERNEL,))


def test_several_files_make_a_multi_image_and_a_script_needs_no_options():
    build(write("Image", KERNEL), write("b", PARTS[0]), write("c", PARTS[1]), *LOAD, "--entry", "0x40400040")
    assert read("out") == debian_uimage("-A", "arm64", "-T", "multi", "-a", "40400000", "-e", "40400040",
                                        parts=(KERNEL, *PARTS[:2]))
    assert build(write("boot.cmd", "echo hi\n"), "--type", "script").err == ""
    assert read("out") == debian_uimage("-T", "script", parts=(b"echo hi\n",))


def test_a_compressed_kernel_is_labelled_and_left_alone():
    packed = gzip.compress(KERNEL)
    for words in ([], ["--compress", "gzip"]):
        build(write("Image.gz", packed), *LOAD, *words)
        assert read("out") == debian_uimage("-A", "arm64", "-C", "gzip", "-a", "40400000", parts=(packed,))


@pytest.mark.parametrize("codec, decoder", [("gzip", "gzip"), ("bzip2", "bzip2"), ("lzma", "xz"),
                                            ("lzo", "lzop"), ("lz4", "lz4"), ("zstd", "zstd")])
@pytest.mark.parametrize("given", [KERNEL, lzma.compress(KERNEL)], ids=["plain", "xz"])
def test_compress_really_compresses(codec, decoder, given):
    build(write("Image", given), *LOAD, "--compress", codec)
    assert f"AArch64 Linux Kernel Image ({codec} compressed)" in debian("mkimage", "-l", "out").out
    assert run(decoder, "-dc", stdin=stored_data()).bytes == KERNEL


def test_a_ramdisk_is_compressed_for_linux():
    build(write("initrd", filler(500)), "--type", "ramdisk", "--arch", "arm", "--compress", "lz4")
    assert stored_data().startswith(b"\x02\x21\x4c\x18")


@pytest.mark.parametrize("words, status, cause",
                         [(["raw"], 2, "--arch"), (["empty"], 1, "empty"), (["Image.xz"], 1, "--compress"),
                          (["Image", "--load", "0x140400000"], 2, "32-bit"),
                          (["Image", "--name", "n" * 33], 2, "32 bytes"),
                          (["Image", "--type", "imximage"], 2, "boot-ROM"),
                          (["Image", "--arch", "amr64"], 2, '"arm64"'),
                          (["Image", "raw", "--type", "kernel"], 2, "multi"),
                          (["raw", "--type", "script", "--compress", "gzip"], 2, "script"),
                          (["huge", "--type", "filesystem"], 1, "32-bit")])
def test_a_mistake_is_refused_with_its_cause(words, status, cause):
    for name, data in (("raw", filler(99)), ("empty", b""), ("Image", KERNEL), ("Image.xz",
                                                                                lzma.compress(KERNEL))):
        write(name, data)
    run("truncate", "-s", "4G", "huge")
    assert cause in build(*words, status=status).err
    assert not Path("out").exists()


def test_a_kernel_without_a_load_address_draws_a_warning():
    assert "uimage-no-load-address" in build(write("Image", KERNEL), "--json").ids("warning")


def test_each_kind_of_damage_has_its_finding():
    image = debian_uimage("-T", "multi", parts=PARTS)
    good = write("good", image)
    assert not bootpack("verify", good, "--json").ids("error", "warning")
    for name, path in (("uimage-header-crc", flip(good, 17, "a")), ("uimage-data-crc", flip(good, -1, "b")),
                       ("uimage-cut-short", write("c", image[:-1])),
                       ("uimage-part-table", write("d", with_body(image, b"\xff\xff\xff\xfd" + image[68:]))),
                       ("uimage-part-table", write("e", with_body(image, b"\0\0\0\1" * 9)))):
        assert bootpack("verify", path, "--json", status=1).ids("error") == {name}


@pytest.mark.parametrize("rest, named", [(b"\xff" * 500, "padding"), (b"hsqs" + filler(99), "other data")])
def test_what_follows_the_image_is_noted(rest, named):
    result = bootpack("verify", write("image", debian_uimage() + rest), "--json")
    assert "uimage-trailing-data" in result.ids("note") and named in result.out
    assert bootpack("cat", "image", "data").bytes == b"hello"


def test_a_key_is_never_satisfied_by_a_legacy_image():
    result = bootpack("verify", write("image", debian_uimage()), "--key", FITS / "keys/dev.crt",
                      "--json", status=1)
    assert "uimage-unsigned" in result.ids("error")


def quirky(kind, parts):
    """An image with a vendor's magic, codes and binary name, and flash padding after it."""
    image = debian_uimage("-T", kind, "-a", "1000", parts=parts)
    for offset, value in ((0, b"OKLI"), (28, b"\x63\x0d"), (32, b'v1 "\xff\n\0\x01\x02\\')):
        image = with_header_bytes(image, offset, value)
    return image + b"\xff" * 30


@pytest.mark.parametrize("kind, name, parts", [("firmware", "data", PARTS[:1]),
                                               ("firmware_ivt", "data", PARTS[:1]),
                                               ("script", "0", PARTS[:1]), ("multi", "0", PARTS)])
def test_replacing_gives_what_mkimage_would_and_can_be_undone(kind, name, parts):
    write("image", quirky(kind, parts))
    write("old", bootpack("cat", "image", name).bytes)
    bootpack("replace", "image", name, write("new", filler(5002)), "-o", "changed")
    assert read("changed") == quirky(kind, (filler(5002), *parts[1:]))
    bootpack("replace", "changed", name, "old", "-o", "back")
    assert read("back") == read("image")


def test_a_header_without_data_can_be_given_some():
    bootpack("replace", write("image", debian_uimage("-s")), "data", write("new", "hello"), "-o", "out")
    assert read("out") == debian_uimage()


def test_renewing_the_crc_of_damaged_data_draws_a_warning():
    flip(write("good", debian_uimage("-T", "multi", parts=PARTS)), -1, "bad")
    waived = bootpack("replace", "bad", "0", write("new", "x"), "-o", "out", "--allow", "uimage-data-crc")
    assert "uimage-was-damaged" in waived.err


def test_a_vendors_bytes_between_and_after_the_parts_stay():
    image = debian_uimage("-T", "multi", parts=(b"a", b"bbbb", b"c"))
    write("image", with_body(image, image[64:80] + b"aPADbbbbcEND"))
    bootpack("replace", "image", "1", write("new", "BBBB"), "-o", "out")
    assert read("out") == with_body(image, image[64:80] + b"aPADBBBBcEND")


def test_moving_a_file_system_that_follows_draws_a_warning():
    write("image", debian_uimage() + b"hsqs")
    assert "uimage-trailing-moved" in bootpack("replace", "image", "data", write("new", "longer"), "-o",
                                               "out").err
    assert read("out") == debian_uimage(parts=(b"longer",)) + b"hsqs"


def test_a_change_does_not_break_a_habv4_signature_unasked():
    write("image", debian_uimage("-T", "firmware_ivt") + b"\xd4\x00\x48\x41")
    edit = "replace", "image", "data", write("new", "x"), "-o", "out"
    said = bootpack(*edit, status=1).err
    assert "cannot make it again" in said and "--key" not in said and not Path("out").exists()
    assert "until the tool that made it has signed" in bootpack(*edit, "--drop-signatures").err


def test_a_variable_is_replaced_inside_a_uimage():
    write("image", debian_uimage("-T", "firmware", parts=(debian_env("a=1\n", "-s", "64"),)))
    bootpack("replace", "image", "data/a", write("value", "2"), "-o", "out")
    assert read("out") == debian_uimage("-T", "firmware", parts=(debian_env("a=2\n", "-s", "64"),))


def edit_header(**changes):
    header = json.loads(read("sources/header.json"))
    write("sources/header.json", json.dumps({**header, **changes}))
    return header


def test_editing_the_sources_changes_only_what_was_edited():
    bootpack("unpack", write("image", quirky("multi", PARTS)), "sources")
    files = edit_header()["parts"]
    assert [read(f"sources/{name}") for name in files] == list(PARTS)
    write("sources/added", "added")
    edit_header(entry="0x2000", parts=[*files[1:], "added"])
    bootpack("repack", "sources", "-o", "out")
    assert read("out") == with_header_bytes(quirky("multi", (*PARTS[1:], b"added")), 20, b"\0\0\x20\0")


def test_every_field_of_the_header_can_be_edited():
    bootpack("unpack", write("image", debian_uimage()), "sources")
    edit_header(name="new", type="script", arch="riscv", os="u-boot", compression="lzo", load=16,
                entry="0x20", time=5)
    bootpack("repack", "sources", "-o", "out")
    expected = debian_uimage(*"-n new -T script -A riscv -O u-boot -C lzo -a 10 -e 20".split())
    assert read("out") == with_header_bytes(expected, 8, struct.pack(">I", 5))


@pytest.mark.parametrize("change",
                         [{"load": "0x100000000"}, {"arch": "amr"}, {"name": "n" * 33}, {"time": -1},
                          {"parts": [1]}, {"parts": None}, {"entry": None}, {"version": 2}])
def test_a_wrong_edit_names_the_header_file(change):
    bootpack("unpack", write("image", debian_uimage()), "sources")
    edit_header(**change)
    assert "header.json" in bootpack("repack", "sources", "-o", "out", status=1).err


@pytest.mark.heavy
def test_a_table_of_too_many_parts_is_refused():
    count = 4_000_001
    write("image", with_body(debian_uimage("-T", "multi"), b"\0\0\0\1" * count + bytes(4 + 4 * count)))
    assert "limit" in capped("verify", "image", status=1).text


def test_diff_takes_another_label_on_the_same_bytes_for_other_content():
    packed = gzip.compress(b"kernel" * 100)
    write("true", debian_uimage("-C", "gzip", parts=[packed]))
    write("false", debian_uimage("-C", "none", parts=[packed]))
    write("plain", debian_uimage("-C", "none", parts=[b"kernel" * 100]))
    assert not bootpack("diff", "true", "false", "--json", status=1).json["same-content"]
    assert bootpack("diff", "true", "plain", "--json", status=1).json["same-content"]


@pytest.mark.parametrize("name", ["uimage", "initramfs"])
def test_a_payload_that_looks_like_a_later_page_table_does_not_change_the_format(name):
    payload = b"AICP" * 150_000
    write("image", debian_uimage(parts=[payload]) if name == "uimage" else archive(file("data", payload)))
    assert read("image")[2 * 64 * 2048:][:4] == b"AICP"
    assert bootpack("show", "image", "--depth", "1", "--json").json["image"]["format"] == name
