"""The limits that are not one format's own. Just below each, things work."""
import gzip
import hashlib
import os
import subprocess
from pathlib import Path

import pytest

from support import PROGRAM, bootpack, capped, pad, run, within_memory, write
from support.fdt import BEGIN, END, END_NODE, PROPERTY, Tree, cells
from support.fit import SOURCES, source
from support.samples import KEYS

pytestmark = [pytest.mark.heavy, pytest.mark.slow]


def sparse(path, size):
    with open(path, "wb") as file:
        file.truncate(size)
    return path


def test_images_nest_eight_deep():
    write("0", "core")
    for depth in range(1, 10):
        run("mkimage", "-A", "arm", "-T", "firmware", "-C", "none", "-d", depth - 1, depth)
    assert capped("cat", "8", "/".join(["data"] * 8)).out == "core"
    for command in ("show", "verify", "check"):
        assert "limit of 8 levels" not in capped(command, "8", status=None).text
        assert "limit of 8 levels" in capped(command, "9", status=1).text


def sharing(name, inner, count):
    """A FIT whose images all have the same data."""
    images = "".join(f"i{n} {{ data-offset = <0>; data-size = <{len(inner)}>; }};" for n in range(count))
    tree = run("dtc", "-q", "-O", "dtb", stdin=f"/dts-v1/; / {{ images {{ {images} }}; }};".encode()).bytes
    return write(name, pad(tree) + inner).read_bytes()


@pytest.mark.parametrize("counts, refused", [([64], False), ([65], True), ([8, 8], False), ([8, 9], True),
                                             ([20] * 7, True)])
def test_parts_share_their_bytes_64_times(counts, refused):
    data = b"x" * (1 << 20)
    for count in counts:
        data = sharing("shared", data, count)
    for command in ("show", "verify", "check"):
        result = capped(command, "shared", status=1 if refused else None)
        assert ("limit of 64 times" in result.text) == refused


@pytest.mark.parametrize("depth, status", [(64, 0), (65, 1), (100000, 1)])
def test_a_flattened_tree_is_64_deep(depth, status):
    structure = cells(BEGIN, 0) + (cells(BEGIN) + b"n\0\0\0") * depth + cells(END_NODE) * (depth
                                                                                           + 1) + cells(END)
    result = capped("ls", Tree(SOURCES / "board.dtb").save("deep", structure), status=status)
    assert ("limit of 64" in result.err) == bool(status)


@pytest.mark.parametrize("count, status", [(4000000, 0), (4000001, 1)])
def test_a_flattened_tree_has_four_million_nodes_and_properties(count, status):
    structure = cells(BEGIN, 0) + cells(BEGIN) + b"chosen\0\0" + cells(END_NODE)
    structure += cells(BEGIN) + b"n\0\0\0" + cells(PROPERTY, 0, 0) * (count - 3) + cells(END_NODE, END_NODE,
                                                                                         END)
    result = capped("ls", Tree(SOURCES / "board.dtb").save("wide", structure), status=status)
    assert ("limit of 4000000" in result.err) == bool(status)


@pytest.mark.parametrize("size, status", [(256 << 20, 0), ((256 << 20) + 1, 1)])
def test_a_text_file_has_256_mib(size, status):
    text = source("").read_bytes()
    result = capped("build", "fit", write("long.its", text + b" " * (size - len(text))), "-o", "out",
                    status=status)
    assert ("the limit for a text file is 256 MiB" in result.err) == bool(status)
    os.remove("long.its")


def many_values(item, count):
    return write("many.json", '{"a": {}, "c": [' + ",".join([item] * count) + "]}")


@pytest.mark.parametrize("item, count", [('"x"', 1_999_983), ("{}", 222_220)])
def test_a_json_file_has_two_million_values(item, count):
    assert "type: error" in capped("build", "aicfw", many_values(item, count), status=1).err
    assert "limit of 2000000" in capped("build", "aicfw", many_values(item, count + 1), status=1).err


def test_json_that_outgrows_memory_is_not_called_malformed():
    result = within_memory(32, "build", "aicfw", many_values("{}", 200_000), status=2)
    assert "out of memory" in result.err


def test_decompression_stops_at_max_size():
    bootpack("build", "fit", source("", kernel=write("zeros.gz", gzip.compress(bytes(8 << 20)))), "-o", "out")
    assert len(capped("cat", "out", "kernel-1", "--decompress", "--max-size", "8M").bytes) == 8 << 20
    assert "raise --max-size" in capped("cat", "out", "kernel-1", "--decompress", "--max-size", "8191K",
                                        status=1).err


def test_more_than_2_gib_of_external_data():
    size = (2 << 30) + 4097
    with open(sparse("big", size), "r+b") as file:
        file.seek(size - 3)
        file.write(b"end")
    its = source(kernel="big")
    built = within_memory(512, "build", "fit", its, "--external", "-o", "out", "--key-dir", KEYS)
    assert "[data-too-far]" in built.err
    verified = within_memory(512, "verify", "out", "--key", KEYS / "dev.crt", "--json", status=1)
    assert verified.ids("error") == {"data-too-far"} and verified.ids("ok") == {"hash-good", "signature-good"}
    with open("out", "rb") as file:
        fit = Tree(file.read(8192))
        start, tree = fit.header["total"], fit / "images" / "fdt-1"
        file.seek(start + size - 3)
        assert file.read(3) == b"end"
        file.seek(start + tree.number("data-offset"))
        assert file.read(tree.number("data-size")) == (SOURCES / "board.dtb").read_bytes()
    with subprocess.Popen([PROGRAM, "cat", "out", "kernel-1"], stdout=subprocess.PIPE) as process:
        assert hashlib.file_digest(process.stdout,
                                   "sha256").digest() == (fit / "images" / "kernel-1" / "hash-1")["value"]
    os.remove("out")


@pytest.mark.parametrize("sizes, words", [((4 << 30, 1), ["--external"]),
                                          ((3 << 30, 1 << 30), ["--external"]), ((3 << 30, 1 << 30), [])])
def test_a_fit_past_4_gib_is_refused(sizes, words):
    its = source("", kernel=sparse("a", sizes[0]), ramdisk=sparse("b", sizes[1]))
    assert "32" in capped("build", "fit", its, "-o", "out", *words, status=1).err
    assert not Path("out").exists()
