"""Images that other people have shipped, from the directory that BOOTPACK_SAMPLES names.

Every file below that directory, other than a .tsv or .md, is taken for an image. It has to be free of
errors, unless vectors/public-images.tsv lists its errors as true ones.
"""
import csv
import hashlib
import os
from pathlib import Path

import pytest

from support import VECTORS, bootpack, edit, filler, read, reference, write

pytestmark = pytest.mark.heavy

DIRECTORY = os.environ.get("BOOTPACK_SAMPLES")
UNSET = pytest.param(None, marks=pytest.mark.skip(reason="BOOTPACK_SAMPLES is not set"))
DAMAGE = {"env-crc", "initramfs-damaged", "uimage-cut-short"}
NEW_NAME, NEW_VALUE = "added-by-test", b"some text, long enough to move whatever follows it"


def sha256(data):
    return hashlib.sha256(data).hexdigest()


def sample_names():
    names = sorted(str(path.relative_to(DIRECTORY)) for path in Path(DIRECTORY).rglob("*")
                   if path.is_file() and path.suffix not in (".tsv", ".md"))
    assert names, f"{DIRECTORY} has no files"
    return names


@pytest.fixture(scope="module")
def verdicts():
    lines = (VECTORS / "public-images.tsv").read_text().splitlines()
    rows = csv.DictReader((line for line in lines if not line.startswith("#")), delimiter="\t")
    return {row["sha256"]: row["verdict"] for row in rows}


class Sample:
    def __init__(self, path, verdicts):
        self.path = path
        verdict = verdicts.get(sha256(read(path)), "sound")
        self.true_errors = set(verdict.split()) - {"sound"}
        self.layer = None

    def reference(self):
        self.layer = self.layer or reference.read_file(self.path)
        return self.layer

    def change(self, *words):
        """Runs an edit. Only errors that the image is known to have are waived."""
        bootpack(*words, "-o", "new.img", *(f"--allow={finding}" for finding in self.true_errors))
        return reference.read_file("new.img")


@pytest.fixture(scope="module", params=sample_names() if DIRECTORY else [UNSET])
def sample(request, verdicts):
    return Sample(Path(DIRECTORY, request.param).resolve(), verdicts)


@pytest.fixture
def editable(sample):
    if sample.true_errors & DAMAGE:
        pytest.skip("it is damaged, so the reference tools cannot read it")
    return sample


def facts(image, changed):
    """All that the reference tools read, less the part at `changed`, what holds that, and what it holds."""
    found = {}
    for prefix, layer in image.walk():
        if prefix.startswith(changed + "/"):
            continue
        found[prefix, "format"] = layer.format, layer.dialect
        found.update({(prefix, "kept", key): value for key, value in layer.kept.items()
                      if prefix + key != changed})
        found.update({(prefix, "part", name): sha256(data) for name, data in layer.parts.items()
                      if not f"{changed}/".startswith(f"{prefix}{name}/")})
    return found


def assert_only_change(old, new, prefix, name, data):
    layer = dict(new.walk())[prefix]
    # An edited script is stored with the line ends that U-Boot needs, unless it is no text.
    if layer.kept.get("is a script") and b"\0" not in data:
        data = data.replace(b"\r\n", b"\n")
    assert layer.parts[name] == data
    assert facts(new, prefix + name) == facts(old, prefix + name)


def innermost(image):
    return list(image.walk())[-1]


def test_no_false_error(sample):
    bootpack("show", sample.path, status=None if sample.true_errors & DAMAGE else 0)
    verified = bootpack("verify", "--json", sample.path, status=None)
    checked = bootpack("check", "--json", sample.path, status=None)
    assert verified.ids("error") <= checked.ids("error") == sample.true_errors
    assert (verified.status, checked.status) == (bool(verified.ids("error")), bool(sample.true_errors))


def test_parts_are_those_that_the_reference_tools_read(editable):
    for prefix, layer in editable.reference().walk():
        names = list(layer.parts)
        if layer.format not in ("uimage", "fit"):  # These have hundreds.
            names = names[:1] + names[-1:]
        for name in names:
            assert bootpack("cat", editable.path, prefix + name).bytes == layer.parts[name], prefix + name


def test_replace_changes_one_part(editable):
    old = editable.reference()
    name, data = next(iter(old.parts.items()))
    data = NEW_VALUE if old.format in ("env", "initramfs", "dtb") else filler(len(data) // 2 | 1)
    if old.format == "dtb":
        name, data = "model", NEW_VALUE + b"\0"
    new = editable.change("replace", editable.path, name, write("part", data), "--as-stored")
    assert_only_change(old, new, "", name, data)


def test_replace_adds_to_the_innermost_layer(editable):
    prefix, layer = innermost(editable.reference())
    if layer.format in ("uimage", "fit"):  # Nothing can be added to these, so their last part grows.
        name, data = list(layer.parts.items())[-1]
        data += b"\n# a longer part\n"
    else:
        name, data = NEW_NAME, NEW_VALUE + b"\0" * (layer.format == "dtb")
    new = editable.change("replace", editable.path, prefix + name, write("part", data))
    assert_only_change(editable.reference(), new, prefix, name, data)


def edit_sources(directory, layer):
    """Changes one part in the sources of a layer, and gives its name and new bytes."""
    if layer.format == "dtb":
        edit(directory / "tree.dts", "/ {\n", f'/ {{\n\t{NEW_NAME} = "{NEW_VALUE.decode()}";\n')
        return NEW_NAME, NEW_VALUE + b"\0"
    if layer.format == "env":
        source = directory / "env.txt"
        write(source, read(source) + NEW_NAME.encode() + b"=" + NEW_VALUE + b"\n")
        return NEW_NAME, NEW_VALUE
    name, data = list(layer.parts.items())[-1]
    if layer.format == "initramfs":
        source = directory / "root" / name
    else:
        source, = (path for path in directory.glob(f"{name.replace('@', '?')}.*") if path.is_file())
    assert read(source) == data
    source.chmod(source.stat().st_mode | 0o200)
    write(source, data + NEW_VALUE)
    return name, data + NEW_VALUE


def test_repack_gives_the_same_bytes_and_then_one_change(editable):
    bootpack("unpack", editable.path, "work")
    bootpack("repack", "work", "-o", "same.img")
    assert read("same.img") == read(editable.path)
    prefix, layer = innermost(editable.reference())
    directory, = Path().glob("work/" + prefix.replace("@", "?").replace("/", ".d/"))
    name, data = edit_sources(directory, layer)
    assert_only_change(editable.reference(), editable.change("repack", "work"), prefix, name, data)
