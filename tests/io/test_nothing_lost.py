"""Whatever goes wrong, an existing output is the old one or the new one, whole, and no other file stays."""
import contextlib
import os
import signal
import stat
import subprocess
import time
from pathlib import Path

import pytest

from support import PROGRAM, UNDER_TRACER, as_ordinary_user, bootpack, cards, cpio, run, write
from support.fdt import Tree
from support.fit import EPOCH, FITS, build, control, signature, source, verify
from support.samples import KEYS

BUILDS = {
    "fit": ["build", "fit", "test.its"],
    "uimage": ["build", "uimage", "root/big", "--arch", "arm", "--type", "firmware"],
    "initramfs": ["build", "initramfs", "root"],
    "env": ["build", "env", "env.txt", "--size", "2M"],
    "aicboot": ["build", "aicboot", "root/big"],
    "replace": ["replace", FITS / "auto-bl31-tee.itb", "kernel-1", "root/big"],
}


@pytest.fixture
def inputs():
    source("", kernel=write("root/big", os.urandom(2 << 20)))
    write("env.txt", "a=1\n")
    write("out/image", "old")


def assert_untouched():
    assert os.listdir("out") == ["image"] and Path("out/image").read_text() == "old"


def injected(fault, *words, **options):
    """Runs bootpack with a system call made to fail, or to raise a signal."""
    # A background job inherits an ignored SIGINT.
    return run("env", "--default-signal", "strace", "-f", "-o", "/dev/null", "-e", f"inject={fault}",
               PROGRAM, *words,
               env=EPOCH, **options)


@pytest.mark.parametrize("name", BUILDS)
def test_a_file_size_limit_or_a_full_disk(inputs, name):
    words = [*BUILDS[name], "-o", "out/image"]
    assert "File too large" in run("prlimit", "--fsize=1000000", PROGRAM, *words, status=2).err
    assert "No space left" in injected("pwrite64,copy_file_range:error=ENOSPC:when=2+", *words, "-j", "1",
                                       status=2).err
    assert_untouched()


@pytest.mark.parametrize("call", ["renameat", "fsync"])
def test_a_failure_at_the_last_step_of_a_rewrite_in_place(call):
    before = build(source()).read_bytes()
    injected(f"{call}:error=EIO", "sign", "test.fit", "--key-dir", KEYS, status=2)
    assert Path("test.fit").read_bytes() == before and sorted(os.listdir()) == ["test.fit", "test.its"]


@pytest.mark.parametrize("name", ["INT", "TERM", "KILL"])
def test_a_signal_while_writing(inputs, name):
    injected(f"pwrite64:signal={name}:when=3", *BUILDS["fit"], "-o", "out/image",
             status=-signal.Signals[f"SIG{name}"])
    assert_untouched()


def test_a_signal_between_naming_and_renaming_waits(inputs):
    injected("linkat:signal=INT", *BUILDS["fit"], "-o", "out/image", status=-signal.SIGINT)
    assert os.listdir("out") == ["image"] and Path("out/image").read_bytes() == build("test.its").read_bytes()


def test_a_file_system_that_cannot_name_a_nameless_file(inputs):
    os.chmod("out/image", 0o640)
    injected("linkat:error=EOPNOTSUPP", *BUILDS["fit"], "-o", "out/image")
    assert os.listdir("out") == ["image"] and Path("out/image").read_bytes() == build("test.its").read_bytes()
    assert stat.S_IMODE(os.stat("out/image").st_mode) == 0o640


@pytest.mark.parametrize("end", [b"", b"end"], ids=["ends in a hole", "ends in data"])
def test_holes_stay_where_a_nameless_file_cannot_be_named(end):
    card = Path(cards.card(cards.Partition({"a": b"old"}, "fat"), raw={(64 << 20) - len(end): end}))
    words = ["replace", card, "p1/a", write("a", "new"), "-o"]
    bootpack(*words, "named.img", env=EPOCH)
    injected("linkat:error=ENOENT", *words, "copied.img")
    run("cmp", "named.img", "copied.img")
    assert os.stat("copied.img").st_blocks * 512 < 4 << 20


def interfere(call, words, moment_has_come, act):
    """Stops bootpack after a system call, calls `act` with its process id, and returns its messages."""
    tracer = subprocess.Popen(["strace", "-f", "-o", "/dev/null", "-e", f"inject={call}:signal=STOP:when=1",
                               PROGRAM, *words], stderr=subprocess.PIPE, env={**os.environ, **UNDER_TRACER})
    while not moment_has_come():
        assert tracer.poll() is None
        time.sleep(0.005)
    process = int(Path(f"/proc/{tracer.pid}/task/{tracer.pid}/children").read_text())
    act(process)
    while tracer.poll() is None:
        with contextlib.suppress(ProcessLookupError):
            os.kill(process, signal.SIGCONT)
        time.sleep(0.005)
    return tracer.communicate()[1].decode()


@pytest.mark.heavy
def test_a_signal_while_extracting_over_a_file_leaves_no_temporary_one():
    write("out/file", "old")
    image = write("image", cpio.archive(cpio.file("file", b"new"), cpio.file("more", bytes(9 << 20))))
    interfere("linkat", ["extract", image, "-C", "out", "-j", "2"], lambda: len(os.listdir("out")) > 1,
              lambda process: os.kill(process, signal.SIGTERM))
    assert os.listdir("out") == ["file"] and Path("out/file").read_text() == "new"


@pytest.mark.heavy
def test_no_mode_is_set_through_a_symlink_that_took_a_files_place():
    """As happens by itself where names that differ in case are one name."""
    def swap(_):
        os.remove("out/a")
        os.symlink("../outside", "out/a")

    os.chmod(write("outside", "mine"), 0o600)
    image = write("image", cpio.archive(cpio.file("a", b"x", mode=0o777), cpio.symlink("b", "../outside")))
    said = interfere("symlinkat", ["extract", image, "-C", "out"], lambda: os.path.islink("out/b"), swap)
    assert "something else has taken the place" in said
    assert stat.S_IMODE(os.stat("outside").st_mode) == 0o600


def test_interrupted_calls_are_repeated(inputs):
    injected("pwrite64:error=EINTR:when=1+2", *BUILDS["fit"], "-o", "out/image")
    assert Path("out/image").read_bytes() == build("test.its").read_bytes()


def test_an_unwritable_directory():
    write("env.txt", "a=1\n")
    os.chmod(write("out/image", "old"), 0o666)
    os.chmod("out", 0o555)
    assert "Permission denied" in as_ordinary_user(*BUILDS["env"], "-o", "out/image", status=2).err
    assert_untouched()


def test_a_closed_pipe_or_a_full_device_leaves_the_other_outputs_alone():
    before = control().read_bytes()
    words = ["build", "fit", source(), "--key-dir", KEYS, "--export-key", "control.dtb", "--required", "-o"]
    assert "No space left" in bootpack(*words, "/dev/full", status=2).err
    reader, writer = os.pipe()
    os.close(reader)
    assert subprocess.run([PROGRAM, *words, "-"], stdout=writer).returncode == -signal.SIGPIPE
    assert Path("control.dtb").read_bytes() == before and sorted(os.listdir()) == ["control.dtb", "test.its"]
    with open("/dev/full", "w") as full:
        assert subprocess.run([PROGRAM, "show", FITS / "rsa.itb"], stdout=full,
                              stderr=subprocess.DEVNULL).returncode == 2


@pytest.mark.parametrize("size", [1000, 3 << 20])
def test_an_input_that_changes_size_while_being_read(inputs, size):
    os.mkfifo("pipe")
    its = source("", kernel="root/big", tree="pipe")
    process = subprocess.Popen([PROGRAM, "build", "fit", its, "-o", "out/image"], stderr=subprocess.PIPE)
    with open("pipe", "w"):  # by now it has opened the kernel
        os.truncate("root/big", size)
    assert b"changed while it was being read" in process.communicate()[1] and process.returncode == 2
    assert_untouched()


def test_input_and_output_may_be_one_file_and_its_mode_and_links_stay():
    os.chmod(write("real/kernel", "the kernel's bytes"), 0o604)
    os.symlink("real/kernel", "link")
    build(source("", kernel="link"), out="link")
    assert Path("link").is_symlink() and stat.S_IMODE(os.stat("link").st_mode) == 0o604
    assert (Tree("real/kernel") / "images" / "kernel-1")["data"] == b"the kernel's bytes"


def test_a_pipe_is_written_to_and_read_from():
    expected = build(source("")).read_bytes()
    os.mkfifo("pipe")
    with subprocess.Popen(["cat", "pipe"], stdout=subprocess.PIPE) as reader:
        build("test.its", out="pipe")
        assert reader.stdout.read() == expected and stat.S_ISFIFO(os.stat("pipe").st_mode)
    assert bootpack("build", "fit", "-", "-o", "-", stdin=Path("test.its").read_bytes(),
                    env=EPOCH).bytes == expected
    assert bootpack("ls", "-", stdin=expected).out == "kernel-1\nramdisk-1\nfdt-1\n"


def test_runs_at_once_lose_no_key_and_no_edit():
    control()
    write("env.txt", "a=1\n")
    bootpack("build", "env", "env.txt", "--size", "4K", "-o", "env.bin")
    runs = []
    for i in range(6):
        its = source(signature(key=f"k{i}"), path=f"{i}.its")
        runs += [[PROGRAM, "build", "fit", its, "-o", "out", "--key", KEYS / "dev.key", "--export-key",
                  "control.dtb", "--required"],
                 [PROGRAM, "replace", "env.bin", f"v{i}", write(f"{i}.txt", str(i)), "-o", "env.bin"]]
    assert [process.wait() for process in [subprocess.Popen(words) for words in runs]] == [0] * len(runs)
    exported = {node.name for node in (Tree("control.dtb") / "signature").children}
    assert exported == {f"key-k{i}" for i in range(6)}
    assert sorted(bootpack("ls", "env.bin").out.split()) == ["a", *(f"v{i}" for i in range(6))]
    assert verify("out", KEYS / "dev.crt").json["trusted"]


@pytest.mark.heavy
def test_no_key_material_is_left_in_memory_or_printed():
    key = write("keys/secret.bin", os.urandom(32)).read_bytes()
    run("openssl", "pkey", "-in", KEYS / "dev.key", "-aes256", "-passout", "pass:my-long-pass-phrase-31d9",
        "-out", "keys/dev.key")
    numbers = run("openssl", "rsa", "-in", KEYS / "dev.key", "-text", "-noout").out
    prime = bytes.fromhex(numbers.split("prime1:")[1].split("prime2")[0].replace(":", ""))[40:56]
    secrets = {key[16:]: "cipher key", b"pass-phrase-31d9": "pass phrase", prime: "prime",
               prime[::-1]: "prime"}
    its = source(kernel_more='cipher { algo = "aes256"; key-name-hint = "secret"; };')

    def secrets_at(function):
        script = write("script", f"set breakpoint pending on\nbreak {function}\nrun\ngcore core\n")
        said = run("gdb", "-batch", "-x", script, "--args", PROGRAM, "build", "fit", its, "-o", "out",
                   "--key-dir", "keys", "--export-key", control(), "--required",
                   "--passphrase-file", write("phrase", "my-long-pass-phrase-31d9")).text
        assert key.hex() not in said and "31d9\n" not in said
        memory = Path("core").read_bytes()
        return {name for secret, name in secrets.items() if secret in memory}

    assert secrets_at("bp_outputs_commit") == {"cipher key", "pass phrase", "prime"}
    assert secrets_at("_exit") == set()
