"""The Linux SDK's hash table and extension area, and `mk_image -i`, which works from an image."""
import io
import os
import random
import re
import shutil
import struct
import tarfile
from pathlib import Path

import pytest

from support import aic, bootpack, filler, flip, read, run, samples, write
from support.aic import IMAGE, build, component, config, records, refused

ITS = """/dts-v1/;
/ { description = "stand-in"; #address-cells = <1>;
    images { dtb { description = "dtb"; data = /incbin/("u-boot.dtb"); type = "flat_dt"; arch = "riscv";
                   compression = "none"; hash-1 { algo = "sha256"; };
                   signature-1 { algo = "sha256,rsa2048"; key-name-hint = "dev"; }; }; }; };
"""
LONG_NAME = "assets/" + "long-" * 30 + "name"
MUTATIONS = int(os.environ.get("BOOTPACK_MUTATIONS", "12"))


def board(**hash_table):
    """A config in two passes: its image carries what the second needs, but for the keys."""
    write("rootfs.ext4", filler(300 * 1024))
    write("u-boot.its", ITS)
    write(LONG_NAME, "kept")
    for name in ("u-boot.dtb", "spl.dtb"):
        run("dtc", "-o", name, stdin=b"/dts-v1/; / {};")
    shutil.copytree(samples.KEYS, "keys")
    description = config(
        {"rootfs": component("rootfs.ext4", "rootfs"),
         "hash": component("rootfs.hash", "hash", attr=["optional"]),
         "uboot": component("u-boot.itb", "uboot")},
        {"logo": component(str(write("logo.png", "logo")), ram="0x1000")}, media="mmc", size="4m",
        partitions={name: {"size": "1m"} for name in ("uboot", "rootfs", "hash")},
        steps={"itb": {"u-boot.itb": {"its": "u-boot.its", "dtb": "spl.dtb", "keydir": "keys"}},
               "hash_table": {"rootfs.hash": {"file": "rootfs.ext4", "dtb": "u-boot.dtb",
                                              "priv": "keys/dev.key",
                                              "cert": "keys/dev.crt", **hash_table}},
               "extension": {"sources.tar": {"exfiles": ["image_cfg.json", "u-boot.its", "u-boot.dtb",
                                                         "spl.dtb"],
                                             "exdirs": ["assets"]}}})
    description["image"]["extension"] = {"sources": component("sources.tar")}
    return description


def chosen(dtb, name):
    return run("fdtget", dtb, "/chosen", name).out.rstrip("\n")


@pytest.mark.parametrize("sizes, data_block, hash_block",
                         [({}, 1024, 4096), ({"datasize": "4096", "hashsize": 1024}, 4096, 1024)])
def test_the_hash_table_is_veritysetups_and_its_signature_openssls(sizes, data_block, hash_block):
    build(board(**sizes))
    dump = dict(re.findall(r"^(.*?): *\t(.*)", run("/usr/sbin/veritysetup", "dump", "rootfs.hash").out, re.M))
    made = run("/usr/sbin/veritysetup", "format", f"--data-block-size={data_block}",
               f"--hash-block-size={hash_block}",
               "--salt", dump["Salt"], "--uuid", dump["UUID"], "rootfs.ext4", "theirs").out
    assert read("rootfs.hash") == read("theirs")
    root = re.search(r"Root hash:\s*(\w+)", made)[1]
    signature = run("openssl", "smime", "-sign", "-nocerts", "-noattr", "-binary", "-inkey", "keys/dev.key",
                    "-signer", "keys/dev.crt", "-outform", "der", stdin=root.encode()).bytes
    # The FIT is made afterwards, and so holds the DTB with these.
    dtb = write("packed.dtb", bootpack("cat", IMAGE, "target/uboot/dtb").bytes)
    assert chosen(dtb, "dm-mod.create") == (
        f'dm-mod.create="dm-0,,,ro,0 600 verity 1 data_dev hash_dev {data_block} {hash_block} '
        f'{307200 // data_block} '
        f'1 sha256 {root} {dump["Salt"]} 3 ignore_zero_blocks root_hash_sig_hex {signature.hex()}"')
    assert [chosen(dtb, name) for name in ("dm-mod.waitfor", "args", "root_part", "hash_part")] == [
        "dm-mod.waitfor=PARTLABEL=rootfs,PARTLABEL=hash",
        "rootwait rootfstype=ext4 root=/dev/dm-0 dm_verity.require_signature=1", "rootfs", "hash"]


@pytest.mark.parametrize("part, file, offset",
                         [("rootfs", "rootfs.ext4", 300_000), ("hash", "rootfs.hash", 9000),
                          ("hash", "rootfs.hash", 4100), ("hash", "rootfs.hash", 90)])
def test_an_edit_that_leaves_the_hash_table_stale_is_refused(part, file, offset):
    build(board())
    root = re.search(r"sha256 (\w+)", chosen("u-boot.dtb", "dm-mod.create"))[1]
    assert root in bootpack("verify", "-v", IMAGE).out
    words = ["replace", IMAGE, f"target/{part}", flip(file, offset, "changed"), "-o", "new.img"]
    assert "aic-hash-table" in bootpack(*words, "--json", status=1).ids("error")
    bootpack(*words, "--allow", "aic-hash-table")
    assert bootpack("verify", "--json", "new.img", status=1).ids("error") == {"aic-hash-table"}


def test_a_hash_table_that_cannot_be_compared_draws_a_note():
    build(board())
    for part, data in (("rootfs", b"UBI#" + filler(5000)), ("hash", read(flip("rootfs.hash", 33, "other")))):
        bootpack("replace", IMAGE, f"target/{part}", write("new", data), "-o", "new.img")
        assert "aic-hash-table" in bootpack("verify", "--json", "new.img", status=None).ids("note")


def test_a_certificate_of_another_key_is_refused():
    assert "cannot sign with this certificate's key" in refused(board(priv="keys/prod.key"), status=2)


def extension_fields(image):
    return struct.unpack_from("<3I", read(image), 348)


def test_the_extension_area_ends_the_image_and_follows_an_edit():
    build(board())
    for name in (IMAGE, "new.img"):
        found = records(name)
        start = found["extension.sources"]["offset"]
        assert list(found)[-1] == "extension.sources"
        assert extension_fields(name) == (0, start, len(read(name)) - start)
        bootpack("replace", IMAGE, "target/rootfs", write("new", filler(5000)), "-o", "new.img",
                 "--allow", "aic-hash-table")
    with tarfile.open("sources.tar") as archive:
        assert archive.getnames()[4:] == ["assets", LONG_NAME]
        assert archive.extractfile(LONG_NAME).read() == b"kept"
    assert "\nlogo=0x4@0x1400\n" in read("bootcfg.txt").decode()


def test_an_unsigned_image_is_signed_elsewhere_from_its_own_contents():
    aic.save(board())
    assert bootpack("mk_image").err.count("[aic-not-signed]") == 2 and "target.hash" not in records(IMAGE)
    Path("vault").mkdir()
    for name in (IMAGE, "keys"):
        shutil.move(name, "vault")
    os.chdir("vault")
    assert bootpack("mk_image", "-i", IMAGE, "-s").text == ""
    signed = Path(Path(IMAGE).stem, IMAGE)
    assert list(records(signed)) == ["updater.logo", "info", "target.rootfs", "target.hash", "target.uboot"]
    assert extension_fields(signed) == (0, len(read(signed)), 0)
    assert run("fdtget", signed.parent / "spl.dtb", "/signature/key-dev", "required").out == "image\n"


def image_with(file_name, data):
    build(config({"os": component(str(write("payload.tar", data)), "os")}))
    at = records(IMAGE)["target.os"]["at"] + 216
    write(IMAGE, read(IMAGE)[:at] + file_name.encode().ljust(64, b"\0") + read(IMAGE)[at + 64:])
    return Path(Path(IMAGE).stem)


def archive_of(members, form=tarfile.PAX_FORMAT):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w", format=form) as archive:
        for name, contents in members.items():
            member = tarfile.TarInfo(name)
            member.mtime = 1.5
            if isinstance(contents, str):
                member.type, member.linkname = tarfile.SYMTYPE, contents
            member.size = len(contents) * isinstance(contents, bytes)
            archive.addfile(member, io.BytesIO(contents) if member.size else None)
    return stream.getvalue()


@pytest.mark.parametrize("form", [tarfile.PAX_FORMAT, tarfile.GNU_FORMAT, tarfile.USTAR_FORMAT])
def test_e_stops_with_status_1_after_writing_records_and_archives(form):
    members = {"./short": b"1", "deep/" * 30 + "file": filler(600), "link": "/etc"}
    directory = image_with("sub/files.tar", archive_of(members, form))
    assert "[aic-member-left-out]" in bootpack("mk_image", "-i", IMAGE, "-e", status=1).err
    assert aic.files_here(directory) == {"info.bin": read(IMAGE)[:2048], "sub/files.tar": read("payload.tar"),
                                         "short": b"1", "deep/" * 30 + "file": filler(600)}
    bootpack("mk_image", "-i", IMAGE, "-d", ".", status=2)


@pytest.mark.parametrize("record, member",
                         [("../escaped", "a"), ("files.tar", "../escaped"), ("files.tar", "{here}/escaped")])
def test_no_name_in_an_image_leads_out_of_its_directory(record, member):
    image_with(record, archive_of({member.format(here=Path.cwd()): b"x"}))
    assert "error" in bootpack("mk_image", "-i", IMAGE, "-e", status=1).err and not Path("escaped").exists()


def test_a_damaged_image_is_not_taken_as_a_source():
    directory = image_with("os.bin", filler(3000))
    flip(IMAGE, records(IMAGE)["target.os"]["offset"], IMAGE)
    assert "nothing was taken from it" in bootpack("mk_image", "-i", IMAGE, status=1).err
    assert not directory.exists()


def test_a_mutated_archive_gives_an_error_or_its_files_whole():
    whole = archive_of({LONG_NAME: filler(600), "short": b"1"})
    for seed in range(MUTATIONS):
        chance = random.Random(seed)
        at = chance.randrange(1536)  # in the headers of the first member
        directory = image_with("files.tar", whole[:at] + bytes([chance.randrange(1, 256)]) + whole[at + 1:])
        if "error" not in bootpack("mk_image", "-i", IMAGE, "-e", status=1).err:
            assert {filler(600), b"1"} <= set(aic.files_here(directory).values()), seed
        shutil.rmtree(directory)
