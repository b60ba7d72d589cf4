/* What the files of the shared layer have in common. */
#ifndef BP_FORMAT_FS_INTERNAL_H
#define BP_FORMAT_FS_INTERNAL_H

#include <pthread.h>
#include <sys/stat.h>

#include "base/map.h"
#include "format/fs/driver.h"
#include "format/fs/walk.h"

/* fs.c */

/** Fails, with the reason, for a file system that is only named. */
bool bp_fs_readable(const struct bp_fs *fs, struct bp_error *err);
bool bp_fs_node_at(struct bp_fs *fs, uint64_t handle, struct bp_fs_node *node, struct bp_error *err);
/** The entry of that name in a directory. Its `name` is NULL if there is none. */
bool bp_fs_child(struct bp_fs *fs, struct bp_context *ctx, const struct bp_fs_node *directory,
		 const char *name, struct bp_fs_entry *entry, struct bp_error *err);
/** The same as bp_fs_list(), with the directory's path for findings. */
bool bp_fs_list_at(struct bp_fs *fs, struct bp_context *ctx, const char *path,
		   const struct bp_fs_node *directory, struct bp_fs_entries *entries, struct bp_error *err);
/** A symlink's target as text. */
const char *bp_fs_target(struct bp_fs *fs, struct bp_context *ctx, const struct bp_fs_node *link,
			 struct bp_error *err);
/** Gives an error the place of a path, and damage its remedy. Is false. */
bool bp_fs_fail_at(const struct bp_fs *fs, const char *path, struct bp_error *err);
/** Turns an error about damage at a path into a finding. Is false for any other error. */
bool bp_fs_report_damage(const struct bp_fs *fs, const char *path, struct bp_error *err);

/* path.c */

/** How far a path leads. It stops at a name that is missing, and at what is no directory. */
struct bp_fs_lookup {
	const struct bp_fs_trail *reached; /* a symlink only if that leads nowhere */
	const struct bp_fs_trail *named;   /* the same before its symlink was followed */
	const char *rest;		   /* of the path, without a leading slash */
};

bool bp_fs_follow(struct bp_fs *fs, struct bp_context *ctx, const char *path, struct bp_fs_lookup *lookup,
		  struct bp_error *err);
const char *bp_fs_trail_path(struct bp_context *ctx, const struct bp_fs_trail *trail, struct bp_error *err);

/* parts.c */

/** An image's `state`. Its parts are the files that have been asked for so far. */
struct bp_fs_image {
	struct bp_fs *fs;
	BP_LIST(struct bp_fs_file *) files;
	struct bp_map by_path;
	pthread_mutex_t lock; /* around finding a file's data, which any thread may be the first to read */
	bool vetted;	      /* an edit has verified it, and has reported what it found */
};

/** The index of the part at a path without symlinks, which is made if it is new. */
bool bp_fs_add_part(struct bp_image *image, const char *path, const struct bp_fs_node *node, size_t *index,
		    struct bp_error *err);

/* verify.c */

/** Reports a file system that is cut short, and says whether it is. */
bool bp_fs_report_truncated(const struct bp_fs *fs);
/** Reports all the damage that can be found in a readable file system, or that there is none. */
bool bp_fs_check(struct bp_fs *fs, struct bp_error *err);

#endif
