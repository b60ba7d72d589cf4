"""Building legacy uImages."""
from pathlib import Path
from typing import Optional

from inputs import KERNEL, expect_same, repeat, shell
from model import MIB, Command, Recipe, Rival, Scale, Workload


def against_mkimage(title: str, kind: str, address: int, time_limit: float,
                    memory_limit: Optional[int]) -> Workload:
    ours = Command("bootpack", f"bootpack build uimage data -o ours.img --type {kind} --arch arm64 "
                               f"--os linux --load {address:#x} --entry {address:#x} --name bench",
                   "ours.img")
    peer = Command("mkimage", f"mkimage -T {kind} -A arm64 -O linux -C none -a {address:#x} -e {address:#x} "
                              "-n bench -d data peer.img", "peer.img")
    floor = Command("floor", "floor copy floor.bin data", "floor.bin")

    def check() -> None:
        shell(peer.line)
        expect_same("ours.img", "peer.img")

    return Workload(title, ours, check, [Rival(peer, time_limit), Rival(floor, is_baseline=True)],
                    memory_limit)


def kernel(scale: Scale) -> Workload:
    repeat(KERNEL, "data", scale.size)
    return against_mkimage("uImage, 33 MB", "kernel", 0x40400000, 1 / 8, 32 * MIB)


def script(scale: Scale) -> Workload:
    Path("data").write_text("bootm 0x50000000\n" * scale.size)
    return against_mkimage("Boot script of one line", "script", 0, 1, None)


RECIPES = {
    "uimage": Recipe(kernel, grows_in_parts=False),
    "script": Recipe(script, grows_in_parts=False),
}
