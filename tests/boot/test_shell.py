"""The interpreter against the real shell: the same output, variables, loads and memory.

BOOTPACK_SCRIPT_SEEDS, as FIRST:COUNT, names other seeds.
"""
import os
import re

import pytest

from support.hush import script_image
from support.shell import VARIABLES, WAITS, Board, Scripts, card_with, extlinux_conf, searched_card, traces_of

FIRST, COUNT = map(int, os.environ.get("BOOTPACK_SCRIPT_SEEDS", "0:60").split(":"))
SEEDS = range(FIRST, FIRST + COUNT)
pytestmark = pytest.mark.boot


def marked(lines):
    return [line.replace("\r", "") for line in "\n".join(lines).split("\n") if line.startswith("@")]


def file_loads(trace):
    return [load for load in trace["loads"] if load["kind"] == "file"]


def real_variables(board):
    text = "\n".join(board.lines("printenv " + " ".join(VARIABLES)))
    entries = re.split(rf"(?m)^(?=(?:{'|'.join(VARIABLES)})=|## Error)", text + "\n")
    return dict(entry[:-1].split("=", 1) for entry in entries if entry and not entry.startswith("## Error"))


def compare_script(board, lines, trace):
    assert trace["at_prompt"], trace["reason"]
    assert marked(trace["output"]) == marked(lines)
    assert {name: value.replace("\r", "") for name, value in trace["variables"].items()
            if name in VARIABLES} == real_variables(board)
    assert [load["size"] for load in file_loads(trace) if load["loaded"]] == [
        int(line.split()[0]) for line in lines if re.match(r"\d+ bytes read", line)]
    for load in trace["loads"]:
        assert "crc" not in load or load["crc"] == board.crc(load["address"], load["size"]), load


def compare_labels(board, lines, trace):
    assert trace["at_prompt"], trace["reason"]
    assert ("shows a menu" in trace["reason"]) == (WAITS in lines)
    assert [load["name"].replace("\r", "") for load in file_loads(trace)] == [
        line.removeprefix("Retrieving file: ") for line in lines if line.startswith("Retrieving file: ")]
    assert len(trace["boots"]) == sum("Bad Linux ARM64 Image magic" in line for line in lines)
    assert trace["variables"].get("bootargs", "").replace("\r", "") == real_variables(board).get("bootargs",
                                                                                                 "")


def test_seeded_scripts_and_labels_do_what_the_real_shell_does():
    scripts = {f"s/{seed}": Scripts(seed).script() for seed in SEEDS}
    confs = {f"x/{seed}": extlinux_conf(seed) for seed in SEEDS}
    card = card_with({**{path: script_image(text.encode()) for path, text in scripts.items()},
                      **{path: text.encode() for path, text in confs.items()},
                      "more.conf": b"label more\nkernel /large\ndefault more\n"})
    commands = [f"load virtio 0:1 50000000 {path}; source 50000000; echo @ status $?" for path in scripts]
    commands += [f"setenv bootargs; setenv fdtfile base.dtb; setenv fdtoverlay_addr_r 52100000; "
                 f"sysboot virtio 0:1 any 50000000 /{path}" for path in confs]
    traces = traces_of(card, commands)
    differences = []
    with Board(card) as board:
        board.command("virtio scan")
        for (path, text), command, trace in zip({**scripts, **confs}.items(), commands, traces):
            lines = board.lines(command)
            try:
                (compare_script if path in scripts else compare_labels)(board, lines, trace)
            except AssertionError as difference:
                differences.append(f"{path}:\n{text}\n{difference}")
    loads = sum(len(trace["loads"]) for trace in traces)
    boots = sum(len(trace["boots"]) for trace in traces)
    print(f"{len(traces)} runs with {loads} loads and {boots} boot commands")
    assert not differences, f"{len(differences)} differ; the shortest is {min(differences, key=len)}"
    assert loads > 8 * COUNT


def test_the_search_goes_in_the_real_order():
    """It is distro boot's on Debian's U-Boot, and standard boot's on a current one."""
    disks = [searched_card(seed) for seed in SEEDS[:max(3, min(COUNT // 20, 10))]]
    found = 0
    with Board(*disks) as board:
        board.command("virtio scan")
        has_distro_boot = "not defined" not in board.command("printenv virtio_boot")
        search = "devnum={}; run virtio_boot" if has_distro_boot else "bootflow scan -b virtio{}"
        for number, disk in enumerate(disks):
            trace, = traces_of(disk, ["setenv fdtfile none; " + search.format(0)])
            lines = board.lines(search.format(number))
            kernels = [load["name"] for load in trace["loads"] if load["command"].startswith("kernel")]
            assert kernels == re.findall(r"Retrieving file: (\S+kernel)", "\n".join(lines))
            assert marked(trace["output"]) == marked(lines)
            found += len(kernels) + len(marked(lines))
    assert found >= len(disks)
