/* Writing files with untrusted names into a directory, and never outside it. */
#ifndef BP_IO_DIRECTORY_H
#define BP_IO_DIRECTORY_H

#include "base/list.h"
#include "io/blob.h"

struct bp_directory {
	struct bp_context *ctx;
	int fd;
	const char *path; /* for messages */
};

/** Opens the directory that the user named, creating it and its parents if need be. */
bool bp_directory_open(struct bp_context *ctx, const char *path, struct bp_directory *directory,
		       struct bp_error *err);

/*
 * Below, `name` is relative and may have several components, which are created as needed. An empty,
 * `.` or `..` component is an error, and so is a symlink on the way: none is followed.
 */

/** Opens a directory inside another. It stays open as long as `ctx`. */
bool bp_directory_enter(struct bp_context *ctx, const struct bp_directory *parent, const char *name,
			struct bp_directory *directory, struct bp_error *err);
/** Writes one file, whole or not at all. What had the name before is replaced, not written through. */
bool bp_directory_write(const struct bp_directory *directory, const char *name, struct bp_blob data,
			struct bp_error *err);

/** Empties the directory at `path`, following no link inside it. Best effort: it cleans up after a failure.
 */
void bp_directory_empty(const char *path);

/** The names in the directory at `path`, without `.` and `..`, sorted by their bytes. */
bool bp_directory_list(struct bp_context *ctx, const char *path, struct bp_strings *names,
		       struct bp_error *err);

#endif
