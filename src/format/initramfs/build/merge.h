/*
 * Merging inputs into one file system. A later entry replaces an earlier one and missing parents are added.
 * A directory merges with a directory, also through a symlink: `lib/` does not destroy `lib -> usr/lib`.
 */
#ifndef BP_FORMAT_INITRAMFS_BUILD_MERGE_H
#define BP_FORMAT_INITRAMFS_BUILD_MERGE_H

#include "format/initramfs/build/list.h"

struct bp_merge {
	struct bp_rootfs *fs;
	const struct bp_initramfs_options *options; /* for the excludes and the owner */
	const char *output_path;		    /* left out of directories, or NULL */
};

/** Ties hard links together. Start it zeroed, and pass it with each name. */
struct bp_merge_links {
	uint32_t node, inode;
};

/** With no excludes and no owner. */
bool bp_merge_start(struct bp_context *ctx, struct bp_merge *merge, struct bp_error *err);
bool bp_merge_excludes(const struct bp_merge *merge, const char *path);
/** `links` may be NULL. */
bool bp_merge_add(struct bp_merge *merge, const char *path, const struct bp_inode *like,
		  struct bp_merge_links *links, struct bp_error *err);

/* These fill in an inode that is about to be added. `source` is for messages. */
bool bp_merge_set_data(struct bp_merge *merge, struct bp_inode *inode, struct bp_blob data,
		       const char *source, struct bp_error *err);
/** Clamps the time to the fixed one, if there is one. */
bool bp_merge_set_time(const struct bp_merge *merge, struct bp_inode *inode, int64_t mtime,
		       const char *source, struct bp_error *err);

/** Adds what is in a directory, but not the directory itself. */
bool bp_merge_directory(struct bp_merge *merge, const char *path, struct bp_error *err);
/** Adds the entry of a line, whose source is looked for in `directories`. */
bool bp_merge_line(struct bp_merge *merge, const struct bp_cpio_line *line,
		   const struct bp_strings *directories, struct bp_error *err);
/** Adds a node of another file system, which must outlive this one. */
bool bp_merge_node(struct bp_merge *merge, const struct bp_rootfs *from, uint32_t node,
		   struct bp_merge_links *links, struct bp_error *err);
/** Adds all that shows in another file system. */
bool bp_merge_tree(struct bp_merge *merge, const struct bp_rootfs *from, struct bp_error *err);

#endif
