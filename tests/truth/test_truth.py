"""A sample of `make truth`, and our own builders' images, on each U-Boot that it would use."""
import random

import pytest

from support import bootpack, read, write

from .changes import CHANGES
from .compare import FALSE_ERROR, MISSED, Case, generate, named_builds, open_target, verdict
from .design import KIB, MIB, Design, stand_in
from .outcome import BOOTS, FAILS

pytestmark = pytest.mark.boot


@pytest.fixture(scope="module", params=named_builds())
def target(request, tmp_path_factory):
    opened = open_target(request.param, tmp_path_factory.mktemp("cache"), tmp_path_factory.mktemp("scratch"))
    yield opened
    opened.close()


@pytest.mark.slow
def test_check_foretells_a_boot_with_each_change(target):
    outcomes, wrong = set(), {}
    for case in generate(target.arch, "1", len(CHANGES), target.cache):
        boot = target.boot(case)
        outcomes.add(boot[0])
        for exact in False, True:
            if (result := verdict(case, boot, target.check(case, exact))) in (FALSE_ERROR, MISSED):
                wrong[case.name, exact] = result
    assert wrong == {} and outcomes >= {BOOTS, FAILS}


LOAD = "--load 0x42000000"
FIT = "fit --kernel kernel --dtb dtb --initramfs ramdisk"
BUILDS = [
    FIT, f"{FIT} --external", f"{FIT} {LOAD}", f"{FIT} {LOAD} --external", f"{FIT} {LOAD} --key KEY",
    *(f"{FIT} {LOAD} --compress {codec}" for codec in ("gzip", "lzma", "lz4", "zstd", "bzip2", "lzo")),
    f"uimage kernel {LOAD}", f"uimage kernel {LOAD} --compress gzip", "uimage kernel --type kernel_noload",
    f"uimage kernel ramdisk dtb {LOAD}", f"uimage kernel ramdisk dtb {LOAD} --compress gzip",
]


@pytest.mark.parametrize("extra", [0, 4], ids=["even", "odd"])
@pytest.mark.parametrize("line", BUILDS)
def test_what_we_build_boots(target, line, extra):
    """`extra` shifts the device tree by 4 bytes. A kernel that runs in place is larger than its move."""
    design = Design(target.arch, "fit" if line.startswith("fit") else "multi", random.Random(0))
    design.chosen, design.is_secure, design.has_separate_tree = None, "KEY" in line, "dtb" not in line
    design.intent.kernel = stand_in(target.arch, 20 * KIB if LOAD in line else 2 * MIB + 4 * KIB)
    design.with_ramdisk()
    design.intent.ramdisk = design.intent.ramdisk + bytes(extra) if "ramdisk" in line else b""
    for name, data in ("kernel", design.intent.kernel), ("ramdisk", design.intent.ramdisk):
        write(name, data)
    write("dtb", design.tree["data"])
    words = line.replace("KEY", f"dev={target.cache}/keys/dev.key").split()
    bootpack("build", *words, "--strict", "-o", "built")
    case = Case(line, None, design, read("built"))
    errors = {finding["id"] for finding in target.check(case, True) if finding["severity"] == "error"}
    outcome, reason, console = target.boot(case)
    if "Unimplemented compression" in console:
        assert errors == {"uboot-option"}
    else:
        assert (outcome, reason, errors) == (BOOTS, "", set()), console
