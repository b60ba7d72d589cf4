"""A U-Boot under QEMU that boots one image after another, each from the same saved moment.

Starting QEMU and U-Boot costs thirty times what `bootm` does, and QEMU's own snapshots drop all translated
code. So U-Boot calls resume-ARCH.S once, which saves its registers, and we keep a copy of its memory. For
each boot we put that memory back and reset the machine, and the same code returns into U-Boot.
"""
import json
import mmap
import os
import re
import select
import socket
import struct
import time
from pathlib import Path

from support import run
from support.qemu import BOARDS, PROMPT, Console

RAM = range(0x40000000, 0x80000000)
RESUME, STATE, CALLER = 0x03000000, 0x401f0000, 0x401e0000
HALTED, ENTERED = "\4", "\6"
TOOL_PREFIX = {"arm64": "aarch64-linux-gnu-", "arm": "arm-linux-gnueabihf-"}
# The stand-in kernel ran, or U-Boot is back at its prompt, has crashed, is resetting or has started anew.
FINISHED = re.compile(f"{ENTERED}|{HALTED}|{PROMPT}|[Rr]esetting |Please RESET|\" handler|### ERROR|"
                      "not compiled in|creation failed|\nU-Boot 20")
# Seconds of QEMU's processor time, which do not depend on the machine's load, after which it hangs.
TIME_TO_ENTER, TIME_TO_LOAD, TIME_PER_MIB = 0.25, 1.5, 0.3
CHUNK = 0x10000


def assemble(arch, directory):
    code = Path(directory) / f"resume-{arch}.bin"
    run(TOOL_PREFIX[arch] + "as", Path(__file__).with_name(f"resume-{arch}.S"), "-o", code)
    run(TOOL_PREFIX[arch] + "objcopy", "-O", "binary", code)
    return code


def make_caller(arch, code):
    """A standalone program of the same code, entered where it saves the registers."""
    image = code.with_suffix(".uimg")
    run("mkimage", "-A", arch, "-O", "u-boot", "-T", "standalone", "-C", "none", "-a", hex(CALLER + 64),
        "-e", hex(CALLER + 68), "-d", code, image)
    return image.read_bytes()


def machine_words(arch):
    program, machine, cpu, _, _ = BOARDS[arch]
    return [program, "-M", machine, "-cpu", cpu, "-m", f"{len(RAM) >> 20}M"]


class Board:
    """With `cold`, each boot has a QEMU of its own and nothing is resumed: slow, but a check on the rest."""

    def __init__(self, arch, firmware, control, directory, cold=False):
        code = assemble(arch, directory)
        self.words = [*machine_words(arch), "-bios", firmware, "-dtb", control, "-action", "reboot=reset",
                      "-device", f"loader,file={code},addr={RESUME:#x},force-raw=on,cpu-num=0"]
        self.caller = make_caller(arch, code)
        self.cold = cold
        self.console = None

    def start(self):
        ours, theirs = socket.socketpair()
        with open(os.memfd_create("ram"), "r+b") as file, theirs:
            file.truncate(len(RAM))
            self.ram = mmap.mmap(file.fileno(), 0)
            self.console = Console(
                *self.words, "-M", "memory-backend=ram", "-object",
                f"memory-backend-file,id=ram,size={len(RAM)},mem-path=/proc/self/fd/{file.fileno()},share=on",
                "-chardev", f"socket,id=qmp,fd={theirs.fileno()}", "-mon", "qmp,mode=control",
                pass_fds=[file.fileno(), theirs.fileno()])
        with ours:
            self.monitor = ours.makefile("rw")
        self.ask("qmp_capabilities")
        self.console.read_until(f"Hit any key|{PROMPT}")
        self.command("")
        self.text_start = int(re.search(r"relocaddr *= (\w+)", self.command("bdinfo"))[1], 16) + CHUNK
        if not self.cold:
            self.save()

    def save(self):
        # `go` would be simpler, but hangs in U-Boot 2023.01 on this serial port.
        self.write(CALLER, self.caller)
        self.console.send(f"setenv autostart yes; bootm {CALLER:#x}; setenv autostart; echo\n")
        self.text = self.read(self.text_start, 2 * CHUNK)
        places = [CALLER, STATE, *range(RAM.stop - (64 << 20), RAM.stop, CHUNK)]
        # `bootm` calls it once for each of its last states.
        while self.console.read_until(f"{HALTED}|{PROMPT}").endswith(HALTED):
            self.ask("stop")
            self.saved = {at: data for at in places if (data := self.read(at, CHUNK)) != bytes(CHUNK)}
            self.resume({CALLER: self.caller})

    def close(self):
        if self.console:
            self.console.__exit__()
            self.monitor.close()
            self.ram.close()
        self.console = None

    def command(self, line):
        self.console.send(line + "\n")
        return self.console.read_until(PROMPT)

    def ask(self, command, until="return", **arguments):
        print(json.dumps({"execute": command, "arguments": arguments}), file=self.monitor, flush=True)
        wanted = {"return", until}
        while wanted:
            answer = json.loads(self.monitor.readline())
            assert "error" not in answer, answer
            wanted.discard(answer.get("event", "return" if "return" in answer else None))
            if "return" in answer:
                result = answer["return"]
        return result

    def read(self, address, size):
        return self.ram[address - RAM.start:address - RAM.start + size] if address in RAM else b""

    def write(self, address, data):
        self.ram[address - RAM.start:address - RAM.start + len(data)] = data

    def registers(self):
        """The general registers, by number."""
        text = self.ask("human-monitor-command", **{"command-line": "info registers"})
        return {int(number): int(value, 16) for number, value in re.findall(r"\b[XR](\d\d)=(\w+)", text)}

    def processor_time(self):
        fields = Path(f"/proc/{self.console.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def watch(self, allowance):
        """The console's output until the boot has an outcome, or hangs."""
        output, entering = "", False
        limit, give_up = self.processor_time() + allowance, time.monotonic() + 60 + 20 * allowance
        pipe = self.console.process.stdout
        while not FINISHED.search(output):
            time.sleep(0.004)  # waking for each character would cost more than the boot
            if select.select([pipe], [], [], 0.05)[0]:
                piece = os.read(pipe.fileno(), 65536)
                assert piece, f"QEMU has ended:\n{output}"
                output += piece.decode("latin-1").replace("\r", "")
            if not entering and "Starting kernel" in output:
                entering, limit = True, self.processor_time() + TIME_TO_ENTER
            if self.processor_time() > limit or time.monotonic() > give_up:
                return output + "\n(hangs)"
        return output

    def resume(self, files):
        while select.select([self.console.process.stdout], [], [], 0)[0]:
            os.read(self.console.process.stdout.fileno(), 65536)
        self.console.unread = ""
        self.ram.madvise(mmap.MADV_REMOVE)
        first = next(iter(files))
        for address, data in (*self.saved.items(), *files.items()):
            self.write(address, data)
        self.write(STATE, struct.pack("<3I", 1, first & ~7, first + len(files[first])))
        self.ask("system_reset", until="RESET")
        self.ask("cont")

    def boot(self, files, line, work):
        """Runs a command with `files` ({address: bytes}, the image first) in RAM, and returns the output.

        `work` is about how many bytes it has to hash and decompress. Afterwards the machine stands still.
        """
        if self.console and (self.cold or self.read(self.text_start, len(self.text)) != self.text):
            self.close()  # QEMU may have translated what was written over U-Boot
        if not self.console:
            self.start()
            self.ask("stop")
        if self.cold:
            for address, data in files.items():
                self.write(address, data)
            self.ask("cont")
        else:
            self.resume(files)
            self.console.read_until(PROMPT)
        self.console.send(line + "\n")
        output = self.watch(TIME_TO_LOAD + TIME_PER_MIB * work / 2**20)
        self.ask("stop")
        return output
