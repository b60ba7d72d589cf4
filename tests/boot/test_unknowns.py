"""What the board alone can tell must not stop the interpreter early, nor be taken for known."""
import re

import pytest

from support import bootpack, write
from support.cards import boot_files, directory, outcome, wrapped, zimage
from support.hush import script_image
from support.loaders import loader
from support.shell import Scripts, card_with, traces_of

BOOT = """load mmc 0 $kernel_addr_r zImage
load mmc 0 $fdt_addr_r board.dtb
load mmc 0 $ramdisk_addr_r initrd
{}
bootz $kernel_addr_r $ramdisk_addr_r:$filesize $fdt_addr_r
"""
UNDECIDING = [
    "led red on || echo no LED",
    "setenv bootargs mac=$ethaddr",
    "if gpio input 3; then echo up; setenv a 1; else setenv a 2; fi",
    "itest.b *0x28 == 0 && echo from the card",
    "while gpio input 3; do setexpr n $n + 1; done",
    "for word in $board_name; do echo $word; done",
    "if test $board_rev = 2; then load mmc 0 $kernel_addr_r zImage; "
    "else load mmc 0 $kernel_addr_r zImage; fi; size mmc 0 initrd",
    "fdt addr $fdt_addr_r; fdt resize; fdt set /cpus mac $ethaddr",
    "vendor_splash 1",
    "if test -n \"$board_rev\" -a 1 = 2; then reset; fi",
]
DECIDING = {
    "if test $board_rev = 2; then reset; fi": "board_rev",
    "if itest.b *0x28 == 2; then load mmc 0 $kernel_addr_r initrd; fi": "*0x28",
    "gpio read pin 3; load mmc 0 $fdt_addr_r $pin.dtb": "pin",
    "if gpio input 3; then setenv filesize 10; fi": "status:gpio input 3",
    "setenv f 'setenv g $h; setenv h $ethaddr'; setenv h true; while button a; do run f; done; $g":
        "status:button a",
    "fdt addr $fdt_addr_r; for name in $board_rev; do load mmc 0 50000000 $name; fdt apply 50000000; done":
        "board_rev",
    "tftp $kernel_addr_r zImage": None,
    "sf probe; sf read $kernel_addr_r 0 1000": None,
    "vendor_read $kernel_addr_r": None,
    "boot_android": "status:boot_android",
}
LIMITS = {
    "while true; do true; done": "100000 commands",
    "setenv f run f; run f": "200 levels",
    "while true; do mw 50000000 1; done": "2000 loads",
    "setenv a x; while true; do setenv a $a$a; done": "256 KiB for a command",
    "setenv a " + "x" * 5000 + "; while true; do echo $a; done": "256 MiB",
    "setexpr a sub " + "a*" * 30 + "b c " + "a" * 60: "256 MiB",
}


def answer(middle, *words):
    write("boot.scr", script_image(BOOT.format(middle).encode()))
    uboot = loader("nanopi_neo", "u-boot-sunxi-with-spl.bin")
    return bootpack("check", "boot.scr", "-I", directory(boot_files()), "--uboot", uboot, *words,
                    "--json").json["outcome"]


@pytest.mark.parametrize("middle", UNDECIDING)
def test_an_unknown_that_does_not_decide_the_boot_is_passed(middle):
    assert answer(middle)["kind"] == "init"


@pytest.mark.parametrize("middle", DECIDING)
def test_one_that_does_is_named_with_its_fact(middle):
    found = answer(middle)
    assert (found["kind"], found["fact"]) == ("cannot-tell", DECIDING[middle])


def test_a_fact_gives_a_register_its_value():
    assert answer("itest.b *0x28 == 2 && reset", "--set", "*0x28=0")["kind"] == "init"


@pytest.mark.heavy
@pytest.mark.parametrize("middle", LIMITS, ids=lambda middle: middle[:20])
def test_a_run_ends_at_a_limit_that_is_named(middle):
    found = answer(middle)
    assert found["kind"] == "cannot-tell" and LIMITS[middle] in found["message"]


def test_without_a_u_boot_files_are_still_matched_with_the_boot_command():
    write("boot.scr", script_image(BOOT.format("").encode()))
    assert outcome("boot.scr", "-I", directory(boot_files()))[0] == "init"
    assert outcome("boot.scr", "-I", directory(boot_files(zImage=bytes(100))))[0] == "stops"


def test_without_a_u_boot_only_the_users_own_variables_are_taken_as_not_set():
    for name, kind in [("user_overlays", "init"), ("vendors_own", "cannot-tell")]:
        write("boot.scr", script_image(BOOT.format(f'test -n "${name}" && reset').encode()))
        assert outcome("boot.scr", "-I", directory(boot_files()))[0] == kind


def test_a_script_without_a_boot_command_may_be_meant_to_return():
    write("boot.scr", script_image(b"setenv bootargs quiet\n"))
    assert outcome("boot.scr", "-I", directory(boot_files()))[0] == "cannot-tell"


def test_an_undecided_exit_matters_only_if_it_leaves_more_than_its_branch():
    for middle, kind in [("gpio input 3 && exit", "cannot-tell"),
                         ("setenv f exit; gpio input 3 && run f", "init")]:
        write("boot.scr", script_image(BOOT.format(middle).encode()))
        assert outcome("boot.scr", "-I", directory(boot_files()))[0] == kind


def test_a_boot_in_steps_is_judged_at_its_end():
    files = directory(boot_files(uImage=wrapped(zimage(), "kernel", load=0x40008000)))
    for arguments, kind in [("42000000 - 43000000", "kernel"), ("43000000", "stops")]:
        text = f"""load mmc 0 42000000 uImage; load mmc 0 43000000 board.dtb
                   iminfo 42000000 && bootm start {arguments}; bootm loados; bootm prep; bootm go"""
        write("boot.scr", script_image(text.encode()))
        assert outcome("boot.scr", "-I", files)[0] == kind


@pytest.mark.heavy
def test_what_stays_known_beside_an_unknown_holds_for_each_of_its_values():
    """The seeded scripts read board_rev, which is unknown, in place of two of their own variables."""
    texts = {f"s/{seed}": re.sub(r"\$\{(none|b)\}", "${board_rev}", Scripts(seed).script())
             for seed in range(150)}
    path = card_with({name: script_image(text.encode()) for name, text in texts.items()})
    unknown, *settled = (traces_of(path, [f"{start}load virtio 0:1 50000000 {name}; source 50000000"
                                          for name in texts])
                         for start in ("", "setenv board_rev w1; ", "setenv board_rev 10; "))
    followed = lost = 0
    for text, vague, *exact in zip(texts.values(), unknown, *settled):
        if vague["at_prompt"]:
            del vague["variables"]["bootcmd"]
            assert all(vague["variables"].items() <= trace["variables"].items() for trace in exact), text
            followed += 1
            lost += len(exact[0]["variables"]) - 2 > len(vague["variables"])
    assert followed > 100 and lost > 20
