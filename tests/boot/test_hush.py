"""The parser of U-Boot's shell, on seeded scripts and against the real shell.

BOOTPACK_SHELL_SEEDS, as FIRST:COUNT, names other seeds.
"""
import os
import re

import pytest

from support import bootpack, write
from support.hush import Generator, Prediction, Shell, Unpredictable, script_image, trees_of

FIRST, COUNT = map(int, os.environ.get("BOOTPACK_SHELL_SEEDS", "0:400").split(":"))


def words_of(text):
    tree, = trees_of([text])
    return tree["statements"][0]["clauses"][0]["commands"][0]["words"]


def test_a_word_keeps_its_variables_apart_from_its_text():
    assert words_of("\n# a\nload \\\n a$b.${c:-d}'$e' \"$?\" $1\n") == [
        {"quoted": False, "line": 3, "pieces": [{"text": "load"}]},
        {"quoted": False, "line": 3, "pieces": [{"text": "\n"}]},
        {"quoted": True, "line": 4, "pieces": [{"text": "a"}, {"variable": "b"}, {"text": "."},
                                               {"variable": "c:-d"}, {"text": "$e"}]},
        {"quoted": True, "line": 4, "pieces": [{"variable": "?"}]},
        {"quoted": False, "line": 4, "pieces": [{"text": "$1"}]}]


def test_sound_scripts_have_no_flaw():
    assert {tree["flaws"] for tree in trees_of(Generator(seed).script(0) for seed in range(200))} == {0}


def test_a_sound_script_without_one_of_its_closing_keywords_stops():
    texts = []
    for seed in range(200):
        tokens = Generator(seed).commands(0, 4)
        texts += [" ".join(tokens[:at] + tokens[at + 1:]) for at, token in enumerate(tokens)
                  if token in ("fi", "done") and tokens[at - 1] in (";", "\n")][:1]
    assert len(texts) > 50 and all(tree["stops"] for tree in trees_of(texts))


def predictable(texts):
    for text, tree in zip(texts, trees_of(texts)):
        try:
            yield text, tree, Prediction(tree).output.replace("\r", "")
        except Unpredictable:
            if not re.search("while|until", text):
                yield text, tree, None


@pytest.mark.boot
def test_the_real_shell_agrees():
    """It prints what the tree says, complains only where `check` does, and gets no further than an error."""
    cases = list(predictable([Generator(seed).script(seed % 3) for seed in range(FIRST, FIRST + COUNT)]))
    with Shell([script_image(text.encode()) for text, _, _ in cases]) as shell:
        outputs = [shell.source(index) for index in range(len(cases))]
    errors = 0
    for (text, tree, predicted), output in zip(cases, outputs):
        complained = "syntax error\n" in output
        assert predicted in (None, output.replace("syntax error\n", "")), text
        assert tree["flaws"] or not complained, text
        assert tree["stops"] != bool(re.search("(?m)^last1$", output) and "\necho last1" not in output), text
        if complained or tree["stops"]:
            result = bootpack("check", write("boot.scr", script_image(text.encode())), "--json", status=None)
            assert result.ids("error", "warning") & {"script-syntax", "script-not-plain"}, text
            assert tree["stops"] or not result.status, text
            errors += result.status
    exact = sum(predicted is not None for _, _, predicted in cases)
    stopped = sum(tree["stops"] for _, tree, _ in cases)
    print(f"{len(cases)} scripts ran, {exact} with a predicted output;",
          f"{stopped} stopped, {errors} with an error")
    assert exact > COUNT / 2 and errors > COUNT / 20
