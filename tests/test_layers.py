"""The rules of docs/architecture.md that a program can check."""
import re

import pytest

from support import BUILD, ROOT, run

SOURCES = sorted((ROOT / "src").rglob("*.[ch]"))
LEVELS = {"base": 0, "crypto": 1, "codec": 2, "devicetree": 3, "format": 4, "ops": 5, "pack": 6, "cli": 7,
          "api": 7}
FORMATS = {path.name for path in (ROOT / "src" / "format").iterdir() if path.is_dir()}
LIBRARIES = {"openssl/": {"crypto"}, "libfdt": {"devicetree"}, "zlib.h": {"codec", "crypto"},
             "isa-l/": {"codec", "crypto"}, "libdeflate": {"codec", "crypto"}, "zstd": {"codec"},
             "lz4": {"codec"},
             "lzma.h": {"codec"}, "bzlib": {"codec"}, "lzo/": {"codec"}, "p11-kit/": {"crypto"}}


def includes(opening):
    return [(path.relative_to(ROOT / "src").parts, name) for path in SOURCES
            for name in re.findall(rf'^#include {opening}([^">]+)', path.read_text(), re.M)]


def test_includes_point_downwards():
    pairs = [(parts, name.split("/")[0]) for parts, name in includes('"')]
    assert len(pairs) > 100
    assert [(parts, layer) for parts, layer in pairs if layer != parts[0]
            and LEVELS[layer] >= LEVELS[parts[0]]] == []


def test_no_format_includes_another():
    assert [(parts, name) for parts, name in includes('"') if parts[0] == "format"
            and name.startswith("format/")
            and name.split("/")[1] in FORMATS - {parts[1]}] == []


def test_only_their_own_layers_see_the_libraries():
    assert [(parts, name) for parts, name in includes("<") for start, layers in LIBRARIES.items()
            if name.startswith(start) and parts[0] not in layers] == []


def test_the_generic_operations_name_no_format():
    named = re.compile(r"\bFIT\b|uImage|initramfs|AIC|"
                       + "|".join(f"bp_(format_)?{name}" for name in FORMATS))
    assert [path.name for path in (ROOT / "src" / "ops").glob("*.[ch]") if path.stem != "registry"
            and named.search(path.read_text())] == []


@pytest.mark.heavy  # the sanitizers add data and calls of their own
def test_the_library_has_no_writable_data():
    archive = BUILD / "src" / "libbootpack-core.a"
    assert re.findall(r"O \.(?:data|bss)\s+\w+ .*", run("objdump", "-t", archive).out) == []
