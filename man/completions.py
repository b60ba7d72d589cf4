"""Usage: completions.py PROGRAM bash|zsh TEMPLATE   Prints the template with the tables filled in."""
import re
import sys
from pathlib import Path
from shlex import quote

import interface
from interface import Command, Option

BUILD = "build "
OTHER_WORDS = {"build": "build an image", "help": "show the help of a command"}


def first_words(commands: list[Command]) -> dict[str, str]:
    return {**OTHER_WORDS, **{c.name: c.summary for c in commands if not c.name.startswith(BUILD)}}


def formats(commands: list[Command]) -> dict[str, str]:
    return {c.name[len(BUILD):]: c.summary for c in commands if c.name.startswith(BUILD)}


def bash_words(words: dict[str, str]) -> str:
    return quote(" ".join(words))


def bash_case(command: Command) -> str:
    def words(*types: str) -> str:
        return quote(" ".join(word for o in command.options if o.type in types for word in o.spellings))

    return f"flags={words('flag')} paths={words('path')} values={words('text', 'number', 'size')}"


def zsh_words(words: dict[str, str]) -> str:
    return "(" + " ".join(quote(f"{word}:{summary}") for word, summary in words.items()) + ")"


def zsh_specs(option: Option) -> list[str]:
    def escape(text: str) -> str:
        return re.sub(r"([][:\\])", r"\\\1", text)

    if option.type == "flag":
        return [f"*{word}[{escape(option.help)}]" for word in option.spellings]
    value = f"{escape(option.placeholder or 'value')}:{'_files' if option.type == 'path' else ' '}"
    return [f"*{word}{'=' if word.startswith('--') else '+'}[{escape(option.help)}]:{value}"
            for word in option.spellings]


def zsh_case(command: Command) -> str:
    return "specs=(" + " ".join(quote(spec) for o in command.options for spec in zsh_specs(o)) + ")"


def main(program: str, shell: str, template: str) -> None:
    tables = interface.read(program)
    commands = tables.commands + tables.tools
    words, case = {"bash": (bash_words, bash_case), "zsh": (zsh_words, zsh_case)}[shell]
    cases = "\n".join(f"\t{quote(command.name)}) {case(command)} ;;" for command in commands)
    text = Path(template).read_text()
    for mark, value in (("COMMANDS", words(first_words(commands))), ("FORMATS", words(formats(commands))),
                        ("CASES", cases)):
        text = text.replace(f"@{mark}@", value)
    print(text, end="")


if __name__ == "__main__":
    main(*sys.argv[1:])
