/* What output.c, which writes, shares with commit.c, which places. For src/io/ alone. */
#ifndef BP_IO_OUTPUT_STATE_H
#define BP_IO_OUTPUT_STATE_H

#include "base/buffer.h"
#include "io/draft.h"
#include "io/output.h"

struct bp_output {
	struct bp_source source;
	struct bp_sink sink;
	struct bp_context *ctx;
	const char *path; /* NULL for scratch */
	bool stream;	  /* the target is a pipe or device: it is held as scratch until the commit */
	int descriptor;	  /* of a stream that is open already, or -1 */
	uint64_t size;
	struct bp_draft file; /* `fd` is -1 while the contents are in memory */
	struct bp_buffer memory;
	bool refers; /* the contents are `referred`, and nothing has been stored */
	struct bp_blob referred;
	bool has_holes;
};

/** Copies what the output only refers to, if it does. Holes stay holes. */
bool bp_output_store(struct bp_output *output, struct bp_error *err);

#endif
