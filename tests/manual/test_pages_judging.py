"""The pages on cards, boot loaders, checks and the library run as written, and print what is shown."""
import re

import pytest

from support import ROOT
from support.manual import follows


@follows("answers.md", "boot-chain.md", "boot-rom.md", "bootm.md", "cards.md", "checks.md", "dumps.md",
         "file-systems.md", "json.md", "kernels.md", "limits.md", "linux.md", "scripts.md", "shell.md",
         "spl.md", "u-boot.md")
def test_a_page_on_the_demo(page, demo):
    page.follow()


@follows("library.md")
def test_the_programs_of_the_library_page(page, demo, installed, monkeypatch):
    monkeypatch.setenv("PKG_CONFIG_LIBDIR", str(installed.lib / "pkgconfig"))
    monkeypatch.setenv("PKG_CONFIG_SYSROOT_DIR", str(installed.root))
    monkeypatch.setenv("LD_LIBRARY_PATH", str(installed.lib))
    page.follow()


@pytest.mark.heavy
def test_the_library_page_lists_the_functions_and_structs_of_the_headers(installed):
    headers = "".join(path.read_text() for path in (ROOT / "include" / "bootpack").iterdir())
    structs = set(re.findall(r"^struct (\w+) \{", headers, re.M))
    table = (ROOT / "docs" / "library.md").read_text().partition("| Header |")[2].partition("\n\n")[0]
    assert set(re.findall(r"`(bp_\w+)`", table)) == installed.declared() | structs
