"""A real U-Boot under QEMU, driven through its console."""
import mmap
import os
import re
import select
import subprocess
import time
from pathlib import Path

from . import bootpack

PROMPT = r"\n=> "
READY = f"Hit any key|{PROMPT}"  # a build without autoboot goes straight to its prompt
# Testing its ciphers takes an emulated kernel a fifth of its boot.
QUICK_BOOT = "quiet panic=-1 cryptomgr.notests"
RAM_END = 0x80000000
# On every board, QEMU's own tree lies below this range, and U-Boot above it.
FREE_RAM = range(0x40200000, 0x78000000)
# The program, machine, processor, start of RAM and firmware.
BOARDS = {
    "arm64": ("qemu-system-aarch64", "virt", "cortex-a53", 0x40000000, "qemu_arm64/u-boot.bin"),
    "arm": ("qemu-system-arm", "virt", "cortex-a15", 0x40000000, "qemu_arm/u-boot.bin"),
    "x86": ("qemu-system-i386", "pc", "qemu32", 0, "qemu-x86/u-boot.rom"),
}


class Console:
    """A QEMU process. Use it in a `with` statement."""

    def __init__(self, program, *words, pass_fds=()):
        self.process = subprocess.Popen([program, "-nodefaults", "-display", "none", "-serial", "stdio",
                                         "-nic", "none", "-no-reboot", *map(str, words)],
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                        stderr=subprocess.STDOUT, pass_fds=pass_fds)
        self.unread = ""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    def send(self, text):
        self.process.stdin.write(text.encode())
        self.process.stdin.flush()

    def read_until(self, pattern, timeout=120):
        """The output up to the end of a match, or until QEMU exits."""
        deadline = time.monotonic() + timeout
        while not (match := re.search(pattern, self.unread)):
            ready, _, _ = select.select([self.process.stdout], [], [], max(0, deadline - time.monotonic()))
            assert ready, f"no {pattern!r} within {timeout} s:\n{self.unread[-3000:]}"
            piece = os.read(self.process.stdout.fileno(), 65536)
            if not piece:
                break
            self.unread += piece.decode("latin-1").replace("\r", "")
        end = match.end() if match else len(self.unread)
        text, self.unread = self.unread[:end], self.unread[end:]
        return text


class UBoot(Console):
    """U-Boot at its prompt, with `files` ({address: path}) in RAM and `control` as its device tree."""

    def __init__(self, files, control=None, arch="arm64", ram_file=None, firmware=None):
        program, machine, cpu, ram_start, debians = BOARDS[arch]
        size = f"{(RAM_END - ram_start) >> 20}M"
        words = ["-M", machine, "-cpu", cpu, "-m", size, "-bios", firmware or f"/usr/lib/u-boot/{debians}"]
        if control:
            words += ["-dtb", control]
        if ram_file:
            words += ["-M", "memory-backend=ram", "-object",
                      f"memory-backend-file,id=ram,size={size},mem-path=/proc/self/fd/{ram_file},share=on"]
        for address, path in files.items():
            words += ["-device", f"loader,file={path},addr={address:#x},force-raw=on"]
        super().__init__(program, *words, pass_fds=[ram_file] if ram_file else [])

    def __enter__(self):
        try:
            banner = self.read_until(READY)
            assert re.search(READY, banner), banner
            self.command("")
        except BaseException:
            self.__exit__()
            raise
        return self

    def command(self, line):
        self.send(line + "\n")
        return self.read_until(PROMPT)

    def boot(self, line, bootargs="", timeout=120):
        """Runs a boot command. Returns all output until the prompt is back or the machine has stopped."""
        self.command(f"setenv bootargs {QUICK_BOOT} {bootargs}")
        self.send(line + "\n")
        return self.read_until(PROMPT, timeout)


class Bench:
    """Keeps one U-Boot for many tests, since a start costs far more than a refusal.

    Its RAM is a file that we share, so that the images can change while it waits. Such RAM is too slow
    for Linux.
    """

    def __init__(self):
        self.board = self.setup = self.ram = None

    def close(self):
        if self.board:
            self.board.__exit__()
            self.ram.close()
        self.board = None

    def start(self, control, arch):
        self.close()
        self.ram_start = BOARDS[arch][3]
        with open(os.memfd_create("ram"), "r+b") as file:
            file.truncate(RAM_END - self.ram_start)
            self.ram = mmap.mmap(file.fileno(), 0)
            self.board = UBoot({}, control, arch, file.fileno()).__enter__()

    def load(self, files):
        self.ram.madvise(mmap.MADV_REMOVE, FREE_RAM.start - self.ram_start, len(FREE_RAM))
        for address, path in files.items():
            self.ram.seek(address - self.ram_start)
            self.ram.write(Path(path).read_bytes())

    def run(self, files, line, control=None, arch="arm64"):
        """UBoot.boot() with only these files in RAM. `line` must not set what another test reads."""
        setup = (control and Path(control).read_bytes(), arch)
        if not self.board or setup != self.setup:
            self.start(control, arch)
            self.setup = setup
        output = ""
        try:
            self.load(files)
            output = self.board.boot(line)
        finally:
            if not re.search(PROMPT, output):
                self.close()
        return output


def boot_fit(image, control=None, configuration="conf-1", arch="arm64"):
    """The console's output. If /init got to power the board off, `check` must find no error."""
    with UBoot({0x50000000: image}, control, arch) as board:
        output = board.boot(f"bootm 0x50000000#{configuration}")
    if "Power down" in output:
        bootpack("check", image, "--config", configuration, "--address", "0x50000000",
                 "--ram", f"{BOARDS[arch][3]:#x}-{RAM_END:#x}", *(["--key", control] if control else []))
    return output
