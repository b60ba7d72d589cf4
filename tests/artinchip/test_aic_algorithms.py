"""The boot image's ciphers, digests and signatures against OpenSSL, in stages and wrapped resources."""
import json
import os
import random
from pathlib import Path

import pytest

from support import aic, bootpack, edit, filler, flip, read, run, write
from support.aic import area, config, current, word

PBP = aic.wrapped(b"PBP2", filler(600, "pbp"))
PRIVATE = aic.wrapped(b"PDAT", read(current("08-*/out/pbp_cfg.bin")))
CIPHERS = {"aes-128-cbc": (1, 16, 16), "sm4-ecb": (2, 16, 0), "sm4-cbc": (3, 16, 16),
           "aes-128-ctr": (4, 16, 16), "chacha20": (5, 32, 12)}
SIGNATURES = ["rsa", "sm2", "hmac-ecb", "hmac-ctr"]
FLIPS = int(os.environ.get("BOOTPACK_FLIPS", "4"))


def built(size=1000, **more):
    resources = {"pbp2": str(write("soc.pbp", PBP)), "private2": str(write("private.bin", PRIVATE))}
    entry = aic.boot_entry(size, resource={**resources, **more.pop("resource", {})}, **more)
    aic.build(config(steps={"aicimage": {"boot.aic": entry}}), "--strict")
    return read("boot.aic")


def encrypted(cipher):
    _, key_size, iv_size = CIPHERS[cipher]
    # In counter mode, this IV carries into its upper half after two blocks.
    iv = {"iv": str(write("iv.bin", (bytes(8) + b"\xff" * 7 + b"\xfe")[-iv_size:]))} if iv_size else {}
    return {"encryption": {"algo": cipher, "key": str(write("aes.bin", filler(key_size, "key"))), **iv}}


def decrypt(stage, cipher, data):
    iv = "00000000" * (cipher == "chacha20") + area(stage, 56).hex()
    return run("openssl", "enc", "-d", f"-{cipher}", "-nopad", "-K", read("aes.bin").hex(),
               *["-iv", iv] * bool(iv), stdin=data).bytes


def signed(kind):
    """The entry's keys, the words that sign an edit, and those that verify."""
    if kind.startswith("hmac"):
        write("hmac.key", filler(16, "hmac"))
        derivation = {"key-derive": "aes-128-ctr"} if kind == "hmac-ctr" else {}
        settings = {"signature": {"algo": "hmac,sha256", "privkey": "hmac.key", **derivation}}
        return settings, "hmac.key", "hmac.key"
    private = aic.RSA
    if kind == "sm2":
        private = write("sm2.der", run("openssl", "ecparam", "-name", "SM2", "-genkey", "-noout", "-outform",
                                       "DER").bytes)
    run("openssl", "pkey", "-inform", "DER", "-in", private, "-pubout", "-outform", "DER", "-out",
        "public.der")
    return ({"signature": {"algo": "sm2" if kind == "sm2" else "rsa,2048", "privkey": str(private)},
             "resource": {"pubkey": "public.der"}}, private, "public.der")


def sm3(data):
    return run("openssl", "dgst", "-sm3", "-binary", stdin=data).bytes


def der_integer(number):
    number = number.lstrip(b"\0")
    number = bytes(number[0] >> 7) + number
    return bytes([2, len(number)]) + number


def check_with_openssl(kind, data, size):
    body, value = data[:-size], data[-size:]
    if kind == "rsa":
        run("openssl", "dgst", "-sha256", "-keyform", "DER", "-verify", "public.der", "-signature",
            write("sig", value), stdin=body)
    elif kind == "sm2":
        pair = der_integer(value[:32]) + der_integer(value[32:])
        run("openssl", "pkeyutl", "-verify", "-pubin", "-keyform", "DER", "-inkey", "public.der",
            "-sigfile", write("sig", bytes([0x30, len(pair)]) + pair), stdin=sm3(body))
    else:
        mode = ["-aes-128-ctr", "-iv", b"0123456789ABCDEF".hex()] if kind == "hmac-ctr" else ["-aes-128-ecb"]
        key = run("openssl", "enc", *mode, "-nopad", "-K", read("hmac.key").hex(), stdin=body[:64]).bytes
        assert value == run("openssl", "dgst", "-sha256", "-mac", "HMAC", "-macopt", f"hexkey:{key.hex()}",
                            "-binary", stdin=body).bytes


def check_all_signatures(kind, stage):
    assert word(stage, 32) == {"rsa": 1, "sm2": 2}.get(kind, 3)
    for data in (stage, area(stage, 72), area(stage, 64)):
        check_with_openssl(kind, data, word(stage, 44))


def assert_any_changed_byte_fails(name, *words):
    for offset in random.Random(name).sample(range(len(read(name))), FLIPS) + [-1]:
        assert bootpack("verify", flip(name, offset, "flipped.aic"), *words, status=None).status != 0, offset


@pytest.mark.parametrize("cipher", CIPHERS)
def test_openssl_decrypts_what_is_built_and_what_is_replaced(cipher):
    stage = built(40_000, **encrypted(cipher))
    assert word(stage, 36) == CIPHERS[cipher][0]
    assert decrypt(stage, cipher, stage[256:256 + 40_192])[:40_000] == read("loader.bin")
    pbp = area(stage, 72)
    assert aic.word_sum(pbp) == 0xFFFFFFFF
    assert (pbp[32:] if cipher == "sm4-ecb" else decrypt(stage, cipher, pbp[32:])) == PBP[32:]
    for part, file in (("loader", "loader.bin"), ("pbp", "soc.pbp")):
        assert bootpack("cat", "boot.aic", part, "--key", "aes.bin").bytes == read(file)
    assert_any_changed_byte_fails("boot.aic")

    new_pbp = aic.wrapped(b"PBP2", filler(900, "new"))
    bootpack("replace", "boot.aic", "loader", write("new", filler(300)), "--key", "aes.bin", "-o", "1.aic")
    bootpack("replace", "1.aic", "pbp", write("new.pbp", new_pbp), "--key-dir", ".", "-o", "2.aic")
    (stage,) = aic.stages(read("2.aic"))
    pbp = area(stage, 72)[32:]
    assert decrypt(stage, cipher, stage[256:768])[:300] == filler(300)
    assert (pbp if cipher == "sm4-ecb" else decrypt(stage, cipher, pbp)) == new_pbp[32:]


@pytest.mark.parametrize("part, file", [("loader", "loader.bin"), ("pbp", "soc.pbp")])
def test_a_wrong_cipher_key_does_not_make_an_edit(part, file):
    built(**encrypted("chacha20"))
    result = bootpack("replace", "boot.aic", part, file, "--key", f"aes={write('other', bytes(32))}", "-o",
                      "new.aic", status=1)
    assert "not encrypted with this key" in result.err


def test_an_iv_that_is_not_given_is_saved_and_follows_the_contents():
    settings = encrypted("chacha20")
    del settings["encryption"]["iv"]
    stage = built(**settings)
    iv = read("boot.iv.bin")
    assert len(iv) == 12 and area(stage, 56) == iv
    assert decrypt(stage, "chacha20", stage[256:1256]) == read("loader.bin")
    assert built(**settings) == stage and area(built(1001, **settings), 56) != iv


def test_sm3_agrees_with_openssl_and_a_right_checksum_does_not_hide_a_change():
    stage = built(**{"checksum-algo": "sm3"})
    assert stage[-32:] == sm3(stage[8:-32]) and aic.word_sum(stage) == 0xFFFFFFFF
    assert_any_changed_byte_fails("boot.aic")
    write("swapped.aic", stage[:256] + stage[260:264] + stage[256:260] + stage[264:])
    assert bootpack("verify", "--json", "swapped.aic", status=1).ids("error") == {"aic-sm3"}
    bootpack("replace", "boot.aic", "loader", write("new", filler(300)), "-o", "new.aic")
    assert read("new.aic")[-32:] == sm3(read("new.aic")[8:-32])


def test_what_cannot_be_checked_is_not_called_intact():
    stage = aic.with_word(aic.with_word(read(current("06-*/out/sm3.aic")), 12, 1072), 44, 48) + bytes(16)
    write("unknown.aic", aic.with_word(stage, 4, word(stage, 4) + ~aic.word_sum(stage) & 0xFFFFFFFF))
    for image, finding in (("unknown.aic", "aic-digest-unchecked"),
                           (current("06-*/out/hmac.aic"), "aic-signature-unchecked")):
        aic.build(config({"spl": aic.component(str(write("spl.aic", read(image))), "spl")}))
        for name in (image, aic.IMAGE):
            said = bootpack("verify", name).out
            assert f"[{finding}]" in said and "intact" not in said.splitlines()[-1]
    result = bootpack("replace", "unknown.aic", "loader", write("new", filler(300)), "-o", "new.aic",
                      status=1)
    assert "cannot be recomputed" in result.err


@pytest.mark.parametrize("kind", SIGNATURES)
def test_openssl_verifies_each_signature_as_built_and_after_edits(kind):
    settings, signing_key, verifying_key = signed(kind)
    check_all_signatures(kind, built(**settings))
    assert bootpack("verify", "--json", "boot.aic", "--key", verifying_key).json["trusted"]
    assert_any_changed_byte_fails("boot.aic", "--key", verifying_key)

    bootpack("set", "boot.aic", "private/uart-1/uart_id=3", "-o", "no.aic", status=1)
    bootpack("set", "boot.aic", "private/uart-1/uart_id=3", "--key", signing_key)
    bootpack("unpack", "boot.aic", "sources")
    (pbp_file,) = Path("sources").glob("pbp*")
    write(pbp_file, aic.wrapped(b"PBP2", filler(900, "new")))
    bootpack("repack", "sources", "--key", signing_key, "-o", "new.aic")
    check_all_signatures(kind, read("new.aic"))
    assert area(read("new.aic"), 72)[32:932] == filler(900, "new")
    assert bootpack("cat", "new.aic", "private/uart-1/uart_id").out == "3"


@pytest.mark.parametrize("kind", SIGNATURES[:3])
def test_sign_signs_the_resources_too_and_dropping_gives_the_unsigned_image(kind):
    plain = built()
    _, signing_key, verifying_key = signed(kind)
    bootpack("sign", "boot.aic", "--key", signing_key)
    check_all_signatures(kind, read("boot.aic"))
    bootpack("verify", "boot.aic", "--key", verifying_key, "--strict")
    bootpack("replace", "boot.aic", "loader", write("new", filler(1000)), "--drop-signatures", "-o",
             "new.aic")
    (stage,) = aic.stages(read("new.aic"))
    assert (area(stage, 72), area(stage, 64)) == (area(plain, 72), area(plain, 64))


def test_a_resource_signed_by_another_key_fails_under_a_good_stage():
    stage = built(**signed("rsa")[0])
    body = bytearray(stage[:-256])
    body[word(stage, 72) + 40] ^= 1
    write("bad.aic", bytes(body) + run("openssl", "dgst", "-sha256", "-keyform", "DER", "-sign", aic.RSA,
                                       stdin=bytes(body)).bytes)
    result = bootpack("verify", "bad.aic", status=1)
    assert "pre-boot program is not signed with the stage's key" in result.out


def test_only_the_hmac_key_vouches_for_an_hmac():
    built(**signed("hmac-ecb")[0])
    write("secret.bin", read("hmac.key"))
    bootpack("verify", "boot.aic", "--key", "secret.bin")
    bootpack("verify", "boot.aic", "--key", write("wrong.bin", bytes(16)), status=1)
    # Beside another key it may be the cipher's key, which must not be enough to sign.
    result = bootpack("verify", "--json", "boot.aic", "--key", "secret.bin", "--key", aic.RSA_PUBLIC,
                      status=1)
    assert "aic-untrusted" in result.ids("error")
    bootpack("verify", "boot.aic", "--key", "secret.bin", "--key", write("other-hmac.key", bytes(16)),
             status=1)
    result = bootpack("set", "boot.aic", "private/uart-1/uart_id=3", "--key", "hmac=wrong.bin", status=1)
    assert "not made with this key" in result.err

    write("plain.aic", read(current("04-*/out/boot.aic")))
    bootpack("verify", "plain.aic", "--key", "hmac.key", status=2)
    aic.build(config({"spl": aic.component("plain.aic", "spl")},
                     {"spl": aic.component("boot.aic", ram="0x1000")}))
    result = bootpack("verify", "--json", aic.IMAGE, "--key", "hmac.key", status=1)
    assert "aic-unsigned" in result.ids("error")


def test_an_sm2_key_may_be_embedded_as_a_bare_point():
    settings = signed("sm2")[0]
    for size in (64, 65):
        built(**{**settings, "resource": {"pubkey": str(write("point", read("public.der")[-size:]))}})
        bootpack("verify", "boot.aic", "--key", "public.der")


def test_a_signing_service_cannot_sign_wrapped_resources_in_one_request():
    built()
    result = bootpack("sign", "boot.aic", "--key", aic.RSA_PUBLIC, "--write-digests", "request", status=2)
    assert "one request cannot hold both" in result.err


def test_a_resource_without_its_header_is_reported():
    entry = {"resource": {"pbp2": str(write("bare.pbp", filler(512)))}}
    result = aic.build(config(steps={"aicimage": {"boot.aic": entry}}), "--json")
    assert "aic-wrapper" in result.ids("warning")
    built()
    result = bootpack("replace", "boot.aic", "pbp", "bare.pbp", "-o", "no", status=1)
    assert "starts with a PBP2 header" in result.err


def test_repack_changes_the_cipher_and_the_digest():
    built()
    bootpack("unpack", "boot.aic", "sources")
    settings = encrypted("sm4-cbc")
    settings["encryption"].update({"key": "../aes.bin", "iv": "../iv.bin"})
    edit("sources/image_cfg.json", '"resource"',
         json.dumps({**settings, "checksum-algo": "sm3"})[1:-1] + ', "resource"')
    bootpack("repack", "sources", "-o", "new.aic")
    assert read("new.aic") == built(**encrypted("sm4-cbc"), **{"checksum-algo": "sm3"})


@pytest.mark.parametrize("output, words", [
    ("06-*/out/chacha20.aic",
     "06-*/in/loader.bin --cipher chacha20 --aes-key 06-*/in/k32.bin --iv 06-*/in/iv12.bin"),
    ("06-*/out/sm4-ecb.aic", "06-*/in/loader.bin --cipher sm4-ecb --aes-key 06-*/in/k16.bin"),
    ("06-*/out/sm3.aic", "06-*/in/loader.bin --digest sm3"),
    ("06-*/out/hmac-ctr.aic", "06-*/in/loader.bin --hmac-key 06-*/in/hmac.key --hmac-ctr"),
    ("05-*/out/rsa.aic",
     "05-*/in/loader.bin --pbp 05-*/in/soc.pbp2 --private 05-*/in/private.pdat --derive-key "
     "--aes-key 05-*/in/k16.bin --iv 05-*/in/iv16.bin --key 05-*/in/rsa_priv.der"),
], ids=lambda value: value if " " not in value else "")
def test_build_aicboot_needs_no_config_for_the_same_bytes(output, words):
    bootpack("build", "aicboot", *(current(w) if "*" in w else w for w in words.split()), "--load",
             "0x40300000", "-o", "boot.aic")
    assert read("boot.aic") == read(current(output))
