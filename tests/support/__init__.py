"""Running bootpack and the reference tools."""
import hashlib
import json
import os
import pty
import shutil
import subprocess
import termios
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("BOOTPACK_BUILD", "build")
PROGRAM = BUILD / "bootpack"
VECTORS = ROOT / "tests" / "vectors"

# A sanitizer must not exit with a status that bootpack uses. UBSan traps, and ASan shows where.
os.environ["ASAN_OPTIONS"] = "exitcode=99:detect_odr_violation=0:handle_sigill=1:handle_sigtrap=1"
os.environ["UBSAN_OPTIONS"] = "exitcode=99:print_stacktrace=1"
# LeakSanitizer stops threads with ptrace, which it cannot do under a tracer.
UNDER_TRACER = {"ASAN_OPTIONS": "exitcode=99:detect_leaks=0"}


class Result:
    def __init__(self, process):
        self.status = process.returncode
        self.bytes = process.stdout
        self.out = process.stdout.decode(errors="replace")
        self.err = process.stderr.decode(errors="replace")
        self.text = self.out + self.err

    @property
    def json(self):
        return json.loads(self.bytes)

    def ids(self, *severities):
        """The ids of a --json run's findings, of the given severities or of all."""
        return {f["id"] for f in self.json["findings"] if not severities or f["severity"] in severities}


def run(*words, status=0, env=None, stdin=b"", timeout=120, **options):
    """Runs a program and asserts its exit status, unless that is None. A missing program fails the test."""
    env = {**os.environ, **(UNDER_TRACER if "strace" in words or "gdb" in words else {}), **(env or {})}
    process = subprocess.run([w if isinstance(w, bytes) else str(w) for w in words], input=stdin,
                             capture_output=True, timeout=timeout, env=env, **options)
    result = Result(process)
    assert status in (None, result.status), f"{words} exited {result.status}:\n{result.text[-4000:]}"
    return result


def bootpack(*words, **options):
    result = run(PROGRAM, *words, **options)
    assert result.status >= 0 and result.status != 99, f"{words} crashed:\n{result.err[-4000:]}"
    return result


def on_terminal(*words, env=None, columns=0):
    """All that a terminal of that width is sent."""
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, columns))
    process = subprocess.Popen([PROGRAM, *map(str, words)], stdout=theirs, stderr=theirs,
                               env={**os.environ, "TERM": "xterm", "NO_COLOR": "", **(env or {})})
    os.close(theirs)
    seen = b""
    try:
        while piece := os.read(ours, 65536):
            seen += piece
    except OSError:  # Linux's way of saying that the other end is closed
        pass
    process.wait()
    os.close(ours)
    return seen


def corpus(name):
    """A directory of the corpus of other projects' files; skips the test when there is none."""
    if "BOOTPACK_CORPUS" not in os.environ:
        pytest.skip("BOOTPACK_CORPUS is not set")
    return Path(os.environ["BOOTPACK_CORPUS"]) / name


def write(path, contents):
    """Writes text or bytes, making the directories on the way."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return path


def read(path):
    return Path(path).read_bytes()


def edit(path, old, new):
    """Changes the first `old` in a text file, which must have one."""
    text = Path(path).read_text()
    assert old in text
    write(path, text.replace(old, new, 1))


def filler(size, seed="filler"):
    """Bytes that do not compress, the same for the same seed."""
    return hashlib.shake_128(str(seed).encode()).digest(size)


def pad(data, unit=4):
    return data + bytes(-len(data) % unit)


def flip(source, offset, target):
    """Copies a file with one byte changed."""
    data = bytearray(Path(source).read_bytes())
    data[offset] ^= 1
    return write(target, bytes(data))


def within_memory(mebibytes, *words, **options):
    """Runs bootpack within that much data, for as long as it takes. Mark the test `heavy`."""
    return run("prlimit", f"--data={mebibytes << 20}", PROGRAM, *words, **options)


def capped(*words, program=PROGRAM, **options):
    """Runs bootpack at one of its limits, within 10 s of CPU and 512 MiB of data. Mark the test `heavy`.

    Large payloads take `within_memory`: their time is the machine's, spent on hashing and on the page cache.
    """
    return run("prlimit", "--cpu=10", f"--data={512 << 20}", program, *words, **options)


def as_ordinary_user(*words, **options):
    """Runs bootpack in the present directory without root, even if the tests have it."""
    if os.geteuid() != 0:
        return bootpack(*words, **options)
    os.chmod(".", 0o777)
    shutil.copy(PROGRAM, "bootpack")
    return run("./bootpack", *words, user=65534, group=65534, extra_groups=[], **options)
