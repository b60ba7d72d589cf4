"""`show` of a FIT with many configurations, and what JSON has beyond the text."""
import pytest

from support import bootpack, read, run, write
from support.boots import dtb
from support.fit import SHA256, build_signed, signature, source
from support.legacy import debian_env

COUNT = 12


@pytest.fixture
def many():
    images = "".join(f'dt{n} {{ description = "tree {n}"; type = "flat_dt";'
                     f' data = [{dtb(f"a = <{n}>;").hex()}]; {SHA256} }};' for n in range(COUNT))
    configurations = "".join(f'c{n} {{ description = "board {n}"; kernel = "kernel-1"; fdt = "dt{n}";'
                             f' {signature()} }};' for n in range(COUNT))
    return build_signed(source(images=images, configurations=configurations))


def test_many_images_and_configurations_get_a_line_each(many):
    lines = bootpack("show", many).out.splitlines()
    assert len(lines) < 2 * COUNT + 12 and "--all" in lines[-1]
    assert "  configuration c7: kernel-1, dt7; board 7; signed by dev" in lines
    assert any(line.startswith("  dt7: flat_dt, ") and line.endswith("; tree 7") for line in lines)
    assert "    default  conf-1" in lines
    assert bootpack("show", many, "--all").out.count("key-name-hint") == COUNT + 1
    assert len(bootpack("show", many, "--json").json["image"]["sections"]) == 2 * (COUNT + 1) + 1


def test_damage_is_reported_in_the_short_form_too(many):
    inner = dtb("a = <7>;")
    write(many, read(many).replace(inner, inner[:8] + b"\x7f" + inner[9:]))
    assert "dt7" in bootpack("show", many, status=1).err


@pytest.mark.parametrize("path", ["c1", "configurations/c1"])
def test_a_path_shows_one_configuration_with_its_images(many, path):
    shown = bootpack("show", many, path, "--json").json
    assert [section["name"] for section in shown["sections"]] == ["c1", "c1/signature-1"]
    assert [part["name"] for part in shown["parts"]] == ["kernel-1", "dt1"]
    assert "board 1" in bootpack("show", many, path).out


def test_json_has_the_values_of_an_environment_and_the_hash_of_an_output():
    write("env", debian_env(f"a=1 2\nlong={'x' * 999}\n", "-s", 2048))
    parts = bootpack("show", "env", "--json").json["image"]["parts"]
    assert {part["name"]: part["value"] for part in parts} == {"a": "1 2", "long": "x" * 999}
    result = bootpack("set", "env", "a=3", "-o", "out", "--json").json
    assert result["outputs"] == ["out"]
    assert result["output-hashes"] == [{"path": "out", "size": 2048,
                                        "sha256": run("sha256sum", "out").out[:64]}]
