/*
 * Mirroring a file system in memory into a folder. Symlinks have been resolved in memory, inside the
 * archive's own root, so none is ever followed on disk and nothing lands outside the folder.
 */
#ifndef BP_FORMAT_INITRAMFS_ROOTFS_TO_DISK_H
#define BP_FORMAT_INITRAMFS_ROOTFS_TO_DISK_H

#include "base/buffer.h"
#include "format/initramfs/rootfs/rootfs.h"
#include "io/directory_file.h"

struct bp_mirror {
	/* After it has heard of a new regular file, `file` is open. */
	struct bp_rootfs_observer observer;
	struct bp_folder_file file;

	struct bp_context *ctx;
	const struct bp_rootfs *fs;
	const struct bp_folder *root;
	const char *place;
	uint32_t file_node;
	struct bp_buffer path;	  /* of the node at hand, for messages */
	struct bp_buffer present; /* for each node, whether it is on disk */
	/* The folder that was needed last. */
	struct bp_context *folder_scope;
	struct bp_folder folder;
	uint32_t folder_node;
	/* What needs root. */
	size_t foreign_count;
	struct bp_buffer foreign_examples;
};

/** `place` names the archive in findings. After any failure, abandon `file`. */
struct bp_mirror *bp_mirror_new(struct bp_context *ctx, const struct bp_rootfs *fs,
				const struct bp_folder *root, const char *place, struct bp_error *err);
/** Opens `file` for a regular file's new contents, unless it is open already. */
bool bp_mirror_open_file(struct bp_mirror *mirror, uint32_t node, struct bp_error *err);
bool bp_mirror_close_file(struct bp_mirror *mirror, struct bp_error *err);
/** Sets owners, modes and times, and warns of owners that it could not set. The root is left as it is. */
bool bp_mirror_finish(struct bp_mirror *mirror, struct bp_error *err);

#endif
