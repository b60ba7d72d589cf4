/* Changing something inside an image, and recomputing every layer around it. */
#ifndef BP_OPS_EDIT_EDIT_H
#define BP_OPS_EDIT_EDIT_H

#include "ops/edit/request.h"

/* These leave error findings if the result is not to be committed: see ops/edit/rewrite.h. */

/**
 * Writes the image with all the requests carried out. Each layer is written, and so signed, once. Paths name
 * what the image has before the edit, and two requests must not change the same thing. `opened` holds the
 * inner images that earlier look-ups have opened, and may be NULL.
 */
bool bp_edit_image(struct bp_image *image, const struct bp_request *requests, size_t count,
		   struct bp_opened *opened, struct bp_signer *signer, struct bp_output *output,
		   struct bp_error *err);

/** Writes the image with the one at `path` ("" for itself) signed. bp_signer_finish() is the caller's. */
bool bp_sign(struct bp_image *image, const char *path, struct bp_signer *signer, struct bp_output *output,
	     struct bp_error *err);

#endif
