"""What holds for any image, tried on random ones. BOOTPACK_SEEDS=N tries more of each format."""
import os
import re
import struct
from pathlib import Path

import pytest

from support import bootpack, write
from support.random_images import FORMATS, SIGNING, Maker

SEEDS = int(os.environ.get("BOOTPACK_SEEDS", 3))


@pytest.fixture(params=[(format, seed) for format in FORMATS for seed in range(SEEDS)],
                ids=lambda case: f"{case[0]}-{case[1]}")
def case(request):
    format, seed = request.param
    maker = Maker(f"{format} {seed}")
    return maker, maker.image(format, depth=seed % 3)


def assert_holds(image, parts):
    for path, data in parts.items():
        assert bootpack("cat", image, "--", path).bytes == data, path
    bootpack("verify", image)


def after_edit(made, leaf, data):
    """The parts whose bytes are known once a leaf has changed: all but those around it."""
    return {**{path: old for path, old in made.parts.items() if not leaf.startswith(path + "/")}, leaf: data}


def assert_as_built(image, made):
    if made.exact:
        assert Path(image).read_bytes() == made.file.read_bytes()
    else:
        assert_holds(image, {leaf: made.parts[leaf] for leaf in made.leaves})


def test_reading_gives_back_what_was_built(case):
    _, made = case
    assert_holds(made.file, made.parts)


def test_unpack_and_repack_give_the_same_bytes(case):
    _, made = case
    bootpack("unpack", made.file, "sources")
    assert bootpack("repack", "sources", "-o", "-").bytes == made.file.read_bytes()

    # Without its fingerprint, each layer counts as edited and is built from its sources.
    manifest = Path("sources/.bootpack/manifest.json")
    text, count = re.subn(r'"sources": "\w+"', '"sources": ""', manifest.read_text())
    assert count > 0
    manifest.write_text(text)
    assert bootpack("repack", "sources", "-o", "-").bytes == made.file.read_bytes()


def test_a_replacement_changes_one_part_and_can_be_undone(case):
    maker, made = case
    leaf = maker.random.choice(made.leaves)
    data = maker.line() if made.parts[leaf].startswith(b"<") else maker.data()
    bootpack("replace", *SIGNING, "-o", "edited", "--", made.file, leaf, write("new", data))
    assert_holds("edited", after_edit(made, leaf, data))
    bootpack("replace", *SIGNING, "-o", "undone", "--", "edited", leaf, write("old", made.parts[leaf]))
    assert_as_built("undone", made)


def source_forms(data):
    """How a leaf starts in an unpacked directory: as itself, or as the bytes or cells of a device tree."""
    return [data[:12], data[:8].hex(" ").encode(), b"0x%x 0x%x" % struct.unpack(">II", data[:8])]


def edit_sources(image, old, new, result):
    """Unpacks, changes the start of a leaf in the innermost file that shows it, and repacks."""
    directory = Path(f"{result}.d")
    bootpack("unpack", image, directory)
    files = [path for path in directory.rglob("*") if path.is_file() and ".bootpack" not in path.parts]
    _, file, before, after = min((-len(path.parts), path, before, after) for path in files
                                 for before, after in zip(source_forms(old), source_forms(new))
                                 if before in path.read_bytes())
    file.write_bytes(file.read_bytes().replace(before, after))
    bootpack("repack", directory, *SIGNING, "-o", result)


def test_an_edit_of_the_sources_changes_one_part_and_can_be_undone(case):
    maker, made = case
    leaf = maker.random.choice(made.leaves)
    old = made.parts[leaf]
    new = b"!" + old[1:]
    edit_sources(made.file, old, new, "edited")
    assert_holds("edited", after_edit(made, leaf, new))
    edit_sources("edited", new, old, "undone")
    assert_as_built("undone", made)
