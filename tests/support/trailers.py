"""What vendors append to an image, made from the formats' descriptions."""
import hashlib
import struct
import zlib

METADATA = b'{"supported_devices":["acme,board"]}\n'


def fwtool(data, block=bytes(8) + METADATA, kind=1):
    """OpenWrt's trailer: metadata, or with kind 0 a signature."""
    data += block
    return data + struct.pack(">4sIB3xI", b"FWx0", zlib.crc32(data) ^ 0xffffffff, kind, len(block) + 16)


def md5_line(data, rest=b"\n"):
    return data + hashlib.md5(data).hexdigest().encode() + rest


TRAILERS = {
    "fwtool": fwtool,
    "md5": md5_line,
    "md5-bare": lambda data: md5_line(data, b""),
    "md5sum": lambda data: md5_line(data, b"  firmware.bin\n"),
    "md5-raw": lambda data: data + hashlib.md5(data).digest(),
    "md5-then-fwtool": lambda data: fwtool(md5_line(data)),
}


def without(trailer, data):
    """The bytes before a trailer, which has to be the right one for them."""
    body = data[:-len(TRAILERS[trailer](b""))]
    assert TRAILERS[trailer](body) == data, "the trailer is stale"
    return body
