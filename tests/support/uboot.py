"""Stand-ins for U-Boot binaries, and what other tools read in real ones."""
import re
import struct

from . import filler, pad, run, write

BANNER = "U-Boot 2024.04-test (Apr 02 2024 - 10:00:00 +0000)"
SPL_BANNER = BANNER.replace("U-Boot", "U-Boot SPL")
VARIABLES = {"bootcmd": "run distro_bootcmd", "bootdelay": "2", "baudrate": "115200",
             "kernel_addr_r": "0x40400000"}
ARM_VECTORS = struct.pack("<15I", 0xea0000b8, *[0xe59ff014] * 7, *range(0x60, 0x220, 0x40))


def entries(variables):
    return b"".join(f"{name}={value}\0".encode() for name, value in variables.items()) + b"\0"


def binary(dtb=b"", banner=BANNER, variables=VARIABLES, embedded=b"", seed=0, verifies=True,
           entry=ARM_VECTORS):
    """Code, constants and data in the order that the linker gives them, and `dtb` appended."""
    constants = b"\0%s: bad size=%d\n\0" + entries(variables) + b"rsa,modulus\0" * verifies
    constants += banner.encode() + b"\0"
    return pad(pad(entry + filler(600, seed) + constants, 8) + embedded + filler(300, (seed, 1)), 8) + dtb


def control_dtb(model="Test board", more="", *options):
    source = f'/dts-v1/; / {{ model = "{model}"; compatible = "test,board"; {more} }};'
    return run("dtc", "-q", "-O", "dtb", *options, stdin=source.encode()).bytes


def firmware_fit(code, *dtbs, out="u-boot.itb"):
    """A FIT as U-Boot's own build makes it."""
    listed = [word for i, dtb in enumerate(dtbs) for word in ("-b", write(f"board-{i}.dtb", dtb))]
    run("mkimage", "-f", "auto", "-A", "arm", "-T", "firmware", "-O", "u-boot", "-C", "none", "-a", "0", "-e",
        "0",
        "-E", "-d", write("code.bin", code), *listed, out)
    return out


def firmware_uimage(code, compression="none", out="u-boot.img"):
    run("mkimage", "-A", "arm", "-T", "firmware", "-O", "u-boot", "-C", compression, "-d",
        write("code.bin", code), out)
    return out


def strings_match(path, pattern):
    """The group of the last match among the lines that binutils' `strings` prints, or None."""
    found = re.findall(pattern, run("strings", "-a", path).out, re.M)
    return found[-1] if found else None


def optee_v1(init, paged=b"", load=0x1_0e10_0000):
    return struct.pack("<4sBBH5I", b"OPTE", 1, 1, 0, len(init), load >> 32, load & 0xffffffff, 0x50000,
                       len(paged)) + init + paged


def optee_v2(*images):
    """Each image is (load address, id, size)."""
    return struct.pack("<4sBBHI", b"OPTE", 2, 0, 0, len(images)) + b"".join(
        struct.pack("<4I", load >> 32, load & 0xffffffff, kind, size) for load, kind, size in images)
