/* gzip. Compressed pieces become members where the cuts allow, else are stitched into one. */
#include <string.h>

#include "codec/deflate.h"
#include "codec/inflate.h"
#include "crypto/digest.h"

#define HEADER_SIZE 10
#define FLAGS_AT 3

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
	struct bp_piece_encoder encoder = bp_deflate_encoder(job->level);

	encoder.uses_cuts = true;
	encoder.emit = emit_piece;
	encoder.state = &member;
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
