"""FAT, against mtools and dosfstools. BOOTPACK_SEEDS sets how many seeded trees are tried."""
import gzip
import os
import random
import shutil
import struct
from pathlib import Path

import pytest

from support import PROGRAM, bootpack, cards, filler, read, run, write

SEEDS = range(int(os.environ.get("BOOTPACK_SEEDS", 3)))
MTOOLS = {"LC_ALL": "C.UTF-8", "TZ": "UTC", "MTOOLS_SKIP_CHECK": "1"}


def mtool(name, *words, image="fat.img"):
    return run(name, "-i", image, *words, env=MTOOLS)


def mkfs(bits=12, *options, sector=512, cluster=1):
    """The smallest volume of each kind, more or less."""
    Path("fat.img").unlink(missing_ok=True)
    clusters = {12: 2000, 16: 5000, 32: 68000}[bits]
    run("/sbin/mkfs.vfat", "-C", "-F", bits, "-S", sector, "-s", cluster, *options, "fat.img",
        clusters * sector * cluster // 1024)
    return "fat.img"


def put(name, data):
    mtool("mcopy", write("put", data), f"::{name}")


def replace(name, data, **options):
    return bootpack("replace", "fat.img", name, write("new", data), "-o", "fat.img", **options)


def contents(directory):
    return {str(path.relative_to(directory)): None if path.is_dir() else read(path)
            for path in Path(directory).rglob("*")}


def as_mtools_reads_it():
    shutil.rmtree("mtools", ignore_errors=True)
    os.mkdir("mtools")
    mtool("mcopy", "-s", "-m", "::", "mtools")
    return contents("mtools")


def assert_clean():
    # Some faults, such as a wrong count in FSInfo, show only as further lines.
    assert len(run("/sbin/fsck.vfat", "-n", "fat.img").text.splitlines()) == 2
    assert not bootpack("verify", "--json", "fat.img").ids("error", "warning", "note")


def random_name(rng, taken):
    while True:
        stem = "".join(rng.choices(rng.choice(["abc12", "ABC_-", "aB ,+.", "xyéü€漢"]),
                                   k=rng.choice([1, 5, 8, 9, 40])))
        name = rng.choice(["", "", "sun8i-h3-", ".x"]) + ("n" if stem.isascii() else "Nn") + stem
        name += rng.choice(["z", "z.dtb", "Z.TXT", "z.conf"])
        if name.lower() not in {other.rpartition("/")[2].lower() for other in taken}:
            return name


def random_path(rng, tree):
    parent = rng.choice([""] + [f"{name}/" for name, data in tree.items() if data is None])
    return parent + random_name(rng, tree)


def random_data(rng):
    return rng.randbytes(rng.choice([0, 1, 511, 512, 513, 4096, rng.randrange(30000)]))


def random_volume(rng, bits):
    """Its free space is in pieces, so its files are too."""
    mkfs(bits, "-f", rng.choice([1, 2, 2]), sector=rng.choice([512, 512, 2048]),
         cluster=rng.choice([1, 1, 4]))
    mtool("mcopy", *(write(f"gaps/{i}", filler(700)) for i in range(10, 30)), "::")
    mtool("mdel", "::?1", "::?2", "::?5", "::?8")
    tree = {f"{i}": filler(700) for i in range(10, 30) if i % 10 not in (1, 2, 5, 8)}
    os.mkdir("tree")
    for _ in range(40):
        path = random_path(rng, tree)
        tree[path] = None if rng.random() < 0.2 else random_data(rng)
        if tree[path] is None:
            os.mkdir(f"tree/{path}")
        else:
            os.utime(write(f"tree/{path}", tree[path]), (0, rng.randrange(315532800, 1 << 31, 2)))
    mtool("mcopy", "-s", "-m", *sorted(Path("tree").iterdir()), "::")
    return tree


@pytest.mark.parametrize("seed", SEEDS)
def test_random_trees_read_as_in_mtools(seed):
    bits = (12, 16, 32)[seed % 3]
    tree = random_volume(random.Random(seed), bits)
    bootpack("extract", "fat.img", "-C", "ours")
    assert contents("ours") == as_mtools_reads_it() == tree
    for part in bootpack("ls", "--json", "fat.img").json["parts"]:
        assert part["kind"] == "dir" or part["mtime"] == os.stat(f"mtools/{part['name']}").st_mtime
    assert bootpack("show", "--json", "fat.img").json["image"]["fields"]["type"] == f"fat{bits}"


@pytest.mark.parametrize("seed", SEEDS)
def test_random_edits_leave_a_clean_volume(seed):
    rng = random.Random(seed)
    tree = random_volume(rng, (12, 16, 32)[seed % 3])
    for _ in range(15):
        path, action = rng.choice(sorted(tree)), rng.choice(["remove", "replace", "add", "add deep"])
        if action == "remove":
            bootpack("rm", "fat.img", path)
            tree = {name: data for name, data in tree.items() if not f"{name}/".startswith(f"{path}/")}
            continue
        if action != "replace" or tree[path] is None:
            path = random_path(rng, tree)
        if action == "add deep":
            tree[path] = None
            path += "/" + random_name(rng, tree)
        tree[path] = random_data(rng)
        replace(path, tree[path])
    assert_clean()
    assert as_mtools_reads_it() == tree


@pytest.mark.parametrize("bits", [12, 32])
def test_show_agrees_with_blkid_and_mdir(bits):
    mkfs(bits, "-n", "MY BOOT")
    put("a", filler(5000))
    fields = bootpack("show", "--json", "fat.img").json["image"]["fields"]
    for key in ("label", "uuid"):
        assert fields[key] == run("/sbin/blkid", "-p", "-o", "value", "-s", key.upper(),
                                  "fat.img").out.strip()
    assert f"{fields['free']:,} bytes free".replace(",", " ") in mtool("mdir").out


def test_names_match_in_any_case_and_by_their_short_form():
    mkfs()
    mtool("mmd", "::ExtLinux")
    put("ExtLinux/extlinux.conf", "old")
    for path in ("extlinux/EXTLINUX.CONF", "EXTLINUX/extlin~1.con"):
        assert bootpack("cat", "fat.img", path).out == "old"
    replace("EXTLINUX/EXTLIN~1.CON", "new")
    assert as_mtools_reads_it() == {"ExtLinux": None, "ExtLinux/extlinux.conf": b"new"}


def test_a_short_name_beyond_ascii():
    mkfs()
    put("néz", "")
    assert b"N\x90Z " in read("fat.img") and bootpack("ls", "fat.img").out == "néz\n"


def test_new_short_names_are_those_of_mtools():
    names = ["MLO", "boot.scr", "uEnv.txt", "u-boot.img", "a+b.tar.gz", ".hidden", "board-v1.dtbo",
             "board-v2.dtbo"]
    mkfs()
    for name in names:
        put(name, "")
    expected = [line[:12] for line in mtool("mdir", "-a").out.splitlines()[4:]]
    mkfs()
    for name in names:
        replace(name, "")
    assert [line[:12] for line in mtool("mdir", "-a").out.splitlines()[4:]] == expected


def test_a_directory_grows_for_the_longest_names():
    mkfs(32)
    names = [letter * 255 for letter in "ab"] + ["d/" + "c" * 255]
    for name in names:
        replace(name, name)
    assert_clean()
    assert as_mtools_reads_it() == {"d": None, **{name: name.encode() for name in names}}
    replace("\U0001f600", "")
    assert "\U0001f600".encode("utf-16-le") in read("fat.img")
    assert "\U0001f600" in bootpack("ls", "fat.img").out


@pytest.mark.parametrize("name", ["a:b", "dot.", "x" * 256, b"\xff"])
def test_names_that_fat_cannot_hold_are_refused(name):
    mkfs()
    assert "FAT cannot hold the name" in replace(name, "", status=2).err


def test_what_does_not_fit_says_by_how_much():
    mkfs()
    put("a", filler(3000))
    room = bootpack("show", "--json", "fat.img").json["image"]["fields"]["free"] + 3072
    before = read("fat.img")
    assert " 7 bytes too small" in replace("a", bytes(room + 7), status=1).err and read("fat.img") == before
    replace("a", filler(room))
    assert_clean()
    assert as_mtools_reads_it() == {"a": filler(room)}


def test_a_full_root_directory_says_by_how_much():
    mkfs(12, "-r", 16, "-a")
    mtool("mcopy", *(write(f"files/{i}", "") for i in range(15)), "::")
    refused = replace("a rather long name", "", status=1)
    assert "needs 3 of its 16 entries in a row, which is 2 more" in refused.err
    replace("last", "fits")
    assert_clean()


def test_new_data_goes_to_free_clusters_in_a_row():
    mkfs()
    for name in "abc":
        put(name, filler(2000, name))
    mtool("mdel", "::a")
    replace("b", filler(9000))
    assert filler(2000, "b") in read("fat.img") and filler(9000) in read("fat.img")


def test_stale_slots_behind_the_end_of_a_directory_stay_hidden():
    volume = Volume()
    volume.change(volume.slot("SUB") + 64, b"GHOST      \x20")
    replace("new", "")
    assert "GHOST" not in bootpack("ls", "fat.img").out


def test_reading_a_file_leaves_the_rest_of_the_volume_alone():
    mkfs(32)
    put("a", filler(100000))
    run("strace", "-f", "-o", "trace", "-e", "trace=read,pread64", "-P", "fat.img", PROGRAM, "cat", "fat.img",
        "a")
    assert 100000 < sum(int(line.split()[-1]) for line in open("trace") if "read" in line) < 130000


def test_a_compressed_volume():
    Volume()
    assert bootpack("cat", write("fat.gz", gzip.compress(read("fat.img"), 1)), "a").bytes == filler(1500, "A")
    assert bootpack("show", "--json", "fat.gz").json["image"]["fields"]["type"] == "fat16"


class Volume:
    """FAT16 with the files A in the clusters 2 to 4 and B in 5 to 7, EMPTY, and SUB in 8 with INNER in 9."""

    def __init__(self):
        mkfs(16)
        mtool("mcopy", write("A", filler(1500, "A")), write("B", filler(1500, "B")), write("EMPTY", ""), "::")
        mtool("mmd", "::SUB", "::SUB/INNER")
        self.data = bytearray(read("fat.img"))
        reserved, sectors = struct.unpack_from("<H6xH", self.data, 14)
        self.tables = [512 * reserved, 512 * (reserved + sectors)]

    def slot(self, name):
        return self.data.index(name.ljust(11).encode(), self.tables[1])

    def change(self, offset, data):
        self.data[offset:offset + len(data)] = data
        write("fat.img", self.data)

    def link(self, cluster, to, copies=2):
        for table in self.tables[:copies]:
            self.change(table + 2 * cluster, struct.pack("<H", to))

    def start(self, name, cluster):
        self.change(self.slot(name) + 26, struct.pack("<H", cluster))


DAMAGE = {
    "loop": lambda v: v.link(3, 2),
    "overlap": lambda v: v.link(6, 4),
    "does not exist": lambda v: v.link(3, 0xfff0),
    "marked as free": lambda v: v.link(4, 0),
    "marked as bad": lambda v: v.link(3, 0xfff7),
    "clusters hold only 1024": lambda v: v.link(3, 0xffff),
    "8, which it has passed": lambda v: v.link(8, 8),
    "SUB/INNER": lambda v: v.start("INNER", 8),
    "fat.img: SUB": lambda v: v.start("SUB", 0),
    "slash": lambda v: v.change(v.slot("B"), b"../B"),
    "name twice": lambda v: v.change(v.slot("B"), b"A"),
}


@pytest.mark.parametrize("message", DAMAGE)
def test_damage_is_an_error_and_stops_edits(message):
    volume = Volume()
    DAMAGE[message](volume)
    run("/sbin/fsck.vfat", "-n", "fat.img", status=1)
    assert message in bootpack("verify", "fat.img", status=1).text
    assert message in bootpack("extract", "fat.img", "-C", "out/in", status=1).err
    assert os.listdir("out") == ["in"]
    replace("new", "", status=1)
    assert read("fat.img") == volume.data


def test_an_empty_file_cannot_free_the_clusters_of_another():
    Volume().start("EMPTY", 2)
    assert "overlap" in replace("EMPTY", "", status=1).err


@pytest.mark.parametrize("finding, change", [
    ("fat-unclean", lambda v: v.link(99, 0xffff)),
    ("fat-unclean", lambda v: (v.link(4, 99), v.link(99, 0xffff))),
    ("fat-unclean", lambda v: v.change(37, b"\1")),
    ("fat-copies-differ", lambda v: v.change(v.tables[1] + 6, b"\7")),
])
def test_faults_that_leave_the_files_readable_only_warn(finding, change):
    change(Volume())
    run("/sbin/fsck.vfat", "-n", "fat.img", status=1)
    assert bootpack("verify", "--json", "fat.img").ids("warning", "note") == {finding}
    assert bootpack("cat", "fat.img", "A").bytes == filler(1500, "A")


def test_a_wrong_count_in_fsinfo_is_noted_and_an_edit_corrects_it():
    mkfs(32)
    with open("fat.img", "r+b") as file:
        os.pwrite(file.fileno(), b"\1\0\0\0", 512 + 488)
    assert bootpack("verify", "--json", "fat.img").ids("note") == {"fat-unclean"}
    replace("a", "a")
    assert_clean()


def test_a_long_name_that_was_left_by_another_file_is_ignored():
    volume = Volume()
    put("a long name", "data")
    volume.data = bytearray(read("fat.img"))
    volume.change(volume.slot("ALONGN~1"), b"RENAMED ")
    assert "RENAMED" in bootpack("ls", "fat.img").out.split() and "RENAMED" in as_mtools_reads_it()


def test_every_truncation_is_an_error_and_never_gives_wrong_data():
    volume = Volume()
    start = volume.data.index(filler(1500, "A"))
    for size in (30, 511, 512, volume.tables[0] + 7, volume.tables[1], volume.slot("B"), start, start + 1499,
                 start + 1500, 512 * struct.unpack_from("<H", volume.data, 19)[0] - 1):
        write("cut.img", volume.data[:size])
        bootpack("verify", "cut.img", status=1)
        result = bootpack("cat", "cut.img", "A", status=int(size < start + 1500))
        assert result.bytes == (b"" if result.status else filler(1500, "A"))


def test_a_payload_may_lack_its_free_space():
    volume = Volume()
    end = volume.data.index(filler(1500, "A")) + 9 * 512
    write("u.img", cards.wrapped(bytes(volume.data[:end]), "filesystem"))
    assert bootpack("verify", "--json", "--deep", "u.img").ids("error", "warning", "note") == {"fs-truncated"}
    assert " 1 bytes too small" in bootpack("replace", "u.img", "data/C", write("c", bytes(513)), "-o", "o",
                                            status=1).err
    bootpack("replace", "u.img", "data/C", write("c", "fits"), "-o", "u.img")
    write("fat.img", bootpack("cat", "u.img", "data").bytes.ljust(len(volume.data), b"\0"))
    assert_clean()
    assert as_mtools_reads_it()["C"] == b"fits"
    write("u.img", cards.wrapped(bytes(volume.data[:end - 2000]), "filesystem"))
    assert "fs-damaged" in bootpack("verify", "--json", "--deep", "u.img", status=1).ids("error")
