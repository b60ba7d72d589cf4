"""Edits of whole cards: what changes, what stays, and the card in a file, a stream or a device."""
import gzip
import os
import random

import pytest

from support import PROGRAM, bootpack, cards, filler, qemu, read, run, samples, write
from support.cards import KIB, MIB, Partition

SEEDS = int(os.environ.get("BOOTPACK_SEEDS", 2))
UNIT = 256 * KIB
FILES = {"config.txt": b"old\n", "boot/data": filler(100 * KIB)}


def two_partitions(table="dos", size=16 * MIB):
    return cards.card(Partition(FILES, "fat", 2 * MIB, name="boot"),
                      Partition(FILES, size=4 * MIB, name="root"),
                      raw={32 * KIB: filler(3000)}, table=table, size=size)


def partition(path, number):
    start, size = [(MIB, 2 * MIB), (3 * MIB, 4 * MIB)][number - 1]
    return write(f"p{number}.img", read(path)[start:start + size])


def by_reference(path, number, name):
    image = partition(path, number)
    if number == 1:
        run("/sbin/fsck.vfat", "-n", image)
        return run("mtype", "-i", image, f"::{name}").bytes
    run("/sbin/e2fsck", "-fn", image)
    return run("/sbin/debugfs", "-R", f'cat "/{name}"', image).bytes


def stored_size(path):
    return os.stat(path).st_blocks * 512


@pytest.mark.parametrize("seed", range(SEEDS))
def test_seeded_edits_change_no_byte_outside_their_partition(seed):
    rng = random.Random(seed)
    card = two_partitions(["dos", "gpt"][seed % 2])
    for step in range(4):
        before, number = read(card), 1 + step % 2
        name = rng.choice([*FILES, f"new-{step}", f"boot/a long name {step}.bin"])
        data = filler(rng.choice([0, 1, 5000, 300 * KIB]), f"{seed}-{step}")
        bootpack("replace", card, f"p{number}/{name}", write("data", data), "-o", card)
        start, end = [(MIB, 3 * MIB), (3 * MIB, 7 * MIB)][number - 1]
        after = read(card)
        assert after[:start] == before[:start] and after[end:] == before[end:]
        assert by_reference(card, number, name) == data


def test_a_partition_is_filled_as_dd_fills_it_and_says_by_how_much_it_is_too_small():
    card = cards.card(Partition(kind="raw", size=64 * KIB, data=filler(64 * KIB)), raw={}, size=2 * MIB)
    bootpack("replace", card, "p1", write("short", filler(1000, 1)), "-o", "ours.img")
    said = bootpack("replace", card, "p1", write("long", filler(64 * KIB + 3)), "-o", card, status=1).err
    assert "card.img: p1" in said and "3 bytes too large" in said
    assert "not added or removed" in bootpack("replace", card, "p2", "short", "-o", card, status=2).err
    run("dd", "if=short", f"of={card}", "bs=1M", "seek=1", "conv=notrunc")
    assert read("ours.img") == read(card)


def test_holes_stay_holes():
    card = two_partitions(size=8 << 30)
    bootpack("replace", card, "p2/config.txt", write("new", "new\n"), "-o", "new.img")
    assert os.stat("new.img").st_size == 8 << 30 and stored_size("new.img") <= stored_size(card) + 64 * KIB
    bootpack("extract", "new.img", "-C", "parts")
    assert stored_size("parts/p2") <= stored_size(card)
    assert run("/sbin/debugfs", "-R", "cat /config.txt", "parts/p2").out == "new\n"


def test_a_failed_edit_leaves_the_card_whole():
    before = read(card := two_partitions())
    for number in (1, 2):
        said = bootpack("replace", card, f"p{number}/config.txt", write("big", filler(5 * MIB)), "-o", card,
                        status=1).err
        assert f"card.img: p{number}" in said and read(card) == before


@pytest.mark.parametrize("tool", ["gzip", "bzip2", "lzma", "xz --block-size=1MiB", "lzop", "lz4", "zstd"])
def test_a_compressed_card_is_read_and_edited(tool):
    plain = read(two_partitions("gpt", 8 * MIB))
    write("card.z", run(*tool.split(), "-1c", stdin=plain).bytes)
    assert bootpack("cat", "card.z", "root/boot/data").bytes == FILES["boot/data"]
    assert bootpack("verify", "card.z", "--json").ids("error", "warning") == set()
    bootpack("replace", "card.z", "p1/config.txt", write("new", "new\n"), "-o", "card.z")
    edited = write("edited.img", run(tool.split()[0], "-dc", stdin=read("card.z")).bytes)
    assert by_reference(edited, 1, "config.txt") == b"new\n" and read(edited)[3 * MIB:] == plain[3 * MIB:]


def raw_card():
    """Three partitions of 256 KiB that do not compress."""
    return read(cards.card(*(Partition(kind="raw", size=UNIT, data=filler(UNIT, i)) for i in (1, 2, 3)),
                           raw={}, first=UNIT,
                           size=4 * UNIT))


def damaged_at(data, offset):
    return write("card.z", data[:offset] + bytes(64) + data[offset + 64:])


@pytest.mark.parametrize("streams", [1, 2])
def test_only_the_xz_blocks_that_are_read_are_decoded_and_each_is_checked(streams):
    plain, size = raw_card(), 4 * UNIT // streams
    packed = b"".join(run("xz", "-0c", "--block-size=64KiB", stdin=plain[at:at + size]).bytes
                      for at in range(0, len(plain), size))
    damaged_at(packed, 3 * UNIT // 2)
    assert bootpack("cat", "card.z", "p3").bytes == filler(UNIT, 3)
    assert bootpack("show", "card.z", "--depth", 1, "--json").json["image"]["size"] == 4 * UNIT
    for words in (["cat", "card.z", "p2"], ["verify", "card.z"]):
        assert "xz stream is damaged" in bootpack(*words, status=1).text


def test_a_stream_is_decoded_only_as_far_as_needed():
    packed = gzip.compress(raw_card(), 1)
    write("card.z", packed[:3 * UNIT // 2])
    assert bootpack("cat", "card.z", "p1").bytes == filler(UNIT, 1)
    assert bootpack("show", "card.z", "--depth", 1, "--json").json["image"]["size"] is None
    for words in (["cat", "card.z", "p2"], ["verify", "card.z"],
                  ["replace", "card.z", "p1", "card.z", "-o", "out"]):
        assert "cut short" in bootpack(*words, status=1).text
    assert "gzip stream" in bootpack("verify", damaged_at(packed, 5 * UNIT // 2), status=1).text


def test_diff_names_the_files_and_variables_that_differ():
    def card(path, delay, files):
        environment = cards.environment({"bootdelay": delay, "bootcmd": "boot"})
        return cards.card(Partition({**FILES, "uboot.env": environment}, "fat", 2 * MIB),
                          Partition({**FILES, **files}, size=4 * MIB), raw={544 * KIB: environment},
                          size=8 * MIB,
                          path=path)

    card("a.img", 1, {"etc/gone": b""})
    write("b.img.gz", gzip.compress(read(card("b.img", 3, {"config.txt": b"new\n", "etc/new": b""})), 1))
    for other in ("b.img", "b.img.gz"):
        found = bootpack("diff", "a.img", other, "--json", status=1).json["differences"]
        assert {d["path"] for d in found if d["nature"] == "content" and d["field"] in (None, "data",
                                                                                        "value")} == {
            "p1/uboot.env/bootdelay", "@0x88000/bootdelay", "p2/config.txt", "p2/etc/gone", "p2/etc/new"}


@pytest.fixture
def device():
    path = run("losetup", "--find", "--show", two_partitions()).out.strip()
    yield path
    run("losetup", "--detach", path)


@pytest.mark.root
def test_a_device_gets_only_the_blocks_that_change(device):
    def sectors_written():
        return int(read(f"/sys/block/{os.path.basename(device)}/stat").split()[6])

    bootpack("replace", "card.img", "p1/config.txt", write("new", "new\n"), "-o", "expected.img")
    before = sectors_written()
    bootpack("replace", device, "p1/config.txt", "new", "-o", device)
    assert 0 < sectors_written() - before <= 64
    assert read("card.img") == read("expected.img") and by_reference("card.img", 1, "config.txt") == b"new\n"


@pytest.mark.root
def test_a_mounted_device_is_read_but_not_written():
    image = partition(two_partitions(), 2)
    before, _ = read(image), os.mkdir("mounted")
    write("new", "new\n")
    script = ('mount -o loop,ro "$1" mounted && device=$(findmnt -no SOURCE mounted) && '
              '"$0" cat "$device" config.txt && "$0" replace "$device" config.txt new -o "$device"')
    result = run("unshare", "--mount", "sh", "-c", script, PROGRAM, image, status=2)
    assert result.out == "old\n" and "mounted or in use" in result.err and read(image) == before


@pytest.mark.boot
@pytest.mark.slow
def test_an_init_that_is_exchanged_through_four_layers_boots():
    """From the boot ROM on, with Debian's SPL, U-Boot and kernel."""
    os.mkdir("root")
    run("bsdtar", "-xf", samples.ARMHF / "initrd.gz", "-C", "root", "bin/busybox", "lib/ld-linux-armhf.so.3",
        "lib/arm-linux-gnueabihf/ld-linux-armhf.so.3", "lib/arm-linux-gnueabihf/libc.so.6")
    write("root/init", samples.init_script("old-init")).chmod(0o755)
    ramdisk = gzip.compress(run("bsdtar", "-cf", "-", "--format=newc", "-C", "root", ".").bytes)
    script = cards.BOOT_SCRIPT.replace("initrd", "uInitrd").replace(":${filesize}", "")
    card = cards.card(Partition({
        "zImage": read(samples.ARMHF / "vmlinuz"), "uInitrd": cards.wrapped(ramdisk, "ramdisk"),
        "board.dtb": read(samples.ARMHF / "dtbs" / "sun8i-h3-orangepi-pc.dtb"),
        "boot.scr": cards.script(script.replace("115200", f"115200 {qemu.QUICK_BOOT} maxcpus=1"))},
        size=32 * MIB, bootable=True))
    write("init", samples.init_script())
    bootpack("replace", card, "p1/uInitrd/data/init", "init", "-o", card)
    with qemu.Console("qemu-system-arm", "-M", "orangepi-pc", "-drive",
                      f"file={card},format=raw,if=sd") as console:
        said = console.read_until(f"{samples.MARKER}|old-init|Kernel panic|BOOTP", timeout=300)
    assert said.endswith(samples.MARKER), said
