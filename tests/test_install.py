"""`make install` and `make deb`, from a clone, as scripts/test-install.sh runs them."""
from pathlib import Path

import pytest

from support import ROOT, run

pytestmark = [pytest.mark.heavy, pytest.mark.slow]


def install(way):
    result = run(ROOT / "scripts" / "test-install.sh", way, "scratch", timeout=2400)
    assert result.out.endswith(f"Installed by way of {way}: built, signed and verified.\n")


def assert_complete(prefix):
    for pattern in ("bin/bootpack", "lib/**/libbootpack.so.0", "lib/**/pkgconfig/bootpack.pc",
                    "include/bootpack/bootpack.h", "libexec/bootpack/mk_image.py",
                    "share/man/man1/bootpack.1*", "share/man/man1/bootpack-build-fit.1*",
                    "share/man/man3/libbootpack.3*",
                    "share/bash-completion/completions/bootpack", "share/zsh/*/_bootpack",
                    "share/doc/bootpack/README.md", "share/doc/bootpack/docs/library.md"):
        assert [path for path in Path(prefix).glob(pattern) if path.is_file()], pattern


def test_make_install_from_a_git_url():
    install("git")
    assert_complete("scratch/prefix")


def test_the_debian_packages():
    install("deb")
    assert_complete("scratch/root/usr")
    (package,) = Path("scratch").glob("bootpack_*.deb")
    assert "libssl3" in run("dpkg-deb", "--field", package, "Depends").out
    assert "GPL" in Path("scratch/root/usr/share/doc/bootpack/copyright").read_text()
