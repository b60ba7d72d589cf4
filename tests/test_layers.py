"""The rules of docs/developers/architecture.md that a program can check."""
import graphlib
import re
from collections import Counter
from pathlib import Path

import pytest

from support import BUILD, ROOT, run

SOURCES = sorted((ROOT / "src").rglob("*.[ch]"))
LAYERS = ["base", "io", "text", "crypto", "codec", "devicetree", "format", "ops", "boot", "builders check",
          "artinchip", "api cli"]
LEVELS = {layer: level for level, layers in enumerate(LAYERS) for layer in layers.split()}
FORMATS = {path.parent.relative_to(ROOT / "src") for path in SOURCES
           if re.search(r"^const struct bp_format \w+ =", path.read_text(), re.M)}
LIBRARIES = {"openssl/": {"crypto"}, "libfdt": {"devicetree"}, "zlib.h": {"codec", "crypto"},
             "isa-l/": {"codec", "crypto"}, "libdeflate": {"codec", "crypto"}, "zstd": {"codec"},
             "lz4": {"codec"},
             "lzma.h": {"codec"}, "bzlib": {"codec"}, "lzo/": {"codec"}, "p11-kit/": {"crypto"},
             "ext2fs/": {"format"}, "sqfs/": {"format"}}


def includes(opening):
    return [(path.relative_to(ROOT / "src").parts, name) for path in SOURCES
            for name in re.findall(rf'^#include {opening}([^">]+)', path.read_text(), re.M)]


def test_includes_point_downwards():
    pairs = [(parts, name.split("/")[0]) for parts, name in includes('"') if "/" in name]
    assert len(pairs) > 100
    assert [(parts, layer) for parts, layer in pairs if layer != parts[0]
            and LEVELS[layer] >= LEVELS[parts[0]]] == []


def format_of(path):
    return next((directory for directory in FORMATS if directory in path.parents), None)


def test_no_format_includes_another():
    assert len(FORMATS) >= 10
    assert [(parts, name) for parts, name in includes('"') if parts[0] == "format"
            and format_of(Path(name)) not in (None, format_of(Path(*parts)))] == []


def test_only_their_own_layers_see_the_libraries():
    assert [(parts, name) for parts, name in includes("<") for start, layers in LIBRARIES.items()
            if name.startswith(start) and parts[0] not in layers] == []


def test_the_generic_operations_name_no_format():
    named = re.compile(r"\bFIT\b|uImage|initramfs|AIC|"
                       + "|".join(f"bp_(format_)?{path.name}(?!s)" for path in FORMATS))
    assert [path.name for path in (ROOT / "src" / "ops").rglob("*.[ch]") if path.stem != "registry"
            and named.search(path.read_text())] == []


@pytest.mark.heavy  # the sanitizers add data and calls of their own
def test_the_library_has_no_writable_data():
    archives = (BUILD / "src").rglob("libbootpack-*.a")
    assert re.findall(r"O \.(?:data|bss)\s+\w+ .*", run("objdump", "-t", *archives).out) == []


def test_no_directory_is_crowded():
    files = [path for top in ("src", "tests", "fuzz") for pattern in ("*.c", "test_*.py")
             for path in (ROOT / top).rglob(pattern)]
    assert {directory: count for directory, count in Counter(path.parent for path in files).items()
            if count > 20} == {}


@pytest.mark.heavy
def test_no_files_call_each_other_in_a_circle():
    objects = [path for top in ("src", "bootpack.p") for path in (BUILD / top).rglob("*.c.o")]
    symbols = re.findall(r"^(\S+):\w* +(\w) (\w+)$", run("nm", "-A", "-g", *objects).out, re.M)
    defined_in = {name: Path(path).name for path, kind, name in symbols if kind == "T"}
    calls = graphlib.TopologicalSorter()
    for path, kind, name in symbols:
        if kind == "U" and name in defined_in:
            calls.add(Path(path).name, defined_in[name])
    assert len(list(calls.static_order())) > 200  # this raises CycleError, with the files of a circle
