"""A real U-Boot under QEMU, driven through its console."""
import os
import re
import select
import subprocess
import time

PROMPT = r"\n=> "
BOARDS = {
    "arm64": ("qemu-system-aarch64", "cortex-a53", "/usr/lib/u-boot/qemu_arm64/u-boot.bin"),
    "arm": ("qemu-system-arm", "cortex-a15", "/usr/lib/u-boot/qemu_arm/u-boot.bin"),
}


class Console:
    """A QEMU process. Use it in a `with` statement."""

    def __init__(self, program, *words):
        self.process = subprocess.Popen([program, "-nographic", "-nic", "none", "-no-reboot",
                                         *map(str, words)],
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                        stderr=subprocess.STDOUT)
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

    def __init__(self, files, control=None, arch="arm64"):
        program, cpu, firmware = BOARDS[arch]
        words = ["-M", "virt", "-cpu", cpu, "-m", "1024", "-bios", firmware]
        if control:
            words += ["-dtb", control]
        for address, path in files.items():
            words += ["-device", f"loader,file={path},addr={address:#x},force-raw=on"]
        super().__init__(program, *words)

    def __enter__(self):
        try:
            banner = self.read_until("Hit any key")
            assert "Hit any key" in banner, banner
            self.command("")
        except BaseException:
            self.__exit__()
            raise
        return self

    def command(self, line):
        self.send(line + "\n")
        return self.read_until(PROMPT)

    def boot(self, line, bootargs="quiet panic=-1", timeout=120):
        """Runs a boot command. Returns all output until the prompt is back or the machine has stopped."""
        self.command(f"setenv bootargs {bootargs}")
        self.send(line + "\n")
        return self.read_until(PROMPT, timeout)


def boot_fit(image, control=None, configuration="conf-1", arch="arm64"):
    with UBoot({0x50000000: image}, control, arch) as board:
        return board.boot(f"bootm 0x50000000#{configuration}")
