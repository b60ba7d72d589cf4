/*
 * Making the files of an archive or file system below a directory, with their owners, modes and times. Paths
 * are relative, and no symlink on disk is followed, so nothing lands outside the directory.
 */
#ifndef BP_FORMAT_RESTORE_H
#define BP_FORMAT_RESTORE_H

#include "format/format.h"
#include "io/directory_file.h"

/** Start with the first four members. After any failure, abandon `file`. */
struct bp_restore {
	struct bp_context *ctx;
	const struct bp_directory *root;
	const char *place; /* of the image, for findings */
	bool can_unpack;   /* `unpack` keeps what extracting cannot */

	struct bp_directory_file file; /* has to be closed before the next call */
	struct bp_buffer shown;	       /* the path at hand, for messages */
	/* The directory that was needed last. */
	struct bp_context *directory_scope;
	struct bp_directory directory;
	const char *directory_name;
	/* What needs root. */
	size_t foreign_count;
	struct bp_buffer foreign_examples;
};

/** How many threads may run while files are made in the directory. */
bool bp_restore_threads(const struct bp_directory *root, size_t *threads, struct bp_error *err);

/** Opens `file` as a new regular file. */
bool bp_restore_create(struct bp_restore *restore, const char *path, struct bp_error *err);
/** Opens `file` for new contents of a regular file that was made before. */
bool bp_restore_rewrite(struct bp_restore *restore, const char *path, struct bp_error *err);
/**
 * Makes a symlink to `target`, a device, pipe or socket, or a directory with `directory_mode` for the time
 * being. What the host cannot hold is a warning, and not `*made`.
 */
bool bp_restore_special(struct bp_restore *restore, const char *path, const struct bp_file_attributes *file,
			const char *target, uint32_t directory_mode, bool *made, struct bp_error *err);
/** Makes a further hard link. */
bool bp_restore_link(struct bp_restore *restore, const char *path, const char *first_path,
		     struct bp_error *err);
bool bp_restore_remove(struct bp_restore *restore, const char *path, struct bp_error *err);
/** Sets the mode and time, and the owner if there is one. A directory's turn comes after its files. */
bool bp_restore_attributes(struct bp_restore *restore, const char *path,
			   const struct bp_file_attributes *file, bool has_owner, struct bp_error *err);
/** Warns of the owners that could not be set. */
void bp_restore_finish(struct bp_restore *restore);

#endif
