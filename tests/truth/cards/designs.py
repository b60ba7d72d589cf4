"""The cards. Each is a function of its Parts, and a broken one says what an error has to mention."""
import gzip
import os
from collections import namedtuple

from support import boots, elf, read, roots, run
from support.cards import (DISK_ID, FDTFILE, FS_UUID, KIB, LOAD, MIB, PART_UUID, SECTOR, Partition, card,
                           environment, extlinux, fill, init, overwrite, script, sunxi, wrapped)
from support.qemu import QUICK_BOOT
from support.roots import Link

from .boards import NVME, SUNXI, VIRTIO

# `cause` is a pattern, or None for a sound card. `facts` are options for what no card can tell `check`.
Design = namedtuple("Design", "board make cause facts", defaults=[()])
CONF, SPL, UBOOT = "extlinux/extlinux.conf", 8 * KIB, 40 * KIB
KERNEL, RAMDISK, FDT = "${kernel_addr_r}", "${ramdisk_addr_r}", "${fdt_addr_r}"
ARGS = f"{QUICK_BOOT} maxcpus=1 console=ttyS0,115200 console=ttyAMA0"
LOAD_KERNEL = f"{LOAD} {KERNEL} ${{prefix}}vmlinuz\n"
LOAD_DTB = f"{LOAD} {FDT} ${{prefix}}board.dtb\n"
LOAD_INITRD = f"{LOAD} {RAMDISK} ${{prefix}}initrd\n"
OPERANDS = f"{KERNEL} {RAMDISK}:${{filesize}} {FDT}"
MOUNTS_ROOT = """#!/bin/busybox sh
b=/bin/busybox
$b mkdir -p /proc /sys /dev /new
$b mount -t proc proc /proc; $b mount -t sysfs sys /sys; $b mount -t devtmpfs dev /dev
for word in $($b cat /proc/cmdline); do case $word in root=*) root=${word#root=};; esac; done
device=$(/sbin/blkid -l -o device -t $root) || { echo "Could not find $root"; exit 1; }
$b mount -t ext4 -o ro $device /new && exec $b switch_root /new /sbin/init
"""


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1:]


def label(name="linux", **lines):
    lines = {"kernel": "/vmlinuz", "append": ARGS, **lines}
    return extlinux(**lines).replace("label linux", f"label {name}")


def loose(p, more=(), prefix=""):
    files = {"vmlinuz": p.kernel, "board.dtb": p.dtb, "initrd": roots.archive({"init": p.init}), **dict(more)}
    return {prefix + name: data for name, data in files.items()}


def volume(p, files, kind="fat", **options):
    size = 40 * MIB if p.is_real or sum(len(data or "") for data in files.values()) > 6 * MIB else 8 * MIB
    return Partition(files, kind, **{"size": size, **options})


def disk(p, *partitions, **options):
    return card(*partitions, **{"raw": None if p.board == SUNXI else {}, "size": 128 * MIB, **options})


def listing(p, conf=None, more=(), kind="fat", **options):
    """A partition with an extlinux.conf."""
    return volume(p, loose(p, {CONF: conf or label(), **dict(more)}), kind, **options)


def listed(p, conf=None, more=(), kind="fat", **options):
    return disk(p, listing(p, conf, more, kind, bootable=True), **options)


def commands(p, *changes):
    """A sound script, with pairs of old and new text. The `virt` board has no fdt_addr_r of its own."""
    start, command = ("", "bootz") if p.board == SUNXI else ("setenv fdt_addr_r 0x48000000\n", "booti")
    text = f"{start}setenv bootargs {ARGS}\n{LOAD_KERNEL}{LOAD_DTB}{LOAD_INITRD}{command} {OPERANDS}\n"
    for old, new in zip(changes[::2], changes[1::2]):
        assert old in text
        text = text.replace(old, new)
    return text


def scripted(p, *changes, more=(), kind="fat", prefix="", **options):
    files = loose(p, {"boot.scr": script(commands(p, *changes)), **dict(more)}, prefix)
    return disk(p, volume(p, files, kind, bootable=True), **options)


def loader():
    return sunxi()[SPL]


def gpt_over_loader(p):
    """The loader was written first, and the table after it."""
    table = read(listed(p, table="gpt", raw={}))[:17 * KIB]
    return overwrite(listed(p, table="gpt"), 0, table)


def partition_over_loader(p):
    """The partition was filled after the loader was written."""
    partition = listing(p, start=128 * KIB)
    fill(path := disk(p, partition), partition, 1, partition.start)
    return path


def erased(path, *sectors):
    """A negative sector counts from the end."""
    for sector in sectors:
        overwrite(path, sector * SECTOR % os.path.getsize(path), bytes(SECTOR))
    return path


def stored(p, variables, size=0x10000, damage=bytes, conf=False):
    """A card with a uboot.env, whose variables can start the loose files."""
    variables = {"bootdelay": 2, "baudrate": 115200, "bootm_size": "0xa000000", "bootargs": ARGS, **variables}
    return disk(p, volume(p, loose(p, {"uboot.env": damage(environment(variables, size)),
                                       CONF: label() if conf else None})))


BOOTCMD = ("load mmc 0:1 0x42000000 vmlinuz; load mmc 0:1 0x43000000 board.dtb; "
           "load mmc 0:1 0x43400000 initrd; bootz 0x42000000 0x43400000:${filesize} 0x43000000")


def raw_kernel(p, sector):
    """The kernel lies at 1 MiB, before the partition."""
    count = -(-len(p.kernel) // SECTOR)
    return scripted(p, LOAD_KERNEL, f"mmc dev 0\nmmc read {KERNEL} {sector} {count:#x}\n", first=8 * MIB,
                    more={"vmlinuz": None}, raw={**sunxi(), MIB: p.kernel})


def imported(p, text, options="-t"):
    """The script takes the kernel's name from uEnv.txt."""
    lines = f"{LOAD} 0x45000000 uEnv.txt\nenv import {options} 0x45000000 ${{filesize}}\n"
    return scripted(p, LOAD_KERNEL, lines + LOAD_KERNEL.replace("vmlinuz", "${image}"),
                    more={"uEnv.txt": text})


def overlay(target):
    return {"extra.dtbo": boots.dtb(f"{target} {{ extra; }};", plugin=True)}


APPLY = (f"fdt addr {FDT}\nfdt resize 4096\n{LOAD} 0x45000000 extra.dtbo\nfdt apply 0x45000000\n"
         + LOAD_INITRD)


def fit(p, load=0x50000000, damage=bytes):
    every = {"arch": "arm64"}
    kernel = {**every, "data": p.kernel, "load": load, "entry": load, "hash-1": {"algo": "crc32"}}
    image = boots.fit("-E", "-B", "8", kernel=kernel, fdt={**every, "data": p.dtb},
                      ramdisk={**every, "data": roots.archive({"init": p.init})})
    return {"image.fit": damage(read(image)), "vmlinuz": None, "initrd": None, "board.dtb": None}


def fit_script(p, suffix="", **options):
    text = f"setenv bootargs {ARGS}\n{LOAD} 0x44000000 image.fit\nbootm 0x44000000{suffix}\n"
    return disk(p, volume(p, {**fit(p, **options), "boot.scr": script(text)}))


def uinitrd(p, damage=bytes):
    initrd = damage(wrapped(roots.archive({"init": p.init}), "ramdisk", "arm64"))
    return scripted(p, ":${filesize}", "", more={"initrd": initrd})


def with_initramfs(p, files):
    return scripted(p, more={"initrd": roots.archive(files)})


def virt_label(name="linux", **lines):
    """Without fdt_addr_r, U-Boot hands over QEMU's device tree."""
    return label(name, **{"fdt": None, **lines})


def system(p, files=None, **options):
    return Partition({"sbin/init": Link("../lib/init"), "lib/init": p.init} if files is None else files,
                     label="system", name="os", **options)


def rooted(p, words, root=None, has_initramfs=False, **options):
    conf = virt_label(initrd=has_initramfs and "/initrd", append=f"{ARGS} {words}")
    more = {"initrd": roots.archive({**p.tools, "init": MOUNTS_ROOT}) if has_initramfs else None}
    return disk(p, listing(p, conf, more, bootable=True), root or system(p), **options)


def logical(p, partition, first=None):
    """`partition` is number 5, in an extended one behind `first`."""
    path = disk(p, first or Partition(), Partition(kind="raw", type="5", start=48 * MIB, size=64 * MIB))
    line = f"start={49 * MIB // SECTOR}, size={partition.size // SECTOR}" + ", bootable" * partition.bootable
    run("/sbin/sfdisk", "-q", "--no-reread", "--no-tell-kernel", "--append", path, stdin=line.encode())
    fill(path, partition, 5, 49 * MIB)
    return path


def logical_root(p, number):
    conf = virt_label(initrd=None, append=f"{ARGS} root=PARTUUID={DISK_ID}-0{number}")
    return logical(p, system(p), listing(p, conf, bootable=True))


def sound(board, make):
    return Design(board, make, None)


def broken(board, cause, make, *facts):
    return Design(board, make, cause, facts)


FIRST_STAGES = {
    "extlinux on FAT": sound(SUNXI, listed),
    "script in /boot of ext4": sound(SUNXI, lambda p: scripted(p, kind="ext4", prefix="boot/")),
    "GPT of 56 entries": sound(SUNXI, lambda p: listed(p, table="gpt", header="table-length: 56")),
    "loader at sector 8": broken(SUNXI, "0x1000|4.0 KiB", lambda p: listed(p, raw={4 * KIB: loader()})),
    "loader at 16 KiB": broken(SUNXI, "0x4000|16.0 KiB", lambda p: listed(p, raw={16 * KIB: loader()})),
    "U-Boot without its SPL": broken(SUNXI, "first stage|SPL",
                                     lambda p: listed(p, raw={SPL: loader()[UBOOT - SPL:]})),
    "first stage erased": broken(SUNXI, "first stage|SPL",
                                 lambda p: overwrite(listed(p), SPL, bytes(UBOOT - SPL))),
    "first stage partly erased": broken(SUNXI, "checksum",
                                        lambda p: overwrite(listed(p), SPL + SECTOR, bytes(8 * KIB))),
    "SPL alone": broken(SUNXI, "U-Boot", lambda p: listed(p, raw={SPL: loader()[:UBOOT - SPL]})),
    "U-Boot at 64 KiB": broken(SUNXI, "0x10000|64.0 KiB", lambda p: listed(
        p, raw={SPL: loader()[:UBOOT - SPL], 64 * KIB: loader()[UBOOT - SPL:]})),
    "loader cut short": broken(SUNXI, "0xa000.*CRC", lambda p: listed(p, raw={SPL: loader()[:256 * KIB]})),
    "GPT over the first stage": broken(SUNXI, "GPT", gpt_over_loader),
    "partition over U-Boot": broken(SUNXI, "p1|partition 1", partition_over_loader),
    "loader over the file system": broken(SUNXI, "p1.*(U-Boot|loader)|(U-Boot|loader).*(p1|partition 1)",
                                          lambda p: listed(p, first=256 * KIB)),
}
ENVIRONMENTS = {
    "stored bootcmd": sound(SUNXI, lambda p: stored(p, {"bootcmd": BOOTCMD})),
    "damaged environment that is not needed": sound(SUNXI, lambda p: stored(
        p, {"bootcmd": "echo"}, damage=lambda data: flipped(data, 9), conf=True)),
    "damaged environment that is needed": broken(SUNXI, "uboot.env", lambda p: stored(
        p, {"bootcmd": BOOTCMD}, damage=lambda data: flipped(data, 9))),
    "environment of 8 KiB": broken(SUNXI, "uboot.env", lambda p: stored(p, {"bootcmd": BOOTCMD}, 0x2000),
                                   "--env-size", "64K"),
    "environment without bootcmd": broken(SUNXI, "bootcmd", lambda p: stored(p, {}, conf=True)),
    "environment without distro_bootcmd": broken(SUNXI, "distro_bootcmd", lambda p: stored(
        p, {"bootcmd": "run distro_bootcmd"}, conf=True)),
    "stored bootcmd for an old kernel": broken(SUNXI, "vmlinuz-5.10", lambda p: stored(
        p, {"bootcmd": BOOTCMD.replace("vmlinuz", "vmlinuz-5.10")}, conf=True)),
}
SEARCHES = {
    "first partition without a flag": sound(VIRTIO, lambda p: disk(p, listing(p, virt_label(), kind="ext2"))),
    "flag on the second partition": sound(VIRTIO, lambda p: disk(
        p, Partition(), listing(p, virt_label(), bootable=True))),
    "flag on a logical partition": sound(VIRTIO, lambda p: logical(
        p, listing(p, virt_label(), bootable=True))),
    "GPT with the legacy flag": sound(VIRTIO, lambda p: disk(
        p, Partition(), listing(p, virt_label(), kind="ext4", bootable=True), table="gpt")),
    "GPT without its backup": sound(VIRTIO, lambda p: erased(listed(p, virt_label(), table="gpt"), -1)),
    "GPT with only its backup": sound(VIRTIO, lambda p: erased(listed(p, virt_label(), table="gpt"), 2)),
    "GPT with neither copy": broken(VIRTIO, "GPT", lambda p: erased(
        listed(p, virt_label(), table="gpt"), 2, -1)),
    "kernel behind a symlink": sound(VIRTIO, lambda p: listed(
        p, virt_label(), {"vmlinuz": Link("boot/vmlinuz-6.1"), "boot/vmlinuz-6.1": p.kernel}, "ext4")),
    "FAT ignores case": sound(VIRTIO, lambda p: listed(p, virt_label(kernel="/VMLINUZ"))),
    "second partition without a flag": broken(VIRTIO, "p2.*bootable|bootable.*p2", lambda p: disk(
        p, Partition(), listing(p, virt_label()))),
    "flag on the wrong partition": broken(VIRTIO, "p1.*bootable|bootable.*p1", lambda p: disk(
        p, listing(p, virt_label()), Partition(bootable=True))),
    "extlinux.conf at the top": broken(VIRTIO, "p1/extlinux.conf", lambda p: listed(
        p, more={CONF: None, "extlinux.conf": virt_label()})),
    "ext4 minds case": broken(VIRTIO, "VMLINUZ", lambda p: listed(
        p, virt_label(kernel="/VMLINUZ"), (), "ext4")),
    "dangling symlink": broken(VIRTIO, "vmlinuz", lambda p: listed(
        p, virt_label(), {"vmlinuz": Link("vmlinuz-6.0"), "vmlinuz-6.1": p.kernel}, "ext4")),
    "boot.cmd not compiled": broken(VIRTIO, "boot.cmd", lambda p: scripted(
        p, more={"boot.scr": None, "boot.cmd": commands(p)})),
    "partition not formatted": broken(VIRTIO, "p1.*file system|file system.*p1", lambda p: disk(
        p, Partition(kind="raw", bootable=True))),
}
OLD = virt_label("old", kernel="/vmlinuz-old")
NO_INITRD = virt_label("bare", initrd=None)
IN_BOOT = virt_label(kernel="/boot/vmlinuz", initrd="/boot/initrd")
EXTLINUX = {
    "extlinux.conf in /boot": sound(VIRTIO, lambda p: disk(p, volume(p, loose(p, {CONF: IN_BOOT}, "boot/")))),
    "default names the second label": sound(VIRTIO, lambda p: listed(
        p, "default linux\n" + NO_INITRD + virt_label())),
    "falls back to the next label": sound(VIRTIO, lambda p: listed(p, OLD + virt_label())),
    "paths relative to extlinux.conf": sound(VIRTIO, lambda p: listed(
        p, virt_label(kernel="../vmlinuz", initrd="../initrd"))),
    "extlinux.conf in /boot, with CRLF": broken(VIRTIO, "CRLF", lambda p: disk(p, volume(p, loose(
        p, {CONF: IN_BOOT.replace("\n", "\r\n")}, "boot/")))),
    "fdtdir": sound(SUNXI, lambda p: listed(
        p, label(fdt=None, fdtdir="/dtbs"), {f"dtbs/{FDTFILE}": p.dtb})),
    "fdtoverlays": sound(SUNXI, lambda p: listed(p, label(fdtoverlays="/extra.dtbo"), overlay("&{/soc}"))),
    "overlay that is missing": sound(SUNXI, lambda p: listed(p, label(fdtoverlays="/extra.dtbo"))),
    "default names a label without a root": broken(VIRTIO, "root", lambda p: listed(
        p, "default bare\n" + virt_label() + NO_INITRD)),
    "label's kernel missing": broken(VIRTIO, "vmlinuz-old", lambda p: listed(p, OLD)),
    "label's initrd missing": broken(VIRTIO, "initrd", lambda p: listed(p, virt_label(), {"initrd": None})),
    "/boot in the paths of a boot partition": broken(VIRTIO, "/boot/.*but there is", lambda p: listed(
        p, IN_BOOT)),
    "keyword misspelt": broken(VIRTIO, "kernal|no kernel", lambda p: listed(
        p, virt_label().replace("kernel", "kernal"))),
    "label's DTB missing": broken(SUNXI, "board.dtb", lambda p: listed(p, more={"board.dtb": None})),
    "overlay for a label that is not there": broken(SUNXI, "extra.dtbo", lambda p: listed(
        p, label(fdtoverlays="/extra.dtbo"), overlay("&uart9"))),
}
SCRIPTS = {
    "booti": sound(VIRTIO, scripted),
    "filesize kept in a variable": sound(VIRTIO, lambda p: scripted(
        p, ":${filesize}", ":${size}", LOAD_DTB + LOAD_INITRD,
        LOAD_INITRD + "setenv size ${filesize}\n" + LOAD_DTB)),
    "kernel from a list of names": sound(VIRTIO, lambda p: scripted(p, LOAD_KERNEL, (
        "for name in Image vmlinuz; do if test -e ${devtype} ${devnum}:1 ${name}; then\n"
        + LOAD_KERNEL.replace("vmlinuz", "${name}") + "fi; done\n"))),
    "gzip initramfs": sound(VIRTIO, lambda p: scripted(
        p, more={"initrd": gzip.compress(roots.archive({"init": p.init}))})),
    "booti with a uInitrd": sound(VIRTIO, uinitrd),
    "script behind a broken extlinux.conf": sound(VIRTIO, lambda p: scripted(p, more={CONF: OLD})),
    "optional file missing": sound(VIRTIO, lambda p: scripted(
        p, LOAD_KERNEL, f"if {LOAD} 0x45000000 uEnv.txt; then env import -t 0x45000000; fi\n{LOAD_KERNEL}")),
    "env import": sound(VIRTIO, lambda p: imported(p, "# which kernel\nimage=vmlinuz\n")),
    "env import -r of CRLF": sound(VIRTIO, lambda p: imported(p, "image=vmlinuz\r\n", "-t -r")),
    "mmc read": sound(SUNXI, lambda p: raw_kernel(p, "0x800")),
    "fdt apply": sound(SUNXI, lambda p: scripted(p, LOAD_INITRD, APPLY, more=overlay("&{/soc}"))),
    "env import of CRLF": broken(VIRTIO, "CRLF", lambda p: imported(
        p, "image=vmlinuz\r\n")),
    "mmc read of a decimal sector": broken(SUNXI, "2048|0x409000", lambda p: raw_kernel(p, "2048")),
    "fdt apply for a label that is not there": broken(SUNXI, "extra.dtbo", lambda p: scripted(
        p, LOAD_INITRD, APPLY, more=overlay("&uart9"))),
    "script as plain text": broken(VIRTIO, "boot.scr.*(text|mkimage|uImage)", lambda p: scripted(
        p, more={"boot.scr": commands(p)})),
    "script edited behind its header": broken(VIRTIO, "boot.scr.*CRC", lambda p: scripted(
        p, more={"boot.scr": script(commands(p)).replace(b"quiet", b"debug")})),
    "script with CRLF": broken(VIRTIO, "CRLF", lambda p: scripted(p, "\n", "\r\n")),
    "script without fi": broken(VIRTIO, "`if`|`fi`|syntax", lambda p: scripted(
        p, LOAD_KERNEL, f"if true; then\n{LOAD_KERNEL}")),
    "file name misspelt": broken(VIRTIO, "vmlinux", lambda p: scripted(p, "vmlinuz", "vmlinux")),
    "variable misspelt": broken(VIRTIO, "kernel_adr_r", lambda p: scripted(
        p, LOAD_KERNEL, LOAD_KERNEL.replace("addr", "adr"))),
    "command misspelt": broken(VIRTIO, "boooti", lambda p: scripted(p, "booti", "boooti")),
    "ext4load from FAT": broken(VIRTIO, "ext4load.*holds fat", lambda p: scripted(p, "load ", "ext4load ")),
    "load from the wrong partition": broken(VIRTIO, "partition|0:2", lambda p: scripted(
        p, "${distro_bootpart}", "2")),
    "boots another address": broken(VIRTIO, "0x4a000000", lambda p: scripted(
        p, f"booti {KERNEL}", "booti 0x4a000000")),
    "address below RAM": broken(SUNXI, "0x12000000", lambda p: scripted(p, KERNEL, "0x12000000")),
    "address above RAM": broken(VIRTIO, "0x82000000", lambda p: scripted(p, KERNEL, "0x82000000"),
                                "--ram", "0x40000000:1G"),
    "ramdisk inside the kernel": broken(VIRTIO, "initrd.*vmlinuz|vmlinuz.*initrd", lambda p: scripted(
        p, RAMDISK, "0x41000000", more={"vmlinuz": p.long_kernel})),
    "kernel over the DTB": broken(VIRTIO, "board.dtb.*vmlinuz|vmlinuz.*board.dtb", lambda p: scripted(
        p, "0x48000000", "0x41400000", LOAD_KERNEL + LOAD_DTB, LOAD_DTB + LOAD_KERNEL,
        more={"vmlinuz": p.long_kernel})),
    "booti on 32-bit ARM": broken(SUNXI, "booti", lambda p: scripted(p, "bootz", "booti")),
    "bootm of a zImage": broken(SUNXI, "zImage", lambda p: scripted(p, "bootz", "bootm")),
    "bootz of an Image": broken(VIRTIO, "bootz", lambda p: scripted(p, "booti", "bootz")),
    "Image.gz without kernel_comp_addr_r": broken(VIRTIO, "kernel_comp_addr_r", lambda p: scripted(
        p, more={"vmlinuz": gzip.compress(p.kernel[:MIB], 1)})),
    "raw ramdisk without a size": broken(VIRTIO, "size", lambda p: scripted(p, ":${filesize}", "")),
    "filesize of the DTB": broken(VIRTIO, "initrd.*(size|bytes)|(size|bytes).*initrd", lambda p: scripted(
        p, LOAD_DTB + LOAD_INITRD, LOAD_INITRD + LOAD_DTB,
        more={"initrd": roots.archive({"data": bytes(64 * KIB), "init": p.init})})),
    "uInitrd damaged": broken(VIRTIO, "initrd.*CRC", lambda p: uinitrd(p, lambda data: flipped(data, 300))),
    "DTB as source": broken(VIRTIO, "board.dtb", lambda p: scripted(
        p, more={"board.dtb": "/dts-v1/; / {};"})),
    "booti without a DTB": broken(VIRTIO, "device tree", lambda p: scripted(p, f"}} {FDT}\n", "}\n")),
}
FITS = {
    "FIT from a script": sound(VIRTIO, lambda p: fit_script(p, "#conf-1")),
    "FIT from extlinux.conf": sound(NVME, lambda p: disk(p, listing(
        p, virt_label(kernel="/image.fit", initrd=None, append=f"{ARGS} root=/dev/nvme0n1p2"), fit(p)),
        system(p))),
    "FIT whose label drops its ramdisk": broken(VIRTIO, "ramdisk", lambda p: listed(
        p, virt_label(kernel="/image.fit", initrd=None), fit(p))),
    "FIT without that configuration": broken(VIRTIO, "conf-2", lambda p: fit_script(p, "#conf-2")),
    "FIT damaged": broken(VIRTIO, "image.fit.*(hash|crc32)", lambda p: fit_script(
        p, damage=lambda data: flipped(data, 100 * KIB))),
    "FIT whose kernel lands on it": broken(VIRTIO, "0x44000000", lambda p: fit_script(p, load=0x44000000)),
}
LINUX = {
    "/init is a symlink": sound(VIRTIO, lambda p: with_initramfs(
        p, {"init": Link("bin/a"), "bin/a": p.init})),
    "rdinit=": sound(VIRTIO, lambda p: scripted(p, "quiet", "quiet rdinit=/linuxrc",
                                                more={"initrd": roots.archive({"linuxrc": p.init})})),
    "no /init": broken(VIRTIO, "/init", lambda p: with_initramfs(p, {"rootfs/init": p.init})),
    "/init not executable": broken(VIRTIO, "/init.*execut", lambda p: with_initramfs(
        p, {"init": (p.init, 0o644)})),
    "/init without its shell": broken(VIRTIO, "/bin/sh", lambda p: with_initramfs(
        p, {"init": "#!/bin/sh\n"})),
    "/init for x86": broken(VIRTIO, "x86", lambda p: with_initramfs(p, {"init": init(elf.X86_64)})),
    "root by name": sound(NVME, lambda p: rooted(p, "root=/dev/nvme0n1p2 rootwait")),
    "root by PARTUUID": sound(NVME, lambda p: rooted(p, f"root=PARTUUID={DISK_ID}-02 rootwait")),
    "root by a GPT's PARTUUID": sound(NVME, lambda p: rooted(
        p, f"root=PARTUUID={PART_UUID.format(2).upper()} rootwait", table="gpt")),
    "root by PARTLABEL": sound(NVME, lambda p: rooted(p, "root=PARTLABEL=os rootwait", table="gpt")),
    "root in a logical partition": sound(NVME, lambda p: logical_root(p, 5)),
    "root by LABEL with an initramfs": sound(NVME, lambda p: rooted(p, "root=LABEL=system", None, True)),
    "root by the script's `part uuid`": sound(NVME, lambda p: disk(p, volume(p, loose(p, {"boot.scr": script(
        commands(p, "setenv bootargs", "part uuid nvme 0:2 id\nsetenv bootargs root=PARTUUID=${id} rootwait",
                 f"{RAMDISK}:${{filesize}}", "-"))})), system(p))),
    "init=": sound(NVME, lambda p: rooted(p, "root=/dev/nvme0n1p2 init=/app", system(p, {"app": p.init}))),
    "root past the last partition": broken(NVME, "nvme0n1p3", lambda p: rooted(p, "root=/dev/nvme0n1p3")),
    "root by a stale PARTUUID": broken(NVME, "0badc0de", lambda p: rooted(
        p, "root=PARTUUID=0badc0de-02 rootwait loglevel=7")),
    "root by the file system's UUID as PARTUUID": broken(NVME, FS_UUID.format(2), lambda p: rooted(
        p, f"root=PARTUUID={FS_UUID.format(2)}", table="gpt")),
    "root by LABEL without an initramfs": broken(NVME, "LABEL.*initramfs", lambda p: rooted(
        p, "root=LABEL=system")),
    "root by a wrong LABEL": broken(NVME, "rootfs", lambda p: rooted(p, "root=LABEL=rootfs", None, True)),
    "root is the extended partition": broken(NVME, "p2|-02", lambda p: logical_root(p, 2)),
    "root behind a GPT with only its backup": broken(NVME, "GPT", lambda p: erased(
        rooted(p, "root=PARTLABEL=os", table="gpt"), 2)),
    "root of another rootfstype": broken(NVME, "rootfstype", lambda p: rooted(
        p, "root=/dev/nvme0n1p2 rootfstype=ext2")),
    "root unpacked into a directory": broken(NVME, "p2.*init", lambda p: rooted(
        p, "root=/dev/nvme0n1p2", system(p, {"rootfs/sbin/init": p.init}))),
    "root's init not executable": broken(NVME, "init.*execut", lambda p: rooted(
        p, "root=/dev/nvme0n1p2", system(p, {"sbin/init": (p.init, 0o644)}))),
    "init= missing": broken(NVME, "/lib/systemd/systemd", lambda p: rooted(
        p, "root=/dev/nvme0n1p2 init=/lib/systemd/systemd")),
}
DESIGNS = {**FIRST_STAGES, **ENVIRONMENTS, **SEARCHES, **EXTLINUX, **SCRIPTS, **FITS, **LINUX}
