"""Images of every format with random contents, options and nesting, and what was put into them."""
import json
import random
from dataclasses import dataclass, field
from pathlib import Path

from . import aic, bootpack, run, write
from .samples import KEYS

SIGNING = ("--key-dir", KEYS, "--key", aic.RSA)
# Around the units in which the formats pad, and the pieces in which data is read.
SIZES = [16, 17, 19, 255, 256, 257, 511, 512, 2047, 2048, 2049, 4096, 65537]
FILE_NAMES = ["a", "init", "two words", 'q"uote', "back\\slash", "#hash", "${HOME}", "中文", "new\nline", "-",
              "n" * 200]
LINUX_CODECS = ["none", "gzip", "zstd:1", "xz:1", "lz4", "lzo", "lzma:1", "bzip2:1"]
CONTAINERS = ["fit", "uimage", "initramfs", "aicboot", "aicnand", "aicfw"]
FORMATS = [*CONTAINERS, "env", "dtb"]


@dataclass
class Made:
    file: Path
    parts: dict = field(default_factory=dict)  # from each path, through all layers, to the bytes put there
    leaves: list = field(default_factory=list)  # the paths of those that are no images
    exact: bool = True  # an edit that is undone leaves no trace

    def hold(self, name, inner):
        self.parts[name] = inner.file.read_bytes()
        self.parts.update({f"{name}/{path}": data for path, data in inner.parts.items()})
        self.leaves += [f"{name}/{path}" for path in inner.leaves] if inner.parts else [name]
        self.exact &= inner.exact


class Maker:
    """Makes files in the working directory. The same seed gives the same ones."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.count = 0

    def path(self):
        self.count += 1
        return Path(f"made-{self.count}")

    def maybe(self, *words):
        return words if self.random.random() < 0.5 else ()

    def word(self, letters="abcxyz019_-"):
        self.count += 1
        return f"n{''.join(self.random.choices(letters, k=self.random.randrange(8)))}.{self.count}"

    def line(self):
        letters = "ab =;$#\"'é中"
        return f"<{''.join(self.random.choices(letters, k=self.random.randrange(12, 60)))}>".encode()

    def data(self):
        size = self.random.choice([*SIZES, self.random.randrange(16, 9000)])
        return b"raw:" + self.random.randbytes(size - 4)

    def payload(self, depth):
        if depth > 0 and self.random.random() < 0.6:
            return self.image(self.random.choice(FORMATS), depth - 1)
        return Made(write(self.path(), self.data()))

    def image(self, format, depth):
        made = Made(self.path())
        getattr(self, format)(made, depth)
        return made

    def build(self, made, *words):
        bootpack("build", *words, "-o", made.file, "--timestamp", self.random.randrange(1 << 31))

    def env(self, made, depth):
        made.parts = {self.word(): self.line() for _ in range(self.random.randint(1, 4))}
        made.leaves = list(made.parts)
        text = b"".join(b"%s=%s\n" % (name.encode(), value) for name, value in made.parts.items())
        self.build(made, "env", write(self.path(), text), "--size", self.random.choice([1000, 2048, 16384]),
                   *self.maybe("--redundant"), *self.maybe("--big-endian"), *self.maybe("--padding", 0))

    def dtb(self, made, depth):
        source = "/dts-v1/;"
        for _ in range(self.random.randint(1, 3)):
            nodes, name = [self.word() for _ in range(self.random.randrange(4))], self.word()
            value = made.parts["/".join([*nodes, name])] = self.data()[:300]
            source += "/ {" + "".join(f"{node} {{" for node in nodes) + f"{name} = [{value.hex()}];"
            source += "};" * (len(nodes) + 1)
        made.leaves = list(made.parts)
        room = self.maybe("-p", 100)
        made.exact = not room
        run("dtc", "-q", "-o", made.file, "-O", "dtb", *room, stdin=source.encode())

    def initramfs(self, made, depth):
        root = self.path()
        for name in self.random.sample(FILE_NAMES, self.random.randint(1, 3)):
            name = "/".join([*(self.word() for _ in range(self.random.randrange(3))), name])
            inner = self.payload(depth)
            write(root / name, inner.file.read_bytes()).chmod(self.random.choice([0o600, 0o644, 0o755]))
            made.hold(name, inner)
        (root / "link").symlink_to(self.word())
        codec = self.random.choice(["none", self.random.choice(LINUX_CODECS)])
        made.exact &= codec == "none"
        self.build(made, "initramfs", root, "--compress", codec, *self.maybe("--checksums"),
                   *self.maybe("--owner", "12:34"), *self.maybe("--align", 64))

    def uimage(self, made, depth):
        inners = [self.payload(depth) for _ in range(self.random.randint(1, 3))]
        for number, inner in enumerate(inners):
            made.hold(str(number) if len(inners) > 1 else "data", inner)
        self.build(made, "uimage", *(inner.file for inner in inners), "--type",
                   "multi" if len(inners) > 1 else "filesystem",
                   "--arch", self.random.choice(["arm", "riscv"]),
                   "--load", self.random.randrange(1 << 32), *self.maybe("--name", self.word('a "\\é')))

    def fit(self, made, depth):
        images, names = "", [self.word() for _ in range(self.random.randint(1, 3))]
        for name in names:
            inner = self.payload(depth)
            made.hold(name, inner)
            algorithm = self.random.choice(["sha256", "sha384", "sha512"])
            images += (f'{name} {{ data = /incbin/("{inner.file}"); type = "firmware"; compression = "none";'
                       f' hash-1 {{ algo = "{algorithm}"; }};'
                       + "".join(self.maybe('hash-2 { algo = "crc32"; };')) + "};")
        signing = self.maybe("--key-dir", KEYS)
        signature = ('signature { algo = "sha256,rsa2048"; key-name-hint = "dev";'
                     ' sign-images = "loadables"; };')
        source = (f'/dts-v1/; / {{ description = "random"; images {{ {images} }}; configurations {{'
                  f' default = "c"; c {{ loadables = {json.dumps(names)[1:-1]};'
                  f' {signature if signing else ""} }}; }}; }};')
        layout = self.random.choice([(), (), ("-E",), ("--align", 512), ("--position", 8192)])
        made.exact &= not layout  # a FIT does not record its alignment
        self.build(made, "fit", write(self.path(), source), *layout, *signing)

    def aicboot(self, made, depth, *options):
        staged = self.maybe("--two-stages")
        loader = self.payload(depth)
        made.hold("stage-2/loader" if staged else "loader", loader)
        for area in ["pbp", *self.maybe("private")]:
            inner = self.payload(0)
            made.hold(f"stage-1/{area}" if staged else area, inner)
            options += (f"--{area}", inner.file)
        self.build(made, "aicboot", loader.file, "--load", self.random.randrange(1 << 20) * 256, *staged,
                   *options, *self.maybe("--key", aic.RSA), *self.maybe("--anti-rollback", 7),
                   *(() if staged else self.maybe("--profile", "spec")))

    def aicnand(self, made, depth):
        self.aicboot(made, 0, "--page-table", 4096, *self.maybe("--four-copies"))
        made.parts = {f"boot/{path}": data for path, data in made.parts.items()}
        made.leaves = list(made.parts)

    def aicfw(self, made, depth):
        sections = {"target": {}, "updater": {}}
        for section in ["target", *self.random.choices(list(sections), k=self.random.randrange(3))]:
            name, inner = self.word("abc"), self.payload(depth)
            made.hold(f"{section}/{name}", inner)
            sections[section][name] = (aic.component(str(inner.file), name) if section == "target"
                                       else aic.component(str(inner.file), ram="0x1000"))
        config = aic.config(**sections, media=self.random.choice(["spi-nor", "mmc"]), size="64m",
                            partitions={name: {"size": "16m"} for name in sections["target"]})
        aic.build(config)
        Path(aic.IMAGE).rename(made.file)
