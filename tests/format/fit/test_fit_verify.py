"""What verify accepts and refuses. Forged images start from mkimage's vectors."""
import re
import shutil

import pytest

from support import aic, bootpack, flip, run, write
from support.fdt import BEGIN, END, END_NODE, NOP, Node, Tree, cells, strings
from support.fit import (FITS, SHA256, SOURCES, build, build_signed, errors, signature, source, verify)
from support.samples import KEYS

RSA, RSA_KEYS = FITS / "rsa.itb", FITS / "rsa.keys.dtb"
VERDICTS = re.findall(r"^\| ([\w-]+) \|.*\| (pass|fail|no key tree)[^|]*\|[^|]*\|$",
                      (FITS / "README.md").read_text(), re.M)


def test_every_vector_has_a_verdict():
    assert {name for name, _ in VERDICTS} == {path.stem for path in FITS.glob("*.itb")}


@pytest.mark.parametrize("name, verdict", VERDICTS)
def test_vectors_get_fit_check_signs_verdict(name, verdict):
    keys = list(FITS.glob(f"{name}.keys.dtb"))
    result = verify(FITS / f"{name}.itb", *keys, status=1 if verdict == "fail" else 0)
    assert (result.json.get("trust", "none") != "none") == (verdict == "pass" and bool(keys))


def test_the_p521_vector_is_good_under_its_real_key_but_not_for_u_boot():
    result = verify(FITS / "ecdsa521.itb", KEYS / "ec521.pem", status=1)
    assert "signature-good" in result.ids("ok") and result.ids("error") == {"signature-unsupported"}


def test_without_a_key_it_says_that_signatures_were_not_checked():
    said = bootpack("verify", RSA).out
    assert "signatures were not checked" in said and "OK" not in said
    assert not verify(RSA).json["trusted"]
    assert "no signature can be checked" in bootpack("verify", RSA, "--key-dir", ".", status=2).err


def test_an_image_without_a_hash_is_unprotected_not_ok():
    said = bootpack("verify", build(source("", checks=""))).out
    assert said.count("[unprotected]") == 3 and "intact" not in said and "ok:" not in said.lower()


def configuration(fit):
    return fit / "configurations" / "conf-1"


def its_signature(fit):
    return configuration(fit) / "signature-1"


def add_unsigned_configuration(fit):
    (fit / "configurations").children.append(Node("conf-2", configuration(fit).properties))


def lend_signature_to_another_configuration(fit):
    (fit / "images").children.append(Node("evil", [("data", b"evil")],
                                          (fit / "images" / "kernel-1").children))
    forged = Node("conf-2", [("kernel", strings("evil"))], configuration(fit).children)
    (fit / "configurations").children.append(forged)


def shadow_with_unit_address(fit):
    (fit / "images").children.insert(0, Node("kernel-1@0", (fit / "images" / "kernel-1").properties,
                                             (fit / "images" / "kernel-1").children))


def nest_33_deep(fit):
    node = its_signature(fit)
    for _ in range(29):
        node.children.append(node := Node("n"))


def set_property(owner, name, value):
    return lambda fit: owner(fit).__setitem__(name, value)


def kernel(fit):
    return fit / "images" / "kernel-1"


def add_default_script(fit):
    (fit / "images").children.append(Node("evil", [("data", b"reset"), ("type", strings("script"))]))
    (fit / "images")["default"] = strings("evil")


FORGERIES = {
    "unsigned default script": (add_default_script, "unsigned-part", "evil"),
    "unsigned configuration": (add_unsigned_configuration, "unsigned", "conf-2"),
    "signature of another configuration": (lend_signature_to_another_configuration, "signature-bad",
                                           "conf-2"),
    "unit address": (shadow_with_unit_address, "unit-address", "kernel-1@0"),
    "too deep": (nest_33_deep, "tree-depth", None),
    "duplicate node": (lambda fit: (fit / "images").children.append(kernel(fit)), "duplicate-name", "images"),
    "duplicate property": (lambda fit: kernel(fit).properties.append(("data", b"evil")), "duplicate-name",
                           "kernel-1"),
    "slash in a name": (lambda fit: (fit / "images").children.append(Node("kernel-1/hash-1",
                                                                          [("data", b"x")])), "node-name",
                        None),
    "second place for the data": (set_property(kernel, "data-position", cells(0)), "data-missing",
                                  "kernel-1"),
    "unknown padding": (set_property(its_signature, "padding", strings("none")), "signature-bad", "conf-1"),
    "other algorithm": (set_property(its_signature, "algo", strings("sha1,rsa2048")), "signature-bad",
                        "conf-1"),
    "one cell of hashed-strings": (set_property(its_signature, "hashed-strings", cells(122)), "signature-bad",
                                   "conf-1"),
    "hashed-strings past the block": (set_property(its_signature, "hashed-strings", cells(0, 1 << 30)),
                                      "signature-bad", "conf-1"),
    "no hashed-strings": (lambda fit: its_signature(fit).__delitem__("hashed-strings"), "signature-bad",
                          "conf-1"),
    "no value": (lambda fit: its_signature(fit).__delitem__("value"), "signature-bad", "conf-1"),
    "unterminated list": (set_property(configuration, "fdt", b"fdt-1"), "dangling-reference", "conf-1"),
    "reference to no image": (set_property(configuration, "ramdisk", strings("none")), "dangling-reference",
                              "conf-1"),
    "default names nothing": (set_property(lambda fit: fit / "configurations", "default", strings("x")),
                              "dangling-reference", "configurations"),
    "changed load address": (set_property(kernel, "load", cells(0)), "signature-bad", "conf-1"),
    "new top-level node": (lambda fit: fit.root.children.append(Node("extra")), "signature-bad", "conf-1"),
    "hash node removed": (lambda fit: kernel(fit).children.clear(), "signature-bad", "conf-1"),
    "no configurations": (lambda fit: fit.root.children.pop(), "unsigned", ""),
}


def test_the_forging_tool_itself_keeps_the_signature():
    assert verify(Tree(RSA).save("copy"), RSA_KEYS).json["trusted"]


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forged_fit_is_refused(name):
    forge, finding, place = FORGERIES[name]
    fit = Tree(RSA)
    forge(fit)
    result = verify(fit.save("forged"), RSA_KEYS, status=1)
    assert any(found == finding and place in (None, where) for found, where in errors(result)), errors(result)
    assert not result.json["trusted"]


MALFORMED = {
    "two roots": lambda fit: dict(structure=fit.tokens(fit.root) * 2 + cells(END)),
    "named root": lambda fit: dict(structure=fit.tokens(Node("x", fit.root.properties, fit.root.children))
                                   + cells(END)),
    "more after the end": lambda fit: dict(structure=fit.tokens(fit.root) + cells(END, NOP)),
    "no end": lambda fit: dict(structure=fit.tokens(fit.root)),
    "unclosed root": lambda fit: dict(structure=fit.tokens(fit.root)[:-4] + cells(END)),
    "property after a child": lambda fit: dict(structure=fit.tokens(fit.root)[:-4]
                                               + cells(3, 0, 0, END_NODE, END)),
    "name outside the strings": lambda fit: dict(structure=cells(BEGIN, 0, 3, 0, 1 << 20)
                                                 + fit.tokens(fit.root)[8:] + cells(END)),
    "unterminated name": lambda fit: dict(strings_size=len(fit.strings) - 1),
    "old version": lambda fit: dict(version=3, compatible=3),
    "strings outside the tree": lambda fit: dict(strings=0xfffffff0),
}


@pytest.mark.parametrize("name", MALFORMED)
def test_a_malformed_tree_is_refused_before_anything_is_believed(name):
    fit = Tree(RSA)
    result = verify(fit.save("forged", **MALFORMED[name](fit)), RSA_KEYS, status=1)
    assert "damaged" in result.out and not result.ids("ok")


@pytest.mark.parametrize("name, value",
                         [("data-offset", 0xffffff00), ("data-size", 0xffffffff), ("data-size", 5000)])
def test_external_data_must_lie_within_the_file(name, value):
    fit = Tree(FITS / "external.itb")
    kernel(fit)[name] = cells(value)
    assert ("data-missing",
            "kernel-1") in errors(verify(fit.save("forged"), FITS / "external.keys.dtb", status=1))
    assert not bootpack("cat", "forged", "kernel-1", status=1).bytes


def test_the_start_of_hashed_strings_and_the_node_list_are_not_believed():
    fit = Tree(RSA)
    its_signature(fit)["hashed-strings"] = cells(50, 122)
    its_signature(fit)["hashed-nodes"] = strings("/")
    assert "signature-incomplete" in verify(fit.save("lists"), RSA_KEYS).ids("warning")
    fit.strings = fit.strings.replace(b"load\0", b"lead\0")
    kernel(fit).properties = [("lead" if name == "load" else name, value) for name,
                              value in kernel(fit).properties]
    assert ("signature-bad", "conf-1") in errors(verify(fit.save("renamed"), RSA_KEYS, status=1))


def test_a_good_signature_that_leaves_names_unsigned_is_refused():
    message = (FITS / "rsa.signed-bytes.bin").read_bytes()
    for size, status in [(122, 0), (100, 1)]:
        fit = Tree(RSA)
        its_signature(fit)["hashed-strings"] = cells(0, size)
        its_signature(fit)["value"] = run("openssl", "dgst", "-sha256", "-sign", KEYS / "dev.key",
                                          stdin=message[:len(message) - 122 + size]).bytes
        verify(fit.save("short"), RSA_KEYS, status=status)


def test_a_legacy_image_fails_when_a_signature_is_demanded():
    verify(FITS / "fdt-legacy.img")
    assert not verify(FITS / "fdt-legacy.img", RSA_KEYS, status=1).json["trusted"]


def test_the_verity_node_is_signed_and_its_tree_checked():
    keys, fit = FITS / "verity.keys.dtb", Tree(FITS / "verity.itb")
    (fit / "images" / "rootfs-1" / "dm-verity")["digest"] = bytes(32)
    assert {("signature-bad", "conf-1"),
            ("verity-mismatch", "rootfs-1")} == errors(verify(fit.save("forged"), keys, status=1))
    for offset in (0x1000 + 700, 0x4000 + 5, 0x4200 + 40):  # the data, and each level of the tree
        assert ("verity-mismatch",
                "rootfs-1") in errors(verify(flip(FITS / "verity.itb", offset, "bad"), status=1))


@pytest.mark.heavy
def test_a_tree_past_256_mib_fails_when_a_signature_is_demanded():
    with open(Tree(RSA).save("huge", total=(256 << 20) + 4), "ab") as file:
        file.truncate((256 << 20) + 4)
    assert errors(verify("huge", RSA_KEYS, status=1)) == {("tree-size", "")}


def test_more_nodes_than_u_boot_can_list_fail():
    images = "".join(f'i{n} {{ data = "x"; {SHA256} }};' for n in range(50))
    names = ", ".join(f'"i{n}"' for n in range(50))
    build_signed(source(f"loadables = {names};" + signature(), images=images))
    assert errors(verify("test.fit", "control.dtb", status=1)) == {("signature-too-wide",
                                                                    "conf-1/signature-1")}


def test_a_loadable_is_checked_too():
    data = (FITS / "auto-bl31-tee.itb").read_bytes()
    bad = flip(FITS / "auto-bl31-tee.itb", data.index((SOURCES / "tee.bin").read_bytes()), "bad")
    assert errors(verify(bad, status=1)) == {("hash-mismatch", "tee-1")}


@pytest.mark.parametrize("checks, finding", [('hash { algo = "crc32"; };', "weak-hash"),
                                             ('hash { algo = "sha1"; };', "weak-hash"),
                                             ('hash { algo = "sha256"; uboot-ignore = <1>; };',
                                              "hash-ignored")])
def test_weak_protection_under_a_signature_draws_a_warning(checks, finding):
    assert verify(build_signed(source(checks=checks)), "control.dtb").ids("warning") == {finding}
    assert verify("test.fit", "control.dtb").json["trusted"] == (finding != "weak-hash")
    verify("test.fit", "control.dtb", more=["--strict"], status=1)


def key_tree(change, start=FITS / "two-keys.keys.dtb"):
    keys = Tree(start)
    change(keys / "signature")
    return keys.save("keys.dtb")


def test_every_required_key_must_sign_unless_any_suffices():
    assert errors(verify(RSA, FITS / "two-keys.keys.dtb", status=1)) == {("signature-bad", "conf-1")}
    assert verify(RSA,
                  key_tree(lambda keys: keys.__setitem__("required-mode", strings("any")))).json["trusted"]
    assert verify(RSA, key_tree(lambda keys: (keys / "key-prod").__delitem__("required"))).json["trusted"]


def test_a_control_dtb_that_requires_nothing_is_refused():
    for keys in (SOURCES / "empty.dtb",
                 key_tree(lambda keys: (keys / "key-dev").__delitem__("required"), RSA_KEYS)):
        assert "no-required-key" in verify(RSA, keys, status=1).ids("error")
        verify(RSA, keys, KEYS / "dev.crt", status=1)


@pytest.mark.parametrize("name, value", [("algo", strings("sha384,rsa2048")), ("rsa,n0-inverse", cells(1)),
                                         ("rsa,r-squared", bytes(256)), ("rsa,exponent", cells(0, 1))])
def test_a_key_node_that_u_boot_could_not_use_does_not_verify(name, value):
    verify(RSA, key_tree(lambda keys: (keys / "key-dev").__setitem__(name, value), RSA_KEYS), status=1)


def test_an_image_key_must_itself_sign_every_image():
    def demand_prod_for_images(keys):
        (keys / "key-prod")["required"] = strings("image")

    build(source(checks=SHA256 + signature()), "--key-dir", KEYS)
    assert ("signature-bad",
            "ramdisk-1") in errors(verify("test.fit", key_tree(demand_prod_for_images), status=1))
    build(source(checks=SHA256 + signature(key="prod")), "--key-dir", KEYS)
    assert verify("test.fit", "keys.dtb").ids("error", "warning") == set()


def test_plain_keys_are_a_set_and_each_must_have_signed_something():
    second = 'conf-2 { kernel = "kernel-1"; ' + signature(key="prod") + " };"
    build(source(configurations=second), "--key-dir", KEYS)
    assert verify("test.fit", KEYS / "dev.crt", KEYS / "prod.crt").json["trusted"]
    assert errors(verify("test.fit", KEYS / "dev.crt", status=1)) == {("signature-bad", "conf-2")}
    assert verify("test.fit", KEYS / "dev.crt", more=["--config", "conf-1"]).json["trusted"]
    verify("test.fit", KEYS / "dev.crt", more=["--config", "conf-1#conf-2"], status=1)
    assert errors(verify(RSA, KEYS / "dev.crt", KEYS / "prod.crt", status=1)) == {("key-unused", "")}
    assert "it has: conf-1, conf-2" in bootpack("verify", "test.fit", "--config", "conf-3", status=1).out


def test_what_no_signature_covers_is_named_and_the_verdict_is_not_ok():
    fit = Tree(RSA)
    (fit / "images").children.append(Node("added", kernel(fit).properties, kernel(fit).children))
    assert not verify(fit.save("added"), RSA_KEYS).json["trusted"]
    said = bootpack("verify", "added", "--key", RSA_KEYS).out
    assert "added: warning: no signature" in said and "partly signed" in said and "OK" not in said
    assert "partly signed" in bootpack("verify", FITS / "auto-signed.itb", "--key", KEYS / "dev.crt").out


def test_dropping_the_configurations_does_not_make_signed_data_ok():
    fit = Tree(build(source(checks=SHA256 + signature()), "--key-dir", KEYS))
    assert verify("test.fit", KEYS / "dev.crt").json["trusted"]
    fit.root.children.pop()
    kernel(fit)["entry"] = cells(0x40400100)
    assert verify(fit.save("forged"), KEYS / "dev.crt").json["trust"] == "partial"


def test_an_inner_image_needs_no_hashes_under_a_signature():
    build_signed(source(kernel=build(source("", checks=""), out="bare")))
    assert verify("test.fit", "control.dtb").json["trusted"]


def test_a_configuration_may_be_named_twice():
    assert verify(RSA, RSA_KEYS, more=["--config", "conf-1#conf-1"]).json["trusted"]


@pytest.mark.heavy
def test_a_flood_of_findings_does_not_hide_an_unsigned_image():
    fit = Tree(RSA)
    hashes = [Node(f"hash{n}", [("algo", strings("crc32")), ("value", cells(0))]) for n in range(900)]
    fit.root.children = [Node("images", [], [Node(f"i{n}", [("data", b"")], hashes) for n in range(60)])]
    flood = fit.save("flood")
    signed = build(source(kernel=flood, ramdisk=flood), "--key-dir", KEYS)
    # The first warning past the limit is kept, so another one has to come before that of the last part.
    warns = build(source(kernel=build(source(), out="unsigned")), "--key-dir", KEYS, out="warns")
    result = verify(firmware(signed, warns, write("evil", "evil")), KEYS / "dev.crt")
    assert "unsigned-part" not in result.ids() and result.json["trust"] == "partial"


def firmware(*parts):
    """An AIC.FW image of these files."""
    target = {f"p{n}": aic.component(shutil.copy(part, f"p{n}"), f"p{n}", attr=("mtd", "required"))
              for n, part in enumerate(parts)}
    aic.build(aic.config(target, size="64m", partitions={name: {"size": "16m"} for name in target}))
    return aic.IMAGE


def test_what_looks_signable_in_a_container_but_is_not_vouched_for_is_named():
    assert verify(firmware(RSA, RSA), RSA_KEYS).json["trusted"]
    empty = Tree(RSA)
    empty.root, empty.external = Node("", empty.root.properties, [Node("images")]), b"anything"
    assert verify(firmware(RSA, empty.save("empty")), KEYS / "dev.crt").json["trust"] == "partial"
    boot = aic.vector("07-aicboot-secure/out/one.aic")
    assert verify(firmware(RSA, boot), RSA_KEYS).json["trust"] == "partial"


def test_a_boards_tree_with_an_images_node_is_no_fit_and_is_never_trusted():
    tree = Tree(SOURCES / "board.dtb")
    tree.root.children.append(Node("images"))
    assert "covers this device tree" in bootpack("verify", tree.save("board"), "--key", RSA_KEYS,
                                                 status=1).out


def test_a_key_that_is_none_is_refused():
    assert "neither a certificate nor a key" in bootpack("verify", RSA, "--key", write("junk", "x" * 100),
                                                         status=1).err
