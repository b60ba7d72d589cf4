/* Driving liblzma, which the lzma and xz codecs share. For src/codec/ alone. */
#ifndef BP_CODEC_LIBLZMA_H
#define BP_CODEC_LIBLZMA_H

#include <lzma.h>

#include "codec/backend.h"

/** A stream that is yet to be set up, and ends with the context. */
lzma_stream *bp_liblzma_new(struct bp_context *ctx, struct bp_error *err);
/** Whether setting up or encoding went well; sets the error if not. */
bool bp_liblzma_ok(lzma_ret status, struct bp_error *err);

/** Does a stream's step, with at most so much of its room. */
bool bp_liblzma_step(struct bp_stream *stream, lzma_stream *lzma, size_t room, struct bp_error *err);

/** The job's options, with a dictionary no larger than the input needs: Linux allocates all of it. */
lzma_options_lzma bp_liblzma_options(const struct bp_encoding *job);
/** Sends the whole input through an encoder. */
bool bp_liblzma_encode(const struct bp_encoding *job, lzma_stream *lzma, struct bp_error *err);

/* xz_index.c: the codec's `list_blocks` and `block_stream`. */
bool bp_xz_list_blocks(struct bp_context *ctx, struct bp_blob input, struct bp_blocks *blocks,
		       struct bp_error *err);
bool bp_xz_block_stream(struct bp_context *ctx, const struct bp_block *block, uint64_t size,
			struct bp_blob *stream, struct bp_error *err);

#endif
