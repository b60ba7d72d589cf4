/* Legacy lz4: a magic, then blocks that each follow their length; no checksum and no end mark. */
#include "codec/lz4_legacy.h"

#include <lz4.h>
#include <lz4hc.h>

#include "codec/pieces.h"

#define MAGIC "\x02\x21\x4c\x18"
#define WORD_SIZE 4
#define BLOCK_SIZE (8 << 20)
#define MAX_STORED_SIZE LZ4_COMPRESSBOUND(BLOCK_SIZE)
#define MAX_EXPANSION 255
#define MAX_LENGTH_CODE (BLOCK_SIZE / MAX_EXPANSION + 16) /* of one run or match that fills a block */

struct blocks {
	struct bp_block_buffers buffers;
	uint32_t total;	  /* decoded so far, modulo 4 GiB */
	bool after_short; /* the last block was not full, as only a stream's last usually is */
};

bool bp_lz4_legacy_recognises(const uint8_t *head, size_t size)
{
	return bp_has_magic(head, size, MAGIC, WORD_SIZE);
}

/** Whether what comes next is something other than a block's length. */
static bool at_end(const struct bp_reader *in, const struct blocks *blocks)
{
	if (in->available < WORD_SIZE)
		return true;
	uint32_t word = bp_le32(in->next);
	/* The kernel's build appends the decoded size. */
	bool is_size = word == blocks->total && (blocks->after_short || bp_reader_left(in) == WORD_SIZE);

	return word == 0 || word > MAX_STORED_SIZE || is_size ||
	       (blocks->after_short && bp_codec_detect(in->next, in->available));
}

static bool decode_block(struct bp_stream *stream, struct blocks *blocks, struct bp_error *err)
{
	struct bp_block_buffers *buffers = &blocks->buffers;
	size_t stored_size = bp_le32(stream->in->next);
	size_t capacity = (size_t)bp_min((uint64_t)stored_size * MAX_EXPANSION, BLOCK_SIZE);

	/* Partial decoding stops at `capacity`, so it needs only the input that can lead up to there. */
	if (stream->peeking) {
		capacity = (size_t)bp_min(capacity, stream->room);
		stored_size = (size_t)bp_min(stored_size, LZ4_COMPRESSBOUND(capacity) + MAX_LENGTH_CODE);
	}
	bp_reader_advance(stream->in, WORD_SIZE);
	if (!bp_stream_take_block(stream, buffers, stored_size, capacity, err))
		return false;
	const char *in = (const char *)buffers->stored;
	char *out = (char *)buffers->plain;
	int size = stream->peeking ? LZ4_decompress_safe_partial(in, out, (int)stored_size, (int)capacity,
								 (int)capacity)
				   : LZ4_decompress_safe(in, out, (int)stored_size, (int)capacity);

	if (size < 0)
		return bp_reader_damaged(stream->in, "a block cannot be decoded", err);
	blocks->total += (uint32_t)size;
	blocks->after_short = size < BLOCK_SIZE;
	stream->pending = buffers->plain;
	stream->pending_size = (size_t)size;
	return true;
}

static bool step(struct bp_stream *stream, struct bp_error *err)
{
	struct bp_reader *in = stream->in;
	struct blocks *blocks = stream->state;

	if (!bp_reader_fill(in, BP_CODEC_MAGIC_SIZE, err))
		return false;
	/* For Linux a repeated magic continues the stream. */
	if (bp_lz4_legacy_recognises(in->next, in->available)) {
		bp_reader_advance(in, WORD_SIZE);
		blocks->total = 0;
		blocks->after_short = false;
		return true;
	}
	stream->ended = at_end(in, blocks);
	return stream->ended || decode_block(stream, blocks, err);
}

bool bp_lz4_legacy_open(struct bp_stream *stream, struct bp_error *err)
{
	stream->step = step;
	stream->state = bp_alloc(stream->ctx, sizeof(struct blocks), err);
	return stream->state != NULL;
}

static bool compress_piece(const struct bp_encoding *job, void *worker, struct bp_piece *piece,
			   struct bp_error *err)
{
	const char *in = (const char *)piece->in;
	char *out = (char *)piece->out + WORD_SIZE;
	int size = job->level < LZ4HC_CLEVEL_MIN
			   ? LZ4_compress_default(in, out, (int)piece->in_size, MAX_STORED_SIZE)
			   : LZ4_compress_HC(in, out, (int)piece->in_size, MAX_STORED_SIZE, job->level);

	(void)worker;
	if (size <= 0)
		return bp_no_memory(err);
	bp_put_le(piece->out, WORD_SIZE, (uint64_t)size);
	piece->out_size = WORD_SIZE + (size_t)size;
	return true;
}

bool bp_lz4_legacy_encode(const struct bp_encoding *job, struct bp_error *err)
{
	static const struct bp_piece_encoder encoder = {
		.piece_size = BLOCK_SIZE,
		.out_capacity = WORD_SIZE + MAX_STORED_SIZE,
		.compress = compress_piece,
	};

	return bp_encoding_write(job, MAGIC, WORD_SIZE, err) && bp_encode_pieces(job, &encoder, err);
}
