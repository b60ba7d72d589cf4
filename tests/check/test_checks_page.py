"""docs/checks.md lists exactly the findings that the source can make, with their severities."""
import importlib
import re

from support import ROOT, VECTORS

PAGE = (ROOT / "docs" / "checks.md").read_text()
# For each function that reports: the index of its id, and its severity or the index of that.
REPORTERS = {
    "bp_report": (3, 1), "bp_fit_report": (3, 1), "bp_report_invalid": (2, None),
    "bp_report_passed": (2, "ok"), "fail_stage": (1, "error"),
}
SEVERITIES = {"BP_ERROR": "error", "BP_WARNING": "warning", "BP_NOTE": "note", "BP_PASSED": "ok"}
TOKEN = re.compile(r'/\*.*?\*/|"(?:\\.|[^"\\])*"|\'(?:\\.|[^\'\\])*\'|.', re.S)


def arguments(text, start):
    """The arguments of the call whose opening parenthesis ends at `start`."""
    found, depth = [""], 0
    for match in TOKEN.finditer(text, start):
        depth += (match[0] == "(") - (match[0] == ")")
        if depth < 0:
            break
        if match[0] == "," and depth == 0:
            found.append("")
        else:
            found[-1] += match[0]
    return [argument.strip() for argument in found]


def ids_in_source():
    """{id: the severities that can be read off its calls}."""
    found = {}
    for path in (ROOT / "src").rglob("*.c"):
        text = "".join(token for token in TOKEN.findall(path.read_text()) if not token.startswith("/*"))
        for call in re.finditer(rf"\b({'|'.join(REPORTERS)})\(", text):
            given = arguments(text, call.end())
            position, severity = REPORTERS[call[1]]
            if re.fullmatch(r"(const char \*|\w+->)?id", given[position]):
                function = re.findall(r"^[#\w].*?(\w+)\(", text[:call.end()], re.M)[-1]
                assert "->" in given[position] or function in REPORTERS, f"add {function}() to REPORTERS"
                continue
            assert re.fullmatch(r'"[a-z0-9]+(-[a-z0-9]+)*"', given[position]), f"{path}: {given[position]}"
            if isinstance(severity, int):
                severities = {word for name, word in SEVERITIES.items() if name in given[severity]}
            else:
                severities = {severity} - {None}
            found.setdefault(given[position].strip('"'), set()).update(severities)
    return found


def ids_on_page(text=PAGE):
    rows = re.findall(r"^\| `([a-z0-9-]+)` \| ((?:error|warning|note|ok)[a-z, ]*) \| (.{10,}) \|$",
                      text, re.M)
    assert len(rows) == len({row[0] for row in rows}), "an id is listed twice"
    return {name: set(severities.split(", ")) for name, severities, _ in rows}


def test_every_id_is_listed_and_every_listed_id_exists():
    source, page = ids_in_source(), ids_on_page()
    assert len(source) > 100
    assert sorted(source.keys() - page.keys()) == [], "missing from docs/checks.md"
    assert sorted(page.keys() - source.keys()) == [], "no longer in the source"


def test_no_released_id_has_gone():
    released = set((VECTORS / "stored" / "finding-ids.txt").read_text().split())
    source = ids_in_source().keys()
    assert sorted(released - source) == [], "scripts name these in --allow and in JSON"
    assert sorted(source - released) == [], "add these to finding-ids.txt"


def test_severities_are_listed():
    page = ids_on_page()
    assert {name: severities - page[name] for name, severities in ids_in_source().items()
            if name in page and severities - page[name]} == {}


def test_each_error_is_shown_by_a_boot_or_listed_with_the_reason_why_not():
    """QEMU has no ArtInChip board, so the sections on their images are left out."""
    sections = [text for text in PAGE.split("\n### ") if not text.startswith(("ArtInChip", "Partitions"))]
    errors = {name for name, severities in ids_on_page("\n".join(sections)).items() if "error" in severities}
    shown = {name for path in (ROOT / "tests").glob("test_check_truth*.py")
             for name in importlib.import_module(path.stem).SHOWN}
    table = PAGE.partition("| No boot shows |")[2].partition("\n\n")[0]
    assert errors - shown == set(re.findall(r"^\| `([a-z0-9-]+)` \| .{10,} \|$", table, re.M))
    assert shown <= errors
