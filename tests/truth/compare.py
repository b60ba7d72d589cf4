"""Generating images, booting them, and comparing the boots with what `check` says."""
import hashlib
import json
import os
import random
import re
import shutil
from collections import namedtuple
from pathlib import Path

from support import bootpack, filler, run, write
from support.boots import debian_uboot
from support.qemu import BOARDS

from .board import RAM, Board, machine_words
from .changes import CHANGES
from .design import BOARD_COMPATIBLE, Design
from .outcome import BOOTS, FAILS, causes_seen, examine, lacks_option

Case = namedtuple("Case", "name change design image")
# The boot failed, or lacked something, and there was an error; or it went well, and there was none.
AGREED = "agreed"
# The boot failed, and a warning names the cause.
WARNED = "warned"
# The boot failed for want of a build option, which a note names.
NOTED = "noted"
MISSED = "missed"
FALSE_ERROR = "false error"


def make_keys(directory):
    """Two RSA keys and two cipher keys. The secure board knows `dev` and `secret`."""
    for name in "dev", "other":
        if not (directory / f"{name}.crt").exists():
            write(directory / f"{'secret' if name == 'dev' else name}.bin", filler(32, name))
            run("openssl", "req", "-batch", "-x509", "-newkey", "rsa:2048", "-nodes",
                "-keyout", f"{name}.key", "-out", f"{name}.crt", cwd=directory)
    write(directory / "iv.bin", filler(16))
    return directory


def generate(arch, seed, count, cache, only=""):
    """`count` cases. The changes take turns, so that each is tried as often as the others."""
    changes = [change for change in CHANGES if arch in change.arches]
    random.Random(seed).shuffle(changes)
    keys = make_keys(cache / "keys")
    (cache / "images").mkdir(exist_ok=True)
    number = 0
    while count > 0:
        change, source = changes[number % len(changes)], random.Random(f"{seed} {arch} {number}")
        name = f"{change.name}-{number}"
        number += 1
        if not re.search(only, name):
            count -= 1
            continue
        design = Design(arch, source.choice(change.forms), source)
        change.apply(design, source.choice)
        if image := design.build(cache / "images", keys):
            count -= 1
            yield Case(name, change, design, image)


class Target:
    """One U-Boot on two boards: one that boots anything, and one that requires a signature."""

    def __init__(self, arch, build, cache, scratch, cold=False):
        """`build` is a U-Boot build directory for QEMU's `virt` machine, or None for Debian's U-Boot."""
        self.arch, self.cache, self.scratch, self.cold = arch, cache, Path(scratch), cold
        self.build = Path(build).resolve() if build else self.debian_build()
        self.firmware = self.build / "u-boot.bin"
        self.identity = hashlib.sha256(self.firmware.read_bytes()).hexdigest()
        self.version = re.search(r"U-Boot (\S+) Conf", (self.build / ".config").read_text())[1]
        self.controls = self.make_controls()
        self.boards = [Board(arch, self.firmware, control, scratch, cold) for control in self.controls]

    def debian_build(self):
        return Path(debian_uboot(Path(BOARDS[self.arch][4]).parent.name, self.scratch / "debian"))

    def make_controls(self):
        """QEMU's device tree, as it is and with the keys that mkimage exports."""
        plain, secure = self.scratch / "plain.dtb", self.scratch / "secure.dtb"
        run(*machine_words(self.arch), "-M", f"dumpdtb={plain}", "-bios", self.firmware, "-nic", "none",
            "-display", "none")
        run("dtc", "-q", "-I", "dtb", "-O", "dtb", "-o", plain, plain)
        shutil.copy(plain, secure)
        design, inputs = Design(self.arch, "fit", random.Random(0)), {}
        design.encrypted(design.kernel)
        words = design.mkimage_words(inputs, make_keys(self.cache / "keys"))
        for name, data in inputs.items():
            write(self.scratch / name, data)
        run("mkimage", "-K", secure, "-r", *words, "keys.fit", cwd=self.scratch)
        return plain, secure

    def close(self):
        for board in self.boards:
            board.close()

    def boot(self, case):
        """The outcome, its reason, and the console's output."""
        design = case.design
        setting = (self.identity, self.cold, design.is_secure, design.command(), design.has_separate_tree,
                   design.intent.tree, design.intent.overlays, list(design.intent.loadables))
        kept = self.cache / "boots" / hashlib.sha256(repr(setting).encode() + case.image).hexdigest()
        if not kept.exists():
            board = self.boards[design.is_secure]
            output = board.boot(design.files(case.image), design.command(), design.work + len(case.image))
            write(kept, json.dumps([*examine(board, design, output), output]))
        return json.loads(kept.read_text())

    def check_words(self, case, exact):
        """Without `exact`, `check` learns only of the boot command, the board and its keys."""
        design = case.design
        words = ["--ram", f"{RAM.start:#x}-{RAM.stop:#x}", "--address", hex(design.address)]
        words += ["--config", design.chosen] if design.chosen else []
        words += ["--key", self.controls[True]] if design.is_secure else []
        words += ["--compatible", BOARD_COMPATIBLE] if design.form == "fit" and not design.chosen else []
        return words + (["--uboot", self.build] if exact else [])

    def check(self, case, exact):
        path = write(self.scratch / "image", case.image)
        result = bootpack("check", path, "--json", *self.check_words(case, exact), status=None)
        assert result.status in (0, 1), result.text
        refusal = [{"severity": "error", "id": "", **result.json["error"]}] if "error" in result.json else []
        return [found for found in result.json.get("findings", []) + refusal if found["severity"] != "ok"]


def named_builds():
    return os.environ.get("BOOTPACK_UBOOTS", "arm64:arm").split(":")


def open_target(build, cache, scratch, cold=False):
    """`build` is a directory, or an architecture for Debian's U-Boot."""
    if build in ("arm64", "arm"):
        return Target(build, None, cache, scratch, cold)
    is_64 = re.search("^CONFIG_ARM64=y", (Path(build) / ".config").read_text(), re.M)
    return Target("arm64" if is_64 else "arm", build, cache, scratch, cold)


def verdict(case, boot, findings):
    def named(severity, pattern):
        return any(f["severity"] == severity and re.search(pattern, f["message"], re.I) for f in findings)

    outcome, reason, output = boot
    if any(finding["severity"] == "error" for finding in findings):
        return FALSE_ERROR if outcome == BOOTS else AGREED
    if outcome == BOOTS:
        return AGREED
    causes = [case.change.cause, *causes_seen(case.design, reason, output)]
    if named("warning", "CONFIG_" if lacks_option(case.design, output) else "|".join(causes)):
        return WARNED if outcome == FAILS else AGREED
    return NOTED if named("note", "CONFIG_") else MISSED
