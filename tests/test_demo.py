"""`make demo`, after its build."""
import pytest

from support import ROOT, run

pytestmark = pytest.mark.boot


def test_the_demo_boots_and_without_a_kernel_says_so():
    said = run(ROOT / "scripts" / "demo.sh", env={"INSTALLER": "absent"}).text
    assert "nothing is booted" in said and "demo.fit: OK" in said
    said = run(ROOT / "scripts" / "demo.sh").text
    assert "sha256,rsa2048:dev+ OK" in said and "  Hello from /init" in said and "warning" not in said
