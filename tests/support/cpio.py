"""Writing and parsing cpio archives without bootpack, and compressing them with the usual tools."""
import stat
from collections import namedtuple

from . import bootpack, pad, run

FIELDS = "ino mode uid gid links mtime size major minor rmajor rminor name_size checksum".split()
Entry = namedtuple("Entry", ["name", "data", "offset", "data_offset", *FIELDS])

# In the variants that Linux reads.
COMPRESSORS = {
    "gzip": "gzip -n",
    "bzip2": "bzip2",
    "lzma": "xz --format=lzma -1",
    "xz": "xz --check=crc32 -1",
    "lzo": "lzop",
    "lz4": "lz4 -l",
    "zstd": "zstd",
}


def compress(codec, data):
    """`codec` is a name above, or a command line."""
    return run(*COMPRESSORS.get(codec, codec).split(), "-c", stdin=data).bytes


def decompress(codec, data):
    return run(*COMPRESSORS[codec].split(), "-dc", stdin=data).bytes


def raw(text):
    return text.encode() if isinstance(text, str) else text


def entry(name, mode, data=b"", magic="070701", **fields):
    name, data = raw(name) + b"\0", raw(data)
    values = {"mode": mode, "links": 1, "mtime": 1000, "size": len(data), "name_size": len(name),
              "checksum": sum(data) if magic == "070702" else 0, **fields}
    assert set(values) <= set(FIELDS)
    header = magic + "".join(f"{values.get(field, 0):08x}" for field in FIELDS)
    return pad(header.encode() + name) + pad(data)


def file(name, data=b"", mode=0o644, **fields):
    return entry(name, stat.S_IFREG | mode, data, **fields)


def directory(name, mode=0o755, **fields):
    return entry(name, stat.S_IFDIR | mode, **{"links": 2, **fields})


def symlink(name, target, **fields):
    return entry(name, stat.S_IFLNK | 0o777, target, **fields)


def device(name, rmajor, rminor, mode=stat.S_IFCHR | 0o600, **fields):
    return entry(name, mode, rmajor=rmajor, rminor=rminor, **fields)


TRAILER = entry("TRAILER!!!", 0, mtime=0)


def archive(*entries):
    return b"".join(entries) + TRAILER


def with_bootconfig(image, text, wrong_by=0):
    body = pad(image + raw(text) + b"\0")[len(image):]
    return (image + body + len(body).to_bytes(4, "little") + (sum(body) + wrong_by).to_bytes(4, "little")
            + b"#BOOTCONFIG\n")


def parse(data):
    """The entries of the plain archive at the start, without its trailer."""
    entries, at = [], 0
    while True:
        assert data[at:at + 6] in (b"070701", b"070702"), f"no header at {at}"
        values = dict(zip(FIELDS, (int(data[i:i + 8], 16) for i in range(at + 6, at + 110, 8))))
        name = data[at + 110:at + 110 + values["name_size"]].rstrip(b"\0").decode(errors="surrogateescape")
        if name == "TRAILER!!!":
            return entries
        start = (at + 110 + values["name_size"] + 3) & ~3
        entries.append(Entry(name, data[start:start + values["size"]], at, start, **values))
        at = (start + values["size"] + 3) & ~3


def names(image, *words, **options):
    """What `bootpack ls` lists."""
    return bootpack("ls", image, *words, **options).out.splitlines()


def segments(image):
    """The fields that `bootpack show` gives for each segment."""
    return [s["fields"] for s in bootpack("show", "--json", image).json["image"]["sections"]]
