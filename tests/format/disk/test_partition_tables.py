"""MBR and GPT against sfdisk, sound and damaged."""
import os
import random
import struct
import zlib

import pytest

from support import bootpack, filler, flip, read, run, write
from support.cards import KIB, MIB, SECTOR, overwrite

SEEDS = int(os.environ.get("BOOTPACK_SEEDS", 8))
NAMES = ["boot", "rootfs", "u-boot-env", "données", "启动", "p9", "a b", "x" * 36]


def sfdisk(script, size=4 * MIB, path="disk.img"):
    os.truncate(write(path, b""), size)
    run("/sbin/sfdisk", "-q", "--no-reread", "--no-tell-kernel", path, stdin=script.encode())
    return path


def random_mbr(rng):
    """Primary partitions in any slots, and logical ones with gaps, not in the order of their offsets."""
    slots, lines, at = rng.sample(range(1, 5), rng.randint(1, 4)), [], rng.choice([1, 63, 2048])
    extended = rng.choice([*slots, *slots, None]) if len(slots) > 1 else None
    logical = []
    for slot in slots:
        size = rng.randint(1, 300)
        kind = rng.choice(["83", "c", "ef", "da"]) + ", bootable" * (rng.random() < .3)
        if slot == extended:
            size, kind = 2400, rng.choice(["5", "f", "85"])
            logical = [f"start={at + 200 * i + rng.randint(1, 50)}, size={rng.randint(1, 100)}, type=83"
                       for i in range(rng.randint(0, 12))]
        lines.append((slot, f"disk.img{slot}: start={at}, size={size}, type={kind}"))
        at += size + rng.choice([0, 0, 7, 100])
    return "\n".join(["label: dos", "grain: 512", *(line for _, line in sorted(lines)), *logical, ""])


def random_gpt(rng):
    length = rng.choice([4, 56, 128, 200])
    at = 2 + -(-length // 4)
    lines = ["label: gpt", f"table-length: {length}", f"first-lba: {at}"]
    for slot in rng.sample(range(1, length + 1), rng.randint(1, min(length, 9))):
        size = rng.randint(1, 500)
        flag = ", attrs=LegacyBIOSBootable" * (rng.random() < .3)
        lines.append(f'disk.img{slot}: start={at}, size={size}, type={rng.choice("LUS")}, '
                     f'name="{rng.choice(["", *NAMES])}"{flag}')
        at += size + rng.choice([0, 0, 9])
    return "\n".join([*lines, ""])


def ours(path="disk.img", status=0):
    image = bootpack("show", path, "--depth", 1, "--json", status=status).json["image"]
    return image["fields"]["disk-id"], {
        part["name"]: (int(part["fields"]["offset"], 16), part["size"], part["fields"]["type"],
                       part["fields"]["bootable"] == "yes", part["fields"].get("label"),
                       part["fields"]["partuuid"])
        for part in image["parts"] if part["name"][0] == "p"}


def theirs(path="disk.img"):
    table = run("/sbin/sfdisk", "--json", path, env={"LC_ALL": "C.UTF-8"}).json["partitiontable"]
    disk_id, found = table["id"].lower().removeprefix("0x"), {}
    for entry in table["partitions"]:
        number, kind = int(entry["node"].removeprefix(path)), entry["type"].lower()
        if kind not in ("5", "f", "85"):
            found[f"p{number}"] = (entry["start"] * SECTOR, entry["size"] * SECTOR,
                                   kind if "-" in kind else f"0x{kind:0>2}",
                                   entry.get("bootable", "attrs" in entry), entry.get("name"),
                                   entry.get("uuid", f"{disk_id}-{number:02x}").lower())
    return disk_id, found


@pytest.mark.parametrize("layout", [random_mbr, random_gpt])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_layouts_are_read_as_sfdisk_reads_them(layout, seed):
    rng = random.Random(seed)
    sfdisk(layout(rng))
    expected = theirs()
    assert ours() == expected
    name, (offset, size, *_) = rng.choice(sorted(expected[1].items()))
    overwrite("disk.img", offset, filler(size, seed))
    assert bootpack("cat", "disk.img", name).bytes == filler(size, seed)
    assert bootpack("verify", "disk.img", "--json").ids("error", "warning") == set()


GPT = 'label: gpt\nfirst-lba: 34\nstart=64, size=64, name="p2"\nstart=128, size=64, name="données"\n'
LOGICAL = ("label: dos\ngrain: 512\nstart=8, size=8\nstart=64, size=256, type=5\n"
           "start=65, size=8\nstart=129, size=8\nstart=193, size=8\n")


def small(script):
    return sfdisk(script, 256 * KIB)


def test_a_label_names_a_partition_unless_it_is_a_number_of_another():
    overwrite(small(GPT), 128 * SECTOR, filler(64 * SECTOR))
    for name in ("données", "p2"):
        assert bootpack("cat", "disk.img", name).bytes == filler(64 * SECTOR)


@pytest.mark.parametrize("offset", [SECTOR, SECTOR + 40, 2 * SECTOR + 33], ids=["magic", "header", "entries"])
@pytest.mark.parametrize("compress", ["cat", "gzip"])
def test_the_backup_stands_in_for_a_damaged_gpt(offset, compress):
    expected = theirs(small(GPT))
    write("damaged", run(compress, stdin=read(flip("disk.img", offset, "damaged"))).bytes)
    assert ours("damaged") == expected
    assert bootpack("ls", "damaged", "--json").ids("warning") == {"gpt-damaged"}
    assert bootpack("verify", "damaged", "--json", status=1).ids("error") == {"gpt-damaged"}
    assert "gpt-damaged" in bootpack("replace", "damaged", "p1", write("new", "new"), "-o", "out",
                                     status=1).err
    assert not os.path.exists("out")


def test_the_backup_is_found_on_a_card_that_is_larger_than_its_image():
    expected = theirs(small(GPT))
    os.truncate("disk.img", MIB)
    assert bootpack("verify", "disk.img", "--json").ids("error", "warning") == set()
    assert ours(flip("disk.img", 2 * SECTOR, "damaged")) == expected


def test_a_damaged_or_missing_backup_is_a_warning_and_two_damaged_copies_an_error():
    flip(small(GPT), 256 * KIB - SECTOR + 40, "damaged")
    for path in ("damaged", write("cut", read("disk.img")[:192 * SECTOR])):
        assert bootpack("verify", path, "--json").ids("error", "warning") == {"gpt-backup"}
    assert "and so is its backup" in bootpack("ls", flip("damaged", 2 * SECTOR, "both"), status=1).err


def test_a_gpt_counts_only_behind_its_protective_mbr():
    gpt = read(small(GPT))
    assert bootpack("ls", write("bare", bytes(SECTOR) + gpt[SECTOR:]), "--json").ids() == {"gpt-unprotected"}
    expected = theirs(small(LOGICAL))
    assert ours(overwrite("disk.img", SECTOR, gpt[SECTOR:3 * SECTOR])) == expected


def test_sectors_of_4096_bytes():
    os.truncate(write("disk.img", b""), 4 * MIB)
    run("/sbin/fdisk", "-b", 4096, "disk.img", stdin=b"g\nn\n1\n256\n299\nw\n")
    assert ours()[1]["p1"][:2] == (256 * 4096, 44 * 4096)
    assert "gpt-backup" in bootpack("verify", "disk.img", "--json").ids("ok")


def set_entry(table, slot, start, size, kind):
    overwrite("disk.img", table + 446 + 16 * slot, struct.pack("<4xB3xII", kind, start, size))


@pytest.mark.parametrize("start, said", [(0, "leads back"), (64, "leads back"), (256, "outside the extended"),
                                         (100, "no partition table"), (0xffffffff, "outside the extended")])
def test_a_chain_that_loops_or_strays_ends_in_an_error(start, said):
    small(LOGICAL)
    set_entry(128 * SECTOR, 1, start, 9, 5)
    result = bootpack("ls", "disk.img", status=1)
    assert "partition-chain" in result.err and said in result.err
    assert "p6" in result.out and "p7" not in result.out


def test_a_chain_past_the_limit_ends_in_an_error():
    sfdisk("label: dos\ngrain: 512\nstart=8, size=2000, type=5\n")
    for index in range(300):
        overwrite("disk.img", (8 + 2 * index) * SECTOR + 510, b"\x55\xaa")
        set_entry((8 + 2 * index) * SECTOR, 0, 1, 1, 0x83)
        set_entry((8 + 2 * index) * SECTOR, 1, 2 * index + 2, 2, 5)
    assert "limit of 256 partitions" in bootpack("ls", "disk.img", status=1).err


@pytest.mark.parametrize("start, size, said", [(12, 8, "overlaps p1 from 0x1800 to 0x2000"),
                                               (128, 1, "overlaps the EBR")])
def test_overlaps_in_an_mbr_are_errors_and_stop_an_edit(start, size, said):
    small(LOGICAL)
    set_entry(0, 2, start, size, 0x83)
    assert said in bootpack("verify", "disk.img", status=1).text
    assert "partition-invalid" in bootpack("replace", "disk.img", "p3", write("x", "x"), "-o", "out",
                                           status=1).err


def forge_gpt(header=(), entry=()):
    """Changes fields of the primary's header or first entry, and makes its CRCs right."""
    data = bytearray(read(small(GPT)))
    for base, fields in ((2 * SECTOR, entry), (SECTOR, header)):
        for offset, form, value in fields:
            struct.pack_into(form, data, base + offset, value)
    struct.pack_into("<I", data, SECTOR + 88, zlib.crc32(data[2 * SECTOR:34 * SECTOR]))
    struct.pack_into("<I", data, SECTOR + 16, 0)
    struct.pack_into("<I", data, SECTOR + 16, zlib.crc32(data[SECTOR:SECTOR + 92]))
    return write("disk.img", bytes(data))


@pytest.mark.parametrize("changes, said", [
    ({"entry": [(32, "<Q", 20)]}, "overlaps the GPT entries"),
    ({"entry": [(40, "<Q", 130)]}, "overlaps p1"),
    ({"entry": [(40, "<Q", 10)]}, "from sector 64 to 10"),
    ({"entry": [(40, "<Q", 2**64 - 1)]}, "from sector 64 to 18446744073709551615"),
    ({"header": [(80, "<I", 2**32 - 1)]}, "limit of 1 MiB"),
    ({"header": [(84, "<I", 0)]}, "shorter than 128 bytes"),
    ({"header": [(72, "<Q", 2**64 - 1)]}, "the image ends before it does"),
])
def test_a_forged_gpt_with_good_crcs(changes, said):
    assert said in bootpack("verify", forge_gpt(**changes), status=1).text


@pytest.mark.parametrize("script, end", [(GPT, 192), (LOGICAL, 201)], ids=["gpt", "mbr"])
def test_no_cut_passes_in_silence(script, end):
    whole = read(small(script))
    for size in [1, 511, 512, 600, 1024, 1100, *range(4 * KIB, end * SECTOR, 12 * KIB - 1), end * SECTOR - 1]:
        result = bootpack("verify", write("cut", whole[:size]), "--strict", status=1)
        assert any(words in result.text for words in ("the image ends", "not an image")), size


def test_a_partition_that_is_cut_can_be_read_with_a_warning_and_one_that_is_missing_cannot():
    overwrite(small(GPT), 64 * SECTOR, filler(64 * SECTOR))
    os.truncate("disk.img", 100 * SECTOR)
    result = bootpack("cat", "disk.img", "p1")
    assert result.bytes == filler(36 * SECTOR)
    assert "14 KiB of this partition's 32 KiB is missing" in result.err
    assert "ends before this partition starts" in bootpack("cat", "disk.img", "p2", status=1).err
    assert bootpack("verify", "disk.img", "--json", status=1).ids("error") == {"partition-cut-short"}


def test_a_partition_of_unknown_data_is_said_to_be_unexamined():
    overwrite(small(GPT), 128 * SECTOR + 100, filler(1000))
    findings = bootpack("verify", "disk.img", "--json").json["findings"]
    assert [f["place"] for f in findings if f["id"] == "data-unexamined"] == ["disk.img: p2"]


@pytest.mark.parametrize("tool", [["mformat", "-C", "-T", "720", "-i"], ["/sbin/mkfs.vfat", "--mbr=y", "-C"]])
def test_a_fat_volume_is_no_disk(tool):
    run(*tool, "fat.img", *["360"] * ("--mbr=y" in tool))
    assert bootpack("show", "fat.img", "--json").json["image"]["format"] == "fat"
