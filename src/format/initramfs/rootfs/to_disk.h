/*
 * Copying a file system in memory into a directory. Symlinks have been resolved in memory, inside the
 * archive's own root, so none is ever followed on disk and nothing lands outside the directory.
 */
#ifndef BP_FORMAT_INITRAMFS_ROOTFS_TO_DISK_H
#define BP_FORMAT_INITRAMFS_ROOTFS_TO_DISK_H

#include "base/buffer.h"
#include "format/initramfs/rootfs/rootfs.h"
#include "format/restore.h"

struct bp_disk_copy {
	/* After it has heard of a new regular file, `restore.file` is open. */
	struct bp_rootfs_observer observer;
	struct bp_restore restore;

	const struct bp_rootfs *fs;
	uint32_t file_node;
	struct bp_buffer present; /* for each node, whether it is on disk */
};

/** `place` names the archive in findings. After any failure, abandon `restore.file`. */
struct bp_disk_copy *bp_disk_copy_new(struct bp_context *ctx, const struct bp_rootfs *fs,
				      const struct bp_directory *root, const char *place,
				      struct bp_error *err);
/** Opens `restore.file` for a regular file's new contents, unless it is open already. */
bool bp_disk_copy_open_file(struct bp_disk_copy *disk, uint32_t node, struct bp_error *err);
bool bp_disk_copy_close_file(struct bp_disk_copy *disk, struct bp_error *err);
/** Sets owners, modes and times, and warns of owners that it could not set. The root is left as it is. */
bool bp_disk_copy_finish(struct bp_disk_copy *disk, struct bp_error *err);

#endif
