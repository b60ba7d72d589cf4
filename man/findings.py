"""Usage: findings.py PROGRAM markdown|man   Prints the catalogue of findings as a page."""
import itertools
import json
import os
import subprocess
import sys
import textwrap
from typing import Any, Iterator

import interface
from pages import roff, title

Entry = dict[str, Any]

INTRODUCTION = ("A finding is an error, a warning or a note about an image. It ends in its id, as in "
                "`[load-overlap]`. `bootpack explain ID` prints the entry below, and `--allow ID` lowers the "
                "finding to a note. Where an entry has several severities and does not say which applies, "
                "the finding is as a rule an error if the boot is sure to fail.")


def families(program: str) -> Iterator[tuple[str, Iterator[Entry]]]:
    entries = json.loads(subprocess.check_output([os.path.abspath(program), "explain", "--json"]))
    return itertools.groupby(entries["explanations"], lambda entry: str(entry["family"]))


def markdown(program: str) -> Iterator[str]:
    yield "# Findings\n\n<!-- `make docs` writes this page from the findings.h files under src/. -->\n"
    yield textwrap.fill(INTRODUCTION, 120)
    for family, entries in families(program):
        yield f"\n## {family}\n"
        yield "| Id | Severity | Meaning | Why it matters | What to do |\n|---|---|---|---|---|"
        for entry in entries:
            cells = [f"`{entry['id']}`", ", ".join(entry["severities"]), entry["meaning"], entry["cause"],
                     entry["cure"]]
            yield "| " + " | ".join(cell.replace("|", r"\|").replace("<", r"\<") for cell in cells) + " |"


def man(program: str) -> Iterator[str]:
    yield title("bootpack-findings", interface.read(program).version, section=7)
    yield ".SH NAME\nbootpack\\-findings \\- what each finding means, and how to cure it"
    yield ".SH DESCRIPTION\n" + roff(INTRODUCTION)
    for family, entries in families(program):
        yield ".SH " + roff(family.upper())
        for entry in entries:
            yield f".TP\n\\fB{roff(entry['id'])}\\fR ({', '.join(entry['severities'])})"
            yield roff(f"{entry['meaning']} {entry['cause']}") + "\n.IP\n" + roff(entry["cure"])
    yield ".SH SEE ALSO\n.BR bootpack (1),\n.BR bootpack\\-explain (1)"


if __name__ == "__main__":
    print(*{"markdown": markdown, "man": man}[sys.argv[2]](sys.argv[1]), sep="\n")
