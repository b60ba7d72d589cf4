/* The sources that an initramfs is unpacked to. */
#ifndef BP_FORMAT_INITRAMFS_EDIT_SOURCES_H
#define BP_FORMAT_INITRAMFS_EDIT_SOURCES_H

#include "format/initramfs/read/archive.h"

#define BP_SOURCES_LIST "files.list"
#define BP_SOURCES_TREE "root" /* directories, and regular files under their first name */
#define BP_SOURCES_BOOTCONFIG "bootconfig.txt"

/** Each inode's first name. `next_names` is NULL, or has room for each node's next one. */
uint32_t *bp_sources_first_names(struct bp_context *ctx, const struct bp_archive *archive,
				 uint32_t *next_names, struct bp_error *err);

#endif
