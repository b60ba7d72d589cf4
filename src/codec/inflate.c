/* The body of a gzip member, through ISA-L or, at a third of the speed, zlib. */
#include "codec/inflate.h"

#include "build_config.h"

#define BAD_DATA "its data cannot be decoded"
#define BAD_TRAILER "its CRC or size does not match the data"

#if BP_HAVE_ISAL

#include <isa-l/igzip_lib.h>

static bool step(struct bp_stream *stream, struct bp_error *err)
{
	struct inflate_state *state = stream->state;

	state->next_in = stream->in->next;
	state->avail_in = (uint32_t)stream->in->available;
	state->next_out = stream->out;
	state->avail_out = (uint32_t)stream->room;
	int status = isal_inflate(state);

	/* After an error, ISA-L's count of input can be below zero. */
	bp_stream_moved(stream, status == ISAL_DECOMP_OK ? stream->in->available - state->avail_in : 0,
			stream->room - state->avail_out);
	if (status != ISAL_DECOMP_OK)
		return bp_reader_damaged(stream->in,
					 status == ISAL_INCORRECT_CHECKSUM ? BAD_TRAILER : BAD_DATA, err);
	stream->ended = state->block_state == ISAL_BLOCK_FINISH;
	return true;
}

bool bp_inflate_open(struct bp_stream *stream, struct bp_error *err)
{
	struct inflate_state *state = bp_grow(stream->ctx, NULL, 0, sizeof(*state), err);

	if (!state)
		return false;
	isal_inflate_init(state);
	/* ISA-L reads up to 8 bytes ahead. Leaving the trailer to it keeps the count of input exact. */
	state->crc_flag = ISAL_GZIP_NO_HDR_VER;
	stream->state = state;
	stream->step = step;
	return true;
}

#else

#include <zlib.h>

#include "crypto/digest.h"

struct inflater {
	z_stream zlib;
	uint32_t crc;
};

static bool check_trailer(struct bp_stream *stream, const struct inflater *state, struct bp_error *err)
{
	uint8_t trailer[8];

	if (!bp_reader_take(stream->in, trailer, sizeof(trailer), err))
		return false;
	if (bp_le32(trailer) != state->crc || bp_le32(trailer + 4) != (uint32_t)state->zlib.total_out)
		return bp_reader_damaged(stream->in, BAD_TRAILER, err);
	stream->ended = true;
	return true;
}

static bool step(struct bp_stream *stream, struct bp_error *err)
{
	struct inflater *state = stream->state;
	z_stream *zlib = &state->zlib;

	zlib->next_in = stream->in->next;
	zlib->avail_in = (uInt)stream->in->available;
	zlib->next_out = stream->out;
	zlib->avail_out = (uInt)stream->room;
	int status = inflate(zlib, Z_NO_FLUSH);
	size_t produced = stream->room - zlib->avail_out;

	state->crc = bp_crc32(state->crc, stream->out, produced);
	bp_stream_moved(stream, stream->in->available - zlib->avail_in, produced);
	if (status == Z_STREAM_END)
		return check_trailer(stream, state, err);
	if (status == Z_MEM_ERROR)
		return bp_no_memory(err);
	return status == Z_OK || status == Z_BUF_ERROR || bp_reader_damaged(stream->in, BAD_DATA, err);
}

static void end_inflater(void *zlib)
{
	inflateEnd(zlib);
}

bool bp_inflate_open(struct bp_stream *stream, struct bp_error *err)
{
	struct inflater *state = bp_alloc(stream->ctx, sizeof(*state), err);

	if (!state)
		return false;
	if (inflateInit2(&state->zlib, -MAX_WBITS) != Z_OK)
		return bp_no_memory(err);
	stream->state = state;
	stream->step = step;
	return bp_defer(stream->ctx, end_inflater, &state->zlib, err);
}

#endif
