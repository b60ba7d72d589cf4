/* Copying a blob into a file without filling its holes. For src/io/ alone. */
#ifndef BP_IO_COPY_H
#define BP_IO_COPY_H

#include "io/blob.h"

/** Makes `blob` the contents of an empty file; `name` is for the error. Blocks are shared where they can be.
 */
bool bp_copy_to_file(struct bp_context *ctx, struct bp_blob blob, int fd, const char *name,
		     struct bp_error *err);

#endif
