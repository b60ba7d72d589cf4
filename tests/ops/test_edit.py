"""unpack, repack, replace and diff, on FITs and through layers."""
import gzip
import os
import shutil
from pathlib import Path

import pytest

from support import bootpack, corpus, edit, flip, run, write
from support.fdt import Node, Tree, cells, strings
from support.fit import (EPOCH, FITS, SOURCES, as_source, build, build_signed, signature, source, verify,
                         with_stand_ins)
from support.samples import KEYS

VECTORS = sorted([*FITS.glob("*.itb"), *FITS.glob("*.img"), *FITS.glob("*.dtb")])


def assert_repacks_the_same(image, source_name):
    """Untouched, and also when a comment makes it build anew from the sources."""
    shutil.rmtree("work", ignore_errors=True)
    bootpack("unpack", image, "work")
    bootpack("repack", "work", "-o", "same")
    assert Path("same").read_bytes() == Path(image).read_bytes()
    for path in Path("work").rglob(source_name):
        write(path, path.read_text() + "// touched\n")
    bootpack("repack", "work", "-o", "same")
    assert Path("same").read_bytes() == Path(image).read_bytes()


@pytest.mark.parametrize("image", VECTORS, ids=lambda path: path.name)
def test_each_vector_repacks_to_the_same_bytes(image):
    assert_repacks_the_same(image, "*.[id]ts")


@pytest.mark.heavy
@pytest.mark.parametrize("layout", [[], ["-E", "-B", "100"]])
def test_mkimages_builds_of_the_corpus_repack_to_the_same_bytes(layout):
    built = 0
    for its in sorted(corpus("its").glob("*.its")):
        if run("mkimage", "-q", "-f", with_stand_ins(its), *layout, "theirs.fit", status=None).status == 0:
            assert_repacks_the_same("theirs.fit", "*.its")
            built += 1
    assert built >= 26


def test_pitfall_17_a_vendor_fit_is_edited_without_its_source():
    its = source("", images='vendor@1 { data = [01]; type = "qcom_metadata"; arch = ""; '
                            'odd,x = [ff 00 01]; hash@1 { algo = "crc32"; }; };')
    run("mkimage", "-q", "-f", its, "vendor.fit", env=EPOCH)
    write("vendor.fit", Path("vendor.fit").read_bytes() + b"a vendor's trailer")
    bootpack("unpack", "vendor.fit", "work")
    run("mkimage", "-q", "-f", "work/image.its", "by-mkimage.fit", env=EPOCH)
    assert run("dtc", "-qs", "-I", "dtb", "by-mkimage.fit").out == run("dtc", "-qs", "-I", "dtb",
                                                                       "vendor.fit").out

    write("work/kernel-1.bin", "a new kernel")
    edit("work/image.its", "the kernel", "mine")
    bootpack("repack", "work", "-o", "new.fit")
    edit(its, str(SOURCES / "kernel.bin"), "work/kernel-1.bin")
    edit(its, "the kernel", "mine")
    run("mkimage", "-q", "-f", its, "expected.fit", env=EPOCH)
    assert as_source("new.fit") == as_source("expected.fit")
    assert Path("new.fit").read_bytes().endswith(b"a vendor's trailer")


@pytest.mark.parametrize("layout", [[], ["-E"], ["-E", "-B", "200"], ["-E", "-B", "1000", "-p", "1000"]])
def test_replacing_gives_what_mkimage_would_and_undoing_it_the_original(layout):
    node = signature(more='sign-images = "kernel", "ramdisk", "fdt";')
    run("mkimage", "-q", "-f", source(node), "-k", KEYS, *layout, "old.fit", env=EPOCH)
    run("mkimage", "-q", "-f", source(node, kernel=write("new", "x" * 5001)), "-k", KEYS, *layout,
        "expected.fit", env=EPOCH)
    bootpack("replace", "old.fit", "kernel-1", "new", "-o", "new.fit", "--key-dir", KEYS)
    assert as_source("new.fit") == as_source("expected.fit")
    if len(layout) != 1:  # there, mkimage may leave the tree misaligned, and we do not
        bootpack("replace", "new.fit", "kernel-1", SOURCES / "kernel.bin", "-o", "new.fit", "--key-dir", KEYS)
        assert Path("new.fit").read_bytes() == Path("old.fit").read_bytes()


def test_a_broken_signature_is_renewed_refused_or_dropped():
    words = ["replace", FITS / "two-keys.itb", "kernel-1", write("new", "new"), "-o", "out"]
    assert "--drop-signatures" in bootpack(*words, status=1).err
    assert "signature-2: error" in bootpack(*words, "--key", KEYS / "dev.key", status=1).err
    assert not Path("out").exists()
    bootpack(*words, "--key-dir", KEYS)
    assert verify("out", FITS / "two-keys.keys.dtb").json["trusted"]
    assert "[signature-dropped]" in bootpack(*words, "--drop-signatures").err
    assert "value" not in Tree("out") / "configurations" / "conf-1" / "signature-1"
    bootpack("sign", "out", "--key-dir", KEYS)
    assert verify("out", FITS / "two-keys.keys.dtb").json["trusted"]


def test_only_the_signatures_that_cover_the_part_need_their_key():
    build_signed(source(configurations='conf-2 { kernel = "kernel-1"; ' + signature(key="prod") + " };"))
    bootpack("replace", "test.fit", "ramdisk-1", write("new", "new"), "-o", "out", "--key", KEYS / "dev.key")
    assert verify("out", KEYS / "dev.crt", KEYS / "prod.crt").json["trusted"]


def test_signing_again_with_another_key_draws_a_warning():
    assert "[key-changed]" in bootpack("replace", FITS / "rsa.itb", "kernel-1", write("new", "new"), "-o",
                                       "out", "--key", KEYS / "prod.key").err


def test_signing_an_image_again_with_another_key_draws_a_warning():
    build(source("", checks=signature()), "--key-dir", KEYS)
    words = ["replace", "test.fit", "kernel-1", write("new", "new"), "-o", "out", "--key"]
    assert "[key-changed]" in bootpack(*words, KEYS / "prod.key").err
    assert "[key-changed]" not in bootpack(*words, KEYS / "dev.key").err


def test_replacing_a_part_with_itself_mends_its_hash():
    fit = Tree(build(source("")))
    (fit / "images" / "kernel-1" / "hash-1")["value"] = bytes(32)
    bootpack("replace", fit.save("bad"), "kernel-1", SOURCES / "kernel.bin", "-o", "out")
    assert as_source("out") == as_source("test.fit")


def test_the_stored_bytes_of_an_encrypted_part_are_not_encrypted_twice():
    image = FITS / "cipher-named-iv.itb"
    stored = write("stored", bootpack("cat", image, "kernel-1").bytes)
    bootpack("replace", image, "kernel-1", stored, "-o", "out", "--key-dir", KEYS)
    assert Path("out").read_bytes() == image.read_bytes()


def test_new_data_under_a_cipher_node_is_never_left_clear():
    run("mkimage", "-q", "-f", source("", kernel_more='cipher { algo = "aes256"; key-name-hint = "k"; };'),
        "clear.fit")
    assert "no cipher key" in bootpack("replace", "clear.fit", "kernel-1", write("new", "secret"), "-o",
                                       "out", status=2).err


@pytest.mark.parametrize("old, new", [('"aes256"', '"aes128"'), ("cipher {", "other {"),
                                      ("data-size-unciphered", "size")])
def test_an_edited_cipher_is_not_put_on_the_old_ciphertext(old, new):
    bootpack("unpack", FITS / "cipher-named-iv.itb", "work")
    edit("work/image.its", old, new)
    assert "old encrypted data" in bootpack("repack", "work", "-o", "out", "--key-dir", KEYS, status=1).err


def test_an_encrypted_part_is_encrypted_again():
    words = ["replace", FITS / "cipher-named-iv.itb", "kernel-1", write("new", "a secret kernel"), "-o",
             "out"]
    assert "no cipher key" in bootpack(*words, "--key", KEYS / "dev.key", status=2).err
    bootpack(*words, "--key-dir", KEYS)
    assert b"a secret kernel" not in Path("out").read_bytes()
    assert bootpack("cat", "out", "kernel-1", "--key",
                    FITS / "cipher-named-iv.keys.dtb").out == "a secret kernel"


@pytest.fixture
def layered():
    """A signed FIT with an initramfs and a gzipped tree, inside a uImage."""
    os.chmod(write("root/init", "old\n"), 0o755)
    write("root/etc/issue", "hello\n")
    bootpack("build", "initramfs", "root", "-o", "initramfs", "--compress", "zstd", env=EPOCH)
    build_signed(source(ramdisk="initramfs",
                        tree=write("tree.gz", gzip.compress((SOURCES / "board.dtb").read_bytes()))))
    run("mkimage", "-A", "arm64", "-T", "firmware", "-C", "none", "-d", "test.fit", "outer.img", env=EPOCH)
    return "outer.img"


def causes(a, b):
    return [(d["path"], d["field"]) for d in bootpack("diff", a, b, "--json", status=1).json["differences"]
            if d["nature"] == "content"]


def test_a_change_three_layers_down_renews_every_layer(layered):
    bootpack("replace", layered, "data/ramdisk-1/etc/added", write("new", "new\n"), "-o", "out", "--key-dir",
             KEYS)
    bootpack("replace", "out", "data/fdt-1/model", write("model", strings("mine")), "-o", "out", "--key-dir",
             KEYS)
    run("dumpimage", "-T", "firmware", "-o", "inner.fit", "out")
    assert verify("inner.fit", "control.dtb").json["trusted"]
    images = Tree("inner.fit") / "images"
    assert Tree(gzip.decompress((images / "fdt-1")["data"])).root["model"] == b"mine\0"
    assert run("bsdtar", "-xOf", "-", "etc/added", stdin=(images / "ramdisk-1")["data"]).out == "new\n"
    assert causes(layered, "out") == [("data/ramdisk-1/etc/added", None), ("data/fdt-1/model", "value")]


def test_a_misspelt_path_is_not_added_silently():
    words = [write("new", "x\0"), "-o", "out"]
    said = bootpack("replace", SOURCES / "board.dtb", "modl", *words).err
    assert "[part-added]" in said and "replace model?" in said
    assert "[part-added]" not in bootpack("replace", SOURCES / "board.dtb", "model", *words).err


def test_after_an_edit_only_the_affected_layers_change(layered):
    bootpack("unpack", layered, "work")
    edit("work/data.d/fdt-1.d/tree.dts", "test board", "other board")
    bootpack("repack", "work", "-o", "out", "--key-dir", KEYS)
    assert bootpack("cat", "out", "data/ramdisk-1").bytes == Path("initramfs").read_bytes()
    assert causes(layered, "out") == [("data/fdt-1/model", "value")]
    write("work/data.d/fdt-1.dtb", "changed too")
    assert "both this file and its sources" in bootpack("repack", "work", "-o", "out", "--key-dir", KEYS,
                                                        status=1).err


def test_images_and_configurations_can_be_added_and_removed():
    bootpack("unpack", FITS / "external.itb", "work")
    write("work/more.bin", "more")
    edit("work/image.its", "images {",
         'images { more { data = /incbin/("more.bin"); hash { algo = "crc32"; }; };')
    bootpack("repack", "work", "-o", "out")  # no configuration names it, so the signature holds
    assert verify("out", FITS / "external.keys.dtb").ids("warning") == {"unsigned-part"}
    assert "data-offset" in Tree("out") / "images" / "more" and bootpack("cat", "out", "more").out == "more"
    edit("work/image.its", 'ramdisk = "ramdisk-1";', "")
    bootpack("repack", "work", "-o", "out", status=1)
    bootpack("repack", "work", "-o", "out", "--key-dir", KEYS)
    assert "ramdisk" not in Tree("out") / "configurations" / "conf-1"


def test_damage_around_a_change_is_not_signed_over(layered):
    flip("test.fit", Path("test.fit").read_bytes().index(Path("tree.gz").read_bytes()) + 4,
         "bad.fit")  # gzip's time
    result = bootpack("replace", "bad.fit", "fdt-1/model", write("new", "x\0"), "-o", "out", "--key-dir",
                      KEYS, status=1)
    assert "would hide damage" in result.err


@pytest.mark.parametrize("file, old, new, said", [
    ("fdt-1.d/tree.dts", "test board", "other board", "would hide damage"),
    ("image.its", 'algo = "sha256";\n\t\t\t};\n\t\t};\n\t};', 'algo = "sha512"; }; }; };',
     "does not match its old hash"),
])
def test_repacking_does_not_sign_over_damage(file, old, new, said):
    data = build_signed(source()).read_bytes()
    bootpack("unpack", flip("test.fit", data.index((SOURCES / "board.dtb").read_bytes()) + 31, "bad.fit"),
             "work")
    edit(f"work/{file}", old, new)
    assert said in bootpack("repack", "work", "-o", "out", "--key-dir", KEYS, status=1).err


@pytest.mark.parametrize("make", [shutil.copy, os.symlink])
def test_edited_sources_whose_file_is_no_longer_named_are_not_ignored(make):
    bootpack("unpack", build(source("")), "work")
    make(Path("work/fdt-1.dtb").resolve(), "work/other.dtb")
    edit("work/image.its", "fdt-1.dtb", "other.dtb")
    edit("work/fdt-1.d/tree.dts", "test board", "other board")
    assert "no longer used" in bootpack("repack", "work", "-o", "out", status=1).err
    shutil.rmtree("work/fdt-1.d")
    bootpack("repack", "work", "-o", "out")


def test_unpacking_spares_a_directory_in_use_and_cleans_up_after_a_failure():
    write("work/mine", "mine")
    assert "is not empty" in bootpack("unpack", FITS / "rsa.itb", "work", status=2).err
    bootpack("unpack", write("cut", (FITS / "external.itb").read_bytes()[:-100]), "new", status=1)
    assert sorted(os.listdir()) == ["cut", "work"] and os.listdir("work") == ["mine"]


@pytest.mark.parametrize("old, new, said", [
    ('"version": 1', '"version": 2', "use a newer bootpack"),
    ('"original": "', '"original": "0', "does not go with the original"),
    ('"part": 1', '"part": 9', "the manifest is damaged"),
    ('"folder": "', '"folder": "../', "the manifest is damaged"),
])
def test_a_manifest_is_not_trusted(old, new, said):
    bootpack("unpack", FITS / "rsa.itb", "work")
    edit("work/.bootpack/manifest.json", old, new)
    assert said in bootpack("repack", "work", "-o", "out", status=1).err


def test_diff_says_when_only_times_or_compression_differ():
    plain = (SOURCES / "kernel.bin").read_bytes()
    first = build(source(kernel=write("1.gz", gzip.compress(plain, 1))), "--key-dir", KEYS, out="first")
    assert bootpack("diff", first, first).out == "the images are identical\n"
    build("test.its", "--key-dir", KEYS, "--timestamp", "5", out="later")
    assert "only timestamps differ" in bootpack("diff", first, "later", status=1).out
    build("test.its", "--key-dir", KEYS, "--external", out="external")
    assert "only checksums, signatures or layout differ" in bootpack("diff", first, "external", status=1).out
    assert causes(first, build("test.its", out="unsigned")) == [("conf-1/signature-1", "state")]
    build(source(kernel=write("9.gz", gzip.compress(plain, 9))), "--key-dir", KEYS, out="tighter")
    assert "only the compression differs" in bootpack("diff", first, "tighter", status=1).out
    build(source(kernel=write("other.gz", gzip.compress(plain + b"!"))), "--key-dir", KEYS, out="other")
    assert causes(first, "other") == [("kernel-1", "data")]


def put(path, name, value):
    def change(fit):
        node = fit.root
        for step in path.split():
            node = node / step
        node[name] = value
    return change


def leave(fit):
    pass


KERNEL = "images kernel-1"
LOOK_ALIKES = {
    "list and commas": (put("configurations conf-1", "loadables", strings("a", "b")),
                        put("configurations conf-1", "loadables", strings("a, b"))),
    "text and cells": (put("", "x", strings("<0x1>")), put("", "x", cells(1))),
    "a property called value": (put(KERNEL, "value", cells(1)), put(KERNEL, "value", cells(2))),
    "label of the same bytes": (leave, put(KERNEL, "compression", strings("gzip"))),
    "iv": (put(KERNEL + " hash-1", "iv", bytes(16)), put(KERNEL + " hash-1", "iv", b"x" * 16)),
    "empty node": (leave, lambda fit: (fit / "configurations").children.append(Node("conf-2"))),
    "shadowed property": (leave, lambda fit: (fit / "images" / "kernel-1").properties.insert(0, ("entry",
                                                                                                 cells(0)))),
    "shadowed node": (leave, lambda fit: (fit / "configurations").children.insert(0,
                                                                                  Node("conf-1",
                                                                                       [("kernel",
                                                                                         strings("x"))]))),
    "appended file system": (lambda fit: setattr(fit, "external", b"hsqs one"),
                             lambda fit: setattr(fit, "external", b"hsqs two")),
    "end of the stream": (put(KERNEL, "data", gzip.compress(b"ab")),
                          put(KERNEL, "data", gzip.compress(b"a") + b"b")),
}


@pytest.mark.parametrize("name", LOOK_ALIKES)
def test_diff_does_not_take_look_alikes_for_the_same_content(name):
    for change, path in zip(LOOK_ALIKES[name], "ab"):
        fit = Tree(FITS / "rsa.itb")
        change(fit)
        fit.save(path)
    assert causes("a", "b") and causes("b", "a")


def test_diff_notices_any_changed_byte():
    size = (FITS / "external.itb").stat().st_size
    for offset in range(28, size, 97):
        bootpack("diff", FITS / "external.itb", flip(FITS / "external.itb", offset, "changed"), status=1)


def test_an_inner_image_that_gives_no_sources_stays_a_file():
    tree = Tree(SOURCES / "board.dtb")
    damaged = Path(tree.save("damaged.dtb", tree.tokens(tree.root)[:-4] + cells(0x77)))
    run("mkimage", "-f", source("", tree=damaged), "test.fit")
    assert "not-unpacked" in bootpack("unpack", "test.fit", "work", "--json").ids("warning")
    kept, = Path("work").glob("fdt-1*")
    assert kept.read_bytes() == damaged.read_bytes()
    bootpack("repack", "work", "-o", "again")
    assert Path("again").read_bytes() == Path("test.fit").read_bytes()
