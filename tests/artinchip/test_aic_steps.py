"""Private data, FITs from ELF files, flash encryption, and the steps that need a closed program."""
import json
import os
import random
import struct
from pathlib import Path

import pytest

from support import PROGRAM, aic, bootpack, edit, filler, flip, read, run, samples, write
from support.aic import IMAGE, build, component, config, current, records, refused

BOTH_OFFSETS = current("12-*/in/os.itb")
SEGMENTS = [read(current(f"09-*/out/seg{number}.bin")) for number in (0, 1)]
MUTATIONS = int(os.environ.get("BOOTPACK_MUTATIONS", "12"))


def mutated(data, seed):
    chance, data = random.Random(seed), bytearray(data)
    for _ in range(chance.randint(1, 4)):
        data[chance.randrange(len(data))] = chance.choice([0, 1, 0x80, 0xFF, chance.randrange(256)])
    return bytes(data[:chance.choice([len(data)] * 3 + [chance.randrange(len(data))])])


def test_show_decodes_private_data_and_keeps_its_key_to_itself():
    result = bootpack("show", "--json", current("08-*/out/init.aic"), "private")
    sections = {section["name"]: section["fields"]["settings"]
                for section in result.json["part"]["image"]["sections"]}
    assert list(sections) == ["psram-1", "uart-1", "uart-2", "jtag", "jtag-1", "upgmode", "regcfg-1",
                              "regcfg-2", "partitions", "keydata"]
    assert sections["regcfg-1"] == "reg=0x18700084 val=0x20321 dly=10"
    assert "clock=198000000" in sections["psram-1"]
    assert sections["keydata"] == "version=1 data=(36 bytes)"
    shown = bootpack("show", current("08-*/out/init.aic")).out
    assert "mtd=spi0.0:1m(spl),2m(data); nftl=data:-(data);" in shown


def test_setting_private_data_gives_what_its_changed_sources_do():
    flags = aic.enter_case("08-aicprivate", aic.CURRENT_CASES)
    edit("pbp_cfg.json", "198000000", "99000000")
    edit("partition.json", "2m(data)", "2m(data),-(more)")
    bootpack("mk_image", *flags)
    bootpack("set", current("08-*/out/init.aic"), "private/psram-1/common/clock=0x5e69ec0",
             "private/partitions=mtd=spi0.0:1m(spl),2m(data),-(more);nftl=data:-(data);", "-o", "new.aic")
    assert read("new.aic") == read("init.aic")
    assert "not a number" in bootpack("set", "new.aic", "private/uart-1/uart_id=one", status=2).err


def test_damaged_private_data_draws_a_warning_and_is_not_edited():
    whole = read(current("08-*/out/ddr.bin"))
    for data in (whole[:-8], flip(write("whole", aic.wrapped(b"PDAT", whole)), 100, "flipped").read_bytes()):
        assert "aic-private-damaged" in bootpack("verify", "--json",
                                                 write("private.bin", data)).ids("warning")
        bootpack("set", "private.bin", "dram-1/freq=1", status=1)


def test_mutated_private_data_is_refused_or_keeps_its_other_values():
    for seed in range(MUTATIONS):
        write("private.bin", mutated(read(current("08-*/out/pbp_cfg.bin")), seed))
        bootpack("show", "private.bin", status=None)
        if bootpack("set", "private.bin", "uart-2/uart_id=0x77", "-o", "new.bin", status=None).status == 0:
            changes = [new for old, new in zip(read("private.bin"), read("new.bin"), strict=True)
                       if old != new]
            assert set(changes) <= {0, 0x77} and 1 <= len(changes) <= 4, seed


def cells(fit, node, *names):
    return [int(run("fdtget", "-tu", fit, f"/images/{node}", name).out) for name in names]


def stored(fit, node):
    position, size = cells(fit, node, "data-position", "data-size")
    return read(fit)[position:position + size]


def elf2itb(**more):
    write("app.elf", read(current("09-*/in/app.elf")))
    description = config(steps={"elf2itb": {"os.itb": {"elf": "app.elf", **more}}})
    description["image"]["info"]["version"] = "2.3.4"
    return description


def test_elf2itb_writes_the_layout_of_the_sdks_builder():
    build(elf2itb(hash=["crc32"]), "--timestamp", "1700000000", "--strict")
    ours, theirs = (run("dtc", "-q", "-s", "-I", "dtb", "-O", "dts", path).out
                    for path in ("os.itb", BOTH_OFFSETS))
    assert ours == theirs and struct.unpack_from(">I", read("os.itb"), 4)[0] < 1024
    assert read("os.itb")[1024:] == read(BOTH_OFFSETS)[1024:]


def test_the_position_wins_over_the_offset_in_every_command():
    assert [bootpack("cat", BOTH_OFFSETS, name).bytes for name in ("seg0", "seg1")] == SEGMENTS
    for command in ("show", "verify", "check"):
        assert bootpack(command, "--json", BOTH_OFFSETS).ids("error", "warning") == set()
    bootpack("dumpimage", "-T", "flat_dt", "-p", "1", "-o", "ours", BOTH_OFFSETS)
    run("dumpimage", "-T", "flat_dt", "-p", "1", "-o", "theirs", BOTH_OFFSETS)
    assert read("ours") == read("theirs") == SEGMENTS[1]
    bootpack("verify", flip(BOTH_OFFSETS, 4096, "bad.itb"), status=1)


def test_edits_keep_the_position_and_the_offset_in_step():
    bootpack("replace", BOTH_OFFSETS, "seg0", write("new", filler(5000)), "-o", "new.itb")
    assert cells("new.itb", "seg1", "data-position", "data-offset") == [8192, 6144]
    bootpack("unpack", "new.itb", "sources")
    edit("sources/image.its", "ArtInChip Luban-lite", "long " * 300)
    bootpack("repack", "sources", "-o", "grown.itb")
    bootpack("sign", "grown.itb", "--key", samples.KEYS / "dev.key")
    position, offset = cells("grown.itb", "seg1", "data-position", "data-offset")
    assert position - offset == 4096 > struct.unpack_from(">I", read("grown.itb"), 4)[0] > 2048
    assert [stored("grown.itb", name) for name in ("seg0", "seg1")] == [filler(5000), SEGMENTS[1]]


@pytest.mark.parametrize("algo, key_size, iv_size",
                         [("chacha20", 32, 0), ("aes-128-ctr", 16, 16), ("aes-256-cbc", 32, 16)])
def test_openssl_decrypts_the_images_of_elf2itb(algo, key_size, iv_size):
    key = write("keys/app.bin", filler(key_size))
    given_iv = {"iv": str(write("keys/start.bin", filler(iv_size, "iv")))} if iv_size else {}
    build(elf2itb(encryption={"algo": algo, "key": str(key), **given_iv},
                  signature={"algo": "sha256,rsa2048", "key": str(samples.KEYS / "dev.key")}))
    bootpack("replace", "os.itb", "seg0", write("new", filler(777)), "--key-dir", "keys", "--key",
             samples.KEYS / "dev.key", "-o", "new.itb")
    for fit, plain in (("os.itb", SEGMENTS[0]), ("new.itb", filler(777))):
        iv = bytes(map(int, run("fdtget", "-tbu", fit, "/images/seg0/cipher", "iv").out.split()))
        assert iv == read("keys/start.bin") if iv_size else len(iv) == 12
        assert run("openssl", "enc", "-d", f"-{algo}", "-K", read(key).hex(), "-iv",
                   iv.rjust(16, b"\0").hex(), stdin=stored(fit, "seg0")).bytes == plain
        assert bootpack("cat", fit, "seg0", "--key", key).bytes == plain
    signature = bytes(map(int,
                          run("fdtget", "-tbu", "os.itb", "/images/seg1/signature-1", "value").out.split()))
    run("openssl", "dgst", "-sha256", "-prverify", samples.KEYS / "dev.key", "-signature",
        write("sig", signature), stdin=stored("os.itb", "seg1"))
    bootpack("verify", flip("os.itb", cells("os.itb", "seg0", "data-position")[0], "bad.itb"), status=1)


def test_two_fits_from_elf_files_share_the_names_of_their_segments():
    description = elf2itb()
    write("other.elf", read("app.elf").replace(SEGMENTS[0], SEGMENTS[0][::-1]))
    description["pre-process"]["elf2itb"]["other.itb"] = {"elf": "other.elf"}
    build(description)
    assert stored("os.itb", "seg0") == SEGMENTS[0]
    assert stored("other.itb", "seg0") == read("seg0.bin") == SEGMENTS[0][::-1]


def test_an_elf_file_that_cannot_be_converted_is_refused_with_the_cause():
    description = elf2itb()
    whole = read("app.elf")
    for data, cause in ((b"raw", "not an ELF file"), (whole[:600], "lies outside the file"),
                        (whole[:48] + bytes(4) + whole[52:], "no section with contents")):
        write("app.elf", data)
        assert cause in refused(description)
    for seed in range(MUTATIONS):
        write("app.elf", mutated(whole, seed))
        if build(description, "--steps-only", status=None).status == 0:
            bootpack("verify", "os.itb")


def spienc(address):
    entry = {"file": "os.bin", "key": str(aic.AES_KEY), "nonce": str(write("nonce", b"12345678")),
             "tweak": "0x102", "address": address}
    write("os.bin", filler(40_000))
    return config({"os": component("os.enc", "os")}, steps={"spienc": {"os.enc": entry}})


def test_spienc_is_counter_mode_by_address_and_is_checked_against_the_partition():
    build(spienc("0x40000"), "--strict")
    counter = b"12345678" + struct.pack("<I", 0x102) + struct.pack(">I", 0x4000)
    assert run("openssl", "enc", "-d", "-aes-128-ctr", "-K", read(aic.AES_KEY).hex(), "-iv", counter.hex(),
               stdin=records(IMAGE)["target.os"]["data"]).bytes == filler(40_000)
    assert "aic-spienc-address" in build(spienc("0x41000"), "--json").ids("warning")


def closed_steps():
    write("keys/flash.key", filler(16))
    write("keys/app.bin", filler(32))
    write("security.json", json.dumps({"security": {"keydata": {"file": "app.enc"}}}))
    return aic.save(config({"os": component("private.enc", "os")}, steps={
        "data_crypt": {"private.enc": {"algo": "spienc-aes-128-ecb", "file": "private.bin",
                                       "key": "keys/flash.key",
                                       "nonce": "keys/app.bin", "tweak": "0"}},
        "aicprivate": {"private.bin": {"cfg": ["security.json"]}},
        "spienctool": {"app.enc": {"operation": "enckey", "seedver": "1", "spienckey": "keys/flash.key",
                                   "file": "keys/app.bin"}}}))


def test_mk_image_runs_the_closed_programs_from_beside_itself_or_from_the_path():
    closed_steps()
    aic.stand_in_program("scripts/spienctool")
    aic.stand_in_program("bin/firmware_security_encrypt")
    Path("scripts/mk_image.py").symlink_to(PROGRAM)
    Path("tmp").mkdir()
    run("scripts/mk_image.py", env={"PATH": f"bin:{os.environ['PATH']}", "TMPDIR": "tmp"})
    calls = {"scripts/spienctool.log":
             "enckey --seedver 1 --spienckey flash.key --key app.bin --out app.enc",
             "bin/firmware_security_encrypt.log":
             "--key flash.key --nonce app.bin --tweak 0 --infile private.bin --outfile private.enc"}
    for log, words in calls.items():
        assert [Path(word).name for word in read(log).decode().split()] == words.split()
    run("bin/firmware_security_encrypt", "--infile", "private.bin", "--outfile", "expected")
    assert records(IMAGE)["target.os"]["data"] == read("expected")
    assert read("private.bin")[12:44] == read("app.enc")
    assert list(Path("tmp").iterdir()) == []


def test_a_closed_program_that_is_missing_or_fails_leaves_nothing_and_build_aicfw_runs_none():
    description = read(closed_steps())
    assert "cannot start the vendor's program spienctool" in bootpack("mk_image", status=1).err
    write("bin/spienctool", "#!/bin/sh\ntouch ran; echo bad seed; exit 3\n").chmod(0o755)
    env = {"PATH": f"bin:{os.environ['PATH']}"}
    assert "closed program spienctool" in build(description, env=env, status=1).err
    assert not Path("ran").exists()
    assert "failed with status 3: bad seed" in bootpack("mk_image", env=env, status=1).err
    assert not Path("app.enc").exists() and not Path(IMAGE).exists()
