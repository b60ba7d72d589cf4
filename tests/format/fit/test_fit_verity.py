"""dm-verity hash trees in a FIT, against veritysetup."""
import os
import random
from pathlib import Path

import pytest

from support import bootpack, edit, filler, flip, read, run, within_memory, write
from support.fdt import Tree, source_of
from support.fit import EPOCH, FITS, SHA256, SOURCES, build, build_signed, errors, signature, verify
from support.its import TEXT, write_source
from support.samples import KEYS

VERITYSETUP = "/usr/sbin/veritysetup"
CASES = int(os.environ.get("BOOTPACK_VERITY_CASES", 6))


def source(data, algo="sha256", data_block=4096, hash_block=4096, more="", checks=SHA256, signed=""):
    node = {"algo": algo, "data-block-size": data_block, "hash-block-size": hash_block, TEXT: more}
    rootfs = {"description": "root", "data": data, "type": "filesystem", "dm-verity": node, TEXT: checks}
    return write_source({"kernel": {"description": "kernel", "data": SOURCES / "kernel.bin", TEXT: SHA256}},
                        images={"rootfs": rootfs}, conf={"loadables": "rootfs", TEXT: signed})


def assert_as_veritysetup(fit, data):
    """The payload is `data` and the hash tree that veritysetup makes of it, and veritysetup accepts it."""
    tree = Tree(fit)
    image = tree / "images" / "rootfs"
    node = image / "dm-verity"
    payload = tree.external[image.number("data-offset"):][:image.number("data-size")]
    start = node.number("hash-start-block") * node.number("hash-block-size")
    options = ["--no-superblock", "--hash", node["algo"][:-1].decode(), "--salt", node["salt"].hex() or "-",
               "--data-block-size", node.number("data-block-size"),
               "--hash-block-size", node.number("hash-block-size")]
    said = run(VERITYSETUP, "format", write("data", data), write("hashes", b""), *options).out
    assert node["digest"].hex() in said
    assert payload == data.ljust(start, b"\0") + read("hashes")
    run(VERITYSETUP, "verify", write("payload", payload), "payload", node["digest"].hex(), *options,
        "--data-blocks", node.number("num-data-blocks"), "--hash-offset", start)


@pytest.mark.parametrize("algo, data_block, hash_block, blocks", [
    ("sha256", 4096, 4096, 1), ("sha256", 4096, 4096, 2), ("sha256", 4096, 4096, 128),
    ("sha256", 4096, 4096, 129), ("sha1", 512, 512, 257), ("sha384", 4096, 1024, 300),
    ("sha512", 512, 4096, 1001), ("sha256", 1 << 19, 512, 3),
])
def test_the_hash_tree_is_veritysetups(algo, data_block, hash_block, blocks):
    data = filler(blocks * data_block)
    fit = build(source(data, algo, data_block, hash_block))
    assert_as_veritysetup(fit, data)
    assert "the dm-verity tree matches" in bootpack("verify", fit, "--json").out


@pytest.mark.parametrize("seed", range(CASES))
def test_random_geometries_and_salts(seed):
    rng = random.Random(seed)
    data_block, hash_block = (512 << rng.randrange(5) for _ in range(2))
    data = filler(rng.randrange(1, 700) * data_block, seed)
    salt = rng.randbytes(rng.choice([0, 1, 32, 256]))
    its = source(data, rng.choice(["md5", "sha1", "sha256", "sha384", "sha512"]), data_block, hash_block,
                 f"salt = [{salt.hex()}];")
    fit = build(its, "-j", rng.choice([1, 2, 7]))
    assert (Tree(fit) / "images" / "rootfs" / "dm-verity")["salt"] == salt
    assert_as_veritysetup(fit, data)


def test_with_its_salt_the_result_is_that_of_mkimage_2026():
    theirs = Tree(FITS / "verity.itb")
    salt = (theirs / "images" / "rootfs-1" / "dm-verity")["salt"]
    write("verity.its", read(SOURCES / "verity.its"))
    edit("verity.its", "hash-block-size = <512>;", f"hash-block-size = <512>; salt = [{salt.hex()}];")
    bootpack("mkimage", "-D", f"-i {SOURCES}", "-f", "verity.its", "-E", "-B", "200", "-k", KEYS, "out.itb",
             env=EPOCH)
    ours = Tree("out.itb")
    assert ours.external == theirs.external
    for name in ("dm-verity", "hash-1"):
        assert dict((ours / "images" / "rootfs-1" / name).properties) == dict(
            (theirs / "images" / "rootfs-1" / name).properties)
    verify("out.itb", FITS / "verity.keys.dtb")


def test_the_salt_follows_from_the_data_and_the_file_system_lies_in_whole_pages():
    def salt(fit):
        return (Tree(fit) / "images" / "rootfs" / "dm-verity")["salt"]

    first = build(source(filler(1 << 20)), out="first")
    assert read(build(source(filler(1 << 20)), "-j", 1)) == read(first)
    assert len(salt(first)) == 32 and salt(build(source(filler(1 << 20, "other")))) != salt(first)
    assert Tree(first).header["total"] % 4096 == 0
    assert (Tree(first) / "images" / "rootfs").number("data-offset") % 4096 == 0


def test_verify_names_the_block_that_linux_would_refuse():
    fit = build(source(filler(1 << 20), checks=""))
    start = read(fit).index(filler(64))
    said = bootpack("verify", flip(fit, start + 0x43210, "bad"), status=1).text
    assert "the block at 0x43000 does not match" in said
    bad_tree = flip(fit, start + (1 << 20) + 5, "bad")
    assert errors(verify(bad_tree, status=1)) == {("verity-mismatch", "rootfs")}


@pytest.mark.parametrize("with_old_tree", [False, True])
def test_replace_makes_the_hash_tree_and_the_signature_anew(with_old_tree):
    fit = build_signed(source(filler(300 << 12), signed=signature()))
    new = filler((300 if with_old_tree else 303) << 12, "new")  # the second is as long as the old payload was
    old_tree = bootpack("cat", fit, "rootfs").bytes[300 << 12:] if with_old_tree else b""
    bootpack("replace", fit, "rootfs", write("new", new + old_tree), "--key-dir", KEYS, "-o", fit)
    assert_as_veritysetup(fit, new)
    assert verify(fit, "control.dtb").json["trusted"]


def test_a_file_of_the_file_system_can_be_replaced():
    write("root/etc/motd", "old\n")
    run("/usr/sbin/mke2fs", "-q", "-t", "ext4", "-O", "^has_journal", "-b", 4096, "-d", "root", "root.img",
        "1M")
    fit = build(source(Path("root.img")))
    assert bootpack("verify", fit, "--deep", "--json").json["not-judged"] == []
    bootpack("replace", fit, "rootfs/etc/motd", write("motd", "new\n"), "-o", "new.fit")
    file_system = write("new.img", bootpack("cat", "new.fit", "rootfs").bytes[:1 << 20])
    assert run("/usr/sbin/debugfs", "-R", "cat /etc/motd", file_system).out == "new\n"
    assert_as_veritysetup("new.fit", read(file_system))


def test_an_unpacked_fit_gets_one_hash_tree_however_it_is_built_again():
    data = filler(301 * 512)
    fit = build(source(data, data_block=512))
    bootpack("unpack", fit, "sources")
    assert_as_veritysetup(build("sources/image.its", out="built"), data)
    bootpack("mkimage", "-F", "-E", "built")
    assert_as_veritysetup("built", data)
    edit("sources/image.its", "hash-block-size = <0x1000>", "hash-block-size = <1024>")
    bootpack("repack", "sources", "-o", "repacked")
    assert_as_veritysetup("repacked", data)
    assert "hash-block-size = <0x400>" in source_of("repacked")
    file = next(Path("sources").glob("rootfs*"))
    bootpack("repack", flip(file, 7, file).parent, "-o", "repacked")
    assert_as_veritysetup("repacked", read(file)[:len(data)])


@pytest.mark.parametrize("arguments, said", [
    ((filler(5000),), "whole blocks of 4096 bytes, and the data has 5000"),
    ((b"",), "whole blocks of 4096 bytes"),
    ((filler(4096), "crc32"), "crc32 is a checksum"),
    ((filler(4096), "sha3"), 'unknown hash algorithm "sha3"'),
    ((filler(4096), "sha256", 256), "block size 256 is not"),
    ((filler(4096), "sha256", 4096, 0), "block size 0 is not"),
    ((filler(4096), "sha256", 4096, 4096, f"salt = [{'00' * 257}];"), "longer than 256 bytes"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_bad_node_is_refused(arguments, said):
    result = bootpack("build", "fit", source(*arguments), "-o", "out", status=1)
    assert said in result.err and "rootfs" in result.err and not Path("out").exists()


def test_the_drop_in_wants_external_data_as_the_original_does():
    said = bootpack("mkimage", "-f", source(filler(4096)), "out", status=1).err
    assert "dm-verity requires external data" in said and not Path("out").exists()


@pytest.mark.heavy
def test_memory_does_not_follow_the_size():
    with open("big", "wb") as file:
        file.truncate(96 << 20)
    within_memory(32, "build", "fit", source(Path("big"), "sha512", 512, checks=""), "-o", "out", "-j", 2)
    within_memory(32, "verify", "out", "-j", 2)
