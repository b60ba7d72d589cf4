"""`show --boot`: the configuration chosen, the memory map and the final device tree."""
import gzip
import re

import pytest

from support import bootpack, on_terminal, qemu, run, write
from support.boots import ADDRESS, LOAD, dtb, fit, stub_kernel, uimage
from support.fdt import source_of


def boot(*words):
    return bootpack("show", *words, "--boot", "--json").json["boot"]


def boards():
    trees = {"fdt": '"a,one", "a,family"', "two": '"a,two", "a,family"', "virt": '"x", "linux,dummy-virt"'}
    images = {name: {"data": dtb(f"compatible = {strings};"), "type": "flat_dt"} for name,
              strings in trees.items()}
    confs = {f"conf-{name}": {"kernel": "kernel", "fdt": name} for name in ("two", "virt")}
    confs["conf-own"] = {"kernel": "kernel", "fdt": "two", "compatible": "a,own"}
    return fit(images=images, confs=confs)


@pytest.mark.parametrize("words, name, reason", [
    ([], "conf-1", "default"),
    (["--config", "conf-two", "--compatible", "a,one"], "conf-two", "name"),
    (["--compatible", "a,two", "--compatible", "a,family"], "conf-two", "compatible"),
    (["--compatible", "a,three", "--compatible", "a,family"], "conf-1", "compatible"),
    (["--compatible", "a,own", "--compatible", "a,two"], "conf-own", "compatible"),
    (["--compatible", "b,other"], "conf-1", "default"),
])
def test_configuration_is_chosen_by_name_then_match_then_default(words, name, reason):
    shown = boot(boards(), *words)
    assert (shown["configuration"], shown["chosen-by"]) == (name, reason)


@pytest.mark.boot
def test_best_match_is_u_boots():
    with qemu.UBoot({ADDRESS: boards()}) as board:
        chosen = re.search(r"Using '(.*)' configuration", board.command(f"bootm start {ADDRESS:#x}"))[1]
    assert boot("test.fit", "--compatible", "linux,dummy-virt")["configuration"] == chosen == "conf-virt"


def test_map_marks_overlaps_by_decompressed_size():
    image = fit(kernel={"data": gzip.compress(stub_kernel()), "compression": "gzip"},
                ramdisk={"data": bytes(4096), "load": LOAD + 0x1800})
    shown = boot(image, "--address", hex(ADDRESS))
    assert [(r["kind"], r["name"], r["start"], r["end"]) for r in shown["regions"]] == [
        ("loaded", "kernel", "0x40400000", "0x40402000"), ("loaded", "ramdisk", "0x40401800", "0x40402800"),
        ("runtime", "kernel", "0x40402000", "0x40410000"),
        ("image", None, "0x50000000",
         hex(ADDRESS + int(run("fdtdump", image).out.split("totalsize:")[1].split()[0], 16)))]
    assert [(o["earlier"], o["later"]) for o in shown["overlaps"]] == [(1, 0), (1, 2)]
    text = bootpack("show", image, "--boot").out
    assert "  0x40400000-0x40402000  #####XXXXX..........  kernel\n" in text
    assert "  0x40401800-0x40402800  .....XXXXXXXXXX.....  ramdisk\n" in text
    assert "X overlap: kernel overwrites 2 KiB of ramdisk" in text


def test_uimage_has_a_map_too():
    text = bootpack("show", uimage(stub_kernel()), "--boot", "--ram", "0:1G").out
    assert "8 KiB to 0x40400000, entry 0x40400000" in text and "(outside RAM)" in text


def test_final_tree_is_fdtoverlays():
    base = dtb("soc { uart: serial { }; };", "-@")
    first = dtb("&uart { speed = <1>; port: port { self = <&port>; }; };", "-@", plugin=True)
    second = dtb("&port { speed = <2>; up = <&uart>; };", "-@", plugin=True)
    image = fit(fdt={"data": gzip.compress(base), "compression": "gzip"}, conf={"fdt": ["fdt", "first"]},
                images={"first": {"data": first, "type": "flat_dt"},
                        "second": {"data": second, "type": "flat_dt"}},
                confs={"extra": {"fdt": "second"}})
    run("fdtoverlay", "-i", write("base.dtb", base), "-o", "expected.dtb", "first.bin", "second.bin")
    shown = boot(image, "--config", "conf-1#extra", "--write-dtb", "final.dtb")
    assert [step["role"] for step in shown["steps"]] == ["ramdisk", "fdt", "overlay", "overlay", "kernel"]
    assert source_of("final.dtb") == source_of("expected.dtb") and "speed = <0x02>" in source_of("final.dtb")
    piped = bootpack("show", image, "--boot", "--config", "conf-1#extra", "--write-dtb", "-").bytes
    assert piped == open("final.dtb", "rb").read()
    seen = on_terminal("show", image, "--boot", "--write-dtb", "-")
    assert b"not written to a terminal" in seen and piped[:4] not in seen


def test_overlay_that_does_not_apply_writes_nothing(tmp_path):
    image = fit(images={"extra": {"data": dtb("&uart { a; };", plugin=True), "type": "flat_dt"}},
                conf={"fdt": ["fdt", "extra"]})
    assert "overlay extra does not apply" in bootpack("show", image, "--boot", "--write-dtb", "x",
                                                      status=1).err
    assert not (tmp_path / "x").exists()


def test_wrong_uses_say_what_to_do():
    assert 'did you mean "conf-1"' in bootpack("show", fit(), "--boot", "--config", "conf1", status=2).err
    assert "goes with --boot" in bootpack("show", "test.fit", "--config", "conf-1", status=2).err
    assert "takes a FIT or a uImage" in bootpack("show", "fdt.bin", "--boot", status=2).err
