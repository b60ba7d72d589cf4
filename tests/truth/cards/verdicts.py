"""What the boards did with the cards, as tests/vectors/cards.tsv keeps it, and whether `check` agrees."""
import contextlib
import re
import tempfile
from collections import Counter, namedtuple
from pathlib import Path

from support import VECTORS, bootpack, read

from ..compare import named_builds
from .boards import DEBIAN_UBOOT, STOPS, SUNXI, VIRTIO, boot, outcome, parts
from .designs import DESIGNS

KEPT = VECTORS / "cards.tsv"
DEBIAN = "Debian"
# `console` is the board's first complaint, and `finding` the id of the first error of `check`.
Verdict = namedtuple("Verdict", "card uboot outcome console finding")


def kept():
    return [Verdict(*("" if field == "-" else field for field in line.split("\t")))
            for line in KEPT.read_text().splitlines()[1:]]


def keep(verdicts):
    """Replaces the verdicts on the same cards and U-Boots."""
    rows = {verdict[:2]: verdict for verdict in kept() + verdicts if verdict.card in DESIGNS}
    order = sorted(rows.values(), key=lambda row: (list(DESIGNS).index(row.card), row.uboot))
    lines = ["\t".join(field or "-" for field in row) for row in [Verdict._fields, *order]]
    KEPT.write_text("\n".join(lines) + "\n")


def uboots(builds=None):
    """{name: binary} of the builds for arm64. Debian's stands for its loader for Allwinner too."""
    found = {}
    for build in builds or named_builds():
        if build == "arm64":
            found[DEBIAN] = DEBIAN_UBOOT
        elif build != "arm" and b"\nCONFIG_ARM64=y" in read(Path(build, ".config")):
            binary = Path(build, "u-boot.bin").resolve()
            found[re.search(rb"U-Boot (20\d\d\.\d\d)", read(binary))[1].decode()] = binary
    return found


def judge(design, card, uboot, has_stopped):
    """The id of the first error of `check`, and how its answer differs from the boot, if it does."""
    answer = bootpack("check", card, "--json", *design.facts,
                      *([] if design.board == SUNXI else ["--uboot", uboot]), status=None).json
    refusal = {"id": "", "place": card, **answer["error"]} if "error" in answer else None
    error = next((found for found in answer.get("findings", []) if found["severity"] == "error"), refusal)
    if not error:
        is_right = not has_stopped and answer["outcome"]["kind"] == "init"
        return "", "" if is_right else "no error: {kind}: {message}".format(**answer["outcome"])
    text = "{place}: {message}; {remedy}".format(**error)
    if not has_stopped or not design.cause:
        return error["id"], f"{'unforeseen' if has_stopped else 'false'} error: {text}"
    return error["id"], "" if re.search(design.cause, text) else f"the cause is not named: {text}"


def try_card(name, label, uboot):
    """Makes a card in this directory and boots it. Returns the verdict, what differs, and the console."""
    design = DESIGNS[name]
    card = design.make(parts(design.board, True))
    console = boot(design.board, card, uboot)
    result, complaint = outcome(console)
    finding, difference = judge(design, card, uboot, result == STOPS)
    return Verdict(name, label, result, complaint, finding), difference, console


def compare_cards(arguments):
    """Prints the differences and the totals. Returns whether `check` agreed with every boot."""
    passed = True
    for label, uboot in uboots(arguments.builds).items():
        print(f"Cards, with the U-Boot of {label}", flush=True)
        verdicts, differing = [], 0
        for name, design in DESIGNS.items():
            if not re.search(arguments.only, name) or (design.board != VIRTIO and label != DEBIAN):
                continue
            with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
                verdict, difference, console = try_card(name, label, uboot)
            verdicts.append(verdict)
            if difference:
                differing += 1
                print(f"  {name}: {verdict.outcome} {verdict.console}; {difference}", flush=True)
                for line in console.splitlines()[-20:] * arguments.verbose:
                    print(f"    | {line!a}")
        counts = Counter(verdict.outcome for verdict in verdicts)
        print(f"  {len(verdicts)} cards:", *(f"{count} {name}," for name, count in sorted(counts.items())),
              f"{differing} judged otherwise", flush=True)
        if arguments.keep:
            keep(verdicts)
        passed &= not differing
    return passed
