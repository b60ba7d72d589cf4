"""Finding the images in a flash dump."""
import hashlib
from pathlib import Path

from inputs import INITRD, KERNEL, TREES, shell
from model import MIB, Command, Recipe, Rival, Scale, Workload, expect


def search(scale: Scale) -> Workload:
    """Found images are skipped, and so is erased flash, so nearly all of it is unknown code and noise."""
    size = 128 * MIB * scale.size
    Path("env.txt").write_text("bootdelay=1\n")
    shell(f"""mkenvimage -s 0x10000 -o env.bin env.txt && head -c 3M {INITRD} | tail -c 2M > payload &&
        mkimage -A arm -T firmware -C none -d payload uImage""")
    images = {MIB: "env.bin", size // 2 + 58: "uImage", size - MIB: f"{TREES}/sun8i-h3-orangepi-pc.dtb"}
    with open("dump.bin", "wb") as file:
        for number in range(size // MIB):
            file.write(hashlib.shake_128(str(number).encode()).digest(MIB))
        file.seek(2 * MIB)
        file.write(KERNEL.read_bytes()[MIB:17 * MIB])
        for offset, path in images.items():
            file.seek(offset)
            file.write(Path(path).read_bytes())

    def check() -> None:
        found = [line.split()[-1] for line in shell("bootpack ls -l dump.bin").splitlines()
                 if "unknown" not in line]
        expect(found == [f"@{offset:#x}" for offset in images], f"the images found are {found}")

    return Workload("Find the images, 128 MiB dump", Command("bootpack", "bootpack ls dump.bin"), check,
                    [Rival(Command("openssl sha256", "openssl sha256 dump.bin"), 2)], 64 * MIB)


RECIPES = {"dump": Recipe(search, grows_in_parts=False)}
