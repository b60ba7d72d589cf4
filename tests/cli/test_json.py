"""docs/json.md against what every command prints."""
import re
import shutil

from support import ROOT, aic, bootpack, cards, write
from support.fit import FITS
from support.legacy import debian_env
from support.samples import KERNEL, KEYS

TYPES = {"string": str, "address": str, "number": int, "boolean": bool, "null": type(None)}


def documented():
    """{object: {key: [type]}}, from the tables under headings that name objects in backquotes."""
    objects = {}
    for section in re.split(r"^#+ ", (ROOT / "docs" / "json.md").read_text(), flags=re.M):
        rows = re.findall(r"^\| (`.*?`) \| (.*?) \|", section, re.M)
        for name in re.findall(r"`(.*?)`", section.split("\n")[0]):
            objects[name] = {key: types.split(" or ") for keys, types in rows
                             for key in re.findall("`(.*?)`", keys)}
    return objects


class Checker:
    def __init__(self):
        self.objects = documented()
        self.seen = set()

    def fits(self, value, kind):
        if kind.startswith("list of "):
            return isinstance(value, list) and all(self.fits(item, kind[8:]) for item in value)
        if kind == "`fields`":
            return all(type(item) in (str, int) for item in value.values())
        if kind.startswith("`"):
            return isinstance(value, dict) and self.check(value, kind.strip("`"))
        return type(value) is TYPES[kind] and (kind != "address" or re.fullmatch("0x[0-9a-f]+", value))

    def check(self, value, *names):
        for key, item in value.items():
            owners = [name for name in names if key in self.objects.get(name, {})]
            assert owners, f"docs/json.md does not list {key} under {names}"
            assert any(self.fits(item, kind) for kind in self.objects[owners[0]][key]), (key, item)
            self.seen.add((owners[0], key))
        return True


def command_lines():
    write("env.txt", "a=b\n")
    write("list", "dir /dev 755 0 0\nnod /dev/null 666 0 0 c 1 3\nslink /sh x 777 0 0\n"
          "file /f list 644 0 0\n")
    shutil.copy(FITS / "rsa.itb", "a.fit")
    write("dump", bytes(4096) + debian_env("mtdparts=nor:4k(spl),4k(env)\n", "-s", "4096"))
    cards.directory(cards.boot_files(**{"boot.scr": cards.script(cards.BOOT_SCRIPT)}))
    key = KEYS / "dev.key"
    return [
        ("build fit", FITS / "src" / "two-keys.its", "-o", "b.fit"),
        ("build uimage", "env.txt", "--type", "script", "-o", "uImage"),
        ("build initramfs", "list", "-o", "initrd"),
        ("build dtb", write("a.dts", "/dts-v1/; / { };"), "-o", "a.dtb"),
        ("build env", "env.txt", "--size", "4K", "-o", "env.bin"),
        ("build aicboot", "list", "--load", "0x1000", "--page-table", "2K", "-o", "boot.aic"),
        ("show", "dump"), ("check", "boot"), ("show", "boot", "--boot"),
        ("build aicfw", aic.save(aic.config())),
        *((command, image) for command in ("show", "ls", "verify", "check")
          for image in ("a.fit", "uImage", "initrd", "env.bin", "boot.aic", aic.IMAGE,
                        FITS / "src" / "board.dtb", FITS / "cipher-named-iv.itb", "absent")),
        ("show", KERNEL), ("show", "a.fit", "conf-1"), ("show", "a.fit", "kernel-1"),
        ("show", "initrd", "dev/null"),
        ("show", aic.IMAGE, "target"), ("show", "a.fit", "--boot", "--address", "0x40400000"),
        ("explain", "load-overlap"), ("diff", "a.fit", "b.fit"), ("extract", "a.fit", "-C", "parts"),
        ("keygen", "new", "--algorithm", "ecdsa256"), ("export-key", "new.crt", "a.dtb"),
        ("sign", "a.fit", "--key", key), ("sign", "a.fit", "--write-digests", "request"),
        ("replace", "initrd", "f", "env.txt", "-o", "initrd2"), ("diff", "initrd", "initrd2"),
        ("set", "env.bin", "c=d"), ("rm", "env.bin", "c"), ("edit", "env.bin"),
        ("unpack", "a.fit", "work"), ("repack", "work", "-o", "c.fit"),
        ("replace", "a.fit", "kernel-1", "list", "--key", key, "-o", "c.fit"),
    ]


def test_every_key_is_documented_with_its_type_and_every_documented_key_occurs():
    checker, tables, lines = Checker(), bootpack("help", "--json").json, command_lines()
    checker.check(tables, "bootpack help")
    assert {line[0] for line in lines} == {command["name"] for command in tables["commands"]
                                           if any(option["name"] == "json" for option in command["options"])}
    for command, *words in lines:
        result = bootpack(*command.split(), *words, "--json", status=None, env={"VISUAL": "true"})
        assert result.json["ok"] == (result.status == 0) and ("error" in result.json) == ("absent" in words)
        checker.check(result.json, f"bootpack {command}", "bootpack")
    assert checker.seen == {(name, key) for name, keys in checker.objects.items() for key in keys}


def test_no_key_in_the_source_is_missing_from_the_page():
    """This also finds a key that none of the command lines above brings out."""
    source = "".join(path.read_text() for path in (ROOT / "src" / "cli").rglob("*.c"))
    written = set(re.findall(r'bp_json_(?:add|begin)_\w+\([^,]+,\s*"([^"]+)"', source))
    assert "findings" in written and written <= {key for keys in documented().values() for key in keys}
