/* gzip. Pieces from libdeflate become members where the cuts allow, else are stitched into one. */
#include <libdeflate.h>
#include <string.h>
#include <zlib.h>

#include "codec/inflate.h"
#include "codec/pieces.h"
#include "crypto/digest.h"

#define HEADER_SIZE 10
#define FLAGS_AT 3
#define PIECE_SIZE (2 * BP_MIB)
#define JOINT_SIZE 5 /* the most that leave_open() adds */

enum {
	HAS_HEADER_CRC = 0x02,
	HAS_EXTRA = 0x04,
	HAS_NAME = 0x08,
	HAS_COMMENT = 0x10,
	RESERVED_FLAGS = 0xe0
};

static bool recognises(const uint8_t *head, size_t size)
{
	return bp_has_magic(head, size, "\x1f\x8b\x08", 3);
}

static bool skip_bytes(struct bp_reader *in, size_t size, uint32_t *crc, struct bp_error *err)
{
	while (size > 0) {
		if (!bp_reader_need(in, 1, err))
			return false;
		size_t count = (size_t)bp_min(size, in->available);

		*crc = bp_crc32(*crc, in->next, count);
		bp_reader_advance(in, count);
		size -= count;
	}
	return true;
}

static bool skip_string(struct bp_reader *in, uint32_t *crc, struct bp_error *err)
{
	for (const uint8_t *end = NULL; !end;) {
		if (!bp_reader_need(in, 1, err))
			return false;
		end = memchr(in->next, 0, in->available);
		if (!skip_bytes(in, end ? (size_t)(end - in->next) + 1 : in->available, crc, err))
			return false;
	}
	return true;
}

static bool skip_header(struct bp_reader *in, struct bp_error *err)
{
	uint32_t crc = 0;
	uint8_t stored[2];

	if (!bp_reader_need(in, HEADER_SIZE, err))
		return false;
	uint8_t flags = in->next[FLAGS_AT];

	if (flags & RESERVED_FLAGS)
		return bp_reader_damaged(in, "its header has unknown flags", err);
	if (!skip_bytes(in, HEADER_SIZE, &crc, err))
		return false;
	if ((flags & HAS_EXTRA) &&
	    !(bp_reader_need(in, 2, err) && skip_bytes(in, 2U + bp_le16(in->next), &crc, err)))
		return false;
	if (((flags & HAS_NAME) && !skip_string(in, &crc, err)) ||
	    ((flags & HAS_COMMENT) && !skip_string(in, &crc, err)))
		return false;
	if (!(flags & HAS_HEADER_CRC))
		return true;
	return bp_reader_take(in, stored, sizeof(stored), err) &&
	       (bp_le16(stored) == (uint16_t)crc || bp_reader_damaged(in, "its header's CRC is wrong", err));
}

static bool open_stream(struct bp_stream *stream, struct bp_error *err)
{
	return skip_header(stream->in, err) && bp_inflate_open(stream, err);
}

static bool judge(struct bp_reader *in, enum bp_consumer consumer, struct bp_objection *objection,
		  struct bp_error *err)
{
	if (!bp_reader_need(in, HEADER_SIZE, err))
		return false;
	uint8_t flags = in->next[FLAGS_AT];
	const char *field = flags & HAS_EXTRA	  ? "an extra field"
			    : flags & HAS_COMMENT ? "a comment"
						  : "a CRC";

	if (consumer == BP_FOR_UBOOT || !(flags & (HAS_EXTRA | HAS_COMMENT | HAS_HEADER_CRC)))
		return true;
	return bp_object(objection, "compress with gzip -n",
			 "the gzip header has %s, which Linux takes for data", field);
}

static void free_compressor(void *compressor)
{
	libdeflate_free_compressor(compressor);
}

static void *new_compressor(const struct bp_encoding *job, struct bp_error *err)
{
	struct libdeflate_compressor *compressor = libdeflate_alloc_compressor(job->level);

	if (!compressor) {
		bp_no_memory(err);
		return NULL;
	}
	return bp_defer(job->ctx, free_compressor, compressor, err) ? compressor : NULL;
}

/** Finds the bits at which the last deflate block starts and ends. libdeflate does not tell; zlib does. */
static bool find_last_block(const struct bp_piece *piece, size_t *start, size_t *end, struct bp_error *err)
{
	enum {
		SPARE_BITS = 63,
		IN_LAST_BLOCK = 64,
		AT_BLOCK_END = 128
	}; /* of zlib's data_type */
	z_stream zlib = { .next_in = piece->out, .avail_in = (uInt)piece->out_size };
	bool found = false;

	/* The input is no longer needed, so its place takes the output. */
	zlib.next_out = piece->in;
	zlib.avail_out = (uInt)piece->in_size;
	*end = 0;
	int status = inflateInit2(&zlib, -MAX_WBITS);

	while (status == Z_OK && !found) {
		status = inflate(&zlib, Z_BLOCK);
		if (status != Z_OK || !(zlib.data_type & AT_BLOCK_END))
			break;
		*start = *end;
		*end = zlib.total_in * 8 - (size_t)(zlib.data_type & SPARE_BITS);
		found = zlib.data_type & IN_LAST_BLOCK;
	}
	inflateEnd(&zlib);
	if (status == Z_MEM_ERROR)
		return bp_no_memory(err);
	return found || bp_system(err, "zlib cannot read what libdeflate wrote");
}

/** Lets data follow a piece: its last block loses that mark; an empty stored one fills the byte. */
static bool leave_open(struct bp_piece *piece, struct bp_error *err)
{
	enum {
		BLOCK_HEADER_BITS = 3
	};
	size_t start, end;

	if (!find_last_block(piece, &start, &end, err))
		return false;
	piece->out[start / 8] &= (uint8_t) ~(1U << start % 8);
	if (end % 8)
		piece->out[end / 8] &= (uint8_t)((1U << end % 8) - 1);
	piece->out[(end + 7) / 8] = 0;
	piece->out_size = (end + BLOCK_HEADER_BITS + 7) / 8;
	bp_put_le(piece->out + piece->out_size, 4, 0xffff0000); /* the length, 0, and its complement */
	piece->out_size += 4;
	return true;
}

static bool compress_piece(const struct bp_encoding *job, void *compressor, struct bp_piece *piece,
			   struct bp_error *err)
{
	(void)job;
	piece->checksum = bp_crc32(0, piece->in, piece->in_size);
	piece->out_size = libdeflate_deflate_compress(compressor, piece->in, piece->in_size, piece->out,
						      piece->out_capacity - JOINT_SIZE);
	if (piece->out_size == 0)
		return bp_system(err, "libdeflate ran out of room");
	return piece->ends_stream || leave_open(piece, err);
}

struct member {
	uint64_t size;
	uint32_t crc;
};

static bool emit_piece(const struct bp_encoding *job, void *state, struct bp_piece *piece,
		       struct bp_error *err)
{
	/* No name and no time; made on Unix. */
	static const uint8_t header[HEADER_SIZE] = { 0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3 };
	struct member *member = state;
	uint8_t trailer[8];

	if ((member->size == 0 && !bp_encoding_write(job, header, sizeof(header), err)) ||
	    !bp_encoding_write(job, piece->out, piece->out_size, err))
		return false;
	member->crc = bp_crc32_join(member->crc, piece->checksum, piece->in_size);
	member->size += piece->in_size;
	if (!piece->ends_stream)
		return true;
	bp_put_le(trailer, 4, member->crc);
	bp_put_le(trailer + 4, 4, member->size); /* modulo 4 GiB, by the format's definition */
	*member = (struct member){ 0 };
	return bp_encoding_write(job, trailer, sizeof(trailer), err);
}

static bool encode(const struct bp_encoding *job, struct bp_error *err)
{
	struct member member = { 0 };
	uint8_t empty_block[] = { 0x03, 0x00 };
	struct bp_piece nothing = { .out = empty_block,
				    .out_size = sizeof(empty_block),
				    .ends_stream = true };
	struct bp_piece_encoder encoder = {
		.piece_size = PIECE_SIZE,
		.out_capacity = libdeflate_deflate_compress_bound(NULL, PIECE_SIZE) + JOINT_SIZE,
		.worker_memory = job->level < 10 ? BP_MIB : 9 * BP_MIB,
		.uses_cuts = true,
		.new_worker = new_compressor,
		.compress = compress_piece,
		.emit = emit_piece,
		.state = &member,
	};

	return job->input.size ? bp_encode_pieces(job, &encoder, err)
			       : emit_piece(job, &member, &nothing, err);
}

const struct bp_codec bp_codec_gzip = {
	.name = "gzip",
	.default_level = 5, /* already smaller than gzip -6 */
	.max_level = 12,
	.recognises = recognises,
	.open = open_stream,
	.judge = judge,
	.encode = encode,
};
