"""Building a dm-verity hash tree."""
import hashlib
from pathlib import Path

from inputs import expect_same, shell
from model import MIB, Command, Recipe, Rival, Scale, Workload, expect

SALT = "5a" * 32
SOURCE = f"""/dts-v1/;
/ {{
    description = "bench";
    images {{
        rootfs {{
            description = "rootfs"; data = /incbin/("rootfs"); type = "filesystem";
            arch = "arm64"; compression = "none";
            dm-verity {{
                algo = "sha256"; data-block-size = <4096>; hash-block-size = <4096>; salt = [{SALT}];
            }};
        }};
    }};
    configurations {{ default = "conf-1"; conf-1 {{ description = "bench"; loadables = "rootfs"; }}; }};
}};
"""


def hash_tree(scale: Scale) -> Workload:
    """bootpack also copies the file system into the FIT; veritysetup writes only the hash tree."""
    size = (200 if scale.for_growth else 512) * scale.size  # a FIT cannot hold ten times 512 MiB
    mebibyte = hashlib.shake_128(b"rootfs").digest(MIB)
    with open("rootfs", "wb") as file:
        for number in range(size):
            file.write(number.to_bytes(4, "big") + mebibyte[4:])
    Path("image.its").write_text(SOURCE)
    ours = Command("bootpack", "bootpack build fit image.its -o ours.fit", "ours.fit")
    peer = Command("veritysetup",
                   f"/usr/sbin/veritysetup format --no-superblock --salt {SALT} rootfs peer.tree",
                   "peer.tree")

    def check() -> None:
        Path("peer.tree").unlink(missing_ok=True)
        words = shell("fdtget -t bx ours.fit /images/rootfs/dm-verity digest").split()
        expect(bytes(int(word, 16) for word in words).hex() in shell(peer.line), "the root hash is wrong")
        shell(f"tail -c {Path('peer.tree').stat().st_size} ours.fit > ours.tree")
        expect_same("ours.tree", "peer.tree")

    return Workload(f"dm-verity hash tree, {size} MiB", ours, check, [Rival(peer, 1 / 1.7)])


RECIPES = {"verity": Recipe(hash_tree, grows_in_parts=False)}
