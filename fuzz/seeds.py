"""seeds.py PROGRAM DIRECTORY: fills DIRECTORY with files/, which inputs may name, and with seeds/TARGET/."""
import bz2
import gzip
import hashlib
import lzma
import shutil
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import disk_seeds
import dump_seeds
import fs_seeds
import volume_seeds

VECTORS = Path(__file__).resolve().parents[1] / "tests" / "vectors"
FIT = VECTORS / "fit"
AIC = VECTORS / "artinchip"
AIC_CURRENT = VECTORS / "artinchip-current"
CODECS = ["gzip", "bzip2", "lzma", "xz", "lzo", "lz4", "zstd"]
LARGEST = 24 << 10

LIST = r'''# every kind of entry
dir /dev 0755 0 0
nod /dev/console 0600 0 0 c 5 1
nod /dev/sda 0660 0 6 b 8 0
dir /bin 755 1000 1000
file /bin/busybox files/boot.txt 04755 0 0 /bin/sh /bin/ls
slink /init bin/sh 0777 0 0
slink /sbin ../bin 0777 0 0
file "/sbin/a \x41\"b" ${TMPDIR}/../files/board.dtb 0644 0 0 # a comment
pipe /fifo 0644 0 0
sock /socket 0644 0 0
'''
EARLY_LIST = "file /kernel/x86/microcode/GenuineIntel.bin files/boot.txt 0644 0 0\n"
ENV = "# a board\nbootdelay=3\nbootcmd=run a;\\\n bootm\nempty=\nbootdelay=1\npath=C:\\\\x\n"
SCRIPT = r'''# it's a script
a=1; setenv b "x ${a} $?" 'y;z' \; \
  && echo ${c:-d}
if test -e mmc 0 $b; then echo; elif false || true; then for i in 1 2; do echo $i; done; else bootm; fi
while false; do echo; done; until true; do echo; done
'''
COMMANDS = r'''load mmc 0:1 $fdt_addr_r board.dtb && fdt addr $fdt_addr_r; fdt resize 1000
load mmc 0#boot 2100000 overlay.dtbo; fdt apply 2100000 || reset; fdt set /chosen a "<1 2>"; fdt mknode / b
fdt get value m / model; fdt rm /chosen a; fdt header get n totalsize; fdt move $fdt_addr_r 2200000
if test -e mmc 0 uEnv.txt -a $n -gt 1; then load mmc 0 100000 uEnv.txt; env import -t -r 100000 $filesize; fi
if gpio input 5; then setenv a 1; elif itest.b *28 == 0; then a=2; else mw.w 10 1234 8; fi
for i in $board_name x; do setexpr a gsub "([a-z]+).?" "\\1" w1/w2; setexpr b fmt %02x 10; done
while itest $i -lt 3; do setexpr i $i + 1; done; part list mmc 0 -bootable l; part start mmc 0 boot s
mmc dev 0; mmc read 100 0 1; sf probe; sf read 400 boot; mtd read nor0 800 4 8
ubi part boot; ubi read 0 Image
load mmc 0 500000 Image.gz; unzip 500000 $loadaddr; cp.b 100 104 10; cmp 100 400 2; env default -a
load mmc 0 600000 multi.img; imxtract 600000 1 700000; load mmc 0 600000 nested.itb; source 600000:script
setenv f 'booti $loadaddr 3000000:10 $fdt_addr_r; exit 1'; run f; sysboot mmc 0 any 100 a.conf; bootm 600000#a
'''
EXTLINUX = '''menu title Boot
timeout 10
default b
label a
  menu label A
  linux ../Image
  append initrd=/root.cpio ${a} '$(b)'
  fdt /board.dtb
  fdtoverlays /overlay.dtbo /none
LABEL b
  kernel /Image#conf
  initrd /root.cpio
  ipappend 2
include board.dtb
label c
  fdtdir /
  kernel /nested.itb
'''
TREE = '''/dts-v1/;
/memreserve/ 0x1000 0x100;
/include/ "part.dtsi"
/ { #address-cells = <2>; #size-cells = <1>; compatible = "acme,board", "acme,soc"; model = "Board";
  chosen { bootargs = "console=ttyAMA0 rdinit=/init"; stdout-path = &uart; };
  memory@40000000 { device_type = "memory"; reg = <0 0x40000000 (1 << 28)>; };
  reserved-memory { #address-cells = <2>; #size-cells = <1>; ranges; tee { reg = <0 0x40400000 0x1000>; }; };
  uart: serial@0 { a = start: [00 ff] end:, /bits/ 16 <1 'c'>, <&uart &{/chosen}>; gone; };
  /omit-if-no-ref/ unused { blob = /incbin/("boot.txt", 1, 4); }; };
&uart { /delete-property/ gone; };
/delete-node/ &old;
'''
REPEATED_KEYS = '''{ "image": { "a": "}", /* "a": { */ 'a': [{ "\\"": 1, "\\"": 2 }] }, // "image":
  "image": {} }
'''
OVERLAY = '/dts-v1/;\n/plugin/;\n&uart { status = "okay"; x: child { p = <&x &other>; }; };\n'
NESTED = '''/dts-v1/;
/ { description = "nested"; totalsize = <0>; #address-cells = <1>;
  images {
    ramdisk { data = /incbin/("root.cpio.gz"); type = "ramdisk"; arch = "arm64"; os = "linux";
      compression = "none"; hash-1 { algo = "crc32"; }; hash-2 { algo = "md5"; }; };
    kernel { data = /incbin/("Image.gz"); type = "kernel"; arch = "arm64"; os = "linux"; compression = "gzip";
      load = <0x40400000>; entry = <0x40400000>; hash { algo = "sha1"; }; };
    fdt { data = /incbin/("board.dtb"); type = "flat_dt"; arch = "arm64"; compression = "none"; };
    env { data = /incbin/("env.img"); type = "firmware"; compression = "none"; };
    script { data = /incbin/("boot.scr"); type = "script"; compression = "none"; }; };
  configurations { default = "conf-1";
    conf-1 { kernel = "kernel"; ramdisk = "ramdisk"; fdt = "fdt"; loadables = "env"; }; }; };
'''


def patched(size: int, *patches: tuple[int, bytes]) -> bytes:
    data = bytearray(size)
    for offset, patch in patches:
        data[offset:offset + len(patch)] = patch
    return bytes(data)


def kernels() -> dict[str, bytes]:
    banner = b"Linux version 6.1.0 (seed) #1 SMP\n\0IKCFG_ST" + gzip.compress(b"CONFIG_RD_GZIP=y\n", mtime=0)
    banner += b"IKCFG_ED"
    sizes = struct.pack("<QQQ", 0, 0x20000, 10)
    return {
        "arm64": patched(256, (0, b"MZ"), (8, sizes), (56, b"ARM\x64"), (128, banner)),
        "riscv": patched(256, (8, sizes), (48, b"RISCV\0\0\0RSC\x05"), (128, banner)),
        "arm": patched(256, (36, struct.pack("<5I", 0x016f2818, 0, 256, 0x04030201, 0x45454545)),
                       (96, gzip.compress(banner, mtime=0))),
        "x86": patched(2048, (0x1f1, b"\2"), (0x1fe, b"\x55\xaa"), (0x202, b"HdrS\x0f\2"), (0x20e, b"\0\1"),
                       (0x211, b"\1"), (0x300, b"6.1.0 (seed)\0")),
    }


def dynamic_elf() -> bytes:
    """An arm64 program that is its own loader and library, with one symbol version of each kind."""
    header = struct.pack("<4s3B9xHHIQQQI6H", b"\x7fELF", 2, 1, 1, 3, 183, 1, 4, 64, 0, 0, 64, 56, 3, 0, 0, 0)
    segments = b"".join(struct.pack("<II6Q", kind, 7, at, at, at, size, size, 8)
                        for kind, at, size in [(3, 257, 6), (1, 0, 512), (2, 384, 128)])
    dynamic = struct.pack("<12Q", 5, 256, 1, 2, 14, 13, 29, 7, 0x6ffffffe, 288, 0x6ffffffc, 320)
    return patched(512, (0, header + segments), (256, b"\0/init\0/:/a:\0\0libc.so"), (384, dynamic),
                   (288, struct.pack("<2H4I2H2I", 1, 1, 2, 16, 0, 0, 0, 2, 13, 0)),
                   (320, struct.pack("<4H5I", 1, 0, 1, 1, 0, 20, 0, 13, 0)))


def ti_wrapped(payload: bytes) -> bytes:
    """A payload behind as much of a TI certificate as is read."""
    def der(tag: int, body: bytes) -> bytes:
        return bytes([tag, 0x82]) + struct.pack(">H", len(body)) + body

    size = struct.pack(">I", len(payload))
    integrity = der(6, b"") + der(4, hashlib.sha512(payload).digest()) + der(2, size)
    extension = bytes.fromhex("06092b0601040182260122") + der(4, der(0x30, integrity))
    return der(0x30, der(0x30, extension)) + payload


ROM_TYPES = ["sunxi_egon -B 200 -n board", "rksd -n rk3399", "rkspi -n rk3188", "rksd -n rk3588",
             "rkspi -n rk3568", "stm32image", "stm32imagev2", "omapimage -a 1", "omapimage -a 1 -n byteswap",
             "gpimage -a c000000", "zynqimage", "zynqmpimage -n files/spl", "socfpgaimage", "socfpgaimage_v1",
             "sfspl", *(f"mtk_image -a 201000 -n {settings}" for settings in (
                 "lk=1", "media=nor", "media=nand;nandinfo=2k+64", "media=snand;nandinfo=spim:2k+64"))]


def le32(*values: int) -> bytes:
    return struct.pack(f"<{len(values)}I", *values)


def unwritten_first_stages() -> list[bytes]:
    """Small images of the boot-ROM types that bootpack reads but does not write."""
    def ivt(version: int, at: int, dcd: int, csf: int, plugin: int = 0) -> tuple[int, bytes]:
        return at, bytes([0xd1, 0, 0x20, version]) + le32(0x1040 + 2 * at, 0, dcd, 0x1020 + at, 0x1000 + at,
                                                          csf, 0, 0x1000, 0x200, plugin)

    items = [(0x010303, 0x90, 0x538), (0x010101, 0x5c8, 0x25b), (0x010202, 0x840, 0x40)]
    return [patched(512, ivt(0x40, 0, 0x102c, 0x1100), (0x2c, b"\xd2\0\4\x40"), (0x100, b"\xd4\0\4\x41")),
            patched(512, ivt(0x40, 0, 0, 0, plugin=1), ivt(0x40, 0x80, 0, 0)),
            patched(512, ivt(0x41, 0, 0, 0x1100)),
            patched(512, (0, le32(0x1100, 0xb1, 0, 0x1014, 0, 0x101c, 0x1000, 0xb17219e9, 0, 0x200))),
            patched(0xa00, (0, b"TOC0.GLH"), (0x18, le32(3, 0xa00)),
                    *((0x30 + 0x20 * index, le32(*item)) for index, item in enumerate(items))),
            patched(512, (0, le32(*[0xea00000f] * 5, 512, 0xea00000f))),
            patched(512, (0, le32(*[0xc0902405] * 52, *[0xea00000f] * 5, 304, 0xea00000f))),
            patched(512, (0, le32(504, 0x40208800, 0xea00000f))), *partitioned_zynqs()]


def partitioned_zynqs() -> list[bytes]:
    """A Zynq-7000 and a ZynqMP image, each with a first stage and a partition that has an MD5."""
    def summed(count: int, *words: int) -> bytes:
        return le32(*words, *[0] * (count - len(words)), ~sum(words) & 0xffffffff)

    def image(lengths: list[int], first: list[int], second: list[int]) -> bytes:
        return patched(0xc10, (0x20, summed(10, 0xaa995566, 0x584c4e58, 0, 0, 0xb00, *lengths)),
                       (0x98, le32(0x9c0, 0, 0xffffffff)), (0xb8, le32(0xffffffff)),
                       (0x9c0, summed(15, 0x01020000, 2, 0x280)), (0xa00, summed(15, 16, 16, 16, *first)),
                       (0xa40, summed(15, 16, 16, 16, *second)), (0xc00, hashlib.md5(bytes(64)).digest()))

    return [image([64, 0, 0, 64, 1], [0, 0, 0x2c0], [0, 0, 0x2e0, 0x1010, 1, 0x300]),
            image([16, 16, 48, 48, 0x800], [0x290], [0, 0, 0, 0, 0, 0x2e0, 0x1010, 1, 0x300])]


def with_fwtool(data: bytes, kind: int) -> bytes:
    """OpenWrt's trailer: a signature (0) or metadata (1)."""
    data += bytes(8) + b"{}"
    return data + struct.pack(">4sIB3xI", b"FWx0", zlib.crc32(data) ^ 0xffffffff, kind, 26)


def with_tails(image: bytes) -> list[bytes]:
    md5, padded = hashlib.md5(image), image + bytes(-len(image) % 4096)
    return [with_fwtool(with_fwtool(padded, 1), 0), image + md5.digest(), padded + b"other" + b"\xff" * 507,
            image + md5.hexdigest().encode() + b"  image.bin\n" + b"\xff" * 64, padded * 2]


def as_rockchip(fit: bytes) -> bytes:
    """A FIT that was built with --align 512, without that padding in its device tree's size."""
    strings_at, strings_size = struct.unpack_from(">I16xI", fit, 12)
    return fit[:4] + struct.pack(">I", strings_at + strings_size) + fit[8:]


class Seeds:
    def __init__(self, program: Path, directory: Path) -> None:
        self.program = program
        self.directory = directory
        self.files = directory / "files"

    def run(self, *words: str) -> bytes:
        result = subprocess.run([self.program, *words], cwd=self.directory, capture_output=True,
                                env={"SOURCE_DATE_EPOCH": "1700000000", "TMPDIR": "files"})
        if result.returncode:
            sys.exit(f"{words} exited {result.returncode}:\n{result.stderr.decode(errors='replace')}")
        return result.stdout

    def build(self, words: str) -> bytes:
        return self.run("build", *words.split(), "-o", "-")

    def file(self, name: str, data: bytes) -> bytes:
        path = self.files / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        return data

    def add(self, target: str, *seeds: bytes) -> None:
        directory = self.directory / "seeds" / target
        directory.mkdir(parents=True, exist_ok=True)
        for seed in seeds:
            (directory / f"seed-{len(list(directory.iterdir()))}").write_bytes(seed)

    def add_files(self, target: str, directory: Path, pattern: str) -> None:
        paths = sorted(directory.glob(pattern))
        self.add(target, *(path.read_bytes() for path in paths if path.stat().st_size <= LARGEST))

    def add_text(self, target: str, text: str) -> None:
        self.add(target, text.encode(), text.replace("\n", "\r\n").encode("utf-16"))

    def copy_vectors(self) -> None:
        for directory in [*sorted(AIC_CURRENT.glob("*/in")), *sorted(AIC.glob("*/in"), reverse=True),
                          FIT / "src"]:
            for path in directory.rglob("*"):
                if path.is_file():
                    self.file(str(path.relative_to(directory)), path.read_bytes()[:LARGEST])
        for path in [*FIT.glob("keys/*"), *FIT.glob("*.itb"), *FIT.glob("*.dtb")]:
            self.file(str(path.relative_to(FIT)), path.read_bytes())
        self.file("kconfig", b'CONFIG_BASE=0x40000000\nCONFIG_NAME="x"\n# CONFIG_OTHER is not set\n')

    def texts(self) -> None:
        self.file("part.dtsi", b"/ { old: old { }; };\n")
        for target, name, text in [("list", "root.list", LIST), ("list", "early.list", EARLY_LIST),
                                   ("env-text", "board.env", ENV), ("source", "tree.dts", TREE),
                                   ("source", "overlay.dts", OVERLAY), ("source", "nested.its", NESTED)]:
            self.file(name, text.encode())
            self.add_text(target, text)
        self.add("script", SCRIPT.encode(), SCRIPT.replace("\n", "\r\n").encode(), b"fi; echo \"a\nb\n")
        self.file("added.dts", b'/dts-v1/; /plugin/; &{/} { added = "yes"; };')
        self.file("overlay.dtbo", self.build("dtb files/added.dts"))
        self.add("shell", SCRIPT.encode(), COMMANDS.encode(), *COMMANDS.encode().splitlines())
        self.add("extlinux", *(EXTLINUX.encode() + b"\n" * count for count in range(6)))
        self.add_files("source", FIT, "src/*.its")
        cases = (VECTORS / "source-cases.txt").read_bytes().splitlines()
        self.add("source", *(b"/dts-v1/;" + case for case in cases))
        self.add_files("env-text", AIC, "*/in/env.txt")
        self.add_files("config", AIC, "*/in/*.json")
        self.add_text("config", REPEATED_KEYS)
        for text in ("400000\n", "<0 0x80000000\n 0x1000>;\n", "0x100000002", "a string\n", '"a", [01]',
                     "<&{/signature} 1>", "{ a = <1>; }",
                     'key-dev {\n\talgo = "x";\n\tl: n { a = <&l>; };\n};\n'):
            self.add_text("cells", text)
        for name in ("dev.crt", "ec256.pem"):
            lines = (FIT / "keys" / name).read_text().splitlines()
            self.add_text("keys", "\n  ".join(lines))
            self.add("keys", "\\n".join(lines).encode(),
                     " ".join([lines[0], "Proc-Type: 4,ENCRYPTED", *lines[1:]]).encode())

    def streams(self) -> None:
        plain = self.file("root.cpio", self.build("initramfs files/root.list"))
        packed = [self.build(f"initramfs files/root.list --compress {codec}:1") for codec in CODECS]
        self.file("root.cpio.gz", packed[0])
        config = b"a.b = 1\n\0\0\0\0"
        self.add("initramfs", plain, *packed, plain + packed[0] + bytes(4) + packed[-1],
                 plain + config + struct.pack("<II", len(config), sum(config)) + b"#BOOTCONFIG\n",
                 self.build("initramfs files/root.list --early files/early.list --checksums"))
        framed = self.build("uimage files/root.cpio --type firmware --arch arm --compress lz4")[64:]
        filters: list[dict[str, int]] = [{"id": lzma.FILTER_ARM}, {"id": lzma.FILTER_LZMA2, "preset": 0}]
        self.add("codec", *packed, framed, *(stream * 2 for stream in [*packed, framed]), bz2.compress(b""),
                 lzma.compress(plain, filters=filters),
                 b"\x1f\x8b\x08\x1c" + bytes(6) + b"\2\0xxname\0comment\0" + packed[0][10:])

    def uboot_images(self) -> None:
        image = self.file("Image", kernels()["arm64"])
        self.add("kernel", *(image + path.read_bytes() for path in sorted(self.files.glob("root.cpio*"))))
        self.add("kernel", *kernels().values(), self.file("Image.gz", gzip.compress(image, mtime=0)))
        self.add("env", self.file("env.img", self.build("env files/board.env --size 256")),
                 self.build("env files/board.env --size 128 --redundant --big-endian --padding 0"))
        copy = self.build("env files/board.env --size 512 --redundant")
        newer, body = copy[:4] + b"\2" + copy[5:], b"\0" + copy[5:]
        self.add("env", copy + newer, copy + bytes(512) + newer, b"\xff" * 512 + newer,
                 struct.pack("<I", zlib.crc32(body)) + body)
        self.add("uimage", self.build("uimage files/boot.txt --type script --dialect rockchip"))
        multi = self.build("uimage files/Image files/root.cpio.gz files/board.dtb --load 0x40400000")
        self.add("uimage", self.file("boot.scr", self.build("uimage files/boot.txt --type script")),
                 self.file("multi.img", multi),
                 self.build("uimage files/Image --compress gzip --load 0x40400000 --name seed"),
                 self.build("uimage files/root.cpio --type ramdisk --arch arm"),
                 (FIT / "fdt-legacy.img").read_bytes())
        self.add("fit", self.file("nested.itb", self.build("fit files/nested.its")),
                 self.build("fit files/nested.its --position 0x800"))
        self.add("disk", *disk_seeds.disks(copy, (self.files / "boot.scr").read_bytes()))
        self.file("flash.dts", dump_seeds.PARTITIONS)
        self.add("dump", *dump_seeds.dumps(multi, self.build("dtb files/flash.dts"),
                                           [copy + newer, *kernels().values()]))
        self.add("ext", *fs_seeds.ext((self.files / "boot.scr").read_bytes()))
        self.add("squashfs", *fs_seeds.squashfs((self.files / "boot.scr").read_bytes()))
        self.add("fat", volume_seeds.fat(12, copy), volume_seeds.fat(32, copy))
        self.add("ubi", *volume_seeds.ubi(copy))
        self.add("sparse", volume_seeds.sparse(volume_seeds.fat(12, copy)))
        self.add("named-fs", *volume_seeds.named())
        self.add("elf", dynamic_elf())
        rockchip = as_rockchip(self.build("fit files/nested.its --external --align 512"))
        self.add("fit", rockchip, *with_tails(rockchip))
        self.add("uimage", *with_tails(multi), *with_tails(gzip.compress(multi, mtime=0)))
        self.add("ticert", ti_wrapped((self.files / "board.dtb").read_bytes()))
        self.add_files("fit", FIT, "*.itb")
        for target, pattern in [("dtb", "src/*.dtb"), ("dtb", "rsa.keys.dtb"), ("keys", "*.keys.dtb"),
                                ("keys", "keys/dev.crt"), ("keys", "keys/aeskey.bin")]:
            self.add_files(target, FIT, pattern)

    def first_stages(self) -> None:
        self.file("spl", bytes(range(1, 256)))
        for kind in ROM_TYPES:
            self.run("mkimage", "-T", *kind.split(), "-d", "files/spl", "files/first-stage")
            self.add("boot-rom", (self.files / "first-stage").read_bytes())
        pieces = [(self.files / name).read_bytes() for name in ("first-stage", "boot.scr", "spl", "env.img")]
        self.add("boot-rom", b"".join(piece + b"\xff" * (-len(piece) % 512) for piece in pieces),
                 *unwritten_first_stages())

    def uboot_binaries(self) -> None:
        code = (b"\xb8\0\0\xea\0\0\0\0bootcmd=boot\0bootdelay=2\0a=b\0\0rsa,modulus\0"
                b"U-Boot SPL 2024.04 (Apr 02 2024 - 10:00:00)\0").ljust(128, b"\1")
        dtb = self.file("control.dtb", (FIT / "rsa.keys.dtb").read_bytes())
        self.file("dtbs.its", b'''/dts-v1/; / { description = "DTBs"; images { a {
            data = /incbin/("control.dtb"); type = "flat_dt"; compression = "none"; }; }; };''')
        several = self.build("fit files/dtbs.its --external")
        binaries = [code + dtb, code + dtb + code, code + several, code + gzip.compress(several, mtime=0)]
        self.add("uboot", *binaries, gzip.compress(code + dtb, mtime=0))
        self.add("keys", *binaries)
        self.add("optee", struct.pack("<4sBBH5I", b"OPTE", 1, 0, 0, 8, 0, 0x1000, 64, 4) + bytes(12),
                 struct.pack("<4sBBH5I", b"OPTE", 2, 1, 0, 1, 0, 0x1000, 0, 64))

    def aic_images(self) -> None:
        self.add_files("aicboot", AIC, "*/out/*.aic")
        self.add_files("aicfw", AIC, "*/out/*.img")
        boot = "aicboot files/env.img --load 0x103000 --pbp files/boot.txt"
        self.add("aicboot", self.file("two.aic", self.build(f"{boot} --two-stages")))
        self.add("aicnand", self.file("flash.bin", self.build(f"{boot} --page-table 2048")),
                 self.build(f"{boot} --page-table 4096"),
                 self.build(f"{boot} --page-table 2048 --four-copies")[:136 << 10])
        self.file("firmware.img", next(AIC.glob("04-*/out/*.img")).read_bytes())
        self.add("aicnand", self.build(f"{boot} --page-table 2048 --two-copies")[:16 << 10])
        for target, pattern in [("aicboot", "*/out/*.aic"), ("aicfw", "*/out/*.img"), ("fit", "*/in/*.itb"),
                                ("aicprivate", "08-*/out/*.bin"), ("elf2itb", "*/in/*.elf"),
                                ("config", "*/in/image_cfg.json")]:
            self.add_files(target, AIC_CURRENT, pattern)
        self.file("long-" * 25, b"a name for an extended header")
        for form in ("gnu", "pax"):
            self.add("tar",
                     subprocess.check_output(["tar", "-cH", form, "long-" * 25, "boot.txt"], cwd=self.files))

    def unpacked_directories(self) -> None:
        unpacked = self.files / "unpacked"
        for name in ["nested.itb", "rsa.itb", "cipher-named-iv.itb", "multi.img", "env.img", "root.cpio",
                     "two.aic", "flash.bin", "firmware.img", "board.dtb"]:
            self.run("unpack", f"files/{name}", str(unpacked / name))
        for path in sorted(unpacked.rglob("*")):
            if path.suffix in (".json", ".its", ".dts", ".txt", ".list") and not path.is_symlink():
                self.add("manifest" if path.name == "manifest.json" else "repack",
                         bytes(path.relative_to(unpacked)) + b"\n" + path.read_bytes())

    def request(self) -> None:
        self.run("sign", "files/rsa.itb", "--key", "files/keys/dev.crt", "--write-digests", "files/request")
        subprocess.run("openssl pkeyutl -sign -inkey keys/dev.key -pkeyopt digest:sha256 "
                       "-in request/1.digest -out request/1.sig".split(), cwd=self.files, check=True)
        self.add_files("request", self.files, "request/request.json")


def main() -> None:
    program, directory = (Path(word).resolve() for word in sys.argv[1:])
    for name in ("files", "seeds"):
        shutil.rmtree(directory / name, ignore_errors=True)
    seeds = Seeds(program, directory)
    for step in (seeds.copy_vectors, seeds.texts, seeds.streams, seeds.uboot_images, seeds.aic_images,
                 seeds.first_stages, seeds.uboot_binaries, seeds.unpacked_directories, seeds.request):
        step()


if __name__ == "__main__":
    main()
