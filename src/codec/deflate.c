/* Making the body of a gzip member, through libdeflate or, more slowly and with other bytes, zlib. */
#include "codec/deflate.h"

#include "build_config.h"

#include <zlib.h>

#include "crypto/digest.h"

#define PIECE_SIZE (2 * BP_MIB)
#define JOINT_SIZE 5 /* the most that leaving a piece open adds */

#if BP_HAVE_LIBDEFLATE

#include <libdeflate.h>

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

struct bp_piece_encoder bp_deflate_encoder(int level)
{
	return (struct bp_piece_encoder){
		.piece_size = PIECE_SIZE,
		.out_capacity = libdeflate_deflate_compress_bound(NULL, PIECE_SIZE) + JOINT_SIZE,
		.worker_memory = level < 10 ? BP_MIB : 9 * BP_MIB,
		.new_worker = new_compressor,
		.compress = compress_piece,
	};
}

#else

#define MEMORY_LEVEL 8 /* zlib's default, for which compressBound() holds */

static bool compress_piece(const struct bp_encoding *job, void *worker, struct bp_piece *piece,
			   struct bp_error *err)
{
	z_stream zlib = { .next_in = piece->in, .avail_in = (uInt)piece->in_size };
	int level = job->level < Z_BEST_COMPRESSION ? job->level : Z_BEST_COMPRESSION;

	(void)worker;
	if (deflateInit2(&zlib, level, Z_DEFLATED, -MAX_WBITS, MEMORY_LEVEL, Z_DEFAULT_STRATEGY) != Z_OK)
		return bp_no_memory(err);
	zlib.next_out = piece->out;
	zlib.avail_out = (uInt)piece->out_capacity;
	/* Either call has done all its work if it leaves room. */
	int status = deflate(&zlib, piece->ends_stream ? Z_FINISH : Z_SYNC_FLUSH);
	bool whole = (status == Z_OK || status == Z_STREAM_END) && zlib.avail_out > 0;

	piece->checksum = bp_crc32(0, piece->in, piece->in_size);
	piece->out_size = zlib.total_out;
	deflateEnd(&zlib);
	return whole || bp_system(err, "zlib ran out of room");
}

struct bp_piece_encoder bp_deflate_encoder(int level)
{
	(void)level;
	return (struct bp_piece_encoder){
		.piece_size = PIECE_SIZE,
		.out_capacity = compressBound(PIECE_SIZE) + JOINT_SIZE,
		.worker_memory = BP_MIB,
		.compress = compress_piece,
	};
}

#endif
