"""Redundant environments, and agreement with libubootenv's fw_printenv and fw_setenv."""
import random
from pathlib import Path

import pytest

from support import bootpack, edit, filler, read, run, write
from support.legacy import debian_env

SIZE = 0x2000
ERASED = b"\xff" * SIZE


def copy_of(text, flag, size=SIZE):
    image = debian_env(text, "-s", str(size), "-r")
    return image[:4] + bytes([flag]) + image[5:]


def configure(*offsets, size=SIZE):
    """Tells libubootenv where the copies lie in the file `dump`."""
    write("fw_env.config", "".join(f"{Path('dump').resolve()} {at:#x} {size:#x}\n" for at in offsets))


def write_dump(first, second, gap=b"", end=b""):
    write("dump", first + gap + second + end)
    configure(0, len(first + gap), size=len(first))


def libubootenv(tool, *words):
    return run(tool, "-c", "fw_env.config", "-f", "no-defaults", *words).out


def theirs():
    return dict(line.split("=", 1) for line in libubootenv("fw_printenv").splitlines())


def ours():
    parts = bootpack("show", "dump").out.splitlines()
    return dict(line[2:].split("=", 1) for line in parts if "=" in line)


def set_variable(name, value):
    return bootpack("replace", "dump", name, write("value", value), "-o", "dump", "--json")


def states():
    sections = bootpack("show", "dump", "--json").json["image"]["sections"]
    return [section["fields"]["state"] for section in sections if section["kind"] == "copy"]


@pytest.mark.parametrize("gap", [b"", b"\xff" * 0xe000, filler(0x600)], ids=["next", "apart", "past-data"])
@pytest.mark.parametrize("flags, live", [((1, 2), 1), ((2, 1), 0), ((255, 0), 1), ((0, 255), 0), ((1, 1), 0),
                                         ((0, 1), 1), ((1, 0), 0), ((ord("A"), ord("B")), 1)])
def test_the_live_copy_is_read_and_edited(flags, live, gap):
    copies = [copy_of(f"copy={index}\n", flag) for index, flag in enumerate(flags)]
    write_dump(*copies, gap)
    assert ours() == theirs() == {"copy": str(live)}
    assert ("env-second-copy" in set_variable("copy", "edited").ids()) == bool(live)
    copies[live] = copy_of("copy=edited\n", flags[live])
    assert read("dump") == copies[0] + gap + copies[1]


DAMAGE = {
    "flipped": lambda copy: copy[:4000] + b"X" + copy[4001:],
    "torn": lambda copy: copy[:16] + ERASED[16:],
    "overwritten": lambda copy: filler(SIZE),
    "erased": lambda copy: ERASED,
    "zeroed": lambda copy: bytes(SIZE),
}


@pytest.mark.parametrize("gap", [b"", ERASED], ids=["next", "apart"])
@pytest.mark.parametrize("bad", [0, 1])
@pytest.mark.parametrize("damage", DAMAGE)
def test_one_good_copy_is_enough(damage, bad, gap):
    copies = [copy_of("a=1\nb=2\ncopy=good\n", 1)] * 2
    copies[bad] = DAMAGE[damage](copy_of("a=1\nb=2\ncopy=bad\n", 2))
    write_dump(*copies, gap, end=gap)
    assert ours() == theirs() == {"a": "1", "b": "2", "copy": "good"}
    findings = bootpack("verify", "dump", "--json")
    if damage == "flipped" or (bad == 0 and damage in ("torn", "overwritten")):
        assert "env-one-good-copy" in findings.ids("warning") and states()[bad] == "damaged"
    set_variable("copy", "edited")
    assert theirs()["copy"] == "edited"
    assert read("dump")[bad * (SIZE + len(gap)):][:SIZE] == copies[bad]


def test_two_bad_copies_are_an_error():
    write_dump(*[DAMAGE["flipped"](copy_of("a=1\nb=2\n", 1))] * 2)
    assert "env-crc" in bootpack("verify", "dump", "--json", status=1).ids("error")


def test_copies_after_an_erased_start_are_a_pair():
    write("dump", ERASED + copy_of("a=old\n", 1) + copy_of("a=new\n", 2))
    assert ours() == {"a": "new"} and states() == ["older", "live"]


def test_a_live_copy_may_be_empty():
    write_dump(copy_of("a=1\n", 1), ERASED)
    libubootenv("fw_setenv", "a")
    assert ours() == theirs() == {} and states() == ["older", "live"]


def test_unpack_and_repack_work_on_the_live_copy():
    write_dump(copy_of("a=old\n", 1), copy_of("a=new\n", 2), ERASED)
    bootpack("unpack", "dump", "work")
    edit("work/env.txt", "a=new", "a=edited")
    bootpack("repack", "work", "-o", "dump", "--strict")
    assert theirs() == {"a": "edited"}
    write("work/env.txt", "a=old\nb=added\n")  # as version 0.1 unpacked it, with an edit
    assert "env-second-copy" in bootpack("repack", "work", "-o", "dump", "--json").ids("warning")
    assert theirs() == {"a": "old", "b": "added"}


@pytest.mark.heavy
@pytest.mark.parametrize("offsets", [[0], [0, SIZE], [0, 0x10000]], ids=["single", "redundant", "apart"])
def test_libubootenv_agrees_after_every_edit_by_either_side(offsets):
    chance = random.Random(offsets[-1])
    expected = {"arch": "arm", "board": "test", "cpu": "v7"}
    text = "".join(f"{name}={value}\n" for name, value in expected.items())
    first = copy_of(text, 250) if offsets[1:] else debian_env(text, "-s", str(SIZE))  # the flag wraps round
    write("dump", first.ljust(offsets[-1] + SIZE, b"\xff"))
    configure(*offsets)
    for step in range(60):
        name = chance.choice(["bootcmd", "bootargs", "serial#", "eth1addr", "a.b-c"])
        value = "x" + "".join(chance.choices("abc 019=;${}#\"'", k=chance.randrange(100))) + str(step)
        action = chance.choice(["fw_setenv", "fw_setenv", "replace", "repack", "remove", "damage"])
        if action == "fw_setenv":
            libubootenv("fw_setenv", name, value)
        elif action == "replace":
            set_variable(name, value)
        elif action == "repack":
            bootpack("unpack", "dump", f"work-{step}")
            source = Path(f"work-{step}/env.txt")
            kept = [line for line in source.read_text().splitlines() if not line.startswith(name + "=")]
            write(source, "\n".join([*kept, f"{name}={value}\n"]))
            bootpack("repack", source.parent, "-o", "dump")
        elif action == "remove":
            libubootenv("fw_setenv", name)
            expected.pop(name, None)
        elif offsets[1:] and sorted(states()) == ["live", "older"]:
            data = bytearray(read("dump"))
            data[chance.choice(offsets) + SIZE // 2] ^= 1
            write("dump", bytes(data))
            expected = theirs()
        if action not in ("remove", "damage"):
            expected[name] = value
        assert ours() == theirs() == expected, f"step {step}: {action}"
