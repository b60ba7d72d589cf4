"""Verifying and decrypting ArtInChip images, and reading NAND page tables."""
import struct
from pathlib import Path

import pytest

from support import VECTORS, aic, bootpack, filler, flip, run, write
from support.aic import records, vector

BLOCK = 64 * 2048
CONTROL_TREE = VECTORS / "fit" / "rsa.keys.dtb"


def verdict(image, *words, status=0):
    return bootpack("verify", "--json", image, *words, status=status)


def error_places(result):
    return {finding["place"] for finding in result.json["findings"] if finding["severity"] == "error"}


def test_the_embedded_key_alone_gives_no_trust():
    image = vector("07-*/out/two.aic")
    result = verdict(image)
    assert "aic-embedded-key-only" in result.ids() and not result.json["trusted"]
    assert "checked against the embedded key only" in bootpack("verify", image).text
    assert verdict(image, "--key", aic.RSA_PUBLIC).json["trusted"]
    assert verdict(image, "--key", aic.OTHER_RSA, status=1).ids("error") == {"aic-untrusted"}


def test_every_stage_must_be_signed_by_a_given_key():
    first = vector("07-*/out/two.aic").read_bytes()
    first = first[:aic.word(first, 80)]
    write("loader.bin", filler(100))
    for words, found in (([], "aic-unsigned"), (["--key", aic.OTHER_RSA], "aic-untrusted")):
        bootpack("build", "aicboot", "loader.bin", "-o", "second.aic", *words)
        mixed = write("mixed.aic", first + Path("second.aic").read_bytes())
        result = verdict(mixed, "--key", aic.RSA_PUBLIC, status=1)
        assert result.ids("error") == {found} and error_places(result) == {"mixed.aic: stage-2"}


def test_a_signature_without_an_embedded_key_is_said_to_be_unchecked():
    aic.build(aic.config(steps={"aicimage": {"boot.aic": aic.boot_entry(signature=aic.SIGNED)}}))
    assert verdict("boot.aic").ids("warning") == {"aic-signature-unchecked"}
    assert verdict("boot.aic", "--key", aic.RSA_PUBLIC).json["trusted"]


def test_a_control_dtb_does_not_speak_for_a_boot_image():
    target = {"spl": aic.component(str(write("spl.aic", vector("01-*/out/spl.aic").read_bytes())), "spl"),
              "os": aic.component(str(write("os.itb", (VECTORS / "fit" / "rsa.itb").read_bytes())), "os")}
    aic.build(aic.config(target))
    assert "aic-trust-unchecked" in verdict(aic.IMAGE, "--key", CONTROL_TREE).ids("warning")
    assert "aic-unsigned" in verdict(aic.IMAGE, "--key", CONTROL_TREE, "--key", aic.RSA_PUBLIC,
                                     status=1).ids("error")
    assert "aic-unsigned" in verdict("spl.aic", "--key", CONTROL_TREE, status=1).ids("error")


def test_a_changed_byte_in_any_component_is_named():
    image = vector("05-*/out/*4k*.img")
    for name, record in records(image).items():
        flip(image, record["offset"] + len(record["data"]) - 1, "bad.img")
        place = "bad.img" if name == "info" else "bad.img: " + name.replace(".", "/")
        assert error_places(verdict("bad.img", status=1)) == {place}


@pytest.mark.parametrize("case, found", [("07", {"aic-signature"}), ("04", {"aic-md5", "aic-checksum"})])
def test_a_changed_stage_is_named_even_under_a_right_crc(case, found):
    image = vector(f"{case}-*/out/*.img")
    spl = records(image)["target.spl"]
    for stage, start in (("stage-1", 0), ("stage-2", aic.word(spl["data"], 80))):
        write("bad.img", aic.renew_crcs(flip(image, spl["offset"] + start + 260, "bad.img").read_bytes()))
        result = verdict("bad.img", status=1)
        assert result.ids("error") == found and error_places(result) == {f"bad.img: target/spl/{stage}"}


def test_components_that_overlap_or_share_a_name_are_damage():
    image = vector("03-*/out/*.img")
    data, found = image.read_bytes(), records(image)
    at = found["target.os"]["at"]
    write("bad.img", aic.renew_crcs(aic.with_word(data, at + 136, found["target.spl"]["offset"] + 16)))
    assert verdict("bad.img", status=1).ids("error") == {"aic-component-range"}
    write("bad.img", data[:at + 8] + b"image.target.spl\0" + data[at + 25:])
    assert verdict("bad.img", status=1).ids("error") == {"aic-component-twice"}


def test_a_stage_without_an_md5_as_the_specification_has_it_is_taken():
    stage = bytearray(vector("01-*/out/spl.aic").read_bytes()[:-16])
    struct.pack_into("<I", stage, 12, len(stage))
    stage[4:8], stage[40:48] = bytes(4), bytes(8)
    write("spec.aic", aic.with_word(bytes(stage), 4, ~aic.word_sum(stage) & 0xFFFFFFFF))
    assert verdict("spec.aic").ids() == {"aic-checksum"}
    verdict(flip("spec.aic", 300, "bad.aic"), status=1)


def test_an_unknown_signature_is_not_passed():
    write("new.aic", aic.with_word(vector("07-*/out/one.aic").read_bytes(), 32, 4))
    assert "algorithm 4 cannot be checked" in bootpack("verify", "new.aic", status=1).text


@pytest.mark.parametrize("image, path, plain, derived", [
    ("02-*/out/*.img", "target/spl/loader", "02-*/in/spl.bin", False),
    ("07-*/out/*.img", "target/spl/stage-2/loader", "07-*/in/boot.bin", True),
    ("09-*/out/direct.aic", "loader", "09-*/in/boot.bin", False)])
def test_the_loader_is_decrypted_with_the_key(image, path, plain, derived):
    words, key = ["cat", vector(image), path, "--key"], vector(image[:2] + "-*/in/**/aes.key")
    right, wrong = (["--derive-key"], []) if derived else ([], ["--derive-key"])
    assert bootpack(*words, key, *right).bytes == vector(plain).read_bytes()
    assert f"{'add' if derived else 'leave out'} --derive-key" in bootpack(*words, key, *wrong, status=1).err
    assert "not encrypted with this key" in bootpack(*words, write("wrong.key", bytes(16)), status=1).err


def test_show_gives_the_headers_fields():
    shown = bootpack("show", vector("04-*/out/*.img")).out
    for fact in ("d12x", "panel_nor", "spi-nor", "env;env_r", "0x30043000", "0x40300100", "stage-2/loader"):
        assert fact in shown


def test_names_in_an_image_place_no_file_outside_the_directory():
    image = vector("03-*/out/*.img")
    data, at = bytearray(image.read_bytes()), records(image)["target.os"]["at"]
    data[at + 8:at + 72] = b'image.target.../../../x"\n\x1b\xff'.ljust(64, b"\0")
    data[at + 216:at + 280] = b"../../../y".ljust(64, b"\0")
    write("odd.img", bytes(data))
    shown = bootpack("extract", "odd.img", "-C", "a/b/c/out", status=None).text + bootpack("show",
                                                                                           "odd.img").text
    bootpack("unpack", "odd.img", "a/b/c/sources")
    assert "\x1b" not in shown
    assert all(name.startswith(("a/b/c/out/",
                                "a/b/c/sources/")) for name in set(aic.files_here()) - {"odd.img"})
    config = Path("a/b/c/sources/image_cfg.json")
    config.write_text(config.read_text() + "\n")
    bootpack("repack", "a/b/c/sources", "-o", "again.img")
    assert Path("again.img").read_bytes() == data


def test_the_vendors_page_table_gives_back_the_boot_image():
    flash = vector("11-*/out/burner/*.gz")
    assert bootpack("cat", flash, "boot").bytes == vector("11-*/in/spl.aic").read_bytes()
    for page in (1, 100, 101, 104):
        assert f"page {page} of the boot image" in bootpack("verify", flip(flash, page * 2048, "bad"),
                                                            status=1).text
    assert "its checksum is wrong" in bootpack("verify", flip(flash, 2040, "bad"), status=1).text


@pytest.mark.parametrize("field", [b"\x02\xff", b"\xff\xff"])
def test_older_ways_to_give_the_page_size_are_read(field):
    flash = vector("11-*/out/burner/*.gz").read_bytes()
    flash = aic.with_word(flash[:8] + field + flash[10:], 36, 0)
    write("old.bin", aic.with_word(flash, 36, ~aic.word_sum(flash[:2048]) & 0xFFFFFFFF))
    assert bootpack("cat", "old.bin", "boot").bytes == vector("11-*/in/spl.aic").read_bytes()


@pytest.fixture
def four_copies():
    """The specification's form, laid out here from its description, around the vendor's signed image."""
    pages = vector("07-*/out/one.aic").read_bytes().ljust(4096, b"\xff")
    table = b"AICP" + struct.pack("<IH", 2, 2048) + b"\xff" * 10
    for page in (0, 1):
        check = ~aic.word_sum(pages[page * 2048:][:2048]) & 0xFFFFFFFF
        table += struct.pack("<5I", *(block * 64 + 1 + page for block in range(4)), check)
    return ((table.ljust(2048, b"\xff") + pages).ljust(BLOCK, b"\xff") * 4)[:3 * BLOCK + 6144]


def test_four_copies_are_written_as_the_specification_describes(four_copies):
    write("spl.aic", vector("07-*/out/one.aic").read_bytes())
    description = aic.config({"spl": aic.component("spl.aic", "spl")}, media="spi-nand",
                             partitions={"spl": {"size": "512k"}})
    aic.build(description, "--burner", "--four-copies")
    assert next(Path("burner").glob("*v1.bin")).read_bytes() == four_copies.ljust(1 << 20, b"\xff")
    write("spl.aic", filler(63 * 2048 + 1))
    assert "needs 64 pages" in aic.refused(description, "--burner", "--four-copies")


def test_a_damaged_page_or_table_is_taken_from_another_copy(four_copies):
    flash = bytearray(four_copies)
    for offset in (0, 2048, BLOCK + 2048, 2 * BLOCK + 2048, BLOCK + 36, 4096):
        flash[offset] ^= 1
    write("worn.bin", bytes(flash))
    assert bootpack("cat", "worn.bin", "boot").bytes == four_copies[2048:6144]
    result = verdict("worn.bin", "--key", aic.RSA_PUBLIC)
    assert result.ids("warning") == {"aic-page-copy", "aic-table-copy"} and result.json["trusted"]
    assert verdict(flip("worn.bin", 3 * BLOCK + 2048, "lost.bin"), status=1).ids("error") == {"aic-page-lost"}


def test_a_second_partition_gets_a_table_of_its_own_that_stands_in_for_the_first():
    write("spl.aic", filler(4096))
    aic.build(aic.config({"spl": aic.component("spl.aic", "spl", "os")}, media="spi-nand"), "--burner")
    flash = next(Path("burner").glob("*v1.bin"))
    assert aic.listed_pages(flash.read_bytes(), table_at=2 * BLOCK) == filler(4096)
    for offset in (30, 2048):
        assert bootpack("cat", flip(flash, offset, "worn.bin"), "boot").bytes == filler(4096)


def test_build_aicboot_writes_a_page_table_and_takes_a_protected_pem_key():
    run("openssl", "pkey", "-inform", "DER", "-in", aic.RSA, "-aes128", "-passout", "pass:secret", "-out",
        "key.pem")
    bootpack("build", "aicboot", write("loader.bin", filler(5000)), "--key", "key.pem", "--page-table", "4k",
             "--passphrase-file", write("phrase", "secret\n"), "-o", "flash.bin")
    (stage,) = aic.stages(aic.listed_pages(Path("flash.bin").read_bytes(), 4096))
    assert aic.loader(stage) == filler(5000) and aic.area(stage, 48) == aic.RSA_PUBLIC.read_bytes()


@pytest.mark.parametrize("size, words, status, cause", [
    (0, [], 1, "is empty"), ((4 << 20) + 1, [], 1, "4 MiB at most"),
    (1, ["--load", "0x100000000"], 2, "32 bits"), (1, ["--entry", "0x10"], 1, "give both addresses"),
    (1, ["--aes-key", aic.AES_KEY], 2, "needs --iv"), (1, ["--page-table", "512"], 1, "pages of 512 bytes"),
    (201 * 2048, ["--page-table", "2k"], 1, "can list 201"),
    (1, ["--key", VECTORS / "fit" / "keys" / "ec256.pem"], 1, "is to be")])
def test_build_aicboot_refuses(size, words, status, cause):
    assert cause in bootpack("build", "aicboot", write("loader", bytes(size)), *words, "-o", "out",
                             status=status).err
    assert not Path("out").exists()
