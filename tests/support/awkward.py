"""Archives that try each of the kernel's rules. Everything lies in /t, which an earlier archive has made."""
import random
import stat

from . import pad
from .cpio import TRAILER, archive, compress, device, entry, file, directory, symlink, with_bootconfig

LONG_DIRECTORIES = ["t/" + "/".join(["d" * 250] * depth) for depth in range(1, 17)]


def name_of_length(length, letter):
    return LONG_DIRECTORIES[-1] + "/" + letter * (length - len(LONG_DIRECTORIES[-1]) - 1)


def respell(data, field, digits):
    return data[:6 + 8 * field] + digits + data[14 + 8 * field:]


def linked(name, data=b"", ino=7, **fields):
    return file(name, data, **{"ino": ino, "links": 2, **fields})


# Each rule is a directory of its own in one archive.
ENTRY_RULES = {
    "orphan": [file("t/orphan/a/lost", "x"), directory("t/orphan/a"), file("t/orphan/a/kept", "x"),
               file("t/orphan/a/kept/below", "x")],
    "names": [file("/t/names/absolute", "1"), file("../../t/names/up", "2"), file("./t//names/./dots", "3"),
              directory("t/names/real"), symlink("t/names/rel", "real"),
              symlink("t/names/abs", "/t/names/real"),
              file("t/names/rel/one", "4"), file("t/names/abs/two", "5"), file("t/names/abs/../three", "6"),
              symlink("t/names/loop", "loop"), file("t/names/loop/lost", "7"), directory("t/names/slash/"),
              file("t/names/file/", "8"), directory("t/names/rel/", 0o711),
              directory("t/names/slash/.", 0o701)],
    "component": [file("t/component/" + "a" * 255, "x"), file("t/component/" + "b" * 256, "x")],
    "padded": [file("t/padded/name" + "\0" * 40, "data"), file("t/padded/first\0second", "data")],
    "targets": [symlink("t/targets/longest", "a" * 4095), symlink("t/targets/lost", "a" * 4097),
                symlink("t/targets/nul", "abc\0"), symlink("t/targets/empty", "")],
    "data": [entry("t/data/dir", stat.S_IFDIR | 0o755, "data"), entry("t/data/pipe", stat.S_IFIFO, "data"),
             file("t/data/after", "x"), file("t/data/removed", "x"), entry("t/data/removed", 0o644)],
    "modes": [file("t/modes/setuid", "x", 0o6755, uid=1234, gid=70000),
              directory("t/modes/tmp", 0o1777, uid=5),
              entry("t/modes/pipe", stat.S_IFIFO | 0o640), entry("t/modes/sock", stat.S_IFSOCK | 0o750),
              device("t/modes/disk", 259, 70000, stat.S_IFBLK | 0o660, gid=6),
              symlink("t/modes/link", "setuid", uid=9, gid=10), entry("t/modes/wide", 0x10000 | 0o100644)],
    "digits": [respell(file("t/digits/upper"), 2, b"00000ABC"),
               respell(file("t/digits/bad"), 2, b"12zz0034")],
    "times": [file("t/times/late", mtime=0xFFFFFFFF), directory("t/times/twice", mtime=5000),
              directory("t/times/twice", mtime=6000), file("t/times/twice/later", mtime=7000)],
    "sums": [file("t/sums/good", "data", magic="070702"), file("t/sums/ignored", "data", checksum=1),
             symlink("t/sums/link", "good", magic="070702", checksum=1)],
    "links": [linked("t/links/a1", "first"), linked("t/links/a2"),
              linked("t/links/b1", ino=8), linked("t/links/b2", "last", ino=8),
              linked("t/links/c1", "long data", ino=9), linked("t/links/c2", "new", ino=9),
              linked("t/links/c3", ino=9, mode=0o600, uid=3, mtime=2000),
              linked("t/links/other-disk", "x", minor=1), linked("t/links/single", "x", links=1),
              symlink("t/links/s1", "a", ino=10, links=2), symlink("t/links/s2", "b", ino=10, links=2),
              device("t/links/d1", 1, 3, ino=7, links=2), device("t/links/d2", 1, 5, ino=7, links=2, uid=4),
              linked("t/links/none/first", ino=11), linked("t/links/lost", "data", ino=11),
              TRAILER, linked("t/links/after-trailer", "x")],
    "through": [linked("t/through/first", ino=15), file("t/through/victim", "old"),
                symlink("t/through/first", "victim"), linked("t/through/second", "new", ino=15)],
    "over": [linked("t/over/f1", "old", ino=20), linked("t/over/f2", ino=20), file("t/over/f1", "rewritten"),
             file("t/over/emptied", "old"), file("t/over/emptied"),
             directory("t/over/d"), file("t/over/d/stays"), directory("t/over/d", 0o700, uid=2),
             device("t/over/n", 1, 3), device("t/over/n", 1, 5, stat.S_IFCHR | 0o666, uid=2),
             symlink("t/over/s", "a"), symlink("t/over/s", "b"),
             symlink("t/over/lib", "d"), directory("t/over/lib"), file("t/over/lib/inside"),
             symlink("t/over/sf", "f1"), file("t/over/sf", "own"),
             directory("t/over/e"), file("t/over/e", "was a directory", mtime=3000),
             directory("t/over/full"), file("t/over/full/x"), file("t/over/full", "lost", 0o600, uid=8),
             directory("t/over/full2"), file("t/over/full2/x"), symlink("t/over/full2", "d", uid=7, gid=7),
             directory("t/over/full3"), file("t/over/full3/x"),
             device("t/over/full3", 1, 3, stat.S_IFCHR | 0o711),
             file("t/over/p", "x"), entry("t/over/p", stat.S_IFIFO | 0o600)],
}
# Too deep to extract below a scratch directory.
LONG_NAMES = [*map(directory, LONG_DIRECTORIES), file(name_of_length(4095, "k"), "kept"),
              file(name_of_length(4096, "l"), "lost")]


def entry_rules():
    return archive(*(item for name, items in ENTRY_RULES.items()
                     for item in [directory(f"t/{name}"), *items]))


def jumble(seed, count):
    """Directories in each of which random entries fight over a few names."""
    chance = random.Random(seed)

    def path():
        return "/".join(chance.choices("abc", k=chance.choice([1, 1, 1, 2, 2, 3])))

    def something(top):
        name = f"{top}/{path()}" + chance.choice(["", "", "", "", "", "", "/", "/."])
        mode = chance.choice([0o700, 0o755, 0o771])
        fields = {"uid": chance.randrange(9), "mtime": 1000 + chance.randrange(9),
                  "links": chance.choice([1, 2, 2]), "ino": chance.randrange(2)}
        return chance.choice([
            *[file(name, "x" * chance.randrange(3), mode, **fields)] * 4,
            *[directory(name, mode, **fields)] * 3,
            *[symlink(name, chance.choice([path(), f"/{top}/{path()}", "."]), **fields)] * 2,
            entry(name, stat.S_IFSOCK | mode, **fields), entry(name, mode, **fields)])

    tops = [f"t/jumble{i}" for i in range(count)]
    return b"".join(archive(directory(top), *(something(top) for _ in range(16))) for top in tops)


def one(name):
    return archive(file(f"t/{name}", name))


def misaligned(data):
    """Ends one byte past a multiple of 4."""
    return pad(data) + b"\0"


def good_segments():
    """Every joint that Linux accepts, for a buffer that is aligned so far."""
    return b"".join([
        bytes(64), one("after-nuls"),
        pad(misaligned(compress("gzip", one("gzip"))) + compress("xz", one("misaligned-member"))),
        one("plain-after-member"),
        compress("zstd", one("first") + bytes(8) + one("second") + file("t/no-trailer", "x")),
        compress("gzip", bytes(12) + one("leading-nuls")),
        compress("gzip", linked("t/across-1", "data")), compress("bzip2", linked("t/across-2") + TRAILER),
        compress("lz4", one("lz4")), bytes(4), compress("lzma", one("lzma")), compress("lzo", one("lzo")),
    ])


AFTER = one("after")
SPLIT = archive(file("t/split", "x" * 100))

# What follows a good plain archive; the kernel's message; our finding.
FAULTS = {
    "member-after-broken-padding": (lambda: b"\0" + compress("gzip", AFTER), "broken padding", "damaged"),
    "misaligned-plain-archive": (lambda: misaligned(compress("gzip", one("kept"))) + AFTER,
                                 "invalid magic at start of compressed archive", "damaged"),
    "member-ends-inside-entry": (lambda: compress("gzip", SPLIT[:160]) + compress("gzip", SPLIT[160:]),
                                 "junk at the end of compressed archive", "truncated"),
    "junk-in-member": (lambda: compress("gzip", one("kept") + b"junk" + AFTER),
                       "junk within compressed archive", "damaged"),
    "wrong-magic": (lambda: one("kept") + b"07070x" + AFTER[6:], "no cpio magic", "damaged"),
    "wrong-checksum": (lambda: archive(file("t/kept", "data", magic="070702", checksum=1), file("t/after")),
                       "bad data checksum", "checksum"),
    "member-straight-after-lz4": (lambda: compress("lz4", one("kept")) + compress("gzip", AFTER),
                                  ..., "damaged"),
    "cut-in-plain-data": (lambda: SPLIT[:160], None, "truncated"),
    "broken-bootconfig": (lambda: with_bootconfig(one("kept"), "a = 1\n", wrong_by=1),
                          "invalid magic at start of compressed archive", "damaged"),
}
