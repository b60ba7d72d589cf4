"""The demo works, and the README and the recipes can be followed from it."""
import pytest

from support import ROOT, run
from support.manual import follows


@pytest.mark.boot
def test_the_demo_boots(demo_run):
    said = (demo_run / "said").read_text()
    assert "sha256,rsa2048:dev+ OK" in said and "  Hello from /init" in said and "warning" not in said
    assert "card.img: no errors; boots to /init" in said and "[load-overlap]" in said


@pytest.mark.boot
def test_without_a_kernel_the_demo_says_so_and_still_verifies():
    said = run(ROOT / "scripts" / "demo.sh", "demo", env={"INSTALLER": "absent"}).text
    assert "nothing is booted" in said and "demo.fit: OK" in said


@follows("../README.md", "recipes.md")
def test_a_page_that_starts_in_the_checkout(page, demo_run):
    run("mkdir", "build")
    run("cp", "-a", demo_run / "demo", "build")
    page.follow()
