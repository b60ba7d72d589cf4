"""The boards that boot the cards, what goes on a card for each, and what a console says of a boot."""
import functools
import os
import re
import select
import tempfile
from dataclasses import dataclass
from pathlib import Path

from support import ROOT, boots, cards, elf, read, roots, run, samples
from support.qemu import PROMPT, Console

SUNXI, VIRTIO, NVME = "orangepi-pc", "virt, virtio", "virt, NVMe"
DEBIAN_UBOOT = "/usr/lib/u-boot/qemu_arm64/u-boot.bin"
RUNS_INIT, STOPS = "runs init", "stops"
# Linux tells the status with which cards.init() has exited.
INIT_RAN = f"Attempted to kill init! exitcode={elf.STATUS << 8:#010x}"
AUTOBOOT = "Hit any key"
WAITS_IN_VAIN = r"nvme0n1: p1[\s\S]*Waiting for root device.*\n"
ENDS = rf"{PROMPT}|{WAITS_IN_VAIN}|BOOTP broadcast|Kernel panic.*\n|### ERROR ###|[Rr]esetting "
# What a console says of a failure. The first such line is kept with the verdict.
COMPLAINT = re.compile(
    r"^.*(Failed to load '(?!ubootefi)|Wrong |Bad (Linux|magic|data|Data|Header|hash|device)|Unknown command"
    r"|syntax error|ERROR|Skipping |Could not find|Can't set|FDT_ERR|SPL: |File not found|kernel_comp_addr_r"
    r"|would overwrite|FDT and ATAGS|unpacking failed|Failed to execute|Waiting for root|Cannot open root"
    r"|Kernel panic|[Aa]bort).*", re.M)
# So many seconds of processor time without output are a hang. Linux for 32-bit ARM unpacks itself in silence.
PATIENCE = {"U-Boot": 3, VIRTIO: 12, NVME: 12, SUNXI: 30}
WINDOW, IDLE = 5, 0.1  # a board sleeps if it takes less than IDLE seconds of the processor in WINDOW
TOOLS = ["bin/busybox", "sbin/blkid", "lib/ld-linux-aarch64.so.1", "usr/lib/aarch64-linux-gnu/libblkid.so.1*",
         "lib/aarch64-linux-gnu/ld-linux-aarch64.so.1", "lib/aarch64-linux-gnu/libc.so.6"]


@dataclass(frozen=True)
class Parts:
    """What a card for `board` is made of: Debian's Linux and programs if `is_real`, or else stand-ins."""
    board: str
    is_real: bool

    @property
    def kernel(self):
        if self.board == SUNXI:
            return read(samples.ARMHF / "vmlinuz") if self.is_real else cards.zimage()
        if not self.is_real:
            return boots.stub_kernel(256 * cards.KIB, image_size=28 * cards.MIB)
        return read(Path(run(ROOT / "scripts" / "loaders.sh", "linux", timeout=900).out.strip(), "Image"))

    @property
    def long_kernel(self):
        """For a card on which the file's length matters."""
        return self.kernel.ljust(26 * cards.MIB, b"\0")

    @functools.cached_property
    def dtb(self):
        if self.board == SUNXI:
            return read(samples.ARMHF / "dtbs" / "sun8i-h3-orangepi-pc.dtb")
        if not self.is_real:
            return cards.dtb("linux,dummy-virt")
        with tempfile.TemporaryDirectory() as scratch:
            return read(samples.dump_board_tree(f"{scratch}/virt.dtb"))

    @property
    def init(self):
        return cards.init(elf.ARM if self.board == SUNXI else elf.ARM64)

    @functools.cached_property
    def tools(self):
        """A root with busybox and blkid, for arm64."""
        if not self.is_real:
            return {"bin/busybox": self.init}
        with tempfile.TemporaryDirectory() as scratch:
            run("bsdtar", "-xf", samples.INITRD, "-C", scratch, *TOOLS)
            return roots.below(scratch)


parts = functools.cache(Parts)


class Board(Console):
    def __init__(self, board, card, uboot):
        drive = f"file={card},format=raw,snapshot=on"
        if board == SUNXI:
            super().__init__("qemu-system-arm", "-M", SUNXI, "-drive", f"{drive},if=sd")
        else:
            device = "virtio-blk-device" if board == VIRTIO else "nvme,serial=1"
            super().__init__("qemu-system-aarch64", "-M", "virt", "-cpu", "cortex-a53", "-m", "1G", "-bios",
                             uboot, "-drive", f"{drive},if=none,id=card", "-device", f"{device},drive=card")

    def seconds_used(self):
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def watch(self, pattern, patience):
        """The output until a match, a hang or QEMU's end. A busy host must not pass for a hang."""
        text, last_output = "", self.seconds_used()
        while not re.search(pattern, text):
            before = self.seconds_used()
            if select.select([self.process.stdout], [], [], WINDOW)[0]:
                if not (piece := os.read(self.process.stdout.fileno(), 65536)):
                    break
                text += piece.decode("latin-1").replace("\r", "")
                last_output = self.seconds_used()
            elif (now := self.seconds_used()) - last_output > patience or now - before < IDLE:
                break
        return text


def boot(name, card, uboot=DEBIAN_UBOOT):
    """The console's output. The countdown is cut short with `boot`, which runs the same `bootcmd`."""
    patience = PATIENCE["U-Boot"]
    with Board(name, card, uboot) as board:
        console = board.watch(f"{AUTOBOOT}|{ENDS}", patience)
        if AUTOBOOT not in console:
            return console
        board.send(" ")
        console += board.watch(PROMPT, patience)
        board.send("boot\n")
        console += (rest := board.watch(f"Starting kernel|{ENDS}", PATIENCE[VIRTIO]))
        if not re.search(ENDS, rest):
            console += board.watch(ENDS, PATIENCE[name])
    return console


def outcome(console):
    """What the board did, and the line that says why if it stopped."""
    if INIT_RAN in console:
        return RUNS_INIT, ""
    booting = console.partition("=> boot\n")[2] or console
    if complaint := COMPLAINT.search(booting):
        return STOPS, re.sub(r"^\[ *[\d.]+\]|[^ -~]", "", complaint[0]).strip()[:100]
    if re.search(f"{PROMPT}|BOOTP", booting):
        return STOPS, "(finds nothing to boot)"
    lines = [line for line in console.splitlines() if line.strip() and not line.startswith("qemu-system")]
    return STOPS, f"(hangs after: {lines[-1].strip()})" if lines else "(prints nothing)"
