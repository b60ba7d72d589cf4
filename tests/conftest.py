import fcntl
import os

import pytest

pytest.register_assert_rewrite("support")

from support import qemu, run, samples, static  # noqa: E402
from support.installed import Installation  # noqa: E402


def pytest_runtest_setup(item):
    # Root in a container may lack the right as well.
    if item.get_closest_marker("root") and run("unshare", "--mount", "true", status=None).status != 0:
        pytest.skip("needs root, with the right to mount")


@pytest.fixture(autouse=True)
def in_scratch_directory(tmp_path, monkeypatch):
    """Every test starts in an empty directory of its own, with no settings from outside."""
    monkeypatch.chdir(tmp_path)
    for name in ("SOURCE_DATE_EPOCH", "BOOTPACK_PASSPHRASE", "MKIMAGE_SIGN_PIN", "MKIMAGE_SIGN_PASSWORD"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """once(name, fill) returns a directory that `fill` has filled, once for all of pytest's workers."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def filled(name, fill):
        with open(shared / f"{name}.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (shared / name).exists():
                (shared / name).mkdir()
                fill(shared / name)
                (shared / f"{name}.done").touch()
        assert (shared / f"{name}.done").exists(), f"another worker failed to make {name}"
        return shared / name

    return filled


@pytest.fixture(scope="session")
def tiny_root(tmp_path_factory):
    """A directory with an arm64 busybox and an /init that prints samples.MARKER. Copy it to change it."""
    return samples.make_tiny_root(tmp_path_factory.mktemp("tiny") / "root")


@pytest.fixture(scope="session")
def board_dtb(tmp_path_factory):
    """The device tree of QEMU's arm64 `virt` board. Copy it before exporting a key into it."""
    return samples.dump_board_tree(tmp_path_factory.mktemp("board") / "virt.dtb")


@pytest.fixture(scope="module")
def bench():
    """A U-Boot that a file's tests share for as long as it comes back to its prompt."""
    shared = qemu.Bench()
    yield shared
    shared.close()


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    return Installation(tmp_path_factory.mktemp("installed"))


@pytest.fixture(scope="session")
def static_build(once):
    """The build-static of a copy of the checkout. Mark the test `slow`."""
    return once("static", static.make) / "build-static"
