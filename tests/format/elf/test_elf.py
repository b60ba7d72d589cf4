"""ELF files are described as readelf describes them, and change nothing for the images that hold one."""
import random
import re

import pytest

from support import PROGRAM, bootpack, read, run, write
from support.boots import fit
from support.elf import ARM, ARM64, X86_64, elf

TYPES = {"EXEC": "executable", "DYN": "shared object", "REL": "relocatable"}


def by_readelf(path):
    text = run("readelf", "-hldW", path, env={"LC_ALL": "C"}).out
    fields = {"class": re.search(r"Class: +ELF(\d+)", text)[1] + "-bit",
              "byte-order": re.search(r"(\w+) endian", text)[1] + "-endian",
              "type": TYPES[re.search(r"Type: +(\w+)", text)[1]],
              "entry": int(re.search(r"Entry point address: +(\w+)", text)[1], 16),
              "interpreter": "".join(re.findall(r"program interpreter: (.*)\]", text))}
    for key in ("needed", "soname", "rpath", "runpath"):
        fields[key] = ", ".join(re.findall(rf"\({key.upper()}\).*?\[(.*)\]", text))
    loads = [[int(number, 16) for number in match[0].split()] + [match[1].replace("E", "x").lower()]
             for match in re.findall(r"^ +LOAD +((?:0x\w+ +){4}0x\w+) (...)", text, re.M)]
    return {key: value for key, value in fields.items() if value != ""}, loads


def by_bootpack(path):
    image = bootpack("show", "--json", path).json["image"]
    fields = {key: value for key, value in image["fields"].items() if key not in ("arch", "machine")}
    loads = [[*(int(part["fields"][key], 16) for key in ("offset", "address", "physical-address")),
              part["size"], part["fields"]["memory-size"], part["fields"]["access"].replace("-", " ")]
             for part in image["parts"]]
    return {**fields, "entry": int(fields["entry"], 16)}, loads


def random_elf(rng):
    def name():
        return "lib" + "".join(rng.choices("abc+-_.$/", k=rng.randrange(1, 40)))

    wide = rng.random() < 0.5
    return elf(*(name() for _ in range(rng.randrange(6))), wide=wide, order=rng.choice("<>"),
               machine=rng.choice([ARM, ARM64, X86_64, 8]), kind=rng.choice([2, 3]),
               base=rng.randrange(1 << (47 if wide else 15)) << 16, filler=rng.randrange(3000),
               needs=[(name(), name()) for _ in range(rng.randrange(3))],
               defines=[name() for _ in range(rng.randrange(3))],
               **{key: name() for key in ("interpreter", "soname", "rpath", "runpath") if rng.random() < 0.5})


def test_real_files_agree_with_readelf(tiny_root):
    for path in [PROGRAM, tiny_root / "bin/busybox", *(tiny_root / "lib/aarch64-linux-gnu").iterdir()]:
        assert by_bootpack(path) == by_readelf(path)
    assert bootpack("show", "--json", tiny_root / "bin/busybox").json["image"]["fields"]["arch"] == "arm64"


@pytest.mark.parametrize("seed", range(20))
def test_random_files_agree_with_readelf(seed):
    path = write("file", random_elf(random.Random(seed)))
    assert by_bootpack(path) == by_readelf(path)


@pytest.mark.parametrize("seed", range(15))
def test_a_file_that_is_cut_anywhere_fails_and_a_changed_one_is_still_shown(seed):
    rng = random.Random(seed)
    data = bytearray(random_elf(rng))
    cut = write("cut", bytes(data[:rng.randrange(64, len(data))]))
    assert bootpack("verify", "--json", cut, status=1).ids("error") == {"elf-cut-short"}
    for _ in range(40):
        data[rng.randrange(6, len(data))] = rng.choice([0, 1, 0x7f, 0xff])
    assert "ELF file" in bootpack("show", write("changed", bytes(data))).out


@pytest.mark.parametrize("sound, beyond, said", [
    (elf(*["a"] * 4091), elf(*["a"] * 4092), "4096 entries"),
    (elf("a" * 4095), elf("a" * 4096), "4096 bytes"),
    (elf(*["a" * 4000] * 262), elf(*["a" * 4000] * 263), "1 MiB"),
    (elf(defines=["v"] * 4095), elf(defines=["v"] * 4096), "4096 records"),
], ids=["entries", "name", "names", "versions"])
def test_limits(sound, beyond, said):
    assert bootpack("verify", "--json", write("file", sound)).ids() == {"elf-headers-only"}
    assert said in bootpack("verify", write("file", beyond), status=1).text


def test_a_segment_is_a_part(tiny_root):
    program = tiny_root / "bin/busybox"
    offset, _, _, size, _, _ = by_readelf(program)[1][1]
    assert bootpack("cat", program, "load-2").bytes == read(program)[offset:offset + size]


def test_inside_another_image_it_is_shown_and_otherwise_stays_plain_data():
    def answers(data):
        image = fit(images={"rtos": {"data": data, "type": "firmware"}})
        return [bootpack(command, image, word, status=None).text
                for command, word in [("verify", "--deep"), ("ls", "rtos"), ("cat", "rtos/load-1")]]

    damaged = elf("libc.so.6", filler=5000)[:2000]
    assert answers(b"\0" + damaged[1:]) == answers(damaged)
    assert "libc.so.6" in bootpack("show", "test.fit").out
