"""Debian's boot loaders for real boards, which scripts/loaders.sh downloads once."""
import functools
from pathlib import Path

from . import ROOT, run


@functools.cache
def directory():
    return Path(run(ROOT / "scripts" / "loaders.sh", timeout=900).out.strip())


def loader(board, name):
    """One file of a board: loader("nanopi_neo", "u-boot-sunxi-with-spl.bin")."""
    [path] = directory().glob(f"*/{board}/{name}")
    return path


def loaders(*patterns):
    """Every board's files of those names. The board is `path.parent.name`."""
    found = sorted(path for pattern in patterns for path in directory().glob(f"*/*/{pattern}"))
    assert found, f"no loader is called {patterns}"
    return found
