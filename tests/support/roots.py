"""Root file systems with one mistake or harmless variation each, and what became of their /init on Linux.

A root is {path: contents}: bytes or text for an executable file, (contents, mode), or a Link. Each verdict is
None if /init ran to its end, or else the id of the error that `check` has to give.
"""
import os
import posixpath
import struct
from functools import lru_cache
from pathlib import Path

from . import cpio, read, run, samples
from .elf import ARM, HARD_FLOAT, SOFT_FLOAT, STATUS, X86_64, elf

LOADER = "/lib/ld-linux-aarch64.so.1"
MULTIARCH = "lib/aarch64-linux-gnu"
LIBRARY, INTERPRETER, FORMAT = "init-library", "init-interpreter", "init-format"
EXIT = f"exit {STATUS}\n"


class Link(str):
    pass


def entries(root, prefix="", inodes=None):
    """A root's cpio entries. With `inodes` to remember them in, equal files become hard links."""
    made, result = {""}, []

    def add_parents(path):
        parent = posixpath.dirname(path)
        if parent not in made:
            add_parents(parent)
            made.add(parent)
            result.append(cpio.directory(parent))

    for name, contents in root.items():
        if contents is None:
            continue
        add_parents(prefix + name)
        data, mode = contents if isinstance(contents, tuple) else (contents, 0o755)
        if isinstance(contents, Link):
            result.append(cpio.symlink(prefix + name, contents))
        elif inodes is None:
            result.append(cpio.file(prefix + name, data, mode))
        else:
            is_new = (data, mode) not in inodes
            number = inodes.setdefault((data, mode), len(inodes) + 1)
            result.append(cpio.file(prefix + name, data if is_new else b"", mode, ino=number, links=2))
    return result


def archive(root):
    return cpio.archive(*entries(root))


def ld_so_cache(*paths, flags=0x0a03):
    """glibc's format, for libraries of arm64 by default. The loader searches it by halves, from Z to A."""
    table, strings = b"", b""
    for path in sorted(paths, key=posixpath.basename, reverse=True):
        at = 48 + 24 * len(paths) + len(strings)
        table += struct.pack("<4IQ", flags, at + path.rindex("/") + 1, at, 0, 0)
        strings += path.encode() + b"\0"
    return b"glibc-ld.so.cache1.1" + struct.pack("<IIB19x", len(paths), len(strings), 2) + table + strings


def scripts(busybox):
    """`busybox` is a root that has it, with its C library."""
    shell = {**busybox, "bin/sh": Link("busybox"), "usr/bin/env": Link("../../bin/busybox")}
    whole, libc = busybox["bin/busybox"], f"{MULTIARCH}/libc.so.6"

    def script(line, end="\n", **more):
        return {**shell, "init": line + end + EXIT, **{name.replace("_", "/"): v for name, v in more.items()}}

    def nested(count):
        names = ["init", *(f"s{n}" for n in range(1, count))]
        return {"end": elf(), **{name: f"#!/{after}\n" for name, after in zip(names, names[1:] + ["end"])}}

    return {
        "sh": (None, script("#!/bin/sh")),
        "spaces and an option": (None, script("#! \t/bin/sh  -e \t")),
        "relative interpreter": (None, script("#!bin/sh")),
        "applet": (None, script("#!/bin/busybox sh")),
        "applet by its path": (None, script("#!/bin/busybox /bin/ash")),
        "init is a link": (None, {**script("", sbin_start="#!/bin/sh\n" + EXIT), "init": Link("sbin/start")}),
        "executable for others only": (None, {**shell, "init": ("#!/bin/sh\n" + EXIT, 0o001)}),
        "CRLF in a comment": (None, script("#!/bin/sh\n# a\r")),
        "env": (None, script("#!/usr/bin/env sh")),
        "env with a path": (None, script("#!/usr/bin/env /sbin/sh", sbin_sh=Link("/bin/busybox"))),
        "env past a file that is not executable": (
            None, script("#!/usr/bin/env ash", bin_ash=("", 0o644), usr_bin_ash=Link("/bin/busybox"))),
        "five scripts": (None, nested(5)),
        "six scripts": (INTERPRETER, nested(6)),
        "CRLF": (INTERPRETER, script("#!/bin/sh", "\r\n")),
        "CRLF after a space": (INTERPRETER, script("#!/bin/sh ", "\r\n")),
        "CRLF after an option": (INTERPRETER, script("#!/bin/sh -e", "\r\n")),
        "CRLF after an applet": (INTERPRETER, script("#!/bin/busybox sh", "\r\n")),
        "CRLF after env": (INTERPRETER, script("#!/usr/bin/env sh", "\r\n")),
        "no bash": (INTERPRETER, script("#!/bin/bash")),
        "bash is BusyBox": (INTERPRETER, script("#!/bin/bash", bin_bash=Link("busybox"))),
        "no such applet": (INTERPRETER, script("#!/bin/busybox hush")),
        "applet and option": (INTERPRETER, script("#!/bin/busybox sh -e")),
        "no env": (INTERPRETER, script("#!/bin/env sh")),
        "env finds nothing": (INTERPRETER, script("#!/usr/bin/env bash")),
        "env does not search sbin": (
            INTERPRETER, script("#!/usr/bin/env ash", sbin_ash=Link("/bin/busybox"))),
        "env does not search /usr/local": (
            INTERPRETER, script("#!/usr/bin/env ash", usr_local_bin_ash=Link("/bin/busybox"))),
        "env and option": (INTERPRETER, script("#!/usr/bin/env sh -e")),
        "env finds a program without its library": (
            LIBRARY, script("#!/usr/bin/env tool", bin_tool=elf("libx.so", interpreter=LOADER))),
        "link to the build host": (INTERPRETER, script("#!/bin/sh", bin_sh=Link("/home/me/bin/busybox"))),
        "link that became a file": (FORMAT, script("#!/bin/sh", bin_sh="busybox")),
        "only #!": (FORMAT, script("#! ")),
        "empty line first": (FORMAT, script("\n#!/bin/sh")),
        "UTF-16": (FORMAT, {**shell, "init": ("#!/bin/sh\n" + EXIT).encode("utf-16")}),
        "empty": (FORMAT, {**shell, "init": ""}),
        "shell cut short": (FORMAT, script("#!/bin/sh", bin_busybox=whole[:len(whole) // 2])),
        "no C library": (LIBRARY, {**script("#!/bin/sh"), libc: None}),
        "C library cut short": (FORMAT, {**script("#!/bin/sh"), libc: busybox[libc][:500000]}),
        "shell is not executable": ("init-not-executable", script("#!/bin/sh", bin_busybox=(whole, 0o644))),
    }


def programs(loader):
    def program(contents):
        return {"init": elf(interpreter=LOADER), LOADER[1:]: contents}

    return {
        "static": (None, {"init": elf(kind=2, base=0x400000)}),
        "static, 32 bits": (None, {"init": elf(machine=ARM, flags=HARD_FLOAT, kind=2, base=0x400000)}),
        "static and cut short": (FORMAT, {"init": elf()[:100]}),
        "object file": (FORMAT, {"init": elf(kind=1)}),
        "library as init": (FORMAT, {"init": elf(entry=False)}),
        "for x86": ("init-arch", {"init": elf(machine=X86_64)}),
        "loader is a dangling link": (INTERPRETER, program(Link("ld-2.36.so"))),
        "loader is not executable": ("init-not-executable", program((loader, 0o644))),
        "loader is text": (FORMAT, program("aarch64-linux-gnu/ld-linux-aarch64.so.1")),
        "loader is a script": (FORMAT, {**program("#!/end\n" + "#" * 99), "end": elf()}),
        "loader for x86": ("init-arch", program(elf(machine=X86_64))),
    }


def libraries(libc, path, root, **abi):
    """For the dynamic loader at `path` of `root`. `abi` is for elf(), and `libc` picks the verdicts."""
    def lib(*needed, **more):
        return elf(*needed, **{**abi, **more})

    def case(verdict, files, needed=("liba.so",), **more):
        """A verdict may name the C libraries with which /init runs."""
        if isinstance(verdict, set):
            verdict = None if libc in verdict else LIBRARY
        return verdict, {**root, "init": lib(*needed, interpreter=path, **more), **files}

    a, b, foreign = lib(), lib(soname="libb.so"), elf(machine=X86_64)
    needs_b, two = lib("libb.so"), ["liba.so", "libb.so"]
    cases = {
        "in /lib": case(None, {"lib/liba.so": a}),
        "in /usr/lib": case(None, {"usr/lib/liba.so": a}),
        "not executable": case(None, {"lib/liba.so": (a, 0o444)}),
        "through a link": case(None, {"lib/liba.so": Link("/opt/liba.so.1.2"), "opt/liba.so.1.2": a}),
        "by its path": case(None, {"opt/liba.so": a}, ["/opt/liba.so"]),
        "that need each other": case(None, {"lib/liba.so": needs_b, "lib/libb.so": lib("liba.so")}),
        "RPATH": case(None, {"opt/liba.so": a}, rpath="/none:/opt"),
        "RUNPATH": case(None, {"opt/liba.so": a}, runpath="/opt/"),
        "RPATH of the build host": case(None, {"lib/liba.so": a}, rpath="/home/me/lib"),
        "loaded for another": case(None, {"opt/liba.so": needs_b, "opt/libb.so": b}, two, runpath="/opt"),
        "a library's $ORIGIN": case(
            None, {"lib/liba.so": lib("libb.so", rpath="$ORIGIN/a"), "lib/a/libb.so": b}),
        "a library's ${ORIGIN}": case(
            {"glibc", "musl"}, {"lib/liba.so": lib("libb.so", runpath="${ORIGIN}/../x"), "x/libb.so": b}),
        "missing preload": case(None, {"lib/liba.so": a, "etc/ld.so.preload": "/lib/none.so\n"}),
        "missing": case(LIBRARY, {}),
        "missing one level down": case(LIBRARY, {"lib/liba.so": needs_b}),
        "under another version": case(LIBRARY, {"lib/liba.so.1.2": lib(soname="liba.so")}),
        "dangling link": case(LIBRARY, {"lib/liba.so": Link("liba.so.1.2")}),
        "link that became a file": case(LIBRARY, {"lib/liba.so": "liba.so.1.2", "lib/liba.so.1.2": a}),
        "in /opt": case(LIBRARY, {"opt/liba.so": a}),
        "in /lib64": case(LIBRARY, {"lib64/liba.so": a}),
        "only in ld.so.conf": case(LIBRARY, {"opt/liba.so": a, "etc/ld.so.conf": "/opt\n"}),
        "by a path of the build host": case({"uclibc"}, {"lib/liba.so": a}, ["/home/me/liba.so"]),
        "for x86": case(LIBRARY, {"lib/liba.so": elf(machine=X86_64, wide="machine" in abi)}),
        "in /usr/local/lib": case({"musl"}, {"usr/local/lib/liba.so": a}),
        "in musl's path file": case({"musl"}, {"opt/liba.so": a, "etc/ld-musl-arm.path": "/x\n/opt:/lib\n"}),
        "not in musl's path file": case({"glibc", "uclibc"}, {"usr/lib/liba.so": a,
                                                              "etc/ld-musl-arm.path": "/lib\n"}),
        "part of musl": case({"musl"}, {}, ["libutil.so.7"]),
        "behind a foreign one": case({"glibc", "uclibc"}, {"lib/liba.so": foreign, "usr/lib/liba.so": a}),
        "behind a linker script": case({"uclibc"}, {"lib/liba.so": "INPUT(-lb)", "usr/lib/liba.so": a}),
        "RPATH is inherited": case(None, {"lib/liba.so": needs_b, "opt/libb.so": b}, rpath="/opt"),
        "RUNPATH is inherited": case({"musl", "uclibc"}, {"lib/liba.so": needs_b, "opt/libb.so": b},
                                     runpath="/opt"),
        "RPATH beside RUNPATH": case(LIBRARY, {"opt/liba.so": a}, rpath="/opt", runpath="/none"),
        "the program's $ORIGIN": case(LIBRARY, {"opt/liba.so": a}, rpath="$ORIGIN/opt"),
        "beside the program's $ORIGIN": case({"glibc", "uclibc"}, {"opt/liba.so": a}, rpath="$ORIGIN/x:/opt"),
    }
    if libc != "glibc":
        return cases
    versioned = {"lib/liba.so": lib(soname="liba.so", defines=["A_1"])}
    if "machine" in abi:
        soft = lib(flags=SOFT_FLOAT)
        return {"soft float": case(LIBRARY, {"lib/liba.so": soft}),
                "behind soft float": case(None, {"lib/liba.so": soft, "usr/lib/liba.so": a}),
                "multiarch": case(None, {"usr/lib/arm-linux-gnueabihf/liba.so": a})}
    return {
        **cases,
        "multiarch": case(None, {f"usr/{MULTIARCH}/liba.so": a}),
        "another multiarch": case(LIBRARY, {"usr/lib/arm-linux-gnueabihf/liba.so": a}),
        "for the processor": case(None, {"lib/tls/liba.so": a}),
        "RPATH with $LIB": case(None, {f"opt/{MULTIARCH}/liba.so": a}, rpath="/opt/$LIB"),
        "cached": case(None, {"opt/liba.so": a, "etc/ld.so.cache": ld_so_cache("/opt/liba.so", "/z.so")}),
        "stale cache": case(None, {"lib/liba.so": a, "etc/ld.so.cache": ld_so_cache("/opt/liba.so")}),
        "not in the cache": case(LIBRARY, {"opt/liba.so": a, "etc/ld.so.cache": ld_so_cache("/opt/libb.so")}),
        "loaded under its soname": case(None, {"lib/liba.so": b}, two),
        "a program as a library": case(LIBRARY, {"lib/liba.so": lib(kind=2, base=0x400000)}),
        "version": case(None, versioned, needs=[("liba.so", "A_1")]),
        "newer version": case(LIBRARY, versioned, needs=[("liba.so", "A_2")]),
        "weak version": case(None, versioned, needs=[("liba.so", "A_2", "weak")]),
        "newer C library": case(LIBRARY, {}, ["libc.so.6"], needs=[("libc.so.6", "GLIBC_2.38")]),
    }


def below(directory):
    return {str(path.relative_to(directory)): Link(os.readlink(path)) if path.is_symlink() else read(path)
            for path in sorted(Path(directory).rglob("*")) if path.is_symlink() or path.is_file()}


@lru_cache
def cases(tiny_root):
    """{name: (verdict, root)}. BOOTPACK_LIBCS may name a directory with roots for musl and uClibc."""
    busybox = {name: contents for name, contents in below(tiny_root).items() if name != "init"}
    armhf = "lib/arm-linux-gnueabihf/ld-linux-armhf.so.3"
    groups = {
        "script": scripts(busybox),
        "program": programs(busybox[f"{MULTIARCH}/ld-linux-aarch64.so.1"]),
        "glibc": libraries("glibc", LOADER, busybox),
        "armhf": libraries("glibc", "/" + armhf,
                           {armhf: run("bsdtar", "-xOf", samples.ARMHF / "initrd.gz", "-q", armhf).bytes},
                           machine=ARM, flags=HARD_FLOAT),
    }
    for libc, path in [("musl", "/lib/ld-musl-arm.so.1"), ("uclibc", "/lib/ld-uClibc.so.0")]:
        if "BOOTPACK_LIBCS" in os.environ:
            root = below(Path(os.environ["BOOTPACK_LIBCS"], libc))
            groups[libc] = libraries(libc, path, root, machine=ARM, flags=SOFT_FLOAT)
    return {f"{group}: {name}": case for group, members in groups.items() for name, case in members.items()}
