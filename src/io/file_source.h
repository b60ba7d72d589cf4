/* An open input file as the source of blobs. For src/io/ alone. */
#ifndef BP_IO_FILE_SOURCE_H
#define BP_IO_FILE_SOURCE_H

#include "base/run.h"
#include "io/blob.h"

struct bp_file {
	struct bp_source source;
	struct bp_run *run;
	const char *path;
	int fd; /* -1 if it is reopened for each read */
	struct bp_file_id id;
	uint64_t size;
	bool has_holes;
};

/** What a file's `source` is set to. */
struct bp_source bp_file_source(void);
/** The descriptor of the input file that the blob is a slice of, while that is held open; else -1. */
int bp_file_descriptor(struct bp_blob blob);

#endif
