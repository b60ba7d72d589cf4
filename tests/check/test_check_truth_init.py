"""`check` and a real Linux on whether /init runs. One boot tries all of support/roots.py, under chroot."""
import gzip
import re
import struct

import pytest

from support import cpio, linux, roots, run, samples, write
from support.boots import errors, findings, uimage
from support.elf import STATUS, elf
from support.qemu import QUICK_BOOT, Console

SHOWN = {roots.LIBRARY, "ramdisk-format"}
OPTIONS = ["ARM64", "BLK_DEV_INITRD", "BINFMT_ELF", "BINFMT_SCRIPT", "COMPAT", "RD_GZIP", "RD_XZ"]
CONFIG = "".join(f"CONFIG_{name}=y\n" for name in OPTIONS)
# Unlike chroot(1), it gives no environment, and does not hand a file that Linux refuses to a shell.
LAUNCHER = struct.pack(
    "<11I",
    0xf9400be0, 0xd2800668, 0xd4000001,  # chroot(argv[1])
    0xf9400fe0, 0x910063e1, 0xd2800002, 0xd2801ba8, 0xd4000001,  # execve(argv[2], argv + 2, NULL)
    0x4b0003e0, 0xd2800ba8, 0xd4000001)  # exit(errno)
RUNNER = """#!/bin/busybox sh
for root in /t/*; do cd $root; /launch . /init </dev/console; echo "ended ${root#/t/} $?"; done
/bin/busybox poweroff -f
"""


@pytest.mark.boot
@pytest.mark.slow
def test_linux_gives_each_root_its_verdict(tiny_root):
    cases = roots.cases(tiny_root)
    entries = roots.entries({**roots.below(tiny_root), "init": RUNNER, "launch": elf(code=LAUNCHER)})
    inodes = {}
    for number, (_, root) in enumerate(cases.values()):
        entries += roots.entries(root, f"t/{number}/", inodes)
    console = linux.console_output(write("initrd", cpio.archive(*entries)))
    ended = {int(number): (int(status), said) for said, number, status
             in re.findall(r"(.*?)ended (\d+) (\d+)\n", console, re.S)}
    assert len(ended) == len(cases), console
    assert {name: ended[number] for number, (name, (verdict, _)) in enumerate(cases.items())
            if (ended[number][0] == STATUS) != (verdict is None)} == {}


@pytest.mark.heavy
def test_check_gives_each_root_its_verdict(tiny_root):
    write("config", CONFIG)
    found = {name: errors(write("initrd", roots.archive(root)), "--kernel-config", "config")
             for name, (_, root) in roots.cases(tiny_root).items()}
    assert found == {name: {verdict} - {None} for name, (verdict, _) in roots.cases(tiny_root).items()}


def packed(*command):
    write("root/init", elf()).chmod(0o755)
    return run(*command, cwd="root", stdin=b"init\n").bytes


USUAL = roots.archive({"init": elf()})
REFUSED = {"init": (elf(), 0o644), "sbin/init": elf()}
# The ramdisk, the command line, what `check` finds, and what Linux says. RAN is the exit of our program.
RAN, NO_ROOT = f"exitcode=0x0000{STATUS:x}00", "Unable to mount root fs"
BOOTS = {
    "old cpio": (lambda: gzip.compress(packed("cpio", "-o")), "", {"ramdisk-format": "error"}, NO_ROOT),
    "tar": (lambda: gzip.compress(packed("tar", "-c", "init")), "", {"ramdisk-format": "error"}, NO_ROOT),
    "empty": (lambda: gzip.compress(b""), "", {"ramdisk-format": "error"}, NO_ROOT),
    "gzip twice": (lambda: gzip.compress(gzip.compress(USUAL)), "", {"ramdisk-format": "error"}, NO_ROOT),
    "xz filter": (lambda: cpio.compress("xz --check=crc32 --x86 --lzma2=preset=0", USUAL), "",
                  {"kernel-config": "error"}, "not supported by this XZ decoder"),
    "rdinit": (lambda: roots.archive(REFUSED), 'rdinit=/none "rdinit=sbin/init" -- rdinit=/none', {}, RAN),
    "wrong rdinit": (lambda: USUAL, "rdinit=/none init=/init", {"init-missing": "error"}, NO_ROOT),
    "fallback": (lambda: roots.archive(REFUSED), "", {"init-not-executable": "warning"}, RAN),
    "no fallback": (lambda: roots.archive(REFUSED), "init=/none", {"init-not-executable": "error"},
                    "Requested init /none failed"),
    "no fallback once started": (
        lambda: roots.archive({"init": elf(entry=False), "sbin/init": elf()}), "", {"init-format": "error"},
        "kill init! exitcode=0x0000000"),
}


@pytest.mark.parametrize("name", BOOTS)
def test_check_on_what_takes_a_boot_of_its_own(name):
    make, line, found, _ = BOOTS[name]
    write("config", CONFIG)
    assert findings(uimage(make(), kind="ramdisk"), "--cmdline", line, "--kernel-config", "config") == found


@pytest.mark.boot
@pytest.mark.slow
@pytest.mark.parametrize("name", BOOTS)
def test_linux_on_what_takes_a_boot_of_its_own(name):
    make, line, _, said = BOOTS[name]
    with Console("qemu-system-aarch64", "-M", "virt", "-cpu", "cortex-a53", "-m", "256",
                 "-kernel", samples.KERNEL, "-initrd", write("initrd", make()),
                 "-append", f"{QUICK_BOOT} {line}") as machine:
        assert said in machine.read_until("Kernel panic.*\n")
