/* Changing something inside an image, and renewing every layer around it. */
#ifndef BP_OPS_EDIT_H
#define BP_OPS_EDIT_H

#include "format/format.h"

/** Writes the image with `file` as the part at `path`, which is added if the format allows. */
bool bp_replace(struct bp_image *image, const char *path, const char *file, struct bp_signer *signer,
		struct bp_output *output, struct bp_error *err);

/** Writes the image with the one at `path` ("" for itself) signed. */
bool bp_sign(struct bp_image *image, const char *path, struct bp_signer *signer, struct bp_output *output,
	     struct bp_error *err);

/**
 * Fails if an inner image does not match its holder's checksum: a new one around a change would hide the
 * damage for good. `*coverage` starts as NULL, and spares the holder a second check for its other parts.
 */
bool bp_refuse_damaged(const struct bp_image *inner, enum bp_coverage **coverage, struct bp_error *err);

/** New bytes for an image, compressed as its old ones were. */
bool bp_image_rewrap(const struct bp_image *image, struct bp_blob data, struct bp_blob *wrapped,
		     struct bp_error *err);

#endif
