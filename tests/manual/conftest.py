"""The files that a reader of the manual starts with."""
import fcntl
import os

import pytest

from support import ROOT, run, write
from support.boots import dtb, elf, stub_kernel
from support.fit import KEYS
from support.manual import shell


@pytest.fixture(scope="session")
def demo_run(tmp_path_factory):
    """Runs the demo once for all of pytest's workers. Its files are in `demo`, and what it said in `said`."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with open(shared / "demo.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (shared / "said").exists():
            write(shared / "said", run(ROOT / "scripts" / "demo.sh", shared / "demo", timeout=900).text)
    return shared


@pytest.fixture
def demo(demo_run):
    """A copy of what `make demo` leaves in build/demo."""
    run("cp", "-a", f"{demo_run}/demo/.", ".")


@pytest.fixture
def small_inputs():
    """Small files of the names that the examples use."""
    write("Image", stub_kernel())
    write("board.dtb", dtb('chosen { bootargs = "quiet"; };'))
    for name in ("rootfs/etc/inittab", "init", "my-init", "inittab", "boot.cmd"):
        write(name, f"# {name}\n")
    for name in ("rootfs/init", "rootfs/bin/sh"):
        write(name, elf()).chmod(0o755)
    write("devices.list", "nod /dev/console 0600 0 0 c 5 1\n")
    write("board.dts", '/dts-v1/; / { chosen { bootargs = "quiet"; }; i2c: i2c { }; };')
    write("camera.dtso", "/dts-v1/; /plugin/; &i2c { camera { }; };")
    write("rootfs.img", bytes(8192))
    write("env.txt", "bootcmd=boot\n")
    write("keys/dev.key", (KEYS / "dev.key").read_bytes())
    shell("""cp Image zImage; cp board.dtb u-boot.dtb
        bootpack build initramfs rootfs --compress gzip -o initrd.gz
        bootpack build env env.txt --size 0x2000 -o mtd1.bin; truncate -s 16K mtd1.bin
        bootpack build fit --kernel Image --dtb board.dtb --initramfs initrd.gz -o board.fit \\
            --key keys/dev.key --export-key u-boot.dtb --required""")
