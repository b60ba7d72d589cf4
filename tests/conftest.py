import pytest

pytest.register_assert_rewrite("support")

from support import qemu, run, samples  # noqa: E402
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
