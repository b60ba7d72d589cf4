/* Reading, hashing and writing payloads on all threads. */
#include "crypto/transfer.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "base/parallel.h"

#define SLICE_SIZE (4 * BP_MIB)
#define PIECE_SIZE (256 * BP_KIB)
/* Below this, starting a thread costs more than it saves. */
#define WORTH_THREADS (256 * BP_KIB)

/* One task: a whole transfer, or a piece of one that can be split. */
struct slice {
	struct bp_transfer *transfer;
	uint64_t offset, size;
	uint32_t crc;
};

struct pass {
	struct bp_context *ctx;
	BP_LIST(struct slice) slices; /* in the order of the transfers and their bytes */
	struct slice **queue;
	struct bp_spare_work spare;
};

struct tee {
	struct bp_sink sink;
	struct bp_output *output;
	uint64_t offset;
	struct bp_hasher hashers[BP_DIGEST_KINDS];
	size_t hasher_count;
};

static bool can_split(const struct bp_transfer *transfer)
{
	return (transfer->wanted & ~BP_WANT(BP_CRC32)) == 0;
}

/* A transfer that wants nothing leaves the results of an earlier pass alone. */
static bool joins_crcs(const struct bp_transfer *transfer)
{
	return transfer->wanted == BP_WANT(BP_CRC32);
}

static bool hash_and_write(struct bp_sink *sink, const void *bytes, size_t size, struct bp_error *err)
{
	struct tee *tee = (struct tee *)sink;

	for (size_t i = 0; i < tee->hasher_count; i++) {
		if (!bp_hasher_add(&tee->hashers[i], bytes, size, err))
			return false;
	}
	tee->offset += size;
	return !tee->output || bp_output_write_at(tee->output, tee->offset - size, bytes, size, err);
}

/* Linux caches a write in fewer and larger pieces if it starts at a round offset, and that is faster. */
static bool pump_aligned(struct bp_context *ctx, struct bp_blob data, struct tee *tee, struct bp_error *err)
{
	if (!tee->output || !data.source || data.size <= PIECE_SIZE)
		return bp_blob_pump(ctx, data, &tee->sink, err);

	uint8_t *piece = malloc(PIECE_SIZE);
	bool ok = piece || bp_no_memory(err);

	for (uint64_t done = 0, size; ok && done < data.size; done += size) {
		size = bp_min(PIECE_SIZE - tee->offset % PIECE_SIZE, data.size - done);
		ok = bp_blob_read(data, done, piece, (size_t)size, err) &&
		     hash_and_write(&tee->sink, piece, (size_t)size, err);
		bp_advance(ctx, size);
	}
	free(piece);
	return ok;
}

static bool run_slice(const struct pass *pass, size_t index, struct bp_error *err)
{
	struct slice *slice = pass->queue[index];
	struct bp_transfer *transfer = slice->transfer;
	struct tee tee = {
		{ hash_and_write }, transfer->output, transfer->offset + slice->offset, .hasher_count = 0
	};
	bool ok = true;

	for (enum bp_digest_kind kind = 0; ok && kind < BP_DIGEST_KINDS; kind++) {
		if (transfer->wanted & BP_WANT(kind))
			ok = bp_hasher_start(pass->ctx, &tee.hashers[tee.hasher_count++], kind, err);
	}
	ok = ok &&
	     pump_aligned(pass->ctx, bp_blob_slice(transfer->source, slice->offset, slice->size), &tee, err);
	for (struct bp_hasher *hasher = tee.hashers; hasher < tee.hashers + tee.hasher_count; hasher++) {
		if (joins_crcs(transfer))
			slice->crc = hasher->crc;
		else
			ok = ok && bp_hasher_finish(hasher, &transfer->digests[hasher->kind], err);
		bp_hasher_drop(hasher);
	}
	return ok;
}

static bool run_task(void *shared, size_t index, unsigned worker, struct bp_error *err)
{
	const struct pass *pass = shared;

	(void)worker;
	if (index < pass->slices.count)
		return run_slice(pass, index, err);
	pass->spare.run(pass->spare.user);
	return true;
}

static bool add_slices(struct pass *pass, struct bp_transfer *transfer, struct bp_error *err)
{
	uint64_t size = transfer->source.size, step = can_split(transfer) ? SLICE_SIZE : size;

	if (joins_crcs(transfer))
		transfer->digests[BP_CRC32] = (struct bp_digest){ .kind = BP_CRC32 };
	if (!transfer->wanted && !transfer->output)
		return true;
	for (uint64_t offset = 0;; offset += step) {
		struct slice slice = { .transfer = transfer,
				       .offset = offset,
				       .size = bp_min(step, size - offset) };

		if (!bp_list_add(pass->ctx, &pass->slices, slice, err))
			return false;
		if (size - offset <= step)
			return true;
	}
}

static int larger_first(const void *a, const void *b)
{
	const struct slice *first = *(struct slice *const *)a, *second = *(struct slice *const *)b;

	if (first->size != second->size)
		return first->size > second->size ? -1 : 1;
	return (first > second) - (first < second);
}

static bool run_slices(struct pass *pass, struct bp_error *err)
{
	size_t count = pass->slices.count;
	uint64_t total = 0;
	bool sequential = false;

	pass->queue = bp_alloc_array(pass->ctx, count, sizeof(struct slice *), err);
	if (!pass->queue)
		return false;
	for (size_t i = 0; i < count; i++) {
		pass->queue[i] = &pass->slices.items[i];
		total += pass->queue[i]->size;
		sequential |= bp_blob_is_sequential(pass->queue[i]->transfer->source);
	}
	if (!sequential && total >= WORTH_THREADS) {
		qsort(pass->queue, count, sizeof(struct slice *), larger_first);
		return bp_parallel(pass->ctx, count + (pass->spare.run != NULL), run_task, pass, err);
	}
	for (size_t i = 0; i < count; i++) {
		if (!run_slice(pass, i, err))
			return false;
	}
	return true;
}

static void join_crcs(const struct pass *pass)
{
	bp_list_each(slice, &pass->slices) {
		struct bp_transfer *transfer = slice->transfer;

		if (joins_crcs(transfer))
			bp_put_be(transfer->digests[BP_CRC32].bytes, 4,
				  bp_crc32_join(bp_transfer_crc32(transfer), slice->crc, slice->size));
	}
}

bool bp_transfer_all(struct bp_context *ctx, struct bp_transfer *transfers, size_t count,
		     struct bp_error *err)
{
	return bp_transfer_all_with(ctx, transfers, count, (struct bp_spare_work){ 0 }, err);
}

bool bp_transfer_all_with(struct bp_context *ctx, struct bp_transfer *transfers, size_t count,
			  struct bp_spare_work spare, struct bp_error *err)
{
	struct pass pass = { .ctx = bp_scope_new(ctx, err), .spare = spare };
	bool ok = pass.ctx != NULL;

	/* From the back, so that an output is usually extended just once. */
	for (size_t i = count; ok && i-- > 0;) {
		if (transfers[i].output)
			ok = bp_output_reserve(transfers[i].output,
					       transfers[i].offset + transfers[i].source.size, err);
	}
	for (size_t i = 0; ok && i < count; i++)
		ok = add_slices(&pass, &transfers[i], err);
	ok = ok && run_slices(&pass, err);
	if (ok)
		join_crcs(&pass);
	bp_context_free(pass.ctx);
	return ok;
}

uint32_t bp_transfer_crc32(const struct bp_transfer *transfer)
{
	return bp_be32(transfer->digests[BP_CRC32].bytes);
}

struct comparison {
	struct bp_blob a, b;
	atomic_bool differs;
};

static bool compare_slice(void *shared, size_t index, unsigned worker, struct bp_error *err)
{
	struct comparison *comparison = shared;
	uint64_t offset = (uint64_t)index * SLICE_SIZE;
	bool equal = true;

	(void)worker;
	if (!atomic_load(&comparison->differs) &&
	    !bp_blob_equal(bp_blob_slice(comparison->a, offset, SLICE_SIZE),
			   bp_blob_slice(comparison->b, offset, SLICE_SIZE), &equal, err))
		return false;
	if (!equal)
		atomic_store(&comparison->differs, true);
	return true;
}

bool bp_blob_same(struct bp_context *ctx, struct bp_blob a, struct bp_blob b, bool *same,
		  struct bp_error *err)
{
	struct comparison comparison = { .a = a, .b = b };

	if (a.size != b.size || a.size <= SLICE_SIZE || bp_blob_is_sequential(a) || bp_blob_is_sequential(b))
		return bp_blob_equal(a, b, same, err);
	if (!bp_parallel(ctx, (size_t)((a.size - 1) / SLICE_SIZE + 1), compare_slice, &comparison, err))
		return false;
	*same = !atomic_load(&comparison.differs);
	return true;
}

bool bp_blob_crc32(struct bp_context *ctx, struct bp_blob blob, uint32_t *crc, struct bp_error *err)
{
	struct bp_transfer transfer = { .source = blob, .wanted = BP_WANT(BP_CRC32) };

	if (!bp_transfer_all(ctx, &transfer, 1, err))
		return false;
	*crc = bp_transfer_crc32(&transfer);
	return true;
}
