"""Trailers, padding and unknown data after an image: shown, verified and carried through edits."""
import gzip

import pytest

from support import bootpack, filler, flip, pad, read, run, write
from support.fit import EPOCH, control, source
from support.legacy import debian_uimage, ours
from support.readers import parts
from support.samples import KEYS
from support.trailers import METADATA, TRAILERS, fwtool, md5_line, without

OLD, NEW = b"<" + filler(9001) + b">", b"<" + filler(10003, "new") + b">"


def uimage(payload=OLD):
    return debian_uimage("-T", "kernel", parts=[payload])


def fit(*layout, kernel=OLD):
    run("mkimage", "-q", "-f", source("", kernel=write("kernel", kernel)), *layout, "made.fit", env=EPOCH)
    return read("made.fit")


def replace(image, path="data", new=NEW, *words, status=0):
    return bootpack("replace", write("old", image), path, write("part", new), "-o", "new", "--json", *words,
                    status=status)


def trailing(image):
    sections = bootpack("show", write("shown", image), "--json").json["image"]["sections"]
    return [section["fields"] for section in sections if section["kind"] == "trailing"]


@pytest.mark.parametrize("trailer", TRAILERS)
def test_a_trailer_is_verified_and_recomputed(trailer):
    image = TRAILERS[trailer](uimage())
    assert "trailer-checksum" in bootpack("verify", write("old", image), "--json").ids("ok")
    assert not replace(image).ids("warning") & {"trailing-data-kept", "uimage-trailing-moved"}
    assert read("new") == TRAILERS[trailer](uimage(NEW))


@pytest.mark.parametrize("trailer", ["fwtool", "md5"])
def test_a_stale_trailer_fails_verify_and_stops_an_edit(trailer):
    image = uimage(OLD[::-1]) + TRAILERS[trailer](uimage())[len(uimage()):]
    assert bootpack("verify", write("old", image), "--json", status=1).ids("error") == {"trailer-checksum"}
    assert replace(image, status=1).ids("error") == {"trailer-checksum"}
    replace(image, "data", NEW, "--allow", "trailer-checksum")
    assert read("new") == TRAILERS[trailer](uimage(NEW))


def test_a_repair_explains_a_wrong_trailer():
    replace(read(flip(write("good", fwtool(uimage())), 100, "bad")), "data", OLD)
    assert read("new") == read("good")


def test_show_names_each_stretch():
    image = fwtool(pad(uimage(), 65536) + b"hsqs" + b"\xff" * 60000 + b"end")
    shown = trailing(image)
    assert [fields["content"] for fields in shown] == ["padding", "unknown data", "OpenWrt metadata"]
    assert shown[1]["offset"] == "0x10000" and shown[2]["metadata"] == METADATA.decode().strip()
    assert sum(fields["size"] for fields in shown) == len(image) - len(uimage())


@pytest.mark.parametrize("layout", [[], ["-E"], ["-E", "-B", "1000", "-p", "1000"]])
def test_a_fit_keeps_its_alignment_ahead_of_a_trailer(layout):
    replace(fwtool(fit(*layout)), "kernel-1")
    assert parts(without("fwtool", read("new")))["kernel-1"] == NEW
    if layout:
        assert len(read("new")) == len(fwtool(fit(*layout, kernel=NEW)))


def test_trailers_are_recomputed_at_every_depth_and_after_compressed_data():
    inner = fwtool(gzip.compress(md5_line(uimage())))
    replace(md5_line(fit(kernel=inner)), "kernel-1/data")
    stored = parts(without("md5", read("new")))["kernel-1"]
    assert gzip.decompress(without("fwtool", stored)) == md5_line(uimage(NEW))


def test_repack_sign_and_mkimage_recompute_a_trailer():
    write("old", md5_line(fit()))
    bootpack("unpack", "old", "work")
    write("work/kernel-1.bin", NEW)
    bootpack("repack", "work", "-o", "new")
    bootpack("sign", "new", "--key", KEYS / "dev.key", "-o", "signed")
    ours("mkimage", "-F", "-E", write("external", read("new")))
    for name in ("new", "signed", "external"):
        assert parts(without("md5", read(name)))["kernel-1"] == NEW


def test_exporting_a_key_keeps_what_follows_the_control_dtb():
    dump = read(control()).ljust(65536, b"\xff")
    write("control.dtb", md5_line(dump))
    bootpack("sign", write("image", fit()), "--key", KEYS / "dev.key", "--export-key", "control.dtb")
    assert len(without("md5", read("control.dtb"))) == 65536
    assert run("fdtget", "control.dtb", "/signature/key-dev", "key-name-hint").out == "dev\n"


def test_an_openwrt_signature_warns_or_is_dropped():
    def signed(image):
        return fwtool(fwtool(image), b"a certificate", kind=0)

    assert "trailer-unchecked" in bootpack("verify", write("old", signed(uimage())), "--json").ids()
    assert "trailer-stale" in replace(signed(uimage())).ids("warning")
    assert read("new") == signed(uimage(NEW))
    assert "signature-dropped" in replace(signed(uimage()), "data", NEW, "--drop-signatures").ids("warning")
    assert read("new") == fwtool(uimage(NEW))


def test_unknown_data_is_kept_with_a_warning():
    signature = b"sign" + filler(64) + b"."
    assert "trailing-data-kept" in replace(fit() + signature, "kernel-1").ids("warning")
    assert read("new").endswith(signature)


def test_digits_at_the_end_of_other_data_are_no_trailer():
    image = uimage() + b"serial=0123456789abcdef0123456789abcdef\n"
    assert [fields["content"] for fields in trailing(image)] == ["unknown data"]
    bootpack("verify", "shown")


@pytest.mark.parametrize("fill", [b"\0", b"\xff"])
@pytest.mark.parametrize("new", [NEW, b"small", b"x" * (65536 - 64)], ids=["larger", "smaller", "full"])
def test_a_dump_keeps_its_size(fill, new):
    replace(uimage().ljust(65536, fill), "data", new)
    assert read("new") == uimage(new).ljust(65536, fill)


@pytest.mark.parametrize("old", [OLD, b"x" * 65400], ids=["roomy", "nearly-full"])
@pytest.mark.parametrize("fill", [b"\0", b"\xff"])
def test_an_edit_that_outgrows_a_dump_says_by_how_much(fill, old):
    dump, large = uimage(old).ljust(65536, fill), b"y" * (65536 - 64 + 123)
    findings = replace(dump, "data", large, status=1).json["findings"]
    (error,) = [finding for finding in findings if finding["severity"] == "error"]
    assert error["id"] == "does-not-fit" and "123 bytes too large" in error["message"]
    replace(dump, "data", large, "--allow", "does-not-fit")
    assert read("new") == uimage(large)


@pytest.mark.parametrize("unit", [4, 512])
def test_padding_that_only_aligns_is_no_limit(unit):
    replace(pad(uimage(b"x" * 1203), unit))
    assert read("new") == pad(uimage(NEW), unit)


def test_data_after_padding_stays_in_its_place():
    def flash(payload, at=65536):
        return fwtool(uimage(payload).ljust(at, b"\xff") + b"hsqs, the root file system")

    replace(flash(OLD))
    assert read("new") == flash(NEW)
    assert replace(flash(OLD), "data", b"z" * 70000, status=1).ids("error") == {"does-not-fit"}
    replace(flash(OLD), "data", b"z" * 70000, "--allow", "does-not-fit")
    assert read("new") == flash(b"z" * 70000, 2 * 65536)


def test_a_dump_inside_another_image_keeps_its_size():
    replace(fit(kernel=uimage().ljust(16384, b"\xff")), "kernel-1/data")
    assert parts(read("new"))["kernel-1"] == uimage(NEW).ljust(16384, b"\xff")
