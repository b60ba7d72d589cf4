"""Building FITs, against mkimage and Python's own hashes."""
import binascii
import gzip
import hashlib
import os
import random
import zlib
from pathlib import Path

import pytest

from support import PROGRAM, bootpack, corpus, run, samples, write
from support.fdt import Tree, cells, strings
from support.fit import EPOCH, SOURCES, as_source, build, source, verify, with_stand_ins

HASHES = {
    "crc16-ccitt": lambda data: binascii.crc_hqx(data, 0).to_bytes(2, "big"),
    "crc32": lambda data: zlib.crc32(data).to_bytes(4, "big"),
    **{name: lambda data, name=name: hashlib.new(name, data).digest()
       for name in ("md5", "sha1", "sha256", "sha384", "sha512")},
}
ALL_HASHES = "".join(f'hash-{i} {{ algo = "{name}"; }};' for i, name in enumerate(HASHES))
BOARD = SOURCES / "board.dtb"


def mkimage(its, *words, out="theirs.fit", status=0):
    return run("mkimage", "-q", "-f", its, *words, out, env=EPOCH, status=status)


@pytest.mark.parametrize("size", [0, 9, 4097, (9 << 20) + 1])
def test_all_seven_hashes(size):
    data = random.Random(size).randbytes(size)
    image = Tree(build(source("", ALL_HASHES, kernel=write("kernel", data)))) / "images" / "kernel-1"
    assert image["data"] == data
    assert [node["value"] for node in image.children] == [digest(data) for digest in HASHES.values()]


def test_a_crc_computed_in_slices_is_the_whole_files():
    data = random.Random(1).randbytes((13 << 20) + 5)
    fit = build(source("", 'hash { algo = "crc32"; };', kernel=write("kernel", data)), "-j", "3")
    assert (Tree(fit) / "images" / "kernel-1" / "hash").number("value") == zlib.crc32(data)


@pytest.mark.parametrize("ours, theirs", [
    ([], []),
    (["--external"], ["-E"]),
    (["--align", "512"], ["-E", "-B", "200"]),
    (["--align", "4K", "--position", "0x2000"], ["-E", "-B", "1000", "-p", "2000"]),
])
def test_each_layout_gives_mkimages_tree_and_dumpimage_reads_it(ours, theirs):
    its = source("", ALL_HASHES)
    mkimage(its, *theirs)
    assert as_source(build(its, *ours)) == as_source("theirs.fit")
    for index, name in enumerate(["kernel.bin", "ramdisk.bin", "board.dtb"]):
        run("dumpimage", "-T", "flat_dt", "-p", index, "-o", "part", "test.fit")
        assert Path("part").read_bytes() == (SOURCES / name).read_bytes()
    assert bootpack("cat", "theirs.fit", "fdt-1").bytes == BOARD.read_bytes()
    assert verify("theirs.fit").ids() == {"hash-good"}


@pytest.mark.parametrize("size", [1, 4, 5, 8])
@pytest.mark.parametrize("words", [["--external"], ["--position", "0x1004"]])
def test_external_trees_are_aligned_to_eight_in_the_file(size, words):
    second = f'fdt-2 {{ data = /incbin/("{BOARD}"); type = "flat_dt"; }};'
    data = build(source("", kernel=write("kernel", bytes(size)), images=second), *words).read_bytes()
    first = data.index(BOARD.read_bytes())
    assert first % 8 == 0 and data.index(BOARD.read_bytes(), first + 1) % 8 == 0


def test_the_corpus_gives_mkimages_trees():
    built = 0
    for its in sorted(corpus("its").glob("*.its")):
        copy = with_stand_ins(its)
        if mkimage(copy, status=None).status == 0:
            assert as_source(build(copy)) == as_source("theirs.fit"), its.name
            built += 1
        else:
            build(copy, status=1)
    assert built >= 26


def test_unknown_nodes_and_wide_addresses_are_kept():
    its = source("", images="""extra { data = [01 02]; type = "vendor"; load = /bits/ 64 <0x140400000>;
        phase = "spl"; compatible = "a", "b"; vendor,blob = [ff 00]; deep { deeper { x = <1>; }; }; };""",
                 configurations='conf-2 { firmware = "extra"; cmdline = "quiet"; rollback-index = <3>; };')
    mkimage(its)
    assert as_source(build(its)) == as_source("theirs.fit")
    shown = bootpack("show", "test.fit", "extra", "--json").json["part"]
    assert shown["fields"] == {"load": "0x140400000", "phase": "spl", "compatible": "a, b",
                               "vendor,blob": "[ff 00]"}


def test_the_time_is_the_option_then_the_environment_then_the_newest_input():
    its = source("", kernel=write("kernel", "k"), ramdisk="kernel", tree="kernel")
    os.utime(its, (5, 1000))
    os.utime("kernel", (5, 2000))
    for words, env, expected in [([], {}, 2000), ([], EPOCH, 1700000000), (["--timestamp", "7"], EPOCH, 7)]:
        bootpack("build", "fit", its, "-o", "out", *words, env=env)
        assert Tree("out").root.number("timestamp") == expected
    assert "32-bit" in bootpack("build", "fit", its, "-o", "out", "--timestamp", 1 << 32, status=1).err


def test_the_bytes_do_not_depend_on_the_thread_count():
    its = source(kernel=write("kernel", random.Random(2).randbytes(3 << 20)))
    assert len({build(its, "--key-dir", samples.KEYS, "-j", jobs).read_bytes() for jobs in (1, 2, 7)}) == 1


@pytest.mark.parametrize("change, words, status, said", [
    (('description = "test";', ""), [], 1, "the root has no description"),
    (('algo = "sha256";', 'algo = "sha265";'), [], 1,
     'kernel-1/hash-1: error: unknown hash algorithm "sha265"'),
    (("images {", "images { bare { };"), [], 1, "bare: error: the image has no data"),
    (("images {", "imagez {"), [], 1, "there is no /images node"),
    (("hash-1", 'dm-verity { algo = "sha256"; }; hash-1'), [], 1, "lacks algo, data-block-size or"),
    (("kernel.bin", "missing.bin"), [], 2, "test.its:7:"),
    (("", ""), ["--align", "24"], 2, "not a power of two"),
    (("", ""), ["--position", "64"], 1, "because the FIT structure ends at"),
    (("", ""), ["--kernel", "x"], 2, "for building without a source"),
])
def test_a_bad_source_is_refused_and_nothing_is_written(change, words, status, said):
    its = write("test.its", source("").read_text().replace(*change, 1))
    assert said in bootpack("build", "fit", its, "-o", "out", *words, status=status).err
    assert os.listdir() == ["test.its"]


def test_a_build_warns_and_strict_makes_that_a_failure():
    its = source("", checks="")
    assert "[unprotected]" in bootpack("build", "fit", its, "-o", "out").err
    bootpack("build", "fit", its, "-o", "strict", "--strict", status=1)
    assert not Path("strict").exists()


def test_a_kernel_and_trees_need_no_source():
    write("root/init", "#!/bin/sh\n")
    other = Tree(BOARD)
    other.root["compatible"] = strings("vendor,other", "vendor,soc")
    bootpack("build", "fit", "--kernel", write("Image", samples.KERNEL.read_bytes()[:70000]), "--dtb", BOARD,
             "--dtb", other.save("other.dtb"), "--dtb", write("same.dtb", BOARD.read_bytes()), "--initramfs",
             "root",
             "--compress", "gzip", "--load", "0x140400000", "-o", "out")
    fit = Tree("out")
    kernel = fit / "images" / "kernel-1"
    assert [node.name for node in (fit / "images").children] == ["kernel-1", "ramdisk-1", "fdt-1", "fdt-2"]
    assert [(node["fdt"], node["compatible"]) for node in (fit / "configurations").children] == [
        (b"fdt-1\0", Tree(BOARD).root["compatible"]), (b"fdt-2\0", other.root["compatible"]),
        (b"fdt-1\0", Tree(BOARD).root["compatible"])]
    assert (kernel["arch"], kernel["compression"], kernel["entry"]) == (b"arm64\0", b"gzip\0",
                                                                        cells(1, 0x40400000))
    assert gzip.decompress(kernel["data"]) == Path("Image").read_bytes()
    assert (kernel / "hash-1")["value"] == hashlib.sha256(kernel["data"]).digest()
    ramdisk = fit / "images" / "ramdisk-1"
    assert ramdisk["compression"] == b"none\0"
    assert run("cpio", "-i", "--to-stdout", "init",
               stdin=gzip.decompress(ramdisk["data"])).out == "#!/bin/sh\n"


def test_recompressing_a_kernel_drops_padding_but_not_an_appended_tree():
    kernel = samples.KERNEL.read_bytes()[:70000]
    words = ("build", "fit", "--kernel", "Image.gz", "--compress", "none", "-o", "out")
    write("Image.gz", gzip.compress(kernel) + (SOURCES / "board.dtb").read_bytes())
    assert "recompressing would lose it" in bootpack(*words, status=1).err
    assert not Path("out").exists()
    write("Image.gz", gzip.compress(kernel) + bytes(512))
    bootpack(*words)
    assert (Tree("out") / "images" / "kernel-1")["data"] == kernel


def test_a_compressed_kernel_is_labelled_and_an_unknown_one_needs_an_architecture():
    packed = write("Image.gz", gzip.compress(samples.KERNEL.read_bytes()[:70000]))
    bootpack("build", "fit", "--kernel", packed, "-o", "out")
    kernel = Tree("out") / "images" / "kernel-1"
    assert (kernel["data"], kernel["compression"], kernel["type"]) == (packed.read_bytes(), b"gzip\0",
                                                                       b"kernel_noload\0")
    assert "--arch" in bootpack("build", "fit", "--kernel", write("raw", "code"), "-o", "out", status=2).err


@pytest.mark.heavy
def test_every_armhf_tree_in_a_signed_configuration_of_its_own():
    trees = sorted((samples.ARMHF / "dtbs").glob("*.dtb"))
    assert len(trees) >= 898
    run("prlimit", "--nofile=128", PROGRAM, "build", "fit", "--kernel", samples.ARMHF / "vmlinuz",
        "--load", "0x42000000", *(word for tree in trees for word in ("--dtb", tree)), "--key",
        samples.KEYS / "dev.key",
        "-o", "all.fit")
    result = verify("all.fit", samples.KEYS / "dev.crt")
    assert result.json["trusted"]
    assert sum(finding["id"] == "signature-good" for finding in result.json["findings"]) == len(trees)
    fit = Tree("all.fit")
    stored = {node.name.encode() + b"\0": node["data"] for node in (fit / "images").children}
    named = {node.name: stored[node["fdt"]] for node in (fit / "configurations").children}
    assert named == {f"conf-{number}": tree.read_bytes() for number, tree in enumerate(trees, 1)}
