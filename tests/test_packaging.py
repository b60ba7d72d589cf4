"""The Buildroot package and the Yocto recipe keep in step with the project. Neither build system is run."""
import hashlib
import json
import os
import re
from pathlib import Path

import pytest

from support import PROGRAM, ROOT, read, run, write

BUILDROOT = ROOT / "packaging" / "buildroot"
YOCTO = ROOT / "packaging" / "yocto"
RECIPE, = YOCTO.glob("recipes-*/bootpack/*.bb")
# The package that has each library. Both build systems name them alike.
PACKAGES = {"bz2": "bzip2", "fdt": "dtc", "json-c": "json-c", "libcrypto": "openssl", "liblz4": "lz4",
            "liblzma": "xz", "libzstd": "zstd", "zlib": "zlib"}
# Likewise for the library of each feature.
FEATURE_PACKAGES = {"ext2fs": "e2fsprogs", "libdeflate": "libdeflate", "lzo": "lzo", "pkcs11": "p11-kit",
                    "squashfs": "squashfs-tools-ng"}

pytestmark = pytest.mark.heavy  # the sanitizers would add nothing


def buildroot(variable, *settings):
    write("Makefile", f"include {BUILDROOT}/external.mk\n$(info $({variable}))\nall: ; @:\n")
    return run("make", "-s", f"BR2_EXTERNAL_BOOTPACK_PATH={BUILDROOT}", *settings,
               env={"MAKEFLAGS": "", "MAKELEVEL": ""}).out.split()


def yocto(variable):
    return re.search(rf'^{variable} = "([^"]*)"', RECIPE.read_text(), re.M)[1].replace("\\", "").split()


def buildroot_variant(prefix, *settings):
    packages = buildroot(f"{prefix}_DEPENDENCIES", *settings)
    return buildroot(f"{prefix}_CONF_OPTS", *settings), [name.removeprefix("host-") for name in packages]


def yocto_variant(with_features):
    options, packages = yocto("EXTRA_OEMESON"), yocto("DEPENDS")
    for fields in re.findall(r'^PACKAGECONFIG\[\w+\] = "(.*)"', RECIPE.read_text(), re.M):
        enabled, disabled, package = fields.split(",")[:3]
        options.append(enabled if with_features else disabled)
        packages += [package] if with_features else []
    return options, packages


# Each gives Meson's options and the packages that are built first.
VARIANTS = {
    "buildroot-host": lambda: buildroot_variant("HOST_BOOTPACK"),
    "buildroot-least": lambda: buildroot_variant("BOOTPACK"),
    "buildroot-most": lambda: buildroot_variant(
        "BOOTPACK", "BR2_PACKAGE_BOOTPACK_LZO=y", "BR2_PACKAGE_E2FSPROGS=y", "BR2_PACKAGE_P11_KIT=y"),
    "yocto-least": lambda: yocto_variant(False),
    "yocto-most": lambda: yocto_variant(True),
}


def test_they_have_the_programs_version():
    version = run(PROGRAM, "--version").out.split()[1]
    assert buildroot("BOOTPACK_VERSION") == [version]
    assert RECIPE.name == f"bootpack_{version}.bb"


def test_they_have_the_checksum_of_the_licence():
    licence = read(ROOT / "LICENSE")
    hashes = (BUILDROOT / "package" / "bootpack" / "bootpack.hash").read_text()
    assert f"sha256  {hashlib.sha256(licence).hexdigest()}  LICENSE\n" in hashes
    assert yocto("LIC_FILES_CHKSUM") == [f"file://LICENSE;md5={hashlib.md5(licence).hexdigest()}"]


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_option_exists_and_no_feature_is_left_to_chance(variant):
    declared = re.findall(r"option\('(\w+)', type: '(\w+)'", (ROOT / "meson_options.txt").read_text())
    kinds = dict(declared, werror="boolean")
    given = dict(option.removeprefix("-D").split("=") for option in VARIANTS[variant]()[0])
    for name, value in given.items():
        assert value in {"feature": ("enabled", "disabled"), "boolean": ("true", "false")}[kinds[name]]
    assert {name for name, kind in kinds.items() if kind == "feature"} <= set(given)


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_dependencies_are_those_that_meson_asks_for(variant):
    text = "".join(path.read_text() for path in [ROOT / "meson.build", *(ROOT / "src").rglob("meson.build")])
    required = {name for name, rest in re.findall(r"\b(?:dependency|find_library)\('([^']+)'([^)]*)", text)
                if "required:" not in rest}
    assert required - {"threads"} == set(PACKAGES)
    options, packages = VARIANTS[variant]()
    optional = {package for name, package in FEATURE_PACKAGES.items() if f"-D{name}=enabled" in options}
    assert set(packages) - {"pkgconf"} == set(PACKAGES.values()) | optional


def test_buildroot_selects_what_the_target_package_depends_on():
    menu = (BUILDROOT / "package" / "bootpack" / "Config.in").read_text()
    for package in set(buildroot("BOOTPACK_DEPENDENCIES", "BR2_PACKAGE_BOOTPACK_LZO=y")) - {"host-pkgconf"}:
        assert f"\tselect BR2_PACKAGE_{package.upper().replace('-', '_')}\n" in menu


def test_yocto_copies_all_that_meson_reads():
    names = [re.fullmatch(r"file://(.*);subdir=\$\{BP\}", url)[1] for url in yocto("SRC_URI")]
    Path("source").mkdir()
    run("cp", "-r", "--parents", *names, Path("source").resolve(), cwd=ROOT)
    run("meson", "setup", "out", "source", *yocto_variant(False)[0])
    installed = json.loads(read("out/meson-info/intro-installed.json"))
    copied = [Path(path) for path in installed if Path("source").resolve() in Path(path).parents]
    assert copied and [path for path in copied if not path.exists()] == []


def test_yoctos_tools_become_bootpack_and_can_still_reach_the_original():
    text = (YOCTO / "recipes-bsp" / "u-boot" / "bootpack-drop-in.inc").read_text()
    write("usr/bin/uboot-mkimage", "#!/bin/sh\necho the original\n").chmod(0o755)
    Path("usr/bin/mkimage").symlink_to("uboot-mkimage")
    Path("usr/bin/bootpack").symlink_to(PROGRAM)
    run("sh", "-ec", re.search(r"\(\) \{\n(.*)^\}", text, re.M | re.S)[1],
        env={"D": os.getcwd(), "bindir": "/usr/bin", "base_bindir": "/bin"})
    path = {"PATH": f"{os.getcwd()}/usr/bin:{os.getcwd()}/bin"}
    for name in ("mkimage", "uboot-mkimage"):
        assert "bootpack" in run(name, "-V", env=path).out
        assert run(name, "-T", "imximage", "-d", "u-boot.bin", "out", env=path).out == "the original\n"
