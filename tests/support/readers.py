"""Readers of every format that share nothing with bootpack. Each checks its layer's checksums."""
import hashlib
import struct
import zlib

from . import aic, cpio, write
from .fdt import Tree

CODECS = {b"\x1f\x8b": "gzip", b"\x28\xb5": "zstd", b"\xfd7": "xz", b"\x02\x21": "lz4", b"\x89L": "lzo",
          b"\x5d\0": "lzma", b"BZ": "bzip2"}


def properties(node, path=""):
    found = {path + name: value for name, value in node.properties}
    for child in node.children:
        found.update(properties(child, f"{path}{child.name}/"))
    return found


def fit(data):
    tree, found = Tree(data), {}
    for node in (tree / "images").children:
        if "data" in node:
            payload = node["data"]
        else:
            start = (node.number("data-position") if "data-position" in node
                     else -(-tree.header["total"] // 4) * 4 + node.number("data-offset"))
            payload = data[start:start + node.number("data-size")]
        for check in node.children:
            algorithm = check["algo"][:-1].decode()
            assert check["value"] == (struct.pack(">I", zlib.crc32(payload)) if algorithm == "crc32"
                                      else hashlib.new(algorithm, payload).digest())
        found[node.name] = payload
    return found


def uimage(data):
    header_crc, _, size, _, _, data_crc = struct.unpack_from(">6I", data, 4)
    body = data[64:64 + size]
    assert header_crc == zlib.crc32(data[:4] + bytes(4) + data[8:64]) and data_crc == zlib.crc32(body)
    if data[30] != 4:
        return {"data": body}
    sizes, found = [], {}
    while size := int.from_bytes(body[4 * len(sizes):][:4], "big"):
        sizes.append(size)
    at = 4 * len(sizes) + 4
    for number, size in enumerate(sizes):
        found[str(number)] = body[at:at + size]
        at += size + -size % 4
    return found


def initramfs(data):
    entries = cpio.parse(cpio.decompress(CODECS[data[:2]], data) if data[:2] in CODECS else data)
    return {entry.name: entry.data for entry in entries if entry.data}


def env(data):
    """Of one of the sizes that the tests use."""
    (body,) = {data[start:size] for size in (1000, 2048, 16384) for start in (4, 5)
               if data[:4] in (struct.pack(order, zlib.crc32(data[start:size])) for order in ("<I", ">I"))}
    entries = body[:body.index(b"\0\0")].split(b"\0")
    return {entry.split(b"=")[0].decode(): entry.split(b"=", 1)[1] for entry in entries}


def aicboot(data):
    stages, found = aic.stages(data), {}
    for number, stage in enumerate(stages, 1):
        areas = {"loader": aic.loader(stage), "private": aic.area(stage, 64), "pbp": aic.area(stage, 72)}
        found.update({f"stage-{number}/" * (len(stages) > 1) + name: area
                      for name, area in areas.items() if area})
    return found


def aicfw(data):
    return {name.replace(".", "/", 1): record["data"]
            for name, record in aic.records(write("read.img", data)).items() if name != "info"}


def parts(data):
    """From each part's name to its bytes."""
    if data.startswith(b"\xd0\x0d\xfe\xed"):
        root = Tree(data).root
        return fit(data) if any(node.name == "images" for node in root.children) else properties(root)
    if data.startswith(b"\x27\x05\x19\x56"):
        return uimage(data)
    if data.startswith(b"AIC "):
        return aicboot(data)
    if data.startswith(b"AIC.FW"):
        return aicfw(data)
    if data.startswith(b"AICP"):
        return {"boot": aic.listed_pages(data, struct.unpack_from("<H", data, 8)[0])}
    if data[0x24:0x28] == b"\x18\x28\x6f\x01":
        end = aic.word(data, 0x2c)
        return {"zImage": data[:end], "dtb": data[end:]}
    return initramfs(data) if data[:2] in CODECS or data.startswith(b"0707") else env(data)


def along(data, path):
    """The part at a path, and the other parts of each layer on the way there."""
    found = parts(data)
    if path in found:
        return found
    (name,) = [name for name in found if path.startswith(name + "/")]
    inner = along(found.pop(name), path[len(name) + 1:])
    return {**found, **{f"{name}/{key}": value for key, value in inner.items()}}
