/* Bringing a payload into the compression that a builder was asked for. */
#ifndef BP_BUILDERS_RECOMPRESS_H
#define BP_BUILDERS_RECOMPRESS_H

#include "codec/codec.h"

/** `present` is the codec that the data has, or NULL. Other data after its streams is an error. */
bool bp_recompress(struct bp_context *ctx, const struct bp_codec *present,
		   const struct bp_compression *wanted, struct bp_blob *data, struct bp_error *err);

#endif
