"""Plausible mistakes and harmless variations. None says which it is: the boot decides that.

Each has the forms that it applies to, and a pattern for the words that name it as a cause.
"""
import gzip
import struct
from collections import namedtuple

from support import filler
from support.boots import elf

from .board import RAM
from .design import KIB, MIB, Source, compress, dtc, overlay, piped, stand_in, tree_source

Change = namedtuple("Change", "name apply cause forms arches")
CHANGES = []
FIT, LEGACY, MULTI, ANY = ("fit",), ("uimage", "multi"), ("multi",), ("fit", "fit", "uimage", "multi")
CODECS = ["gzip", "lzma", "lz4", "zstd", "bzip2", "lzo"]
COMPRESSION = "compress|" + "|".join(CODECS)
COLLISION = "overwrit|on top of|overlap|takes memory|moves"


def change(cause, forms=FIT, arch=None):
    def register(function):
        arches = [arch] if arch else ["arm64", "arm"]
        CHANGES.append(Change(function.__name__, function, cause, forms, arches))
    return register


def side_image(d, pick):
    """One of the images that go with a kernel."""
    return pick([d.with_ramdisk, d.with_ramdisk, lambda: d.tree, lambda: d.tree, d.with_loadable])()


def move(d, image, address):
    image["load"] = address
    if image is d.images.get("blob"):
        d.intent.loadables = {address: data for data in d.intent.loadables.values()}


def flip(image, offset):
    return image[:offset] + bytes([image[offset] ^ 0x10]) + image[offset + 1:]


def rename(nodes, old, new):
    items = [(new if name == old else name, node) for name, node in nodes.items()]
    nodes.clear()
    nodes.update(items)


def second_board(d, compatible="acme,other", name="other"):
    d.add("fdt-2", dtc(tree_source(name, compatible=compatible), "-@"), "flat_dt", load=d.tree["load"])
    d.configurations["conf-2"] = {**d.configuration, "fdt": "fdt-2"}
    return d.configurations["conf-2"]


def make_noload(d, codec):
    d.kernel.update(type="kernel_noload", load=0, entry=0)
    d.set_kernel(d.intent.kernel, codec)


# Labels

@change("^$", ANY)
def nothing(d, pick):
    pass


@change("`(type|os|arch|compression|load|entry)`|description")
def kernel_property_left_out(d, pick):
    d.kernel[pick(["type", "os", "arch", "compression", "load", "entry", "description"])] = None


@change("`(type|os|arch|compression)`|compatible")
def other_property_left_out(d, pick):
    side_image(d, pick)[pick(["type", "os", "arch", "compression", "description"])] = None


@change("description")
def description_left_out(d, pick):
    pick([d.root, d.configuration])["description"] = None


@change("type")
def kernel_type(d, pick):
    d.kernel["type"] = pick(["firmware", "standalone", "ramdisk", "kernal", "Kernel", "multi", "filesystem"])


@change("type")
def other_type(d, pick):
    side_image(d, pick)["type"] = pick(["firmware", "filesystem", "kernel", "fdt", "dtb", "initrd", "tee",
                                        "flat_dt", "ramdisk", "script"])


@change("type", ("uimage",))
def uimage_type(d, pick):
    d.kernel["type"] = pick(["firmware", "standalone", "ramdisk", "filesystem"])


@change(r"\bos\b|system", ANY)
def kernel_os(d, pick):
    d.kernel["os"] = pick(["u-boot", "Linux", "netbsd", "freebsd", "qnx", "arm-trusted-firmware"] +
                          ["linx", "android"] * (d.form == "fit"))


@change(r"\bos\b|system")
def other_os(d, pick):
    side_image(d, pick)["os"] = pick(["u-boot", "linux", "LINUX", "none", "freebsd"])


@change("arch|labelled", ANY)
def kernel_arch(d, pick):
    d.kernel["arch"] = pick(["arm", "arm64", "riscv", "mips", "x86_64"] +
                            ["aarch64", "armv7"] * (d.form == "fit"))


@change("arch|labelled")
def other_arch(d, pick):
    side_image(d, pick)["arch"] = pick(["arm", "arm64", "aarch64", "x86", "sandbox"])


@change("arch|labelled")
def every_arch(d, pick):
    label = pick(["arm", "arm64", "aarch64", "riscv"])
    for image in d.images.values():
        image["arch"] = label


@change("load|entry")
def address_notation(d, pick):
    name = pick(["load", "entry"])
    notation = pick(['"{:#x}"', "<0 {:#x}>", "/bits/ 64 <{:#x}>", "<{:#x} 0>"])
    d.kernel[name] = Source(notation.format(d.kernel[name]))


@change("^$")
def two_address_cells(d, pick):
    d.root["#address-cells"] = pick([2, None])
    for name in ("load", "entry"):
        d.kernel[name] = Source(f"<0 {d.kernel[name]:#x}>")


@change("^$")
def private_properties(d, pick):
    pick([d.root, d.kernel, d.tree, d.configuration])[pick(["vendor,version", "rollback-index"])] = 7


# Compression

@change(COMPRESSION, ANY)
def kernel_codec(d, pick):
    d.set_kernel(d.intent.kernel, pick(CODECS))


@change(COMPRESSION, ANY)
def kernel_codec_mislabelled(d, pick):
    d.set_kernel(d.intent.kernel, pick(["none", "gzip", "gzip", "lzma", "xz", "zstd"]))
    d.kernel["compression"] = pick(["none", "none", "gzip", "lzma", "lz4"])


@change(COMPRESSION)
def kernel_codec_misspelt(d, pick):
    codec, label = pick([("gzip", "gz"), ("xz", "xz"), ("zstd", "zst"), ("gzip", "GZIP"), ("none", "no")])
    d.set_kernel(d.intent.kernel, codec)
    d.kernel["compression"] = label


@change(COMPRESSION, ANY)
def kernel_codec_options(d, pick):
    codec, *command = pick([("lz4", "lz4", "-l"), ("lz4", "lz4", "-BD", "-B4"), ("lz4", "lz4", "-9", "-BX"),
                            ("lz4", "lz4", "--no-frame-crc"), ("zstd", "zstd", "-19"), ("lzo", "lzop", "-9"),
                            ("zstd", "zstd", "--no-check"), ("gzip", "gzip", "-9n"), ("bzip2", "bzip2", "-1"),
                            ("lzma", "lzma", "-1")])
    d.kernel.update(data=piped(d.intent.kernel, *command), compression=codec)


@change(COMPRESSION, ANY)
def kernel_stream_with_tail(d, pick):
    d.set_kernel(d.intent.kernel, pick(CODECS))
    d.kernel["data"] += pick([struct.pack("<I", len(d.intent.kernel)), bytes(512)])


@change(COMPRESSION, ANY)
def kernel_stream_cut(d, pick):
    d.set_kernel(d.intent.kernel, pick(["gzip", "gzip", "lzma", "lz4", "zstd"]))
    d.kernel["data"] = d.kernel["data"][:-pick([100, 1000])]


@change(COMPRESSION, ANY)
def kernel_in_two_streams(d, pick):
    codec, kernel = pick(["gzip", "gzip", "lz4", "bzip2"]), d.intent.kernel
    d.kernel.update(data=compress(kernel[:4096], codec) + compress(kernel[4096:], codec), compression=codec)


@change(COMPRESSION, ANY)
def kernel_compressed_twice(d, pick):
    d.store(d.kernel, compress(d.intent.kernel, "gzip"), "gzip")


@change(COMPRESSION + "|compatible")
def tree_compressed(d, pick):
    d.store(d.tree, d.tree["data"], pick(["gzip", "gzip", "lzma", "lz4"]))


@change(COMPRESSION + "|compatible")
def tree_codec_mislabelled(d, pick):
    stored, label = pick([("gzip", "none"), ("none", "gzip"), ("gzip", None)])
    d.tree.update(data=compress(d.tree["data"], stored), compression=label)


@change("times|compatible")
def padded_tree_compressed(d, pick):
    d.store(d.tree, dtc(tree_source(), "-p", pick(["4096", "65536", "1000000"])), "gzip")


@change(COMPRESSION)
def ramdisk_labelled_compressed(d, pick):
    d.with_ramdisk()["compression"] = pick(["gzip", "xz", "lz4"])


@change(COMPRESSION + "|times")
def loadable_compressed(d, pick):
    image = d.with_loadable()
    data = d.intent.loadables[image["load"]] = image["data"] + bytes(pick([0, 0, 100 * KIB]))
    d.store(image, data, pick(["gzip", "lzma"]))


# The wrong file

@change("ELF|uImage|header|zboot|device tree", ANY)
def wrong_file_as_kernel(d, pick):
    wrapped = struct.pack(">I60x", 0x27051956) + d.intent.kernel
    zboot = b"MZ\0\0zimg" + bytes(0x30) + b"\xcd\x23\x82\x81" + filler(4096)
    d.store(d.kernel, pick([elf() + filler(4096), wrapped, zboot, d.tree["data"]]), d.kernel["compression"])


@change("arch|built for", ANY)
def kernel_of_other_arch(d, pick):
    d.store(d.kernel, stand_in("arm" if d.arch == "arm64" else "arm64", 8 * KIB), d.kernel["compression"])


@change("tree|empty", ("fit", "fit", "multi"))
def wrong_file_as_tree(d, pick):
    d.tree["data"] = pick([tree_source().encode(), d.tree["data"][:1000], d.intent.kernel])


@change("empty|no data")
def empty_file(d, pick):
    pick([d.kernel, d.tree]).update(data=b"", compression="none")


@change("uImage")
def ramdisk_still_wrapped(d, pick):
    d.with_ramdisk()["data"] = struct.pack(">I60x", 0x27051956) + d.intent.ramdisk


@change("tree", ("fit", "fit", "multi"))
def tree_with_room_or_tail(d, pick):
    d.tree["data"] = pick([dtc(tree_source(), "-p", "4096"), d.tree["data"] + bytes(64)])


@change("2 MiB|large")
def tree_large(d, pick):
    d.tree.update(data=dtc(tree_source(body=f'big {{ data = "{"x" * pick([MIB // 2, 2 * MIB])}"; }};')))
    d.tree["hash-1"]["algo"] = "crc32"


# Addresses

@change("entry", ANY)
def entry_elsewhere(d, pick):
    load = d.kernel["load"]
    d.kernel["entry"] = pick([0, load + 0x40, load + 0x40, load + 0x800000, 0x80008000])


@change("multiple|align|mov", ANY)
def kernel_load_shifted(d, pick):
    d.load_kernel_at(d.kernel["load"] + pick([0x8000, 0x80000, 0x100000, 0x40]))


@change("RAM", ANY)
def kernel_outside_ram(d, pick):
    d.load_kernel_at(pick([0x80008000, 0x80200000, 0x10008000 + 0xb0000000, 0x8000, RAM.stop - 0x1000]))


@change("RAM")
def other_outside_ram(d, pick):
    move(d, side_image(d, pick), pick([0x83000000, 0x88000000, 0xc0000000]))


@change("RAM|load")
def load_of_zero(d, pick):
    pick([d.with_ramdisk, d.with_ramdisk, lambda: d.tree])().update(load=0, entry=0)


@change("U-Boot", ANY)
def kernel_near_top_of_ram(d, pick):
    d.load_kernel_at(RAM.stop - pick([4, 8, 24, 64, 128]) * MIB)


@change("U-Boot")
def other_near_top_of_ram(d, pick):
    move(d, side_image(d, pick), RAM.stop - pick([8, 24, 64, 128]) * MIB)


@change("align|multiple")
def other_load_unaligned(d, pick):
    move(d, side_image(d, pick), 0x45000000 + pick([4, 4, 8, 0x40, 2]))


@change("align|multiple", ANY)
def image_address_unaligned(d, pick):
    d.address += pick([4, 4, 8, 0x40])


@change(COLLISION)
def other_on_kernel(d, pick):
    move(d, side_image(d, pick), d.kernel["load"] + pick([0, 0x1000, -0x400]))


@change(COLLISION)
def other_just_behind_kernel(d, pick):
    end = d.kernel["load"] + len(d.intent.kernel)
    move(d, side_image(d, pick), end - end % 0x1000 + pick([0x1000, 0x8000, 0x20000]))


@change(COLLISION)
def others_on_each_other(d, pick):
    d.with_ramdisk()["load"] = 0x44000000
    d.tree["load"] = 0x44000000 + pick([0, 0x400, -0x400, 0x4000, -0x1000, -0x8000])


@change(COLLISION)
def loadable_on_other(d, pick):
    victim = pick([d.with_ramdisk(), d.tree])
    victim["load"] = 0x45000000
    d.with_loadable(0x45000000 + pick([0, 0x200, 0x1000, 0x10000]))


@change(COLLISION, ANY)
def image_read_to_kernel_load(d, pick):
    d.address = d.kernel["load"] + pick([0, 0, 0x1000, -0x40, -0x1000, 0x20000, MIB])


@change(COLLISION)
def image_read_to_other_load(d, pick):
    image = side_image(d, pick)
    move(d, image, 0x45000000)
    d.address = 0x45000000 + pick([0, 0x400, -0x1000, 0x10000])


@change(COLLISION + "|RAM", ANY, "arm64")
def kernel_header_of_older_linux(d, pick):
    size = len(d.intent.kernel)
    d.set_kernel(stand_in("arm64", size, pick([None, None, 0]), 0x80000, pick([0, 2, 0xa])))
    d.load_kernel_at(d.kernel["load"] + pick([0, 0x80000]))
    if d.form == "fit":
        d.tree["load"] = pick([d.tree["load"], 0x40300000, 0x40080000 + 0x180000])


@change(COLLISION, ANY, "arm64")
def kernel_with_large_bss(d, pick):
    d.set_kernel(stand_in("arm64", len(d.intent.kernel), pick([3, 40, 70]) * MIB))


@change("BOOTM_LEN|limit", ANY)
def kernel_large(d, pick):
    d.address, d.tree["load"] = 0x60000000, None
    if d.ramdisk:
        d.ramdisk["load"] = None
    size = pick([9, 9, 17, 65]) * MIB
    start = bytearray(stand_in(d.arch, 8 * KIB, size))
    d.intent.kernel = bytes(start) + bytes(size - len(start))
    d.kernel.update(data=gzip.compress(d.intent.kernel, 6, mtime=0), compression="gzip")
    d.work += size


@change("overwrit|mov|noload", ANY)
def noload(d, pick):
    make_noload(d, "none")


@change("noload|times", ("fit", "fit", "uimage"))
def noload_compressed(d, pick):
    if pick([False, True]):
        size = pick([MIB // 2, 3 * MIB])
        d.intent.kernel = stand_in(d.arch, 8 * KIB, size + 64 * KIB).ljust(size, b"\0")
    make_noload(d, "gzip")


@change("noload|`load`|`entry`|entry point|overwrit|mov")
def noload_addresses(d, pick):
    load = d.kernel["load"]
    make_noload(d, "none")
    d.kernel.update(pick([{"load": None, "entry": None}, {"load": load}, {"load": load, "entry": load}]))


@change("overwrit|mov|noload")
def noload_large(d, pick):
    d.intent.kernel = stand_in(d.arch, pick([MIB, 2 * MIB + 4 * KIB]))
    d.kernel["hash-1"]["algo"] = "crc32"
    make_noload(d, "none")
    if pick([False, True]):
        d.images["kernel"] = d.images.pop("kernel")


# Configurations

@change("kernel|fdt|ramdisk|loadables|compatible")
def reference_misspelt(d, pick):
    d.with_ramdisk()
    d.with_loadable()
    d.configuration[pick(["kernel", "fdt", "ramdisk", "loadables"])] += "-1"


@change("kernel|fdt|dtb|ramdisk|initr|loadable")
def role_misnamed(d, pick):
    d.with_ramdisk()
    d.with_loadable()
    rename(d.configuration, *pick([("ramdisk", "initrd"), ("ramdisk", "initramfs"), ("fdt", "dtb"),
                                   ("kernel", "linux"), ("loadables", "loadable"), ("ramdisk", "ramdisc")]))


@change("uses ramdisk|device tree")
def role_forgotten(d, pick):
    d.with_ramdisk()
    del d.configuration[pick(["ramdisk", "ramdisk", "fdt"])]


@change("type")
def roles_swapped(d, pick):
    d.with_ramdisk()
    a, b = pick([("fdt", "ramdisk"), ("kernel", "ramdisk")])
    d.configuration[a], d.configuration[b] = d.configuration[b], d.configuration[a]


@change("device tree")
def tree_given_separately(d, pick):
    d.configuration.update(fdt=None, ramdisk=None)
    d.images.update({"fdt-1": None, "ramdisk": None})
    d.intent.ramdisk = b""
    d.has_separate_tree, d.chosen = True, "conf-1"


@change("default")
def default_wrong(d, pick):
    d.configurations["default"] = pick([None, "conf-2", "config-1"])


@change("default")
def default_misspelt(d, pick):
    rename(d.configurations, "default", "defualt")


@change("compatible|match")
def tree_of_other_compatible(d, pick):
    d.tree["data"] = dtc(tree_source(compatible="acme,board"), "-@")
    d.configuration["compatible"] = pick([None, None, "linux,dummy-virt"])


@change("compatible|match")
def several_boards(d, pick):
    d.tree["load"] = 0x46000000  # `check` judges both boots, and we make one
    second_board(d)
    if pick([False, True]):
        d.configurations["conf-1"] = d.configurations.pop("conf-1")


@change("^$")
def other_configuration_broken(d, pick):
    d.chosen = "conf-1"
    other = second_board(d)
    node = pick([other, d.images["fdt-2"]])
    node.update(pick([{"ramdisk": "none"}, {"type": "fdt"}, {"load": 0x90000000}]))


@change("^$")
def image_unused(d, pick):
    d.add("spare", filler(500), pick(["firmware", "ramdisk", "script", "kernel"]), load=d.kernel["load"])


@change("@")
def unit_addresses(d, pick):
    if pick([False, True]):
        rename(d.kernel, "hash-1", "hash@1")
    else:
        rename(d.images, "kernel", "kernel@1")
        d.configuration["kernel"] = "kernel@1"


@change("ramdisk")
def two_ramdisks(d, pick):
    d.with_ramdisk()
    d.add("modules", filler(700), "ramdisk", os="linux")
    d.configuration["ramdisk"] = ["ramdisk", "modules"]


@change("loadable|load address")
def loadable(d, pick):
    image = d.with_loadable()
    image.update(pick([{}, {}, {"os": "arm-trusted-firmware"}, {"load": None}]))


@change("^$")
def kernel_also_loadable(d, pick):
    d.configuration["loadables"] = pick(["kernel", "fdt-1"])


@change("firmware")
def kernel_as_firmware(d, pick):
    rename(d.configuration, "kernel", "firmware")


# Overlays

OVERLAY = "overlay"


@change(OVERLAY)
def overlays(d, pick):
    for name in ["extra", "more"][:pick([1, 2])]:
        d.with_overlay(name, load=pick([None, 0x46100000]))


@change(OVERLAY)
def overlay_by_configuration(d, pick):
    d.with_overlay()
    d.configuration["fdt"] = "fdt-1"
    d.configurations["addon"] = {"description": "addon", "fdt": "extra"}
    d.chosen = "conf-1#addon"


@change(OVERLAY)
def overlay_base_without_load(d, pick):
    d.with_overlay()
    d.tree["load"] = None


@change(OVERLAY)
def overlay_load_anywhere(d, pick):
    d.with_overlay(load=pick([0x46000000, d.address, d.kernel["load"], 0x90000000]))


@change(OVERLAY)
def overlay_compressed(d, pick):
    image = d.with_overlay(load=pick([None, 0x46100000]))
    d.store(image, image["data"], "gzip")


@change(OVERLAY)
def overlay_does_not_fit(d, pick):
    image = d.with_overlay()
    if pick([False, True]):
        image["data"] = overlay("extra", pick(["&i2c", "&{/soc/uart}"]))
    else:
        d.tree["data"] = dtc(tree_source())


@change(OVERLAY + "|type|arch|extra")
def overlay_mislabelled(d, pick):
    image = d.with_overlay()
    image.update(pick([{"type": "overlay"}, {"type": None}, {"arch": "arm"}, {"compression": None}]))


@change(OVERLAY + "|compatible")
def overlay_first(d, pick):
    d.with_overlay(load=0x46100000)
    d.configuration["fdt"].reverse()


# Hashes, signatures and ciphers

@change("hash|sha|md5|crc")
def hash_algorithm(d, pick):
    pick([d.kernel, d.tree])["hash-1"]["algo"] = pick(["md5", "sha384", "sha512", "crc16-ccitt"])


@change("hash")
def hash_nodes(d, pick):
    image = pick([d.kernel, d.tree])
    image.update(pick([{"hash-1": None}, {"hash-2": {"algo": "sha1"}},
                       {"hash-1": None, "hash": {"algo": "sha1"}},
                       {"hash-1": None, "checksum": {"algo": "sha1"}}]))


@change("hash|CRC|signature", ANY)
def kernel_damaged(d, pick):
    sample = d.kernel["data"][1000:1032]
    d.edits.append(lambda image: flip(image, image.index(sample)))


@change("short|end of|missing|hash|CRC|truncated|bytes", ANY)
def transfer_cut(d, pick):
    share = pick([0.5, 0.7])
    d.edits.append(lambda image: image[:int(len(image) * share)])


@change("^$", ANY)
def padded_to_flash_block(d, pick):
    fill = pick([b"\0", b"\xff"])
    d.edits.append(lambda image: image + fill * (-len(image) % 0x10000))


@change("position|align|data")
def external_data(d, pick):
    d.options = pick([["-E", "-p", "2000"], ["-E", "-B", "8"], ["-E", "-B", "200"]])


@change("sign|padding|PSS")
def signed(d, pick):
    d.signed(**pick([{}, {}, {"padding": "pss"}, {"padding": "pkcs-1.5"}]))


@change("sign|key")
def signed_wrongly(d, pick):
    d.signed(**pick([{"key-name-hint": "other"}, {"algo": "sha1,rsa2048"}, {"algo": "sha512,rsa2048"}]))


@change("sign|key")
def signature_forgotten(d, pick):
    d.is_secure = True
    d.kernel["signature-1"] = pick([None, {"algo": "sha256,rsa2048", "key-name-hint": "dev"}])


@change("sign|key")
def signed_for_board_without_key(d, pick):
    d.configuration["signature-1"] = {"algo": "sha256,rsa2048", "key-name-hint": "dev"}


@change("sign|hash")
def changed_after_signing(d, pick):
    d.signed()
    d.edits.append(lambda image: image.replace(b"main\0", b"mine\0"))


@change("cipher|crypt")
def encrypted(d, pick):
    d.encrypted(pick([d.with_ramdisk, lambda: d.kernel, lambda: d.kernel])())


@change("cipher|crypt")
def encrypted_with_other_key(d, pick):
    d.encrypted(d.kernel, "other")


@change("cipher|crypt|noload")
def encrypted_noload(d, pick):
    make_noload(d, pick(["none", "gzip"]))
    d.encrypted(d.kernel)


# uImages

@change("tree|ramdisk", MULTI)
def multi_parts(d, pick):
    d.parts = pick([[d.kernel, d.tree], [d.kernel, d.tree, d.ramdisk], [d.kernel, d.ramdisk, d.tree, d.tree]])


@change("align", MULTI)
def multi_tree_position(d, pick):
    d.intent.ramdisk = d.ramdisk["data"] = d.ramdisk["data"] + bytes(pick([0, 4]))


@change("CRC", LEGACY)
def uimage_header_damaged(d, pick):
    offset = pick([9, 17, 40])
    d.edits.append(lambda image: flip(image, offset))


@change("entry|overwrit|mov", ("uimage",))
def uimage_run_in_place(d, pick):
    d.set_kernel(d.intent.kernel, "none")
    d.address = d.kernel["load"] - pick([0, 0x40])
    d.kernel.update(load=d.address + pick([0, 0x40]), entry=d.address + 0x40)
