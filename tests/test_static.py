"""`make static`, and its one file at work in a root directory that holds nothing else."""
import os
import re
import shutil
from pathlib import Path

import pytest

from support import ROOT, bootpack, cards, filler, read, run, write
from support.fit import EPOCH, FITS, as_source

pytestmark = [pytest.mark.heavy, pytest.mark.slow]
in_chroot = pytest.mark.root

# More than is kept in memory, so that a scratch file is needed.
LARGE = filler(140_000).hex().encode()
# What bootpack, glibc or OpenSSL may call, and Linux 3.2 lacks.
NEWER_CALLS = "statx,copy_file_range,getrandom,clone3,rseq,faccessat2,renameat2,memfd_create,close_range"


@pytest.fixture
def static(static_build):
    """Runs the file with the present directory as the root, and an environment that has only the time."""
    shutil.copy(static_build / "bootpack", "bootpack")

    def start(*words, program="/bootpack", before=(), **options):
        return run(*before, "env", "-i", *map("=".join, EPOCH.items()), "/usr/sbin/chroot", ".", program,
                   *words, **options)

    return start


def sign_and_verify(static, **options):
    shutil.copytree(FITS / "src", "src")
    shutil.copytree(FITS / "keys", "keys")
    shutil.copy("src/empty.dtb", "control.dtb")
    static("build", "fit", "src/rsa.its", "--key-dir", "keys", "--export-key", "control.dtb", "--required",
           "-o", "rsa.itb", **options)
    assert as_source("rsa.itb") == as_source(FITS / "rsa.itb")
    static("verify", "rsa.itb", "--key", "control.dtb", **options)
    static("verify", "rsa.itb", "--key", "keys/prod.crt", status=1, **options)


@in_chroot
def test_a_fit_is_signed_as_mkimage_signs_it(static):
    sign_and_verify(static)


@in_chroot
def test_a_new_key_needs_no_device(static):
    static("keygen", "new")
    run("openssl", "pkey", "-check", "-in", "new.key")
    run("openssl", "verify", "-CAfile", "new.crt", "new.crt")


@in_chroot
@pytest.mark.parametrize("codec", ["gzip", "bzip2", "xz", "lzma", "lz4", "lzo", "zstd"])
def test_each_codec_agrees_with_its_own_program_and_with_the_usual_build(static, codec):
    program = "lzop" if codec == "lzo" else codec
    write("root/file", LARGE)
    words = ["build", "initramfs", "root", "--compress", codec, "-o"]
    ours = static(*words, "-").bytes
    archive = run(program, "-dc", stdin=ours).bytes
    assert run("cpio", "-i", "--to-stdout", "file", stdin=archive).bytes == LARGE
    assert ours == bootpack(*words, "-", env=EPOCH).bytes
    write("theirs", run(program, "-c", *{"lz4": ["-l"], "xz": ["--check=crc32"]}.get(codec, []),
                        stdin=archive).bytes)
    assert static("cat", "theirs", "file").bytes == LARGE


@in_chroot
def test_a_card_is_checked_and_edited(static):
    boot = cards.boot_files(**{"extlinux/extlinux.conf": cards.extlinux(kernel="/missing")})
    cards.card(cards.Partition(boot, "fat", bootable=True), cards.Partition({"etc/motd": b"old"}))
    static("check", "card.img", status=1)
    static("replace", "card.img", "p1/extlinux/extlinux.conf", write("conf", cards.extlinux()),
           "-o", "card.img")
    static("replace", "card.img", "p2/etc/motd", write("motd", LARGE), "-o", "card.img")
    static("check", "card.img")
    assert run("mtype", "-i", "card.img@@1M", "::extlinux/extlinux.conf").out == cards.extlinux()
    ext4 = f"card.img?offset={9 << 20}"
    run("/sbin/e2fsck", "-fn", ext4)
    assert run("/sbin/debugfs", "-R", "cat etc/motd", ext4).bytes == LARGE
    assert os.stat("card.img").st_blocks * 512 < 16 << 20
    assert sorted(os.listdir()) == ["bootpack", "card.img", "conf", "motd", "partition.d"]


@in_chroot
def test_squashfs_is_read(static):
    write("root/file", LARGE)
    run("mksquashfs", "root", "root.sqfs", "-quiet")
    assert static("cat", "root.sqfs", "file").bytes == LARGE


@in_chroot
def test_a_drop_in_command_runs_by_a_link_or_as_the_first_word(static):
    words = ["-A", "arm", "-T", "script", "-C", "none", "-d", write("boot.cmd", "boot\n")]
    os.symlink("bootpack", "mkimage")
    static(*words, "linked.scr", program="/mkimage")
    static("mkimage", *words, "named.scr")
    run("mkimage", *words, "debian.scr", env=EPOCH)
    assert read("linked.scr") == read("named.scr") == read("debian.scr")


@in_chroot
def test_owners_are_named_from_the_files_in_etc_alone(static):
    static("build", "initramfs", write("root/file", "").parent, "--owner", "7:8", "-o", "initrd")
    assert static("lsinitramfs", "-l", "initrd").out.split()[2:4] == ["7", "8"]
    write("etc/nsswitch.conf", "passwd: ldap\ngroup: ldap\n")
    write("etc/passwd", "root:x:0:0::/:\nseven:x:7:8::/:\n")
    write("etc/group", "root:x:0:\neight:x:8:\n")
    assert static("lsinitramfs", "-l", "initrd").out.split()[2:4] == ["seven", "eight"]


@in_chroot
def test_a_closed_standard_input_needs_no_device(static):
    assert static("--version", preexec_fn=lambda: os.close(0)).out.startswith("bootpack ")


@in_chroot
def test_the_system_calls_of_linux_3_2_are_enough(static):
    # OpenSSL reads the devices only if the kernel says that it is old, and then leaves shared memory behind.
    for name in ("dev/random", "dev/urandom"):
        write(name, filler(4096))
    sign_and_verify(static, before=["unshare", "--ipc", "setarch", "--uname-2.6", "strace", "-f", "-o",
                                    os.devnull, "-e", f"inject={NEWER_CALLS}:error=ENOSYS"])


def test_nothing_of_the_host_is_opened(static_build):
    assert "statically linked applications" not in (static_build / "said").read_text()
    run("strace", "-f", "-o", "calls", "-e", "trace=%file,%network", static_build / "bootpack", "verify",
        shutil.copy(FITS / "rsa.itb", "."), "--key", shutil.copy(FITS / "keys" / "dev.crt", "."),
        env={"OPENSSL_CONF": "/etc/ssl/openssl.cnf"})
    calls = Path("calls").read_text()
    assert "dev.crt" in calls and not re.findall(r'"/(?:etc|usr|lib).*|socket\(', calls)


def test_a_token_is_refused_with_the_way_round(static_build):
    said = run(static_build / "bootpack", "build", "fit", FITS / "src" / "rsa.its", "-o", "out",
               "--key", "pkcs11:object=dev", status=2).err
    assert "cannot use tokens" in said and "--write-digests" in said


def test_a_directory_is_not_packed_under_fakeroot(static_build):
    words = ["fakeroot", static_build / "bootpack", "build", "initramfs", "-o", "initrd"]
    assert "fakeroot" in run(*words, write("root/file", "").parent, status=2).err
    assert not Path("initrd").exists()
    run(*words, write("list", "file /file root/file 0644 0 0\n"))


def test_every_library_that_the_linker_took_is_listed_with_its_notice(static_build):
    archives = set(re.findall(r"^(/\S+\.a)\(", (static_build / "bootpack.map").read_text(), re.M))
    owners = run("dpkg-query", "--search", *map(os.path.realpath, archives)).out.splitlines()
    packages = {line.split(":")[0] for line in owners}
    assert {"libc6-dev", "libssl-dev", "liblzo2-dev"} <= packages
    version = run(static_build / "bootpack", "--version").out
    licenses = (static_build / "LICENSES.txt").read_text()
    for package in packages:
        assert run("dpkg-query", "--show", "--showformat=${source:Version}", package).out in version
        assert Path("/usr/share/doc", package, "copyright").read_text() in licenses
    for path in [ROOT / "LICENSE", *(Path("/usr/share/common-licenses", name)
                                     for name in ("GPL-3", "LGPL-2.1", "LGPL-3", "Apache-2.0"))]:
        assert path.read_text() in licenses
