"""Flash dumps, for seeds.py."""
import gzip
import struct
import zlib

LIST = b"mtdparts=nor:1k(u-boot)ro,512@0x400(env),-(kernel);nand:1m(a)\0"
PARTITIONS = b'''/dts-v1/; / { partitions { compatible = "fixed-partitions"; a@0 { reg = <0 0x600>; };
    b@600 { label = "kernel"; reg = <0x600 0>; partition@0 { reg = <0 0 64>; }; }; }; };'''


def dumps(uimage: bytes, dtb: bytes, others: list[bytes]) -> list[bytes]:
    """`dtb` lists partitions. Each of `others` gets a dump of its own."""
    variables = (LIST + b"bootdelay=1\0\0").ljust(508, b"\xff")
    start = b"unknown code".ljust(1024, b"\xff") + struct.pack("<I", zlib.crc32(variables)) + variables
    return [start + uimage, gzip.compress(start + uimage, mtime=0), b"vendor" + uimage + dtb, uimage + uimage,
            (LIST + dtb).ljust(1536, b"\0") + uimage.ljust(512, b"\xff"),
            *(start + other for other in others)]
