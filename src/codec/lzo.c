/* lzo in lzop's container. Without liblzo2 it is still recognised and judged. */
#include <string.h>
#include <zlib.h>

#include "base/units.h"
#include "build_config.h"
#include "codec/pieces.h"
#include "crypto/digest.h"

#define MAGIC "\x89LZO\0\r\n\x1a\n"
#define MAGIC_SIZE 9
#define LONG_HEADER_VERSION 0x0940 /* from here on the header has three more fields */
#define BLOCK_SIZE (256 * BP_KIB)  /* lzop's own, and the most that Linux takes */
#define MAX_BLOCK_SIZE (64 * BP_MIB)

enum {
	PLAIN_ADLER32 = 0x1,
	STORED_ADLER32 = 0x2,
	HAS_EXTRA = 0x40,
	PLAIN_CRC32 = 0x100,
	STORED_CRC32 = 0x200,
	HAS_FILTER = 0x800,
	HEADER_CRC32 = 0x1000,
	MADE_ON_UNIX = 0x03000000,
};

enum {
	METHOD_FAST = 1,
	METHOD_BEST = 3
}; /* all three share one decoder */

static bool recognises(const uint8_t *head, size_t size)
{
	return bp_has_magic(head, size, MAGIC, MAGIC_SIZE);
}

static uint32_t checksum(bool crc, const uint8_t *bytes, size_t size)
{
	return crc ? bp_crc32(0, bytes, size) : (uint32_t)adler32_z(1, bytes, size);
}

/** Reads up to the extra field or the first block. */
static bool read_header(struct bp_reader *in, uint32_t *flags, struct bp_error *err)
{
	enum {
		UP_TO_FLAGS_END = MAGIC_SIZE + 12
	};

	if (!bp_reader_need(in, UP_TO_FLAGS_END, err))
		return false;
	bp_reader_advance(in, MAGIC_SIZE);
	bool is_long = bp_be16(in->next) >= LONG_HEADER_VERSION;
	unsigned method = in->next[is_long ? 6 : 4];
	size_t size = is_long ? 8 : 5;

	*flags = bp_be32(in->next + size);
	size += 4 + (*flags & HAS_FILTER ? 4U : 0U) + (is_long ? 12U : 8U); /* flags, filter, mode and time */
	if (!bp_reader_need(in, size + 1, err))
		return false;
	size += 1U + in->next[size]; /* the name */
	if (!bp_reader_need(in, size + 4, err))
		return false;
	if (bp_be32(in->next + size) != checksum(*flags & HEADER_CRC32, in->next, size))
		return bp_reader_damaged(in, "its header's checksum is wrong", err);
	if (method < METHOD_FAST || method > METHOD_BEST)
		return bp_reader_damaged(in, "its header names an unknown method", err);
	bp_reader_advance(in, size + 4);
	return true;
}

static bool judge(struct bp_reader *in, enum bp_consumer consumer, struct bp_objection *objection,
		  struct bp_error *err)
{
	const char *who = consumer == BP_FOR_LINUX ? "Linux" : "U-Boot";
	const char *remedy = "compress with lzop, with no option but the level";
	uint32_t flags, block_size;

	if (!read_header(in, &flags, err))
		return false;
	uint32_t sums = flags & (PLAIN_ADLER32 | PLAIN_CRC32 | STORED_ADLER32 | STORED_CRC32);

	if (sums != PLAIN_ADLER32 && sums != PLAIN_CRC32)
		return bp_object(objection, remedy, "the lzo blocks have %s; %s expects exactly one",
				 sums ? "checksums of their stored form" : "no checksum", who);
	if (flags & (HAS_FILTER | HAS_EXTRA))
		return bp_object(objection, remedy, "the lzo stream has %s, which %s does not read",
				 flags & HAS_FILTER ? "a filter" : "an extra field", who);
	if (!bp_reader_be32(in, &block_size, err))
		return false;
	if (consumer == BP_FOR_LINUX && block_size > BLOCK_SIZE)
		return bp_object(objection, remedy, "the lzo stream has blocks of %s; Linux takes up to %s",
				 bp_size_text(block_size).text, bp_size_text(BLOCK_SIZE).text);
	return true;
}

#if BP_HAVE_LZO

#include <lzo/lzo1x.h>

#define FIRST_BEST_LEVEL 7
#define BLOCK_HEADER_SIZE 12

struct blocks {
	struct bp_block_buffers buffers;
	uint32_t flags;
};

/** The checksums of one form of a block; `adler32` and `crc32` are the flags that say which are there. */
struct sums {
	uint32_t adler32, crc32;
	uint32_t expected_adler32, expected_crc32;
};

static bool read_sums(struct bp_reader *in, struct sums *sums, struct bp_error *err)
{
	return (!sums->adler32 || bp_reader_be32(in, &sums->expected_adler32, err)) &&
	       (!sums->crc32 || bp_reader_be32(in, &sums->expected_crc32, err));
}

static bool check_sums(const struct bp_reader *in, const struct sums *sums, const uint8_t *bytes, size_t size,
		       struct bp_error *err)
{
	if ((sums->adler32 && checksum(false, bytes, size) != sums->expected_adler32) ||
	    (sums->crc32 && checksum(true, bytes, size) != sums->expected_crc32))
		return bp_reader_damaged(in, "a block's checksum does not match its data", err);
	return true;
}

static bool decode_block(struct bp_stream *stream, uint32_t size, uint32_t stored_size, struct bp_error *err)
{
	struct blocks *blocks = stream->state;
	struct bp_block_buffers *buffers = &blocks->buffers;
	bool packed = stored_size < size;
	uint32_t stored_flags = packed ? blocks->flags : 0;
	struct sums plain = { .adler32 = blocks->flags & PLAIN_ADLER32,
			      .crc32 = blocks->flags & PLAIN_CRC32 };
	struct sums stored = { .adler32 = stored_flags & STORED_ADLER32,
			       .crc32 = stored_flags & STORED_CRC32 };
	lzo_uint got = size;

	if (!read_sums(stream->in, &plain, err) || !read_sums(stream->in, &stored, err) ||
	    !bp_stream_take_block(stream, buffers, stored_size, packed ? size : 0, err) ||
	    !check_sums(stream->in, &stored, buffers->stored, stored_size, err))
		return false;
	if (packed &&
	    (lzo1x_decompress_safe(buffers->stored, stored_size, buffers->plain, &got, NULL) != LZO_E_OK ||
	     got != size))
		return bp_reader_damaged(stream->in, "a block cannot be decoded", err);
	stream->pending = packed ? buffers->plain : buffers->stored;
	stream->pending_size = size;
	return check_sums(stream->in, &plain, stream->pending, size, err);
}

static bool step(struct bp_stream *stream, struct bp_error *err)
{
	uint32_t size, stored_size;

	if (!bp_reader_be32(stream->in, &size, err))
		return false;
	stream->ended = size == 0;
	if (stream->ended)
		return true;
	if (!bp_reader_be32(stream->in, &stored_size, err))
		return false;
	if (size > MAX_BLOCK_SIZE || stored_size == 0 || stored_size > size)
		return bp_reader_damaged(stream->in, "a block's sizes are impossible", err);
	return decode_block(stream, size, stored_size, err);
}

static bool start_library(struct bp_error *err)
{
	return lzo_init() == LZO_E_OK || bp_system(err, "liblzo2 does not match its headers");
}

static bool open_stream(struct bp_stream *stream, struct bp_error *err)
{
	struct blocks *blocks = bp_alloc(stream->ctx, sizeof(*blocks), err);

	if (!blocks || !start_library(err) || !read_header(stream->in, &blocks->flags, err))
		return false;
	if (blocks->flags & (HAS_FILTER | HAS_EXTRA)) {
		bp_invalid(err, "the lzo stream has a filter or an extra field, which only lzop reads");
		return bp_remedy(err, "compress it again without --filter");
	}
	stream->step = step;
	stream->state = blocks;
	return true;
}

static void *new_work_memory(const struct bp_encoding *job, struct bp_error *err)
{
	return bp_alloc(job->ctx, (size_t)bp_max(LZO1X_1_MEM_COMPRESS, LZO1X_999_MEM_COMPRESS), err);
}

static bool compress_piece(const struct bp_encoding *job, void *memory, struct bp_piece *piece,
			   struct bp_error *err)
{
	uint8_t *out = piece->out + BLOCK_HEADER_SIZE;
	lzo_uint size = 0;
	int status = job->level < FIRST_BEST_LEVEL
			     ? lzo1x_1_compress(piece->in, piece->in_size, out, &size, memory)
			     : lzo1x_999_compress_level(piece->in, piece->in_size, out, &size, memory, NULL,
							0, NULL, job->level);

	if (status != LZO_E_OK)
		return bp_system(err, "liblzo2 fails with %d", status);
	if (size >= piece->in_size) {
		size = piece->in_size;
		memcpy(out, piece->in, size);
	}
	bp_put_be(piece->out, 4, piece->in_size);
	bp_put_be(piece->out + 4, 4, size);
	bp_put_be(piece->out + 8, 4, checksum(false, piece->in, piece->in_size));
	piece->out_size = BLOCK_HEADER_SIZE + size;
	return true;
}

static bool write_header(const struct bp_encoding *job, struct bp_error *err)
{
	enum {
		LZOP_VERSION = 0x1040,
		LIBRARY_VERSION = 0x20a0,
		CHECKSUM_AT = 25
	};
	uint8_t header[CHECKSUM_AT + 4] = { 0 }; /* with no time and no name */

	bp_put_be(header, 2, LZOP_VERSION);
	bp_put_be(header + 2, 2, LIBRARY_VERSION);
	bp_put_be(header + 4, 2, LONG_HEADER_VERSION);
	header[6] = job->level < FIRST_BEST_LEVEL ? METHOD_FAST : METHOD_BEST;
	header[7] = (uint8_t)job->level;
	bp_put_be(header + 8, 4, MADE_ON_UNIX | PLAIN_ADLER32);
	bp_put_be(header + 12, 4, 0100644);
	bp_put_be(header + CHECKSUM_AT, 4, checksum(false, header, CHECKSUM_AT));
	return bp_encoding_write(job, MAGIC, MAGIC_SIZE, err) &&
	       bp_encoding_write(job, header, sizeof(header), err);
}

static bool encode(const struct bp_encoding *job, struct bp_error *err)
{
	static const uint8_t end_mark[4] = { 0 };
	static const struct bp_piece_encoder encoder = {
		.piece_size = BLOCK_SIZE,
		.out_capacity =
			BLOCK_HEADER_SIZE + BLOCK_SIZE + BLOCK_SIZE / 16 + 64 + 3, /* liblzo2's worst case */
		.worker_memory = LZO1X_999_MEM_COMPRESS,
		.new_worker = new_work_memory,
		.compress = compress_piece,
	};

	return start_library(err) && write_header(job, err) && bp_encode_pieces(job, &encoder, err) &&
	       bp_encoding_write(job, end_mark, sizeof(end_mark), err);
}

#endif

const struct bp_codec bp_codec_lzo = {
	.name = "lzo",
	.default_level = 3,
	.max_level = 9,
	.recognises = recognises,
	.judge = judge,
#if BP_HAVE_LZO
	.open = open_stream,
	.encode = encode,
#else
	.unavailable = true,
#endif
};
