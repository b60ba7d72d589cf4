"""Timing commands side by side."""
import os
import re
import shlex
import shutil
import statistics
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Optional

from inputs import ROOT, shell
from model import Command, expect

ENOUGH_SECONDS = 4
MAX_ROUNDS = 301
# How to ask each for its version.
PEERS = {"mkimage": "mkimage -V", "openssl": "openssl version", "cpio": "cpio --version",
         "pigz": "pigz --version", "zstd": "zstd --version", "bsdtar": "bsdtar --version",
         "cp and cat": "cp --version", "xz": "xz --version", "debugfs": "/sbin/debugfs -V",
         "unsquashfs": "unsquashfs -version", "veritysetup": "/usr/sbin/veritysetup --version"}


@dataclass
class Figures:
    seconds: float  # the median
    memory: int  # the highest peak of any one process
    output_size: int


def install_programs(directory: Path, bootpack: Path) -> None:
    """Builds the timer and the floor in a directory, and puts them and bootpack on the PATH."""
    for name, libraries in (("timer", ""), ("floor", "-pthread -lcrypto")):
        source, program = shlex.quote(f"{ROOT}/bench/{name}.c"), shlex.quote(f"{directory}/{name}")
        shell(f"${{CC:-cc}} -O2 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -o {program} {source} {libraries}")
    (directory / "bootpack").symlink_to(bootpack)
    os.environ["PATH"] = f"{directory}:{os.environ['PATH']}"


def describe_peers() -> str:
    versions = []
    for name, line in PEERS.items():
        version = re.search(r"\d+(\.\d+)+", shell(f"{line} 2>&1 || true"))
        versions.append(f"{name} {version[0] if version else 'of unknown version'}")
    return f"The peers are {', '.join(versions)}."


def clear_output(command: Command) -> None:
    if command.output is None:
        return
    if command.makes_directory:
        shutil.rmtree(command.output, ignore_errors=True)
        os.mkdir(command.output)
    else:
        Path(command.output).unlink(missing_ok=True)


def run_once(command: Command) -> Figures:
    clear_output(command)
    needs_shell = "|" in command.line or ">" in command.line
    words = ["bash", "-o", "pipefail", "-c", command.line] if needs_shell else shlex.split(command.line)
    # Found here, so that no command is timed on its search of the PATH.
    program = shutil.which(words[0]) or words[0]
    done = subprocess.run(["timer", "timer.txt", program, *words[1:]], stdin=subprocess.DEVNULL,
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, errors="replace")
    expect(done.returncode == 0, f"`{command.line}` exited {done.returncode}:\n{done.stderr[-2000:]}")
    seconds, kib = Path("timer.txt").read_text().split()
    return Figures(float(seconds), int(kib) * 1024, os.path.getsize(command.output) if command.output else 0)


def warm_up(directory: Path, command: Command, check: Optional[Callable[[], None]] = None) -> float:
    """Runs a command once, to fill the cache and to have its output checked. Returns its time."""
    os.chdir(directory)
    seconds = run_once(command).seconds
    if check:
        check()
    clear_output(command)
    return seconds


def rounds_for(seconds_each: float) -> int:
    return min(max(5, int(ENOUGH_SECONDS / seconds_each)), MAX_ROUNDS)


def measure(contenders: list[tuple[Path, Command]], rounds: int) -> list[Figures]:
    """Runs each command in its directory, round after round."""
    def one_round() -> list[Figures]:
        figures = []
        for directory, command in contenders:
            os.chdir(directory)
            figures.append(run_once(command))
            clear_output(command)  # or the next command would share the machine with its write-back
        return figures

    shell("sync --file-system .")  # the inputs are not to be written back during the runs
    return [Figures(statistics.median(run.seconds for run in runs), max(run.memory for run in runs),
                    runs[0].output_size)
            for runs in zip(*(one_round() for _ in range(rounds)))]
