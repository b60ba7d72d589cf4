"""Writing small ELF programs and libraries that a real kernel and dynamic loader accept."""
import struct

from . import pad

ARM64, ARM, X86_64 = 183, 40, 62
HARD_FLOAT, SOFT_FLOAT = 0x5000400, 0x5000200
# All that a program does is to exit with this status.
STATUS = 77
CODE = {ARM64: struct.pack("<3I", 0xd2800000 | STATUS << 5, 0xd2800ba8, 0xd4000001),
        ARM: struct.pack("<3I", 0xe3a00000 | STATUS, 0xe3a07001, 0xef000000)}
LOAD, DYNAMIC, INTERP, PHDR, STACK = 1, 2, 3, 6, 0x6474e551
TAGS = {"needed": 1, "hash": 4, "strtab": 5, "symtab": 6, "strsz": 10, "syment": 11, "soname": 14,
        "rpath": 15, "runpath": 29, "versym": 0x6ffffff0, "verdef": 0x6ffffffc, "verdefnum": 0x6ffffffd,
        "verneed": 0x6ffffffe, "verneednum": 0x6fffffff}
BODY = 0x200


def name_hash(name):
    value = 0
    for byte in name.encode():
        value = (value << 4) + byte
        value = (value ^ (value & 0xf0000000) >> 24) & 0xfffffff
    return value


class Writer:
    """The tables of one file. Its one loaded segment holds everything, at the address `base`."""

    def __init__(self, wide, order, base):
        self.wide, self.order, self.base = wide, order, base
        self.body, self.strings, self.entries = b"", b"\0", []

    def pack(self, layout, *values):
        """"W" stands for a word of the file's width."""
        return struct.pack(self.order + layout.replace("W", "Q" if self.wide else "I"), *values)

    def add(self, data):
        offset = BODY + len(self.body)
        self.body += pad(data, 16)
        return offset

    def text(self, text):
        self.strings += text.encode() + b"\0"
        return len(self.strings) - len(text.encode()) - 1

    def table(self, tag, data):
        self.entries.append((tag, self.base + self.add(data)))

    def chain(self, tag, records):
        """Each record is a function of the distance to the next one."""
        if records:
            self.table(tag, b"".join(record(len(record(0))) for record in records[:-1]) + records[-1](0))
            self.entries.append((tag + "num", len(records)))

    def versions(self, needs, defines):
        self.chain("verdef", [
            lambda step, n=n, name=name, at=self.text(name):
            self.pack("4H5I", 1, n == 1, n, 1, name_hash(name), 20, step, at, 0)
            for n, name in enumerate(defines and ["base", *defines], 1)])
        self.chain("verneed", [
            lambda step, n=n, name=name, weak=weak, file=self.text(library), at=self.text(name):
            self.pack("2H4I2H2I", 1, 1, file, 16, step, name_hash(name), 2 * len(weak), n, at, 0)
            for n, (library, name, *weak) in enumerate(needs, len(defines) + 2)])
        if needs or defines:
            self.table("versym", bytes(2))

    def dynamic(self):
        self.table("hash", self.pack("4I", 1, 1, 0, 0))
        self.table("symtab", bytes(24))
        self.table("strtab", self.strings)
        self.entries += [("strsz", len(self.strings)), ("syment", 24 if self.wide else 16)]
        data = b"".join(self.pack("WW", TAGS[tag], value) for tag, value in self.entries)
        data += self.pack("WW", 0, 0)
        return DYNAMIC, self.add(data), len(data)

    def segment(self, kind, offset, size):
        place = (offset, self.base + offset, self.base + offset, size, size)
        flags, align = (7, 0x10000) if kind == LOAD else (6, 8)
        return self.pack("II6Q", kind, flags, *place, align) if self.wide else self.pack("8I", kind, *place,
                                                                                         flags, align)


def elf(*needed, interpreter=None, machine=ARM64, kind=3, flags=0, wide=None, order="<", base=0, entry=True,
        needs=(), defines=(), filler=0, code=None, **names):
    """`names` are soname, rpath and runpath. `needs` has (library, version), with a third item if weak."""
    out = Writer(machine != ARM if wide is None else wide, order, base)
    header_size, entry_size = (64, 56) if out.wide else (52, 32)
    start = out.add(code or CODE.get(machine, bytes(4)))
    segments = [(INTERP, out.add(interpreter.encode() + b"\0"), len(interpreter) + 1)] if interpreter else []
    out.entries += [(tag, out.text(text)) for tag, text in [*(("needed", n) for n in needed), *names.items()]]
    out.versions(needs, defines)
    dynamic = out.dynamic()
    out.add(b"\xff" * filler)
    segments += [(LOAD, 0, BODY + len(out.body)), dynamic, (STACK, 0, 0)]
    segments.insert(0, (PHDR, header_size, (len(segments) + 1) * entry_size))
    header = b"\x7fELF" + out.pack("3B9xHHIWWWI6H", 1 + out.wide, 1 + (order == ">"), 1, kind, machine, 1,
                                   (base + start) * entry, header_size, 0, flags, header_size, entry_size,
                                   len(segments), 0, 0, 0)
    return (header + b"".join(out.segment(*segment) for segment in segments)).ljust(BODY, b"\0") + out.body
