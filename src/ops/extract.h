/* Writing parts out as files. */
#ifndef BP_OPS_EXTRACT_H
#define BP_OPS_EXTRACT_H

#include "base/map.h"
#include "ops/locate.h"

/** Writes the parts at and below a location into the directory at `path`, and never outside it. */
bool bp_extract(const struct bp_location *location, const char *path, struct bp_error *err);

/** `name`, or if that is in `taken` already, `name~2`, `name~3`... The result is added to `taken`. */
const char *bp_unique_name(struct bp_context *ctx, struct bp_map *taken, const char *name,
			   struct bp_error *err);

#endif
