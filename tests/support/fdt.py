"""A flattened device tree in Python, to inspect images and to craft ones that no tool would."""
import struct
from pathlib import Path

from . import pad, run

BEGIN, END_NODE, PROPERTY, NOP, END = 1, 2, 3, 4, 9
HEADER = ("magic", "total", "structure", "strings", "reservations", "version", "compatible", "cpu",
          "strings_size", "structure_size")


def cells(*values):
    return struct.pack(f">{len(values)}I", *values)


def strings(*texts):
    return b"".join(text.encode() + b"\0" for text in texts)


def source_of(path, *options):
    """dtc's view of a tree."""
    return run("dtc", "-q", *options, "-I", "dtb", "-O", "dts", path).out


class Node:
    def __init__(self, name, properties=(), children=()):
        self.name = name
        self.properties = list(properties)  # (name, value), so that a name can repeat
        self.children = list(children)

    def __truediv__(self, name):
        return next(child for child in self.children if child.name == name)

    def __getitem__(self, name):
        return dict(self.properties)[name]

    def __contains__(self, name):
        return name in dict(self.properties)

    def __setitem__(self, name, value):
        if name not in self:
            self.properties.append((name, value))
        self.properties = [(key, value if key == name else old) for key, old in self.properties]

    def __delitem__(self, name):
        self.properties = [item for item in self.properties if item[0] != name]

    def number(self, name):
        return int.from_bytes(self[name], "big")


class Tree:
    """Keeps the strings block, so that signatures stay valid where nothing that they cover is changed."""

    def __init__(self, source):
        data = source if isinstance(source, bytes) else Path(source).read_bytes()
        self.header = dict(zip(HEADER, struct.unpack(">10I", data[:40])))
        self.strings = data[self.header["strings"]:][:self.header["strings_size"]]
        self.external = data[self.header["total"]:]
        offset, stack = self.header["structure"], [Node("")]
        while (token := int.from_bytes(data[offset:offset + 4], "big")) != END:
            offset += 4
            if token == BEGIN:
                name = data[offset:data.index(b"\0", offset)]
                stack.append(Node(name.decode("latin-1")))
                stack[-2].children.append(stack[-1])
                offset += len(pad(name + b"\0"))
            elif token == PROPERTY:
                size, name_offset = struct.unpack_from(">2I", data, offset)
                name = self.strings[name_offset:self.strings.index(b"\0", name_offset)].decode("latin-1")
                stack[-1].properties.append((name, data[offset + 8:offset + 8 + size]))
                offset += 8 + size + -size % 4
            elif token == END_NODE:
                stack.pop()
        self.root = stack[0].children[0]

    def __truediv__(self, name):
        return self.root / name

    def name_offset(self, name):
        encoded = name.encode("latin-1") + b"\0"
        if encoded not in self.strings:
            self.strings += encoded
        return self.strings.index(encoded)

    def tokens(self, node):
        parts = [cells(BEGIN), pad(node.name.encode("latin-1") + b"\0")]
        parts += [cells(PROPERTY, len(value), self.name_offset(name)) + pad(value)
                  for name, value in node.properties]
        return b"".join(parts + [self.tokens(child) for child in node.children] + [cells(END_NODE)])

    def save(self, path, structure=None, **header):
        structure = structure or self.tokens(self.root) + cells(END)
        body = pad(structure + self.strings)
        fields = {**self.header, "total": 56 + len(body), "structure": 56, "strings": 56 + len(structure),
                  "reservations": 40, "strings_size": len(self.strings), "structure_size": len(structure),
                  **header}
        Path(path).write_bytes(cells(*(fields[name] for name in HEADER)) + bytes(16) + body + self.external)
        return path
