################################################################################
#
# bootpack
#
################################################################################

BOOTPACK_VERSION = 0.2.0
# The source is the checkout that holds this file.
BOOTPACK_SITE = $(abspath $(BR2_EXTERNAL_BOOTPACK_PATH)/../..)
BOOTPACK_SITE_METHOD = local
BOOTPACK_LICENSE = MIT
BOOTPACK_LICENSE_FILES = LICENSE
BOOTPACK_INSTALL_STAGING = YES
BOOTPACK_OVERRIDE_SRCDIR_RSYNC_EXCLUSIONS = --exclude=/build --exclude='/build-*'

BOOTPACK_COMMON_DEPENDENCIES = bzip2 dtc json-c lz4 openssl xz zlib zstd

# Buildroot has neither ISA-L nor libsquashfs, and installs no man pages.
BOOTPACK_COMMON_CONF_OPTS = \
	-Disal=disabled \
	-Dlink_libraries=true \
	-Dmanual=disabled \
	-Dsquashfs=disabled \
	-Dtests=disabled \
	-Dwerror=false

BOOTPACK_DEPENDENCIES = host-pkgconf libdeflate $(BOOTPACK_COMMON_DEPENDENCIES)
BOOTPACK_CONF_OPTS = $(BOOTPACK_COMMON_CONF_OPTS) -Dlibdeflate=enabled

ifeq ($(BR2_PACKAGE_BOOTPACK_LZO),y)
BOOTPACK_LICENSE += , GPL-2.0+ (binaries that link lzo)
BOOTPACK_DEPENDENCIES += lzo
BOOTPACK_CONF_OPTS += -Dlzo=enabled
else
BOOTPACK_CONF_OPTS += -Dlzo=disabled
endif

ifeq ($(BR2_PACKAGE_E2FSPROGS),y)
BOOTPACK_DEPENDENCIES += e2fsprogs
BOOTPACK_CONF_OPTS += -Dext2fs=enabled
else
BOOTPACK_CONF_OPTS += -Dext2fs=disabled
endif

ifeq ($(BR2_PACKAGE_P11_KIT),y)
BOOTPACK_DEPENDENCIES += p11-kit
BOOTPACK_CONF_OPTS += -Dpkcs11=enabled
else
BOOTPACK_CONF_OPTS += -Dpkcs11=disabled
endif

HOST_BOOTPACK_LICENSE = MIT, GPL-2.0+ (binaries that link lzo)
HOST_BOOTPACK_OVERRIDE_SRCDIR_RSYNC_EXCLUSIONS = $(BOOTPACK_OVERRIDE_SRCDIR_RSYNC_EXCLUSIONS)
HOST_BOOTPACK_DEPENDENCIES = \
	host-e2fsprogs \
	host-lzo \
	host-p11-kit \
	host-pkgconf \
	$(addprefix host-,$(BOOTPACK_COMMON_DEPENDENCIES))

# host-dtc keeps libfdt's headers in a directory of their own.
HOST_BOOTPACK_CONF_ENV = CPPFLAGS="$(HOST_CPPFLAGS) -isystem $(HOST_DIR)/include/libfdt"

# Buildroot has no host-libdeflate.
HOST_BOOTPACK_CONF_OPTS = \
	$(BOOTPACK_COMMON_CONF_OPTS) \
	-Dext2fs=enabled \
	-Dlibdeflate=disabled \
	-Dlzo=enabled \
	-Dpkcs11=enabled

$(eval $(meson-package))
$(eval $(host-meson-package))
