"""Boot commands that nobody here wrote must draw no error when the files that they load are there.

BOOTPACK_BOOT_SCRIPTS names a directory with the scripts that tests/vectors/boot-scripts.tsv lists.
"""
import gzip
import hashlib
import os
import re
import shlex
from collections import Counter
from pathlib import Path

import pytest

from support import ROOT, boots, bootpack, elf, read, roots, run, write
from support.cards import KIB, MIB, Partition, card, directory, dtb, extlinux, init, wrapped, zimage
from support.hush import script_image
from support.loaders import loaders

KERNEL_ADDRESS = re.compile(rb"\0(?:kernel_addr_r|loadaddr)=(0x[0-9a-fA-F]+)\0")
STARTS = ("kernel", "init")
# The boards whose code picks the DTB's name as it starts.
PICK_THEIR_DTB = {"am335x_boneblack", "am335x_evm", "am57xx_evm", "colibri_imx6", "dra7xx_evm", "igep00x0",
                  "mx53loco",
                  "mx6cuboxi", "omap3_beagle", "omap4_panda", "stm32mp157c-dk2", "udoo", "wandboard"}
RUN_TIME_FACTS = {"board_name": "other", "board_rev": "other", "beaglerev": "other", "som_rev": "other",
                  "has_emmc": "no", "fdtfile": "board.dtb", "fdt_file": "dtbs/board.dtb"}


def stand_ins(arch):
    is_arm = arch == "arm"
    return {"kernel": zimage() if is_arm else boots.stub_kernel(), "dtb": dtb(),
            "initrd": roots.archive({"init": init(elf.ARM if is_arm else elf.ARM64)})}


def verdict(*words):
    answer = bootpack("check", *words, "--json", status=None).json
    return answer["outcome"], [found for found in answer["findings"] if found["severity"] == "error"], answer


def boards():
    return sorted({path.parent for path in loaders("*")})


def binary_of(board):
    names = ("u-boot.bin", "u-boot.img", "u-boot-sunxi-with-spl.bin", "*.imx")
    return next(path for name in names for path in board.glob(name))


def card_for(board, files):
    """With the loader where that board's ROM and SPL look."""
    own = {path.name: read(path) for path in board.iterdir() if path.suffix != ".elf"}
    if "MLO" in own:
        files = {**files, "MLO": own["MLO"], "u-boot.img": own["u-boot.img"]}
    boot = Partition(files, "fat", bootable=True)
    if "u-boot-spl.stm32" in own:
        stages = [("fsbl1", "u-boot-spl.stm32"), ("fsbl2", "u-boot-spl.stm32"), ("ssbl", "u-boot.img")]
        return card(*(Partition(kind="raw", size=2 * MIB, name=name, data=own[file]) for name,
                      file in stages),
                    boot, table="gpt", raw={})
    places = {"u-boot-sunxi-with-spl.bin": 8 * KIB, "u-boot-dtb.imx": KIB, "u-boot-with-spl.imx": KIB}
    if "sunxi-spl.bin" in own:
        places = {"sunxi-spl.bin": 8 * KIB, "u-boot-sunxi-with-spl.fit.itb": 8 * KIB
                  + len(own["sunxi-spl.bin"])}
    elif "idbloader.img" in own:
        places = {"idbloader.img": 32 * KIB, "u-boot.itb" if "u-boot.itb" in own else "u-boot.img": 8 * MIB}
    elif "SPL" in own:
        places = {"SPL": KIB, "u-boot.img": 69 * KIB}
    # This board's own commands load no ramdisk.
    system = [Partition({"sbin/init": init()})] if board.name == "mx53loco" else []
    return card(boot, *system, raw={offset: own[name] for name, offset in places.items() if name in own},
                first=16 * MIB)


def debians_card(board):
    """It has what the board's commands look for: as a rule extlinux.conf, or else a zImage and a DTB."""
    files = stand_ins("arm" if board.parent.name == "armhf" else "arm64")
    names = re.findall(rb"fdtfile[= ]([\w/.+-]+\.dtb)", read(binary_of(board)))
    files |= {f"dtbs/{name}": files["dtb"] for name in ("board.dtb", *map(bytes.decode, names))}
    files |= {"zImage": files["kernel"], "extlinux/extlinux.conf": extlinux("/kernel", fdt=None,
                                                                            fdtdir="/dtbs")}
    if board.name == "nokia_rx51":
        files["boot.scr"] = script_image(b"setenv mmckernfile zImage; setenv mmcinitrdfile uInitrd\n"
                                         b"run trymmckerninitrdboot")
        files["uInitrd"] = wrapped(files["initrd"], "ramdisk")
    return card_for(board, files)


def check_board(board):
    """As on Debian's own cards, extlinux.conf leaves the DTB's name to U-Boot."""
    path = debians_card(board)
    # The Nokia N900 starts U-Boot from another boot loader.
    words = [path, "--uboot", binary_of(board)] if board.name == "nokia_rx51" else [path]
    outcome, errors, _ = verdict(*words)
    if board.name == "CHIP":  # which has no card slot
        assert "no partition that U-Boot searches" in errors[0]["message"]
        return
    assert errors == [], board.name
    if board.name == "dh_imx6":  # which Debian builds without a bootcmd
        assert (outcome["kind"], outcome["fact"]) == ("cannot-tell", "bootcmd")
        outcome, errors, _ = verdict(*words, "--set=bootcmd=run distro_bootcmd", "--set=fdtfile=board.dtb")
    elif board.name in PICK_THEIR_DTB:
        assert outcome["kind"] == "cannot-tell" and outcome["fact"] in RUN_TIME_FACTS, board.name
        outcome, errors, _ = verdict(*words, *(f"--set={name}={value}" for name,
                                               value in RUN_TIME_FACTS.items()))
    assert outcome["kind"] in STARTS and errors == [], (board.name, outcome)


@pytest.mark.slow
@pytest.mark.heavy
def test_the_default_environment_of_each_of_debians_loaders_boots_a_sound_card():
    assert len(boards()) > 60
    for board in boards():
        check_board(board)


def stand_in(name, arch, address):
    """What a file of that name would be. NAME:KIND is a file that is like one named KIND."""
    files, base = stand_ins(arch), re.split("[/:]", name)[-1].lower()
    if base.endswith(".scr"):
        return script_image(b"true")
    if base.endswith(".dtbo"):
        return boots.dtb('&{/} { added; };', plugin=True)
    if "dtb" in base:
        return files["dtb"]
    if base.endswith((".txt", ".ini", ".env")):
        return b"verbosity=1\nfdtfile=board.dtb\n"
    if re.search("initr|ramdisk", base):
        return wrapped(files["initrd"], "ramdisk", arch) if base.startswith("u") else files["initrd"]
    if re.search(r"\.itb$|fit", base):
        return fit(files, arch, address)
    if "uimage" in base:
        return wrapped(files["kernel"], "kernel", arch, address)
    return gzip.compress(files["kernel"]) if base.endswith(".gz") else files["kernel"]


def fit(files, arch, address):
    write("fit-kernel", files["kernel"])
    write("fit-dtb", files["dtb"])
    run("mkimage", "-f", "auto", "-A", arch, "-O", "linux", "-C", "none", "-a", f"{address:x}", "-e",
        f"{address:x}", "-d", "fit-kernel", "-b", "fit-dtb", "stand-in.itb")
    run("fdtput", "-c", "stand-in.itb", "/configurations/kernel_dtb")
    for role in ("kernel", "fdt"):
        run("fdtput", "-t", "s", "stand-in.itb", "/configurations/kernel_dtb", role, f"{role}-1")
    return read("stand-in.itb")


def rows():
    lines = (ROOT / "tests" / "vectors" / "boot-scripts.tsv").read_text().splitlines()
    return [line.split("\t") for line in lines if not line.startswith("#")]


def filled_in(text, arch):
    """What each project's build puts in."""
    values = {"@@KERNEL_VERSION@@": "6.1.0", "@@BOOT_CMD@@": "bootz" if arch == "arm" else "booti",
              "@DTB@": "board", "@ROOT@": "1234abcd"}
    return re.sub("@@?[A-Z_]+@@?", lambda found: values.get(found[0], ""), text)


def follow(text, board, given):
    """Adds a stand-in for each file that is missed, until none is. `given` has variables and first files."""
    given = [word for word in shlex.split(given) if word != "-"]
    words = [word for fact in given if "=" in fact for word in ("--set", fact)]
    arch, address = board, 0x48000000
    if board not in ("arm", "arm64"):
        installed = Path("/usr/lib/u-boot", board)
        binary = binary_of(next((path for path in boards() if path.name == board), installed))
        arch = "arm" if binary.parent.parent.name == "armhf" else "arm64"
        address = int(KERNEL_ADDRESS.search(read(binary))[1], 16) & 0xf0000000 | 0xa000000
        words += ["--uboot", binary]
    write("boot.scr", script_image(filled_in(text, arch).encode()))
    names = {name for name in given if "=" not in name}
    while True:
        files = directory({name.partition(":")[0].strip("/"): stand_in(name, arch, address)
                           for name in names})
        outcome, errors, answer = verdict("boot.scr", "-I", files, *words)
        missed = {name for found in answer["findings"]
                  for name in re.findall(r"there is no (\S+) in ", found["message"])}
        if missed <= names:
            return outcome, errors
        names |= missed


@pytest.mark.heavy
def test_public_boot_scripts_draw_no_false_error():
    if "BOOTPACK_BOOT_SCRIPTS" not in os.environ:
        pytest.skip("BOOTPACK_BOOT_SCRIPTS is not set")
    counts = Counter()
    for path, digest, board, given, facts, expected in rows():
        text = read(Path(os.environ["BOOTPACK_BOOT_SCRIPTS"], path))
        assert hashlib.sha256(text).hexdigest().startswith(digest), path
        outcome, errors = follow(text.decode(), board, given)
        if facts != "-":
            assert outcome["kind"] == "cannot-tell" and errors == [], path
            outcome, errors = follow(text.decode(), board, f"{given} {facts}")
        kind = "boots" if outcome["kind"] in STARTS else outcome["kind"]
        assert kind == expected.partition(":")[0] and bool(errors) == (kind == "stops"), (path, outcome)
        counts[kind + " with facts" * (facts != "-")] += 1
    print(counts)
