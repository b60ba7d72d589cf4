/* Compressing new data the way that the old was. */
#ifndef BP_OPS_EDIT_COMPRESS_H
#define BP_OPS_EDIT_COMPRESS_H

#include "format/format.h"

/** Encodes `*data` in the variant of `old`, a stream of `codec`; with no such stream, for U-Boot. */
bool bp_compress_like(struct bp_context *ctx, const struct bp_codec *codec, struct bp_blob old,
		      struct bp_blob *data, struct bp_error *err);

/** Brings new data for a part into the compression that its label names, and says so in a note. */
bool bp_compress_as_labelled(const struct bp_part *part, struct bp_blob *data, struct bp_error *err);

#endif
