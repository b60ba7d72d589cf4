"""set, rm, cat --text and replace --text, against fdtput, dtc, fw_printenv, mkimage and cpio."""
import gzip
import lzma
import os
import random
import shutil
from pathlib import Path

import pytest

from support import bootpack, cards, cpio, filler, flip, read, run, write
from support.boots import dtb, stub_kernel
from support.fdt import Tree, source_of
from support.fit import EPOCH, FITS, as_source, build, build_signed, signature, source, verify
from support.legacy import debian_env, debian_uimage
from support.samples import ARMHF, KEYS

BOARD = """model = "a board"; compatible = "acme,board";
    aliases { i2c0 = &bus; };
    soc { bus: i2c@1000 { status = "disabled"; clock-frequency = <100000>; reg = <0x1000 0x100>;
                          sensor { label = "123"; }; };
          gpio: gpio@2000 { base = <0x40204000>; local-mac-address = [02 00 00 00 00 01]; }; };"""
SECOND = 'conf-2 { kernel = "kernel-1"; fdt = "fdt-1"; %s };'


@pytest.fixture
def board():
    return write("board.dtb", dtb(BOARD))


def variables(path):
    write("fw_env.config", f"{Path(path).resolve()} 0 {len(read(path)):#x}\n")
    return dict(line.split("=", 1) for line in run("fw_printenv", "-c", "fw_env.config").out.splitlines())


def dumped(image, index=0, kind="flat_dt"):
    run("dumpimage", "-T", kind, "-p", index, "-o", "dumped", image)
    return read("dumped")


def unpacked(archive):
    """{name: (mode, owner, contents)}, as GNU cpio lists and extracts it."""
    listing = {}
    for line in run("cpio", "-itvn", "--quiet", stdin=archive).out.splitlines():
        words = line.split(" -> ")[0].split()
        data = run("cpio", "-i", "--to-stdout", "--quiet", words[-1], stdin=archive).out * (line[0] == "-")
        listing[words[-1]] = (words[0], int(words[2]), data)
    return listing


@pytest.mark.parametrize("setting, words", [
    ("soc/i2c@1000/status=okay", "-ts /soc/i2c@1000 status okay"),
    ('/soc/i2c@1000/status="okay";', "-ts /soc/i2c@1000 status okay"),
    ("soc/i2c@1000/clock-frequency=400000", "-tu /soc/i2c@1000 clock-frequency 400000"),
    ("soc/i2c@1000/clock-frequency=<(4 * 100000) 1>", "-tu /soc/i2c@1000 clock-frequency 400000 1"),
    ("soc/i2c@1000/reg=0x3000 0x20", "-tx /soc/i2c@1000 reg 3000 20"),
    ("soc/i2c@1000/sensor/label=456", "-ts /soc/i2c@1000/sensor label 456"),
    ("soc/gpio@2000/base=0x1000", "-tx /soc/gpio@2000 base 1000"),
    ("soc/gpio@2000/local-mac-address=02:11:22:33:44:ff",
     "-tbx /soc/gpio@2000 local-mac-address 2 11 22 33 44 ff"),
    ("soc/gpio@2000/ngpios=32", "-tu /soc/gpio@2000 ngpios 32"),
    ("soc/gpio@2000/raw=[01 02 03]", "-tbx /soc/gpio@2000 raw 1 2 3"),
    ("soc/dma-coherent=", "/soc dma-coherent"),
    ('compatible="acme,b", "acme,soc"', "-ts / compatible acme,b acme,soc"),
    ("chosen/bootargs=console=ttyS0,115200", "-p -ts /chosen bootargs console=ttyS0,115200"),
    ("soc/i2c@3000={}", "-c /soc/i2c@3000"),
    ("soc/i2c@3000={ reg = <3>; }", "-p -tu /soc/i2c@3000 reg 3"),
])
def test_set_gives_a_device_tree_what_fdtput_does(board, setting, words):
    run("fdtput", shutil.copy(board, "expected.dtb"), *words.split())
    bootpack("set", board, setting)
    assert source_of(board, "-s") == source_of("expected.dtb", "-s")


@pytest.mark.parametrize("options, reference", [((), "&{/soc/gpio@2000}"), (("-@",), "&gpio")])
def test_a_value_may_refer_to_a_node(options, reference):
    bootpack("set", write("a.dtb", dtb(BOARD, *options)), f"soc/i2c@1000/reset-gpios=<{reference} 7>")
    phandle = run("fdtget", "a.dtb", "/soc/gpio@2000", "phandle").out.strip()
    assert run("fdtget", "a.dtb", "/soc/i2c@1000", "reset-gpios").out.split() == [phandle, "7"]


@pytest.mark.parametrize("words, said", [
    (["set", "soc/i2c/status=okay"], "did you mean soc/i2c@1000/status?"),
    (["set", "i2c0/status=okay"], "did you mean soc/i2c@1000/status?"),
    (["set", "i2c@1000/status=okay"], "did you mean soc/i2c@1000/status?"),
    (["set", "sco/i2c@1000/status=okay"], "did you mean soc/i2c@1000/status?"),
    (["set", "soc/i2c@1000/clock-frequency=fast"], "holds cells"),
    (["set", "soc/i2c@1000/reg=1 2 3"], "8 bytes"),
    (["set", "soc/i2c@1000/reg=<1"], "board.dtb: soc/i2c@1000/reg: error"),
    (["set", "model=<1>; other = <2>"], "not one value"),
    (["set", "soc/a b=1"], "cannot be the name"),
    (["set", "soc=1"], "no value to set"),
    (["set", "model", "x"], "write model=x"),
    (["set", "model=a", "/model=b"], "changed twice"),
    (["set", "model=fine", "soc/i2c@1000/reg=wrong"], "holds cells"),
    (["rm", "model", "modle"], "did you mean model?"),
    (["rm", "/"], "no single part"),
])
def test_a_mistake_changes_nothing_and_is_explained(board, words, said):
    before = read(board)
    result = bootpack(words[0], board, *words[1:], status=None)
    assert result.status != 0 and said in result.err and read(board) == before


def test_rm_takes_properties_and_nodes_as_fdtput_does(board):
    run("fdtput", "-d", shutil.copy(board, "expected.dtb"), "/", "model")
    run("fdtput", "-r", "expected.dtb", "/soc/i2c@1000")
    bootpack("rm", board, "soc/i2c@1000/sensor", "model", "soc/i2c@1000", "-o", "out.dtb")
    assert source_of("out.dtb") == source_of("expected.dtb") != source_of(board)


def test_one_node_goes_out_and_in_as_source(board):
    text = bootpack("cat", "--text", board, "soc/i2c@1000").out
    assert text.startswith('i2c@1000 {\n\tstatus = "disabled";\n')
    write("node", text.replace("disabled", "okay").replace("\tsensor {", "\tfirst { };\n\tsensor {"))
    bootpack("replace", "--text", board, "soc/i2c@1000", "node", "-o", board)
    expected = BOARD.replace("disabled", "okay").replace("sensor {", "first { }; sensor {")
    assert source_of(board) == source_of(write("expected.dtb", dtb(expected)))
    assert bootpack("cat", "--text", board, "soc/i2c@1000/reg").out == "<0x1000 0x100>\n"
    write("node", "i2c@1000 {\n\ta = <1>\n};\n")
    assert "node:2:" in bootpack("replace", "--text", board, "soc/i2c@1000", "node", "-o", "x", status=1).err


@pytest.mark.heavy
def test_the_text_of_debians_device_trees_compiles_back_unchanged():
    """BOOTPACK_ALL_DTBS=1 takes all of them."""
    paths = sorted((ARMHF / "dtbs").glob("*.dtb"))
    assert len(paths) > 800
    for path in paths[::1 if os.environ.get("BOOTPACK_ALL_DTBS") else 45]:
        write("a.dts", bootpack("cat", "--text", path).bytes)
        cpu = Tree(path).header["cpu"]
        assert run("dtc", "-q", "-b", cpu, "-O", "dtb", "a.dts").bytes == read(path), path
        assert bootpack("build", "dtb", "a.dts", "-o", "-").bytes[32:] == read(path)[32:], path


def test_an_environment_is_set_and_removed_as_fw_printenv_reads_it():
    path = write("env", debian_env("a=1\nb=2\nc=3\nb=4\n", "-s", 256))
    bootpack("set", path, "a=x=y z", "new=two\nlines", "c=<5>")
    bootpack("rm", path, "b")
    assert read(path) == debian_env("a=x=y z\nc=<5>\nnew=two\\\nlines\n", "-s", 256)
    bootpack("rm", path, "new")
    assert variables(path) == {"a": "x=y z", "c": "<5>"}
    assert bootpack("cat", "--text", path).out == "a=x=y z\nc=<5>\n"
    assert "[nothing-done]" in bootpack("set", path, "c=<5>").err
    assert "did you mean c?" in bootpack("set", path, "env/c=1", status=2).err
    assert "not NAME=VALUE" in bootpack("replace", "--text", path, write("t", "a=1\noops\n"), "-o", path,
                                        status=1).err


def test_only_the_outcome_of_several_settings_has_to_fit():
    path = write("env", debian_env("a=1\nb=" + "x" * 40 + "\n", "-s", 64))
    bootpack("set", path, "a=" + "y" * 40, status=1)
    bootpack("set", path, "a=" + "y" * 40, "b=1")
    assert variables(path) == {"a": "y" * 40, "b": "1"}


@pytest.mark.parametrize("seed", range(int(os.environ.get("BOOTPACK_SEEDS", 3))))
def test_seeded_edits_of_a_device_tree_equal_fdtputs(seed, board):
    chance, nodes = random.Random(seed), ["", "/soc", "/soc/i2c@1000", "/soc/gpio@2000"]
    settings = []
    shutil.copy(board, "expected.dtb")
    for node, name in chance.sample([(node, name) for node in nodes for name in ("status", "reg", "x")], 6):
        numbers = [f"{chance.getrandbits(32):#x}" for _ in range(chance.randint(1, 4))]
        kind, text = chance.choice([("-tx", f"<{' '.join(numbers)}>"),
                                    ("-ts", ", ".join(f'"{number}"' for number in numbers))])
        run("fdtput", kind, "expected.dtb", node or "/", name, *numbers)
        settings.append(f"{node}/{name}={text}")
    bootpack("set", board, *settings)
    assert source_of(board, "-s") == source_of("expected.dtb", "-s")


def test_a_uimage_header_is_set_as_mkimage_would_write_it():
    path = write("uImage", debian_uimage("-n", "old", "-a", "8000", "-e", "8000"))
    expected = debian_uimage("-n", "new name", "-a", "40008000", "-e", "40008040", "-A", "mips", "-O",
                             "u-boot")
    text = bootpack("cat", "--text", path).out
    assert "name=old\n" in text and "load=0x8000\n" in text
    bootpack("set", path, "name=new name", "load=0x40008000", "entry=0x40008040", "arch=mips", "os=u-boot",
             "-o", "out")
    assert read("out") == expected and bootpack("cat", "out", "arch").out == "mips"
    bootpack("replace", "--text", "out", write("text", text), "-o", "out")
    assert read("out") == read(path)
    for wrong in ("load=0x100000000", "arch=amr", "name=" + "x" * 33, "laod=1", "data=x"):
        assert bootpack("set", path, wrong, status=None).status != 0
    assert "uimage-data-crc" in bootpack("set", flip(path, 66, "damaged"), "name=x", status=1).err


def test_a_script_needs_no_path():
    path = write("boot.scr", debian_uimage("-T", "script", parts=[b"echo old\n"]))
    assert bootpack("cat", path).out == bootpack("cat", "--text", path).out == "echo old\n"
    bootpack("replace", path, write("boot.cmd", "echo new\r\n"), "-o", path)
    assert read(path) == debian_uimage("-T", "script", parts=[b"echo new\n"])
    assert "type=script\n" in bootpack("cat", "--text", path, "header").out


ROOT = cpio.archive(cpio.directory("etc"), cpio.file("etc/hostname", "old\n", 0o600, uid=5),
                    cpio.symlink("etc/name", "hostname"), cpio.directory("tmp", 0o1777),
                    cpio.directory("lib"), cpio.directory("lib/modules"), cpio.file("lib/modules/a.ko", "a"),
                    cpio.file("libx", "x"), cpio.file("name", "a file"))


@pytest.fixture
def uinitrd():
    return write("uInitrd", debian_uimage("-T", "ramdisk", "-C", "gzip", parts=[gzip.compress(ROOT)]))


def files_of(image):
    return unpacked(gzip.decompress(dumped(image, kind="ramdisk")))


def test_files_are_set_and_removed_through_a_wrapper(uinitrd):
    expected = unpacked(ROOT)
    assert bootpack("cat", uinitrd, "etc/hostname").out == "old\n"
    assert bootpack("cat", uinitrd, "data/name").out == "a file"
    bootpack("set", uinitrd, "etc/name=new", "data/etc/motd=hello")
    bootpack("rm", uinitrd, "lib", "etc/name")
    for name in ("lib", "lib/modules", "lib/modules/a.ko", "etc/name"):
        del expected[name]
    assert files_of(uinitrd) == {**expected, "etc/hostname": ("-rw-------", 5, "new\n"),
                                 "etc/motd": ("-rw-r--r--", 0, "hello\n")}


@pytest.mark.parametrize("setting", ["script=x", "env=3", "uboot.env/a=1", "script/a=1"])
def test_a_slip_does_not_turn_a_file_into_a_word(setting):
    path = write("initrd", cpio.archive(cpio.file("script", "a\nb\n"),
                                        cpio.file("env", debian_env("a=1\n", "-s", 64))))
    bootpack("set", path, setting, status=2)


@pytest.mark.parametrize("erased", [False, True])
def test_a_variable_is_set_in_a_flash_dump(erased):
    start = b"" if erased else debian_uimage(parts=[KERNEL])
    before = start.ljust(0x10000, b"\xff") + debian_env("bootdelay=1\nx=y\n", "-s", 0x2000)
    bootpack("set", write("nor.bin", before.ljust(0x40000, b"\xff")), "env/bootdelay=3")
    expected = before[:0x10000] + debian_env("bootdelay=3\nx=y\n", "-s", 0x2000)
    assert read("nor.bin") == expected.ljust(0x40000, b"\xff")
    if erased:
        assert "did you mean @0x10000/x?" in bootpack("set", "nor.bin", "x=1", status=2).err


def test_edits_go_through_a_card_and_leave_its_file_systems_clean():
    files = {"boot.scr": cards.script("echo old\n"), "board.dtb": dtb(BOARD), "a": b"a",
             "etc/hostname": b"a\n"}
    card = cards.card(cards.Partition(files, kind="fat"), cards.Partition(files),
                      raw={0x80000: cards.environment({"bootdelay": "1", "x": "y"})})
    settings = [f"{part}/{path}=b" for part in ("p1", "p2") for path in ("board.dtb/model", "etc/hostname")]
    bootpack("set", card, "env/bootdelay=3", *settings)
    bootpack("rm", card, "p1/a", "p2/a", "p2/board.dtb/soc", "env/x")
    bootpack("edit", card, "p1/boot.scr", env={"VISUAL": "sed -i s/old/new/"})
    data = read(card)
    fat = write("fat", data[cards.MIB:][:8 * cards.MIB])
    ext = write("ext", data[9 * cards.MIB:][:8 * cards.MIB])
    run("/sbin/fsck.vfat", "-n", fat)
    run("/sbin/e2fsck", "-fn", ext)
    assert variables(write("env", data[0x80000:0x90000])) == {"bootdelay": "3"}
    assert run("mtype", "-i", fat, "::boot.scr").bytes.endswith(b"echo new\n")
    assert run("mtype", "-i", fat, "::etc/hostname").out == "b\n"
    run("mtype", "-i", fat, "::a", status=1)
    got = write("got.dtb", run("/sbin/debugfs", "-R", "cat board.dtb", ext).bytes)
    assert run("fdtget", "-l", got, "/").out == "aliases\n" and run("fdtget", got, "/", "model").out == "b\n"


def test_a_directory_is_merged_and_what_was_there_keeps_its_mode_and_owner(uinitrd):
    write("overlay/etc/hostname", "new\n")
    write("overlay/tmp/run", "#!/bin/sh\n").chmod(0o750)
    bootpack("replace", uinitrd, "overlay", "-o", "out")
    merged = {**unpacked(ROOT), "etc/hostname": ("-rw-------", 5, "new\n")}
    assert files_of("out") == {**merged, "tmp/run": ("-rwxr-x---", 0, "#!/bin/sh\n")}
    bootpack("replace", uinitrd, "etc", "overlay/etc/", "-o", "out")
    assert files_of("out") == merged
    assert "cannot be merged" in bootpack("replace", FITS / "rsa.itb", "kernel-1", "overlay", "-o", "out",
                                          status=2).err


def test_a_compressed_file_is_text_too():
    path = write("initrd",
                 cpio.archive(cpio.file("config.gz", gzip.compress(b"A=y\n")), cpio.file("b", "\0")))
    assert bootpack("cat", "--text", path, "config.gz").out == "A=y\n"
    bootpack("replace", "--text", path, "config.gz", write("new", "A=n\n"), "-o", path)
    assert gzip.decompress(cpio.parse(read(path))[0].data) == b"A=n\n"
    assert "binary" in bootpack("cat", "--text", path, "b", status=2).err


KERNEL = filler(300) * 9


@pytest.mark.parametrize("given", [KERNEL, gzip.compress(KERNEL), lzma.compress(KERNEL, lzma.FORMAT_ALONE)],
                         ids=["plain", "gzip", "lzma"])
def test_replace_compresses_as_the_label_says(given):
    write("new", given)
    image = write("uImage", debian_uimage("-C", "gzip", parts=[gzip.compress(b"old")]))
    said = bootpack("replace", image, "new", "-o", "out").err
    assert gzip.decompress(dumped("out", kind="kernel")) == KERNEL
    assert ("[part-compressed]" in said) == (given != dumped("out", kind="kernel"))
    assert "[option-unused]" not in bootpack("replace", image, "new", "--as-stored", "-o", "out").err
    assert dumped("out", kind="kernel") == given


def test_a_fits_kernel_is_compressed_as_its_label_says():
    its = source("", kernel=write("old", lzma.compress(b"old", lzma.FORMAT_ALONE)))
    image = build(write(its, read(its).replace(b'"none"', b'"lzma"', 1)))
    bootpack("replace", image, "kernel-1", write("new", KERNEL), "-o", image)
    assert lzma.decompress(dumped(image), lzma.FORMAT_ALONE) == KERNEL


def test_what_a_label_does_not_bind_stays_as_it_is(uinitrd):
    """Linux decodes no stream inside another, and mkimage labels a script gzip unless it is told not to."""
    for given in (ROOT + gzip.compress(ROOT), lzma.compress(ROOT, check=lzma.CHECK_CRC32)):
        bootpack("replace", uinitrd, write("new", given), "-o", "out")
        assert dumped("out", kind="ramdisk") == given
    script = write("boot.scr", debian_uimage("-T", "script", "-C", "gzip"))
    bootpack("replace", script, write("new", "boot\n"), "-o", script)
    assert read(script).endswith(b"boot\n")
    assert "[option-unused]" in bootpack("replace", script, "new", "--as-stored", "-o", script).err


@pytest.mark.parametrize("layout", [[], ["-E"]])
def test_a_fit_is_changed_at_every_depth_and_signed_once(board, layout):
    def make(tree, ramdisk, *changes):
        its = source(signature(more='sign-images = "kernel", "ramdisk", "fdt";'), tree=tree,
                     ramdisk=write("initrd", ramdisk), configurations=SECOND % "")
        text = read(its).decode()
        for old, new in changes:
            assert old in text
            text = text.replace(old, new, 1)
        run("mkimage", "-q", *layout, "-f", write(its, text), "made.fit", env=EPOCH)
        return read("made.fit")

    write("a.fit", make(board, ROOT))
    bootpack("sign", "a.fit", "--key-dir", KEYS, "--export-key", write("control.dtb", dtb()), "--required")
    changes = ["default=conf-2", "version=1.2", "kernel-1/description=mine", "ramdisk-1/load=0x48000000",
               "conf-1/description=first", "fdt-1/model=other", "fdt-1/compatible=acme,other",
               "ramdisk-1/etc/hostname=new"]
    assert "--drop-signatures" in bootpack("set", "a.fit", *changes, status=1).err
    said = bootpack("set", "a.fit", *changes, "--key", KEYS / "prod.key", "-o", "other.fit").err
    assert said.count("[key-changed]") == 1
    bootpack("set", "a.fit", *changes, "--key-dir", KEYS)
    verify("a.fit", "control.dtb", more=("--config", "conf-1"))
    assert run("fdtget", "a.fit", "/configurations", "default", "/", "version", "/images/kernel-1",
               "description", "/configurations/conf-1", "description").out.split() == [
                   "conf-2", "1.2", "mine", "first"]
    assert run("fdtget", "-tx", "a.fit", "/images/ramdisk-1", "load").out == "48000000\n"
    assert unpacked(dumped("a.fit", 1))["etc/hostname"][2] == "new\n"
    got = write("got.dtb", dumped("a.fit", 2))
    assert run("fdtget", got, "/", "model", "/", "compatible").out.split() == ["other", "acme,other"]
    assert bootpack("cat", "a.fit", "version").out == "1.2\0"


def test_the_default_is_outside_the_signatures_and_has_to_exist():
    image = build_signed(source(configurations=SECOND % signature()))
    bootpack("set", image, "default=conf-2")
    assert verify(image, "control.dtb").json["trusted"]
    for words in (["set", "default=conf-3"], ["rm", "conf-2"], ["rm", "ramdisk-1", "--key-dir", KEYS],
                  ["set", "images/kernel-1/hash-1/value=[00]"], ["set", "kernel-1=Image"]):
        before = read(image)
        assert bootpack(words[0], image, *words[1:], status=None).status != 0 and read(image) == before, words


@pytest.mark.parametrize("name", ["ramdisk-1", "images/ramdisk-1"])
def test_rm_takes_an_image_or_configuration_out_of_a_fit(name):
    image = build(source("", configurations=SECOND % ""))
    expected = shutil.copy(image, "expected.fit")
    run("fdtput", "-r", expected, "/images/ramdisk-1", "/configurations/conf-2")
    run("fdtput", "-d", expected, "/configurations/conf-1", "ramdisk")
    bootpack("rm", image, name, "conf-1/ramdisk", "conf-2")
    assert as_source(image) == as_source(expected)


def test_a_fit_goes_out_and_in_as_source_without_its_data():
    image = build_signed(source())
    text = bootpack("cat", "--text", image).out
    assert "the kernel" in text and "value" not in text and len(text) < 2000
    bootpack("replace", "--text", image, write("text", text), "-o", "same.fit")
    assert read("same.fit") == read(image)
    added = 'images {\nextra { data = /incbin/("more"); type = "firmware"; hash { algo = "sha1"; }; };'
    write("more", "more data")
    write("text", text.replace("the kernel", "mine").replace("images {", added))
    bootpack("replace", "--text", image, "text", "-o", "new.fit", "--key-dir", KEYS)
    verify("new.fit", "control.dtb", more=("--config", "conf-1"))
    assert dumped("new.fit", 0) == b"more data" and dumped("new.fit", 1) == dumped(image, 0)
    assert run("fdtget", "new.fit", "/images/kernel-1", "description").out == "mine\n"


def test_a_dtb_stays_aligned_and_the_signatures_around_it_good(board):
    write("Image", stub_kernel())
    bootpack("build", "fit", "--kernel", "Image", "--dtb", board, "--dtb", write("b.dtb", dtb("a = <1>;")),
             "--key", KEYS / "dev.key", "-o", "a.fit")
    before = read("a.fit")
    for words in (["images/note=abcdefg"], ["images/fdt-1/note=abcdefg", "--key", KEYS / "dev.key"]):
        bootpack("set", "a.fit", *words)
        assert [read("a.fit").index(read(tree)) % 8 for tree in (board, "b.dtb")] == [0, 0]
        assert verify("a.fit", KEYS / "dev.crt").json["trusted"]
    bootpack("rm", "a.fit", "images/note", "images/fdt-1/note", "--key", KEYS / "dev.key")
    assert read("a.fit").index(read("b.dtb")) == before.index(read("b.dtb"))


def test_a_new_hash_does_not_hide_damage():
    image = build(source(""))
    flip(image, read(image).index(dumped(image)[:32]) + 5, image)
    assert "hide" in bootpack("set", image, "kernel-1/hash-1/algo=sha512", status=1).err
    assert "hash-mismatch" in bootpack("set", image, "description=x", status=1).err
