"""libcrypto is loaded when a job first needs it."""
from pathlib import Path

import pytest

from support import PROGRAM, bootpack, run, write
from support.fit import build, source
from support.samples import KEYS


@pytest.fixture
def broken():
    """An environment in which libcrypto cannot be loaded."""
    write("broken/libcrypto.so.3", "")
    return {"LD_LIBRARY_PATH": str(Path("broken").absolute())}


def test_a_boot_script_needs_no_libcrypto(broken):
    assert "libcrypto" not in run("ldd", PROGRAM).out
    bootpack("build", "uimage", write("boot.cmd", "boot\n"), "--type", "script", "--arch", "arm",
             "-o", "boot.scr", env=broken)
    bootpack("verify", "boot.scr", env=broken)


def test_a_job_that_needs_it_stops_and_says_what_to_install(broken):
    its = source()
    image = build(its, "--key-dir", KEYS)
    for words in (["verify", image], ["verify", image, "--key", KEYS / "dev.crt"], ["check", image],
                  ["build", "fit", its, "--key-dir", KEYS, "-o", "new"], ["keygen", "new"]):
        said = bootpack(*words, env=broken, status=2).text
        assert "OpenSSL, which cannot be loaded" in said and "libssl3" in said
    assert not list(Path().glob("new*"))
