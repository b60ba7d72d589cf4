"""Runs each cmocka program."""
import pytest

from support import BUILD, ROOT, VECTORS, run


@pytest.mark.parametrize("name", sorted(path.stem for path in (ROOT / "tests" / "unit").glob("test_*.c")))
def test_cmocka(name):
    env = {"BOOTPACK_VECTORS": str(VECTORS)}
    assert "[  PASSED  ]" in run(BUILD / "tests" / "unit" / name, env=env, timeout=1200).text
