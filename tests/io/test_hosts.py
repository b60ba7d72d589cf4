"""Outputs on hosts that are no plain Linux desktop: pseudo, WSL, containers, block devices and raw flash."""
import os
import stat
from pathlib import Path

import pytest

from support import PROGRAM, bootpack, filler, read, run, write
from support.mocks import preloaded

BUILD_ENV = ["build", "env", "env.txt", "--size"]


def environment(size, text="a=1\n"):
    """What mkenvimage makes of that text, which is left in env.txt."""
    write("env.txt", text)
    return run("mkenvimage", "-s", size, "env.txt").bytes


def shell(script, *before, **options):
    """Runs a script in which $0 is bootpack."""
    return run(*before, "sh", "-ec", script, PROGRAM, **options)


@pytest.mark.heavy  # the sanitizers' runtime and pseudo both have to come first
def test_pseudo_keeps_track_of_every_kind_of_output():
    expected = environment(4096)
    write("root/file", "text")
    script = """
        umask 022
        "$0" build env env.txt --size 4096 -o env.bin
        chown 12:34 env.bin; chmod 640 env.bin
        "$0" build env env.txt --size 4096 -o env.bin
        "$0" mkenvimage -s 4096 -o private.bin env.txt
        "$0" build initramfs root --owner 5:6 -o a.cpio
        "$0" extract a.cpio -C out; "$0" extract a.cpio -C out
        "$0" unpack a.cpio work; "$0" repack work -o a.cpio
        stat -c '%a %u:%g' env.bin private.bin a.cpio out/file
    """
    pseudo = {"PSEUDO_PREFIX": "/usr", "PSEUDO_LOCALSTATEDIR": str(Path("state").resolve())}
    os.chmod("root/file", 0o604)
    try:
        listed = shell(script, "pseudo", env=pseudo).out
    finally:
        run("pseudo", "-S", env=pseudo, status=None)  # stops its server
    assert listed.splitlines() == ["640 12:34", "640 0:0", "644 0:0", "604 5:6"]
    assert read("env.bin") == read("private.bin") == expected
    assert b"mismatch" not in read("state/pseudo.log")


@pytest.mark.parametrize("drive, scratch", [("drive", "/tmp"), ("drive", "drive"), ("/", "/tmp")])
def test_a_windows_drive_of_wsl(drive, scratch):
    os.mkdir("drive")
    env = {**preloaded("windows_drive", DRIVE=str(Path(drive).resolve())), "TMPDIR": scratch}
    data = read(write("root/file", filler(1 << 20)))
    os.chmod(write("drive/old", "old"), 0o640)
    for target in ("drive/new", "drive/old"):
        bootpack("build", "initramfs", "root", "-o", target, env=env, umask=0o022)
        assert run("cpio", "-i", "--to-stdout", "file", stdin=read(target)).bytes == data
    assert bootpack("build", "initramfs", "root", "-o", "-", env=env).bytes == read("drive/new")
    bootpack("replace", "drive/old", "file", write("other", "other"), "-o", "drive/old", env=env)
    for _ in range(2):
        bootpack("extract", "drive/old", "-C", "drive/out", env=env)
    assert read("drive/out/file") == b"other" and sorted(os.listdir("drive")) == ["new", "old", "out"]
    assert [stat.S_IMODE(os.stat(f"drive/{name}").st_mode) for name in ("new", "old")] == [0o644, 0o640]


def test_the_replacement_of_a_private_file_is_never_open_to_others():
    environment(4096)
    os.chmod(write("out", "old"), 0o640)
    run("strace", "-o", "trace", "-e", "inject=fchmod:error=EPERM", PROGRAM, *BUILD_ENV, 4096, "-o", "out")
    assert stat.S_IMODE(os.stat("out").st_mode) == 0o600


@pytest.mark.root
@pytest.mark.parametrize("old_size", [0, 10000])
@pytest.mark.parametrize("directory", ["rw", "ro"])
def test_a_bind_mounted_output_is_built_and_edited(old_size, directory):
    expected = environment(4096, "a=2\n")
    environment(4096)
    write("host.bin", filler(old_size))
    write("box/out.bin", "")
    write("value", "2")
    shell(f"""mount --bind -o {directory} box box; mount --bind host.bin box/out.bin
              "$0" build env env.txt --size 4096 -o box/out.bin
              "$0" replace box/out.bin a value -o box/out.bin""", "unshare", "--mount")
    assert read("host.bin") == expected and os.listdir("box") == ["out.bin"]


@pytest.mark.root
def test_a_full_disk_behind_a_bind_mount_keeps_the_old_contents():
    environment(4096)
    os.mkdir("small")
    write("out.bin", "")
    result = shell("""mount -t tmpfs -o size=16k none small; echo old >small/file
                      mount --bind small/file out.bin
                      "$0" build env env.txt --size 1M -o out.bin || cat out.bin""", "unshare", "--mount")
    assert result.out == "old\n" and "mount point: No space left" in result.err


def test_a_mount_point_that_shows_only_on_renaming_is_overwritten():
    expected = environment(4096)
    inode = write("box/out", filler(10000)).stat().st_ino
    run("strace", "-o", "trace", "-e", "inject=renameat,renameat2:error=EBUSY", PROGRAM, *BUILD_ENV, 4096,
        "-o", "box/out")
    assert read("box/out") == expected and os.stat("box/out").st_ino == inode and os.listdir("box") == ["out"]


@pytest.fixture
def device():
    """A loop device on the file `disk`, of 16 KiB."""
    path = run("losetup", "--find", "--show", write("disk", filler(16384))).out.strip()
    yield path
    run("losetup", "--detach", path)


@pytest.mark.root
def test_a_block_device_takes_only_an_image_that_fits(device):
    expected = environment(16384)
    said = bootpack(*BUILD_ENV, 16385, "-o", device, status=2).err
    assert "16385 bytes" in said and "room for 16384" in said and read(device) == filler(16384)
    bootpack(*BUILD_ENV, 16384, "-o", device)
    assert read("disk") == expected


@pytest.mark.root
def test_room_on_an_open_block_device_counts_from_its_position(device):
    expected = environment(4096)
    with open(device, "r+b", buffering=0) as opened:
        opened.seek(12288)
        words = ["-o", f"/dev/fd/{opened.fileno()}"]
        assert "room for 4096" in bootpack(*BUILD_ENV, 4097, *words, pass_fds=[opened.fileno()], status=2).err
        assert read(device) == filler(16384)
        bootpack(*BUILD_ENV, 4096, *words, pass_fds=[opened.fileno()])
    assert read(device) == filler(12288) + expected


@pytest.mark.parametrize("target", ["mtd0", "link", "- 1<>mtd0"])
def test_raw_flash_is_refused(target):
    environment(4096)
    os.symlink("mtd0", "link")
    env = preloaded("raw_flash", INODE=str(write("mtd0", "old").stat().st_ino))
    said = shell(f'"$0" build env env.txt --size 4096 -o {target}', env=env, status=2).err
    assert "erased first" in said and "flashcp" in said and read("mtd0") == b"old"
