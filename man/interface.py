"""The program's commands and options, as `bootpack help --json` gives them."""
from __future__ import annotations

import json
import os
import subprocess
from dataclasses import dataclass
from typing import Any


@dataclass
class Option:
    name: str | None
    letter: str | None
    type: str
    placeholder: str | None
    help: str

    @property
    def spellings(self) -> list[str]:
        return [dashes + word for dashes, word in (("-", self.letter), ("--", self.name)) if word]


@dataclass
class Command:
    """A command, or a drop-in command, which has neither description nor example."""
    name: str
    usage: str
    summary: str
    options: list[Option]
    description: str = ""
    example: str = ""
    alias: str | None = None


@dataclass
class Interface:
    version: str
    commands: list[Command]
    tools: list[Command]


def read_command(entry: dict[str, Any]) -> Command:
    options = [Option(**option) for option in entry.pop("options")]
    return Command(options=options, **entry)


def read(program: str) -> Interface:
    tables = json.loads(subprocess.check_output([os.path.abspath(program), "help", "--json"]))
    return Interface(tables["version"], [read_command(entry) for entry in tables["commands"]],
                     [read_command(entry) for entry in tables["tools"]])
