"""The smallest ext and SquashFS file systems that have every structure, for seeds.py."""
import os
import subprocess
import tempfile
from pathlib import Path

# Without checksums, so that a changed byte gets past the library; the last has them.
EXT_OPTIONS = ["-t ext2 -I 128 -O ^resize_inode",
               "-t ext4 -O ^has_journal,^resize_inode,^metadata_csum,inline_data",
               "-t ext4 -O ^has_journal,^resize_inode,^flex_bg"]
SQUASHFS_OPTIONS = ["-noI -noD -noF", *(f"-comp {codec}" for codec in "gzip xz lzma lzo lz4 zstd".split())]


def fill(root: Path, script: bytes) -> None:
    (root / "boot" / "dtbs").mkdir(parents=True)
    (root / "boot" / "boot.scr").write_bytes(script)
    (root / "boot" / "Image").symlink_to("../a")
    (root / "long").symlink_to("boot/../" * 10 + "a")
    (root / "a").write_text("text")
    os.link(root / "a", root / "twin")
    os.mkfifo(root / "pipe")
    with (root / "holes").open("wb") as file:
        for offset in range(0, 6 << 13, 1 << 13):
            file.seek(offset)
            file.write(b"x" * 100)


def made_by(lines: list[str], script: bytes) -> list[bytes]:
    images = []
    with tempfile.TemporaryDirectory() as scratch:
        fill(Path(scratch, "root"), script)
        for line in lines:
            subprocess.run(line.split(), cwd=scratch, check=True, capture_output=True)
            images.append(Path(scratch, "image").read_bytes())
            Path(scratch, "image").unlink()
    return images


def ext(script: bytes) -> list[bytes]:
    line = "/sbin/mke2fs -q -b 1024 -N 24 {} -d root image 96k"
    return made_by([line.format(options) for options in EXT_OPTIONS], script)


def squashfs(script: bytes) -> list[bytes]:
    line = "mksquashfs root image -b 4K -nopad -processors 1 {}"
    return made_by([line.format(options) for options in SQUASHFS_OPTIONS], script)
