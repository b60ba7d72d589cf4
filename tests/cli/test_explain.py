"""The catalogue of findings, and all that is made from it."""
import re
import sys

import pytest

from support import BUILD, PROGRAM, ROOT, VECTORS, bootpack, on_terminal, run, write
from support.catalogue import catalogue

SEVERITIES = {"BP_ERROR": "error", "BP_WARNING": "warning", "BP_NOTE": "note", "BP_PASSED": "ok"}
SOURCE = "".join(path.read_text() for path in sorted((ROOT / "src").rglob("*.[ch]")))
DECLARED = re.findall(r'^BP_FINDING\(\s*(\w+),\s*"([^"]*)"', SOURCE, re.M)


def test_the_catalogue_has_every_declaration_once():
    assert len(DECLARED) > 170
    assert sorted(text for _, text in DECLARED) == sorted(catalogue())
    assert [name for name, text in DECLARED if name != "ID_" + text.upper().replace("-", "_")] == []


def test_every_declared_finding_is_used():
    uses = re.findall(r"\bID_\w+", SOURCE)
    assert [name for name, _ in DECLARED if uses.count(name) < 2] == []


def test_no_released_id_has_gone():
    released = set((VECTORS / "stored" / "finding-ids.txt").read_text().split())
    assert sorted(released - catalogue().keys()) == [], "scripts name these in --allow and in JSON"


def test_a_finding_is_reported_only_with_the_severities_that_it_declares():
    calls = re.findall(r"\bbp_report\(([^;]*?)\bID_(\w+)", SOURCE)
    assert len(calls) > 170
    assert [(name, word) for start, name in calls for constant, word in SEVERITIES.items()
            if constant in start
            and word not in catalogue()[name.lower().replace("_", "-")]["severities"]] == []


@pytest.mark.heavy
def test_every_id_is_explained():
    listing = bootpack("explain").out
    for name, entry in catalogue().items():
        assert re.search(rf"^  {name} +{re.escape(entry['meaning'])}$", listing, re.M)
        page = bootpack("explain", name).out
        assert page.startswith(f"{name} ({', '.join(entry['severities'])})\n") and entry["severities"]
        for text in (entry["meaning"], entry["cause"], entry["cure"]):
            assert len(text) > 12 and text.endswith((".", '."')) and text in " ".join(page.split()), name


def test_one_id_as_json_and_in_its_brackets():
    answer = bootpack("explain", "[load-overlap]", "--json").json
    assert answer["explanations"] == [catalogue()["load-overlap"]] and answer["ok"]


def test_an_unknown_id_gets_the_nearest():
    assert "did you mean load-overlap?" in bootpack("explain", "load-overlaps", status=2).err
    assert "`bootpack explain` lists" in bootpack("explain", "zzz", status=2).err


def test_findings_point_to_explain_once_and_only_on_a_terminal():
    words = ["build", "env", write("env.txt", "a=1\na=2\nb\n"), "--size", "4096", "-o", "env.bin"]
    seen = on_terminal(*words).decode()
    assert seen.count("warning:") >= 2 and seen.count("bootpack explain env-") == 1
    assert "explain" not in bootpack(*words).text
    write("env.txt", "a=1\n")
    assert b"explain" not in on_terminal(*words)


@pytest.mark.parametrize("finding, compiles", [("ID_MALFORMED", True), ("ID_MALFROMED", False),
                                               ('"malformed"', False)])
def test_only_a_finding_of_the_catalogue_compiles(finding, compiles):
    write("use.c", '#include "ops/findings.h"\n'
          f'void use(struct bp_context *ctx) {{ bp_report(ctx, BP_ERROR, "", {finding}, "", "text"); }}\n')
    result = run("cc", "-fsyntax-only", "-I", ROOT / "src", "-I", ROOT / "include", "use.c", status=None)
    assert (result.status == 0) == compiles, result.err


def test_the_reference_page_is_up_to_date():
    page = run(sys.executable, "-B", ROOT / "man" / "findings.py", PROGRAM, "markdown").out
    assert page == (ROOT / "docs" / "findings.md").read_text(), "run `make docs`"


def test_the_man_page_has_every_id():
    page = run("man", "--warnings", "-l", BUILD / "man" / "bootpack-findings.7", env={"LC_ALL": "C"})
    assert page.err == ""
    assert [name for name in catalogue() if not re.search(rf"^ +{name} \(", page.out, re.M)] == []
