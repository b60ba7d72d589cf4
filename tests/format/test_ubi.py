"""UBI, against the input of ubinize. BOOTPACK_SEEDS sets how many seeded layouts are tried."""
import os
import random
import struct
import zlib
from pathlib import Path

import pytest

from support import aic, bootpack, cards, filler, read, run, write

SEEDS = range(int(os.environ.get("BOOTPACK_SEEDS", 4)))
PEB, VID, DATA = 16384, 512, 1024
LEB = PEB - DATA
ERASED = b"\xff" * PEB
STATIC, DYNAMIC = filler(2 * LEB + 100, "static"), filler(3 * LEB, "dynamic")


def ubinize(volumes, *options):
    """`volumes` maps names to their data and the settings of their section."""
    write("ubi.ini", "".join(
        f"[{name}]\nmode=ubi\nvol_name={name}\nvol_id={3 * number}\n"
        f"image={write(f'volume{number}', data)}\n{more}\n"
        for number, (name, (data, more)) in enumerate(volumes.items())))
    run("/sbin/ubinize", "-o", "ubi.img", *(options or ("-p", PEB, "-m", 512, "-Q", 7)), "ubi.ini")
    return read("ubi.img")


def split(data, size):
    return [data[at:at + size] for at in range(0, len(data), size)]


@pytest.fixture
def blocks():
    """Two of the volume table, three of `s`, and three of `d`."""
    return split(ubinize({"s": (STATIC, "vol_type=static"), "d": (DYNAMIC, "vol_type=dynamic")}), PEB)


def crc(data):
    return struct.pack(">I", zlib.crc32(data) ^ 0xffffffff)


def rewritten(block, data, sequence, copy_of=None):
    """The block as UBI writes it again. A copy has the CRC of the data that it was to get."""
    vid = bytearray(block[VID:VID + 60])
    vid[40:48] = struct.pack(">Q", sequence)
    if copy_of:
        vid[6], vid[20:24], vid[32:36] = 1, struct.pack(">I", len(copy_of)), crc(copy_of)
    return (block[:VID] + vid + crc(vid)).ljust(DATA, b"\xff") + data.ljust(LEB, b"\xff")


def changed(block, offset):
    return block[:offset] + bytes([block[offset] ^ 1]) + block[offset + 1:]


def cat(blocks, name, **options):
    return bootpack("cat", write("ubi.img", b"".join(blocks)), name, **options)


def verify(blocks, status=0):
    return bootpack("verify", "--json", write("ubi.img", b"".join(blocks)), status=status)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_layouts_and_dumps_give_the_input_of_ubinize(seed):
    rng = random.Random(seed)
    page, pages, subpage, oob = rng.choice([(512, 32, 256, 16), (2048, 64, 2048, 64), (2048, 64, 512, 128),
                                            (4096, 64, 4096, 224), (2048, 32, 2048, 112), (1, 65536, 1, 0)])
    peb, oob = page * pages, oob * (seed % 2)
    volumes = {f"vol-{i}": (rng.randbytes(rng.randrange(1, 3 * peb)),
                            f"vol_type={rng.choice(['static', 'dynamic'])}\n"
                            f"vol_alignment={rng.choice([1, 3 * page])}\nvol_size={6 * peb}")
               for i in range(rng.randrange(1, 4))}
    used = split(ubinize(volumes, "-p", peb, "-m", page, "-s", subpage, "-Q", rng.randrange(2)), peb)
    flash = used + [b"\xff" * peb, bytes(peb), used[0][:64].ljust(peb, b"\xff")] * 2
    rng.shuffle(flash)
    flash.sort(key=lambda block: block is not used[-1])
    dump = b"".join(flash) + used[0][:64].ljust(peb, b"\xff") * 2
    write("ubi.img", b"".join(piece + rng.randbytes(oob) for piece in split(dump, page)) if oob else dump)
    fields = bootpack("show", "--json", "ubi.img").json["image"]["fields"]
    assert (fields["peb-size"], fields.get("oob-size", 0), fields["used-blocks"]) == (peb, oob, len(used))
    bootpack("extract", "ubi.img", "-C", "out")
    assert sorted(os.listdir("out")) == sorted(volumes)
    for name, (data, settings) in volumes.items():
        ours = read(f"out/{name}")
        assert ours == (data if "static" in settings else data.ljust(len(ours), b"\xff"))
        assert len(ours) - len(data) < peb
    bootpack("verify", "ubi.img")


def test_the_newest_block_counts_unless_it_is_an_unfinished_copy(blocks):
    new = filler(LEB, "new")
    for block, expected in [(rewritten(blocks[5], new, 9), new), (rewritten(blocks[5], new, 9, new), new),
                            (rewritten(blocks[5], new[:512], 9, new), DYNAMIC[:LEB])]:
        for flash in (blocks + [block], [block] + blocks):
            assert cat(flash, "d").bytes == expected + DYNAMIC[LEB:]


def test_an_unmapped_block_reads_as_erased_and_a_bad_one_warns(blocks):
    for gone, findings in [(ERASED, set()), (changed(blocks[6], VID + 9), {"ubi-bad-block"})]:
        flash = blocks[:6] + [gone, blocks[7]]
        assert cat(flash, "d").bytes == DYNAMIC[:LEB] + ERASED[:LEB] + DYNAMIC[2 * LEB:]
        assert verify(flash).ids("warning") == findings


def test_a_damaged_ec_header_loses_no_data(blocks):
    blocks[1:4] = [changed(block, 10) for block in blocks[1:4]]
    assert cat(blocks, "s").bytes == STATIC


def test_static_volumes_are_checked(blocks):
    assert verify(blocks).ids("ok") == {"ubi-crc"}
    assert verify(blocks[:4] + [changed(blocks[4], DATA + 99)] + blocks[5:], 1).ids("error") == {"ubi-crc"}
    assert verify(blocks[:3] + blocks[4:], 1).ids("error") == {"ubi-damaged"}
    assert "missing" in cat(blocks[:4], "s", status=1).err


def test_either_copy_of_the_volume_table_will_do(blocks):
    bad = [changed(block, DATA + 17) for block in blocks[:2]]
    for table in ([bad[0], blocks[1]], [blocks[0], bad[1]]):
        assert cat(table + blocks[2:], "s").bytes == STATIC
        assert verify(table + blocks[2:]).ids("warning") == {"ubi-damaged"}
    assert verify(bad + blocks[2:], 1).ids("error") == {"ubi-damaged"}


def test_two_blocks_with_one_sequence_number_are_an_error(blocks):
    assert verify(blocks + [blocks[6]], 1).ids("error") == {"ubi-damaged"}


def test_an_interrupted_update_is_an_error(blocks):
    record = changed(blocks[0][DATA:DATA + 168], 13)
    blocks[0] = blocks[0][:DATA] + record + crc(record) + blocks[0][DATA + 172:]
    assert "update" in cat(blocks, "s", status=1).err


def test_a_volume_may_hold_the_same_kind_of_image(blocks):
    ubinize({"inner": (b"".join(blocks), "vol_type=static")})
    assert bootpack("cat", "ubi.img", "inner/s").bytes == STATIC


def test_it_ends_where_its_blocks_do(blocks):
    other = ubinize({"other": (b"x", "")}, "-p", PEB, "-m", 512, "-Q", 8)
    for after in (filler(3 * PEB), other, b"".join(blocks)):
        image = bootpack("show", "--json", write("two.img", b"".join(blocks) + after)).json["image"]
        assert image["fields"]["used-blocks"] == 8 and image["fields"]["bad-blocks"] == 0


def test_every_truncation_within_a_block_is_an_error(blocks):
    whole = b"".join(blocks)
    for size in (63, 64, PEB, PEB + 64, PEB + DATA + 5, 3 * PEB, 4 * PEB + DATA + 99, 7 * PEB + VID + 64,
                 len(whole) - 1):
        verify([whole[:size]], 1)
    assert "cut short" in cat([whole[:-1]], "d", status=1).err
    assert cat([whole[:-1]], "s").bytes == STATIC


def test_paths_go_through_and_edits_are_refused():
    ubinize({"env": (cards.environment({"bootdelay": "3"}, 0x2000), "vol_type=static")})
    assert bootpack("cat", "ubi.img", "env/bootdelay").out.strip() == "3"
    for path in ("env", "env/bootdelay", "new"):
        assert "cannot be edited" in bootpack("replace", "ubi.img", path, write("x", "1"), "-o", "new",
                                              status=2).err
    assert not os.path.exists("new")


def test_paths_go_through_a_nand_burner_image():
    aic.enter_case("11-burner-nand")
    write("rootfs_page_2k_block_128k.ubi",
          ubinize({"rootfs": (STATIC, "vol_type=static")}, "-p", "128KiB", "-m", 2048))
    bootpack("build", "aicfw", "image_cfg.json", "--burner")
    assert bootpack("cat", *Path("burner").glob("*.bin"), "@0x100000/rootfs").bytes == STATIC
