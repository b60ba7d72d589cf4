"""Unpacked directories and signing requests of every released version keep opening."""
import shutil
from pathlib import Path

from support import VECTORS, bootpack, write
from support.fit import verify
from support.samples import KEYS

STORED = VECTORS / "stored"


def test_an_unpacked_directory_of_version_1():
    shutil.copytree(STORED / "unpacked-1", "work")
    original = STORED / "unpacked-1" / ".bootpack" / "original"
    bootpack("repack", "work", "-o", "same")
    assert Path("same").read_bytes() == original.read_bytes()

    edits = {
        "target_spl.d/loader.bin": "target/spl/loader",
        "target_script.d/0.bin": "target/script/0",
        "target_os.d/kernel-1.bin": "target/os/kernel-1",
        "target_os.d/ramdisk-1.d/root/init": "target/os/ramdisk-1/init",
    }
    for file in edits:
        write(f"work/{file}", f"new {file}")
    write("work/target_env.d/env.txt", "bootdelay=5\n")
    write("work/target_os.d/fdt-1.d/tree.dts", '/dts-v1/; / { model = "new"; };')
    bootpack("repack", "work", "-o", "edited", "--key", KEYS / "dev.key")
    assert {file: bootpack("cat", "edited", path).out for file, path in edits.items()} == {
        file: f"new {file}" for file in edits}
    assert bootpack("cat", "edited", "target/env/bootdelay").out == "5"
    assert bootpack("cat", "edited", "target/os/fdt-1/model").out == "new\0"
    bootpack("verify", "edited", "target/os", "--key", KEYS / "dev.crt", "--strict")


def test_a_signing_request_of_version_1():
    bootpack("sign", STORED / "request-1.itb", "-o", "signed", "--read-signatures", STORED / "request-1",
             "--key", KEYS / "dev.crt")
    assert verify("signed", VECTORS / "fit" / "rsa.keys.dtb").json["trusted"]


def grow(path):
    """Stands for the files of an image with very many parts: past the limit on a config's values."""
    write(path, Path(path).read_text().replace("{", '{"more": "' + "{" * 250_000 + '",', 1))


def test_what_was_stored_has_no_limit_on_its_values():
    shutil.copytree(STORED / "unpacked-1", "work")
    for name in (".bootpack/manifest.json", "image_cfg.json"):
        grow(f"work/{name}")
    bootpack("repack", "work", "-o", "same")
    assert Path("same").read_bytes() == (STORED / "unpacked-1" / ".bootpack" / "original").read_bytes()
