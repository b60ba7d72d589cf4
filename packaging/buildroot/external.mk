include $(BR2_EXTERNAL_BOOTPACK_PATH)/package/bootpack/bootpack.mk

ifeq ($(BR2_PACKAGE_HOST_BOOTPACK_DROP_IN),y)
# The originals stay in $(HOST_DIR)/bin, where bootpack finds them for the
# image types that it hands over. HOST_DIR must be expanded late: it can
# differ for each package.
MKIMAGE = $(HOST_DIR)/libexec/bootpack/mkimage
$(eval BR_PATH = "$$(HOST_DIR)/libexec/bootpack":$(value BR_PATH))

# Whatever waits for host-uboot-tools must wait for bootpack too. That
# package's rules are made already, so the variable alone would not order them.
HOST_UBOOT_TOOLS_DEPENDENCIES += host-bootpack
$(HOST_UBOOT_TOOLS_TARGET_CONFIGURE): | host-bootpack
endif
