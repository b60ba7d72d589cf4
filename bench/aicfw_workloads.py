"""Packing an AIC.FW burn image."""
import json
import struct
import zlib
from pathlib import Path

from inputs import KERNEL, repeat
from model import Command, Recipe, Rival, Scale, Workload, expect

IMAGE = "d211_bench_v1.0.0.img"
HEADER_SIZE = 2048
RECORD = struct.Struct("<8x64s64xIII364x")  # name, offset, size, CRC


def check_image(names: list[str]) -> None:
    with open(IMAGE, "rb") as image:
        expect(image.read(HEADER_SIZE).startswith(b"AIC.FW\0"), "the magic is wrong")
        records = {name.rstrip(b"\0").decode(): rest
                   for name, *rest in RECORD.iter_unpack(image.read(RECORD.size * (len(names) + 1)))}
        for name in names:
            data = Path(name).read_bytes()
            offset, size, crc = records[f"image.target.{name}"]
            image.seek(offset)
            expect(image.read(size) == data and crc == zlib.crc32(data), f"the component {name} is wrong")


def pack(scale: Scale) -> Workload:
    names = [f"part{number}" for number in range(10 * scale.parts)]
    for name in names:
        repeat(KERNEL, name, scale.size)
    Path("image_cfg.json").write_text(json.dumps({"image": {
        "info": {"platform": "d211", "product": "bench", "version": "1.0.0", "media": {"type": "mmc"}},
        "updater": {},
        "target": {name: {"file": name, "attr": ["block", "required"], "part": [name]} for name in names},
    }}))
    files = " ".join(names)
    return Workload("AIC.FW, 330 MB", Command("bootpack", "bootpack build aicfw image_cfg.json", IMAGE),
                    lambda: check_image(names),
                    [Rival(Command("cat", f"cat {files} >peer.img", "peer.img"), 1.2),
                     Rival(Command("floor", f"floor copy floor.bin {files}", "floor.bin"), is_baseline=True)])


RECIPES = {"aicfw": Recipe(pack)}
