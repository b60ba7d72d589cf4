"""Seeded boot scripts and extlinux.conf files, and a real U-Boot that has a card to run them on.

BOOTPACK_SHELL names another u-boot.bin for QEMU's arm64 board.
"""
import functools
import gzip
import random
import select

from . import BUILD, cards, qemu, run, write
from .hush import FIRMWARE, script_image

VARIABLES = ["a", "b", "c", "n", "m", "f1", "f2", "filesize", "fileaddr", "bootargs"]
# Near enough to each other for the larger files to overlap.
ADDRESSES = ["51000000", "0x51000400", "51001000", "0x51004000"]
WAITS = "(the menu waits)"
DTB, OVERLAY, SCRIPT = "52000000", "52100000", "53000000"
WORDS = ["w1", "w2", "0", "1", "10", "0x10", "010", "-3", "ff", "''", '""', "'x y'", '"p  q"', "x#1", r"\;",
         "$a", "${b}", '"$c"', '"${a}${b}"', "${n}", "x${m}y", "$l1", '"${l2}"', "${none}", '"${none}"', "$?",
         "${none:-d1}", "${a:-d2}", "${b:+d3}", "'$a'", r"'\\'", r'"\\"', "'\"'", "'a;b'", "'#'", "!", "-n",
         "${filesize}", "a=b"]
COMPARISONS = "= = != < > -eq -ne -lt -le -gt -ge".split()
NUMBERS = ["0", "1", "7", "10", "0x10", "ff", "100000000", "ffffffffffffffff", "0${n}", "0${m}",
           "0${filesize}"]
PLACES = ["virtio 0", "virtio 0:1", "virtio 0:1", "virtio 0:2", "virtio 0:2", "virtio 0:3", "virtio 0:4",
          "virtio 0:auto", "virtio 0:0", "virtio 0#two", "virtio 1:1", "virtio 0:${l3}"]
PATHS = ["small", "/small", "large", "dir/inner", "/dir/inner", "missing", "${l4}"]
PATTERNS = ["w", "x y", "^w", "[0-9]+", "[^a-z]", "(.)(.)", ".*/", "1$", "^(..?).*", "f?0", r"\\\\d"]
VARIABLES_TEXT = b"a=from a file\n# b=no\n  b=x\\\ny\nc=\nn=12\r\nf1=echo imported $a\nno value\n\nm=1=2\n"


def overlay(target, text):
    source = f'/dts-v1/; /plugin/; &{target} {{ added = "{text}"; }};'
    return run("dtc", "-@", "-q", "-O", "dtb", stdin=source.encode()).bytes


@functools.cache
def stock():
    """The files that both file systems have."""
    noise = random.Random(0).randbytes
    source = ('/dts-v1/; / { model = "m"; list = "one", "two"; aliases { uart = &uart; };'
              "soc { uart: serial@100 { speed = <9600>; status = \"disabled\"; }; }; };")
    return {"small": noise(100), "large": noise(0x1400), "dir/inner": noise(0x400),
            "vars.txt": VARIABLES_TEXT,
            "packed.gz": gzip.compress(noise(0x500), mtime=0),
            "base.dtb": run("dtc", "-@", "-q", "-O", "dtb", stdin=source.encode()).bytes,
            "good.dtbo": overlay("uart", "short"), "long.dtbo": overlay("uart", "x" * 5000),
            "bad.dtbo": overlay("absent", "none"),
            "inner.scr": script_image(b"setenv c inner\nexit 3\nsetenv c after"),
            "multi.img": script_image(b"echo part 0", noise(0x300))}


def card_with(files):
    """`files` go on the first partition."""
    return cards.card(cards.Partition({**stock(), **files}, "fat", 32 * cards.MIB, name="one"),
                      cards.Partition({**stock(), "small": b"other"}, name="two", bootable=True),
                      cards.Partition(kind="raw", size=cards.MIB, data=bytes(range(256)) * 32, name="three"),
                      raw={}, table="gpt")


def traces_of(card, commands):
    paths = [write(f"commands/{index}", text) for index, text in enumerate(commands)]
    return run(BUILD / "tests" / "unit" / "print_trace", card, FIRMWARE, *paths).json


class Board(qemu.UBoot):
    """QEMU fills its virtio slots from the last, and U-Boot numbers them from the first."""

    def __init__(self, *disks):
        drives = [word for index, disk in enumerate(reversed(disks)) for word in (
            "-drive", f"if=none,id=d{index},format=raw,readonly=on,file={disk}",
            "-device", f"virtio-blk-device,drive=d{index}")]
        qemu.Console.__init__(self, "qemu-system-aarch64", "-M", "virt", "-cpu", "cortex-a53", "-m", "1G",
                              "-bios", FIRMWARE, *drives)

    def lines(self, command):
        """What a command prints, without its echo and the prompt. A menu that waits is left, with WAITS."""
        self.send(command + "\n")
        text = self.read_until(qemu.PROMPT + "|Enter choice: ", 60)
        if text.endswith("Enter choice: "):
            if not self.unread and not select.select([self.process.stdout], [], [], 2)[0]:
                text += f"\n{WAITS}\n"
                self.send("\3")
            text += self.read_until(qemu.PROMPT, 60)
        return text.split("\n")[1:-1]

    def crc(self, address, size):
        return int(self.lines(f"crc32 {address:x} {size:x}")[0].split()[-1], 16)


class Scripts:
    """Each line that one echoes starts with @, which U-Boot's own messages do not."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.loops = 0

    def words(self, least, most):
        return " ".join(self.random.choices(WORDS, k=self.random.randint(least, most)))

    def term(self):
        return self.pick([
            f"{self.pick(WORDS)} {self.pick(COMPARISONS)} {self.pick(WORDS)}",
            f"{self.pick(['-n', '-z', '! -n', '! -z'])} {self.pick(WORDS)}",
            f"-e {self.pick(PLACES)} {self.pick([*PATHS, 'dir'])}"])

    def condition(self):
        address, width = self.pick(ADDRESSES), self.pick(["", ".b", ".w", ".l"])
        return self.pick([
            f"test {self.term()}", f"test {self.term()}",
            f"test {self.term()} {self.pick(['-a', '-o'])} {self.term()}",
            f"test {self.words(0, 3)}", f"env exists {self.pick(VARIABLES)}",
            f"itest{width} {self.pick([*NUMBERS, '*' + address])} {self.pick('== != -lt -ge <='.split())} "
            + self.pick(NUMBERS),
            f'itest.s "x${self.pick("abc")}" {self.pick(["==", "-ne", "-gt"])} xw1', self.storage()])

    def variable(self):
        name, number = self.pick("abc"), self.pick("nm")
        return self.pick([
            f"setenv {name} {self.words(0, 3)}", f"env set {name} {self.words(1, 2)}",
            f"{self.pick(['l1', 'l2', 'a'])}={self.pick(WORDS)}", f"l3={self.pick('123')}",
            f"l4={self.pick(PATHS[:-1])}", f"env delete {name}",
            f"setexpr {number} {self.pick(NUMBERS)} {self.pick(['+', '-', '*', '^', chr(92) + '&'])} "
            + self.pick(NUMBERS),
            f"setexpr {number} {self.pick(NUMBERS)} {self.pick('/%')} {self.pick(['3', '0x10'])}",
            f"setexpr{self.pick(['', '.b', '.w'])} {number} *{self.pick(ADDRESSES)}",
            f"setexpr {name} {self.pick(['sub', 'gsub'])} '{self.pick(PATTERNS)}' "
            + self.pick(["Z", "''", r"'<\\1>'"]) + " " + self.pick(["w1/w20", "'x y 10'", "f01"]),
            f'setenv bootargs "${{bootargs}} {name}=${{{name}}}"'])

    def storage(self):
        place, address, path = self.pick(PLACES), self.pick(ADDRESSES), self.pick(PATHS)
        load = self.pick(["load", "load", "load", "fatload", "ext4load"])
        return self.pick([
            f"{load} {place} {address} {path}", f"load {place} {address} {path}", f"size {place} {path}",
            f"load {place} {address} large {self.pick(['10', '0', '2000'])} {self.pick(['', '20'])}",
            f"fstype {place} a", f"part uuid {place} b",
            f"part list virtio 0 {self.pick(['', '-bootable'])} c",
            f"part {self.pick(['start', 'size', 'number'])} virtio 0 {self.pick(['1', '3', '5', 'two'])} n",
            f"virtio read {address} {self.pick(['14800', '14802'])} {self.pick('123')}",
            f"load virtio 0:1 {SCRIPT} vars.txt && "
            f"env import {self.pick(['-t', '-t -r'])} {SCRIPT} $filesize "
            + self.pick(["", "", "a n"]),
            f"load virtio 0:2 {SCRIPT} {self.pick(['inner.scr', 'inner.scr', 'small'])} && source {SCRIPT}",
            f"load virtio 0:1 {SCRIPT} packed.gz && unzip {SCRIPT} {address}",
            f"load virtio 0:1 {SCRIPT} multi.img && imxtract {SCRIPT} {self.pick('112')} {address}",
            f"cp{self.pick(['.b', '.w', ''])} {self.pick(ADDRESSES[:2])} {self.pick(ADDRESSES[2:])} 40",
            f"mw{self.pick(['.b', '.w', ''])} {address} {self.pick(NUMBERS[:6])} {self.pick('14')}",
            f"cmp.b {address} {self.pick(ADDRESSES)} 20"])

    def device_tree(self):
        node = self.pick(["/", "/soc/serial", "/soc/serial@100", "uart", "/soc/new", "/none"])
        steps = [f"load virtio 0:1 {DTB} base.dtb", f"fdt addr {DTB}"]
        for _ in range(self.random.randint(1, 5)):
            steps.append(self.pick([
                f"fdt resize {self.pick(['', '10', '2000'])}", "fdt header get n totalsize",
                "fdt mknode /soc new",
                f"fdt set {node} status {self.pick(['okay', chr(39) + '<0x10>' + chr(39), 'one two'])}",
                f"fdt rm {node} speed", f"fdt get value a {node} {self.pick(['status', 'speed', 'added'])}",
                "fdt get value b / list 1", "fdt get size m / list",
                f"load virtio 0:2 {OVERLAY} {self.pick(['good', 'good', 'long', 'bad'])}.dtbo; "
                f"fdt apply {OVERLAY} || load virtio 0:1 {DTB} base.dtb"]) + "; echo @ fdt $?")
        return "; ".join(steps)

    def block(self, depth):
        body, self.loops = self.commands(depth + 1), self.loops + 1
        counter = f"k{self.loops}"
        return self.pick([
            f"if {self.condition()}; then {body}; fi",
            f"if {self.condition()}\nthen\n{body}\nelse {self.commands(depth + 1)}; fi",
            f"if {self.condition()} && {self.condition()}; then {body}; elif {self.condition()}; then "
            f"{self.commands(depth + 1)}; else echo @ else; fi",
            f"for {self.pick(['l1', 'l2', 'a'])} in {self.words(1, 3)}; do {body}; done",
            f"setenv {counter} 0; while itest ${counter} -lt 2; do "
            f"setexpr {counter} ${counter} + 1; {body}; done"])

    def command(self, depth):
        pick = self.random.random()
        if pick < 0.2 and depth < 2:
            return self.block(depth)
        if pick < 0.45:
            return self.variable()
        if pick < 0.6:
            return self.storage()
        if pick < 0.7:
            first, second = self.random.choices(["&&", "||"], k=2)
            return f"{self.condition()} {first} {self.variable()} {second} echo @ j"
        if pick < 0.78:
            body = self.pick(["echo @ f $a; false", "setenv b ${b}x", "exit 2; echo @ no",
                              "exit $n; echo @ on",
                              "echo @ 1\nif true; then", "echo @ 1\necho @ 2\n", "run f2 || echo @ none"])
            return self.pick([f"setenv f1 '{body}'", f"setenv f2 '{body.replace('run f2', 'false')}'",
                              "run f1",
                              "run f1 f2", "run f2", "$f2"]) + "; echo @ ran $?"
        if pick < 0.82:
            return self.device_tree()
        return "exit" if pick < 0.825 else f"echo @ {self.words(1, 3)}"

    def commands(self, depth, most=2):
        return self.pick(["; ", "\n"]).join(self.command(depth) for _ in range(self.random.randint(1, most)))

    def script(self):
        """It first undoes what an earlier one has left."""
        start = "".join(f"setenv {name}\n" for name in VARIABLES)
        start += f"a=a0; l1=x1; l2=x2; l3=1; l4=small; mw.b {ADDRESSES[0]} 0 8000\nsetenv b w1; setenv n 2\n"
        return start + "\n".join(self.commands(0, 3) for _ in range(5)) + self.pick(["", "\n", "\nfalse"])


def extlinux_conf(seed):
    """No kernel in it is one, so U-Boot tries each label."""
    generator = random.Random(seed)
    pick = generator.choice

    def path(*names):
        return pick(["/", "/", "/", "/", "../", ""]) + pick([*names, *names, *names, "missing"])

    def label(number):
        lines = [f"{pick(['kernel', 'linux', 'KERNEL'])} {path('small', 'large')}",
                 f"initrd {path('dir/inner')}", f"{pick(['fdt', 'devicetree'])} {path('base.dtb')}",
                 f"fdtdir {pick(['/', '/dir', '..'])}",
                 f"fdtoverlays {path('good.dtbo')}  {path('good.dtbo')}",
                 "append " + pick(["quiet", "a=${board} $(soc) '${x}' \\$y $z", "initrd=/large rw",
                                   "x # y "])]
        lines = lines[:1] * (generator.random() < 0.9) + [line for line in lines[1:]
                                                          if generator.random() < 0.6]
        lines += [pick(["# comment", "", "say hello", "initrd /small", "kernel /dir/inner"])
                  for _ in range(generator.randrange(3))]
        generator.shuffle(lines)
        lines.insert(0, pick([f"menu label Label {number}"] * 5 + ["menu default", "menu"]))
        return [f"{pick(['label', 'LABEL'])} l{number}", *(pick(["\t", "  ", ""]) + line for line in lines)]

    lines = [pick(["default l1", "default l2", "default none", "ontimeout l0", "timeout 10", "prompt 0",
                   "# c", "",
                   "include /more.conf", "ui menu.c32"] * 3 + ["menu title Menu", "prompt 1"])
             for _ in range(generator.randrange(3))]
    for number in range(generator.randint(1, 3)):
        lines += label(number)
    if generator.random() < 0.05:
        lines.insert(generator.randrange(len(lines)), pick(["fdt", "label", "include missing.conf"]))
    return pick(["\n"] * 19 + ["\r\n"]).join(lines) + pick(["\n", ""])


def searched_card(seed):
    """Partitions with any of the files that U-Boot searches for. Each says where it is, and then fails."""
    generator = random.Random(seed)

    def files(number):
        found = {}
        for prefix in ("", "boot/"):
            found[f"{prefix}extlinux/extlinux.conf"] = f"label l\nkernel /p{number}/{prefix}kernel\n".encode()
            for name in ("boot.scr", "boot.scr.uimg"):
                found[prefix + name] = script_image(f"echo @ p{number} {name} $devtype $prefix\n".encode())
        return {name: data for name, data in found.items() if generator.random() < 0.5}
    partitions = [cards.Partition(files(number), generator.choice(["fat", "ext4"]), 2 * cards.MIB,
                                  bootable=generator.random() < 0.3) for number in (1, 2, 3)]
    return cards.card(*partitions, raw={}, table=generator.choice(["dos", "gpt"]), size=8 * cards.MIB,
                      path=f"searched{seed}.img")
