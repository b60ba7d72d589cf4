"""mkimage, dumpimage and fit_check_sign on FITs, beside Debian's tools and the vectors."""
import random
import re
import shutil
from pathlib import Path

import pytest

from support import flip, read, run, write
from support.fit import FITS, make_token
from support.legacy import copy_fit_inputs, debian, fdt_get, fit_source, ours, tree_of

SIGN = ["-k", "keys", "-K", "keys.dtb", "-r"]
AUTO = ["-A", "arm64", "-C", "none", "-a", "40400000", "-d", "src/kernel.bin", "-b", "src/board.dtb"]
ALGO = ["-g", "dev", "-o", "sha256,rsa2048"]


@pytest.fixture(autouse=True)
def inputs(in_scratch_directory):
    copy_fit_inputs()


def verdicts():
    rows = re.findall(r"(?m)^\| ([\w-]+) \| `-f.*\| ([^|]+) \| [^|]+ \|$",
                      (FITS / "README.md").read_text())
    assert {name for name, _ in rows} == {path.stem for path in FITS.glob("*.itb")}
    return rows


@pytest.mark.parametrize("name, verdict", verdicts())
def test_fit_check_sign_gives_each_vector_its_verdict(name, verdict):
    keys = FITS / f"{name}.keys.dtb"
    bad = verdict == "fail"
    result = ours("fit_check_sign", "-f", FITS / f"{name}.itb",
                  *(["-k", keys] if keys.exists() else []), status=int(bad))
    assert result.err.splitlines()[-1].startswith("Signature check bad" if bad else "Signature check OK")


def test_fit_check_sign_fails_on_a_changed_byte_another_key_and_an_unknown_configuration():
    image, keys = FITS / "rsa.itb", FITS / "rsa.keys.dtb"
    ours("fit_check_sign", "-f", image, "-k", keys, "-c", "conf-1")
    changed = flip(image, read(image).index(b"test kernel"), "changed.itb")
    for words in (["-f", changed, "-k", keys], ["-f", changed], ["-f", image, "-k", keys, "-c", "conf-9"],
                  ["-f", image, "-k", FITS / "ecdsa256.keys.dtb"], ["-f", image, "-k", "keys.dtb"],
                  ["-f", FITS / "fdt-legacy.img", "-k", keys], ["-k", keys], ["-h"]):
        assert "check OK" not in ours("fit_check_sign", *words, status=1).text


def test_every_vector_is_listed_as_debian_lists_it():
    for image in sorted(FITS.glob("*.itb")):
        # Debian's tool is older than this type.
        listing = ours("mkimage", "-l", image).out.replace("TFA BL31 Image", "Unknown Image")
        assert listing == debian("mkimage", "-l", image).out, image


def test_missing_and_unknown_values_are_listed_as_debian_lists_them():
    kinds = [
        "kernel", "kernel_noload", "firmware", "flat_dt", "fpga", "standalone", "RAMDISK", "script", "vendor"
    ]
    images = "".join(f'{kind} {{ data = "abc"; type = "{kind}"; }};' for kind in kinds)
    write(
        "odd.dts", """/dts-v1/; / { description = "d"; timestamp = <5>; images { %s
        k { data = "abc"; type = "kernel"; arch = "foo"; os = "bar"; compression = "baz"; load = <1 2>;
            hash-1 { algo = "crc32"; }; signature-2 { }; signature-3 { algo = "sha1,rsa2048"; };
            signature-1 { algo = "sha256,rsa2048"; key-name-hint = "dev"; padding = "pss";
                required = "image"; }; };
        t { data = "abc"; type = "flat_dt"; load = <4>; }; e { description = ""; }; };
      configurations { c { fdt = "a", "b"; firmware = "f"; fpga = "x", "y"; loadables = "a", "b";
        ramdisk = "r"; compatible = "q"; hash { algo = "sha1"; }; };
        d { kernel = "k", "t"; }; }; };""" % images)
    run("dtc", "-q", "-o", "odd.itb", "odd.dts")
    # Debian's tool is older than that line.
    assert ours("dumpimage", "-l", "odd.itb").out.replace("  Compatible:   q\n", "") == debian(
        "dumpimage", "-l", "odd.itb").out


@pytest.mark.parametrize("name, words", [("auto-bl31-tee", [
    "-f", "auto", "-y", "src/bl31.bin", "-Y", "40100000", "-z", "src/tee.bin", "-Z", "40200000"
]), ("auto-signed", ["-f", "auto", *ALGO, *SIGN]), ("auto-conf", ["-f", "auto-conf", *ALGO, *SIGN])])
def test_automatic_fits_equal_the_vectors_as_trees(name, words):
    ours("mkimage", *words, *AUTO, "out.itb")
    # A configuration's signature covers `creator`, which names the tool.
    ignored = ("value", "hashed-strings") if name == "auto-conf" else ()
    assert tree_of("out.itb", ignored) == tree_of(FITS / f"{name}.itb", ignored)
    if "-K" in words:
        assert tree_of("keys.dtb") == tree_of(FITS / f"{name}.keys.dtb")
        ours("fit_check_sign", "-f", "out.itb", "-k", FITS / f"{name}.keys.dtb")


def test_a_seeded_matrix_of_automatic_fits_equals_debians():
    rng = random.Random(5)
    shutil.copy("src/board.dtb", "other.rev.2.dtb")
    for _ in range(25):
        words = ["-f", "auto", "-d", "src/kernel.bin", "-b", "src/board.dtb"]
        for choice in (["-A", "riscv"], ["-O",
                                         "u-boot"], ["-T",
                                                     rng.choice(["firmware", "standalone", "fpga"])],
                       ["-C", "none"], ["-a", "80000000"], ["-e", "0x80000040"], ["-n", "A name"], ["-x"],
                       ["-b", "other.rev.2.dtb"], ["-i", "src/ramdisk.bin"], ["-q"], ["-k", "keys", *ALGO]):
            words += choice if rng.random() < 0.4 else []
        assert ours("mkimage", *words, "mine").out == debian("mkimage", *words, "theirs").out, words
        assert tree_of("mine") == re.sub(r"(hash|signature)-1 {", r"\1 {", tree_of("theirs")), words


@pytest.mark.parametrize("layout", ["", "-E -B 8", "-E -B 200", "-E -B 1000 -p 2000", "-B 200 -p 1000"])
def test_layouts_equal_debians_and_each_side_extracts_the_others(layout):
    words = [*layout.split(), "-f", fit_source(signature=None)]
    assert ours("mkimage", *words, "mine").out == debian("mkimage", *words, "theirs").out
    assert tree_of("mine") == tree_of("theirs")
    for index, name in enumerate(["kernel.bin", "board.dtb", "ramdisk.bin"]):
        extract = ["-T", "flat_dt", "-p", index, "-o"]
        assert ours("dumpimage", *extract, "by-us", "theirs").out == debian("dumpimage", *extract, "by-them",
                                                                            "mine").out
        assert read("by-us") == read("by-them") == read(f"src/{name}")


@pytest.mark.parametrize("source", ["rsa", "two-keys"])
def test_signing_prints_and_exports_what_debian_does(source):
    def sign(tool):
        shutil.copy("src/empty.dtb", "keys.dtb")
        text = tool("mkimage", "-f", f"src/{source}.its", *SIGN, "-c", "a comment", "out.itb").out
        return (re.sub(r"Sign value: +[0-9a-f]{512,}", "Sign value", text), tree_of("keys.dtb"),
                tree_of("out.itb", ("value", "hashed-strings")))

    assert sign(ours) == sign(debian)


def test_update_signs_a_fit_that_debian_built():
    debian("mkimage", "-f", fit_source(), "out.itb")
    ours("mkimage", "-F", *SIGN, "-o", "sha512,rsa2048", "out.itb", env={"SOURCE_DATE_EPOCH": "1800000000"})
    assert fdt_get("out.itb", "/", "timestamp", "u") == "1700000000"
    assert fdt_get("out.itb", "/configurations/conf-1/signature-1", "algo") == "sha512,rsa2048"
    ours("fit_check_sign", "-f", "out.itb", "-k", "keys.dtb")
    ours("mkimage", "-F", "-t", *SIGN, "out.itb", env={"SOURCE_DATE_EPOCH": "1800000000"})
    assert fdt_get("out.itb", "/", "timestamp", "u") == "1800000000"
    ours("fit_check_sign", "-f", "out.itb", "-k", "keys.dtb")


def test_a_key_file_may_be_encrypted():
    run("openssl", "pkey", "-in", "keys/dev.key", "-aes256", "-passout", "pass:sesame", "-out", "locked.pem")
    words = ["mkimage", "-f", "src/rsa.its", "-G", "locked.pem", "out.itb"]
    ours(*words, env={"MKIMAGE_SIGN_PASSWORD": "wrong"}, status=1)
    ours(*words, env={"MKIMAGE_SIGN_PASSWORD": "sesame"})
    ours("fit_check_sign", "-f", "out.itb", "-k", FITS / "rsa.keys.dtb")


@pytest.mark.parametrize("uri", ["token=tok", "pkcs11:token=tok;object=dev"])
def test_the_pkcs11_engine_signs_with_a_token(uri):
    env = {**make_token(), "MKIMAGE_SIGN_PIN": "123456"}
    ours("mkimage", "-f", "src/rsa.its", "-N", "pkcs11", "-k", uri, "out.itb", env=env)
    ours("fit_check_sign", "-f", "out.itb", "-k", FITS / "rsa.keys.dtb")


def test_dtc_options_give_search_directories_and_the_input_form():
    source = read(fit_source(signature=None)).replace(b"src/", b"")
    shutil.copytree("src", "my payloads")
    words = ["-D", "-I dts -O dtb -p 500 -i 'my payloads' -Wno-unit_address_vs_reg", "-f", "-"]
    debian("mkimage", *words, "theirs", stdin=source)
    ours("mkimage", *words, "mine", stdin=source)
    ours("mkimage", "-D", "-I dtb -O dtb", "-f", "theirs", "again")
    assert tree_of("mine") == tree_of("again") == tree_of("theirs")
    assert "-D" in ours("mkimage", "-D", "--sort", "-f", "image.its", "out", status=1).err


def test_dumpimage_refuses_a_cut_part_and_warns_of_a_damaged_one():
    image = FITS / "external.itb"
    write("cut.itb", read(image)[:-100])
    ours("dumpimage", "-T", "flat_dt", "-p", "2", "-o", "out", "cut.itb", status=1)
    assert not Path("out").exists()
    assert "warning" in ours("mkimage", "-l", "cut.itb").err
    assert ours("dumpimage", "-T", "flat_dt", "-o", "out", image).err == ""
    flip(image, read(image).index(b"test kernel"), "damaged.itb")
    assert "kernel-1" in ours("dumpimage", "-T", "flat_dt", "-o", "out", "damaged.itb").err
    ours("dumpimage", "-T", "flat_dt", "-p", "3", "-o", "out", image, status=253)
