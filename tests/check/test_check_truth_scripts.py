"""Boot scripts with one mistake or harmless variation each: what `check` says, and what `source` does."""
import gzip
import re
from typing import NamedTuple

import pytest

from support import bootpack, read, run, samples, write
from support.hush import Shell, script_image

SHOWN = {"script-default", "script-format", "script-not-plain", "script-syntax"}
END = "echo reached the end\n"
IF = "if true; then\n  echo yes\nfi\n"


def fit(default="boot", configured=None, text=END, kind="script"):
    configurations = f'configurations {{ default = "c"; c {{ script = "{configured}"; }}; }};'
    write("text", text)
    write("script.its", f"""/dts-v1/; / {{ description = "d";
        images {{ {f'default = "{default}";' if default else ""}
        boot {{ description = "d"; data = /incbin/("text"); type = "{kind}"; compression = "none";
                hash {{ algo = "crc32"; }}; }}; }};
        {configurations if configured else ""} }};""")
    run("mkimage", "-f", "script.its", "script.itb")
    return read("script.itb")


class Case(NamedTuple):
    script: object  # text before END, the bytes of a whole script, or a function that makes an image
    finding: str = ""  # the only one about the script, as "SEVERITY ID: START OF THE MESSAGE"
    printed: str = ""  # by U-Boot
    ends: object = False  # whether it gets to END; "new" if only U-Boots after 2023.01 do

    def image(self):
        if callable(self.script):
            return self.script()
        return script_image(self.script if isinstance(self.script, bytes) else (self.script + END).encode())


CASES = {
    "sound": Case(IF + "for a in 1 2; do echo $a; done # it's fine\necho \"a & b\" 'c | d' fi\n", ends=True),
    "quote over lines": Case("setenv a 'echo 1;\n echo 2'\nsetenv b \"c\n d\"\n", ends=True),
    "padded with zeros": Case(END.encode() + bytes(9), ends=True),
    "accents": Case("# \u201ccaf\u00e9\u201d\necho \u201ccaf\u00e9\u201d\n", ends=True),
    "no fi": Case("echo\nif true; then\n" + IF, "error script-syntax: line 2: this `if` has no `fi`",
                  "syntax error"),
    "fi as an argument": Case("if true; then echo a fi\n",
                              "error script-syntax: line 1: this `if` has no `fi`"),
    "no ; before then": Case("if true then\necho\nfi\n",
                             "error script-syntax: line 3: `fi` comes where `then`"),
    "else if": Case("if false; then echo\nelse if true; then echo\nfi\n",
                    "error script-syntax: line 1: this `if`"),
    "no done": Case("for a in 1; do\necho\n", "error script-syntax: line 1: this `for` has no `done`"),
    "extra fi": Case(IF + "fi\n", "error script-syntax: line 4: `fi` is outside", "syntax error"),
    "extra fi;": Case(IF + "fi;\n", "warning script-syntax: line 4: `fi` is outside", "syntax error", True),
    "word after fi": Case(IF[:-1] + " echo\n", "error script-syntax: line 3: a word follows", "syntax error"),
    "single quote": Case("echo 'a\necho 'b'\n", "error script-syntax: line 1: the quote '", "syntax error"),
    "double quote": Case('echo\nsetenv a "b\nsetenv c "d"\n', 'error script-syntax: line 2: the quote "'),
    "double quote at the end": Case((END + 'echo "a\n# b\n').encode(), "warning script-syntax: line 2",
                                    ends=True),
    "apostrophe in double quotes": Case('echo "it\'s"\n', "warning script-syntax: line 1: the quote '",
                                        "syntax error"),
    "two apostrophes": Case("echo it's\nsetenv a b\necho it's\n", "warning script-misread: line 1",
                            "setenv a b", True),
    "brace": Case("echo ${a\n", "error script-syntax: line 1: `${`", "syntax error"),
    "brace closed later": Case("echo a${b\necho ${c}d\n", "warning script-syntax: line 1: `${`", "^ad$",
                               True),
    "pipe": Case("echo a | echo b\n", "warning script-syntax: line 1: a single `|`", "syntax error"),
    "for with two names": Case("for a b in 1; do echo; done\n", "warning script-syntax: line 1",
                               "syntax error", True),
    "&& at a line's end": Case("false &&\n", "warning script-misread: line 1: `&&`", ends=True),
    "backslash": Case("n=1\necho x$n \\\n y\n", "warning script-misread: line 2: a backslash", r"x1\nreached",
                      True),
    "backslash after &&": Case("true && \\\n echo x$n\n", "warning script-misread: line 1: a backslash",
                               r"\Areached", True),
    "backslash before &&": Case("n=1\necho x$n \\\n&& echo y\n", printed="^x1\ny$", ends=True),
    "no-break space": Case("setenv\u00a0a b\n", "warning script-misread: line 1: there is a no-break",
                           "Unknown", True),
    "after what may boot": Case("run bootcmd_none\nfi\n", "warning script-syntax: line 2", "syntax error"),
    "CRLF": Case(("echo\n" + END).replace("\n", "\r\n").encode(), "warning script-not-plain: line 1",
                 "Unknown", True),
    "CRLF and if": Case((IF + END).replace("\n", "\r\n").encode(), "error script-not-plain: line 1",
                        "syntax error"),
    "byte-order mark": Case("\ufeffecho a\n", "warning script-not-plain: line 1", "Unknown command", True),
    "byte-order mark and if": Case("\ufeff" + IF, "error script-not-plain: line 1", "syntax error"),
    "UTF-16": Case(END.encode("utf-16"), "error script-not-plain: the script was saved with UTF-16"),
    "NUL": Case("echo\necho\0\n", "warning script-format: line 2"),
    "wrapped twice": Case(script_image(END.encode()), "error script-format: the script is wrapped twice"),
    "from dumpimage": Case(script_image(END.encode())[64:],
                           "error script-format: the script starts with a uImage's"),
    "gzip": Case(gzip.compress(END.encode(), mtime=0),
                 "error script-format: the script is compressed with gzip"),
    "empty": Case(b"", "error script-format: the script is empty", "Empty Script"),
    "two parts": Case(lambda: script_image(b"echo\n", END.encode()),
                      "warning script-format: there are 2 parts"),
    "FIT": Case(fit, ends=True),
    "FIT with a uImage": Case(lambda: fit(text=script_image(END.encode())),
                              "error script-format: the script is wrapped"),
    "FIT with no fi": Case(lambda: fit(text="if true; then\n" + END), "error script-syntax: line 1",
                           "syntax error"),
    "default dangling": Case(lambda: fit("other"), 'error script-default: the default script, "other"',
                             "Can't find"),
    "no default": Case(lambda: fit(None), "warning script-default: /images has no default",
                       "No FIT subimage"),
    "default of another type": Case(lambda: fit(kind="firmware"),
                                    "warning script-default: this is the default"),
    "only in a configuration": Case(lambda: fit(None, "boot"), "warning script-default: /images has no",
                                    ends="new"),
    "dangling beside a configuration": Case(lambda: fit("other", "boot"), "warning script-default",
                                            ends="new"),
}


def findings_of(image, *options):
    result = bootpack("check", write("boot.scr", image), "--json", *options, status=None)
    found = [f"{f['severity']} {f['id']}: {f['message']}" for f in result.json["findings"]
             if f["severity"] in ("error", "warning")]
    assert result.status == any(finding.startswith("error") for finding in found)
    return found


@pytest.mark.parametrize("name", CASES)
def test_check_names_the_mistake(name):
    case = CASES[name]
    found = [finding[:len(case.finding)] for finding in findings_of(case.image())]
    assert found == ([case.finding] if case.finding else [])
    assert not (case.ends and case.finding.startswith("error"))


@pytest.mark.boot
def test_source_does_what_the_cases_say():
    with Shell([case.image() for case in CASES.values()]) as shell:
        is_new = "U-Boot 2023.01" not in shell.command("version")
        for index, (name, case) in enumerate(CASES.items()):
            output = shell.source(index)
            assert re.search(case.printed, output, re.MULTILINE), (name, output)
            ended = bool(re.search(r"(?m)^(crc32\+ )?reached the end$", output))
            assert ended == (is_new if case.ends == "new" else case.ends), name


def build_with(*options):
    lines = ["# U-Boot 2026.10 Configuration", *(f"CONFIG_{option}=y" for option in options)]
    return "--uboot", write("build/.config", "\n".join(lines) + "\n").parent


@pytest.mark.parametrize("shell, severity", [("OLD", "error"), ("MODERN", "warning")])
def test_a_build_says_which_shell_it_has(shell, severity):
    build = build_with("LEGACY_IMAGE_FORMAT", "HUSH_PARSER", f"HUSH_{shell}_PARSER")
    found, = findings_of(CASES["apostrophe in double quotes"].image(), *build)
    assert found.startswith(f"{severity} script-syntax")


def test_a_build_for_verified_boot_takes_a_script_only_in_a_fit():
    build = build_with("FIT", "HUSH_PARSER")
    found, = findings_of(CASES["sound"].image(), *build)
    assert found.startswith("error uboot-option: `source` needs CONFIG_LEGACY_IMAGE_FORMAT")
    assert findings_of(fit(), *build) == []


def test_the_script_of_debians_installer_is_sound():
    assert findings_of(read(samples.ARMHF / "tftpboot.scr")) == []


def test_a_builder_warns_and_writes_the_script():
    result = bootpack("build", "uimage", write("boot.cmd", "if true; then\n"), "--type", "script", "-o",
                      "boot.scr")
    assert "warning: line 1: this `if` has no `fi`" in result.err
    assert read("boot.scr").endswith(b"if true; then\n")


@pytest.mark.parametrize("within, past", [
    ("a\n" * (128 << 10), "a\n" * (128 << 10) + "a"),
    ("if a; then " * 64 + "fi; " * 64, "if a; then " * 65 + "fi; " * 65)], ids=["size", "depth"])
def test_past_a_limit_the_syntax_is_said_to_be_unchecked(within, past):
    assert findings_of(script_image(within.encode())) == []
    found, = findings_of(script_image(past.encode()))
    assert re.match("warning script-unchecked: .* the limit of (256.* KiB|64)$", found)
