/* Drives a codec's decoder: input, limits, cut streams, and one stream after another. */
#include <string.h>

#include "base/units.h"
#include "codec/backend.h"
#include "io/output.h"

#define PIECE_SIZE (256 * BP_KIB)
#define MAX_ROOM (16 * BP_MIB)
#define APPENDED_SIZE 4
#define MAX_IDLE_STEPS 2 /* one may be a flush that finds nothing */

struct bp_decoder {
	struct bp_context *scope;
	const struct bp_codec *codec;
	struct bp_reader in;
	struct bp_stream stream; /* opened by the first read, so that all bad data is a failure to read */
	bool peeking, failed;
};

void bp_stream_moved(struct bp_stream *stream, size_t consumed, size_t produced)
{
	bp_reader_advance(stream->in, consumed);
	stream->out += produced;
	stream->room -= produced;
}

void bp_stream_pace(struct bp_stream *stream, size_t hint)
{
	stream->ended = hint == 0;
	stream->appetite = stream->room == 0 ? 0 : hint;
}

bool bp_stream_window_too_large(const struct bp_stream *stream, struct bp_error *err)
{
	bp_invalid(err, "the %s stream needs a decoder window past the limit of %s", stream->in->codec_name,
		   bp_size_text(BP_MAX_DECODER_WINDOW).text);
	return bp_remedy(err, "compress it again with a smaller window or dictionary");
}

static bool reserve(struct bp_context *ctx, uint8_t **buffer, size_t *capacity, size_t size,
		    struct bp_error *err)
{
	if (size <= *capacity)
		return true;
	/* Doubling, so that blocks that grow a little at a time do not each cost a copy. */
	size_t larger = (size_t)bp_max(size, 2 * *capacity);
	uint8_t *grown = bp_grow(ctx, *buffer, *capacity, larger, err);

	if (!grown)
		return false;
	*buffer = grown;
	*capacity = larger;
	return true;
}

bool bp_stream_take_block(struct bp_stream *stream, struct bp_block_buffers *buffers, size_t stored_size,
			  size_t plain_size, struct bp_error *err)
{
	if (stored_size > bp_reader_left(stream->in))
		return bp_reader_cut_short(stream->in, err);
	return reserve(stream->ctx, &buffers->stored, &buffers->stored_capacity, stored_size, err) &&
	       reserve(stream->ctx, &buffers->plain, &buffers->plain_capacity, plain_size, err) &&
	       bp_reader_take(stream->in, buffers->stored, stored_size, err);
}

struct bp_decoder *bp_decoder_open(struct bp_context *ctx, const struct bp_codec *codec, struct bp_blob input,
				   struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(ctx, err);
	struct bp_decoder *decoder = scope ? bp_alloc(scope, sizeof(*decoder), err) : NULL;

	if (!decoder || !bp_reader_start(scope, &decoder->in, input, codec->name, err)) {
		bp_context_free(scope);
		return NULL;
	}
	decoder->scope = scope;
	decoder->codec = codec;
	return decoder;
}

void bp_decoder_close(struct bp_decoder *decoder)
{
	if (decoder)
		bp_context_free(decoder->scope);
}

uint64_t bp_decoder_consumed(const struct bp_decoder *decoder)
{
	return decoder->in.position;
}

const struct bp_objection *bp_decoder_linux_objection(const struct bp_decoder *decoder)
{
	return decoder->stream.linux_objection.reason[0] ? &decoder->stream.linux_objection : NULL;
}

static bool check_magic(struct bp_decoder *decoder, struct bp_error *err)
{
	const struct bp_codec *codec = decoder->codec;
	struct bp_reader *in = &decoder->in;

	if (!bp_reader_fill(in, BP_CODEC_MAGIC_SIZE, err))
		return false;
	const struct bp_codec *found = bp_codec_detect(in->next, in->available);

	if (codec->recognises(in->next, in->available) || (codec->weak_magic && !found))
		return true;
	if (found) {
		bp_invalid(err, "the data is compressed with %s, not %s", found->name, codec->name);
		return bp_remedy(err, "declare it as %s, or compress it with %s", found->name, codec->name);
	}
	return bp_reader_not_compressed(in, err);
}

static bool open_stream(struct bp_decoder *decoder, struct bp_error *err)
{
	struct bp_stream *stream = &decoder->stream;

	*stream = (struct bp_stream){
		.ctx = bp_scope_new(decoder->scope, err),
		.in = &decoder->in,
		.peeking = decoder->peeking,
		.appetite = 1,
	};
	return stream->ctx && check_magic(decoder, err) &&
	       bp_codec_available(decoder->codec, BP_ERROR_INVALID, err) && decoder->codec->open(stream, err);
}

static void hand_out_pending(struct bp_stream *stream)
{
	size_t size = (size_t)bp_min(stream->pending_size, stream->room);

	memcpy(stream->out, stream->pending, size);
	stream->pending += size;
	stream->pending_size -= size;
	bp_stream_moved(stream, 0, size);
}

static bool fill_room(struct bp_stream *stream, struct bp_error *err)
{
	struct bp_reader *in = stream->in;
	unsigned idle = 0;

	while (stream->room > 0 && !stream->ended) {
		uint64_t position = in->position;
		size_t room = stream->room;

		if (stream->pending_size > 0)
			hand_out_pending(stream);
		else if (!bp_reader_fill(in, 1, err) || !stream->step(stream, err))
			return false;
		idle = stream->ended || in->position != position || stream->room != room ? 0 : idle + 1;
		if (idle == MAX_IDLE_STEPS)
			return bp_reader_left(in) == 0 ? bp_reader_cut_short(in, err)
						       : bp_reader_damaged(in, "decoding cannot go on", err);
	}
	return true;
}

static bool read_stream(struct bp_decoder *decoder, uint8_t *buffer, size_t size, size_t *got,
			struct bp_error *err)
{
	struct bp_stream *stream = &decoder->stream;

	if (!stream->ctx && !open_stream(decoder, err))
		return false;
	while (*got < size && !stream->ended) {
		size_t room = (size_t)bp_min(size - *got, MAX_ROOM);

		stream->out = buffer + *got;
		stream->room = room;
		bool ok = fill_room(stream, err);
		size_t produced = room - stream->room;

		if (!decoder->peeking && !bp_count_decoded(decoder->scope, produced, err))
			return false;
		*got += produced;
		if (!ok)
			return false;
	}
	return true;
}

bool bp_decoder_read(struct bp_decoder *decoder, void *buffer, size_t size, size_t *got, struct bp_error *err)
{
	*got = 0;
	/* No library may be called again after it has failed. */
	if (decoder->failed)
		return bp_reader_damaged(&decoder->in, "decoding cannot go on", err);
	decoder->failed = !read_stream(decoder, buffer, size, got, err);
	return !decoder->failed;
}

bool bp_decoder_next(struct bp_decoder *decoder, bool *found, struct bp_error *err)
{
	struct bp_reader *in = &decoder->in;

	if (!bp_reader_fill(in, BP_CODEC_MAGIC_SIZE, err))
		return false;
	*found = decoder->codec->recognises(in->next, in->available);
	if (*found) {
		bp_context_free(decoder->stream.ctx);
		decoder->stream.ctx = NULL;
	}
	return true;
}

static bool drain_stream(struct bp_decoder *decoder, uint8_t *piece, struct bp_sink *sink, uint64_t *size,
			 struct bp_error *err)
{
	for (size_t got = PIECE_SIZE; got == PIECE_SIZE;) {
		uint64_t position = decoder->in.position;
		bool ok = bp_decoder_read(decoder, piece, PIECE_SIZE, &got, err);

		*size += got;
		bp_advance(decoder->scope, decoder->in.position - position);
		if ((sink && got > 0 && !sink->write(sink, piece, got, err)) || !ok)
			return false;
	}
	return true;
}

static bool drain_streams(struct bp_decoder *decoder, struct bp_sink *sink, struct bp_decoded *result,
			  struct bp_error *err)
{
	uint8_t *piece = bp_grow(decoder->scope, NULL, 0, PIECE_SIZE, err);
	bool ok = piece != NULL;

	for (bool more = true; ok && more;) {
		ok = drain_stream(decoder, piece, sink, &result->size, err) &&
		     bp_decoder_next(decoder, &more, err);
		if (result->streams++ == 0)
			result->first_size = result->size;
	}
	result->consumed = decoder->in.position;
	return ok;
}

bool bp_decode(struct bp_context *ctx, const struct bp_codec *codec, struct bp_blob input,
	       struct bp_sink *sink, struct bp_decoded *result, struct bp_error *err)
{
	struct bp_decoder *decoder = bp_decoder_open(ctx, codec, input, err);
	struct bp_decoded decoded = { 0 };
	bool ok = decoder && drain_streams(decoder, sink, &decoded, err);

	bp_decoder_close(decoder);
	if (result)
		*result = decoded;
	return ok;
}

bool bp_decode_head(struct bp_context *ctx, const struct bp_codec *codec, struct bp_blob input, void *buffer,
		    size_t size, size_t *got, struct bp_error *err)
{
	struct bp_decoder *decoder = bp_decoder_open(ctx, codec, input, err);
	bool ok = true, more = true;

	*got = 0;
	if (!decoder)
		return false;
	decoder->peeking = size <= MAX_ROOM;
	while (ok && more && *got < size)
		ok = read_stream(decoder, buffer, size, got, err) &&
		     (*got == size || bp_decoder_next(decoder, &more, err));
	bp_decoder_close(decoder);
	return ok || err->kind == BP_ERROR_INVALID;
}

struct capped_sink {
	struct bp_sink sink;
	struct bp_output *output;
	uint64_t most;
};

static bool write_capped(struct bp_sink *sink, const void *bytes, size_t size, struct bp_error *err)
{
	const struct capped_sink *capped = (struct capped_sink *)sink;
	uint64_t room = capped->most - bp_output_size(capped->output);

	return bp_output_write(capped->output, bytes, (size_t)bp_min(size, room), err) &&
	       (size <= room || bp_invalid(err, "it decompresses to more than the limit of %s",
					   bp_size_text(capped->most).text));
}

bool bp_decode_at_most(struct bp_context *ctx, const struct bp_codec *codec, struct bp_blob input,
		       uint64_t most, struct bp_blob *output, struct bp_decoded *result, struct bp_error *err)
{
	struct capped_sink capped = { { write_capped }, bp_output_scratch(ctx, err), most };

	if (!capped.output)
		return false;

	bool whole = bp_decode(ctx, codec, input, &capped.sink, result, err);

	*output = bp_output_blob(capped.output);
	return whole;
}

bool bp_decode_blob(struct bp_context *ctx, const struct bp_codec *codec, struct bp_blob input,
		    struct bp_blob *output, struct bp_decoded *result, struct bp_error *err)
{
	return bp_decode_at_most(ctx, codec, input, UINT64_MAX, output, result, err);
}

bool bp_more_follows(struct bp_blob input, const struct bp_decoded *decoded, bool *follows,
		     struct bp_error *err)
{
	struct bp_blob rest = bp_blob_from(input, decoded->consumed + APPENDED_SIZE);
	uint64_t zeros;

	if (!bp_blob_span(rest, 0, &zeros, err))
		return false;
	*follows = zeros < rest.size;
	return true;
}
