"""First guesses at an edit: none may pass for done without effect, or get advice that leads astray."""
import gzip

import pytest

from support import bootpack, cards, dumps, read, run, write
from support.boots import dtb, findings, fit
from support.fit import KEYS
from support.loaders import loader

BUSES = " ".join(f'i2c@{address} {{ status = "disabled"; }};' for address in (1000, 2400, 3800, 5200))
BOARD = f'backlight {{ status = "okay"; }}; soc {{ {BUSES} }};'


def refused(image, setting):
    before = read(image)
    result = bootpack("set", image, setting, status=2)
    assert read(image) == before
    return result.err


@pytest.mark.parametrize("setting", ["uart1/status=okay", "i2c1/clock-frequency=400000", "&uart1/status=okay",
                                     "soc/ethernet/status=okay"])
def test_a_label_that_the_dtb_has_lost_adds_no_node(setting):
    said = refused(write("board.dtb", dtb(BOARD)), setting)
    assert "there is no node" in said and "did you mean" not in said


@pytest.mark.parametrize("node", ["soc/i2c@380", "sco/i2c@3800"])
def test_a_mistyped_node_leads_to_the_nearest_alone(node):
    said = refused(write("board.dtb", dtb(BOARD)), f"{node}/status=okay")
    assert "did you mean soc/i2c@3800/status?" in said and said.count("did you mean") == 1


def test_a_new_node_and_an_overlay_may_get_a_status():
    bootpack("set", write("board.dtb", dtb(BOARD)), "fan/compatible=gpio-fan", "fan/status=okay")
    assert run("fdtget", "board.dtb", "/fan", "status").out == "okay\n"
    node = "/fragment@0/__overlay__/fan"
    bootpack("set", write("a.dtbo", dtb("&{/} { a; };", plugin=True)), f"{node}/status=okay")
    assert run("fdtget", "a.dtbo", node, "status").out == "okay\n"


@pytest.fixture
def card():
    return cards.card(cards.Partition({"uEnv.txt": b"a=1\nb=2\n"}, kind="fat"), size=10 * cards.MIB)


@pytest.mark.parametrize("setting", ["p1/uuid=1234-5678", "p1/bootable=yes"])
def test_a_field_is_not_taken_for_a_new_file(card, setting):
    assert "this is a field" in refused(card, setting)


def test_an_output_whose_name_belies_its_compression_is_warned_of(card):
    packed = write("card.img.gz", gzip.compress(read(card), 1))

    def warnings(image, output):
        return bootpack("set", image, "p1/a=b", "-o", output, "--json").ids("warning")

    assert "output-misnamed" in warnings(packed, "new.img") and read("new.img")[:2] == b"\x1f\x8b"
    assert "output-misnamed" in warnings(card, "new.img.xz")
    assert "output-misnamed" not in warnings(packed, "new.img.gz")
    assert "output-misnamed" not in warnings(card, "new.wic")


def test_setting_only_a_configurations_cmdline_is_warned_of():
    image = fit(fdt={"data": dtb('chosen { bootargs = "a"; };')}, conf={"cmdline": "a"})
    conf = run("fdtget", image, "/configurations", "default").out.strip()
    assert "cmdline-ignored" not in findings(image)
    assert "cmdline-ignored" in bootpack("set", image, f"{conf}/cmdline=b", "--json").ids("warning")
    assert "cmdline-ignored" not in bootpack("set", image, "fdt/chosen/bootargs=b", "--json").ids("warning")


def test_a_device_tree_that_grows_inside_its_fit_needs_a_load_address():
    found = bootpack("build", "fit", "--kernel", write("zImage", cards.zimage()), "--load", "0x40400000",
                     "--dtb", write("board.dtb", dtb(BOARD)), "-o", "a.fit", "--json",
                     "--overlay", write("a.dtbo", dtb("&{/} { a; };", plugin=True))).json["findings"]
    remedies = [f["remedy"] for f in found if f["id"] == "load-over-image"]
    assert remedies and all(remedy == "give fdt-1 a load address" for remedy in remedies)
    assert not any("0xfe000" in f["message"] or ",," in f["message"] for f in found)


def test_diff_shows_a_backslash_of_a_script_as_it_is():
    scripts = [write(f"{word}.scr", cards.script(f"echo {word} \\\n more\n")) for word in ("old", "new")]
    assert "+echo new \\\n" in bootpack("diff", *scripts, status=1).out


def test_the_note_of_an_addition_says_that_it_is_a_file(card):
    assert "there was no such file, so it was added" in bootpack("set", card, "p1/console=ttyS0").err


def test_a_line_of_a_text_file_is_left_to_edit(card):
    assert "`bootpack edit` changes its lines" in refused(card, "p1/uEnv.txt/a=2")


def test_a_name_that_fat_refuses_is_not_sent_to_another_image():
    image = cards.card(cards.Partition(cards.boot_files(), "fat"), raw=cards.sunxi())
    said = bootpack("replace", image, "p1/a:b", write("new", "x"), "-o", "out", status=2).err
    assert "choose another name" in said and "did you mean" not in said
    assert "/p2/label" not in bootpack("set", image, "p2/label=x", "-o", "out", status=2).err


def test_an_edit_of_a_dump_does_not_warn_of_the_boot_loader_in_it():
    spl = read(loader("nanopi_neo2", "sunxi-spl.bin"))
    proper = read(loader("nanopi_neo2", "u-boot-sunxi-with-spl.fit.itb"))
    for start in 0, 0x2000:
        pieces = {start: spl, start + 0x8000: proper, 0x100000: dumps.env("x=0\n")}
        assert bootpack("set", write("dump", dumps.laid_out(pieces)), "env/x=1").err == ""


def test_a_refusal_puts_no_article_before_the_name_of_a_format():
    image = write("initrd", cards.boot_files()["initrd"])
    said = bootpack("sign", image, "--key", KEYS / "dev.key", status=2)
    assert "this initramfs is of a format that cannot be signed" in said.err


def test_a_short_new_name_is_not_taken_for_its_node():
    assert "did you mean" not in bootpack("set", write("board.dtb", dtb(BOARD)), "backlight/n=5").err


def test_a_field_of_a_header_is_set_and_not_removed():
    assert "`bootpack set`" in bootpack("rm", write("boot.scr", cards.script("a\n")), "name", status=2).err
