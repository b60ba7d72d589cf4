"""What the manual pages allow a descriptor, a file system or a token to do, and bootpack has to expect."""
import errno
import os
import pty
import re
import signal
import subprocess
from pathlib import Path

import pytest

from support import PROGRAM, bootpack, run, write
from support.fdt import Tree
from support.fit import EPOCH, FITS, SHA256, build, make_token, signature, source
from support.samples import KEYS

BUILD_ENV = ["build", "env", "env.txt", "--size", "4K", "-o"]


@pytest.fixture
def environment():
    write("env.txt", "a=1\n")
    bootpack(*BUILD_ENV, "env.bin")
    return Path("env.bin").read_bytes()


def traced(calls, *words, fault=None, **options):
    """Runs bootpack under strace, and returns the result and the lines of the trace."""
    injection = ["-e", f"inject={fault}"] if fault else []
    result = run("strace", "-y", "-o", "trace", "-e", f"trace={calls}", *injection, PROGRAM, *words,
                 env=EPOCH, **options)
    return result, Path("trace").read_text().splitlines()


def test_non_blocking_pipes_are_waited_for():
    data = os.urandom(1 << 20)
    expected = build(source("", kernel=write("kernel", data))).read_bytes()
    (its_input, to_it), (from_it, its_output) = os.pipe(), os.pipe()
    os.set_blocking(its_input, False)
    os.set_blocking(its_output, False)
    process = subprocess.Popen([PROGRAM, "cat", "-", "kernel-1"], stdin=its_input, stdout=its_output)
    os.close(its_input)
    os.close(its_output)
    # Small pieces, so that it finds the one pipe empty and the other full.
    with open(to_it, "wb", buffering=512) as pipe:
        for at in range(0, len(expected), 256):
            pipe.write(expected[at:at + 256])
    with open(from_it, "rb", buffering=0) as pipe:
        assert b"".join(iter(lambda: pipe.read(256), b"")) == data
    assert process.wait() == 0


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/stderr", "/dev/fd/1", "/proc/self/fd/1", "link"])
def test_a_descriptor_that_appends_is_appended_to(environment, name):
    os.symlink("/dev/stdout", "link")
    with open(write("log", "before"), "ab") as log:
        subprocess.run([PROGRAM, *BUILD_ENV, name], stdout=log, stderr=log, check=True)
    assert Path("log").read_bytes() == b"before" + environment


@pytest.mark.parametrize("number", [3, 4, 5])
def test_a_descriptor_that_was_not_passed_is_not_taken_for_an_input(environment, number):
    bootpack("replace", "env.bin", "a", write("value", "2"), "-o", f"/dev/fd/{number}", status=2)
    assert Path("env.bin").read_bytes() == environment and Path("value").read_text() == "2"


@pytest.mark.parametrize("path", ["/proc/version", "/sys/devices/system/cpu/online"])
def test_a_file_that_claims_another_size_is_read(path):
    build(source("", kernel=path), "--passphrase-file", path)
    assert (Tree("test.fit") / "images" / "kernel-1")["data"] == Path(path).read_bytes()


def test_a_file_that_cannot_be_reached_is_not_called_missing():
    os.symlink("circle", "circle")
    result = bootpack("build", "fit", source("", kernel="circle"), "-o", "out", status=2)
    assert f'"circle": {os.strerror(errno.ELOOP)}' in result.err


def test_a_write_error_that_shows_only_on_closing_keeps_the_old_output(environment):
    _, calls = traced("close,linkat", *BUILD_ENV, "out")
    naming = next(i for i, call in enumerate(calls) if call.startswith("linkat"))
    assert "(deleted)" in calls[naming - 1]
    write("out", "old")
    result, _ = traced("close", *BUILD_ENV, "out", fault=f"close:error=EDQUOT:when={naming}", status=2)
    assert "quota" in result.err and Path("out").read_text() == "old"


def test_a_new_output_is_not_truncated_which_would_make_ext4_flush_it(environment):
    _, lines = traced("ftruncate,openat", *BUILD_ENV, "new.bin")
    has_tmpfile = not any("O_TMPFILE" in line and "= -1" in line for line in lines)
    assert any(re.match(r"ftruncate.*, 0\)", line) for line in lines) != has_tmpfile


def test_a_rewrite_in_place_syncs_the_file_and_then_its_directory():
    build(source())
    _, calls = traced("fsync,renameat,renameat2", "sign", "test.fit", "--key-dir", KEYS)
    assert [call[:5] for call in calls[:3]] == ["fsync", "renam", "fsync"] and f"<{Path.cwd()}>" in calls[2]


@pytest.mark.parametrize("error, status", [("EINTR", 0), ("EINVAL", 0), ("EIO", 2)])
def test_only_a_sync_that_lost_data_stops_a_rewrite(error, status):
    before = build(source()).read_bytes()
    traced("fsync", "sign", "test.fit", "--key", KEYS / "prod.key", fault=f"fsync:error={error}:when=1",
           status=status)
    assert (Path("test.fit").read_bytes() == before) == bool(status)


@pytest.mark.parametrize("name", ["env.txt", "/dev/null"])
def test_an_interrupted_open_is_repeated_and_takes_no_terminal(environment, name):
    run("strace", "-o", "trace", "-P", name, "-e", "trace=openat", "-e", "inject=openat:error=EINTR:when=1",
        PROGRAM, *BUILD_ENV, "/dev/null")
    interrupted, repeated = Path("trace").read_text().splitlines()[:2]
    assert "INJECTED" in interrupted and "O_NOCTTY" in repeated


def test_a_file_system_that_locks_only_files_open_for_writing():
    build(source())
    _, calls = traced("flock,openat", "sign", "test.fit", "--key-dir", KEYS, fault="flock:error=EBADF:when=1")
    refused = next(i for i, call in enumerate(calls) if "INJECTED" in call)
    assert "O_RDWR" in calls[refused + 1]
    assert calls[refused + 2].startswith("flock") and calls[refused + 2].endswith("= 0")


def test_a_locked_file_is_read_through_the_descriptor_that_holds_the_lock():
    """flock(2): over SMB, any other fails with EACCES."""
    build(source())
    _, calls = traced("flock,fcntl,pread64", "sign", "test.fit", "--key-dir", KEYS)
    uses = [re.match(r"(\w+)\((\d+)<.* = (\d+)", call).groups() for call in calls if "/test.fit>" in call]
    (holder,) = (fd for name, fd, _ in uses if name == "flock")
    copies = {result for name, fd, result in uses if name == "fcntl" and fd == holder}
    readers = {fd for name, fd, _ in uses if name == "pread64"}
    assert readers and readers <= {holder, *copies}


def test_standard_input_is_edited_beside_a_file_called_dash(environment):
    write("-", "something else")
    bootpack("replace", "-", "a", write("value", "2"), "-o", "out", stdin=environment)
    assert bootpack("cat", "out", "a").out.strip() == "2"


def test_the_group_stays_when_the_owner_cannot(environment):
    _, calls = traced("fchown", *BUILD_ENV, "env.bin", fault="fchown:error=EPERM:when=1")
    assert calls[1].endswith(f", -1, {os.stat('env.bin').st_gid}) = 0")


def test_a_failed_unpack_empties_a_directory_that_a_symlink_names():
    os.mkdir("real")
    os.symlink("real", "link")
    result, _ = traced("renameat,renameat2", "unpack", FITS / "rsa.itb", "link",
                       fault="renameat,renameat2:error=EIO:when=3", status=2)
    assert "Input/output error" in result.err and os.listdir("real") == [] and Path("link").is_symlink()


def test_what_was_typed_before_an_ignored_interrupt_is_not_tried():
    run("openssl", "pkey", "-in", KEYS / "dev.key", "-aes128", "-passout", "pass:half\x03", "-out", "locked")
    its = source()
    process, terminal = pty.fork()
    if process == 0:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        os.execv(PROGRAM, [PROGRAM, "build", "fit", its, "--key", "locked", "-o", "out"])
    seen = b""
    while b"Pass phrase" not in seen:
        seen += os.read(terminal, 1000)
    os.write(terminal, b"half\x03")
    assert os.waitpid(process, 0)[1] != 0 and not Path("out").exists()


def test_a_private_key_may_be_called_like_a_cipher_key():
    run("openssl", "pkey", "-in", KEYS / "dev.key", "-outform", "der", "-out", "private.bin")
    expected = build(source(), "--key-dir", KEYS).read_bytes()
    assert build("test.its", "--key", "private.bin").read_bytes() == expected


def test_token_keys_that_want_their_pin_for_each_signature():
    env = {**make_token(), "BOOTPACK_PASSPHRASE": "123456"}
    for number, label in enumerate(["one", "two"], 2):
        tool = ["pkcs11-tool", "--module", env["PKCS11_MODULE_PATH"], "--token-label", "tok",
                "--id", f"0{number}"]
        run(*tool, "--login", "--pin", "123456", "--keypairgen", "--key-type", "rsa:2048",
            "--label", label, "--always-auth", env=env)
        run(*tool, "--read-object", "--type", "pubkey", "-o", f"{label}.der", env=env)
    its = source(signature(key="one") + signature(key="two", number=2), SHA256 + signature(key="one"))
    result = bootpack("build", "fit", its, "-o", "out", "--key-dir", "pkcs11:token=tok", env=env,
                      start_new_session=True)
    assert "PIN" not in result.text
    bootpack("verify", "out", "--key", "one.der", "--key", "two.der")


@pytest.mark.parametrize("words", [
    ["verify", FITS / "rsa.itb", "--key", "{}"],
    ["verify", FITS / "rsa.itb", "--json", "--key", "{}"],
    ["build", "fit", "test.its", "{}"],
    ["build", "fit", "test.its", "-o", "out", "--key", "secret={}"],
    ["build", "fit", "test.its", "-o", "out", "--key-dir", "x{}"],
])
def test_a_pin_is_not_quoted_from_a_uri_in_the_wrong_place(words):
    source(kernel_more='cipher { algo = "aes256"; key-name-hint = "secret"; };')
    uri = "pkcs11:token=tok;pin-value=s3cr3t;object=dev"
    result = bootpack(*(str(word).format(uri) for word in words), status=2)
    assert "token=tok" in result.text and "s3cr3t" not in result.text
