"""An edit is refused, or changes only what it names. unit/test_self_check.c shows the check failing."""
import gzip
import re
import struct
from pathlib import Path

import pytest

from support import aic, bootpack, edit, flip, read, run, write
from support.fdt import Tree
from support.fit import EPOCH, source
from support.legacy import debian_uimage, ours
from support.random_images import FORMATS, SIGNING, Maker
from support.readers import along, parts
from support.samples import KEYS
from support.trailers import TRAILERS, without

STATES = ["sound", "damaged", "odd"]


class Editor(Maker):
    through_sources = False

    def initramfs(self, made, depth):
        """unpack leaves an archive's files as they are."""
        super().initramfs(made, 0 if self.through_sources else depth)

    def maybe(self, *words):
        """The page table's reader knows the vendor's form."""
        return () if words[0] in ("--profile", "--four-copies") else super().maybe(*words)

    def uimage(self, made, depth):
        """The first of several parts counts as a kernel, whose compression is then judged."""
        inners = [self.payload(0), *(self.payload(depth) for _ in range(self.random.randrange(3)))]
        inners = inners if len(inners) > 1 else [self.payload(depth)]
        for number, inner in enumerate(inners):
            made.hold(str(number) if len(inners) > 1 else "data", inner)
        write(made.file, debian_uimage("-T", "multi" if len(inners) > 1 else "filesystem",
                                       parts=[read(inner.file) for inner in inners]))

    def kernel(self, made, depth):
        tree = self.image("dtb", 0)
        header = bytes(0x24) + struct.pack("<3I", 0x016f2818, 0, 4096)
        write(made.file, header.ljust(4096, b"k") + read(tree.file))
        made.hold("dtb", tree)

    def damage(self, data, made):
        """Changes a bit of a part where it can be found, and else of any byte; or cuts the end off."""
        stored = [data.find(made.parts[leaf]) for leaf in made.leaves if made.parts[leaf] in data]
        how = self.random.choice(["part", "part", "anywhere", "cut"])
        if how == "cut":
            return data[:-self.random.randrange(1, 200)]
        at = self.random.choice(stored) + 5 if stored and how == "part" else self.random.randrange(len(data))
        return data[:at] + bytes([data[at] ^ 1 << self.random.randrange(8)]) + data[at + 1:]

    def oddity(self, data, format):
        """The image with something around it, and a function that checks that and takes it off again."""
        def undump(new):
            assert len(new) == size
            return new

        def untail(new):
            assert new.endswith(other)
            return new[:-len(other)]

        size, other = (len(data) // 65536 + 2) * 65536, b"other" + self.data() + b"data"
        trailer = self.random.choice(list(TRAILERS))
        choices = [(TRAILERS[trailer](data), lambda new: without(trailer, new)),
                   (data.ljust(size, b"\xff"), undump), (data + other, untail),
                   (gzip.compress(data), gzip.decompress)]
        if format == "initramfs":  # Linux takes all else for damage
            choices = [(data.ljust(size, b"\0"), lambda new: undump(new).rstrip(b"\0") + bytes(16))
                       if data.startswith(b"0707") else (data, bytes)]
        elif format in ("kernel", "env", "aicnand"):  # which are not sought inside compressed data
            choices.pop()
        return self.random.choice(choices)


def try_reading(data, path):
    try:
        return along(data, path)
    except Exception:  # the readers make no effort for damage
        return None


def edit_sources(part, old, new):
    """Changes a part in the innermost sources that have it: as a file, a variable or a property."""
    files = sorted((path for path in Path("work").rglob("*") if ".bootpack" not in path.parts
                    and path.is_file() and not path.is_symlink()), key=lambda path: -len(path.parts))
    name = part.split("/")[-1]
    assignment = re.compile(rf"\b{re.escape(name)} = [^;]*;".encode())
    for path in files:
        text = read(path)
        if text == old or (path.name == "env.txt" and old in text):
            return write(path, text.replace(old, new))
        if path.name == "tree.dts" and assignment.search(text):
            return write(path, assignment.sub(f"{name} = [{new.hex()}];".encode(), text))
    return None


def attempt(command, path, old, new):
    if command == "replace":
        return bootpack("replace", "-o", "new", *SIGNING, "--", "old", path, write("part", new), status=None)
    unpacked = bootpack("unpack", "old", "work", status=None)
    if unpacked.status != 0 or not edit_sources(path, old, new):
        return None
    return bootpack("repack", "work", "-o", "new", *SIGNING, status=None)


def check_random_edit(format, state, command, seed):
    editor = Editor(f"{format} {state} {command} {seed}")
    editor.through_sources = command == "repack"
    made = editor.image(format, 1)
    path = editor.random.choice(made.leaves)
    sound = data = read(made.file)
    expected, unwrap = along(sound, path), bytes
    new = editor.line() if made.parts[path].startswith(b"<") else b"\0" + editor.data()[:300 + seed * 999]
    if state == "odd":
        data, unwrap = editor.oddity(sound, format)
    elif state == "damaged":
        data = editor.damage(sound, made)
        # Damage that no checksum shows is carried along. Damage that one shows must not be.
        expected = try_reading(data, path) or expected
    write("old", data)
    result = attempt(command, path, expected[path], new)
    if result is None or result.status != 0:
        assert state == "damaged", result and result.text
        assert not Path("new").exists() and read("old") == data
    else:
        assert along(unwrap(read("new")), path) == {**expected, path: new}


CASES = [(format, state, command) for format in [*FORMATS, "kernel"] for state in STATES
         for command in ("replace", "repack") if (format, command) != ("kernel", "repack")]


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=[pytest.mark.slow, pytest.mark.heavy])
                                          for seed in range(2, 10))])
@pytest.mark.parametrize("format, state, command", CASES)
def test_a_random_edit_is_refused_or_leaves_the_other_parts(format, state, command, seed):
    check_random_edit(format, state, command, seed)


def damaged_fit(payload=b"the kernel's bytes"):
    run("mkimage", "-q", "-f", source("", kernel=write("kernel", payload)), "good.fit", env=EPOCH)
    return flip("good.fit", read("good.fit").index(payload) + len(payload) - 1, "bad.fit")


def errors(*words):
    result = bootpack(*words, "-o", "new", "--json", status=1)
    assert not Path("new").exists()
    return result.ids("error")


def test_damage_to_another_part_stops_an_edit_until_it_is_waived():
    words = "replace", damaged_fit(), "ramdisk-1", write("part", "a ramdisk")
    assert errors(*words) == {"hash-mismatch"}
    bootpack(*words, "-o", "new", "--allow", "hash-mismatch")
    assert bootpack("verify", "new", "--json", status=1).ids("error") == {"hash-mismatch"}


def test_replacing_the_damaged_part_is_a_repair():
    bootpack("replace", damaged_fit(), "kernel-1", "kernel", "-o", "new")
    assert parts(read("new")) == parts(read("good.fit"))
    bootpack("unpack", "bad.fit", "work")
    write("work/kernel-1.bin", read("kernel"))
    bootpack("repack", "work", "-o", "new")
    assert parts(read("new")) == parts(read("good.fit"))


def test_one_crc_over_several_parts_is_not_repaired_by_one_of_them():
    image = debian_uimage("-T", "multi", parts=[b"first", b"second"])
    words = "replace", flip(write("good", image), len(image) - 1, "bad"), "0", write("part", "other")
    assert errors(*words) == {"uimage-data-crc"}
    bootpack(*words, "-o", "new", "--allow", "uimage-data-crc")
    assert parts(read("new")) == {"0": b"other", "1": b"secone"}


def test_a_damaged_boot_stage_is_edited_only_with_a_waiver():
    bootpack("build", "aicboot", write("loader", "l" * 999), "--pbp", write("pbp", "p" * 99), "-o", "good")
    words = "replace", flip("good", read("good").index(b"lll"), "bad"), "pbp", "loader"
    assert errors(*words) == {"aic-checksum", "aic-md5"}
    bootpack(*words, "-o", "new", "--allow", "aic-checksum", "--allow", "aic-md5")
    aic.stages(read("new"))


def test_a_new_loader_does_not_repair_its_stages_header():
    bootpack("build", "aicboot", write("loader", "l" * 999), "--load", "0x40302010", "-o", "good")
    damaged = flip("good", read("good").index(struct.pack("<I", 0x40302010)), "bad")
    assert "aic-checksum" in errors("replace", damaged, "loader", write("other", "o" * 999))


def test_a_damaged_holder_stops_signing_and_a_request():
    run("mkimage", "-q", "-f", source(), "inner.fit", env=EPOCH)
    image = debian_uimage("-T", "multi", parts=[read("inner.fit"), b"other"])
    words = "sign", flip(write("good", image), len(image) - 1, "bad"), "0", "--key", KEYS / "dev.key"
    assert errors(*words) == {"uimage-data-crc"}
    bootpack(*words, "--write-digests", "request", status=1)
    assert not Path("request").exists()


def test_hashes_that_were_never_filled_in_do_not_stop_signing():
    run("dtc", "-q", "-O", "dtb", "-o", "plain.fit", source())
    bootpack("sign", "plain.fit", "--key-dir", KEYS, "-o", "new")
    assert parts(read("new"))


def test_sources_that_make_a_faulty_image_are_refused_and_may_fix_one():
    run("mkimage", "-q", "-f", source(""), "good.fit", env=EPOCH)
    bootpack("unpack", "good.fit", "work")
    edit("work/image.its", 'kernel = "kernel-1"', 'kernel = "kernel-2"')
    assert errors("repack", "work") == {"dangling-reference"}
    bootpack("repack", "work", "-o", "faulty.fit", "--allow", "dangling-reference")
    bootpack("unpack", "faulty.fit", "again")
    edit("again/image.its", 'kernel = "kernel-2"', 'kernel = "kernel-1"')
    bootpack("repack", "again", "-o", "new")
    assert (Tree("new") / "configurations").children[0]["kernel"] == b"kernel-1\0"


def test_mkimage_still_recomputes_hashes_on_request():
    assert "hash-renewed" in ours("mkimage", "-F", damaged_fit()).err
    assert parts(read("bad.fit"))["kernel-1"] == b"the kernel's byter"


@pytest.mark.parametrize("format", FORMATS)
def test_an_edit_that_changes_nothing_says_so(format):
    editor = Editor(f"{format} unchanged")
    made = editor.image(format, 0)
    path = made.leaves[0]
    words = "-o", "new", "--json", *SIGNING
    for data, same in ((made.parts[path], True), (editor.line(), False)):
        result = bootpack("replace", *words, "--", made.file, path, write("part", data))
        assert ("nothing-done" in result.ids("note")) == same
    bootpack("unpack", made.file, "work")
    assert "nothing-done" in bootpack("repack", "work", *words).ids("note")
