/* The index at the end of an xz stream, by which any block can be decoded without those before it. */
#include "codec/liblzma.h"

#define FOOTER_SIZE LZMA_STREAM_HEADER_SIZE
#define LARGEST_INDEX BP_MIB
#define INDEX_MEMORY (16 * BP_MIB)
#define MOST_BLOCKS 262144
#define INDEX_OF_ONE_BLOCK_SIZE 32

/* Of the stream that ends where `input` does. `*index` stays NULL if none can be read. */
static bool read_index(struct bp_context *ctx, struct bp_blob input, lzma_index **index, struct bp_error *err)
{
	uint8_t footer[FOOTER_SIZE];
	uint64_t memory = INDEX_MEMORY, end = input.size - FOOTER_SIZE;
	lzma_stream_flags flags;
	size_t used = 0;

	*index = NULL;
	if (input.size < FOOTER_SIZE)
		return true;
	if (!bp_blob_read(input, end, footer, sizeof(footer), err))
		return false;
	if (lzma_stream_footer_decode(&flags, footer) != LZMA_OK ||
	    flags.backward_size > bp_min(end, LARGEST_INDEX))
		return true;

	size_t size = (size_t)flags.backward_size;
	uint8_t *bytes = bp_blob_load(ctx, bp_blob_slice(input, end - size, size), err);

	if (!bytes)
		return false;
	if (lzma_index_buffer_decode(index, &memory, NULL, bytes, &used, size) != LZMA_OK)
		*index = NULL;
	bp_release(ctx, bytes, size + 1);
	return true;
}

static void reverse(struct bp_blocks *blocks, size_t first)
{
	for (size_t end = blocks->count; first + 1 < end; first++) {
		struct bp_block block = blocks->items[first];

		blocks->items[first] = blocks->items[--end];
		blocks->items[end] = block;
	}
}

/* Adds the stream's blocks, the last one first, each with its own size as its `end`. */
static bool add_blocks(struct bp_context *ctx, struct bp_blob stream, const lzma_index *index,
		       struct bp_blocks *blocks, struct bp_error *err)
{
	size_t first = blocks->count;
	lzma_index_iter at;

	for (lzma_index_iter_init(&at, index); !lzma_index_iter_next(&at, LZMA_INDEX_ITER_BLOCK);) {
		struct bp_block block = {
			.end = at.block.uncompressed_size,
			.header = bp_blob_slice(stream, 0, LZMA_STREAM_HEADER_SIZE),
			.data = bp_blob_slice(stream, at.block.compressed_stream_offset, at.block.total_size),
			.unpadded_size = at.block.unpadded_size,
		};

		if (!bp_list_add(ctx, blocks, block, err))
			return false;
	}
	reverse(blocks, first);
	return true;
}

bool bp_xz_list_blocks(struct bp_context *ctx, struct bp_blob input, struct bp_blocks *blocks,
		       struct bp_error *err)
{
	uint64_t end = 0;

	/* Each stream is found from its end, so the last comes first. */
	while (input.size > 0) {
		lzma_index *index;

		if (!read_index(ctx, input, &index, err))
			return false;

		uint64_t size = index ? lzma_index_stream_size(index) : UINT64_MAX;
		bool usable =
			size <= input.size && blocks->count + lzma_index_block_count(index) <= MOST_BLOCKS;
		bool ok = !usable ||
			  add_blocks(ctx, bp_blob_from(input, input.size - size), index, blocks, err);

		lzma_index_end(index, NULL);
		if (!usable || !ok) {
			blocks->count = 0;
			return ok;
		}
		input.size -= size;
	}
	reverse(blocks, 0);
	bp_list_each(block, blocks)
		block->end = end = bp_min(end + block->end, INT64_MAX);
	return true;
}

/* Writes what ends a stream of this one block. */
static bool encode_ending(const uint8_t *header, const struct bp_block *block, uint64_t size, uint8_t *ending,
			  size_t *ending_size)
{
	lzma_index *index = lzma_index_init(NULL);
	lzma_stream_flags flags;
	bool ok = index && lzma_stream_header_decode(&flags, header) == LZMA_OK &&
		  lzma_index_append(index, NULL, block->unpadded_size, size) == LZMA_OK &&
		  lzma_index_buffer_encode(index, ending, ending_size, INDEX_OF_ONE_BLOCK_SIZE) == LZMA_OK;

	lzma_index_end(index, NULL);
	flags.backward_size = *ending_size;
	*ending_size += FOOTER_SIZE;
	return ok && lzma_stream_footer_encode(&flags, ending + flags.backward_size) == LZMA_OK;
}

bool bp_xz_block_stream(struct bp_context *ctx, const struct bp_block *block, uint64_t size,
			struct bp_blob *stream, struct bp_error *err)
{
	uint8_t *header = bp_blob_load(ctx, block->header, err);
	uint8_t *ending = header ? bp_alloc(ctx, INDEX_OF_ONE_BLOCK_SIZE + FOOTER_SIZE, err) : NULL;
	size_t ending_size = 0;

	if (!ending)
		return false;
	if (!encode_ending(header, block, size, ending, &ending_size)) {
		bp_invalid(err, "the xz stream is damaged: its header cannot be read");
		return bp_remedy(err, "copy or build it again");
	}

	const struct bp_blob pieces[] = { block->header, block->data, bp_blob_memory(ending, ending_size) };

	return bp_blob_join(ctx, pieces, BP_COUNT(pieces), stream, err);
}
