/* Driving liblzma, which the lzma and xz codecs share. */
#include "codec/liblzma.h"

#define OUT_SIZE (64 * BP_KIB)

static void end_stream(void *lzma)
{
	lzma_end(lzma);
}

lzma_stream *bp_liblzma_new(struct bp_context *ctx, struct bp_error *err)
{
	lzma_stream *lzma = bp_alloc(ctx, sizeof(*lzma), err);

	return lzma && bp_defer(ctx, end_stream, lzma, err) ? lzma : NULL;
}

bool bp_liblzma_ok(lzma_ret status, struct bp_error *err)
{
	if (status == LZMA_MEM_ERROR)
		return bp_no_memory(err);
	return status == LZMA_OK || status == LZMA_STREAM_END ||
	       bp_system(err, "liblzma fails with %d", (int)status);
}

bool bp_liblzma_step(struct bp_stream *stream, lzma_stream *lzma, size_t room, struct bp_error *err)
{
	lzma->next_in = stream->in->next;
	lzma->avail_in = stream->in->available;
	lzma->next_out = stream->out;
	lzma->avail_out = room;
	lzma_ret status = lzma_code(lzma, LZMA_RUN);

	bp_stream_moved(stream, stream->in->available - lzma->avail_in, room - lzma->avail_out);
	stream->ended = status == LZMA_STREAM_END;
	switch (status) {
	case LZMA_BUF_ERROR: /* no progress, which the caller sees too */
		return true;
	case LZMA_MEMLIMIT_ERROR:
		return bp_stream_window_too_large(stream, err);
	case LZMA_FORMAT_ERROR:
	case LZMA_OPTIONS_ERROR:
	case LZMA_UNSUPPORTED_CHECK:
		bp_invalid(err, "the %s stream has a header that liblzma does not read",
			   stream->in->codec_name);
		return bp_remedy(err, "compress it again with the usual options");
	case LZMA_DATA_ERROR:
		return bp_reader_damaged(stream->in, "its data cannot be decoded or fails its check", err);
	default:
		return bp_liblzma_ok(status, err);
	}
}

lzma_options_lzma bp_liblzma_options(const struct bp_encoding *job)
{
	lzma_options_lzma options = { 0 };

	lzma_lzma_preset(&options, (uint32_t)job->level);
	if (job->lzma.dictionary)
		options.dict_size =
			(uint32_t)bp_min(bp_max(job->lzma.dictionary, BP_MIN_DICTIONARY), BP_MAX_DICTIONARY);
	while (options.dict_size / 2 >= bp_max(job->input.size, 64 * BP_KIB))
		options.dict_size /= 2;
	return options;
}

struct feeder {
	struct bp_sink sink;
	const struct bp_encoding *job;
	lzma_stream *lzma;
	uint8_t *out;
};

static bool run_encoder(struct feeder *feeder, lzma_action action, struct bp_error *err)
{
	lzma_stream *lzma = feeder->lzma;
	lzma_ret status = LZMA_OK;

	while (action == LZMA_FINISH ? status != LZMA_STREAM_END : lzma->avail_in > 0) {
		lzma->next_out = feeder->out;
		lzma->avail_out = OUT_SIZE;
		status = lzma_code(lzma, action);
		if (!bp_liblzma_ok(status, err) ||
		    !bp_encoding_write(feeder->job, feeder->out, OUT_SIZE - lzma->avail_out, err))
			return false;
	}
	return true;
}

static bool feed(struct bp_sink *sink, const void *bytes, size_t size, struct bp_error *err)
{
	struct feeder *feeder = (struct feeder *)sink;

	feeder->lzma->next_in = bytes;
	feeder->lzma->avail_in = size;
	return run_encoder(feeder, LZMA_RUN, err);
}

bool bp_liblzma_encode(const struct bp_encoding *job, lzma_stream *lzma, struct bp_error *err)
{
	struct feeder feeder = { { feed }, job, lzma, bp_grow(job->ctx, NULL, 0, OUT_SIZE, err) };

	return feeder.out && bp_blob_pump(job->ctx, job->input, &feeder.sink, err) &&
	       run_encoder(&feeder, LZMA_FINISH, err);
}
