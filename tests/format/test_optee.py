"""OP-TEE's headers."""
import pytest

from support import bootpack, filler, write
from support.uboot import firmware_uimage, optee_v1, optee_v2


def shown(data):
    return bootpack("show", "--json", write("tee.bin", data)).json["image"]


@pytest.mark.parametrize("seed", range(3))
def test_version_1_has_its_code_as_parts(seed):
    init, paged = filler(100 + 777 * seed, seed), filler(333 * seed)
    image = shown(optee_v1(init, paged))
    assert (image["fields"]["arch"], image["fields"]["load"]) == ("arm64", "0x10e100000")
    assert {part["name"]: bootpack("cat", "tee.bin", part["name"]).bytes for part in image["parts"]} == (
        {"init": init, "paged": paged} if paged else {"init": init})
    bootpack("verify", "tee.bin")


def test_version_2_lists_the_images_that_are_in_other_files():
    image = shown(optee_v2((0x2ffc0000, 0, 70000), (2**64 - 1, 1, 300000)))
    assert [section["fields"] for section in image["sections"]] == [
        {"kind": "pager", "load": "0x2ffc0000", "size": 70000}, {"kind": "paged", "size": 300000}]


def test_missing_bytes_fail_and_inside_another_image_warn():
    for data in (optee_v1(filler(99), filler(9))[:-1], optee_v2((0, 0, 1))[:-1]):
        result = bootpack("verify", "--json", write("tee.bin", data), status=1)
        assert result.ids("error") == {"optee-cut-short"}
        assert "optee-cut-short" in bootpack("verify", "--json", firmware_uimage(data)).ids("warning")


def test_the_magic_alone_is_not_enough():
    for data in (b"OPTEE is a secure OS", b"OPTE\1\2" + bytes(99), optee_v2()):
        assert "not an image" in bootpack("show", write("tee.bin", data), status=1).err
