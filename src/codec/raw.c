/* Decoding one block in one call. */
#include "codec/raw.h"

#include "build_config.h"

#include <lz4.h>
#include <zstd.h>
#if BP_HAVE_LIBDEFLATE
#include <libdeflate.h>
#else
#include <zlib.h>
#endif
#if BP_HAVE_LZO
#include <lzo/lzo1x.h>
#endif

#include "codec/liblzma.h"

#define LZMA_PROPERTIES_SIZE 5
#define LZMA_HEADER_SIZE 13

static bool damaged(struct bp_error *err)
{
	return bp_invalid(err, "a compressed block cannot be decoded, or fails its check");
}

static bool decode_zlib(struct bp_raw_block *block, struct bp_error *err)
{
#if BP_HAVE_LIBDEFLATE
	struct libdeflate_decompressor *decoder = libdeflate_alloc_decompressor();

	if (!decoder)
		return bp_no_memory(err);

	enum libdeflate_result result = libdeflate_zlib_decompress(decoder, block->stored, block->stored_size,
								   block->plain, block->room, &block->size);

	libdeflate_free_decompressor(decoder);
	return result == LIBDEFLATE_SUCCESS || damaged(err);
#else
	uLongf size = block->room;
	int status = uncompress(block->plain, &size, block->stored, block->stored_size);

	block->size = size;
	if (status == Z_MEM_ERROR)
		return bp_no_memory(err);
	return status == Z_OK || damaged(err);
#endif
}

/* Without a size or an end marker, the data ends with the input. */
static bool decode_lzma(struct bp_raw_block *block, struct bp_error *err)
{
	const uint8_t *header = block->stored;

	if (block->stored_size < LZMA_PROPERTIES_SIZE)
		return damaged(err);

	uint64_t size = block->stored_size > LZMA_HEADER_SIZE ? bp_le64(header + LZMA_PROPERTIES_SIZE) : 0;
	bool has_size = size > 0 && size <= block->room;
	size_t skip = has_size || size == UINT64_MAX ? LZMA_HEADER_SIZE : LZMA_PROPERTIES_SIZE;
	lzma_options_lzma options = { .dict_size = (uint32_t)bp_max(block->room, BP_MIN_DICTIONARY),
				      .lc = header[0] % 9U,
				      .lp = header[0] / 9U % 5,
				      .pb = header[0] / 45U };
	const lzma_filter filters[] = { { LZMA_FILTER_LZMA1, &options }, { LZMA_VLI_UNKNOWN, NULL } };
	lzma_stream lzma = { .next_in = header + skip,
			     .avail_in = block->stored_size - skip,
			     .next_out = block->plain,
			     .avail_out = has_size ? (size_t)size : block->room };
	lzma_ret status = lzma_raw_decoder(&lzma, filters);

	if (status == LZMA_OK)
		status = lzma_code(&lzma, LZMA_RUN);
	block->size = (size_t)(lzma.next_out - block->plain);
	lzma_end(&lzma);
	if (status == LZMA_MEM_ERROR)
		return bp_no_memory(err);
	/* With the size reached, liblzma may already have tripped over what is no symbol any more. */
	return (has_size ? block->size == size : status == LZMA_OK || status == LZMA_STREAM_END) ||
	       damaged(err);
}

static bool decode_xz(struct bp_raw_block *block, struct bp_error *err)
{
	uint64_t memory = BP_MAX_DECODER_WINDOW;
	size_t consumed = 0;
	lzma_ret status =
		lzma_stream_buffer_decode(&memory, 0, NULL, block->stored, &consumed, block->stored_size,
					  block->plain, &block->size, block->room);

	return status == LZMA_OK || (status == LZMA_MEM_ERROR ? bp_no_memory(err) : damaged(err));
}

static bool decode_lzo(struct bp_raw_block *block, struct bp_error *err)
{
#if BP_HAVE_LZO
	lzo_uint size = block->room;
	int result = lzo1x_decompress_safe(block->stored, block->stored_size, block->plain, &size, NULL);

	block->size = size;
	return result == LZO_E_OK || damaged(err);
#else
	(void)block;
	return bp_codec_available(&bp_codec_lzo, BP_ERROR_USAGE, err);
#endif
}

static bool decode_lz4(struct bp_raw_block *block, struct bp_error *err)
{
	int size = LZ4_decompress_safe((const char *)block->stored, (char *)block->plain,
				       (int)block->stored_size, (int)block->room);

	block->size = (size_t)size;
	return size >= 0 || damaged(err);
}

static bool decode_zstd(struct bp_raw_block *block, struct bp_error *err)
{
	block->size = ZSTD_decompress(block->plain, block->room, block->stored, block->stored_size);
	return !ZSTD_isError(block->size) || damaged(err);
}

bool bp_decode_raw(enum bp_raw_codec codec, struct bp_raw_block *block, struct bp_error *err)
{
	static bool (*const decoders[])(struct bp_raw_block *, struct bp_error *) = {
		[BP_RAW_ZLIB] = decode_zlib, [BP_RAW_LZMA] = decode_lzma, [BP_RAW_LZO] = decode_lzo,
		[BP_RAW_XZ] = decode_xz,     [BP_RAW_LZ4] = decode_lz4,	  [BP_RAW_ZSTD] = decode_zstd,
	};

	block->size = 0;
	return decoders[codec](block, err);
}
