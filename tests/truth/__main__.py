"""Boots generated images and whole cards under QEMU, and prints how well `check` foretold each boot."""
import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

from .cards.verdicts import compare_cards
from .compare import AGREED, FALSE_ERROR, MISSED, NOTED, WARNED, generate, named_builds, open_target, verdict

MODES = {"without facts": False, "with --uboot": True}
COLUMNS = (AGREED, WARNED, NOTED, MISSED, FALSE_ERROR)


def parse_arguments():
    parser = argparse.ArgumentParser(prog="make truth TRUTH='...'", description=__doc__)
    parser.add_argument("builds", nargs="*", metavar="BUILD-DIRECTORY",
                        default=named_builds(),
                        help="a U-Boot built for QEMU's virt machine, or arm64 or arm for Debian's; "
                             "by default those in BOOTPACK_UBOOTS, separated by colons, or else Debian's")
    parser.add_argument("--boot", choices=["images", "cards"], help="only those; by default both")
    parser.add_argument("--seed", default="1")
    parser.add_argument("--count", type=int, default=300, help="images for each U-Boot")
    parser.add_argument("--only", default="", metavar="PATTERN", help="only the cases with such a name")
    parser.add_argument("--cache", type=Path, metavar="DIR", help="keep images and boots here between runs")
    parser.add_argument("--cold", action="store_true", help="start QEMU anew for each boot")
    parser.add_argument("--keep", action="store_true", help="write the cards' verdicts to tests/vectors")
    parser.add_argument("--verbose", action="store_true", help="print the consoles and findings too")
    return parser.parse_args()


def print_difference(target, case, mode, result, boot, findings, verbose):
    outcome, reason, console = boot
    print(f"  {case.name} ({case.design.form}), {mode}: {result}; {outcome}{reason and ': '}{reason}")
    if verbose:
        print("    check", *target.check_words(case, MODES[mode]))
        for line in [line for line in console.splitlines() if line.strip()][-4:]:
            print(f"    | {line!a}")
        for finding in findings:
            print("    {severity}: {message} [{id}]".format(**finding))


def compare(target, arguments):
    """Prints the differences and the totals. Returns whether there was no false error."""
    totals, outcomes = {mode: Counter() for mode in MODES}, Counter()
    print(f"U-Boot {target.version} for {target.arch}, seed {arguments.seed}", flush=True)
    for case in generate(target.arch, arguments.seed, arguments.count, target.cache, arguments.only):
        boot = target.boot(case)
        outcomes[boot[0]] += 1
        for mode, exact in MODES.items():
            findings = target.check(case, exact)
            result = verdict(case, boot, findings)
            totals[mode][result] += 1
            if result in (MISSED, FALSE_ERROR) or (exact and result != AGREED):
                print_difference(target, case, mode, result, boot, findings, arguments.verbose)
    counted = ", ".join(f"{count} {name}" for name, count in sorted(outcomes.items()))
    print(f"  {outcomes.total()} images: {counted}")
    print(" " * 16, *(f"{name:>12}" for name in COLUMNS))
    for mode, counts in totals.items():
        print(f"  {mode:14}", *(f"{counts[name]:12}" for name in COLUMNS), flush=True)
    return not any(counts[FALSE_ERROR] for counts in totals.values())


def compare_images(arguments):
    passed = True
    with tempfile.TemporaryDirectory() as temporary:
        cache = (arguments.cache or Path(temporary)).resolve()
        for build in arguments.builds:
            with tempfile.TemporaryDirectory() as scratch:
                target = open_target(build, cache, scratch, arguments.cold)
                try:
                    passed &= compare(target, arguments)
                finally:
                    target.close()
    return passed


def main():
    arguments = parse_arguments()
    suites = {"images": compare_images, "cards": compare_cards}
    passed = [suite(arguments) for name, suite in suites.items() if arguments.boot in (None, name)]
    return 0 if all(passed) else 1


sys.exit(main())
