/* Writing an output to a block device. For src/io/ alone. */
#ifndef BP_IO_DEVICE_H
#define BP_IO_DEVICE_H

#include "io/blob.h"

/**
 * Makes the device at `path` start with `contents`, which may be made of the device's own bytes. Only the
 * blocks that differ are written. A device that is mounted or otherwise in use is refused.
 */
bool bp_device_update(struct bp_context *ctx, const char *path, struct bp_blob contents,
		      struct bp_error *err);

#endif
