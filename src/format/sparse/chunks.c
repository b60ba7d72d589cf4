/* Reading the chunks, and the expanded image as a blob over them. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "crypto/digest.h"
#include "format/sparse/internal.h"

#define MAGIC 0xed26ff3a
#define MAX_BLOCK_SIZE (16 * BP_MIB)
#define MAX_CHUNKS 1000000
#define MAX_TIB 4

bool bp_sparse_parse_header(const uint8_t *header, struct sparse *sparse)
{
	memcpy(sparse->header, header, SPARSE_HEADER_SIZE);
	sparse->header_size = bp_le16(header + 8);
	sparse->chunk_header_size = bp_le16(header + 10);
	sparse->block_size = bp_le32(header + 12);
	sparse->size = (uint64_t)bp_le32(header + 16) * sparse->block_size;
	sparse->checksum = bp_le32(header + 24);
	sparse->has_crc = sparse->checksum != 0;
	return bp_le32(header) == MAGIC && bp_le16(header + 4) == 1 &&
	       sparse->header_size >= SPARSE_HEADER_SIZE &&
	       sparse->chunk_header_size >= SPARSE_CHUNK_HEADER_SIZE && sparse->block_size > 0 &&
	       sparse->block_size % SPARSE_VALUE_SIZE == 0 && sparse->block_size <= MAX_BLOCK_SIZE;
}

static const struct sparse_chunk *chunk_at(const struct sparse *sparse, uint64_t offset)
{
	const struct sparse_chunk *chunks = sparse->chunks.items;

	return &chunks[bp_piece_at(&chunks->end, sparse->chunks.count, sizeof(*chunks), offset)];
}

static struct bp_blob locate(struct bp_source *source, uint64_t offset, uint64_t size, bool *hole)
{
	const struct sparse *sparse = (struct sparse *)source;
	const struct sparse_chunk *chunk = chunk_at(sparse, offset);

	*hole = chunk->type != SPARSE_RAW && chunk->value == 0;
	if (chunk->type == SPARSE_RAW)
		return bp_blob_slice(chunk->raw, offset - (chunk->end - chunk->size), size);
	return bp_blob_slice(bp_blob_source(source, chunk->end), offset, size);
}

static void fill(uint8_t *to, size_t size, uint32_t value, uint64_t offset)
{
	size_t done = (size_t)bp_min(size, SPARSE_VALUE_SIZE);

	for (size_t i = 0; i < done; i++)
		to[i] = (uint8_t)(value >> 8 * ((offset + i) % SPARSE_VALUE_SIZE));
	for (; done < size; done *= 2)
		memcpy(to + done, to, (size_t)bp_min(done, size - done));
}

static bool read_expanded(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
			  struct bp_error *err)
{
	uint8_t *to = buffer;

	for (const struct sparse_chunk *chunk = chunk_at((struct sparse *)source, offset); size > 0;
	     chunk++) {
		size_t part = (size_t)bp_min(size, chunk->end - offset);

		if (chunk->type != SPARSE_RAW)
			fill(to, part, chunk->value, offset);
		else if (!bp_blob_read(chunk->raw, offset - (chunk->end - chunk->size), to, part, err))
			return false;
		to += part;
		offset += part;
		size -= part;
	}
	return true;
}

/* An edit may have opened the image a second time, so any sparse image's source will do. */
bool bp_sparse_is_unwritten(struct bp_blob extent, uint64_t offset)
{
	return extent.source && extent.source->read == read_expanded && extent.offset == offset;
}

/* NULL if a chunk of its type and size has `stored` bytes of data. */
static const char *chunk_fault(const struct sparse_chunk *chunk, uint64_t stored)
{
	const char *wrong_size = "has a size that does not suit its type";

	switch (chunk->type) {
	case SPARSE_RAW:
		return stored == chunk->size ? NULL : wrong_size;
	case SPARSE_FILL:
		return stored == SPARSE_VALUE_SIZE ? NULL : wrong_size;
	case SPARSE_DONT_CARE:
		return stored == 0 ? NULL : wrong_size;
	case SPARSE_CRC:
		return stored == SPARSE_VALUE_SIZE && chunk->size == 0 ? NULL : wrong_size;
	}
	return "has an unknown type";
}

static bool refuse_chunk(const struct sparse *sparse, uint64_t offset, const char *fault,
			 struct bp_error *err)
{
	bp_invalid(err, "chunk %zu of the sparse image, at offset 0x%" PRIx64 ", %s",
		   sparse->chunks.count + 1, offset, fault);
	return bp_remedy(err, "copy or build it again");
}

/* Reads the chunk at `*offset`, which follows `chunk`, in its place. */
static bool read_chunk(struct bp_blob data, const struct sparse *sparse, uint64_t *offset,
		       struct sparse_chunk *chunk, struct bp_error *err)
{
	uint8_t header[SPARSE_CHUNK_HEADER_SIZE], value[SPARSE_VALUE_SIZE] = { 0 };

	if (!bp_fits(*offset, sizeof(header), data.size))
		return refuse_chunk(sparse, *offset, "is cut short", err);
	if (!bp_blob_read(data, *offset, header, sizeof(header), err))
		return false;

	uint64_t total = bp_le32(header + 8), stored = total - sparse->chunk_header_size;

	chunk->type = bp_le16(header);
	chunk->size = (uint64_t)bp_le32(header + 4) * sparse->block_size;
	chunk->end += chunk->size;
	if (chunk_fault(chunk, stored))
		return refuse_chunk(sparse, *offset, chunk_fault(chunk, stored), err);
	if (chunk->end > sparse->size)
		return refuse_chunk(sparse, *offset, "passes the size that the header gives", err);
	if (!bp_fits(*offset, total, data.size))
		return refuse_chunk(sparse, *offset, "is cut short", err);
	chunk->raw = bp_blob_slice(data, *offset + sparse->chunk_header_size, stored);
	if (chunk->type != SPARSE_RAW && !bp_blob_read(chunk->raw, 0, value, (size_t)stored, err))
		return false;
	chunk->value = bp_le32(value);
	*offset += total;
	return true;
}

bool bp_sparse_read_chunks(struct bp_image *image, struct sparse *sparse, struct bp_error *err)
{
	uint32_t count = bp_le32(sparse->header + 20);
	uint64_t offset = sparse->header_size, filled = 0;
	struct sparse_chunk chunk = { 0 };

	if (count > MAX_CHUNKS || sparse->size > MAX_TIB * 1024 * BP_GIB)
		return bp_invalid(err, "the sparse image passes the limit of %d chunks or of %d TiB",
				  MAX_CHUNKS, MAX_TIB);
	while (sparse->chunks.count < count) {
		if (!read_chunk(image->data, sparse, &offset, &chunk, err) ||
		    !bp_list_add(image->ctx, &sparse->chunks, chunk, err))
			return false;
		sparse->has_crc |= chunk.type == SPARSE_CRC;
		filled += chunk.value ? chunk.size : 0;
	}
	if (chunk.end < sparse->size) {
		bp_invalid(err, "the sparse image's chunks hold %" PRIu64 " bytes less than its header gives",
			   sparse->size - chunk.end);
		return bp_remedy(err, "copy or build it again");
	}
	sparse->source = (struct bp_source){ .read = read_expanded, .locate = locate };
	image->size = bp_min(offset, image->data.size);
	/* Zeros are passed over as holes. Any other fill has to be read, like decompressed data. */
	return bp_count_decoded(image->ctx, filled, err);
}

/* By doubling, so that a gigabyte costs thirty steps. */
static uint32_t fill_crc(uint32_t value, uint64_t size)
{
	uint8_t bytes[SPARSE_VALUE_SIZE];
	uint32_t crc = 0;

	bp_put_le(bytes, sizeof(bytes), value);

	uint32_t unit_crc = bp_crc32(0, bytes, sizeof(bytes));

	for (uint64_t unit = sizeof(bytes); unit <= size; unit *= 2) {
		if (size & unit)
			crc = bp_crc32_join(crc, unit_crc, unit);
		unit_crc = bp_crc32_join(unit_crc, unit_crc, unit);
	}
	return crc;
}

bool bp_sparse_chunk_crc(struct bp_context *ctx, const struct sparse_chunk *chunk, uint32_t *crc,
			 struct bp_error *err)
{
	struct bp_digest digest;

	if (chunk->type != SPARSE_RAW) {
		*crc = fill_crc(chunk->value, chunk->size);
		return true;
	}
	if (!bp_digest_blob(ctx, BP_CRC32, chunk->raw, &digest, err))
		return false;
	*crc = bp_be32(digest.bytes);
	return true;
}
