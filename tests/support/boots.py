"""Small bootable images for the boot rules, made by the reference tools, with one thing wrong at a time."""
import gzip
import os
import re
import shutil
import struct

from . import bootpack, read, run, write
from .its import LOAD, write_source

ADDRESS = 0x50000000
BOARD = ("--address", hex(ADDRESS), "--ram", "0x40000000:1G", "--bootm-len", "128M")
STUB_MARKER = "@RAN@"
BOOTM = f"bootm {ADDRESS:#x}#conf-1"
# What U-Boot prints when it has jumped to something that is no code.
CRASH = 'Starting kernel.*"Synchronous Abort"'


def stub_kernel(size=8192, image_size=0x10000):
    """An arm64 Image that prints STUB_MARKER on QEMU's serial port and switches the machine off."""
    code = [0xd2a12001]  # mov x1, #0x09000000
    for character in (STUB_MARKER + "\n").encode():
        code += [0x52800002 | character << 5, 0xb9000022]  # mov w2, #character; str w2, [x1]
    code += [0x52800100, 0x72b08000, 0xd4000002, 0x14000000]  # w0 = PSCI's SYSTEM_OFF; hvc #0; b .
    header = struct.pack("<IIQQQ24x4sI", 0x14000010, 0, 0, image_size, 0xa, b"ARMd", 0)  # b +64
    return (header + struct.pack(f"<{len(code)}I", *code)).ljust(size, b"\0")


def elf(machine=183, interpreter=None):
    """The headers of a 64-bit program, for arm64 by default."""
    name = (interpreter or "").encode() + b"\0"
    header = struct.pack("<4s3B9xHHIQQQIHHHHHH", b"\x7fELF", 2, 1, 1, 2, machine, 1, 0, 64, 0, 0, 64, 56, 1,
                         0, 0, 0)
    return header + struct.pack("<IIQQQQQQ", 3 if interpreter else 1, 4, 120, 0, 0, len(name), len(name),
                                1) + name


def cpio(files, base=None, directories=True):
    """GNU cpio's archive of {name: contents or (contents, mode)} over a directory; None removes a file."""
    shutil.rmtree("cpio-root", ignore_errors=True)
    if base:
        shutil.copytree(base, "cpio-root", symlinks=True)
    for name, contents in files.items():
        if contents is None:
            os.remove(f"cpio-root/{name}")
            continue
        contents, mode = contents if isinstance(contents, tuple) else (contents, 0o755)
        os.chmod(write(f"cpio-root/{name}", contents), mode)
    names = run("find", ".", "-mindepth", "1", *([] if directories else ["!", "-type", "d"]), "-printf",
                "%P\n",
                cwd="cpio-root").bytes
    return run("cpio", "-o", "-H", "newc", stdin=names, cwd="cpio-root").bytes


def piped(data, *command):
    return run(*command, stdin=data).bytes


def dtb(body="", *options, plugin=False):
    text = f"/dts-v1/; /plugin/; {body}" if plugin else f"/dts-v1/; / {{ {body} }};"
    return piped(text.encode(), "dtc", "-q", "-I", "dts", "-O", "dtb", *options)


def its(kernel=(), fdt=(), ramdisk=(), conf=(), images=(), confs=(), root=(), hash_node="hash-1"):
    """A sound source, with the given properties changed; None leaves one out."""
    roles = {"kernel": {"data": stub_kernel(), **dict(kernel)},
             "fdt": {"data": dtb('compatible = "test,board";'), **dict(fdt)},
             "ramdisk": {"data": cpio({"init": elf()}), **dict(ramdisk)}}
    every = {"description": "test", hash_node: {"algo": "sha256"} if hash_node else None}
    confs = {name: {"description": "test", **values} for name, values in dict(confs).items()}
    return write_source(roles, every, conf, images, confs, {"timestamp": 1, **dict(root)}, suffix="")


def fit(*options, **changes):
    """mkimage's build of its(). It leaves the file even where it then complains of it."""
    if os.path.exists("test.fit"):
        os.remove("test.fit")
    run("mkimage", *options, "-f", its(**changes), "test.fit", status=None)
    return "test.fit"


def uimage(*parts, kind="kernel", compression="none", load=LOAD, entry=None, arch="arm64", name="test.uimg"):
    files = [str(write(f"part-{index}", part)) for index, part in enumerate(parts)]
    run("mkimage", "-A", arch, "-T", kind, "-C", compression, "-a", hex(load), "-e", hex(entry or load),
        "-d", ":".join(files), name)
    return name


def debian_uboot(board, directory="debian-uboot"):
    """A build directory, for --uboot, of one of Debian's U-Boots for QEMU."""
    write(f"{directory}/.config",
          gzip.decompress(read(f"/usr/share/doc/u-boot-qemu/configs/config.{board}.gz")))
    shutil.copy(f"/usr/lib/u-boot/{board}/u-boot.bin", directory)
    return directory


def findings(*words, least="warning"):
    """{id: severity} of `check`, whose exit status must agree. Each finding must have a remedy."""
    order = ["ok", "note", "warning", "error"]
    result = bootpack("check", *words, "--json", status=None)
    assert "error" not in result.json, result.text
    found = sorted((f for f in result.json["findings"] if order.index(f["severity"]) >= order.index(least)),
                   key=lambda f: order.index(f["severity"]))
    assert all(f["remedy"] for f in found), found
    assert result.status == any(f["severity"] == "error" for f in found)
    return {f["id"]: f["severity"] for f in found}


def errors(*words):
    return {name for name, severity in findings(*words).items() if severity == "error"}


def assert_stopped(console, reason):
    """The stub kernel did not run, and the console matches `reason`."""
    assert re.search(reason, console, re.S) and STUB_MARKER not in console, console
