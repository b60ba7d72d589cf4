"""A real SPL on QEMU's Orange Pi PC, watched up to its jump into what it loaded."""
import mmap
import os
import re
import struct

import pytest

from . import read, write
from .qemu import Console

# The build directories of SPLs to try, as a test's parameters.
BUILDS = ([path for path in os.environ.get("BOOTPACK_SPLS", "").split(":") if path]
          or [pytest.param(None, marks=pytest.mark.skip(reason="BOOTPACK_SPLS is not set"))])
RAM = range(0x40000000, 0x80000000)
SPL_ON_CARD, ROM_READS = 0x2000, 0x8000
JUMP = r"Trace \d+: \w+ \[\w+/(\w+)/"


class Outcome:
    """`entry` is where the SPL jumped to, or None if it gave up."""

    def __init__(self, output, ram):
        jump = re.search(JUMP, output)
        self.output, self.ram, self.entry = output, ram, jump and int(jump[1], 16)

    def holds(self, address, data):
        return address in RAM and self.ram[address - RAM.start:][:len(data)] == data


def load(spl_file, image):
    """Puts `image` after the SPL on a card, and runs that. `spl_file` starts with an eGON header."""
    spl = read(spl_file)
    spl = spl[:struct.unpack_from("<I", spl, 16)[0]].ljust(ROM_READS, b"\0")
    os.truncate(write("card.img", bytes(SPL_ON_CARD) + spl + image), 1 << 22)
    # An SPL with codecs is larger than what the ROM reads.
    rest = write("spl-rest.bin", spl[ROM_READS:] + bytes(4))
    with open(os.memfd_create("ram"), "r+b") as file:
        file.truncate(len(RAM))
        with Console("qemu-system-arm", "-M", "orangepi-pc,memory-backend=ram", "-object",
                     f"memory-backend-file,id=ram,size=1G,mem-path=/proc/self/fd/{file.fileno()},share=on",
                     "-drive", "file=card.img,format=raw,if=sd",
                     "-device", f"loader,file={rest},addr={ROM_READS:#x},force-raw=on",
                     "-d", "exec", "-dfilter", f"{RAM.start:#x}+{len(RAM):#x}",
                     pass_fds=[file.fileno()]) as board:
            output = board.read_until(JUMP + "|Please RESET")
        return Outcome(output, memoryview(mmap.mmap(file.fileno(), 0)))
