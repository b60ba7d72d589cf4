"""Dumps and firmware files of routers and cameras, from the directory that BOOTPACK_DUMPS names.

Every uImage, DTB, FIT and SquashFS that binwalk finds has to be among our parts, unless
vectors/public-dumps.tsv lists it as a false find. That also lists the errors that are true.
"""
import csv
import hashlib
import os
import re
from pathlib import Path

import pytest

from support import VECTORS, bootpack, read, run

pytestmark = pytest.mark.heavy

DIRECTORY = os.environ.get("BOOTPACK_DUMPS")
UNSET = pytest.param(None, marks=pytest.mark.skip(reason="BOOTPACK_DUMPS is not set"))
FORMATS = {"uImage header": {"uimage"}, "Flattened device tree": {"dtb", "fit"}, "Squashfs": {"squashfs"}}


def dump_names():
    names = sorted(str(path.relative_to(DIRECTORY)) for path in Path(DIRECTORY).rglob("*")
                   if path.is_file() and path.suffix not in (".tsv", ".md"))
    assert names, f"{DIRECTORY} has no files"
    return names


def verdict_on(data):
    lines = (VECTORS / "public-dumps.tsv").read_text().splitlines()
    rows = csv.DictReader((line for line in lines if not line.startswith("#")), delimiter="\t")
    return next((row for row in rows if row["sha256"] == hashlib.sha256(data).hexdigest()),
                {"false finds": "", "errors": ""})


def shown_images(image, path=""):
    """(path, format) of every image in a `show`, without those in archives and file systems."""
    yield path, image["format"]
    for part in image.get("parts", []):
        if "image" in part and part["kind"] == "payload":
            yield from shown_images(part["image"], f"{path}/{part['name']}")


@pytest.mark.parametrize("name", dump_names() if DIRECTORY else [UNSET])
def test_we_find_what_binwalk_finds(name):
    path = Path(DIRECTORY, name).resolve()
    data = read(path)
    verdict = verdict_on(data)
    finds = re.findall(rf"^\d+ +(0x\w+) +({'|'.join(FORMATS)})", run("binwalk", path).out, re.M)
    real = [(int(offset, 16), kind) for offset, kind in finds
            if offset.lower() not in verdict["false finds"].split()]
    shown = bootpack("show", path, "--json", status=None).json
    ours = [(bootpack("cat", path, place).bytes if place else data, kind)
            for place, kind in (shown_images(shown["image"]) if "image" in shown else [])]
    for offset, kind in real:
        assert any(found in FORMATS[kind] and data.startswith(stored, offset) for stored,
                   found in ours), hex(offset)
    if ours:
        assert bootpack("verify", path, "--json", status=None).ids("error") == set(verdict["errors"].split())
