"""Keys in PKCS#11 tokens: URIs, modules, PINs and mechanisms. Also a policy that forbids SHA-1."""
import os
from pathlib import Path

import pytest

from support import PROGRAM, bootpack, read, run, write
from support.fdt import Tree
from support.fit import EPOCH, SHA256, build, make_token, signature, source
from support.mocks import preloaded
from support.samples import KEYS

MODULE = "/usr/lib/softhsm/libsofthsm2.so"
PIN = {"BOOTPACK_PASSPHRASE": "123456"}


@pytest.fixture
def token():
    """The environment of a token `tok`, with the key `dev`. It names no module and no PIN."""
    return {**make_token(), **EPOCH, "PKCS11_MODULE_PATH": ""}


def sign(uri, env, its=None, **options):
    return bootpack("build", "fit", its or source(), "-o", "out", "--key", f"dev={uri}", env=env, **options)


def assert_signed_by_dev():
    assert read("out") == read(build("test.its", "--key-dir", KEYS))


def add_token(label, env):
    run("softhsm2-util", "--init-token", "--free", "--label", label, "--pin", "4321", "--so-pin", "4321",
        env=env)


def engine_config(settings):
    text = "openssl_conf = top\n[top]\nengines = all\n[all]\nx = one\n[one]\nengine_id = pkcs11\n"
    # OpenSSL loads the engine that its config names, and libp11 does not free what that allocates.
    known = write("known-leaks", "leak:CONF_modules_load\nleak:ENGINE_remove").resolve()
    leaks = f"fast_unwind_on_malloc=0:suppressions={known}"
    return {"OPENSSL_CONF": str(write("openssl.cnf", f"{text}{settings}\n")), "LSAN_OPTIONS": leaks}


@pytest.mark.parametrize("rest", [
    "", "token=tok", "object=dev;type=private", "id=%01;type=cert", "model=SoftHSM v2;object=d%65v;",
    "manufacturer=SoftHSM%20project?module-name=softhsm2", f"object=dev;module-path={MODULE}",
    "object=dev?module-path=./link.so", "object=dev?module-path=link.so"])
def test_forms_of_uri(token, rest):
    os.symlink(MODULE, "link.so")
    sign(f"pkcs11:{rest}", {**token, **PIN, "LD_LIBRARY_PATH": os.getcwd()})
    assert_signed_by_dev()


@pytest.mark.parametrize("rest", ["objcet=dev", "object=%zz", "object"])
def test_a_mistyped_uri_picks_no_key(token, rest):
    assert "URI is malformed" in sign(f"pkcs11:{rest}", {**token, **PIN}, status=2).err


@pytest.mark.parametrize("rest", ["?pin-value=123456", ";pin-value=%312345%36", "?pin-source=file:pin",
                                  ";pin-source=pin"])
def test_a_pin_in_the_uri_comes_first(token, rest):
    write("pin", "123456\n")
    sign(f"pkcs11:object=dev{rest}", {**token, "BOOTPACK_PASSPHRASE": "0000"})
    assert_signed_by_dev()


def test_the_engines_settings_in_openssl_cnf_serve(token):
    sign("pkcs11:object=dev", {**token, **engine_config(f"MODULE_PATH = {MODULE}\nPIN = 123456"),
                               "PKCS11_MODULE_PATH": "/absent.so"})
    assert_signed_by_dev()


@pytest.mark.parametrize("given, configured, status", [("123456", "0000", 0), ("0000", "123456", 1)])
def test_mkimage_sign_pin_wins_over_openssl_cnf(token, given, configured, status):
    env = {**token, **engine_config(f"PIN = {configured}"), "MKIMAGE_SIGN_PIN": given}
    result = bootpack("mkimage", "-N", "pkcs11", "-k", "pkcs11:object=dev", "-f", source(), "out",
                      env=env, status=None)
    assert (result.status != 0) == ("refused the PIN" in result.err) == bool(status)


def test_the_pin_goes_to_one_token_only(token):
    add_token("other one", token)
    assert "2 tokens match" in sign("pkcs11:object=absent", {**token, **PIN}, status=2).err
    assert "refused the PIN" in sign("pkcs11:token=other one", {**token, **PIN}, status=2).err
    sign("pkcs11:object=dev", {**token, **PIN})
    assert_signed_by_dev()


@pytest.mark.parametrize("key, algorithm, padding, mechanisms", [
    ("dev.key", "sha1,rsa2048", "pkcs-1.5", "ALL"), ("dev.key", "sha512,rsa2048", "pkcs-1.5", "ALL"),
    ("dev.key", "sha256,rsa2048", "pss", "CKM_RSA_PKCS_PSS"),
    ("dev.key", "sha384,rsa2048", "pss", "CKM_RSA_X_509"),
    ("ec384.pem", "sha384,ecdsa384", "", "ALL"), ("ec384.pem", "sha512,ecdsa384", "", "ALL")])
def test_openssl_accepts_what_each_mechanism_signs(key, algorithm, padding, mechanisms):
    env = {**make_token(KEYS / key), **PIN}
    write("softhsm2.conf", Path("softhsm2.conf").read_text() + f"slots.mechanisms = {mechanisms}\n")
    node = signature(algorithm, more=f'padding = "{padding}";' if padding else "")
    sign("pkcs11:object=dev", env, source("", SHA256 + node, kernel=write("kernel", "data")))
    value = (Tree("out") / "images" / "kernel-1" / "signature-1")["value"]
    if padding:
        write("value", value)
    else:
        r, s = value[:48].hex(), value[48:].hex()
        write("pair", f"asn1=SEQUENCE:pair\n[pair]\nr=INTEGER:0x{r}\ns=INTEGER:0x{s}\n")
        run("openssl", "asn1parse", "-genconf", "pair", "-out", "value")
    run("openssl", "dgst", f"-{algorithm.split(',')[0]}", "-prverify", KEYS / key, "-signature", "value",
        *(["-sigopt", "rsa_padding_mode:pss"] if padding == "pss" else []), "kernel")


def test_only_a_token_loads_p11_kit(token):
    def loads(key):
        run("strace", "-o", "trace", "-e", "trace=openat", PROGRAM, "build", "fit", source(), "-o", "out",
            "--key", key, env={**token, **PIN})
        return b"libp11-kit" in read("trace")

    assert loads("pkcs11:object=dev") and not loads(KEYS / "dev.key")


def test_a_policy_that_forbids_sha1_is_named_and_is_no_bad_signature():
    policy = preloaded("no_sha1", "-lcrypto")
    bootpack("verify", build(source(), "--key-dir", KEYS), "--key", KEYS / "dev.crt", env=policy)
    its = source(signature("sha1,rsa2048"))
    image = build(its, "--key-dir", KEYS)
    for words in (["verify", image, "--key", KEYS / "dev.crt"], ["check", image, "--key", KEYS / "dev.crt"],
                  ["build", "fit", its, "--key-dir", KEYS, "-o", "out"]):
        said = bootpack(*words, env=policy, status=2).text
        assert "crypto policy forbids sha1" in said and "signature-bad" not in said
