"""Flash dumps, laid out from what the reference tools make."""
from . import bootpack, write
from .legacy import debian_env, debian_uimage

KIB = 1024


def laid_out(pieces, size=0, fill=b"\xff"):
    """The pieces at their offsets."""
    data = b""
    for offset, piece in sorted(pieces.items()):
        assert len(data) <= offset
        data = data.ljust(offset, fill) + piece
    return data.ljust(size, fill)


def uimage(payload):
    return debian_uimage("-T", "firmware", "-O", "u-boot", "-n", "U-Boot", parts=[payload])


def env(text, *words, size=8 * KIB):
    return debian_env(text, "-s", size, *words)


def shown(data, *words):
    return bootpack("show", write("dump", data), "--json", *words).json["image"]


def stretches(data):
    """(offset, size, content) for each line of the map."""
    return [(int(line["offset"], 16), line["size"], line["content"])
            for line in shown(data, "--depth", "1")["map"]]


def images(data):
    """{offset: format} of what was found."""
    others = {"erased", "zeros", "padding", "unknown data", "not searched"}
    return {offset: content for offset, _, content in stretches(data) if content not in others}


def cat(path, image="dump"):
    return bootpack("cat", image, path).bytes
