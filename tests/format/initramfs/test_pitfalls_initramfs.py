"""Ways in which an initramfs has cost people a day, each with a twin that is clean."""
import os
import re
from pathlib import Path

from support import bootpack, cpio, linux, pad, run, write
from support.cpio import archive, compress, file, directory

TINY = archive(file("init", "#!/bin/sh\n", 0o755))


def findings(image):
    return bootpack("ls", "--json", image).json["findings"]


def rebuilt(image, *words):
    bootpack("build", "initramfs", image, *words, "-o", "twin")
    return "twin"


def test_pitfall_11_an_lz4_frame_is_named_and_the_builder_writes_legacy_lz4():
    [finding] = findings(write("image", compress("lz4 -1", TINY)))
    assert finding["id"] == "initramfs-codec-variant" and "lz4 -l" in finding["remedy"]
    assert findings(rebuilt("image", "--compress", "lz4")) == []
    assert Path("twin").read_bytes()[:4] == compress("lz4 -l", TINY)[:4]


def test_pitfall_12_the_segment_and_the_xz_setting_at_fault_are_named():
    for command, cause in (("xz -1", "CRC64"), ("xz --check=crc32 --delta --lzma2=preset=1", "delta")):
        [finding] = findings(write("image", TINY + compress(command, TINY)))
        assert "segment 2" in finding["message"] and cause in finding["message"]
    assert findings(rebuilt("image", "--compress", "xz")) == []
    assert "CRC32" in run("xz", "--list", "twin").out


def test_pitfall_14_a_missing_parent_is_named_and_the_builder_adds_it():
    finding, empty = findings(write("image", archive(file("a/b/c", "data"))))
    assert empty["id"] == "nothing-done"
    assert finding["id"] == "initramfs-entries-lost" and "a/b/c" in finding["message"]
    assert cpio.names("image") == []
    assert findings(rebuilt("image")) == [] and cpio.names("twin") == ["a", "a/b", "a/b/c"]


def test_pitfall_16_every_segment_is_extracted_and_other_bytes_are_named():
    twin = pad(archive(directory("kernel"), file("kernel/ucode")), 512) + compress("gzip", TINY) + compress(
        "zstd", archive(file("module")))
    said = bootpack("extract", write("twin", twin), "-C", "out").err
    assert re.findall(r"\[([a-z-]+)\]$", said, re.M) == ([] if os.geteuid() == 0 else ["extract-owner"])
    assert sorted(linux.on_disk("out")) == ["init", "kernel", "kernel/ucode", "module"]
    write("image", twin + b"vendor")
    assert f"offset {len(twin):#x}" in bootpack("extract", "image", "-C", "out", status=1).err


def test_pitfall_19_host_details_do_not_leak_and_diff_names_the_field():
    for top, mtime in (("one", 2000), ("two", 3000)):
        os.utime(write(f"{top}/init", "same"), (mtime, mtime))
        write(f"{top}.cpio", run("cpio", "-o", "-H", "newc", cwd=top, stdin=b"init\n").bytes)
        bootpack("build", "initramfs", top, "-o", f"{top}.img", env={"SOURCE_DATE_EPOCH": "1000"})
    assert "time" in bootpack("diff", "one.cpio", "two.cpio", status=1).out
    assert Path("one.img").read_bytes() == Path("two.img").read_bytes()
