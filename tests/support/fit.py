"""Small FIT sources, keys, and comparing trees through dtc."""
import functools
import json
import re
import shutil
import tempfile
from pathlib import Path

from . import VECTORS, bootpack, run, write
from .fdt import source_of
from .its import TEXT, write_source
from .samples import KEYS

FITS = VECTORS / "fit"
SOURCES = FITS / "src"
EPOCH = {"SOURCE_DATE_EPOCH": "1700000000"}
SHA256 = 'hash-1 { algo = "sha256"; };'
KEY_DIRECTORY = tempfile.TemporaryDirectory()


def signature(algo=None, key="dev", more="", number=1):
    """By default with the algorithm that the vectors' control DTBs have for the key."""
    algo = algo or ("sha512,rsa2048" if key == "prod" else "sha256,rsa2048")
    return f'signature-{number} {{ algo = "{algo}"; key-name-hint = "{key}"; {more} }};'


def source(signatures=signature(), checks=SHA256, kernel=SOURCES / "kernel.bin", tree=SOURCES / "board.dtb",
           ramdisk=SOURCES / "ramdisk.bin", kernel_more="", images="", configurations="", path="test.its"):
    """Writes a source for signing, by default with the vectors' payloads. `checks` goes into each image."""
    roles = {"kernel": {"description": "the kernel", "data": Path(kernel), TEXT: f"{kernel_more} {checks}"},
             "ramdisk": {"description": "the ramdisk", "data": Path(ramdisk)},
             "fdt": {"description": "the tree", "data": Path(tree)}}
    return write_source(roles, {TEXT: checks}, {"description": "the configuration", TEXT: signatures},
                        {TEXT: images}, {TEXT: configurations}, {"#address-cells": 1}, path=path)


def control(path="control.dtb", start=SOURCES / "empty.dtb"):
    return write(path, Path(start).read_bytes())


def build(its, *words, out="test.fit", **options):
    bootpack("build", "fit", its, "-o", out, *words, env=EPOCH, **options)
    return Path(out)


def build_signed(its, *words, keys=KEYS, out="test.fit"):
    """Builds, and leaves the required keys in control.dtb."""
    return build(its, "--key-dir", keys, "--export-key", control(), "--required", *words, out=out)


def verify(image, *keys, status=0, more=()):
    return bootpack("verify", image, "--json", *(word for key in keys for word in ("--key", key)), *more,
                    status=status)


def errors(result):
    """(id, place within the image) of each error."""
    return {(f["id"], f["place"].partition(": ")[2]) for f in result.json["findings"]
            if f["severity"] == "error"}


def as_source(image):
    """dtc's view of a tree, without the two properties that name the signing tool."""
    return re.sub(r"\t*signer-(name|version) = .*\n", "",
                  source_of(image, "-f"))


@functools.cache
def rsa_key(bits):
    """A directory with dev.key and dev.crt of that size."""
    directory = Path(KEY_DIRECTORY.name) / str(bits)
    directory.mkdir()
    run("openssl", "req", "-x509", "-newkey", f"rsa:{bits}", "-nodes", "-subj", "/CN=test", "-keyout",
        directory / "dev.key", "-out", directory / "dev.crt")
    return directory


def key_directory(*names, path="keys"):
    Path(path).mkdir()
    for name in names:
        shutil.copy(KEYS / name, path)
    return path


def with_stand_ins(its):
    """Copies a source here with every /incbin/ pointed at a small file of its own."""
    names = {}

    def stand_in(match):
        name = names.setdefault(match[1], f"payload{len(names)}")
        write(name, f"stand-in for {match[1]}\n" * (1 + len(names)))
        return f'/incbin/("{name}"'

    return write("copy.its", re.sub(r'/incbin/\s*\(\s*"([^"]*)"', stand_in, its.read_text()))


def make_token(key=KEYS / "dev.key", label="dev", pin="123456"):
    """Puts a key into a new SoftHSM token called `tok`. Returns the environment that finds it."""
    Path("tokens").mkdir()
    env = {"SOFTHSM2_CONF": str(write("softhsm2.conf",
                                      f"directories.tokendir = {Path('tokens').resolve()}\n").resolve()),
           "PKCS11_MODULE_PATH": "/usr/lib/softhsm/libsofthsm2.so"}
    run("softhsm2-util", "--init-token", "--free", "--label", "tok", "--pin", pin, "--so-pin", "654321",
        env=env)
    run("openssl", "pkcs8", "-topk8", "-nocrypt", "-in", key, "-out", "import.pem")
    run("softhsm2-util", "--import", "import.pem", "--token", "tok", "--label", label, "--id", "01", "--pin",
        pin, env=env)
    Path("import.pem").unlink()
    return env


def answer_request(directory, key):
    """Does the signing service's part with openssl."""
    for entry in json.loads((Path(directory) / "request.json").read_text())["signatures"]:
        padding = ["-pkeyopt", "rsa_padding_mode:pss"] if entry["padding"] == "pss" else []
        run("openssl", "pkeyutl", "-sign", "-inkey", key, "-pkeyopt", f"digest:{entry['hash']}", *padding,
            "-in", Path(directory) / entry["digest-file"], "-out", Path(directory) / entry["signature-file"])
