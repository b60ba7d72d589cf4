/* Hands an input to a codec's encoder. */
#include "codec/backend.h"
#include "io/output.h"

unsigned bp_encoding_threads(const struct bp_encoding *job, uint64_t each, uint64_t budget)
{
	return (unsigned)bp_min(bp_threads(job->ctx), bp_max(budget / each, 1));
}

bool bp_encoding_write(const struct bp_encoding *job, const void *bytes, size_t size, struct bp_error *err)
{
	return size == 0 || job->sink->write(job->sink, bytes, size, err);
}

bool bp_encode(struct bp_context *ctx, const struct bp_compression *compression, struct bp_blob input,
	       struct bp_cuts cuts, struct bp_sink *sink, struct bp_error *err)
{
	const struct bp_codec *codec = compression->codec;

	if (!codec)
		return bp_blob_pump(ctx, input, sink, err);
	if (!bp_compression_usable(compression, err))
		return false;
	struct bp_encoding job = {
		.ctx = bp_scope_new(ctx, err),
		.level = compression->level ? compression->level : codec->default_level,
		.consumer = compression->consumer,
		.lzma = compression->lzma,
		.input = input,
		.cuts = compression->consumer == BP_FOR_LINUX ? cuts : (struct bp_cuts){ 0 },
		.sink = sink,
	};
	bool ok = job.ctx && codec->encode(&job, err);

	bp_context_free(job.ctx);
	return ok;
}

bool bp_encode_blob(struct bp_context *ctx, const struct bp_compression *compression, struct bp_blob input,
		    struct bp_blob *encoded, struct bp_error *err)
{
	if (!compression->codec) {
		*encoded = input;
		return true;
	}
	struct bp_output *scratch = bp_output_scratch(ctx, err);

	if (!scratch ||
	    !bp_encode(ctx, compression, input, (struct bp_cuts){ 0 }, bp_output_sink(scratch), err))
		return false;
	*encoded = bp_output_blob(scratch);
	return true;
}
