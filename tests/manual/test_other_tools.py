"""In each row of the recipes' table of other tools, the two commands come to the same result."""
import os
import re
import tempfile
from pathlib import Path

import pytest

from support import ROOT, run, write
from support.manual import blocks, shell

pytestmark = [pytest.mark.heavy, pytest.mark.slow]

PAGE = (ROOT / "docs" / "recipes.md").read_text()
ROWS = re.findall(r"^\| `(.*)` \| `(bootpack .*)` \|$", PAGE.partition("# Coming from")[2], re.M)
LEGACY = "mkimage -l {0} | grep -v Created; tail -c +65 {0} | cksum"
# By a piece of their command: what shows the result. A command's own output is in the file `said`.
RESULTS = {
    "mkimage -f": "fdtget out.fit /images/kernel-1/hash-1 value; bootpack verify out.fit --key u-boot.dtb",
    "mkimage -F": "bootpack verify demo.fit --key u-boot.dtb",
    "-T kernel": LEGACY.format("uImage"),
    "-T ramdisk": LEGACY.format("uInitrd"),
    "-T script": LEGACY.format("out.scr"),
    "mkimage -l": r"grep -oE '\b(kernel|ramdisk|fdt|conf)-1|0x4[0-9a-f]+' said | sort -u",
    "dumpimage": "cksum ramdisk",
    "fw_printenv": "sed s/bootdelay=// said",
    "fw_setenv": "fw_printenv -c fw_env.config",
    "fdtget": r"tr -d '\0' <said",
    "fdtput": "dtc -q -s -O dts board.dtb",
    "dtc": "dtc -q -s -I dts -O dtb said | cksum",
    "binwalk -Me": "cat $(find found -type f -name init)",
    "binwalk": "grep -oE -m1 '0x0*180000 .*uImage' said | grep -o uImage",
    "dd": "cksum part",
    "mcopy": "cksum initrd",
    "loop,ro": "cat $(find found -name libc.so.6) | cksum",
    "mount": "/sbin/debugfs -R 'cat boot.cmd' rootfs.ext4",
}
SIGNATURE = "demo.fit /configurations/conf-1/signature-1"
PREPARE = {
    "mkimage -f": """cp board.dtb u-boot.dtb
        sed -i 's/key-name-hint/sign-images = "kernel", "fdt", "ramdisk"; &/' demo.its""",
    "mkimage -F": f"fdtput -d {SIGNATURE} value; fdtput -t s {SIGNATURE} sign-images kernel fdt ramdisk",
    "mount": "mkdir mnt; /sbin/mke2fs -q -t ext4 -d root rootfs.ext4 16M",
}


def first_for(command, table, default=None):
    return next((value for piece, value in table.items() if piece in command), default)


def result_of(command, theirs, demo):
    # Not below pytest's directory, which only its owner may enter.
    with tempfile.TemporaryDirectory() as directory:
        run("cp", "-a", *[path for path in demo.iterdir() if path.suffix != ".img" or path.name in command],
            directory)
        os.chmod(directory, 0o777)
        write(Path(directory, "fw_env.config"), blocks(PAGE)[-1].text)
        shell(first_for(theirs, PREPARE, ""), cwd=directory)
        if command.startswith("mount"):
            command = f"unshare --mount sh -ec '{command}'"
        elif command.startswith("binwalk") and os.geteuid() == 0:  # it does not extract as root
            command = f"HOME=$PWD setpriv --reuid=65534 --regid=65534 --clear-groups {command}"
        write(Path(directory, "said"), shell(command, cwd=directory).bytes)
        return shell(first_for(theirs, RESULTS), cwd=directory).out.split()


def test_every_row_is_read():
    assert len(ROWS) == PAGE.partition("# Coming from")[2].count("\n| ") - 1


@pytest.mark.parametrize("theirs, ours", [
    pytest.param(*row, id=row[0], marks=[pytest.mark.root] * row[0].startswith("mount")) for row in ROWS])
def test_a_row(theirs, ours, demo_run):
    expected = result_of(theirs, theirs, demo_run / "demo")
    assert expected and result_of(ours, theirs, demo_run / "demo") == expected
