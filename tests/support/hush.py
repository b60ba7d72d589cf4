"""The real shell, seeded boot scripts, and what bootpack's syntax tree of one says that it prints.

BOOTPACK_SHELL names another u-boot.bin for QEMU's arm64 board.
"""
import os
import random
import re
import struct
import zlib

from . import BUILD, qemu, run, write

FIRMWARE = os.environ.get("BOOTPACK_SHELL", "/usr/lib/u-boot/qemu_arm64/u-boot.bin")
ADDRESS, STRIDE = 0x50000000, 0x4000
KEYWORDS = "if then elif else fi for in while until do done".split()
SLIPS = [*KEYWORDS, ";", ";", "\n", "\n", "&&", "||", "&", "|", "'", '"', "\\", "\\\n", "#", "${", "}", "$",
         "\r"]
ARGUMENTS = ["w1", "w2", "fi", "then", "'q 1;'", '"q 2&"', '"a\'3 \'b"', "''", "x#4", r"\;5", r'"\"6"',
             r"'\7'",
             "$v1", "${v1}_8", '"${v1} 9"', "${none1:-d1}", "(0)", ">1", "'l1\nl2'", "$1", "w3 \\\n w4"]


def script_image(*parts):
    """A script uImage, made here since the tests need hundreds."""
    table = struct.pack(f">{len(parts)}I4x", *map(len, parts))
    body = table + b"".join(part + bytes(-len(part) % 4) for part in parts[:-1]) + parts[-1]

    def header(crc):
        return struct.pack(">7I4B32x", 0x27051956, crc, 1, len(body), 0, 0, zlib.crc32(body), 5, 22, 6, 0)
    return header(zlib.crc32(header(0))) + body


class Shell(qemu.UBoot):
    """After a syntax error, hush reads on from address 0. On this board it finds an empty line there."""

    def __init__(self, images):
        path = write("images.bin", b"".join(image.ljust(STRIDE, b"\0") for image in images))
        qemu.Console.__init__(self, "qemu-system-aarch64", "-M", "virt", "-cpu", "cortex-a53", "-m", "1G",
                              "-bios", FIRMWARE,
                              "-device", f"loader,file={path},addr={ADDRESS:#x},force-raw=on")

    def source(self, index):
        output = self.command(f"source {ADDRESS + index * STRIDE:x}")
        return re.search(r"Executing script at \w+\n(.*)=> $", output, re.DOTALL)[1]


class Generator:
    """Scripts as lists of tokens. No command in them changes the board."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.count = 0

    def end(self):
        return self.random.choice([[";"], ["\n"], ["\n"], [";", "\n"], ["\n", "# it's fi", "\n"]])

    def command(self, depth):
        pick = self.random.random()
        if pick < 0.2:
            return [self.random.choice(["true", "false"])]
        if pick < 0.7 or depth == 3:
            self.count += 1
            return ["echo", f"m{self.count}", *self.random.choices(ARGUMENTS, k=self.random.randrange(3))]
        body = self.commands(depth + 1)
        if pick < 0.77:
            return ["for", "v1", "in", "a1", "b2", *self.end(), "do", *body, "done"]
        if pick < 0.8:
            return [*self.random.choice([["while", "false"], ["until", "true"]]), *self.end(), "do", *body,
                    "done"]
        tokens = ["if", *self.condition(), "then", *self.random.choice([[], ["\n"]]), *body]
        while self.random.random() < 0.25:
            tokens += ["elif", *self.condition(), "then", *self.commands(depth + 1)]
        return tokens + (["else", *self.commands(depth + 1)] if self.random.random() < 0.4 else []) + ["fi"]

    def condition(self):
        return self.random.choice(["true", "false", "false || true", "true && false"]).split() + self.end()

    def commands(self, depth, most=2):
        tokens = []
        for _ in range(self.random.randint(1, most)):
            tokens += self.command(depth)
            while self.random.random() < 0.15:
                tokens += [self.random.choice(["&&", "||"]), *self.command(depth)]
            tokens += self.end()
        return tokens

    def slip(self, tokens):
        at = self.random.randrange(len(tokens))
        if self.random.random() < 0.4:
            del tokens[at]
        else:
            tokens[at:at + self.random.randrange(2)] = [self.random.choice(SLIPS)]

    def script(self, slips):
        tokens = self.commands(0, 4)
        for _ in range(slips):
            self.slip(tokens)
        spaced = ("" if token in (";", "\n") and self.random.random() < 0.8 else " " for token in tokens)
        return "v1=z0\n" + "".join(space + token for space, token in zip(spaced, tokens)) + "\n\necho last1\n"


def trees_of(texts):
    paths = [write(f"scripts/{index}", text) for index, text in enumerate(texts)]
    return run(BUILD / "tests" / "unit" / "print_hush", *paths).json


class Unpredictable(Exception):
    """The script loops, may name a real command, or has a variable beside what the shell would read twice."""


def is_regular(clause):
    """What runs beside an empty clause or a stray keyword depends on accidents of the shell's state."""
    commands = clause["commands"]
    return (clause["keyword"] != "stray" and commands and commands[-1]["connector"] == ";"
            and (commands[0]["words"] or "block" in commands[0]))


class Prediction:
    """Runs a syntax tree whose commands are `echo`, `true`, `false` and unknown ones."""

    def __init__(self, tree):
        self.output = ""
        self.variables = {}
        for statement in tree["statements"]:
            self.run_block(statement)

    def text_of(self, piece):
        if "text" in piece:
            return piece["text"]
        if not re.fullmatch(r"\w+(:-\w+)?", piece["variable"]):
            raise Unpredictable
        name, _, default = piece["variable"].partition(":-")
        return self.variables.get(name, default)

    def expand(self, words):
        texts = ["".join(map(self.text_of, word["pieces"])) for word in words]
        if not any("variable" in piece for word in words for piece in word["pieces"]):
            return texts
        if re.search(r"""['"\\#\n]""", "".join(texts)):
            raise Unpredictable
        return [field for text, word in zip(texts, words)
                for field in ([text] if word["quoted"] else filter(None, text.split(" ")))]

    def run_words(self, words):
        name, *arguments = self.expand(words) or [""]
        if re.fullmatch(r"v1=\w+", name) and not arguments:
            self.variables["v1"] = name[3:]
        elif name == "echo":
            self.output += " ".join(arguments) + "\n"
        elif name not in ("true", "false"):
            if re.fullmatch(r"[a-z]*|w[0-9]|.*[;=].*", name, re.DOTALL):
                raise Unpredictable
            self.output += f"Unknown command '{name}' - try 'help'\n"
            return False
        return name != "false"

    def run_clause(self, clause, succeeded):
        """After a failed `&&` or a successful `||`, the shell skips everything up to the next `;`."""
        skipping = False
        for command in clause["commands"]:
            if skipping:
                skipping = command["connector"] != ";"
            elif "block" in command or command["words"]:
                succeeded = (self.run_block(command["block"]) if "block" in command
                             else self.run_words(command["words"]))
                skipping = command["connector"] == ("||" if succeeded else "&&")
        return succeeded

    def run_loop(self, head, *rest):
        if head["keyword"] != "for":
            if self.run_clause(head, None) in (None, head["keyword"] == "while"):
                raise Unpredictable
            return head["keyword"] == "until"
        names, values = ([word for command in clause["commands"] for word in command["words"]]
                         for clause in (head, rest[0]))
        values = " ".join(self.expand(values))
        if self.expand(names) != ["v1"] or not re.fullmatch(r"\w+( \w+)*", values):
            raise Unpredictable
        succeeded = True
        for value in values.split():
            self.variables["v1"] = value
            succeeded = self.run_clause(rest[1], True)
        return succeeded

    def run_block(self, block):
        clauses = block["clauses"]
        if block["malformed"]:
            return False
        if clauses[0]["keyword"] != "plain" and not all(map(is_regular, clauses)):
            raise Unpredictable
        if clauses[0]["keyword"] in ("for", "while", "until"):
            return self.run_loop(*clauses)
        succeeded, taken = True, False
        for clause in clauses:
            if clause["keyword"] in ("elif", "else") and taken:
                break
            if clause["keyword"] != "then" or (taken := succeeded):
                succeeded = self.run_clause(clause, succeeded)
        return succeeded
