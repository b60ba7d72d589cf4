"""Text as people type and save it gets the result that was meant, or a message that names the cause."""
import json
import random
import struct

import pytest

from support import bootpack, edit, read, run, write
from support.fdt import Tree

SCRIPT = "setenv greeting h\u00e9\nif test 1 = 1; then\n echo hi\nfi\n"
SAVED = {"crlf": SCRIPT.replace("\n", "\r\n").encode(), "bom": SCRIPT.encode("utf-8-sig"),
         "utf-16": SCRIPT.replace("\n", "\r\n").encode("utf-16"), "utf-16-be": SCRIPT.encode("utf-16-be")}
ITS = """/dts-v1/; / { description = "d"; images { default = "a";
    a { description = "a"; type = "script"; compression = "none"; data = /incbin/("boot.cmd"); }; }; };"""
MKIMAGE_SCRIPT = ("-A", "arm", "-T", "script", "-C", "none", "-d", "boot.cmd")


def part(image):
    if read(image)[0] != 0xd0:
        return read(image)[72:]  # past the header and the table of sizes
    run("dumpimage", "-T", "flat_dt", "-p", "0", "-o", "part", image)
    return read("part")


def reference_script(kind, contents):
    write("boot.cmd", contents)
    run("mkimage", *(("-f", write("a.its", ITS)) if kind == "fit" else MKIMAGE_SCRIPT), "in")


@pytest.mark.parametrize("form", SAVED)
def test_builders_store_a_script_clean_and_mkimage_warns(form):
    write("boot.cmd", SAVED[form])
    write("a.its", ITS)
    for words in (("uimage", "boot.cmd", "--type", "script"), ("fit", "a.its")):
        assert "script-cleaned" in bootpack("build", *words, "-o", "out").err
        assert part("out") == SCRIPT.encode()
    for words in (MKIMAGE_SCRIPT, ("-f", "a.its")):
        assert "script-not-plain" in bootpack("mkimage", *words, "out").err
        assert part("out") == SAVED[form]


@pytest.mark.parametrize("kind, name", [("uimage", "0"), ("fit", "a")])
def test_edits_clean_a_new_script_and_keep_an_old_one(kind, name, tmp_path):
    reference_script(kind, b"echo old\r\n")
    bootpack("replace", "in", name, write("new", SAVED["utf-16"]), "-o", "out")
    assert part("out") == SCRIPT.encode()
    bootpack("unpack", "in", "dir")
    bootpack("repack", "dir", "-o", "out")
    assert read("out") == read("in")
    [file] = [path for path in (tmp_path / "dir").iterdir() if path.is_file()
              and read(path) == b"echo old\r\n"]
    write(file, SAVED["crlf"])
    bootpack("repack", "dir", "-o", "out")
    assert part("out") == SCRIPT.encode()


def mangle(pem, chance):
    """Indented, joined, escaped, quoted and encoded at random."""
    text = chance.choice(["\n    ", "\r\n\t", " ", "\\n", "\\r\\n", "\n\n"]).join(pem.splitlines())
    return chance.choice(["  {}\n", '"{}"', "KEY='{}'\n"]).format(text).encode(
        chance.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]))


@pytest.mark.parametrize("options", [(), ("-traditional", "-aes128", "-passout", "pass:word")])
def test_pem_in_any_layout_is_read(options):
    run("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=a",
        "-keyout", "k", "-out", "crt")
    key = run("openssl", "rsa", "-in", "k", *options).out
    build = ("build", "fit", "--kernel", write("kernel", "k"), "--arch", "arm", "--key", "dev.key", "-o")
    env = {"BOOTPACK_PASSPHRASE": "word", "SOURCE_DATE_EPOCH": "1"}
    write("dev.key", key)
    bootpack(*build, "expected", env=env)
    for seed in range(12):
        chance = random.Random(seed)
        write("dev.key", mangle(key, chance))
        bootpack(*build, "out", env=env)
        assert read("out") == read("expected")
        bootpack("verify", "out", "--key", write("dev.crt", mangle(read("crt").decode(), chance)))
    write("dev.key", key[:700])
    assert "damaged or cut short" in bootpack(*build, "out", env=env, status=1).err


def config(**files):
    target = {name: {"file": file, "attr": ["mtd", "required"], "part": [name]}
              for name, file in files.items()}
    return write("cfg.json", json.dumps({
        "spi-nor": {"size": "1m", "partitions": {name: {"size": "64k"} for name in ("spl", *files)}},
        "image": {"info": {"platform": "d13x", "product": "p", "version": "1.0.0",
                           "media": {"type": "spi-nor", "device_id": 0}},
                  "updater": {}, "target": target}}, indent=1))


def test_a_repeated_json_key_warns_but_not_one_of_another_object():
    write("a", "a")
    assert "config-repeated-key" not in bootpack("build", "aicfw", config(os="a", data="a")).err
    edit("cfg.json", '"product"', '/* "version": { */ "product": "}", "product"')
    assert bootpack("build", "aicfw", "cfg.json").err.count("is repeated") == 1


def random_json(chance, depth):
    """A value whose strings and comments look like structure, and how many of its keys are repeats."""
    if depth == 0 or chance.random() < 0.2:
        return json.dumps(chance.choice(["}", '"a":', "{", "\\", "/*", 1])), 0
    keys = chance.choices(["a", "b", '"', "}"], k=chance.randrange(4))
    members = [random_json(chance, depth - 1) for _ in keys]
    repeats = sum(count for _, count in members)
    if chance.random() < 0.3:
        return "[" + ",".join(text for text, _ in members) + "]", repeats
    gap = chance.choice(["", "\n", ' /* "a": { */ ', " // }\n"])
    pairs = (f"{gap}{json.dumps(key)}{gap}:{text}" for key, (text, _) in zip(keys, members))
    return "{" + ",".join(pairs) + "}", repeats + len(keys) - len(set(keys))


def test_exactly_the_repeated_keys_of_random_json_are_reported():
    write("a", "a")
    for seed in range(20):
        text, repeats = random_json(random.Random(seed), 3)
        edit(config(os="a"), '"image"', f'"extra": {text}, "image"')
        assert bootpack("build", "aicfw", "cfg.json").err.count("is repeated") == repeats, text


@pytest.mark.parametrize("old, new, encoding, cause", [
    ('"p",', '"p"\uff0c', "utf-8", "full-width U+FF0C"), ('"p",', '"p"\uff0c', "gbk", "full-width U+FF0C"),
    ('"p",', '"p\u201d,', "utf-8", "U+201D"), ('"1m"', '"1\uff4d"', "utf-8", "U+FF4D"),
    ('"a"', '"out\\os"', "utf-8", "slashes"), (": 0", ": 0x0", "utf-8", "double quotes")])
def test_a_json_mistake_is_named(old, new, encoding, cause):
    write("cfg.json", config(os="a").read_text().replace(old, new, 1).encode(encoding))
    assert cause in bootpack("build", "aicfw", "cfg.json", status=1).err


@pytest.mark.parametrize("words, text, cause", [
    (("fit",), ITS.replace('"d";', '"d"\uff1b'), "U+FF1B only looks like the ASCII ';'"),
    (("fit",), ITS.replace("type", "load = <8000a000>; type"), "write 0x8000a000"),
    (("fit",), ITS.replace("type", "load = <80008000>; type"), "write 0x80008000"),
    (("initramfs",), "dir /a\u00a0755 0 0\n", "U+00A0"),
    (("initramfs",), "dir etc\\init.d 755 0 0\n", "backslash"),
    (("env", "--size", "4K"), "bootdelay = 2\n", "env-blank-in-name"),
    (("env", "--size", "4K"), "setenv bootargs console=ttyS0\n", "env-blank-in-name"),
    (("env", "--size", "4K"), "a=1\n b=2\n", "env-blank-in-name"),
    (("env", "--size", "4K"), "a\uff1d1\n", "U+FF1D"),
    (("uimage", "--load", "0\u00d78000"), "k", "U+00D7"),
    (("uimage", "\u2013load", "0", "--arch", "arm"), "k", "U+2013")])
def test_a_mistake_in_other_text_is_named(words, text, cause):
    write("boot.cmd", SCRIPT)
    result = bootpack("build", *words, write("in", text), "--strict", "-o", "out", status=None)
    assert result.status != 0 and cause in result.err


def test_a_kconfig_line_is_read_or_reported():
    write("a", "a")
    write("c", " CONFIG_A = 1\nCONFIG_B\uff1d1\n")
    result = bootpack("build", "aicfw", config(os="a"), "--kconfig", "c")
    assert result.err.count("config-line-ignored") == 1 and "c:2" in result.err and "U+FF1D" in result.err


def test_an_address_without_its_prefix_warns_in_an_unpacked_uimage():
    reference_script("uimage", SCRIPT)
    bootpack("unpack", "in", "dir")
    write("dir/header.json", json.dumps({**json.loads(read("dir/header.json")), "load": "80008000"}))
    assert "write 0x80008000" in bootpack("repack", "dir", "-o", "out").err


def sources_naming(*names):
    """The arguments of three builds that need these files."""
    incbin = ", ".join(f'/incbin/("{name}")' for name in names)
    lines = "".join(f"file /{i} {name} 644 0 0\n" for i, name in enumerate(names))
    return [("fit", write("a.its", ITS.replace('/incbin/("boot.cmd")', incbin)), "-o", "built"),
            ("initramfs", write("list", lines), "-o", "built"),
            ("aicfw", config(**{f"p{i}": name for i, name in enumerate(names)}))]


def test_backslashes_in_a_source_are_slashes(tmp_path):
    write("out/new/kernel", "the payload")
    for words in sources_naming("out\\new\\kernel"):
        bootpack("build", *words)
        assert b"the payload" in read(next(tmp_path.glob("*.img")) if words[0] == "aicfw" else "built")


def test_a_name_in_another_case_is_advised():
    write("out/Image", "k")
    for words in sources_naming("Out/image") + [("uimage", "OUT\\image", "-o", "built")]:
        assert "did you mean out/Image?" in bootpack("build", *words, status=2).err
    edit("cfg.json", "required", "optional")
    assert "did you mean out/Image?" in bootpack("build", "aicfw", "cfg.json", "--strict", status=1).err


def test_all_missing_inputs_are_named_once():
    names = ("one", "two", "three")
    builds = sources_naming(*names) + [
        ("uimage", *names, "-o", "built"), ("initramfs", "one", "two", "--early", "three", "-o", "built"),
        ("fit", "--kernel", "one", "--dtb", "two", "--key", "three", "-o", "built"),
        ("aicboot", "one", "--pbp", "two", "--private", "three", "-o", "built")]
    for words in builds:
        err = bootpack("build", *words, "--allow", "input-missing", status=2).err
        assert [err.count(f'cannot open "{name}"') for name in names] == [1, 1, 1], words
    edit("cfg.json", '"image"', '"temporary": {"concatenate": {"one": ["four", "five"]}}, "image"')
    err = bootpack("build", "aicfw", "cfg.json", status=2).err
    assert [err.count(f'cannot open "{name}"') for name in (*names, "four", "five")] == [0, 1, 1, 1, 1]


def test_repack_and_an_automatic_fit_name_all_missing_inputs():
    def named(*words, status=2):
        err = bootpack(*words, status=status).err
        return [sum(f'{name}": no such file' in line for line in err.splitlines()) for name in names]

    names = ("one", "two", "three")
    assert named("mkimage", "-f", "auto", "-A", "arm", "-d", "one", "-b", "two", "-i", "three", "out",
                 status=1) == [1, 1, 1]
    run("mkimage", "-A", "arm", "-T", "multi", "-d", f"{write('a', 'a')}:a:a", "multi")
    bootpack("unpack", "multi", "uimage")
    write("uimage/header.json", json.dumps({**json.loads(read("uimage/header.json")), "parts": names}))
    bootpack("build", "initramfs", write("list", "dir /dev 755 0 0\n"), "-o", "cpio")
    bootpack("unpack", "cpio", "initramfs")
    write("initramfs/files.list", "".join(f"file /{name} {name} 644 0 0\n" for name in names))
    bootpack("build", "aicfw", config(**dict.fromkeys(names, "a")))
    bootpack("unpack", "d13x_p_v1.0.0.img", "aicfw")
    for name in names:
        edit("aicfw/image_cfg.json", f"target_{name}.bin", name)
    for directory in ("uimage", "initramfs", "aicfw"):
        assert named("repack", directory, "-o", "out") == [1, 1, 1], directory


def test_a_name_that_reads_like_a_missing_file_is_not_taken_for_one():
    write("a: no such file/in", "a")
    err = bootpack("build", "uimage", "a: no such file/in/x", "two", "-o", "out", status=2).err
    assert "Not a directory" in err and '"two"' not in err


def device_tree():
    run("dtc", "-o", "dtb", stdin=b'/dts-v1/; / { chosen { one = <1>; two = <1 2>; text = "a"; }; };')


@pytest.mark.parametrize("name, text, cells", [
    ("one", "400000\n", [400000]), ("one", "0x10\r\n", [16]), ("one", "7", [7]), ("two", "3 4\n", [3, 4]),
    ("two", "0x100000002\n", [1, 2]), ("one", "<1 2 3>\n", [1, 2, 3]), ("new", "<5>\n", [5]),
    ("one", "12\r\n".encode("utf-16"), [12]), ("one", b"\x31\0\x32\0", [0x31003200]),
    ("one", struct.pack(">I", 13), [13])])
def test_numbers_become_cells(name, text, cells):
    device_tree()
    bootpack("replace", "dtb", f"chosen/{name}", write("value", text), "--strict", "-o", "out")
    assert run("fdtget", "-t", "u", "out", "/chosen", name).out.split() == list(map(str, cells))


def test_random_cells_are_stored_as_dtc_compiles_them():
    device_tree()
    for seed in range(15):
        chance = random.Random(seed)
        words = [chance.choice(["{}", "{:#x}", "0x{:08X}"]).format(chance.getrandbits(chance.randint(1, 32)))
                 for _ in range(chance.randint(1, 5))]
        text = "<" + chance.choice([" ", "\t", "\r\n", ">, <"]).join(words) + chance.choice([">\n", ">;\n"])
        value = write("value", text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"])))
        name = chance.choice(["one", "two", "new"])
        bootpack("replace", "dtb", f"chosen/{name}", value, "-o", "out")
        source = f"/dts-v1/; / {{ p = {text.strip().rstrip(';')}; }};"
        compiled = run("dtc", "-O", "dtb", stdin=source.encode()).bytes
        assert (Tree("out") / "chosen")[name] == Tree(compiled).root["p"], text


@pytest.mark.parametrize("text, cause", [
    ("fast\n", "byte for byte"), ("1234", "byte for byte"), ("1 2\n", "<1 2 3>"),
    ("1f\n", "0x1f"), ("0x100000000\n", "32 bits")])
def test_other_text_for_a_cell_is_reported(text, cause):
    device_tree()
    write("value", text)
    assert cause in bootpack("replace", "dtb", "chosen/one", "value", "--strict", "-o", "out", status=1).err


def nested_images():
    device_tree()
    write("root/etc/hosts", "h")
    bootpack("build", "initramfs", "root", "--compress", "gzip", "-o", "initrd")
    bootpack("build", "uimage", "initrd", "--type", "ramdisk", "--arch", "arm", "-o", "uInitrd")
    bootpack("build", "fit", "--kernel", write("k", "k"), "--arch", "arm", "--dtb", "dtb",
             "--initramfs", "uInitrd", "-o", "fit")


def test_a_wrong_path_gets_the_right_one():
    nested_images()
    for image, guess, meant in [
            ("uInitrd", "data/etc/host", "data/etc/hosts"),
            ("initrd", "data/etc/hosts", "etc/hosts"), ("initrd", "ETC\\hosts", "etc/hosts"),
            ("fit", "hosts", "ramdisk-1/data/etc/hosts"),
            ("fit", "kernel-1/etc/hosts", "ramdisk-1/data/etc/hosts"),
            ("fit", "dtb", "fdt-1"),
            ("fit", "chosen/one", "fdt-1/chosen/one")]:
        for command in ("cat", "ls", "show"):
            assert f"did you mean {meant}?" in bootpack(command, image, guess, status=2).err
    for command in ("cat", "ls"):
        assert "did you mean kernel-1?" in bootpack(command, "fit", "/images/kernel-1", status=2).err


def test_a_wrong_path_to_add_gets_the_right_one():
    nested_images()
    for image, guess, meant in [("fit", "chosen/new", "fdt-1/chosen/new"),
                                ("fit", "opt/motd", "ramdisk-1/data/opt/motd")]:
        assert f"did you mean {meant}?" in bootpack("replace", image, guess, "k", "-o", "out", status=2).err
    assert "etc/hosts?" in bootpack("replace", "initrd", "data/etc/hosts", "k", "-o", "out").err
