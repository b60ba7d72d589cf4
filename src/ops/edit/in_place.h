/* Editing an image that has regions, none of which may move: loaders find them by their offsets. */
#ifndef BP_OPS_EDIT_IN_PLACE_H
#define BP_OPS_EDIT_IN_PLACE_H

#include "ops/edit/rewrite.h"

/** Whether there are changes, and all are to regions. The image's own format then has no part in them. */
bool bp_changes_only_regions(const struct bp_rewrite *rewrite);
/** For such changes: whether they may move the file's end, as the last stage of a boot loader does. */
bool bp_regions_may_resize(const struct bp_rewrite *rewrite, bool *may, struct bp_error *err);
/** For other changes: if the image is the start of a flash dump, has its tail keep all that follows in place.
 */
bool bp_pin_what_follows(struct bp_image *image, struct bp_tail *tail, struct bp_error *err);

/** Writes `data`, which is that of the rewrite's image after any earlier changes, with one region exchanged.
 */
bool bp_replace_region(const struct bp_rewrite *rewrite, struct bp_blob data, const struct bp_change *change,
		       struct bp_output *output, struct bp_error *err);
/** As a format's `replace`, for an image that regions follow. */
bool bp_replace_before_regions(struct bp_image *image, const struct bp_change *change,
			       struct bp_signer *signer, struct bp_output *output, struct bp_error *err);

#endif
