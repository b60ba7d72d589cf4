"""Where U-Boot's mkimage exits 0 with a bad FIT, ours gives a correct image, a warning or an error."""
import shutil
from pathlib import Path

import pytest

from support import bootpack, flip, read, run
from support.fit import FITS
from support.legacy import copy_fit_inputs, debian, fdt_get, fit_source, ours

SIGN = ["-k", "keys", "-K", "keys.dtb", "-r"]
KERNEL_HASH = 'hash-1 { algo = "sha256"; };'
CIPHER = 'cipher { algo = "aes256"; key-name-hint = "aeskey"; };'
SIGNATURE = "/configurations/conf-1/signature-1"


@pytest.fixture(autouse=True)
def inputs(in_scratch_directory):
    copy_fit_inputs()


def build(*words):
    return ours("mkimage", "-q", *words, "out.itb").err


def refusal(*words):
    """Asserts that nothing is written, and returns the message."""
    message = ours("mkimage", *words, "out.itb", status=1).err
    assert not Path("out.itb").exists() and read("keys.dtb") == read("src/empty.dtb")
    return message


def assert_trusted(image="out.itb", keys="keys.dtb"):
    assert "check OK" in ours("fit_check_sign", "-f", image, "-k", keys).err


def test_hashing_damaged_data_anew_draws_a_warning():
    build("-f", fit_source(signature=""))
    assert "warning" not in build("-F")
    flip("out.itb", read("out.itb").index(read("src/kernel.bin")), "out.itb")
    shutil.copy("out.itb", "theirs.itb")
    debian("mkimage", "-F", "theirs.itb")
    assert "[hash-renewed]" in build("-F")
    assert len({fdt_get(image, "/images/kernel-1/hash-1", "value", "x")
                for image in ("out.itb", "theirs.itb")}) == 1


def test_the_unchanged_source_draws_no_warning():
    assert "warning" not in build("-f", fit_source(), *SIGN)
    assert_trusted()


@pytest.mark.parametrize("changes", [
    [('"fdt", "ramdisk";', '"fdt";')],
    [('"fdt", "ramdisk";', '"fdt", "ramdsik";')],
    [('ramdisk = "ramdisk-1";', 'loadables = "ramdisk-1";')]], ids=["ramdisk", "typo", "loadables"])
def test_an_image_left_out_of_sign_images_is_signed_all_the_same(changes):
    assert "sign-images" in build("-f", fit_source(*changes), *SIGN)
    assert "/images/ramdisk-1" in fdt_get("out.itb", SIGNATURE, "hashed-nodes").split()
    assert_trusted()


def test_auto_conf_signs_the_ramdisk():
    build("-f", "auto-conf", "-d", "src/kernel.bin", "-i", "src/ramdisk.bin", "-g", "dev", "-o",
          "sha256,rsa2048", *SIGN)
    assert "/images/ramdisk-1" in fdt_get("out.itb", "/configurations/conf-1/signature",
                                          "hashed-nodes").split()
    assert_trusted()


def test_a_missing_key_file_is_an_error():
    Path("keys/dev.key").unlink()
    assert "dev" in refusal("-f", fit_source(), *SIGN)


def test_no_key_at_all_draws_a_warning():
    message = build("-f", fit_source())
    assert "warning" in message and "conf-1" in message


def test_exporting_keys_without_any_draws_a_warning_that_names_the_control_dtb():
    assert "keys.dtb" in build("-f", fit_source(), "-K", "keys.dtb", "-r")


def test_keys_with_nothing_to_sign_are_an_error():
    assert "unsigned" in refusal("-f", fit_source(signature=None), "-k", "keys")


@pytest.mark.parametrize("signature, cause",
                         [('algo = "sha256,rsa4096"; key-name-hint = "dev";', "4096"),
                          ('algo = "sha256,rsa2048"; key-name-hint = "curve";', "2048"),
                          ('algo = "sha256,rsa2048"; key-name-hint = "dev"; padding = "PSS";', "PSS")],
                         ids=["size", "kind", "padding"])
def test_a_signature_that_could_not_be_verified_is_an_error(signature, cause):
    shutil.copy("keys/ec256.pem", "keys/curve.key")
    assert cause in refusal("-f", fit_source(signature=signature), *SIGN)


def test_a_certificate_of_another_key_is_an_error():
    shutil.copy("keys/prod.crt", "keys/dev.crt")
    assert "dev.crt" in refusal("-f", fit_source(), *SIGN)


def test_an_ecdsa_key_is_required():
    build("-f", "src/ecdsa256.its", *SIGN)
    assert fdt_get("keys.dtb", "/signature/ec256", "required") == "conf"


def test_a_cipher_without_keys_is_an_error():
    message = refusal("-f", fit_source((KERNEL_HASH, KERNEL_HASH + CIPHER), signature=None))
    assert "aeskey" in message and "-k DIR" in message


def test_a_misnamed_cipher_node_is_an_error():
    source = fit_source((KERNEL_HASH, KERNEL_HASH + CIPHER.replace("cipher", "cipher-1")))
    assert "cipher-1" in refusal("-f", source, *SIGN)


def test_a_random_iv_is_kept_without_a_control_dtb():
    build("-f", "src/cipher-random-iv.its", "-k", "keys")
    iv = "".join(byte.zfill(2) for byte in fdt_get("out.itb", "/images/kernel-1/cipher", "iv", "bx").split())
    debian("dumpimage", "-T", "flat_dt", "-o", "secret", "out.itb")
    plain = run("openssl", "aes-256-cbc", "-d", "-K",
                read("keys/aeskey.bin").hex(), "-iv", iv, "-in", "secret")
    assert plain.bytes == read("src/kernel.bin")


@pytest.mark.parametrize("layout", ["-E", "-E -p 1000"])
def test_updating_an_external_fit_without_e_embeds_its_data(layout):
    debian("mkimage", *layout.split(), "-f", fit_source(), *SIGN, "out.itb")
    build("-F")
    names = run("fdtget", "-p", "out.itb", "/images/ramdisk-1").out.split()
    assert [name for name in names if name.startswith("data")] == ["data"]
    assert_trusted()


def test_a_new_time_without_keys_does_not_break_signatures():
    shutil.copy(FITS / "rsa.itb", "out.itb")
    assert "conf-1" in ours("mkimage", "-F", "-t", "out.itb", env={"SOURCE_DATE_EPOCH": "1800000000"},
                            status=1).err
    assert read("out.itb") == read(FITS / "rsa.itb")


def test_updating_a_fit_with_dm_verity_appends_no_second_tree():
    shutil.copy(FITS / "verity.itb", "out.itb")
    build("-F", "-E")
    for name in bootpack("ls", "out.itb").out.split():
        assert bootpack("cat", "out.itb", name).bytes == bootpack("cat", FITS / "verity.itb",
                                                                  name).bytes
    assert_trusted(keys=FITS / "verity.keys.dtb")


def test_an_alignment_of_one_gives_offsets_that_read_the_right_bytes():
    build("-E", "-B", "1", "-f", fit_source(signature=None))
    debian("dumpimage", "-T", "flat_dt", "-p", "2", "-o", "ramdisk", "out.itb")
    assert read("ramdisk") == read("src/ramdisk.bin")


def test_an_alignment_that_is_no_power_of_two_is_an_error():
    assert "power of two" in refusal("-E", "-B", "512", "-f", fit_source())


def test_an_automatic_fit_keeps_a_64_bit_address():
    build("-f", "auto", "-A", "arm64", "-C", "none", "-a", "140400000", "-d", "src/kernel.bin")
    assert "Load Address: 0x140400000" in debian("mkimage", "-l", "out.itb").out


def test_an_automatic_kernel_noload_is_the_configurations_kernel():
    build("-f", "auto", "-T", "kernel_noload", "-C", "none", "-d", "src/kernel.bin")
    assert fdt_get("out.itb", "/configurations/conf-1", "kernel") == "kernel_noload-1"


@pytest.mark.parametrize("old, new, named", [
    ('type = "kernel"', 'type = "kernal"', "kernal"),
    ('arch = "arm"', 'arch = "amr"', "amr"),
    ('os = "linux"', 'os = "linus"', "linus"),
    ('compression = "none"', 'compression = "xz"', "xz"),
    ('compression = "none"', 'compression = "gzip"', "gzip"),
    ("load = <0x48000000>", "load = <0x40400100>", "ramdisk-1"),
    ("hash-1", "hsah-1", "no hash"),
    ('ramdisk = "ramdisk-1"', 'ramdisk = "ramdisk-2"', "ramdisk-2")])
def test_a_mistake_that_is_built_as_written_draws_a_warning(old, new, named):
    source = fit_source((old, new), signature=None)
    debian("mkimage", "-f", source, "theirs.itb")
    message = build("-f", source)
    assert any("warning" in line and named in line for line in message.splitlines()), message
