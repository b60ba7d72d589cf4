"""Following a page of the manual as a reader would: its fenced blocks, in order, in one shell session.

```sh             Commands, which must all succeed.
```console        `$ command` and what it prints. The command must succeed, unless what is shown has `FAILED`
                  or `error:`, or the command ends in `# exit status N`.
```dts file=NAME  The text of a file, in any language. It is written to NAME, which the text before it names.

A block that cannot be run here starts with `# Not run by the tests: ` and the reason. A block of nothing but
this project's `make` targets would start the build or the tests again, so it is given to `make -n`.
"""
import functools
import os
import re
import tempfile
from dataclasses import dataclass

import pytest

from . import BUILD, ROOT, run

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md")),
         *sorted((ROOT / "packaging").rglob("*.md"))]
NOT_RUN = "# Not run by the tests: "
FOLLOWED = set()

FENCE = re.compile(r"^( *)```(\w*)(?: file=(\S+))?\n(.*?)^\1```$", re.M | re.S)
EXCHANGE = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.M)


def shell(script, **options):
    """Runs commands with bootpack on PATH, until the first that fails. Errors are part of the output."""
    return run("bash", "-eo", "pipefail", "-c", f"exec 2>&1\n{script}",
               env={"PATH": f"{BUILD}:{os.environ['PATH']}"}, **options)


def matches(shown, said):
    """Whether a page shows what a command said.

    `...` stands for any text. Sizes, times and hashes follow Debian's kernel, so any number matches any
    other, except for a lone digit. A page wraps lines as a terminal does, so any blanks match any others.
    """
    def blurred(text):
        return re.sub(r"(?:0x)?[0-9a-f]*\d(?:[0-9a-f]|\.\d)*",
                      lambda number: number[0] if len(number[0]) == 1 else "#", text).split()

    pattern = "".join("(?:.* )?" if word == "..." else re.escape(word) + " " for word in blurred(shown))
    return bool(re.fullmatch(pattern, "".join(word + " " for word in blurred(said))))


@dataclass
class Block:
    language: str
    file: str
    text: str
    offset: int

    @property
    def has_commands(self):
        return not self.file and self.language in ("sh", "console")

    @property
    def is_set_apart(self):
        return self.text.startswith(NOT_RUN)

    @property
    def is_make(self):
        return all(re.match(r"make( |$)", line) for line in self.text.splitlines())


def blocks(text):
    return [Block(found[2], found[3], re.sub(f"(?m)^{found[1]}", "", found[4]), found.start())
            for found in FENCE.finditer(text)]


class Page:
    def __init__(self, path):
        self.text = path.read_text()
        self.left = [block for block in blocks(self.text) if block.file or block.has_commands
                     and not block.is_set_apart and not block.is_make]
        self.session = ""

    def follow(self, until=None):
        """Takes the blocks that are left, or only those before the heading `until`."""
        end = self.text.index(f"# {until}\n") if until else len(self.text)
        while self.left and self.left[0].offset < end:
            block = self.left.pop(0)
            if block.file:
                assert f"`{block.file}`" in self.text[:block.offset], f"the page does not name {block.file}"
                self._type(f"mkdir -p $(dirname {block.file}); cat >{block.file}", stdin=block.text.encode())
            elif block.language == "console":
                self._replay(block.text)
            else:
                assert " && " not in block.text, "a failure before && stops no shell; use two lines"
                self._type(block.text)

    def _type(self, commands, status=0, **options):
        """The directory and the variables are kept from one command to the next."""
        with tempfile.NamedTemporaryFile("r") as kept:
            keep = f"""trap '{{ export -p; printf "cd %q" "$PWD"; }} >{kept.name}' EXIT"""
            result = shell(f"{self.session}\n{keep}\nset -a\n{commands}", status=None, **options)
            self.session = kept.read()
        assert status in (None, result.status), f"{commands}\nexited {result.status}:\n{result.out}"
        return result

    def _replay(self, transcript):
        assert transcript.startswith("$ "), transcript
        for command, shown in EXCHANGE.findall(transcript):
            result = self._type(command, status=None)
            if stated := re.search(r"# exit status (\d+)$", command):
                expected = [int(stated[1])]
            else:
                expected = [1, 2] if re.search(r"\bFAILED\b|\berror:", shown) else [0]
            assert result.status in expected and matches(shown, result.out), \
                f"$ {command}\nexited {result.status} and said:\n{result.out}"


def follows(*names):
    """Makes one test for each of those pages, named from docs/. It must follow its `page` to the end."""
    paths = [(ROOT / "docs" / name).resolve() for name in names]
    FOLLOWED.update(paths)

    def decorate(test):
        @functools.wraps(test)
        def whole(page, **fixtures):
            opened = Page(page)
            test(page=opened, **fixtures)
            assert opened.left == []

        return pytest.mark.heavy(pytest.mark.parametrize("page", paths, ids=lambda path: path.name)(whole))

    return decorate
