"""The files that a reader of the manual starts with."""
import fcntl
import os

import pytest

from support import ROOT, run, write


@pytest.fixture(scope="session")
def demo_run(tmp_path_factory):
    """Runs the demo once for all of pytest's workers. Its files are in `demo`, and what it said in `said`."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with open(shared / "demo.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (shared / "said").exists():
            write(shared / "said", run(ROOT / "scripts" / "demo.sh", shared / "demo", timeout=900).text)
    return shared


@pytest.fixture
def demo(demo_run):
    """A copy of what `make demo` leaves in build/demo."""
    run("cp", "-a", f"{demo_run}/demo/.", ".")
