"""Payloads behind TI K3 certificates, which openssl makes here."""
import hashlib
import random
from pathlib import Path

import pytest

from support import bootpack, filler, flip, read, run, write
from support.fit import FITS, SOURCES, source

DTB = read(SOURCES / "board.dtb")
TI = "1.3.6.1.4.1.294.1"


def hash_lines(data):
    return f"type = OID:2.16.840.1.101.3.4.2.3\nhash = FORMAT:HEX,OCT:{hashlib.sha512(data).hexdigest()}\n"


def place_lines(data):
    return f"a = INT:1\nb = INT:16\nc = INT:0\nload = FORMAT:HEX,OCT:41c00000\nsize = INT:{len(data)}\n"


EXTENSIONS = {
    "firmware": f"{TI}.34 = ASN1:SEQUENCE:h\n[h]\n{hash_lines(DTB)}size = INT:{len(DTB)}\n",
    "rom": f"{TI}.1 = ASN1:SEQUENCE:p\n{TI}.2 = ASN1:SEQUENCE:h\n"
           f"[p]\n{place_lines(DTB)}[h]\n{hash_lines(DTB)}",
    "combined": f"{TI}.9 = ASN1:SEQUENCE:all\n[all]\nsize = INT:{len(DTB)}\ncount = INT:2\n"
                f"x = SEQUENCE:x\ny = SEQUENCE:y\n[x]\n{place_lines(DTB[:50])}{hash_lines(DTB[:50])}"
                f"[y]\n{place_lines(DTB[50:])}{hash_lines(DTB[50:])}",
    "none": f"{TI}.3 = ASN1:SEQUENCE:revision\n[revision]\nnumber = INT:1\n",
}


def wrapped(kind="firmware", extensions=None, payload=DTB):
    write("x509.cnf", "[req]\ndistinguished_name = dn\nprompt = no\nx509_extensions = v3\n"
                      f"[dn]\nCN = test\n[v3]\n{extensions or EXTENSIONS[kind]}")
    certificate = run("openssl", "req", "-new", "-x509", "-key", FITS / "keys" / "dev.key", "-outform", "DER",
                      "-config", "x509.cnf").bytes
    return write("wrapped", certificate + payload)


@pytest.fixture
def fit():
    bootpack("build", "fit", source(signatures="", tree=wrapped().resolve()), "-o", "ti.itb")
    return "ti.itb"


@pytest.mark.parametrize("kind", ["firmware", "rom", "combined"])
def test_the_certificates_hash_is_checked(kind):
    size = len(read(wrapped(kind)))
    assert "certificate-hash" in bootpack("verify", "wrapped", "--json").ids("ok")
    for damaged in (flip("wrapped", size - 1, "flipped"), write("cut", read("wrapped")[:-1])):
        assert "certificate-hash" in bootpack("verify", damaged, "--json", status=1).ids("error")


@pytest.mark.parametrize("seed", range(6))
def test_any_byte_of_random_components_is_covered(seed):
    chance = random.Random(seed)
    pieces = [filler(chance.choice([4, 127, 128, 255, 256, 70000]), i) for i in range(chance.randint(1, 8))]
    payload = b"".join(pieces)
    lines = f"{TI}.9 = ASN1:SEQUENCE:all\n[all]\nsize = INT:{len(payload)}\ncount = INT:{len(pieces)}\n"
    lines += "".join(f"c{i} = SEQUENCE:c{i}\n" for i in range(len(pieces)))
    lines += "".join(f"[c{i}]\n{place_lines(piece)}{hash_lines(piece)}" for i, piece in enumerate(pieces))
    size = len(read(wrapped(extensions=lines, payload=payload)))
    assert bootpack("cat", "wrapped", "payload").bytes == payload
    assert "certificate-hash" in bootpack("verify", "wrapped", "--json").ids("ok")
    damaged = flip("wrapped", size - 1 - chance.randrange(len(payload)), "damaged")
    assert bootpack("verify", damaged, "--json", status=1).ids("error") == {"certificate-hash"}


def test_a_certificate_without_a_hash_is_said_to_have_none():
    assert "certificate-hash" in bootpack("verify", wrapped("none"), "--json").ids("note")


def test_commands_see_through_the_certificate(fit):
    assert bootpack("cat", fit, "fdt-1/payload").bytes == DTB
    assert bootpack("cat", fit, "fdt-1").bytes == read("wrapped")
    assert bootpack("show", fit, "fdt-1", "--json").json["part"]["image"]["fields"]["dialect"] == "ti-k3"
    found = bootpack("check", fit, "--json", status=None).ids()
    assert "dialect" in found and not found & {"tree-format", "tree-damaged"}


def test_an_edit_behind_the_certificate_is_refused(fit):
    result = bootpack("replace", fit, "fdt-1/payload/model", write("model", "x"), "-o", "out", status=1)
    assert "signed hash" in result.err and not Path("out").exists()


def test_losing_the_certificate_warns(fit):
    replaced = bootpack("replace", fit, "fdt-1", SOURCES / "board.dtb", "-o", "out", "--json")
    bootpack("unpack", fit, "work")
    write("work/fdt-1.bin", DTB)
    for result in (replaced, bootpack("repack", "work", "-o", "out", "--json")):
        assert "certificate-dropped" in result.ids("warning")
    assert "certificate-dropped" not in bootpack("replace", fit, "fdt-1", wrapped("rom"), "-o", "out").text
