/* Compressed data as a blob that is decoded only as far as it is read. What was decoded waits in a scratch
 * file. */
#ifndef BP_CODEC_LAZY_H
#define BP_CODEC_LAZY_H

#include "codec/codec.h"

/* The size of the blob while that of the data is not known. Reading past the true end is an error. */
#define BP_OPEN_ENDED (UINT64_C(1) << 60)

struct bp_lazy_decoder;

/**
 * If the input has an index of several blocks, as xz makes with threads, each is decoded whole when it is
 * first read, and its checksum checked. Any other input is decoded from its start, and checked only at its
 * end.
 */
struct bp_lazy_decoder *bp_lazy_open(struct bp_context *ctx, const struct bp_codec *codec,
				     struct bp_blob input, struct bp_error *err);
struct bp_blob bp_lazy_blob(struct bp_lazy_decoder *lazy);

/** Decodes the rest, after which the blob has its true size. `*consumed` is where the streams end in the
 * input. */
bool bp_lazy_finish(struct bp_lazy_decoder *lazy, uint64_t *consumed, struct bp_error *err);

#endif
