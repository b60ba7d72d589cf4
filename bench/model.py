"""What a workload is: commands to time side by side, what is asked of them, and a check of their outputs."""
from dataclasses import dataclass, field
from typing import Callable, Optional

MIB = 1 << 20


class Wrong(Exception):
    """A command failed, or its output is not what it should be."""


@dataclass(frozen=True)
class Scale:
    """How many times the usual payload bytes, and the usual number of parts, a workload gets."""
    size: int = 1
    parts: int = 1
    for_growth: bool = False  # it is compared only with itself, so its inputs may be cheaper to make

    @property
    def is_grown(self) -> bool:
        return self.size > 1 or self.parts > 1


@dataclass
class Command:
    """A command line, run in the workload's directory. One with `|` or `>` in it goes through the shell."""
    label: str
    line: str
    output: Optional[str] = None  # removed before each run
    makes_directory: bool = False  # the output is a directory that has to exist


@dataclass
class Rival:
    """What bootpack is compared with, and the most that it may take relative to that."""
    command: Command
    time_limit: Optional[float] = None
    size_limit: Optional[float] = None
    is_baseline: bool = False  # the floor or a plain copy, which the table names first


@dataclass
class Workload:
    title: str
    ours: Command
    check: Callable[[], None]  # needs no rival's output; raises Wrong
    rivals: list[Rival] = field(default_factory=list)
    memory_limit: Optional[int] = 32 * MIB


@dataclass(frozen=True)
class Recipe:
    """Makes a workload's inputs in the current directory."""
    make: Callable[[Scale], Workload]
    grows_in_size: bool = True
    grows_in_parts: bool = True


def expect(condition: bool, complaint: str) -> None:
    if not condition:
        raise Wrong(complaint)
