"""Signing and encrypting FITs, against mkimage's own signatures and the openssl command."""
import hashlib
import json
import os
import pty
import shutil
from pathlib import Path

import pytest

from support import PROGRAM, bootpack, flip, run, write
from support.fdt import Tree
from support.fit import (EPOCH, FITS, SHA256, SOURCES, answer_request, as_source, build, build_signed,
                         control,
                         errors, key_directory, make_token, rsa_key, signature, source, verify)
from support.samples import KEYS

ALL_IMAGES = 'sign-images = "kernel", "ramdisk", "fdt";'
KERNEL = (SOURCES / "kernel.bin").read_bytes()
CIPHER = 'cipher {{ algo = "aes{}"; key-name-hint = "secret"; {} }};'


def value(image, *path):
    node = Tree(image).root
    for name in path:
        node = node / name
    return node["value"]


@pytest.mark.parametrize("name", ["rsa", "two-keys", "script", "cipher-named-iv"])
def test_the_vectors_come_out_with_the_same_signatures_and_key_nodes(name):
    assert as_source(build_signed(SOURCES / f"{name}.its")) == as_source(FITS / f"{name}.itb")
    assert as_source("control.dtb") == as_source(FITS / f"{name}.keys.dtb")


@pytest.mark.parametrize("name", ["ecdsa256", "ecdsa384", "ecdsa256-images"])
def test_curve_keys_are_exported_as_mkimage_does(name):
    result = verify(build_signed(SOURCES / f"{name}.its"), FITS / f"{name}.keys.dtb")
    assert result.json["trust"] == ("partial" if name.endswith("images") else "full")
    assert as_source("control.dtb") == as_source(FITS / f"{name}.keys.dtb")


@pytest.mark.parametrize("digest, bits",
                         [("sha1", 2048), ("sha256", 3072), ("sha384", 3072), ("sha512", 4096)])
def test_rsa_signatures_of_images_and_configurations_equal_debians(digest, bits):
    algo = f"{digest},rsa{bits}"
    its = source(signature(algo, more=ALL_IMAGES), SHA256 + signature(algo))
    run("mkimage", "-q", "-f", its, "-k", rsa_key(bits), "-K", control("theirs.dtb"), "-r", "theirs.fit",
        env=EPOCH)
    assert as_source(build_signed(its, keys=rsa_key(bits))) == as_source("theirs.fit")
    assert as_source("control.dtb") == as_source("theirs.dtb")
    assert verify("theirs.fit", "control.dtb").json["trust"] == ("partial" if digest == "sha1" else "full")


def der(raw):
    def integer(part):
        part = part.lstrip(b"\0")
        part = b"\0" + part if part[0] & 0x80 else part
        return bytes([2, len(part)]) + part

    body = integer(raw[:len(raw) // 2]) + integer(raw[len(raw) // 2:])
    return (b"\x30\x81" if len(body) > 127 else b"\x30") + bytes([len(body)]) + body


@pytest.mark.parametrize("digest", ["sha1", "sha256", "sha384", "sha512"])
@pytest.mark.parametrize("scheme, key, size",
                         [("ecdsa256", "ec256", 64), ("ecdsa384", "ec384", 96), ("secp521r1", "ec521", 132)])
def test_openssl_verifies_our_ecdsa_signatures(digest, scheme, key, size):
    node = signature(f"{digest},{scheme}", key)
    raw = value(build_signed(source(node, SHA256 + node)), "images", "kernel-1", "signature-1")
    assert len(raw) == size
    run("openssl", "dgst", f"-{digest}", "-prverify", KEYS / f"{key}.pem", "-signature",
        write("sig", der(raw)), SOURCES / "kernel.bin")
    if scheme == "secp521r1":
        assert verify("test.fit", "control.dtb", status=1).ids("error") == {"signature-unsupported"}
    else:
        assert verify("test.fit", "control.dtb").json["trust"] == ("partial" if digest == "sha1" else "full")


@pytest.mark.parametrize("digest, bits", [("sha256", 2048), ("sha384", 3072), ("sha512", 4096)])
def test_openssl_verifies_our_pss_signatures_and_we_verify_debians(digest, bits):
    node = signature(f"{digest},rsa{bits}", more='padding = "pss";' + ALL_IMAGES)
    its, keys = source(node, SHA256 + node), rsa_key(bits)
    raw = value(build_signed(its, keys=keys), "images", "kernel-1", "signature-1")
    run("openssl", "dgst", f"-{digest}", "-prverify", keys / "dev.key", "-sigopt", "rsa_padding_mode:pss",
        "-sigopt",
        "rsa_pss_saltlen:digest", "-signature", write("sig", raw), SOURCES / "kernel.bin")
    run("mkimage", "-q", "-f", its, "-k", keys, "theirs.fit")
    assert verify("theirs.fit", "control.dtb").json["trusted"]


def test_a_configuration_signature_covers_the_known_message():
    signed = build(SOURCES / "rsa.its", "--key-dir", KEYS)
    run("openssl", "dgst", "-sha256", "-prverify", KEYS / "dev.key", "-signature",
        write("sig", value(signed, "configurations", "conf-1", "signature-1")), FITS / "rsa.signed-bytes.bin")


def test_every_image_is_signed_whatever_sign_images_says():
    its = source(signature(more='sign-images = "kernel", "fdt";'))
    assert "leaves out ramdisk" in bootpack("build", "fit", its, "-o", "out", "--key-dir", KEYS).err
    listed = (Tree("out") / "configurations" / "conf-1" / "signature-1")["hashed-nodes"]
    assert b"/images/ramdisk-1/hash-1\0" in listed


@pytest.mark.parametrize("its, words, status, said", [
    (dict(signatures=signature("sha256,rsa4096")), [], 1, "is to be rsa4096, but the key dev is rsa2048"),
    (dict(signatures=signature("sha256,ecdsa256")), [], 1, "is to be ecdsa256"),
    (dict(signatures=signature("md5,rsa2048")), [], 1, "unknown signature algorithm"),
    (dict(signatures=signature(more='padding = "PSS";')), [], 1, "in lower case"),
    (dict(checks=""), [], 1, "kernel-1: error: it has no hash"),
    (dict(signatures=""), [], 1, "the image would be unsigned"),
    (dict(signatures=signature(key="../keys/dev")), [], 2, "no private key"),
    (dict(kernel_more='cipher-1 { algo = "aes256"; };'), [], 1, "shipped in clear"),
    (dict(), ["--required"], 2, "--export-key"),
    (dict(), ["--export-key", "absent.dtb"], 2, "an existing DTB"),
])
def test_what_would_not_verify_is_refused(its, words, status, said):
    assert said in bootpack("build", "fit", source(**its), "-o", "out", "--key-dir", KEYS, *words,
                            status=status).err
    assert os.listdir() == ["test.its"]


def test_one_key_does_not_stand_in_for_two():
    its = source(signature() + signature(key="prod", number=2))
    assert '"prod" was not given' in bootpack("build", "fit", its, "-o", "out", "--key", KEYS / "dev.key",
                                              status=2).err
    build(its, "--key", KEYS / "dev.key", "--key", f"prod={shutil.copy(KEYS / 'prod.key', 'any.pem')}")
    assert verify("test.fit", FITS / "two-keys.keys.dtb").json["trusted"]


def test_a_certificate_of_another_key_is_refused():
    shutil.copy(KEYS / "prod.crt", Path(key_directory("dev.key")) / "dev.crt")
    assert "not that of the private key" in bootpack("build", "fit", source(), "-o", "out", "--key-dir",
                                                     "keys", status=1).err


def test_pitfall_03_missing_key_files_fail_the_build():
    before = control().read_bytes()
    result = bootpack("build", "fit", source(), "-o", "out", "--key-dir", key_directory("prod.key"),
                      "--export-key",
                      "control.dtb", "--required", status=2)
    assert 'no private key "dev" in the directory "keys"' in result.err
    assert not Path("out").exists() and Path("control.dtb").read_bytes() == before
    assert verify(build_signed(source()), "control.dtb").json["trusted"]


@pytest.mark.parametrize("layout", [[], ["-E"], ["-E", "-B", "200", "-p", "2000"]])
def test_signing_mkimages_fit_keeps_its_layout_and_its_signature(layout):
    its = source(signature(more=ALL_IMAGES) + signature(key="prod", number=2))
    run("mkimage", "-q", "-f", its, "-k", key_directory("dev.key", "dev.crt"), *layout, "test.fit")
    first = value("test.fit", "configurations", "conf-1", "signature-1")
    assert ("signature-bad", "conf-1") in errors(verify("test.fit", FITS / "two-keys.keys.dtb", status=1))
    bootpack("sign", "test.fit", "--key", KEYS / "prod.key")
    assert value("test.fit", "configurations", "conf-1", "signature-1") == first
    assert verify("test.fit", FITS / "two-keys.keys.dtb").json["trusted"]
    kernel = Tree("test.fit") / "images" / "kernel-1"
    assert ("data-position" if "-p" in layout else "data-offset" if layout else "data") in kernel
    run("dumpimage", "-T", "flat_dt", "-o", "part", "test.fit")
    assert Path("part").read_bytes() == KERNEL


def test_an_unsigned_fit_gets_the_nodes_that_it_lacks():
    bootpack("sign", build(source("", 'hash { algo = "crc32"; };')), "-o", "out", "--key", KEYS / "dev.key")
    result = verify("out", FITS / "rsa.keys.dtb")
    assert result.json["trusted"] and result.ids() == {"hash-good", "signature-good"}


def test_a_second_node_that_would_break_the_first_signature_needs_its_key():
    before = build_signed(source()).read_bytes()
    said = bootpack("sign", "test.fit", "--key", KEYS / "prod.key", status=1).err
    assert "breaks this signature" in said and "give its key too, with --key dev=FILE" in said
    assert Path("test.fit").read_bytes() == before
    bootpack("sign", "test.fit", "--key", KEYS / "prod.key", "--key", f"dev={KEYS / 'dev.key'}")
    assert verify("test.fit", KEYS / "dev.crt", KEYS / "prod.crt").json["trusted"]


def test_a_damaged_image_is_not_signed():
    flip(build(source()), Path("test.fit").read_bytes().index(KERNEL), "bad.fit")
    assert "would hide damage" in bootpack("sign", "bad.fit", "--key-dir", KEYS, status=1).err


@pytest.fixture
def locked_key():
    run("openssl", "pkey", "-in", KEYS / "dev.key", "-aes256", "-passout", "pass:open sesame", "-out",
        "locked.pem")
    return ["build", "fit", source(), "-o", "out", "--key", "locked.pem"]


def test_a_pass_phrase_comes_from_a_file_or_the_environment(locked_key):
    assert "no pass phrase was given" in bootpack(*locked_key, status=2).err
    wrong = bootpack(*locked_key, env={"BOOTPACK_PASSPHRASE": "hunter2"}, status=2).err
    assert "the pass phrase is wrong" in wrong and "hunter2" not in wrong
    bootpack(*locked_key, env={"BOOTPACK_PASSPHRASE": "open sesame"})
    bootpack(*locked_key, "--passphrase-file", write("phrase", "open sesame\r\n"))
    assert verify("out", KEYS / "dev.crt").json["trusted"]


@pytest.mark.parametrize("line_end", [b"\n", b"\x04"], ids=["Enter", "Ctrl-D"])
def test_a_terminal_is_asked_without_echo(locked_key, line_end):
    process, terminal = pty.fork()
    if process == 0:
        os.execv(PROGRAM, [PROGRAM, *map(str, locked_key)])
    seen = b""
    while b"Pass phrase for locked.pem: " not in seen:
        seen += os.read(terminal, 1000)
    os.write(terminal, b"open sesame" + line_end)
    seen += os.read(terminal, 1000)
    assert os.waitpid(process, 0)[1] == 0 and b"sesame" not in seen
    assert verify("out", KEYS / "dev.crt").json["trusted"]


@pytest.mark.parametrize("form", [["-traditional"], ["-outform", "DER"]])
def test_other_forms_of_key_files(form):
    run("openssl", "pkey", "-in", KEYS / "dev.key", *form, "-out", "private")
    run("openssl", "pkey", "-in", KEYS / "dev.key", "-pubout", *(form if "DER" in form else []), "-out",
        "public")
    assert verify(build(source(), "--key", "private"), "public").json["trusted"]


def test_a_key_is_found_behind_other_blocks_and_a_public_one_does_not_sign():
    public = run("openssl", "pkey", "-in", KEYS / "ec384.pem", "-pubout").bytes
    others = b"a remark\n" + run("openssl", "ecparam", "-name", "secp384r1").bytes + public
    its = source(signature("sha384,ecdsa384"))
    assert "holds no private key" in bootpack("build", "fit", its, "-o", "out", "--key",
                                              write("others", others), status=1).err
    image = build(its, "--key", write("all", others + (KEYS / "ec384.pem").read_bytes() + public))
    assert verify(image, "others").json["trusted"]


def test_pitfall_05_a_token_signs_and_each_mistake_has_its_own_error():
    env = {**make_token(), **EPOCH, "BOOTPACK_PASSPHRASE": "123456"}
    its = source()

    def attempt(uri, status, **changed):
        return bootpack("build", "fit", its, "-o", "out", "--key", uri, env={**env, **changed},
                        status=status).err

    assert "cannot load the PKCS#11 module" in attempt("pkcs11:token=tok;object=dev?module-path=/absent.so",
                                                       2)
    assert "no token matches" in attempt("pkcs11:token=other;object=dev", 2)
    assert "refused the PIN" in attempt("pkcs11:token=tok;object=dev", 2, BOOTPACK_PASSPHRASE="999999")
    assert "no such private key" in attempt("pkcs11:token=tok;object=prod", 2)
    assert "refused the PIN" in attempt("pkcs11:token=tok;object=dev", 2, BOOTPACK_PASSPHRASE="12")
    assert "none was given" in attempt("pkcs11:token=tok;object=dev", 2, BOOTPACK_PASSPHRASE="")
    said = attempt("pkcs11:token=tok;object=prod;pin-value=123456", 2)
    assert "no such private key" in said and "123456" not in said
    assert not Path("out").exists()
    attempt("pkcs11:token=tok;object=dev", 0)
    assert Path("out").read_bytes() == build(its, "--key-dir", KEYS).read_bytes()
    bootpack("build", "fit", its, "-o", "out", "--key-dir", "pkcs11:token=tok", "--export-key", control(),
             "--required", env=env)
    assert as_source("control.dtb") == as_source(FITS / "rsa.keys.dtb")


@pytest.mark.parametrize("length", [32, 33, 255])
def test_a_long_pin_opens_the_token(length):
    env = {**make_token(pin="p" * length), "BOOTPACK_PASSPHRASE": "p" * length}
    words = ["build", "fit", source(), "-o", "out", "--key", "pkcs11:token=tok;object=dev"]
    wrong = bootpack(*words, env={**env, "BOOTPACK_PASSPHRASE": "q" * length}, status=2)
    assert "refused the PIN" in wrong.err
    bootpack(*words, env=env)
    assert verify("out", KEYS / "dev.crt").json["trusted"]


@pytest.mark.parametrize("node, key", [
    (signature(), "dev.key"),
    (signature(more='padding = "pss";'), "dev.key"),
    (signature("sha384,ecdsa384"), "ec384.pem"),
])
def test_pitfall_04_a_signing_service_is_handed_digests(node, key):
    build(source(node, SHA256 + node))
    run("openssl", "pkey", "-in", KEYS / key, "-pubout", "-out", "public.pem")
    before = Path("test.fit").read_bytes()
    bootpack("sign", "test.fit", "--write-digests", "request")
    entries = json.loads(Path("request/request.json").read_text())["signatures"]
    assert len(entries) == 4 and entries[0]["digest"] == hashlib.new(entries[0]["hash"], KERNEL).hexdigest()
    finish = ["sign", "test.fit", "--read-signatures", "request", "--key", "public.pem"]
    assert "1.sig" in bootpack(*finish, status=2).err
    answer_request("request", KEYS / key)
    good = Path("request/4.sig").read_bytes()
    flip("request/4.sig", 20, "request/4.sig")
    assert "is not a signature of its digest" in bootpack(*finish, status=1).err
    assert Path("test.fit").read_bytes() == before
    write("request/4.sig", good)
    bootpack(*finish, "--export-key", control(), "--required")
    assert verify("test.fit", "control.dtb").json["trusted"]


def test_a_request_for_another_image_or_of_a_newer_version_is_refused():
    bootpack("sign", build(source()), "--write-digests", "request")
    answer_request("request", KEYS / "dev.key")
    finish = ["--read-signatures", "request", "--key", KEYS / "dev.crt"]
    assert "does not hold this digest" in bootpack("sign", build(source(), "--timestamp", "1"), *finish,
                                                   status=1).err
    write("request/request.json",
          Path("request/request.json").read_text().replace('"version": 1', '"version": 2'))
    assert "use a newer bootpack" in bootpack("sign", build(source()), *finish, status=1).err


@pytest.mark.parametrize("bits", [128, 192, 256])
@pytest.mark.parametrize("named_iv", [False, True])
def test_openssl_decrypts_our_cipher_nodes_and_so_do_we(bits, named_iv):
    key, plain = os.urandom(bits // 8), os.urandom(40000)
    write("keys/secret.bin", key)
    iv = write("keys/start.bin", os.urandom(16)).read_bytes()
    its = source("", kernel=write("kernel", plain),
                 kernel_more=CIPHER.format(bits, 'iv-name-hint = "start";' * named_iv))
    kernel = Tree(build(its, "--key-dir", "keys", "--export-key", control())) / "images" / "kernel-1"
    iv = iv if named_iv else (kernel / "cipher")["iv"]
    assert run("openssl", "enc", "-d", f"-aes-{bits}-cbc", "-K", key.hex(), "-iv", iv.hex(),
               stdin=kernel["data"]).bytes == plain
    assert (kernel / "hash-1")["value"] == hashlib.sha256(kernel["data"]).digest()
    assert bootpack("cat", "test.fit", "kernel-1").bytes == kernel["data"]
    for words in (["--key-dir", "keys"], ["--key", "control.dtb"],
                  ["--key", "keys/start.bin", "--key", "keys/secret.bin"]):
        assert bootpack("cat", "test.fit", "kernel-1", *words).bytes == plain
    assert "no cipher key" in bootpack("build", "fit", its, "-o", "out", status=2).err


@pytest.mark.parametrize("name", ["cipher-named-iv", "cipher-random-iv"])
def test_mkimages_cipher_nodes_are_decrypted(name):
    bootpack("extract", FITS / f"{name}.itb", "-C", "out", "--key-dir", KEYS)
    assert Path("out/kernel-1").read_bytes() == KERNEL
    write("wrong/aeskey.bin", bytes(32))
    write("wrong/aesiv.bin", bytes(16))
    result = bootpack("cat", FITS / f"{name}.itb", "kernel-1", "--key-dir", "wrong", status=1)
    assert "does not decrypt" in result.err and not result.bytes


def test_a_key_exported_for_one_algorithm_and_used_with_two_draws_a_warning():
    its = source(configurations='conf-2 { kernel = "kernel-1"; ' + signature("sha512,rsa2048") + " };")
    said = bootpack("build", "fit", its, "-o", "out", "--key-dir", KEYS, "--export-key", control(),
                    "--required").err
    assert "conf-1/signature-1: warning" in said and "[key-algorithms]" in said
    verify("out", "control.dtb", more=["--config", "conf-1"], status=1)


def test_clear_data_that_claims_to_be_encrypted_is_refused():
    more = 'data-size-unciphered = <1001>; cipher { algo = "aes256"; key-name-hint = "aeskey"; };'
    assert "already encrypted" in bootpack("build", "fit", source(kernel_more=more), "-o", "out", "--key-dir",
                                           KEYS, status=1).err
