/*
 * A header is followed by chunks, each of which stands for a number of blocks. All numbers are little-endian.
 *
 *	header: magic; major and minor version, its size and a chunk header's, in 16 bits each; the size of a
 *		block; the numbers of blocks and of chunks; the CRC of all blocks, or 0
 *	chunk:	type and 0, in 16 bits each; its number of blocks; its size in the file; then its data
 */
#ifndef BP_FORMAT_SPARSE_INTERNAL_H
#define BP_FORMAT_SPARSE_INTERNAL_H

#include "format/format.h"

#define SPARSE_PART "expanded"
#define SPARSE_HEADER_SIZE 28
#define SPARSE_CHUNK_HEADER_SIZE 12
#define SPARSE_VALUE_SIZE 4

enum sparse_type {
	SPARSE_RAW = 0xcac1,
	SPARSE_FILL,	  /* four bytes, repeated */
	SPARSE_DONT_CARE, /* the device keeps what it had; it reads as zeros */
	SPARSE_CRC,	  /* of all blocks before it */
};

struct sparse_chunk {
	uint64_t end, size; /* in the expanded image */
	enum sparse_type type;
	uint32_t value; /* the fill or the CRC */
	struct bp_blob raw;
};

struct sparse_chunks {
	struct sparse_chunk *items;
	size_t count, capacity;
};

struct sparse {
	struct bp_source source; /* of the expanded image */
	uint8_t header[SPARSE_HEADER_SIZE];
	uint32_t header_size, chunk_header_size, block_size, checksum;
	uint64_t size;
	struct sparse_chunks chunks;
	bool has_crc; /* in the header or a chunk */
};

/* chunks.c */

/** Whether it is the header of a sparse image. If so, sets the fields that one has. */
bool bp_sparse_parse_header(const uint8_t *header, struct sparse *sparse);
/** Reads the chunks, and sets `source` and the image's size. */
bool bp_sparse_read_chunks(struct bp_image *image, struct sparse *sparse, struct bp_error *err);
/** Whether an extent (see bp_blob_extent) is what a fill or don't-care chunk gave at that same offset. */
bool bp_sparse_is_unwritten(struct bp_blob extent, uint64_t offset);
/** The CRC of what one chunk expands to. */
bool bp_sparse_chunk_crc(struct bp_context *ctx, const struct sparse_chunk *chunk, uint32_t *crc,
			 struct bp_error *err);

/* write.c */

bool bp_sparse_replace(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
		       struct bp_output *output, struct bp_error *err);

#endif
