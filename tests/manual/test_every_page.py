"""What holds for every page: its links lead somewhere, and a test runs its commands."""
import importlib
import re
from pathlib import Path

import pytest

from support import ROOT, run
from support.manual import FOLLOWED, PAGES, Page, blocks

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
pytestmark = pytest.mark.heavy  # the sanitizers would add nothing


def links(page):
    return [((page.parent / target).resolve() if target else page, anchor)
            for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text())]


@every_page
def test_links_lead_somewhere(page):
    for path, anchor in links(page):
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w\- ]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_readme_or_contributing_leads_to_every_page():
    linked = {path for name in ("README.md", "CONTRIBUTING.md") for path, _ in links(ROOT / name)}
    assert set((ROOT / "docs").rglob("*.md")) - linked == set()


@every_page
def test_a_test_runs_its_commands(page):
    for path in Path(__file__).parent.glob("test_*.py"):
        importlib.import_module(path.stem)
    assert page in FOLLOWED or [block.text for block in Page(page).left] == []
    for block in blocks(page.read_text()):
        assert block.language not in ("", "bash", "shell"), block.text
        if block.has_commands and block.is_make:
            run("sh", "-ec", re.sub(r"(?m)^make", "make -n", block.text), cwd=ROOT)
