"""An image as the reference tools read it, through every layer and without bootpack.

Reading asserts every checksum. Where no packaged tool knows a vendor's dialect, the reader here stands alone.
"""
import hashlib
import re
import stat
import struct
import zlib
from dataclasses import dataclass, field

from . import cpio, pad, read, run, write
from .fdt import Tree, cells

UIMAGE_MAGIC, DTB_MAGIC, CPIO_MAGICS = b"\x27\x05\x19\x56", b"\xd0\x0d\xfe\xed", (b"070701", b"070702")
CODEC_MAGICS = {"gzip": b"\x1f\x8b", "bzip2": b"BZh", "lzma": b"\x5d\0\0", "xz": b"\xfd7zXZ",
                "lzo": b"\x89LZO", "lz4": b"\x02\x21\x4c\x18", "zstd": b"\x28\xb5\x2f\xfd"}
MULTI, SCRIPT = 4, 6
FIT_PLACEMENT = ("data", "data-size", "data-offset", "data-position", "totalsize")


@dataclass
class Layer:
    format: str
    parts: dict  # the bytes of each part, by name
    kept: dict  # whatever else an edit has to keep
    dialect: str = ""
    inner: dict = field(default_factory=dict)  # the Layer of each part that is an image itself

    def walk(self, prefix=""):
        """Each layer, after what the paths of its parts start with."""
        yield prefix, self
        for name, layer in self.inner.items():
            yield from layer.walk(f"{prefix}{name}/")


def dumpimage(data, kind, count):
    image, parts = write("reference.img", data), []
    for index in range(count):
        run("dumpimage", "-T", kind, "-p", index, "-o", "reference.part", image)
        parts.append(read("reference.part"))
    return parts


def word_sum(data):
    return sum(word for word, in struct.iter_unpack("<I", pad(data))) & 0xffffffff


def without_openwrt_trailer(data):
    """Takes off the blocks that OpenWrt's fwtool appends, each of which ends in a CRC of all before it."""
    while data[-16:-12] == b"FWx0":
        crc, size = struct.unpack(">I4xI", data[-12:])
        assert crc == zlib.crc32(data[:-16]) ^ 0xffffffff, "the CRC of OpenWrt's trailer is wrong"
        data = data[:-size]
    return data


def what_follows(data, end):
    """The data after an image, less the padding around it."""
    return {"what follows": without_openwrt_trailer(data)[end:].strip(b"\0\xff"),
            "has OpenWrt's trailer": data[-16:-12] == b"FWx0"}


def split_at_table(body):
    """The parts of a script or multi image, and the word that ends their sizes."""
    sizes = []
    while (word := struct.unpack_from(">I", body, 4 * len(sizes))[0]) not in (0, 0xffffffff):
        sizes.append(word)
    parts, offset = [], 4 * len(sizes) + 4
    for size in sizes:
        parts.append(body[offset:offset + size])
        offset += size + -size % 4
    return parts, word


def read_uimage(data):
    header_crc, size, data_crc = struct.unpack_from(">4xI4xI8xI", data)
    header, body = data[:4] + bytes(4) + data[8:64], data[64:64 + size]
    has_table = data[30] in (MULTI, SCRIPT)
    checksum = zlib.crc32 if zlib.crc32(header) == header_crc else word_sum
    assert (checksum(header), checksum(body)) == (header_crc, data_crc), "a checksum of the uImage is wrong"
    parts, table_end = split_at_table(body) if has_table else ([body], 0)
    dialect = "sunplus" if checksum is word_sum else "rockchip" if table_end else ""
    if not dialect:  # The tools take the rest of the file for data, where U-Boot goes by the header.
        split = parts if data[30] == MULTI else [body]  # dumpimage leaves a script's table on
        assert dumpimage(data[:64 + size], "kernel", len(split)) == split
    names = map(str, range(len(parts))) if has_table else ["data"]
    kept = {"header": data[8:12] + data[16:24] + data[28:64], "is a script": data[30] == SCRIPT}
    return Layer("uimage", dict(zip(names, parts)), {**kept, **what_follows(data, 64 + size)}, dialect)


def properties(node, prefix=""):
    found = {prefix + name: value for name, value in node.properties}
    for child in node.children:
        found.update(properties(child, f"{prefix}{child.name}/"))
    return found


def fit_payload(data, node, base):
    """An image's data, and the offset of its end if it is external."""
    if "data" in node:
        return node["data"], 0
    start = node.number("data-position") if "data-position" in node else base + node.number("data-offset")
    end = start + node.number("data-size")
    assert end <= len(data), f"{node.name} lies outside the file"
    return data[start:end], end


def digest(algorithm, data):
    return cells(zlib.crc32(data)) if algorithm == "crc32" else hashlib.new(algorithm, data).digest()


def with_timestamp(data):
    """dumpimage refuses a FIT that has none, as some of binman's do."""
    fit = Tree(data)
    if "timestamp" in fit.root:
        return data
    fit.root["timestamp"] = cells(0)
    return read(fit.save("reference.fit"))


def read_fit(data, fit):
    images, total = (fit / "images").children, fit.header["total"]
    rockchip = "totalsize" in fit.root
    base = total + -total % (512 if rockchip else 4)
    parts, ends = zip(*(fit_payload(data, node, base) for node in images))
    for node, part in zip(images, parts):
        for child in node.children:
            if child.name.startswith("hash"):
                assert child["value"] == digest(child["algo"][:-1].decode(), part), f"{node.name} is damaged"
    if not rockchip or not any("data-offset" in node for node in images):
        assert dumpimage(with_timestamp(data), "flat_dt", len(parts)) == list(parts)
    kept = {path: value for path, value in properties(fit.root).items()
            if path.split("/")[-1] not in FIT_PLACEMENT and not re.search(r"/hash[^/]*/value$", path)}
    kept["placement"] = [[name for name in FIT_PLACEMENT if name in node] for node in (fit.root, *images)]
    return Layer("fit", {node.name: part for node, part in zip(images, parts)},
                 {**kept, **what_follows(data, max(total, *ends))})


def read_dtb(data):
    parsed = Tree(data)
    if any(child.name == "images" for child in parsed.root.children):
        return read_fit(data, parsed)
    # What dtc writes again is what dtc has read.
    rewritten = run("dtc", "-q", "-f", "-I", "dtb", "-O", "dtb", write("reference.dtb", data)).bytes
    return Layer("dtb", properties(Tree(rewritten).root),
                 {"reservations": data[parsed.header["reservations"]:parsed.header["structure"]].strip(b"\0"),
                  "cpu": parsed.header["cpu"], **what_follows(data, parsed.header["total"])})


def read_cpio(archive, codec):
    entries = cpio.parse(archive)
    listed = run("cpio", "-it", "--quiet", stdin=archive).bytes.decode(errors="surrogateescape")
    assert listed.splitlines() == [entry.name for entry in entries]
    named = {re.sub(r"^\.?/", "", entry.name): entry for entry in entries}
    files = {name: entry.data for name, entry in named.items()
             if stat.S_ISREG(entry.mode) and entry.links == 1}
    kept = {name: (entry.mode, entry.uid, entry.gid, entry.rmajor, entry.rminor,
                   None if name in files else (entry.data, entry.mtime)) for name, entry in named.items()}
    return Layer("initramfs", files, {**kept, "/codec": codec})


def read_env(data):
    sizes = [len(data), *(1 << bits for bits in range(10, 21) if 1 << bits < len(data))]
    fitting = [(size, start, order) for size in sizes for start in (4, 5) for order in ("little", "big")
               if zlib.crc32(data[start:size]).to_bytes(4, order) == data[:4]]
    if not fitting:
        return None
    size, start, order = fitting[0]
    allwinner = start == 4 and data[4] == 0
    lines = data[start + allwinner:size].split(b"\0\0")[0].split(b"\0")
    variables = {name.decode(): value for name, _, value in (line.partition(b"=") for line in lines)}
    if order == "little" and not allwinner:  # fw_printenv knows only its own byte order.
        copies = [write(f"reference-{index}.env", data).resolve() for index in range(start - 3)]
        write("fw_env.config", "".join(f"{copy} 0 {size:#x}\n" for copy in copies))
        assert run("fw_printenv", "-c", "fw_env.config", *variables).bytes == b"".join(
            name.encode() + b"=" + value + b"\n" for name, value in variables.items())
    kept = {"form": fitting[0], "rest": data[size:]}
    return Layer("env", variables, kept, "allwinner" if allwinner else "")


def read_layer(data):
    """None for what is no image."""
    if data.startswith(UIMAGE_MAGIC):
        return read_uimage(data)
    if data.startswith(DTB_MAGIC):
        return read_dtb(data)
    codec = next((name for name, magic in CODEC_MAGICS.items() if data.startswith(magic)), None)
    if codec:  # A kernel may have other data after its stream, for which the tools exit with an error.
        data = run(*cpio.COMPRESSORS[codec].split(), "-dc", stdin=data, status=None).bytes
    return read_cpio(data, codec) if data.startswith(CPIO_MAGICS) else None


def read_image(data):
    layer = read_layer(data)
    if layer and layer.format in ("uimage", "fit"):
        layer.inner = {name: inner for name, part in layer.parts.items() if (inner := read_image(part))}
    return layer


def read_file(path):
    layer = read_image(read(path)) or read_env(read(path))
    assert layer, f"{path} is no image, or is an environment with a wrong CRC"
    return layer
