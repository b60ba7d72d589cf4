/* Blocks that a file system has compressed one by one, without the framing of the codecs' own programs. */
#ifndef BP_CODEC_RAW_H
#define BP_CODEC_RAW_H

#include "base/error.h"

enum bp_raw_codec {
	BP_RAW_ZLIB,
	BP_RAW_LZMA, /* with a header of 13 bytes, or of 5 without the size */
	BP_RAW_LZO,
	BP_RAW_XZ,
	BP_RAW_LZ4,
	BP_RAW_ZSTD,
};

struct bp_raw_block {
	const uint8_t *stored;
	size_t stored_size;
	uint8_t *plain;
	size_t room; /* at `plain`; both sizes fit an int */
	size_t size; /* the result */
};

/** Any thread may call it. Data that is bad, or too long for the room, is an invalid-input error. */
bool bp_decode_raw(enum bp_raw_codec codec, struct bp_raw_block *block, struct bp_error *err);

#endif
