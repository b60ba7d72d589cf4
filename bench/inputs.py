"""Debian's installer files, and running the untimed commands that prepare and check a workload."""
import filecmp
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Callable

from model import expect

ROOT = Path(__file__).resolve().parents[1]
INSTALLER = Path("/usr/lib/debian-installer/images/12")
KERNEL = INSTALLER / "arm64/text/debian-installer/arm64/linux"
INITRD = INSTALLER / "arm64/text/debian-installer/arm64/initrd.gz"
TREES = INSTALLER / "armhf/text/debian-installer/armhf/dtbs"
KEYS = ROOT / "tests/vectors/fit/keys"
CACHE = ROOT / "build/bench-inputs"


def shell(line: str, status: int = 0) -> str:
    done = subprocess.run(["bash", "-o", "pipefail", "-c", line], capture_output=True, errors="replace")
    expect(done.returncode == status, f"`{line}` exited {done.returncode}:\n{done.stderr[-2000:]}")
    return done.stdout


def cached(name: str, make: Callable[[], object]) -> None:
    """Links what `make` leaves in an empty directory into the current one. It runs once for each name."""
    here, kept = Path.cwd(), CACHE / name
    if not kept.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as unfinished:
            os.mkdir(f"{unfinished}/inputs")
            os.chdir(f"{unfinished}/inputs")
            try:
                make()
            finally:
                os.chdir(here)
            os.rename(f"{unfinished}/inputs", kept)
    for path in kept.iterdir():
        (here / path.name).symlink_to(path)


def repeat(source: Path, target: str, times: int) -> None:
    data = source.read_bytes()
    with open(target, "wb") as file:
        for _ in range(times):
            file.write(data)


def expect_same(made: str, wanted: str) -> None:
    filecmp.clear_cache()
    expect(filecmp.cmp(made, wanted, shallow=False), f"{made} differs from {wanted}")
