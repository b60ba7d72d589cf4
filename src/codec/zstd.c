/* zstd. One frame is written, by libzstd's own threads. */
#include <zstd.h>
#include <zstd_errors.h>

#include "base/units.h"
#include "codec/backend.h"

#define MAX_WINDOW_LOG 28
#define LINUX_MAX_WINDOW (128 * BP_MIB) /* as much as the highest level uses */
#define OUT_SIZE (128 * BP_KIB)

_Static_assert((uint64_t)1 << MAX_WINDOW_LOG == BP_MAX_DECODER_WINDOW, "the two must agree");

struct frame_header {
	uint64_t window;
	uint32_t dictionary;
	bool has_size;
};

static bool recognises(const uint8_t *head, size_t size)
{
	return (size >= 4 && bp_le32(head) == ZSTD_MAGICNUMBER) || bp_is_skippable_frame(head, size);
}

static uint64_t get_le(const uint8_t *bytes, size_t size)
{
	uint64_t value = 0;

	while (size > 0)
		value = value << 8 | bytes[--size];
	return value;
}

/** Consumes nothing. The call that libzstd has for this is not part of its stable interface. */
static bool peek_header(struct bp_reader *in, struct frame_header *header, struct bp_error *err)
{
	enum {
		DESCRIPTOR_AT = 4,
		SINGLE_SEGMENT = 0x20
	};

	*header = (struct frame_header){ 0 };
	if (bp_is_skippable_frame(in->next, in->available))
		return true;
	if (!bp_reader_need(in, DESCRIPTOR_AT + 1, err))
		return false;
	unsigned descriptor = in->next[DESCRIPTOR_AT];
	bool single = descriptor & SINGLE_SEGMENT; /* the window is then the content's size */
	size_t id_at = DESCRIPTOR_AT + (single ? 1 : 2);
	size_t id_size = (1U << (descriptor & 3)) / 2;
	size_t content_size = single ? 1U << (descriptor >> 6) : 0;

	if (!bp_reader_need(in, id_at + id_size + content_size, err))
		return false;
	header->has_size = single || descriptor >> 6;
	header->dictionary = (uint32_t)get_le(in->next + id_at, id_size);
	if (single) {
		header->window =
			get_le(in->next + id_at + id_size, content_size) + (content_size == 2 ? 256 : 0);
	} else {
		unsigned code = in->next[DESCRIPTOR_AT + 1];

		header->window = (uint64_t)(8 + code % 8) << (7 + code / 8);
	}
	return true;
}

static bool step(struct bp_stream *stream, struct bp_error *err)
{
	ZSTD_inBuffer in = { stream->in->next, (size_t)bp_min(stream->in->available, stream->appetite), 0 };
	ZSTD_outBuffer out = { stream->out, stream->room, 0 };
	size_t hint = ZSTD_decompressStream(stream->state, &out, &in);

	if (ZSTD_getErrorCode(hint) == ZSTD_error_memory_allocation)
		return bp_no_memory(err);
	if (ZSTD_getErrorCode(hint) == ZSTD_error_checksum_wrong)
		return bp_reader_damaged(stream->in, "its checksum does not match the data", err);
	if (ZSTD_isError(hint))
		return bp_reader_damaged(stream->in, "its data cannot be decoded", err);
	bp_stream_moved(stream, in.pos, out.pos);
	bp_stream_pace(stream, hint);
	return true;
}

static void free_decoder(void *decoder)
{
	ZSTD_freeDCtx(decoder);
}

static bool succeeded(size_t status, struct bp_error *err)
{
	if (ZSTD_getErrorCode(status) == ZSTD_error_memory_allocation)
		return bp_no_memory(err);
	return !ZSTD_isError(status) || bp_system(err, "libzstd fails: %s", ZSTD_getErrorName(status));
}

static bool open_stream(struct bp_stream *stream, struct bp_error *err)
{
	struct frame_header header;

	if (!peek_header(stream->in, &header, err))
		return false;
	if (header.window > BP_MAX_DECODER_WINDOW)
		return bp_stream_window_too_large(stream, err);
	if (header.dictionary) {
		bp_invalid(err, "the zstd frame needs dictionary %u, which is not part of it",
			   header.dictionary);
		return bp_remedy(err, "compress it again without a dictionary");
	}
	stream->step = step;
	stream->state = ZSTD_createDCtx();
	if (!stream->state)
		return bp_no_memory(err);
	return bp_defer(stream->ctx, free_decoder, stream->state, err) &&
	       succeeded(ZSTD_DCtx_setParameter(stream->state, ZSTD_d_windowLogMax, MAX_WINDOW_LOG), err);
}

static bool judge(struct bp_reader *in, enum bp_consumer consumer, struct bp_objection *objection,
		  struct bp_error *err)
{
	const char *who = consumer == BP_FOR_LINUX ? "Linux" : "U-Boot";
	struct frame_header header;

	if (bp_is_skippable_frame(in->next, in->available))
		return bp_object(objection, "compress with zstd rather than pzstd",
				 "the zstd data has a skippable frame, which %s does not skip", who);
	if (!peek_header(in, &header, err))
		return false;
	if (header.dictionary)
		return bp_object(objection, "compress without a dictionary",
				 "the zstd frame needs a dictionary, which %s does not have", who);
	if (consumer == BP_FOR_LINUX && header.window > LINUX_MAX_WINDOW)
		return bp_object(objection, "compress with --long=27 at most",
				 "the zstd frame has a window of %s; Linux takes up to %s",
				 bp_size_text(header.window).text, bp_size_text(LINUX_MAX_WINDOW).text);
	if (consumer == BP_FOR_LINUX || header.has_size || header.window <= in->blob.size)
		return true;
	objection->old_only = true;
	objection->fixed_in = 202304;
	return bp_object(objection, "give zstd the file by name, not through a pipe; or use --compress zstd",
			 "the zstd frame gives no decoded size, and its window is larger than itself, "
			 "which U-Boot before 2023.04 cannot decode");
}

struct feeder {
	struct bp_sink sink;
	const struct bp_encoding *job;
	ZSTD_CCtx *encoder;
	uint8_t *out;
};

static bool run_encoder(struct feeder *feeder, ZSTD_inBuffer in, ZSTD_EndDirective directive,
			struct bp_error *err)
{
	size_t unflushed = 1;

	while (directive == ZSTD_e_end ? unflushed > 0 : in.pos < in.size) {
		ZSTD_outBuffer out = { feeder->out, OUT_SIZE, 0 };

		unflushed = ZSTD_compressStream2(feeder->encoder, &out, &in, directive);
		if (!succeeded(unflushed, err) || !bp_encoding_write(feeder->job, feeder->out, out.pos, err))
			return false;
	}
	return true;
}

static bool feed(struct bp_sink *sink, const void *bytes, size_t size, struct bp_error *err)
{
	return run_encoder((struct feeder *)sink, (ZSTD_inBuffer){ bytes, size, 0 }, ZSTD_e_continue, err);
}

static void free_encoder(void *encoder)
{
	ZSTD_freeCCtx(encoder);
}

static bool configure(const struct bp_encoding *job, ZSTD_CCtx *encoder, struct bp_error *err)
{
	unsigned threads = job->level <= ZSTD_CLEVEL_DEFAULT
				   ? bp_encoding_threads(job, 16 * BP_MIB, BP_FAST_ENCODER_MEMORY)
				   : bp_encoding_threads(job, (job->level <= 19 ? 128 : 512) * BP_MIB,
							 BP_STRONG_ENCODER_MEMORY);

	/* One worker writes the same bytes as many; none would not. It needs a threaded libzstd. */
	ZSTD_CCtx_setParameter(encoder, ZSTD_c_nbWorkers, (int)threads);
	return succeeded(ZSTD_CCtx_setParameter(encoder, ZSTD_c_compressionLevel, job->level), err) &&
	       succeeded(ZSTD_CCtx_setParameter(encoder, ZSTD_c_checksumFlag, 1), err) &&
	       succeeded(ZSTD_CCtx_setPledgedSrcSize(encoder, job->input.size), err);
}

static bool encode(const struct bp_encoding *job, struct bp_error *err)
{
	struct feeder feeder = {
		{ feed }, job, ZSTD_createCCtx(), bp_grow(job->ctx, NULL, 0, OUT_SIZE, err)
	};

	if (!bp_defer(job->ctx, free_encoder, feeder.encoder, err) || !feeder.encoder || !feeder.out)
		return bp_no_memory(err);
	return configure(job, feeder.encoder, err) && bp_blob_pump(job->ctx, job->input, &feeder.sink, err) &&
	       run_encoder(&feeder, (ZSTD_inBuffer){ 0 }, ZSTD_e_end, err);
}

const struct bp_codec bp_codec_zstd = {
	.name = "zstd",
	.default_level = ZSTD_CLEVEL_DEFAULT,
	.max_level = 22,
	.recognises = recognises,
	.open = open_stream,
	.judge = judge,
	.encode = encode,
};
