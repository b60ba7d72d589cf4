/*
 * A patch lays changes over a blob without copying it, for formats in which nothing moves: a card, a file
 * system, a flash dump. The blob itself is never written, and its size stays.
 */
#ifndef BP_IO_PATCH_H
#define BP_IO_PATCH_H

#include "io/blob.h"

struct bp_patch;

struct bp_patch *bp_patch_new(struct bp_context *ctx, struct bp_blob base, struct bp_error *err);

/* A change that would pass the end is an error. Only one thread may make changes, and none read meanwhile. */

/** Copies the bytes: to memory while there are few, then to a scratch file. */
bool bp_patch_write(struct bp_patch *patch, uint64_t offset, const void *bytes, size_t size,
		    struct bp_error *err);
/** Only refers to `data`, which has to outlive the patch, and may not be a slice of this patch. */
bool bp_patch_put(struct bp_patch *patch, uint64_t offset, struct bp_blob data, struct bp_error *err);

/** The base with all changes, later ones too. */
struct bp_blob bp_patch_blob(struct bp_patch *patch);

#endif
