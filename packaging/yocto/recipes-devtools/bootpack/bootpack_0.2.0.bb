SUMMARY = "Build, sign, open, verify and edit embedded-Linux boot images"
DESCRIPTION = "A program and a library for FITs, uImages, initramfs archives and U-Boot environments. \
It says before flashing whether an image will boot, and has drop-in commands for mkimage and other tools."
SECTION = "devel"

LICENSE = "MIT"
LIC_FILES_CHKSUM = "file://LICENSE;md5=d726981e96ce82e7573e3a1d1a2d1460"

DEPENDS = "bzip2 dtc json-c lz4 openssl xz zlib zstd"
# bzip2-native stands for the machine's own program, which brings no library.
DEPENDS:append:class-native = " bzip2-replacement-native"

# Only what Meson reads is copied, so a build in the checkout does not make BitBake build again.
FILESEXTRAPATHS:prepend := "${BOOTPACK_SOURCE}:"
SRC_URI = " \
    file://LICENSE;subdir=${BP} \
    file://README.md;subdir=${BP} \
    file://docs;subdir=${BP} \
    file://examples;subdir=${BP} \
    file://include;subdir=${BP} \
    file://man;subdir=${BP} \
    file://meson.build;subdir=${BP} \
    file://meson_options.txt;subdir=${BP} \
    file://src;subdir=${BP} \
"

inherit meson pkgconfig

# The man pages are made by running the program. Libraries are linked, not loaded when needed, so that
# packaging sees the dependencies on them.
EXTRA_OEMESON = "-Disal=disabled -Dlink_libraries=true -Dmanual=disabled -Dtests=disabled -Dwerror=false"

PACKAGECONFIG ??= "ext2fs"
PACKAGECONFIG:class-native ??= "ext2fs lzo pkcs11"
PACKAGECONFIG[ext2fs] = "-Dext2fs=enabled,-Dext2fs=disabled,e2fsprogs"
# liblzo2 is under the GPL, whose terms then cover bootpack, libbootpack and whatever links the library.
PACKAGECONFIG[lzo] = "-Dlzo=enabled,-Dlzo=disabled,lzo"
PACKAGECONFIG[pkcs11] = "-Dpkcs11=enabled,-Dpkcs11=disabled,p11-kit"
# These two need meta-oe, whose libdeflate has no native variant.
PACKAGECONFIG[libdeflate] = "-Dlibdeflate=enabled,-Dlibdeflate=disabled,libdeflate"
PACKAGECONFIG[squashfs] = "-Dsquashfs=enabled,-Dsquashfs=disabled,squashfs-tools-ng"

# The program does not need the library.
PACKAGES =+ "${PN}-lib"
FILES:${PN}-lib = "${libdir}/libbootpack${SOLIBS}"

BBCLASSEXTEND = "native"
