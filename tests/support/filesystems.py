"""Seeded directories of files, and the reference tools that make and read ext4 and SquashFS."""
import os
import random
import stat
from pathlib import Path

from support import filler, run, write

# BOOTPACK_FS_SEEDS=100 tries each kind of file system with that many directories and series of edits.
SEEDS = range(int(os.environ.get("BOOTPACK_FS_SEEDS", 1)))
SIZES = [0, 1, 59, 60, 61, 150, 1023, 1024, 4096, 4097, 12 << 10, 13 << 10, 131072, 131073, 300000]


def random_name(rng):
    letters = rng.choice(["abc", "abcXYZ019._- ", "äß板x"])
    return "n" + "".join(rng.choices(letters, k=rng.choice([1, 3, 8, 20, 80])))


def random_data(rng):
    size = rng.choice(SIZES + [rng.randrange(3000)] * 10)
    text = filler(20, size).hex().encode() * (size // 40 + 1)
    return filler(size, rng.random()) if rng.random() < 0.5 else text[:size]


def random_directory(seed, path="root", count=60):
    """Files of awkward sizes, some with holes, directories, symlinks short and long, and hard links."""
    rng = random.Random(seed)
    directories, files = [Path(path)], []
    directories[0].mkdir()
    for _ in range(count):
        new, kind = rng.choice(directories) / random_name(rng), rng.random()
        if os.path.lexists(new):
            continue
        if kind < 0.15 and len(new.parts) < 8:
            new.mkdir(rng.choice([0o755, 0o700]))
            directories.append(new)
        elif kind < 0.25:
            new.symlink_to(rng.choice(["/", "../", ""]) + "x" * rng.choice([1, 57, 59, 60, 200]))
        elif kind < 0.32 and files:
            os.link(rng.choice(files), new)
        else:
            files.append(write(new, random_data(rng)))
            if kind > 0.92:
                with new.open("r+b") as file:
                    file.seek(rng.choice([20000, 400000]))
                    file.write(filler(5000))
            new.chmod(rng.choice([0o644, 0o755, 0o600]))
    for made in sorted(Path(path).rglob("*")):
        os.utime(made, (0, rng.randrange(1 << 31)), follow_symlinks=False)
    return Path(path)


def snapshot(path, whole=True):
    """Each name's mode and contents; and if `whole`, its time and the first of its hard links."""
    found, first_names = {}, {}
    for entry in sorted(Path(path).rglob("*")):
        name, status = str(entry.relative_to(path)), entry.lstat()
        contents = (os.readlink(entry) if entry.is_symlink() else
                    entry.read_bytes() if stat.S_ISREG(status.st_mode) else None)
        found[name] = (status.st_mode, contents)
        if whole:
            found[name] += (int(status.st_mtime), first_names.setdefault(status.st_ino, name))
    found.pop("lost+found", None)
    return found


def directory(files, path="root"):
    """`files` maps a path to bytes, or to the text of a symlink's target."""
    Path(path).mkdir()
    for name, contents in files.items():
        new = Path(path, name)
        new.parent.mkdir(parents=True, exist_ok=True)
        new.symlink_to(contents) if isinstance(contents, str) else write(new, contents)
    return path


def mke2fs(root, options="-t ext4", size="16M", path="fs.img"):
    run("/sbin/mke2fs", "-q", "-F", *options.split(), "-d", root, path, size)
    return Path(path)


def debugfs(*commands, path="fs.img"):
    return run("/sbin/debugfs", "-w", "-f", "-", path, stdin="\n".join(commands).encode()).out


def rdump(path="fs.img", to="peer"):
    os.mkdir(to)
    debugfs(f"rdump / {to}", path=path)
    return to


def assert_clean(path="fs.img"):
    """e2fsck exits with 0 after some complaints, such as wrong counts of free blocks."""
    said = run("/sbin/e2fsck", "-fn", path).out
    assert "? no" not in said.replace("Optimize? no", ""), said


def mksquashfs(root, options="", path="fs.img"):
    run("mksquashfs", root, path, "-noappend", "-quiet", "-no-progress", "-processors", 1, *options.split())
    return Path(path)
