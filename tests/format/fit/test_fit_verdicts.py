"""`verify --key` beside U-Boot 2026.10, on FITs whose signatures are good.

Each case keeps what the sandbox U-Boot's `bootm start` said. To ask again, set BOOTPACK_UBOOT_SANDBOX to a
sandbox `u-boot` that has FIT_SIGNATURE, FIT_CIPHER, ECDSA_VERIFY, TIMESTAMP and CMD_BOOTM_PRE_LOAD.
"""
import os

import pytest

from support import bootpack, read, run, write
from support.fdt import Node, Tree, cells, strings
from support.fit import FITS, SHA256, build, signature, source, verify
from support.samples import KEYS

BOOTS = "bootm succeeded"
TOO_MANY_NODES = "Failed to build hash node list"
BAD_SIGNATURE = "Failed to verify required signature"
CIPHER = 'cipher { algo = "aes256"; key-name-hint = "aeskey"; };'
MAX_SIZE = 256 << 20


@pytest.fixture(autouse=True)
def control_dtb(in_scratch_directory):
    """With the nodes that the sandbox needs to start."""
    write("control.dts", '/dts-v1/; / { binman { }; reset@0 { compatible = "sandbox,reset"; }; };')
    run("dtc", "-q", "-o", "control.dtb", "control.dts")


def u_boot_says(text):
    if sandbox := os.environ.get("BOOTPACK_UBOOT_SANDBOX"):
        commands = f"host load hostfs - 100 test.fit 100000; bootm start 100 && echo {BOOTS}"
        said = run(sandbox, "-d", "control.dtb", "-c", commands, status=None).out
        assert text in said and (BOOTS in said) == (text == BOOTS), said[-500:]


def signed(its, *words):
    build(its, "--key-dir", KEYS, "--export-key", "control.dtb", "--required", *words)


def change(path, edit):
    tree = Tree(path)
    edit(tree)
    tree.save(path)


def signed_after(edit):
    change(build(source()), edit)
    bootpack("sign", "test.fit", "--key", KEYS / "dev.key", "--export-key", "control.dtb", "--required",
             "--allow", "dangling-reference")


def with_loadables(names, count):
    images = "".join(f'{name} {{ data = "x"; type = "firmware"; {SHA256} }};' for name in names)
    listed = ", ".join(f'"{name}"' for name in names * count)
    signed(source(f"loadables = {listed};" + signature(), images=images))


def with_root_nodes(count):
    signed_after(lambda fit: fit.root.children.extend(Node(f"n{n}", [("a", b"")]) for n in range(count)))


def with_first_node(length):
    signed_after(lambda fit: fit.root.children.insert(0, Node("n" * length)))


def with_data_ending_at(end):
    signed(source(), "--external")
    fit = Tree("test.fit")
    kernel = fit / "images" / "kernel-1"
    data = fit.external[kernel.number("data-offset"):][:kernel.number("data-size")]
    kernel["data-offset"] = cells(end - len(data) - fit.header["total"])
    image = read(fit.save("test.fit", total=fit.header["total"]))
    with open("test.fit", "r+b") as file:
        file.seek(fit.header["total"])
        file.write(fit.external + bytes(len(image)))
        file.seek(end - len(data))
        file.write(data)


def with_key_property(name, edit):
    signed(source())
    control = Tree("control.dtb")
    key = control / "signature" / "key-dev"
    key[name] = edit(key[name])
    control.save("control.dtb")


def with_cipher(keep_key):
    signed(source(checks=SHA256 + CIPHER))
    if not keep_key:
        change("control.dtb", lambda control: control.root.children.remove(control / "cipher"))


def with_default(name):
    signed(source())
    change("test.fit", lambda fit: (fit / "configurations").__setitem__("default", strings(name)))


# The root, the configuration and its three images with their hashes are 8 nodes, with 144 bytes of paths.
CASES = {
    "sound": (lambda: signed(source()), BOOTS, None),
    "no description": (lambda: signed_after(lambda fit: fit.root.__delitem__("description")),
                       "Bad FIT kernel image format", "root-incomplete"),
    "no timestamp": (lambda: signed_after(lambda fit: fit.root.__delitem__("timestamp")),
                     "Bad FIT kernel image format", "root-incomplete"),
    "100 nodes, with repeats": (lambda: with_loadables(["i"], 46), BOOTS, None),
    "102 nodes, with repeats": (lambda: with_loadables(["i"], 47), TOO_MANY_NODES, "signature-too-wide"),
    "4096 bytes of paths": (lambda: with_loadables(["i" * 63, "j" * 64], 13), BOOTS, None),
    "4122 bytes of paths": (lambda: with_loadables(["i" * 64, "j" * 64], 13), TOO_MANY_NODES,
                            "signature-too-wide"),
    "74 regions": (lambda: with_root_nodes(68), BOOTS, None),
    "75 regions": (lambda: with_root_nodes(69), "Too many hash regions", "signature-too-wide"),
    "first node of 196 bytes": (lambda: with_first_node(196), BOOTS, None),
    "first node of 197 bytes": (lambda: with_first_node(197), "Failed to hash configuration",
                                "path-too-long"),
    "data past 256 MiB": (lambda: with_data_ending_at(MAX_SIZE + 4), "FIT external data is out of bounds",
                          "data-too-far"),
    "P-521": (lambda: signed(source(signature("sha512,secp521r1", "ec521"))), "Unknown signature algorithm",
              "signature-unsupported"),
    "cipher key": (lambda: with_cipher(True), BOOTS, None),
    "no cipher key": (lambda: with_cipher(False), "Can't found cipher node", "cipher-key-missing"),
    "default with #": (lambda: with_default("conf-1#absent"), BOOTS, None),
    "default that only starts alike": (lambda: with_default("conf-#1"), "Could not find configuration node",
                                       "dangling-reference"),
    "long exponent": (lambda: with_key_property("rsa,exponent", lambda old: cells(0, 3, 0)), BAD_SIGNATURE,
                      "signature-bad"),
    "required without its NUL": (lambda: with_key_property("required", lambda old: b"conf"), BOOTS, None),
}


@pytest.mark.parametrize("name", CASES)
def test_verify_agrees_with_u_boot(name):
    make, verdict, finding = CASES[name]
    make()
    u_boot_says(verdict)
    result = verify("test.fit", "control.dtb", status=int(verdict != BOOTS))
    assert result.ids("error") == {finding} - {None}
    assert result.json["trusted"] == (verdict == BOOTS)


@pytest.mark.parametrize("name", ["rsa,num-bits", "rsa,n0-inverse", "rsa,modulus"])
def test_a_key_with_a_zero_cell_in_front_of_a_number_is_broken(name):
    with_key_property(name, lambda old: cells(0) + old)
    u_boot_says(BAD_SIGNATURE)
    assert "is broken" in bootpack("verify", "test.fit", "--key", "control.dtb", status=1).text


def test_data_may_end_at_256_mib_and_past_that_warns_without_a_key():
    with_data_ending_at(MAX_SIZE)
    assert "data-too-far" not in verify("test.fit", "control.dtb").ids()
    with_data_ending_at(MAX_SIZE + 4)
    assert "data-too-far" in verify("test.fit").ids("warning")


def test_p521_warns_where_another_key_would_do_or_none_is_given():
    signed(source(signature("sha512,secp521r1", "ec521") + signature(number=2)))
    assert verify("test.fit").ids("warning") == {"signature-unsupported"}
    assert verify("test.fit", "control.dtb", status=1).ids("error") == {"signature-unsupported"}
    change("control.dtb",
           lambda control: (control / "signature").__setitem__("required-mode", strings("any")))
    u_boot_says(BOOTS)
    assert verify("test.fit", "control.dtb").ids("error", "warning") == {"signature-unsupported"}


def test_a_bare_fit_is_not_ok_where_a_pre_load_signature_is_mandatory():
    write("control.dts", read("control.dts").decode() + """/ { image { pre-load { sig {
        algo-name = "sha256,rsa2048"; key-name = "dev"; signature-size = <256>; mandatory = "yes";
        }; }; }; };""")
    run("dtc", "-q", "-o", "control.dtb", "control.dts")
    signed(source())
    u_boot_says("signature is mandatory")
    assert verify("test.fit", "control.dtb").json["trust"] == "partial"


@pytest.mark.parametrize("key", ["control.dtb", KEYS / "dev.crt"])
def test_a_cipher_that_names_no_key_is_not_ok(key):
    signed(source(kernel_more='cipher { algo = "aes256-gcm"; key-source = "slot"; iv = [00]; };'))
    u_boot_says("Can't get key name")
    result = verify("test.fit", key)
    assert "cipher-key-missing" in result.ids("warning") and not result.json["trusted"]
    assert "test.fit: partly signed" in bootpack("verify", "test.fit", "--key", key).out
    assert allowing("cipher-key-missing", key=key).json["trusted"]


def allowing(*ids, key="control.dtb", status=0):
    return bootpack("verify", "test.fit", "--key", key, "--json", *(f"--allow={id}" for id in ids),
                    status=status)


@pytest.mark.parametrize("name", ["data past 256 MiB", "P-521", "no cipher key", "first node of 197 bytes"])
def test_with_a_limit_waived_the_signatures_decide(name):
    make, _, finding = CASES[name]
    make()
    result = allowing(finding)
    assert result.json["trusted"] and finding in result.ids("note")
    assert not allowing(finding, key=KEYS / "prod.crt", status=1).json["trusted"]


def test_a_waived_limit_hides_no_later_check():
    with_data_ending_at(MAX_SIZE + 4)
    keys = "--key", KEYS / "dev.crt", "--key", KEYS / "prod.crt"
    for command in ("verify", "check"):
        result = bootpack(command, "test.fit", *keys, "--allow", "data-too-far", "--json", status=1)
        assert "key-unused" in result.ids("error")


def test_verify_waives_no_damage_and_no_bad_signature():
    signed(source())
    assert allowing("signature-bad", key=KEYS / "prod.crt", status=1).ids("error") == {"signature-bad"}
    change("test.fit", lambda fit: (fit / "images" / "kernel-1").__setitem__("data", b"other"))
    result = allowing("hash-mismatch", status=1)
    assert result.ids("error") == {"hash-mismatch"} and "option-unused" in result.ids("note")
    assert not result.json["trusted"] and not result.json["ok"]


def test_a_waived_warning_passes_strict_and_adds_no_trust():
    signed(source(checks='hash-1 { algo = "crc32"; };'))
    words = "verify", "test.fit", "--key", "control.dtb", "--strict", "--json"
    bootpack(*words, status=1)
    assert bootpack(*words, "--allow", "weak-hash").json["trust"] == "partial"


def image_signed_by_another_key():
    signed(source("", checks=SHA256 + signature()))
    build(source("", checks=SHA256 + signature(key="prod")), "--key-dir", KEYS, "--export-key", "control.dtb")


def with_hashed_strings(size):
    """mkimage's vector, signed again over fewer of its 122 bytes of strings."""
    signed(source())
    fit, regions = Tree(FITS / "rsa.itb"), read(FITS / "rsa.signed-bytes.bin")
    node = fit / "configurations" / "conf-1" / "signature-1"
    node["hashed-strings"] = cells(0, size)
    if not size:
        del node["hashed-strings"]
    node["value"] = run("openssl", "dgst", "-sha256", "-sign", KEYS / "dev.key",
                        stdin=regions[:len(regions) - 122 + size]).bytes
    fit.save("test.fit")


def with_ignored_hash():
    signed(source(checks='hash-1 { algo = "sha256"; uboot-ignore = <1>; };'))
    change("test.fit", lambda fit: (fit / "images" / "kernel-1").__setitem__("data", b"other"))


LAXER = {
    "image signed by another key": (image_signed_by_another_key, "signature-bad"),
    "short hashed-strings": (lambda: with_hashed_strings(100), "signature-bad"),
    "no hashed-strings": (lambda: with_hashed_strings(0), "signature-bad"),
    "ignored hash": (with_ignored_hash, "hash-mismatch"),
    "ramdisk that does not exist": (lambda: signed_after(
        lambda fit: (fit / "configurations" / "conf-1").__setitem__("ramdisk", strings("absent"))),
        "dangling-reference"),
}


@pytest.mark.parametrize("name", LAXER)
def test_verify_says_where_u_boot_accepts_what_it_refuses(name):
    make, finding = LAXER[name]
    make()
    u_boot_says(BOOTS)
    result = verify("test.fit", "control.dtb", status=1)
    assert result.ids("error") == {finding} and "u-boot-accepts" in result.ids("note")


def test_it_does_not_say_so_of_an_image_signed_by_an_unknown_key():
    signed(source("", checks=SHA256 + signature()))
    build(source("", checks=SHA256 + signature(key="prod")), "--key-dir", KEYS)
    u_boot_says(BAD_SIGNATURE)
    assert "u-boot-accepts" not in verify("test.fit", "control.dtb", status=1).ids()


def test_the_default_is_cut_at_a_hash_sign_in_every_command():
    with_default("conf-1#absent")
    assert "conf-1" in bootpack("show", "test.fit", "--boot").out
    assert "dangling-reference" not in bootpack("check", "test.fit", "--json", status=None).ids()
    bootpack("fit_check_sign", "-f", "test.fit", "-k", "control.dtb")
