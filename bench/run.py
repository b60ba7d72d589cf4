"""Times bootpack beside the tools that it replaces. docs/performance.md has the method."""
import argparse
import os
import re
import signal
import sys
import tempfile
import textwrap
from pathlib import Path
from typing import Callable, Optional

import aicfw_workloads
import card_workloads
import dump_workloads
import fit_workloads
import fs_workloads
import initramfs_workloads
import tables
import uimage_workloads
import verity_workloads
from inputs import ROOT
from measure import describe_peers, install_programs, measure, rounds_for, warm_up
from model import Recipe, Scale, Workload, Wrong

RECIPES = {**fit_workloads.RECIPES, **uimage_workloads.RECIPES, **initramfs_workloads.RECIPES,
           **aicfw_workloads.RECIPES, **card_workloads.RECIPES, **fs_workloads.RECIPES,
           **verity_workloads.RECIPES, **dump_workloads.RECIPES}

Trial = Callable[[Recipe, Path, Optional[int]], list[tables.Row]]


def make_in(directory: Path, recipe: Recipe, scale: Scale) -> Workload:
    directory.mkdir()
    os.chdir(directory)
    return recipe.make(scale)


def speed(recipe: Recipe, scratch: Path, rounds: Optional[int]) -> list[tables.Row]:
    directory = scratch / "usual"
    workload = make_in(directory, recipe, Scale())
    rivals = [rival.command for rival in workload.rivals]
    seconds = warm_up(directory, workload.ours, workload.check)
    seconds += sum(warm_up(directory, command) for command in rivals)
    ours, *others = measure([(directory, command) for command in [workload.ours, *rivals]],
                            rounds or rounds_for(seconds))
    return tables.speed_rows(workload, ours, others)


def growth_scales(recipe: Recipe) -> list[Scale]:
    """The usual scale and then the grown ones; or none."""
    grown = ([Scale(size=10, for_growth=True)] * recipe.grows_in_size
             + [Scale(parts=10, for_growth=True)] * recipe.grows_in_parts)
    return [Scale(for_growth=True), *grown] if grown else []


def growth(recipe: Recipe, scratch: Path, rounds: Optional[int]) -> list[tables.Row]:
    scales = growth_scales(recipe)
    if not scales:
        return []
    directories = [scratch / str(number) for number in range(len(scales))]
    workloads = [make_in(directory, recipe, scale) for directory, scale in zip(directories, scales)]
    seconds = sum(warm_up(directory, workload.ours, workload.check)
                  for directory, workload in zip(directories, workloads))
    usual, *grown = measure(list(zip(directories, (workload.ours for workload in workloads))),
                            rounds or rounds_for(seconds))
    return [tables.growth_row(workloads[0].title, scale.size > 1, usual, figures)
            for scale, figures in zip(scales[1:], grown)]


def run_table(trial: Trial, names: list[str], scratch: Path, rounds: Optional[int], targets: bool) -> bool:
    """Prints rows as they come, and returns whether all outputs were right."""
    wrong, missed = [], []
    headings = tables.SPEED_HEADINGS if trial is speed else tables.GROWTH_HEADINGS
    tables.print_headings(headings + ["Target"] * targets)
    for name in names:
        with tempfile.TemporaryDirectory(dir=scratch) as directory:
            try:
                rows = trial(RECIPES[name], Path(directory), rounds)
            except Wrong as complaint:
                print(f"{name}: {complaint}", file=sys.stderr)
                wrong.append(name)
                continue
            finally:
                os.chdir(scratch)
        for row in rows:
            tables.print_cells(row.cells + [row.verdict] * targets)
        if any(row.missed for row in rows):
            missed.append(name)
    print(f"\nMissed a target: {', '.join(missed) or 'none'}. Failed: {', '.join(wrong) or 'none'}.")
    return not wrong


def describe_machine() -> str:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return (f"{model[1] if model else os.uname().machine}, {len(os.sched_getaffinity(0))} CPUs; "
            f"load average {os.getloadavg()[0]:.1f} at the start.")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"workloads: {' '.join(RECIPES)}")
    parser.add_argument("names", nargs="*", metavar="WORKLOAD",
                        help="which to run (default: all); add `growth` for the runs at ten times the size")
    parser.add_argument("--rounds", type=int, help="timed runs of each command (default: 5, more if quick)")
    parser.add_argument("--page", action="store_true",
                        help="print the table as docs/performance.md has it, without the targets")
    parser.add_argument("--program", type=Path, default=ROOT / "build/bootpack", help="the bootpack to time")
    parser.add_argument("--scratch", type=Path, default=ROOT / "build", help="where outputs go")
    arguments = parser.parse_args()
    for name in set(arguments.names) - {*RECIPES, "growth"}:
        parser.error(f"no workload {name}; choose from {' '.join(RECIPES)}")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    names = [name for name in arguments.names if name != "growth"] or list(RECIPES)
    os.environ["SOURCE_DATE_EPOCH"] = "1700000000"
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the scratch directory is removed
    trial = growth if "growth" in arguments.names else speed
    print(describe_machine(), flush=True)
    if trial is speed:
        print(textwrap.fill(describe_peers(), 120), flush=True)
    with tempfile.TemporaryDirectory(prefix="bench-", dir=arguments.scratch.resolve()) as scratch:
        install_programs(Path(scratch), arguments.program.resolve())
        right = run_table(trial, names, Path(scratch), arguments.rounds, not arguments.page)
    return 0 if right else 1


if __name__ == "__main__":
    sys.exit(main())
