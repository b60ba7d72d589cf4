"""What a real Linux makes of an initramfs, and what bootpack says that it will, in one form."""
import calendar
import hashlib
import os
import re
import stat
import time
from collections import namedtuple
from pathlib import Path

from . import bootpack, cpio, samples
from .qemu import QUICK_BOOT, Console

# `contents` is a file's MD5, a symlink's target or a device's numbers.
Node = namedtuple("Node", "mode links uid gid mtime contents")
Boot = namedtuple("Boot", "tree failure")

# Everything under test lies in /t.
REPORTER = """#!/bin/busybox sh
b=/bin/busybox
$b dmesg | $b grep 'unpacking failed'
echo BEGIN
$b find t -exec $b ls -lnd --full-time {} + | $b cat
echo SUMS
$b find t -type f -exec $b md5sum {} +
echo END
$b poweroff -f
"""
LS_LINE = re.compile(r"(\S{10}) +(\d+) (\d+) +(\d+) +(\d+, +\d+|\d+) (\S+ \S+) \+0000 (.*?)(?: -> (.*))?")
KINDS = {"file": stat.S_IFREG, "dir": stat.S_IFDIR, "symlink": stat.S_IFLNK, "char": stat.S_IFCHR,
         "block": stat.S_IFBLK, "pipe": stat.S_IFIFO, "socket": stat.S_IFSOCK}


def reporter(tiny_root):
    """A plain archive with an /init that prints /t, and an empty /t."""
    entries = [cpio.directory("t")]
    for path in sorted(tiny_root.rglob("*")):
        name = str(path.relative_to(tiny_root))
        if path.is_symlink():
            entries.append(cpio.symlink(name, os.readlink(path)))
        elif path.is_dir():
            entries.append(cpio.directory(name))
        else:
            entries.append(cpio.file(name, REPORTER if name == "init" else path.read_bytes(), 0o755))
    return cpio.archive(*entries)


def console_output(image):
    with Console("qemu-system-aarch64", "-M", "virt", "-cpu", "cortex-a53", "-m", "256", "-kernel",
                 samples.KERNEL, "-initrd", image, "-append", QUICK_BOOT) as machine:
        return machine.read_until("Power down|Kernel panic.*\n")


def boot(image):
    """Boots an image whose /init is REPORTER."""
    output = console_output(image)
    report = re.search(r"BEGIN\n(.*)SUMS\n(.*)END\n", output, re.S)
    assert report, output
    sums = {line[34:]: line[:32] for line in report[2].splitlines()}
    tree = {}
    for line in report[1].splitlines():
        match = LS_LINE.fullmatch(line)
        assert match, line
        mode, links, uid, gid, size, date, name, target = match.groups()
        contents = {"-": sums.get(name), "l": target or ""}.get(mode[0])
        if mode[0] in "bc":
            contents = tuple(map(int, size.split(",")))
        mtime = calendar.timegm(time.strptime(date, "%Y-%m-%d %H:%M:%S"))
        tree[name] = Node(mode, int(links), int(uid), int(gid), mtime, contents)
    failure = re.search("unpacking failed: (.*)", output)
    return Boot(tree, failure and failure[1])


def md5(data):
    return hashlib.md5(data).hexdigest()


def view(image, below="t", status=0):
    """The tree that `bootpack ls` and `cat` show."""
    tree = {}
    for part in bootpack("ls", "--json", image, status=status).json["parts"]:
        name = part["name"]
        if below and name.split("/")[0] != below:
            continue
        contents = (part["major"], part["minor"]) if "major" in part else part.get("target")
        if part["kind"] == "file":
            contents = md5(bootpack("cat", image, name, status=None).bytes)
        mode = stat.filemode(KINDS[part["kind"]] | int(part["mode"], 8))
        tree[name] = Node(mode, part["links"], part["uid"], part["gid"], part["mtime"], contents)
    return tree


def on_disk(root):
    """The tree below a directory. File systems differ in a directory's link count, so that is worked out."""
    tree = {}
    for path in (Path(top, name) for top, directories, files in os.walk(root)
                 for name in directories + files):
        status = path.lstat()
        links, contents = status.st_nlink, None
        if stat.S_ISLNK(status.st_mode):
            contents = os.readlink(path)
        elif stat.S_ISREG(status.st_mode):
            contents = md5(path.read_bytes())
        elif stat.S_ISDIR(status.st_mode):
            links = 2 + sum(not child.is_symlink() and child.is_dir() for child in path.iterdir())
        elif status.st_rdev:
            contents = (os.major(status.st_rdev), os.minor(status.st_rdev))
        tree[str(path.relative_to(root))] = Node(stat.filemode(status.st_mode), links, status.st_uid,
                                                 status.st_gid, int(status.st_mtime), contents)
    return tree


def without(tree, *fields):
    """A tree with some fields of each node blanked."""
    return {name: node._replace(**dict.fromkeys(fields)) for name, node in tree.items()}
