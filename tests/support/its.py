"""The generator of FIT sources.

A node is a dict. A str or a list of them is a string property, an int a cell, a Path or bytes an /incbin/,
and a dict a subnode. None leaves the item out. Source under the key TEXT ends the node as it is.
"""
from pathlib import Path

from . import write

TEXT = ""
LOAD = 0x40400000
LABELS = {
    "kernel": {"type": "kernel", "os": "linux", "load": LOAD, "entry": LOAD},
    "fdt": {"type": "flat_dt"},
    "ramdisk": {"type": "ramdisk", "os": "linux"},
}


def _item(node_name, name, value):
    if isinstance(value, bytes):
        value = write(f"{node_name}.bin", value)
    if name == TEXT:
        return value
    if isinstance(value, dict):
        return _node(name, value)
    if isinstance(value, Path):
        return f'{name} = /incbin/("{value}");'
    if isinstance(value, int):
        return f"{name} = <{value:#x}>;" if value > 9 else f"{name} = <{value}>;"
    strings = ", ".join(f'"{text}"' for text in ([value] if isinstance(value, str) else value))
    return f"{name} = {strings};"


def _node(name, items):
    given = sorted(((key, value) for key, value in items.items() if value is not None),
                   key=lambda item: (item[0] == TEXT, isinstance(item[1], dict)))
    return "\n".join([f"{name} {{", *(_item(name, *item) for item in given), "};"])


def write_source(roles, every=(), conf=(), images=(), confs=(), root=(), suffix="-1", path="test.its"):
    """Writes a sound source with an image for each of {role: changes}, and a conf-1 that names them.

    `every` goes into each image. `conf` and `root` change those nodes; `images` and `confs` add others.
    """
    nodes = {role + suffix: {**LABELS[role], **changes} for role, changes in roles.items()} | dict(images)
    common = {"data": None, "arch": "arm64", "compression": "none", **dict(every)}
    first = {"description": "test", **{role: role + suffix for role in roles}, **dict(conf)}
    return write(path, "/dts-v1/;\n" + _node("/", {
        "description": "test", **dict(root),
        "images": {name: node if name == TEXT else common | node for name, node in nodes.items()},
        "configurations": {"default": "conf-1", "conf-1": first, **dict(confs)}}))
