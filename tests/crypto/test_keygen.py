"""`keygen`, `export-key`, `fdt_add_pubkey` and `--key-dir`, against openssl, mkimage and dtc."""
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from support import PROGRAM, bootpack, edit, read, run, write
from support.fdt import Tree, source_of, strings
from support.fit import (FITS, KEYS, SHA256, build, control, errors, key_directory, make_token, signature,
                         source, verify)


def export(*words, **options):
    return bootpack("export-key", *words, **options)


@pytest.mark.parametrize("algorithm, shown", [
    (None, "Private-Key: (2048 bit"), ("ecdsa256", "prime256v1"), ("sha384,ecdsa384", "secp384r1")])
def test_keygen_writes_a_private_key_and_its_certificate(algorithm, shown):
    bootpack("keygen", "new/keys/dev", *(["--algorithm", algorithm] if algorithm else []), umask=0o022)
    assert {path.name: path.stat().st_mode & 0o777 for path in Path("new/keys").iterdir()} == {
        "dev.key": 0o600, "dev.crt": 0o644}
    assert shown in run("openssl", "pkey", "-in", "new/keys/dev.key", "-check", "-text", "-noout").out
    assert (run("openssl", "x509", "-in", "new/keys/dev.crt", "-pubkey", "-noout").out
            == run("openssl", "pkey", "-in", "new/keys/dev.key", "-pubout").out)
    run("openssl", "verify", "-check_ss_sig", "-CAfile", "new/keys/dev.crt", "new/keys/dev.crt")
    if not algorithm:
        its = source(signature(more='sign-images = "kernel", "ramdisk", "fdt";'))
        run("mkimage", "-f", its, "-k", "new/keys", "-K", control(), "-r", "theirs.fit")
        assert verify("theirs.fit", "control.dtb").json["trusted"]


def test_keygen_encrypts_on_request_and_makes_cipher_keys():
    bootpack("keygen", "dev.key", "--algorithm", "ecdsa256", "--passphrase-file",
             write("phrase", "open up\n"))
    run("openssl", "pkey", "-in", "dev.key", "-passin", "pass:open up")
    run("openssl", "pkey", "-in", "dev.key", "-passin", "pass:other", status=1)
    bootpack("keygen", "a", "--algorithm", "aes256"), bootpack("keygen", "b", "--algorithm", "aes256")
    assert len(read("a.bin")) == 32 and read("a.bin") != read("b.bin")
    assert os.stat("a.bin").st_mode & 0o77 == 0


@pytest.mark.parametrize("make", [lambda: write("dev.key", "old"), lambda: write("dev.crt", "old"),
                                  lambda: os.symlink("elsewhere", "dev.key")],
                         ids=["key", "certificate", "link"])
def test_keygen_never_overwrites(make):
    make()
    before = os.listdir()
    assert "exists already" in bootpack("keygen", "dev", "--algorithm", "ecdsa256", status=2).err
    assert os.listdir() == before and (os.path.islink(before[0]) or read(before[0]) == b"old")


def test_of_several_runs_at_once_one_makes_the_key():
    runs = [subprocess.Popen([PROGRAM, "keygen", "dev", "--algorithm", "ecdsa256"], stderr=subprocess.DEVNULL)
            for _ in range(6)]
    assert sorted(process.wait() for process in runs) == [0, 2, 2, 2, 2, 2]
    assert sorted(os.listdir()) == ["dev.crt", "dev.key"]
    assert not export("dev.crt", "dev.key", control(), "--required", "--json").ids()


@pytest.mark.parametrize("words, status, said", [
    (["."], 2, "names no key"), (["keys/"], 2, "names no key"), (["a@b"], 1, "cannot be the name"),
    (["dev", "--algorithm", "rsa1024"], 2, 'unknown algorithm "rsa1024"'),
    (["dev", "--passphrase-file", "/dev/null"], 2, "is empty")])
def test_keygen_refuses(words, status, said):
    assert said in bootpack("keygen", *words, status=status).err and not os.listdir()


@pytest.mark.parametrize("key, vector", [("dev.crt", "rsa"), ("dev.key", "rsa"), ("ec256.pem", "ecdsa256"),
                                         ("ec384.pem", "ecdsa384")])
def test_the_node_is_the_one_that_mkimage_2026_writes(key, vector):
    export(KEYS / key, control(), "--required")
    assert source_of("control.dtb") == source_of(FITS / f"{vector}.keys.dtb")
    algorithm = (Tree("control.dtb") / "signature").children[0]["algo"][:-1].decode()
    bootpack("fdt_add_pubkey", "-a", algorithm, "-k", KEYS, "-n", Path(key).stem, "-r", "conf",
             control("drop-in"))
    assert read("drop-in") == read("control.dtb")


def test_keys_add_up_in_a_dtsi_as_in_a_dtb():
    write("dev.pub", run("openssl", "pkey", "-in", KEYS / "dev.key", "-pubout").bytes)
    for target in (control(), "keys.dtsi"):
        export("dev.pub", target, "--required")
        export(f"release={KEYS / 'prod.crt'}", target, "--algorithm", "sha512,rsa2048",
               "--required-for-images")
    run("dtc", "-o", "built.dtb", write("u-boot.dts", '/dts-v1/; / { }; /include/ "keys.dtsi"'))
    for dtb in ("control.dtb", "built.dtb"):
        nodes = (Tree(dtb) / "signature").children
        assert [(node.name, node["algo"], node["required"]) for node in nodes] == [
            ("key-release", strings("sha512,rsa2048"), strings("image")),
            ("key-dev", strings("sha256,rsa2048"), strings("conf"))]
    assert [node.properties for node in (Tree("built.dtb") / "signature").children] == [
        node.properties for node in (Tree("control.dtb") / "signature").children]
    edit("keys.dtsi", "/ {", "/* mine */ / {")
    assert "would be lost" in export("dev.pub", "keys.dtsi", status=2).err and b"mine" in read("keys.dtsi")


def test_a_directory_a_token_and_another_output():
    before = read(control())
    keys = key_directory("dev.key", "dev.crt", "ec256.pem", "aeskey.bin")
    export("--key-dir", keys, "control.dtb", "-o", "all")
    assert {node.name for node in (Tree("all") / "signature").children} == {"key-dev", "ec256"}
    assert read("control.dtb") == before
    export("pkcs11:token=tok;object=dev", "control.dtb", "--required",
           env={**make_token(), "BOOTPACK_PASSPHRASE": "123456"})
    assert source_of("control.dtb") == source_of(FITS / "rsa.keys.dtb")


@pytest.mark.parametrize("words", [["keys/dev", "new.dtsi"], ["keys", "new.dtsi"],
                                   ["keys/dev.crt", "-o", "new.dtsi"]])
def test_other_ways_to_say_it(words):
    export(f"{key_directory('dev.crt', 'dev.key')}/dev.crt", "usual.dtsi")
    export(*words)
    assert read("new.dtsi") == read("usual.dtsi")


def test_an_export_that_enforces_nothing_or_replaces_a_key_warns():
    assert export(KEYS / "dev.crt", control(), "--json").ids() == {"no-required-key"}
    assert export(KEYS / "dev.crt", "control.dtb", "--required", "--json").ids() == set()
    assert export(f"dev={KEYS / 'prod.crt'}", "control.dtb", "--json").ids() == {"key-replaced"}


@pytest.mark.parametrize("words, status, said", [
    (["export-key", "control.dtb"], 2, "there is no key to export"),
    (["export-key", "control.dtb", "dev.crt"], 1, "neither a certificate nor a key"),
    (["export-key", "dev.crt", "prod.crt"], 1, "name U-Boot's control DTB last"),
    (["export-key", "dev.crt", "absent.dtb"], 2, "name U-Boot's control DTB last"),
    (["export-key", "dev.crt", "rsa.itb"], 2, "this is a FIT"),
    (["export-key", "aeskey.bin", "control.dtb"], 2, "is a cipher key"),
    (["export-key", "dev.crt", "dev=prod.crt", "control.dtb"], 2, 'two different keys are named "dev"'),
    (["export-key", "dev.crt", "control.dtb", "--algorithm", "sha256,rsa4096"], 1, "such as sha256,rsa2048"),
    (["fdt_add_pubkey", "control.dtb"], 1, 'no public key "key" in the directory "."'),
    (["fdt_add_pubkey", "-n", "dev", "-a", "md5,rsa2048", "control.dtb"], 1, "unknown signature algorithm"),
    (["fdt_add_pubkey", "-n", "dev", "-r", "config", "control.dtb"], 1, "write -r conf or -r image"),
])
def test_a_bad_export_changes_nothing(words, status, said):
    for path in (KEYS / "dev.crt", KEYS / "prod.crt", KEYS / "aeskey.bin", FITS / "rsa.itb"):
        shutil.copyfile(path, path.name)
    control()
    before = {name: read(name) for name in os.listdir()}
    assert said in bootpack(*words, status=status).err
    assert {name: read(name) for name in os.listdir()} == before


def test_the_drop_ins_defaults_are_the_originals():
    shutil.copy(KEYS / "dev.crt", "key.crt")
    bootpack("fdt_add_pubkey", control())
    node = Tree("control.dtb") / "signature" / "key-key"
    assert node["algo"] == strings("sha1,rsa2048") and "required" not in node


@pytest.mark.parametrize("command", ["verify", "check"])
def test_the_directory_that_signs_also_verifies(command):
    def judge(image, *words, status=0):
        return bootpack(command, image, *words, "--json", status=status)

    keys = key_directory("dev.key", "prod.crt", "aeskey.bin")
    write("keys/notes.pem", "no key")
    signed = build(source(), "--key-dir", keys)
    assert not errors(judge(signed, "--key-dir", keys))
    assert {"key-skipped", "option-unused"} & judge(signed, "--key-dir", keys).ids() == {"key-skipped"}
    other = key_directory("prod.crt", path="other")
    assert errors(judge(signed, "--key-dir", other, status=1)) == {("signature-bad", "conf-1")}
    # The directory's keys do not stand in for one that is named.
    judge(signed, "--key-dir", keys, "--key", KEYS / "prod.crt", status=1)
    unsigned = judge(build(source("", SHA256), out="plain"), "--key-dir", keys,
                     status=int(command == "verify"))
    assert "unsigned" in unsigned.ids("error" if command == "verify" else "warning")
    bootpack("check", source(signature()), "--key-dir", keys)
