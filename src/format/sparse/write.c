/*
 * Writing a sparse image with new contents. Its chunks stay, but are split around the blocks that an edit
 * wrote. It is not enough to compare: zeros that are written into a don't-care chunk have to reach the
 * device.
 */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "crypto/digest.h"
#include "format/sparse/internal.h"

/* Of a new raw chunk, as in libsparse. */
#define MOST_RAW (64 * BP_MIB)

struct plan {
	struct bp_context *ctx;
	uint32_t block_size;
	struct bp_blob data;
	uint8_t *block;
	struct sparse_chunks chunks;
	uint64_t end;
	size_t settled; /* so many chunks stand for earlier ones of the original, and do not grow */
};

static bool add(struct plan *plan, enum sparse_type type, uint32_t value, uint64_t size, struct bp_error *err)
{
	struct sparse_chunk chunk = { .size = size, .type = type, .value = value };
	const struct sparse_chunk *last =
		plan->chunks.count > plan->settled ? &plan->chunks.items[plan->chunks.count - 1] : NULL;

	if (last && last->type == type && last->value == value &&
	    (type != SPARSE_RAW || last->size < MOST_RAW)) {
		chunk.size += last->size;
		plan->chunks.count--;
	}
	chunk.end = plan->end += size;
	chunk.raw = bp_blob_slice(plan->data, chunk.end - chunk.size, chunk.size);
	return bp_list_add(plan->ctx, &plan->chunks, chunk, err);
}

static bool add_written_block(struct plan *plan, struct bp_error *err)
{
	uint32_t size = plan->block_size;

	if (!bp_blob_read(plan->data, plan->end, plan->block, size, err))
		return false;
	if (memcmp(plan->block, plan->block + SPARSE_VALUE_SIZE, size - SPARSE_VALUE_SIZE) != 0)
		return add(plan, SPARSE_RAW, 0, size, err);
	return add(plan, SPARSE_FILL, bp_le32(plan->block), size, err);
}

/* The blocks up to the end of a fill or don't-care chunk. */
static bool add_split(struct plan *plan, const struct sparse_chunk *old, struct bp_error *err)
{
	bool ok = true, hole;

	while (ok && plan->end < old->end) {
		struct bp_blob extent =
			bp_blob_extent(bp_blob_slice(plan->data, plan->end, old->end - plan->end), &hole);
		uint64_t whole = extent.size - extent.size % plan->block_size;

		if (whole && bp_sparse_is_unwritten(extent, plan->end))
			ok = add(plan, old->type, old->value, whole, err);
		else if (whole && hole)
			ok = add(plan, SPARSE_FILL, 0, whole, err);
		else
			ok = add_written_block(plan, err);
	}
	return ok;
}

static bool make_plan(struct plan *plan, const struct sparse *sparse, struct bp_error *err)
{
	const struct sparse_chunk *last =
		sparse->chunks.count ? &sparse->chunks.items[sparse->chunks.count - 1] : NULL;

	/* Contents of another size have nothing to do with the old chunks. */
	if (plan->data.size != sparse->size)
		return add_split(plan, &(struct sparse_chunk){ .end = plan->data.size, .type = SPARSE_FILL },
				 err) &&
		       (!last || last->type != SPARSE_CRC || add(plan, SPARSE_CRC, 0, 0, err));
	bp_list_each(old, &sparse->chunks) {
		plan->settled = plan->chunks.count;
		if (!(old->type == SPARSE_RAW || old->type == SPARSE_CRC
			      ? add(plan, old->type, 0, old->size, err)
			      : add_split(plan, old, err)))
			return false;
	}
	return true;
}

static bool compute_crcs(struct plan *plan, uint32_t *total, struct bp_error *err)
{
	bp_list_each(chunk, &plan->chunks) {
		uint32_t crc;

		if (!bp_sparse_chunk_crc(plan->ctx, chunk, &crc, err))
			return false;
		*total = bp_crc32_join(*total, crc, chunk->size);
		if (chunk->type == SPARSE_CRC)
			chunk->value = *total;
	}
	return true;
}

static bool write_chunk(const struct sparse *sparse, const struct sparse_chunk *chunk,
			struct bp_output *output, struct bp_error *err)
{
	uint8_t header[SPARSE_CHUNK_HEADER_SIZE] = { 0 }, value[SPARSE_VALUE_SIZE] = { 0 };
	struct bp_blob data =
		chunk->type == SPARSE_RAW
			? chunk->raw
			: bp_blob_memory(value, chunk->type == SPARSE_DONT_CARE ? 0 : sizeof(value));

	bp_put_le(header, 2, chunk->type);
	bp_put_le(header + 4, 4, chunk->size / sparse->block_size);
	bp_put_le(header + 8, 4, sparse->chunk_header_size + data.size);
	bp_put_le(value, sizeof(value), chunk->value);
	return bp_output_write(output, header, sizeof(header), err) &&
	       bp_output_fill(output, 0, sparse->chunk_header_size - sizeof(header), err) &&
	       bp_output_copy(output, data, err);
}

static bool check_size(const struct sparse *sparse, const struct bp_change *change, struct bp_error *err)
{
	if (change->data.size % sparse->block_size == 0 &&
	    change->data.size / sparse->block_size <= UINT32_MAX)
		return true;
	bp_invalid(err,
		   "a sparse image holds whole blocks of %" PRIu32 " bytes, below 2^32 of them, but the new "
		   "contents have %" PRIu64 " bytes",
		   sparse->block_size, change->data.size);
	return bp_remedy(err, "pad them with `truncate -s %%%" PRIu32 "`", sparse->block_size);
}

bool bp_sparse_replace(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
		       struct bp_output *output, struct bp_error *err)
{
	const struct sparse *sparse = image->state;
	struct plan plan = { .ctx = image->ctx,
			     .block_size = sparse->block_size,
			     .data = change->data,
			     .block = bp_alloc(image->ctx, sparse->block_size, err) };
	uint8_t header[SPARSE_HEADER_SIZE];
	uint32_t crc = 0;

	(void)signer;
	if (!plan.block || !check_size(sparse, change, err) || !make_plan(&plan, sparse, err) ||
	    (sparse->has_crc && !compute_crcs(&plan, &crc, err)))
		return false;
	memcpy(header, sparse->header, sizeof(header));
	bp_put_le(header + 16, 4, plan.end / plan.block_size);
	bp_put_le(header + 20, 4, plan.chunks.count);
	bp_put_le(header + 24, 4, sparse->checksum ? crc : 0);
	if (!bp_output_write(output, header, sizeof(header), err) ||
	    !bp_output_copy(output,
			    bp_blob_slice(image->data, sizeof(header), sparse->header_size - sizeof(header)),
			    err))
		return false;
	bp_list_each(chunk, &plan.chunks) {
		if (!write_chunk(sparse, chunk, output, err))
			return false;
	}
	return true;
}
