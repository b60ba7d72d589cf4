"""`edit`: with scripts for editors, and with ed and vi on a terminal."""
import os
import pty
import re
import select
import shlex
import subprocess
from pathlib import Path

import pytest

from support import PROGRAM, bootpack, cpio, read, run, write
from support.boots import dtb
from support.fit import build_signed, source, verify
from support.legacy import debian_env, debian_uimage
from support.samples import KEYS


@pytest.fixture(autouse=True)
def scratch(monkeypatch):
    monkeypatch.delenv("VISUAL", raising=False)
    monkeypatch.delenv("EDITOR", raising=False)
    monkeypatch.setenv("TMPDIR", str(Path("tmp").resolve()))
    os.mkdir("tmp")


def edit(editor, *words, **options):
    return bootpack("edit", *words, env={"EDITOR": editor}, **options)


def script(text):
    return debian_uimage("-T", "script", parts=[text.encode()])


def kept():
    return list(Path("tmp").glob("*/*"))


def test_each_kind_of_text_is_edited_in_place():
    edit("sed -i s/old/new/", write("boot.scr", script("echo old\n")))
    assert read("boot.scr") == script("echo new\n")
    edit("sed -i /^a=/d", write("env", debian_env("a=1\nb=2\n", "-s", 64)))
    assert read("env") == debian_env("b=2\n", "-s", 64)
    edit("sed -i s/2/3/", "env", "b")
    assert read("env") == debian_env("b=3\n", "-s", 64)
    edit("sed -i s/0x1/7/", write("a.dtb", dtb("a = <1>; n { b = <1>; };")), "n")
    assert read("a.dtb") == dtb("a = <1>; n { b = <7>; };")
    edit("sed -i s/^load=.*/load=0x100/", write("uImage", debian_uimage()))
    assert read("uImage") == debian_uimage("-a", "100", "-e", "0")
    edit("echo hello >>", write("initrd", cpio.archive(cpio.file("a", "x\n"))), "a")
    edit("echo new >>", "initrd", "b")
    assert [entry.data for entry in cpio.parse(read("initrd"))] == [b"x\nhello\n", b"new\n"]
    assert os.listdir("tmp") == []


def test_visual_comes_first_and_o_leaves_the_image_alone():
    before = read(write("boot.scr", script("a\n")))
    result = bootpack("edit", "boot.scr", "-o", "-",
                      env={"VISUAL": "echo noise; sed -i s/a/b/", "EDITOR": "false"})
    assert result.bytes == script("b\n") and read("boot.scr") == before


@pytest.mark.parametrize("editor, status, keeps", [("true", 0, 0), ("touch", 0, 0), ("false", 2, 0),
                                                   ("no-such-editor", 2, 0), ("rm", 2, 0),
                                                   ('f() { echo b >"$1"; false; }; f', 2, 1)])
def test_an_editor_that_fails_or_changes_nothing_writes_nothing(editor, status, keeps):
    before = os.stat(write("boot.scr", script("a\n")))
    edit(editor, "boot.scr", status=status)
    edit(editor, "boot.scr", "-o", "out", status=status)
    assert os.stat("boot.scr").st_ino == before.st_ino and not Path("out").exists()
    assert len(kept()) == 2 * keeps


def test_without_a_terminal_no_editor_is_guessed():
    assert "replace --text" in bootpack("edit", write("boot.scr", script("a\n")), status=2).err


def test_text_that_cannot_be_stored_is_kept_and_the_hint_goes_on_with_it():
    image = build_signed(source(tree=write("a.dtb", dtb('model = "old";'))))
    said = edit("sed -i s/old/new/", image, "fdt-1", status=1).err
    words = shlex.split(re.search(r"`bootpack (replace .*) -o OUT`", said)[1])
    assert kept()[0].parent.stat().st_mode & 0o77 == 0
    bootpack(*words, "-o", image, "--key-dir", KEYS)
    assert verify(image, "control.dtb").json["trusted"]
    run("dumpimage", "-T", "flat_dt", "-p", 2, "-o", "got.dtb", image)
    assert read("got.dtb") == dtb('model = "new";')


def test_an_image_that_changed_meanwhile_is_not_overwritten():
    write("other", script("other\n"))
    result = edit("mv other boot.scr; sed -i s/a/b/", write("boot.scr", script("a\n")), status=2)
    assert "changed by something else" in result.err and read("boot.scr") == script("other\n")
    assert read(kept()[0]) == b"b\n"


def on_a_terminal(editor, words, dialogue):
    """Types each answer once its pattern has been shown. Returns the exit status and all that was."""
    terminal, inside = pty.openpty()
    process = subprocess.Popen(["setsid", "--wait", "--ctty", PROGRAM, "edit", *words], stdin=inside,
                               stdout=inside, stderr=inside,
                               env={**os.environ, "EDITOR": editor, "TERM": "vt100", "NO_COLOR": "1"})
    os.close(inside)
    seen, start = "", 0
    try:
        for pattern, keys in [*dialogue, ("the end never comes", "")]:
            while not re.search(pattern, seen[start:]):
                assert select.select([terminal], [], [], 60)[0], seen
                seen += os.read(terminal, 4096).decode(errors="replace")
            start = len(seen)
            os.write(terminal, keys.encode())
    except OSError:  # Linux's way of saying that the other end is closed
        assert pattern == "the end never comes", seen
    finally:
        os.close(terminal)
    return process.wait(60), seen


def test_vi_edits_a_script_on_a_terminal():
    write("boot.scr", script("echo old\n"))
    status, _ = on_a_terminal("vi -u NONE --cmd 'set shortmess=at'", ["boot.scr"],
                              [("echo old", "A and new\033:wq\r")])
    assert status == 0 and read("boot.scr") == script("echo old and new\n") and os.listdir("tmp") == []


def test_a_syntax_error_is_shown_and_can_be_fixed_in_the_editor():
    write("a.dtb", dtb("a = <1>;"))
    status, seen = on_a_terminal("ed -p ed:", ["a.dtb"], [("ed:", ",s/0x1>/2/\nwq\n"), (r"\[Y/n\]", "\n"),
                                                          ("ed:", ",s/<2/<2>/\nwq\n")])
    assert status == 0 and "tree.dts:4:" in seen and read("a.dtb") == dtb("a = <2>;")
    status, seen = on_a_terminal("ed -p ed:", ["a.dtb"], [("ed:", ",s/>//\nwq\n"), (r"\[Y/n\]", "n\n")])
    assert status == 1 and read("a.dtb") == dtb("a = <2>;") and b"<0x2;" in read(kept()[0])


def test_ctrl_c_is_for_the_editor():
    write("boot.scr", script("a\n"))
    status, _ = on_a_terminal("ed -p ed:", ["boot.scr"], [("ed:", "\3"), ("ed:", "s/a/b/\nwq\n")])
    assert status == 0 and read("boot.scr") == script("b\n")
