"""SD cards that boot, made by sfdisk, mtools, mke2fs and mkimage, for tests to break one thing at a time."""
import functools
import os
import shutil
import struct
from dataclasses import dataclass, field
from pathlib import Path

from . import bootpack, boots, elf, read, roots, run, write
from .loaders import loader

KIB, MIB, SECTOR = 1 << 10, 1 << 20, 512
DISK_ID = "1234abcd"
FS_UUID = "0f3c5a52-7d1e-4b6a-9c2f-3e8d41a7b90{}"
PART_UUID = "6a1e9d40-52c3-4f7b-8e06-b7d29c5f130{}"
# What nanopi_neo's default environment names. QEMU's orangepi-pc runs that U-Boot.
FDTFILE = "sun8i-h3-nanopi-neo.dtb"
LOAD = "load ${devtype} ${devnum}:${distro_bootpart}"
BOOT_SCRIPT = f"""setenv bootargs console=ttyS0,115200
{LOAD} ${{kernel_addr_r}} ${{prefix}}zImage
{LOAD} ${{fdt_addr_r}} ${{prefix}}board.dtb
{LOAD} ${{ramdisk_addr_r}} ${{prefix}}initrd
bootz ${{kernel_addr_r}} ${{ramdisk_addr_r}}:${{filesize}} ${{fdt_addr_r}}
"""


@dataclass
class Partition:
    """`files` maps paths to contents, (contents, mode), a roots.Link, or None for no file."""
    files: dict = field(default_factory=dict)
    kind: str = "ext4"  # or ext2, "fat", or "raw" for `data` alone
    size: int = 8 * MIB
    start: int = 0  # in bytes; 0 for behind the one before
    bootable: bool = False
    type: str = ""  # as sfdisk takes it
    name: str = ""  # in a GPT
    label: str = ""
    data: bytes = b""


def directory(files, path="boot"):
    shutil.rmtree(path, ignore_errors=True)
    os.mkdir(path)
    for name, contents in files.items():
        data, mode = contents if isinstance(contents, tuple) else (contents, 0o755)
        if isinstance(data, roots.Link):
            Path(path, name).parent.mkdir(parents=True, exist_ok=True)
            Path(path, name).symlink_to(data)
        elif data is not None:
            write(Path(path, name), data).chmod(mode)
    return path


def overwrite(path, offset, data):
    with open(path, "r+b") as file:
        file.seek(offset)
        file.write(data)
    return path


def fill(path, partition, number, start):
    source = directory(partition.files, "partition.d")
    if partition.kind == "raw":
        overwrite(path, start, partition.data)
    elif partition.kind == "fat":
        drive = ("-i", f"{path}@@{start}")
        run("mformat", *drive, "-T", partition.size // SECTOR, "-h", 4, "-s", 32, "-N", f"abcd000{number}",
            *(["-v", partition.label] if partition.label else []))
        if os.listdir(source):
            run("mcopy", *drive, "-s", *sorted(Path(source).iterdir()), "::")
    else:
        run("/sbin/mke2fs", "-q", "-F", "-t", partition.kind, "-d", source, "-U", FS_UUID.format(number),
            "-L", partition.label, "-E", f"offset={start},nodiscard,lazy_itable_init,lazy_journal_init",
            path, f"{partition.size // KIB}k")


def sunxi():
    """The `raw` of a card for QEMU's orangepi-pc."""
    return {8 * KIB: read(loader("nanopi_neo", "u-boot-sunxi-with-spl.bin"))}


def card(*partitions, raw=None, table="dos", size=64 * MIB, first=MIB, header="", path="card.img"):
    """`raw` maps offsets to bytes, which are written last; it is sunxi() unless given. `header` is sfdisk's.

    Partition N has the PARTUUID DISK_ID-0N or PART_UUID.format(N), and the UUID FS_UUID.format(N) or
    ABCD-000N.
    """
    lines, starts = [f"label: {table}", f"label-id: 0x{DISK_ID}" * (table == "dos"), header], []
    for number, partition in enumerate(partitions, 1):
        starts.append(partition.start or first)
        first = starts[-1] + partition.size
        kind = partition.type or ("c" if partition.kind == "fat" and table == "dos" else "L")
        line = f"start={starts[-1] // SECTOR}, size={partition.size // SECTOR}, type={kind}"
        if table == "gpt":
            line += f', uuid={PART_UUID.format(number)}, name="{partition.name}"'
        flag = ", bootable" if table == "dos" else ", attrs=LegacyBIOSBootable"
        lines.append(line + flag * partition.bootable)
    os.truncate(write(path, b""), size)
    run("/sbin/sfdisk", "-q", "--no-reread", "--no-tell-kernel", path,
        stdin="".join(f"{line}\n" for line in lines if line).encode())
    for number, (partition, start) in enumerate(zip(partitions, starts), 1):
        fill(path, partition, number, start)
    for offset, data in (sunxi() if raw is None else raw).items():
        overwrite(path, offset, data)
    return path


@functools.cache
def wrapped(data, kind, arch="arm", load=0):
    """A uImage."""
    return read(boots.uimage(data, kind=kind, arch=arch, load=load, name="wrapped.uimg"))


def script(text):
    return wrapped(text.encode(), "script")


def environment(variables, size=0x10000, *options):
    """A stored environment. The size is that of Allwinner's boards."""
    text = "".join(f"{name}={value}\n" for name, value in variables.items())
    return run("mkenvimage", "-s", size, *options, "-o", "-", "-", stdin=text.encode()).bytes


def extlinux(kernel="/zImage", initrd="/initrd", fdt="/board.dtb", append="console=ttyS0,115200", **more):
    """An extlinux.conf with one label. None leaves a line out."""
    lines = {"kernel": kernel, "initrd": initrd, "fdt": fdt, "append": append, **more}
    return "label linux\n" + "".join(f"  {key} {value}\n" for key, value in lines.items() if value)


def zimage(size=64 * KIB):
    """A stand-in with a zImage's header, which U-Boot starts and which then spins."""
    return struct.pack("<13I", *[0xe1a00000] * 8, 0xeafffffe, 0x016f2818, 0, size, 0x04030201).ljust(size,
                                                                                                     b"\1")


def init(machine=elf.ARM):
    return elf.elf(machine=machine, kind=2, base=0x10000)


@functools.cache
def dtb(compatible="allwinner,sun8i-h3"):
    """A U-Boot with PSCI gives up on a device tree without /cpus."""
    return boots.dtb(f'#address-cells = <1>; #size-cells = <1>; compatible = "{compatible}"; cpus {{ }};')


def boot_files(**changes):
    """The stand-ins that BOOT_SCRIPT and extlinux() name."""
    return {"zImage": zimage(), "board.dtb": dtb(), "initrd": roots.archive({"init": init()}), **changes}


def outcome(*words):
    """The kind and the message of `check`'s verdict on a whole boot."""
    answer = bootpack("check", *words, "--json", status=None).json["outcome"]
    return answer["kind"], answer["message"]


def stages(*words):
    """What `show --boot` says of each stage; of several with one name, the last."""
    return {stage["stage"]: stage
            for stage in bootpack("show", *words, "--boot", "--json").json["boot"]["stages"]}
