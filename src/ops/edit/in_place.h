/* Editing an image that has regions, none of which may move: loaders find them by their offsets. */
#ifndef BP_OPS_EDIT_IN_PLACE_H
#define BP_OPS_EDIT_IN_PLACE_H

#include "format/format.h"

/** As a format's `replace`, for one of the image's own parts or for a region. */
bool bp_replace_in_place(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
			 struct bp_output *output, struct bp_error *err);

#endif
