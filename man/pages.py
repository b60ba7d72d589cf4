"""Usage: pages.py PROGRAM TEMPLATE LINKS DIRECTORY   Writes bootpack.1, and a page per command and tool."""
import re
import shutil
import sys
import textwrap
from pathlib import Path

import interface
from interface import Command

# What is left of 80 columns beside man's margins and a continuation's backslash.
EXAMPLE_WIDTH = 68


def roff(text: str) -> str:
    """Text that stays as typed: a dash is a minus, a quote is straight, and a leading dot is no request."""
    for plain, escaped in (("\\", r"\e"), ("-", r"\-"), ("'", r"\(aq"), ("~", r"\(ti"), ("^", r"\(ha")):
        text = text.replace(plain, escaped)
    text = re.sub(r"`([^`]*)`", r"\\fB\1\\fR", text)
    return re.sub(r"^\.", r"\\&.", text, flags=re.MULTILINE)


def page_name(command: Command) -> str:
    return "bootpack-" + command.name.replace(" ", "-")


def title(name: str, version: str, section: int = 1) -> str:
    # Hyphenating or stretching would mangle the options and paths in running text.
    return f'.TH {roff(name.upper())} {section} "" "bootpack {version}" "bootpack manual"\n.nh\n.ad l'


def example(line: str) -> str:
    parts = textwrap.wrap(line, EXAMPLE_WIDTH, subsequent_indent="    ", break_long_words=False,
                          break_on_hyphens=False)
    return ".PP\n.nf\n" + roff(" \\\n".join(parts)) + "\n.fi"


def tool_description(tool: Command, links: str) -> str:
    names = " and ".join(f"`{name}`" for name in (tool.name, tool.alias) if name)
    return (f"Takes the place of {tool.name}, with its options and its exit status. Where that tool would "
            "succeed with a bad image, this one warns or fails.\n"
            f"To have it answer to {names}, put this directory at the start of PATH:\n{links}")


def command_page(command: Command, description: str, version: str) -> str:
    lines = [title(page_name(command), version), ".SH NAME",
             f"{roff(page_name(command))} \\- {roff(command.summary)}", ".SH SYNOPSIS"]
    lines.append("\n.br\n".join(f".B bootpack {roff(command.name)}\n{roff(form)}"
                                for form in command.usage.splitlines()))
    lines += [".SH DESCRIPTION", "\n.PP\n".join(roff(text) for text in description.splitlines() if text)]
    lines.append(".SH OPTIONS")
    for option in command.options:
        term = ", ".join(f"\\fB{roff(spelling)}\\fR" for spelling in option.spellings)
        lines += [".TP", term + (f" \\fI{roff(option.placeholder)}\\fR" if option.placeholder else ""),
                  roff(option.help)]
    if command.example:
        lines += [".SH EXAMPLES", *map(example, command.example.splitlines())]
    return "\n".join([*lines, ".SH SEE ALSO", ".BR bootpack (1)", ""])


def index(commands: list[Command]) -> str:
    return "\n".join(f".TP\n.BR {roff(page_name(command))} (1)\n{roff(command.summary)}"
                     for command in commands)


def main(program: str, template: str, links: str, destination: str) -> None:
    tables = interface.read(program)
    overview = Path(template).read_text()
    for mark, text in (("TITLE", title("bootpack", tables.version)), ("COMMANDS", index(tables.commands)),
                       ("TOOLS", index(tables.tools)), ("LINKS", roff(links))):
        overview = overview.replace(f"@{mark}@", text)
    pages = {"bootpack": overview}
    for command in tables.commands + tables.tools:
        description = command.description or tool_description(command, links)
        pages[page_name(command)] = command_page(command, description, tables.version)

    directory = Path(destination)
    shutil.rmtree(directory, ignore_errors=True)
    directory.mkdir()
    for name, text in pages.items():
        (directory / f"{name}.1").write_text(text)


if __name__ == "__main__":
    main(*sys.argv[1:])
