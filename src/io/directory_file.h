/* A file in a directory, written piece by piece. It is cheap, for the many files of an archive. */
#ifndef BP_IO_DIRECTORY_FILE_H
#define BP_IO_DIRECTORY_FILE_H

#include "io/directory.h"
#include "io/draft.h"

/** Start it zeroed. */
struct bp_directory_file {
	struct bp_sink sink;
	bool is_open;
	struct bp_draft draft; /* its `fd` is the file, whether or not it is a draft */
	bool is_draft;
	uint64_t size;
};

/*
 * `name` is one component, and `path` is for messages. They and the directory must last until the file
 * is closed. No symlink is followed.
 */

/** Makes an empty file that only its owner can use. What has the name now stays until the file is closed. */
bool bp_directory_file_create(struct bp_directory_file *file, const struct bp_directory *directory,
			      const char *name, const char *path, struct bp_error *err);
/** Empties a file that the caller has made, for all of its hard links. */
bool bp_directory_file_rewrite(struct bp_directory_file *file, const struct bp_directory *directory,
			       const char *name, const char *path, struct bp_error *err);
/** In place of the sink, for a file with holes. The offsets ascend. */
bool bp_directory_file_write_at(struct bp_directory_file *file, uint64_t offset, const void *bytes,
				size_t size, struct bp_error *err);
/** Extends the file with zeros to `size`, and closes it. Harmless if it is not open. */
bool bp_directory_file_close(struct bp_directory_file *file, uint64_t size, struct bp_error *err);
/** Removes a file that is still open. */
void bp_directory_file_abandon(struct bp_directory_file *file);

#endif
