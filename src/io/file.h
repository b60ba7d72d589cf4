/* Input files as blobs, and the record of which were read. */
#ifndef BP_IO_FILE_H
#define BP_IO_FILE_H

#include "base/list.h"
#include "io/blob.h"

/**
 * Refers to a file and records it as an input. "-" is standard input; a pipe is copied to a
 * scratch file first. Any number of files may be open: past a few, they are reopened for each
 * read. Reading fails if the file has changed size.
 */
bool bp_file_open(struct bp_context *ctx, const char *path, struct bp_blob *blob, struct bp_error *err);
/** The same for a file that counts neither for the build time nor as a dependency. */
bool bp_file_open_untracked(struct bp_context *ctx, const char *path, struct bp_blob *blob,
			    struct bp_error *err);

/** The same for all of a file that is open already, whose position stays. `name` is for messages. */
bool bp_file_open_descriptor(struct bp_context *ctx, int fd, const char *name, struct bp_blob *blob,
			     struct bp_error *err);

/** Whether something other than a directory, or a substitute, is at `path`. */
bool bp_file_exists(struct bp_context *ctx, const char *path);
bool bp_is_directory(const char *path);

/**
 * Looks for `name` in each directory in turn and returns the first path that exists. An absolute name
 * is taken as it is. Backslashes stand for slashes if no file has them in its name. The error names a file
 * that differs only in case, or else lists the directories.
 */
const char *bp_file_find(struct bp_context *ctx, const char *name, const struct bp_strings *directories,
			 struct bp_error *err);

/** From now on, opening `path` gives `blob`: for a file that this job makes and has not committed yet. */
bool bp_file_substitute(struct bp_context *ctx, const char *path, struct bp_blob blob, struct bp_error *err);

/** For read, change, write: other runs that lock this existing file wait until the job ends. */
bool bp_file_lock(struct bp_context *ctx, const char *path, struct bp_error *err);

/** Records a dependency that was read some other way. An `mtime` of 0 leaves the build time alone. */
bool bp_note_input(struct bp_context *ctx, const char *path, int64_t mtime, struct bp_error *err);
/** The recorded inputs in order, repeats included. */
const struct bp_strings *bp_inputs(const struct bp_context *ctx);

#endif
