"""When libcrypto and keys are loaded."""
from pathlib import Path

import pytest

from support import PROGRAM, bootpack, read, run, write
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


def test_a_key_that_cannot_be_loaded_while_the_payloads_are_hashed_is_loaded_afterwards():
    run("openssl", "pkey", "-in", KEYS / "dev.key", "-aes256", "-passout", "pass:sesame", "-out", "locked")
    its = source(ramdisk=write("large", bytes(1 << 20)))
    words = ["build", "fit", its, "-o", "out", "--jobs", "2", "--key"]
    assert "no pass phrase was given" in bootpack(*words, "locked", status=2).err
    # A pipe can be read only once.
    for key in "locked", "-", "/dev/stdin":
        bootpack(*words, key, env={"BOOTPACK_PASSPHRASE": "sesame"}, stdin=read("locked"))
        bootpack("verify", "out", "--key", KEYS / "dev.crt")
