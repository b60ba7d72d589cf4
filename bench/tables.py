"""Judging figures against their targets, as rows of Markdown tables."""
from dataclasses import dataclass
from typing import Optional

from measure import Figures
from model import MIB, Rival, Workload

MAX_GROWTH = 12
MEMORY_NOISE = 4 * MIB  # how far the peaks of equal runs can lie apart

SPEED_HEADINGS = ["Workload", "Time", "Memory", "Compared with", "Its time", "bootpack is"]
GROWTH_HEADINGS = ["Workload", "Ten times the", "Time", "Growth", "Memory"]


@dataclass
class Row:
    cells: list[str]
    verdict: str
    missed: bool


def time_text(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:.2f} s"
    return f"{seconds * 1000:.{0 if seconds >= 0.1 else 1 if seconds >= 0.01 else 2}f} ms"


def memory_text(size: int) -> str:
    return f"{size / MIB:.0f} MiB"


def ratio_text(ratio: float) -> str:
    return f"{1 / ratio:.3g}x faster" if ratio < 1 else f"{ratio:.3g}x as long"


def judged(cells: list[str], targets: list[tuple[str, bool]]) -> Row:
    verdict = "; ".join(f"{target}: {'met' if met else '**missed**'}" for target, met in targets)
    return Row(cells, verdict, not all(met for _, met in targets))


def rival_row(lead: list[str], ours: Figures, rival: Rival, theirs: Figures,
              memory_limit: Optional[int]) -> Row:
    ratio = ours.seconds / theirs.seconds
    outcome, targets = ratio_text(ratio), []
    if rival.time_limit:
        targets.append((ratio_text(rival.time_limit), ratio <= rival.time_limit))
    if rival.size_limit:
        outcome += f", {ours.output_size / theirs.output_size:.1%} of the size"
        targets.append((f"{rival.size_limit:.0%}", ours.output_size <= theirs.output_size * rival.size_limit))
    if memory_limit:
        targets.append((memory_text(memory_limit), ours.memory <= memory_limit))
    return judged([*lead, rival.command.label, time_text(theirs.seconds), outcome], targets)


def speed_rows(workload: Workload, ours: Figures, others: list[Figures]) -> list[Row]:
    lead = [workload.title, time_text(ours.seconds), memory_text(ours.memory)]
    compared = sorted(zip(workload.rivals, others), key=lambda pair: not pair[0].is_baseline)
    return [rival_row(["", "", ""] if index else lead, ours, rival, theirs,
                      None if index else workload.memory_limit)
            for index, (rival, theirs) in enumerate(compared)]


def growth_row(title: str, in_size: bool, usual: Figures, grown: Figures) -> Row:
    ratio = grown.seconds / usual.seconds
    targets = [(f"{MAX_GROWTH}x", ratio <= MAX_GROWTH)]
    if in_size:
        targets.append(("same memory", grown.memory <= usual.memory + MEMORY_NOISE))
    return judged([title, "bytes" if in_size else "parts",
                   f"{time_text(usual.seconds)} to {time_text(grown.seconds)}", f"{ratio:.1f}x",
                   f"{usual.memory / MIB:.0f} to {memory_text(grown.memory)}"], targets)


def print_cells(cells: list[str]) -> None:
    print("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |", flush=True)


def print_headings(headings: list[str]) -> None:
    print()
    print_cells(headings)
    print("|" + "---|" * len(headings))
