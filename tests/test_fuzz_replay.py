"""Every fuzz seed, and every input that once failed, through all the actions of its target."""
import re
import sys

import pytest

from support import BUILD, PROGRAM, ROOT, run

FUZZ = ROOT / "fuzz"
REPLAY = BUILD / "fuzz" / "replay"
TARGETS = re.findall(r'^\t\{ "([a-z0-9-]+)",', (FUZZ / "targets.c").read_text(), re.MULTILINE)


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    directory = tmp_path_factory.mktemp("fuzz")
    run(sys.executable, FUZZ / "seeds.py", PROGRAM, directory)
    return directory


def test_every_target_and_finding_is_replayed():
    assert run(REPLAY).out.split() == TARGETS
    assert {directory.name for directory in FUZZ.glob("findings/*")} <= set(TARGETS)


@pytest.mark.parametrize("target", TARGETS)
def test_seeds_and_findings_break_no_promise(target, inputs, tmp_path):
    (tmp_path / "files").symlink_to(inputs / "files")
    files = sorted((inputs / "seeds" / target).iterdir()) + sorted(FUZZ.glob(f"findings/{target}/*"))
    result = run(REPLAY, target, *files, status=None)
    assert result.status == 0, f"{result.out.splitlines()[-1:]}:\n{result.err[-4000:]}"
    assert len(result.out.splitlines()) == len(files) > 0
