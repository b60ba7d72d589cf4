"""Vendors' variants of the formats are read, named, and kept through edits."""
import hashlib
import lzma
import struct
import zlib

import pytest

from support import bootpack, edit, filler, flip, pad, read, run, write
from support.cpio import compress
from support.fdt import Tree, cells
from support.fit import FITS, signature, source
from support.legacy import debian, debian_uimage, ours, with_header_bytes
from support.reference import word_sum


def dialect_of(*words):
    return bootpack("show", *words, "--json").json["image"]["fields"].get("dialect")


def rockchip_uimage(kind, *parts):
    """What Debian's mkimage makes, with the other end mark and its CRCs."""
    image = debian_uimage("-T", kind, parts=parts)
    end = 64 + 4 * len(parts)
    image = image[:end] + cells(0xffffffff) + image[end + 4:]
    return with_header_bytes(image, 24, struct.pack(">I", zlib.crc32(image[64:])))


@pytest.mark.parametrize("kind, others", [("script", []), ("multi", [b"ramdisk", b"dtb"])])
def test_rockchip_size_table_is_read_and_kept(kind, others):
    write("old.img", rockchip_uimage(kind, b"echo old\n", *others))
    assert dialect_of("old.img") == "rockchip"
    assert bootpack("verify", "old.img", "--json").ids("warning", "error") == {"dialect"}
    assert bootpack("cat", "old.img", "0").bytes == b"echo old\n"
    bootpack("replace", "old.img", "0", write("new.cmd", "echo newer\n"), "-o", "replaced.img")
    bootpack("unpack", "old.img", "work")
    write("work/0.bin", read("new.cmd"))
    bootpack("repack", "work", "-o", "repacked.img")
    assert read("replaced.img") == read("repacked.img") == rockchip_uimage(kind, read("new.cmd"), *others)


def test_rockchip_script_is_built_on_request():
    build = ("build", "uimage", write("boot.cmd", "echo hello\n"), "--timestamp", "1700000000", "-o", "out")
    bootpack(*build, "--type", "script", "--dialect", "rockchip", "--strict")
    assert read("out") == rockchip_uimage("script", b"echo hello\n")
    bootpack(*build, "--type", "script")
    assert dialect_of("out") is None
    assert "no dialect" in bootpack(*build, "--type", "script", "--dialect", "acme", status=2).err
    assert "only a script" in bootpack(*build, "--type", "firmware", "--dialect", "rockchip", status=2).err


def allwinner_env(entries, flag):
    body = (b"\0" + entries + b"\0").ljust(0x2000 - 4 - len(flag), b"\0")
    return struct.pack("<I", zlib.crc32(body)) + flag + body


@pytest.mark.parametrize("flag", [b"", b"\0", b"\1"])
def test_allwinner_environment_is_read_and_kept(flag):
    write("env.fex", allwinner_env(b"bootdelay=0\0bootcmd=run boot_normal\0", flag))
    assert dialect_of("env.fex") == "allwinner"
    assert "dialect" in bootpack("verify", "env.fex", "--strict", "--json").ids("note")
    bootpack("replace", "env.fex", "bootdelay", write("value", "10"), "-o", "replaced")
    bootpack("unpack", "env.fex", "work")
    edit("work/env.txt", "=0", "=10")
    bootpack("repack", "work", "-o", "repacked")
    expected = allwinner_env(b"bootdelay=10\0bootcmd=run boot_normal\0", flag)
    assert read("replaced") == read("repacked") == expected
    assert "env-crc" in bootpack("verify", flip("env.fex", 5000, "damaged"), "--json", status=1).ids("error")


def sunplus_uimage(payload):
    """What Debian's mkimage makes, with sums of words for its CRCs."""
    image = bytearray(debian_uimage("-T", "firmware", parts=[payload]))
    image[4:8], image[24:28] = bytes(4), cells(word_sum(payload))
    image[4:8] = cells(word_sum(bytes(image[:64])))
    return bytes(image)


def test_sunplus_word_sums_are_read_and_kept():
    assert word_sum(b"\x01\x02\x03\xff\x10\x00\x00\x01\x07") == 0x00030218
    write("old.img", sunplus_uimage(filler(1000)))
    assert dialect_of("old.img") == "sunplus"
    assert bootpack("verify", "old.img", "--json").ids("warning", "error") == {"dialect"}
    new = write("new.bin", filler(40003, "new"))
    bootpack("replace", "old.img", "data", new, "-o", "replaced.img")
    bootpack("unpack", "old.img", "work")
    write("work/data.bin", read(new))
    bootpack("repack", "work", "-o", "repacked.img")
    assert read("replaced.img") == read("repacked.img") == sunplus_uimage(read(new))


@pytest.mark.parametrize("offset, finding", [(40, "uimage-header-crc"), (500, "uimage-data-crc")])
def test_sunplus_word_sums_still_show_damage(offset, finding):
    flip(write("good.img", sunplus_uimage(filler(1000))), offset, "bad.img")
    assert bootpack("verify", "bad.img", "--json", status=1).ids("error") == {finding}


def test_sunplus_image_is_refused_by_dumpimage_as_by_the_original():
    words = ("dumpimage", "-T", "firmware", "-o", "out", write("old.img", sunplus_uimage(filler(1000))))
    assert debian(*words, status=None).status != 0
    refusal = ours(*words, status=None)
    assert refusal.status != 0 and "sunplus" in refusal.err


@pytest.mark.parametrize("name, codec, dialect, errors", [
    ("MVX4##I2M#g#######KL_LX409##[BR:", "xz", "sigmastar", set()),
    ("MVX4##I2M#g#######KL_LX409##[BR:", "lzma", None, set()),
    ("MVX4##I2M#g#######KL_LX409##[BR:", "gzip", None, {"compression-label"}),
    ("Linux", "xz", None, {"compression-label"}),
])
def test_sigmastar_labels_xz_as_lzma(name, codec, dialect, errors):
    words = ("-T", "kernel", "-C", "lzma", "-a", "0x20008000", "-e", "0x20008000", "-n", name)
    write("old.img", debian_uimage(*words, parts=[compress(codec, filler(5000))]))
    checked = bootpack("check", "old.img", "--json", status=int(bool(errors)))
    assert (dialect_of("old.img"), checked.ids("error")) == (dialect, errors)
    if dialect:
        assert checked.ids("warning") == {"dialect"}
        new = write("new.xz", compress("xz", filler(6000)))
        bootpack("replace", "old.img", "data", new, "-o", "new.img")
        assert read("new.img") == debian_uimage(*words, parts=[read(new)])


def rockchip_fit(payloads, position=0, hashes=True, base=512):
    """A FIT as Rockchip's `mkimage -E [-p POSITION]` lays it out, or with mainline's base of 4."""
    nodes, body = "", b""
    for name, data in payloads.items():
        place = f"data-position = <{position + len(body)}>" if position else f"data-offset = <{len(body)}>"
        check = f'hash {{ algo = "sha256"; value = [{hashlib.sha256(data).hexdigest()}]; }};' * hashes
        nodes += f'{name} {{ {place}; data-size = <{len(data)}>; type = "firmware"; {check} }};'
        body += pad(data, 512)

    def compiled(total):
        return run("dtc", "-q", "-O", "dtb", stdin=f"""/dts-v1/; / {{ version = <0>; totalsize = <{total}>;
            timestamp = <1>; description = "vendor"; images {{ {nodes} }}; configurations {{ default = "conf";
            conf {{ firmware = "atf"; loadables = "uboot", "tee"; }}; }}; }};""".encode()).bytes

    start = position or len(pad(compiled(0), base))
    return compiled(start + len(body)).ljust(start, b"\0") + body


def as_rockchip_loads(path):
    """The payloads as Rockchip's SPL finds them, which reads whole blocks."""
    data, fit, found = read(path), Tree(path), {}
    for node in (fit / "images").children:
        start = (node.number("data-position") if "data-position" in node else
                 len(pad(data[:fit.header["total"]], 512)) + node.number("data-offset"))
        found[node.name] = data[start:start + node.number("data-size")]
        assert start % 512 == 0
        assert all(check["value"] == hashlib.sha256(found[node.name]).digest() for check in node.children)
    assert fit.root.number("totalsize") == len(data)
    return found


PAYLOADS = {"uboot": filler(2307, 1), "atf": filler(1200, 2), "tee": filler(90, 3)}
DEV_KEY = FITS / "keys" / "dev.key"


@pytest.mark.parametrize("position, hashes", [(0, True), (0, False), (0x1000, True)])
@pytest.mark.parametrize("size", [5, 1200, 5000])
def test_rockchip_fit_is_read_and_kept(position, hashes, size):
    write("old.itb", rockchip_fit(PAYLOADS, position, hashes))
    assert as_rockchip_loads("old.itb") == PAYLOADS and dialect_of("old.itb") == "rockchip"
    assert "dialect" in bootpack("verify", "old.itb", "--json").ids("note" if position else "warning")
    assert {name: bootpack("cat", "old.itb", name).bytes for name in PAYLOADS} == PAYLOADS
    bootpack("replace", "old.itb", "atf", write("new", filler(size)), "-o", "replaced.itb")
    bootpack("unpack", "old.itb", "work")
    write("work/atf.bin", filler(size))
    edit("work/image.its", '"vendor"', f'"{"long " * 120}"')
    bootpack("repack", "work", "-o", "repacked.itb")
    bootpack("sign", "replaced.itb", "--key", DEV_KEY, "-o", "signed.itb")
    bootpack("verify", "signed.itb", "--key", DEV_KEY)
    for path in ("replaced.itb", "repacked.itb", "signed.itb"):
        assert as_rockchip_loads(path) == {**PAYLOADS, "atf": filler(size)}
        assert dialect_of(path) == "rockchip"


def test_zeros_that_totalsize_counts_are_no_partition_to_fit_in():
    data = rockchip_fit(PAYLOADS, 0x1000)[:-300] + filler(300)  # mkimage does not clear its padding
    write("old.itb", data.replace(cells(len(data)), cells(len(data) + 1024), 1) + bytes(1024))
    bootpack("replace", "old.itb", "atf", write("new", filler(9000)), "-o", "new.itb")
    assert as_rockchip_loads("new.itb") == {**PAYLOADS, "atf": filler(9000)}


@pytest.mark.parametrize("copies", [2, 4])
def test_every_copy_in_a_rockchip_uboot_img_is_edited(copies):
    slot = rockchip_fit(PAYLOADS).ljust(65536, b"\0")
    words = "atf", write("new", filler(5000)), "--json", "-o"
    bootpack("replace", write("one.img", slot), *words, "one.img")
    assert as_rockchip_loads(write("bare", pad(read("one.img").rstrip(b"\0"), 512)))["atf"] == filler(5000)
    assert "copies-edited" in bootpack("replace", write("uboot.img", slot * copies), *words, "out").ids()
    assert read("out") == read("one.img") * copies
    other = slot.replace(b"vendor", b"Vendor")
    result = bootpack("replace", write("uboot.img", slot + other), *words, "out")
    assert "trailing-data-kept" in result.ids("warning") and read("out") == read("one.img") + other


def test_a_rockchip_fit_without_totalsize_may_take_the_form_that_both_loaders_read():
    write("old.itb", rockchip_fit(PAYLOADS).replace(b"totalsize", b"otherword"))
    assert dialect_of("old.itb") == "rockchip"
    bootpack("replace", "old.itb", "atf", write("new", filler(5000)), "-o", "new.itb")
    assert Tree("new.itb").header["total"] % 512 == 0 and dialect_of("new.itb") is None
    run("dumpimage", "-T", "flat_dt", "-p", "1", "-o", "part", "new.itb")
    assert read("part") == filler(5000)


def test_an_edit_that_leaves_the_dialect_is_refused_and_sources_that_do_so_warn():
    words = "-T", "kernel", "-C", "lzma", "-n", "MVX2"
    write("old.img", debian_uimage(*words, parts=[lzma.compress(b"old")]))
    words = "replace", "old.img", "data", write("new", lzma.compress(b"new", lzma.FORMAT_ALONE)), "-o", "out"
    assert bootpack(*words, "--json", status=1).ids("error") == {"dialect-changed"}
    bootpack(*words, "--allow", "dialect-changed")
    bootpack("unpack", "old.img", "work")
    edit("work/header.json", "MVX2", "Linux")
    assert "dialect-changed" in bootpack("repack", "work", "-o", "out", "--json").ids("warning")


def test_hashes_decide_between_the_two_bases():
    write("mainline.itb", rockchip_fit(PAYLOADS, base=4) + bytes(4096))
    bootpack("verify", "mainline.itb")
    assert dialect_of("mainline.itb") is None
    data = read(write("vendor.itb", rockchip_fit(PAYLOADS)))
    flip("vendor.itb", data.index(PAYLOADS["uboot"]), "damaged.itb")
    findings = bootpack("verify", "damaged.itb", "--json", status=1).json["findings"]
    assert [f["place"] for f in findings if f["severity"] == "error"] == ["damaged.itb: uboot"]


def test_files_that_version_0_1_unpacked_from_the_wrong_place_count_as_unedited():
    data = read(write("old.itb", rockchip_fit(PAYLOADS)))
    bootpack("unpack", "old.itb", "work")
    after_dtb = data[len(pad(data[:Tree(data).header["total"]])):]
    for node in (Tree(data) / "images").children:
        write(f"work/{node.name}.bin", after_dtb[node.number("data-offset"):][:node.number("data-size")])
    write("work/atf.bin", b"new")
    bootpack("repack", "work", "-o", "new.itb")
    assert as_rockchip_loads("new.itb") == {**PAYLOADS, "atf": b"new"}


def test_a_rockchip_signature_covers_where_the_data_lies():
    bootpack("sign", write("old.itb", rockchip_fit(PAYLOADS, 0x1000)), "--key", DEV_KEY, "-o", "signed.itb")
    fit = Tree("signed.itb")
    signed_nodes = (fit / "configurations" / "conf" / "signature-1")["hashed-nodes"]
    assert signed_nodes.startswith(b"/\0/configurations\0/configurations/conf\0")
    (fit / "images" / "tee")["data-position"] = cells(len(read("signed.itb")))
    fit.external = bytes(0x1000)
    head = read(fit.save("head"))[:0x1000]
    write("moved.itb", head + read("signed.itb")[0x1000:] + pad(PAYLOADS["tee"], 512))
    bootpack("verify", "moved.itb")
    bootpack("verify", "moved.itb", "--key", DEV_KEY, status=1)


def test_a_rockchip_fit_that_mainline_signed_verifies():
    source(signature(more='sign-images = "kernel", "ramdisk", "fdt";'))
    edit("test.its", 'description = "test";', 'description = "test"; totalsize = <0>;')
    debian("mkimage", "-f", "test.its", "-k", FITS / "keys", "-E", "-B", "200", "-p", "0x1000", "out.itb")
    assert dialect_of("out.itb") == "rockchip"
    bootpack("verify", "out.itb", "--key", DEV_KEY)
