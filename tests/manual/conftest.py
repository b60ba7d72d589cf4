"""The files that a reader of the manual starts with."""
import pytest

from support import ROOT, run, write


@pytest.fixture(scope="session")
def demo_run(once):
    """Runs the demo. Its files are in `demo`, and what it said in `said`."""
    def start(directory):
        write(directory / "said", run(ROOT / "scripts" / "demo.sh", directory / "demo", timeout=900).text)

    return once("demo-run", start)


@pytest.fixture
def demo(demo_run):
    """A copy of what `make demo` leaves in build/demo."""
    run("cp", "-a", f"{demo_run}/demo/.", ".")
