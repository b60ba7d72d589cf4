"""--help, the man pages and the completions, which all come from the command and option tables."""
import os
import pty
import re
import select
import shlex
import subprocess

import pytest

from support import bootpack, run, write


@pytest.fixture(scope="module")
def tables():
    return bootpack("help", "--json").json


def spellings(command):
    return {dashes + option[key] for option in command["options"]
            for dashes, key in (("-", "letter"), ("--", "name")) if option[key]}


def test_help_fits_80_columns_and_has_every_option(tables):
    overview = bootpack("--help").out
    assert max(map(len, overview.splitlines())) < 80
    for command in tables["commands"] + tables["tools"]:
        text = bootpack("help", *command["name"].split()).out
        assert command["name"] in overview
        assert max(map(len, text.splitlines())) < 80, command["name"]
        assert spellings(command) <= set(re.findall(r"-[-@\w]+", text))
        assert len(spellings(command)) == sum(bool(o["letter"]) + bool(o["name"]) for o in command["options"])


def test_every_command_has_examples_that_its_parser_takes(tables):
    for command in tables["commands"]:
        assert command["example"] and all(option["help"] for option in command["options"])
        for line in command["example"].splitlines():
            assert line.startswith(f"bootpack {command['name']} ")
            # --help answers only once all other words have been parsed.
            words = shlex.split(line.split(" > ")[0])[1:]
            assert bootpack(*words, "--help").out.startswith(f"Usage: bootpack {command['name']} ")
        assert set(re.findall(r"(?<![\w-])--?[a-zA-Z][-\w]*", command["usage"])) <= spellings(command)
    bootpack("show", "--no-such-option", "--help", status=2)


@pytest.mark.heavy
def test_man_renders_a_page_for_each_command_without_warnings(tables, installed):
    def render(*words):
        result = run("man", "--warnings=w", "-M", installed.prefix / "share" / "man", *words,
                     env={"MANWIDTH": "80", "LC_ALL": "C.UTF-8", "MANPAGER": "cat"})
        assert result.err == "" and max(map(len, result.out.splitlines())) <= 80, words
        return " ".join(result.out.split())

    overview = render("bootpack")
    assert "bootpack/bootpack.h" in render("3", "libbootpack") and "@" not in overview
    for command in tables["commands"] + tables["tools"]:
        name = "bootpack-" + command["name"].replace(" ", "-")
        page = render(name)
        assert f"{name}(1)" in overview and spellings(command) <= set(re.findall(r"-[-\w@]+", page))
        assert all(line in page.replace(" \\ ", " ") for line in command.get("example", "").splitlines())


def test_the_links_cover_every_tool_and_shadow_nothing(tables, installed):
    links = installed.prefix / "libexec" / "bootpack"
    names = {name: tool for tool in tables["tools"] for name in (tool["name"], tool["alias"]) if name}
    assert set(os.listdir(links)) == set(names)
    for name, tool in names.items():
        expected = bootpack(tool["name"], "--help", status=None).text
        assert run(links / name, "--help", status=None).text == expected
    assert os.listdir(installed.prefix / "bin") == ["bootpack"]
    assert all(page.startswith("bootpack") for page in os.listdir(installed.prefix / "share/man/man1"))


def type_into(shell, setup, lines):
    """Types each line into an interactive shell whose `bootpack` prints its words, and returns those."""
    terminal, inside = pty.openpty()
    process = subprocess.Popen(["setsid", "--ctty", *shell], stdin=inside, stdout=inside, stderr=inside,
                               env={"PATH": os.environ["PATH"], "HOME": os.getcwd(), "TERM": "dumb",
                                    "PS1": "ready: "})
    os.close(inside)

    def answer(keys, pattern):
        seen = ""
        os.write(terminal, keys.encode())
        while not re.search(pattern, seen, re.S):
            assert select.select([terminal], [], [], 60)[0], seen
            seen += os.read(terminal, 4096).decode()
        return re.search(pattern, seen, re.S)

    try:
        answer("", "ready: ")
        write("setup", setup + '\nbootpack() { echo "<$*>"; }\n')
        answer(". ./setup; bootpack\n", "<>.*ready: ")
        return [answer(f"bootpack {line}\n", r"<([^<>]*)>\r\n.*ready: ")[1] for line in lines]
    finally:
        process.kill()
        process.wait()
        os.close(terminal)


@pytest.mark.parametrize("shell, setup", [
    (("bash", "--norc", "-i"), ". {share}/bash-completion/completions/bootpack"),
    (("zsh", "-f", "-i"), "fpath=({share}/zsh/site-functions $fpath); autoload compinit; compinit -u -D"),
], ids=["bash", "zsh"])
def test_the_tab_key_completes(tables, installed, shell, setup):
    write("vendor.fit", "")
    expected = {
        "veri\t": "verify",
        "bui\tinitr\t": "build initramfs",
        "help build ui\t": "help build uimage",
        "mkenv\t": "mkenvimage",
        "show ven\t": "show vendor.fit",
        "build fit --export\t vendor.fit": "build fit --export-key vendor.fit",
        "build fit --export-key ven\t": "build fit --export-key vendor.fit",
        "build fit --export-key=ven\t": "build fit --export-key=vendor.fit",
        "build env -o ven\t": "build env -o vendor.fit",
        "build env --size ven\t": "build env --size ven",
        "build env --size=ven\t": "build env --size=ven",
        "build env --export\t": "build env --export",
        **{f"{command['name']} --max-s\t": f"{command['name']} --max-size" for command in tables["commands"]},
    }
    typed = type_into(shell, setup.format(share=installed.prefix / "share"), expected)
    # zsh offers --name= for an option with a value.
    assert [line.replace("= ", " ").rstrip("=") for line in typed] == list(expected.values())
