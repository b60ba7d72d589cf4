/* bzip2. Each piece is compressed to one block, and the blocks are joined bit by bit into one stream. */
#include <bzlib.h>

#include "codec/pieces.h"

#define HEADER_SIZE 4
#define BLOCK_MAGIC_SIZE 6
#define END_MAGIC UINT64_C(0x177245385090)
#define END_BITS 80 /* that magic and the stream's CRC */
#define RANDOMISED_AT (HEADER_SIZE + BLOCK_MAGIC_SIZE + 4)

static bool recognises(const uint8_t *head, size_t size)
{
	return size >= HEADER_SIZE && bp_has_magic(head, size, "BZh", 3) && head[3] >= '1' && head[3] <= '9';
}

static bool step(struct bp_stream *stream, struct bp_error *err)
{
	bz_stream *bz = stream->state;

	bz->next_in = (char *)stream->in->next;
	bz->avail_in = (unsigned)stream->in->available;
	bz->next_out = (char *)stream->out;
	bz->avail_out = (unsigned)stream->room;
	int status = BZ2_bzDecompress(bz);

	bp_stream_moved(stream, stream->in->available - bz->avail_in, stream->room - bz->avail_out);
	stream->ended = status == BZ_STREAM_END;
	if (status == BZ_MEM_ERROR)
		return bp_no_memory(err);
	return status == BZ_OK || stream->ended ||
	       bp_reader_damaged(stream->in, "its data or a CRC is wrong", err);
}

static void end_decoder(void *bz)
{
	BZ2_bzDecompressEnd(bz);
}

static bool open_stream(struct bp_stream *stream, struct bp_error *err)
{
	stream->step = step;
	stream->state = bp_alloc(stream->ctx, sizeof(bz_stream), err);
	if (!stream->state || BZ2_bzDecompressInit(stream->state, 0, 0) != BZ_OK)
		return bp_no_memory(err);
	return bp_defer(stream->ctx, end_decoder, stream->state, err);
}

static bool judge(struct bp_reader *in, enum bp_consumer consumer, struct bp_objection *objection,
		  struct bp_error *err)
{
	if (!bp_reader_need(in, RANDOMISED_AT + 1, err))
		return false;
	bool has_block = bp_has_magic(in->next + HEADER_SIZE, BLOCK_MAGIC_SIZE, "1AY&SY", BLOCK_MAGIC_SIZE);

	if (consumer == BP_FOR_UBOOT || !has_block || !(in->next[RANDOMISED_AT] & 0x80))
		return true;
	return bp_object(objection, "compress it again with a current bzip2",
			 "the bzip2 stream has a randomised block, which Linux does not read");
}

static bool compress_piece(const struct bp_encoding *job, void *worker, struct bp_piece *piece,
			   struct bp_error *err)
{
	unsigned size = (unsigned)piece->out_capacity;
	int status = BZ2_bzBuffToBuffCompress((char *)piece->out, &size, (char *)piece->in,
					      (unsigned)piece->in_size, job->level, 0, 0);

	(void)worker;
	if (status != BZ_OK)
		return status == BZ_MEM_ERROR ? bp_no_memory(err)
					      : bp_system(err, "libbz2 fails with %d", status);
	piece->out_size = size;
	piece->checksum = bp_be32(piece->out + HEADER_SIZE + BLOCK_MAGIC_SIZE);
	return true;
}

/** The stream so far. */
struct joiner {
	uint32_t crc;
	unsigned bits, bit_count; /* the fewer than 8 that are not written yet */
};

/** Puts the joiner's bits in front of the first `bit_count` at `bytes`, and writes whole bytes. */
static bool write_bits(const struct bp_encoding *job, struct joiner *joiner, uint8_t *bytes, size_t bit_count,
		       struct bp_error *err)
{
	size_t size = 0;

	for (size_t at = 0; at < bit_count; at += 8) {
		unsigned count = (unsigned)bp_min(bit_count - at, 8);

		joiner->bits = joiner->bits << count | (unsigned)bytes[at / 8] >> (8 - count);
		joiner->bit_count += count;
		if (joiner->bit_count >= 8) {
			joiner->bit_count -= 8;
			bytes[size++] = (uint8_t)(joiner->bits >> joiner->bit_count);
		}
	}
	return bp_encoding_write(job, bytes, size, err);
}

/** Takes the block out of a stream of one block, which ends in its own CRC and up to 7 bits of padding. */
static bool emit_piece(const struct bp_encoding *job, void *state, struct bp_piece *piece,
		       struct bp_error *err)
{
	struct joiner *joiner = state;
	const uint8_t *end = piece->out + piece->out_size;

	joiner->crc = (joiner->crc << 1 | joiner->crc >> 31) ^ piece->checksum;
	for (unsigned padding = 0; padding < 8; padding++) {
		uint64_t magic = (bp_be64(end - 12) >> padding) & (UINT64_MAX >> 16);

		if (magic == END_MAGIC && (uint32_t)(bp_be64(end - 8) >> padding) == piece->checksum)
			return write_bits(job, joiner, piece->out + HEADER_SIZE,
					  (piece->out_size - HEADER_SIZE) * 8 - END_BITS - padding, err);
	}
	return bp_system(err, "libbz2 did not write one block for a piece");
}

static bool encode(const struct bp_encoding *job, struct bp_error *err)
{
	/* A block holds nearly 100,000 bytes a level, after a first pass that can turn 4 bytes into 5. */
	size_t block_size = (size_t)job->level * 100000 - 100;
	uint8_t header[HEADER_SIZE] = { 'B', 'Z', 'h', (uint8_t)('0' + job->level) };
	uint8_t end[END_BITS / 8 + 1] = { 0 };
	struct joiner joiner = { 0 };
	struct bp_piece_encoder encoder = {
		.piece_size = block_size / 5 * 4,
		.out_capacity = block_size,
		.worker_memory = 8 * block_size,
		.compress = compress_piece,
		.emit = emit_piece,
		.state = &joiner,
	};

	if (!bp_encoding_write(job, header, sizeof(header), err) || !bp_encode_pieces(job, &encoder, err))
		return false;
	bp_put_be(end, BLOCK_MAGIC_SIZE, END_MAGIC);
	bp_put_be(end + BLOCK_MAGIC_SIZE, 4, joiner.crc);
	return write_bits(job, &joiner, end, END_BITS + 7, err);
}

const struct bp_codec bp_codec_bzip2 = {
	.name = "bzip2",
	.default_level = 9,
	.max_level = 9,
	.recognises = recognises,
	.open = open_stream,
	.judge = judge,
	.encode = encode,
};
