"""Nothing is ignored in silence: no option, no repeated key, and no command that had nothing to do."""
import gzip
import shutil

import pytest

from support import aic, bootpack, read, run, write
from support.boots import cpio, dtb, elf, fit, stub_kernel, uimage
from support.fit import control
from support.samples import KEYS

DEV = KEYS / "dev.key"
RECIPE = "build fit --kernel Image --load 0x40400000 -o out"
LOADER = "build aicboot Image --load 0x1000 -o out"


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    directory = tmp_path_factory.mktemp("inputs")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(directory)
        fit()
        write("Image", stub_kernel())
        uimage(stub_kernel())
        write("Image.gz", gzip.compress(stub_kernel()))
        uimage(read("Image.gz"), compression="gzip", name="gz.uimg")
        write("initrd", cpio({"init": elf()}))
        write("board.dtb", dtb())
        control()
        write("env.txt", "a=b\n")
        run("mkenvimage", "-s", "256", "-o", "env.bin", "env.txt")
        write("list", "dir /dev 755 0 0\n")
        write("root/big", bytes(100))
        write("kconfig", "CONFIG_BLK_DEV_INITRD=y\nCONFIG_BINFMT_ELF=y\n")
        write("aes.bin", bytes(16))
        write("phrase", "secret")
        write("elsewhere/other.its", read("test.its"))
        shutil.copy(DEV, write("keys/dev.key", ""))
        shutil.copy(KEYS / "prod.key", "prod.key")
        shutil.copy(KEYS / "dev.crt", "dev.crt")
        run("openssl", "pkey", "-in", DEV, "-aes128", "-passout", "pass:secret", "-out", "locked.key")
        bootpack("sign", "test.fit", "--key", DEV, "-o", "signed.fit")
        bootpack(*LOADER.split()[:-1], "plain.aic")
        bootpack(*LOADER.split()[:-1], "secret.aic", "--aes-key", "aes.bin", "--iv", "aes.bin",
                 "--derive-key", "--key", DEV)
        aic.save(aic.config())
    return directory


@pytest.fixture
def here(inputs):
    shutil.copytree(inputs, ".", dirs_exist_ok=True)


def unused(line):
    return [text for text in bootpack(*line.split()).text.splitlines() if "[option-unused]" in text]


# The option, a command line on which it has no effect, and one on which it has.
@pytest.mark.parametrize("option, idle, used", [
    ("--ram 0x40000000:1G", "check Image", "check test.uimg"),
    ("--address 0x50000000", "check Image", "check test.fit"),
    ("--bootm-len 64M", "check initrd", "check test.fit"),
    ("--env-size 256", "check test.fit", "check env.bin"),
    ("--kernel-config kconfig", "check test.uimg", "check test.fit"),
    ("--cmdline quiet", "check test.uimg", "check initrd"),
    ("--dtb board.dtb", "check test.uimg", "check initrd"),
    ("--config conf-1#conf-1", "check test.uimg", "show test.fit --boot"),
    ("--compatible test,board", "check test.uimg", "check test.fit"),
    ("--compatible test,board", "show test.fit --boot --config conf-1", "show test.fit --boot"),
    ("--include .", "check test.fit", "check elsewhere/other.its"),
    ("--include .", RECIPE, "build fit elsewhere/other.its -o out"),
    ("--key dev.crt", "ls signed.fit", "verify signed.fit"),
    ("--key aes.bin", "cat plain.aic loader", "cat secret.aic loader --derive-key"),
    ("--derive-key", "show test.fit", "cat secret.aic loader --key aes.bin"),
    ("--key-dir keys", "replace test.fit kernel Image.gz -o out",
     "replace signed.fit kernel Image.gz -o out"),
    ("--key prod.key", "replace signed.fit kernel Image.gz --key-dir keys -o out", "sign test.fit -o out"),
    ("--drop-signatures", "replace test.fit kernel Image.gz -o out",
     "replace signed.fit kernel Image.gz -o out"),
    ("--passphrase-file phrase", f"{RECIPE} --key-dir keys", f"{RECIPE} --key locked.key"),
    ("--algorithm sha384,rsa2048", RECIPE, f"{RECIPE} --key-dir keys"),
    ("--algorithm sha384,rsa2048", "sign plain.aic --key keys/dev.key", "sign test.fit --key keys/dev.key"),
    ("--export-key control.dtb", "sign plain.aic --key keys/dev.key", "sign test.fit --key keys/dev.key"),
    ("--decompress", "cat test.fit kernel", "cat gz.uimg data"),
    ("--deep", "verify test.uimg", "verify test.fit"),
    ("--timestamp 5", "build env env.txt --size 256 -o out", RECIPE),
    ("--timestamp 5", LOADER, "build initramfs list -o out"),
    ("--compress gzip:9", "build uimage Image.gz --load 0 -o out", "build uimage Image --load 0 -o out"),
    ("--exclude big", "build initramfs list -o out", "build initramfs list root -o out"),
    ("--owner 0:0", "build initramfs initrd -o out", "build initramfs root -o out"),
    ("--align 16", "build initramfs list -o out", "build initramfs root -o out"),
    ("--single-stream", "build initramfs root -o out", "build initramfs root --compress gzip -o out"),
    ("--long", "ls test.fit --json", "ls test.fit"),
    ("--depth 1", "show test.fit --boot", "show test.fit"),
    ("--magic 0", "build uimage Image --load 0 -o out", None),
    ("--kconfig kconfig", "build aicfw image_cfg.json", None),
    ("--fit-data external", "build aicfw image_cfg.json", None),
    ("--four-copies", "build aicfw image_cfg.json --burner", None),
    ("--steps-only", "build aicfw image_cfg.json", None),
])
def test_option_is_reported_just_where_it_has_no_effect(here, option, idle, used):
    said = bootpack(*idle.split(), *option.split()).text
    assert said.count(f"{option} has no effect") == said.count("has no effect") == 1, said
    assert used is None or unused(f"{used} {option}") == []


def test_unused_option_fails_no_strict_run(here):
    words = "check", "Image", "--address", "0x80000000", "--json"
    assert "option-unused" in bootpack(*words).ids("warning")
    assert "option-unused" in bootpack(*words, "--strict").ids("note")


def test_pin_of_an_unused_token_is_not_shown(here):
    said = bootpack("replace", "env.bin", "a", "phrase", "-o", "out", "--key", "pkcs11:?pin-value=4711").text
    assert "--key has no effect" in said and "4711" not in said


def test_number_given_twice(here):
    assert "option-overridden" in bootpack(*RECIPE.split(), "--load", "0x40600000", "--json").ids("warning")
    assert "option-overridden" not in bootpack(*RECIPE.split(), "--load", "1028M", "--json").ids()


def test_waiver_of_an_id_that_does_not_exist(here):
    assert "did you mean load-overlap?" in bootpack("check", "Image", "--allow", "load-overlaps").out
    assert "[allow-misspelt]" in bootpack(*RECIPE.split(), "--allow", "everything").err


@pytest.mark.parametrize("image", ["Image", "empty.cpio"])
def test_nothing_to_extract_or_list(here, image):
    write("empty.cpio", run("cpio", "-o", "-H", "newc").bytes)
    assert "nothing-done" in bootpack("extract", image, "-C", "parts", "--json").ids("warning")
    assert "nothing-done" in bootpack("ls", image, "--json").ids("note")
    assert "nothing-done" not in bootpack("extract", "initrd", "-C", "more", "--json").ids()


def test_last_line_of_a_kernel_config_counts(here):
    write("kconfig", read("kconfig") + b"# CONFIG_BLK_DEV_INITRD is not set\n")
    result = bootpack("check", "initrd", "--kernel-config", "kconfig", "--json", status=1)
    assert result.ids() >= {"kernel-config", "key-repeated"}


def test_path_that_a_list_names_twice(here):
    write("list", "file /f env.txt 644 0 0\nfile f phrase 644 0 0\n")
    assert "list:2: note" in bootpack("build", "initramfs", "list", "-o", "out").err
    assert run("bsdtar", "-xOf", "out", "f").out == "secret"


@pytest.mark.parametrize("words", ["ls twice", "extract twice -C parts", "cat twice n1/v"])
def test_first_of_two_nodes_counts_and_the_second_is_reported(words):
    write("twice", dtb('n1 { v = "first"; }; n2 { v = "second"; };').replace(b"n2\0", b"n1\0"))
    assert bootpack(*words.split()).err.count("[part-repeated]") == 1
    assert bootpack("cat", "twice", "n1/v").out[:-1] == run("fdtget", "twice", "/n1", "v").out.strip()


def test_show_reports_two_images_of_one_name():
    image = read(fit(images={"kernex": {"data": b"second", "type": "kernel"}}))
    write("twice", image.replace(b"kernex\0", b"kernel\0"))
    assert "part-repeated" in bootpack("show", "twice", "--json").ids()
    assert bootpack("cat", "twice", "kernel").bytes == stub_kernel()
