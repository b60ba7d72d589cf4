/* Changing something inside an image, and recomputing every layer around it. */
#ifndef BP_OPS_EDIT_EDIT_H
#define BP_OPS_EDIT_EDIT_H

#include "format/format.h"

/* These leave error findings if the result is not to be committed: see ops/edit/rewrite.h. */

/** Writes the image with `file` as the part at `path`, which is added if the format allows. */
bool bp_replace(struct bp_image *image, const char *path, const char *file, struct bp_signer *signer,
		struct bp_output *output, struct bp_error *err);

/** Writes the image with the one at `path` ("" for itself) signed. bp_signer_finish() is the caller's. */
bool bp_sign(struct bp_image *image, const char *path, struct bp_signer *signer, struct bp_output *output,
	     struct bp_error *err);

#endif
