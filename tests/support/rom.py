"""First stages of Allwinner, Rockchip, MediaTek and i.MX chips, as Debian's mkimage makes them."""
from . import bootpack, filler, read, write
from .legacy import debian


def made(words, *payloads, name="image"):
    """Runs `mkimage -T WORDS` on the payloads."""
    files = [str(write(f"input-{index}", data)) for index, data in enumerate(payloads or [filler(3000)])]
    debian("mkimage", "-T", *words.split(), "-d", ":".join(files), name)
    return name


def shown(path):
    return bootpack("show", path, "--json", "--depth", "1").json["image"]


def part_names(path):
    return [part["name"] for part in shown(path)["parts"]]


def errors(path):
    return bootpack("verify", path, "--json", status=1).ids("error")


def replaced(path, part, data, **options):
    """The bytes of the image with that part exchanged; or the run, if it is given a `status`."""
    result = bootpack("replace", path, part, write("new", data), "-o", "edited", **options)
    return result if options else read("edited")


def patched(path, offset, value, name="patched"):
    data = read(path)
    return write(name, data[:offset] + value + data[offset + len(value):])
