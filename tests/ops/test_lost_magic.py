"""An image whose magic is damaged does not pass for a dump of the images inside it."""
import pytest

from support import VECTORS, bootpack, cards, read, run, write


def multi_file_uimage():
    run("mkimage", "-A", "arm", "-T", "multi", "-C", "none", "-d",
        f'{write("kernel", bytes(range(256)))}:{write("board.dtb", cards.dtb())}', "multi.img")
    return read("multi.img")


IMAGES = {
    "fit": lambda: read(VECTORS / "fit" / "rsa.itb"),
    "external": lambda: read(VECTORS / "fit" / "external.itb"),
    "uimage": multi_file_uimage,
    "aicfw": lambda: read(next(VECTORS.glob("artinchip/03-*/out/*.img"))),
}


@pytest.mark.parametrize("name", IMAGES)
def test_a_damaged_magic_is_an_error(name):
    data = IMAGES[name]()
    for start in (b"X", data[:3] + b"X", bytes(4), b"\xff" * 4):
        write("damaged", start + data[len(start):])
        for command in ("show", "verify", "check"):
            assert "magic-damaged" in bootpack(command, "damaged", "--json", status=1).ids("error")


def test_a_header_of_a_vendor_is_no_damaged_magic():
    write("firmware", b"\xd0\x0d\xfe\xeeHDR0".ljust(128, b"\1") + multi_file_uimage())
    assert bootpack("verify", "firmware", "--json").ids("error") == set()


def test_zeros_inside_a_header_are_no_damaged_magic():
    """With the magic of a zImage laid over them, these would be an empty one with its DTB appended."""
    header = b"HDR0".ljust(0x2c, b"\0") + (0x1000).to_bytes(4, "little")
    write("firmware", header.ljust(0x1000, b"\1") + cards.dtb())
    assert bootpack("verify", "firmware", "--json").ids("error") == set()
