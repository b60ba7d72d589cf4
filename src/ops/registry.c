/* One row for each format. */
#include "ops/registry.h"

#include "base/bytes.h"
#include "format/artinchip/aicboot/aicboot.h"
#include "format/artinchip/aicfw/aicfw.h"
#include "format/artinchip/aicnand/aicnand.h"
#include "format/artinchip/aicprivate/aicprivate.h"
#include "format/disk/disk.h"
#include "format/dtb/dtb.h"
#include "format/dump/dump.h"
#include "format/elf/elf.h"
#include "format/env/env.h"
#include "format/fit/fit.h"
#include "format/fs/ext/ext.h"
#include "format/fs/fat/fat.h"
#include "format/fs/named/named.h"
#include "format/fs/squashfs/squashfs.h"
#include "format/initramfs/initramfs.h"
#include "format/kernel/kernel.h"
#include "format/optee/optee.h"
#include "format/rom/rom.h"
#include "format/sparse/sparse.h"
#include "format/ticert/ticert.h"
#include "format/ubi/ubi.h"
#include "format/uboot/uboot.h"
#include "format/uimage/uimage.h"

/*
 * A FIT is also a device tree, so it comes first. A page table is also searched for where another image has
 * its payload, and an environment and U-Boot's binary have no magic, so they come last. A default environment
 * goes by its role, and could pass for a damaged stored one. A card may start with a boot-ROM image, so a
 * partition table comes before those.
 */
static const struct bp_format *const formats[] = {
	&bp_format_default_env, &bp_format_fit,	       &bp_format_dtb,	    &bp_format_aicfw,
	&bp_format_aicboot,	&bp_format_aicprivate, &bp_format_uimage,   &bp_format_initramfs,
	&bp_format_kernel,	&bp_format_ticert,     &bp_format_optee,    &bp_format_sparse,
	&bp_format_ubi,		&bp_format_disk,       &bp_fs_fat.format,   &bp_fs_ext.format,
	&bp_fs_squashfs.format, &bp_fs_ubifs.format,   &bp_fs_jffs2.format, &bp_fs_erofs.format,
	&bp_fs_btrfs.format,	&bp_fs_f2fs.format,    &bp_format_rom,	    &bp_format_elf,
	&bp_format_aicnand,	&bp_format_env,	       &bp_format_uboot,
};

const struct bp_format *bp_format_at(size_t index)
{
	return index < BP_COUNT(formats) ? formats[index] : NULL;
}

const struct bp_format *bp_fallback_format(void)
{
	return &bp_format_dump;
}
