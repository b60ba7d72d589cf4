"""Ways in which legacy images and environments have cost their users a day."""
import struct

from support import bootpack, read, write
from support.legacy import debian_env

VENDOR_TIME = 0x5a5a1234


def time_of(path):
    return struct.unpack(">I", read(path)[8:12])[0]


def test_pitfall_18_a_loader_wants_one_particular_time():
    build = ["build", "uimage", write("firmware", "one"), "--type", "firmware"]
    env = {"SOURCE_DATE_EPOCH": "1700000000"}
    bootpack(*build, "-o", "refused", env=env)
    bootpack(*build, "--timestamp", VENDOR_TIME, "-o", "accepted", env=env)
    assert (time_of("refused"), time_of("accepted")) == (1700000000, VENDOR_TIME)
    assert "time" in bootpack("diff", "refused", "accepted", status=1).out


def test_pitfall_18_edits_keep_the_time():
    env = {"SOURCE_DATE_EPOCH": "1700000000"}
    bootpack("build", "uimage", write("firmware", "one"), "--type", "firmware", "--timestamp", VENDOR_TIME,
             "-o", "vendor")
    bootpack("replace", "vendor", "data", write("new", "another"), "-o", "replaced", env=env)
    bootpack("unpack", "vendor", "sources")
    write("sources/header.json", read("sources/header.json").replace(b'"name": ""', b'"name": "mine"'))
    bootpack("repack", "sources", "-o", "repacked", env=env)
    assert read("replaced")[64:] == b"another" and read("repacked")[32:37] == b"mine\0"
    assert time_of("replaced") == time_of("repacked") == VENDOR_TIME


def test_pitfall_20_the_crc_is_valid_for_another_size():
    write("partition", debian_env("bootdelay=1\n", "-s", "0x2000").ljust(0x4000, b"\xff"))
    for command in ("verify", "check"):
        result = bootpack(command, "partition", "--json")
        assert "env-size" in result.ids() and "valid for size 0x2000, not for the 0x4000 given" in result.out


def test_pitfall_20_twin_of_the_right_size_is_clean():
    bootpack("build", "env", write("env.txt", "bootdelay=1\n"), "--size", "0x4000", "-o", "partition")
    assert bootpack("check", "partition", "--json").ids("note", "warning", "error") == set()
