/* Visiting all that lies below a directory: in the order of names, and each directory before its files. */
#ifndef BP_FORMAT_FS_WALK_H
#define BP_FORMAT_FS_WALK_H

#include "format/fs/fs.h"

struct bp_fs_walk;

/** Valid until the next step. */
struct bp_fs_step {
	const char *path; /* NULL at the end */
	struct bp_fs_entry entry;
	struct bp_fs_node directory; /* that holds it */
	unsigned depth;		     /* 1 for what the first directory holds */
	const char *first_path;	     /* for a further hard link of a file: the path that came first */
};

/** `path` is that of the directory, "" for the top. It goes `levels` deep. Memory comes from `ctx`. */
struct bp_fs_walk *bp_fs_walk_start(struct bp_fs *fs, struct bp_context *ctx, const char *path,
				    const struct bp_fs_node *directory, unsigned levels,
				    struct bp_error *err);
/** A damaged directory, and one that is reached twice, is reported and not entered. A limit is an error. */
bool bp_fs_walk_next(struct bp_fs_walk *walk, struct bp_fs_step *step, struct bp_error *err);

/** Gives the progress its total: the size of the files at and below a node, hard links counted once. */
bool bp_fs_expect_files(struct bp_fs *fs, const struct bp_fs_node *node, struct bp_error *err);

#endif
