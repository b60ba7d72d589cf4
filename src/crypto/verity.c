/* Building and checking a dm-verity hash tree: a level at a time, each spread over the threads. */
#include "crypto/verity.h"

#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "base/parallel.h"
#include "crypto/library.h"

#define SMALLEST_BLOCK 512
#define LARGEST_BLOCK BP_MIB
/* What one task reads, hashes and writes. It stays in the CPU's cache meanwhile. */
#define CHUNK_SIZE (256 * BP_KIB)
/* A file system's superblock, with its UUID and times, lies within this. */
#define SALTED_START (128 * BP_KIB)

/* One level: its blocks, and where their hashes are to be written or found. */
struct level {
	struct bp_context *ctx;
	const struct bp_verity *verity;
	struct bp_blob blocks;
	uint64_t block_size;
	struct bp_verity_target target; /* without an output, the hashes are compared with `stored` */
	struct bp_blob stored;
	bool is_data;
	uint8_t *buffers[BP_MAX_THREADS];
};

static bool is_block_size(uint64_t size)
{
	return bp_is_power_of_two(size) && size >= SMALLEST_BLOCK && size <= LARGEST_BLOCK;
}

bool bp_verity_validate(const struct bp_verity *verity, struct bp_error *err)
{
	if (bp_digest_is_crc(verity->kind)) {
		bp_invalid(err, "dm-verity needs a hash, and %s is a checksum", bp_digest_name(verity->kind));
		return bp_remedy(err, "use sha256");
	}
	if (is_block_size(verity->data_block_size) && is_block_size(verity->hash_block_size))
		return true;
	bp_invalid(err, "the dm-verity block size %" PRIu64 " is not a power of two from 512 to 1 MiB",
		   is_block_size(verity->data_block_size) ? verity->hash_block_size
							  : verity->data_block_size);
	return bp_remedy(err, "use 4096; Linux takes no more than its page size");
}

/* The room for one hash. */
static size_t slot_size(const struct bp_verity *verity)
{
	size_t size = 1;

	while (size < bp_digest_size(verity->kind))
		size *= 2;
	return size;
}

/* The size of the level that holds the hashes of `count` blocks. */
static uint64_t level_size(const struct bp_verity *verity, uint64_t count)
{
	return bp_round_up(count * slot_size(verity), verity->hash_block_size);
}

uint64_t bp_verity_tree_size(const struct bp_verity *verity, uint64_t data_size)
{
	uint64_t size = 0;

	for (uint64_t count = data_size / verity->data_block_size; count > 1;
	     count = level_size(verity, count) / verity->hash_block_size)
		size += level_size(verity, count);
	return size;
}

bool bp_verity_derive_salt(struct bp_context *ctx, struct bp_blob data, struct bp_blob *salt,
			   struct bp_error *err)
{
	struct bp_digest *digest = bp_alloc(ctx, sizeof(*digest), err);
	uint8_t size[8];
	struct bp_blob pieces[] = { bp_blob_memory(size, sizeof(size)),
				    bp_blob_slice(data, 0, SALTED_START) };
	struct bp_blob seed;

	bp_put_be(size, sizeof(size), data.size);
	if (!digest || !bp_blob_join(ctx, pieces, BP_COUNT(pieces), &seed, err) ||
	    !bp_digest_blob(ctx, BP_SHA256, seed, digest, err))
		return false;
	*salt = bp_blob_memory(digest->bytes, bp_digest_size(BP_SHA256));
	return true;
}

/* Not through a bp_hasher, which has OpenSSL look the algorithm up anew for each digest. */
static bool hash_blocks(struct bp_context *ctx, const struct bp_verity *verity, const uint8_t *blocks,
			size_t block_size, size_t count, uint8_t *slots, struct bp_error *err)
{
	const struct bp_openssl *lib = bp_openssl_load(ctx, err);

	if (!lib)
		return false;

	EVP_MD_CTX *state = lib->EVP_MD_CTX_new();
	size_t slot = slot_size(verity);
	bool ok = state != NULL;

	memset(slots, 0, count * slot);
	for (size_t i = 0; ok && i < count; i++)
		ok = lib->EVP_DigestInit_ex(state, i ? NULL : bp_digest_method(lib, verity->kind), NULL) ==
			     1 &&
		     lib->EVP_DigestUpdate(state, verity->salt.bytes, (size_t)verity->salt.size) == 1 &&
		     lib->EVP_DigestUpdate(state, blocks + i * block_size, block_size) == 1 &&
		     lib->EVP_DigestFinal_ex(state, slots + i * slot, NULL) == 1;
	lib->EVP_MD_CTX_free(state);
	return ok || bp_crypto_failed(lib, err, bp_digest_name(verity->kind));
}

bool bp_verity_root(struct bp_context *ctx, const struct bp_verity *verity, struct bp_blob top_block,
		    struct bp_digest *root, struct bp_error *err)
{
	const uint8_t *block = bp_blob_load(ctx, top_block, err);

	*root = (struct bp_digest){ .kind = verity->kind };
	return block && hash_blocks(ctx, verity, block, (size_t)top_block.size, 1, root->bytes, err);
}

/* Linux reads only the hashes, and not the zeros between them. `room` has space for as many slots. */
static bool compare_slots(const struct level *level, uint64_t first, size_t count, const uint8_t *slots,
			  uint8_t *room, struct bp_error *err)
{
	size_t slot = slot_size(level->verity);

	if (!bp_blob_read(level->stored, first * slot, room, count * slot, err))
		return false;
	for (size_t i = 0; i < count; i++) {
		if (memcmp(slots + i * slot, room + i * slot, bp_digest_size(level->verity->kind)) == 0)
			continue;
		if (!level->is_data)
			return bp_invalid(err, "the dm-verity hash tree is damaged");
		return bp_invalid(err, "the block at 0x%" PRIx64 " does not match the dm-verity hash tree",
				  (first + i) * level->block_size);
	}
	return true;
}

static uint64_t chunk_size(const struct level *level)
{
	return bp_max(CHUNK_SIZE, level->block_size);
}

static bool run_chunk(void *shared, size_t index, unsigned worker, struct bp_error *err)
{
	struct level *level = shared;
	const struct bp_verity_target *target = &level->target;
	uint64_t offset = index * chunk_size(level), first = offset / level->block_size;
	size_t size = (size_t)bp_min(chunk_size(level), level->blocks.size - offset);
	size_t count = size / (size_t)level->block_size, slot = slot_size(level->verity);
	uint8_t slots[CHUNK_SIZE / SMALLEST_BLOCK * BP_MAX_DIGEST_SIZE];

	if (!level->buffers[worker])
		level->buffers[worker] =
			bp_alloc(level->ctx, (size_t)bp_min(chunk_size(level), level->blocks.size), err);

	uint8_t *blocks = level->buffers[worker];

	if (!blocks || !bp_blob_read(level->blocks, offset, blocks, size, err) ||
	    !hash_blocks(level->ctx, level->verity, blocks, (size_t)level->block_size, count, slots, err))
		return false;
	bp_advance(level->ctx, size);
	if (!target->output)
		return compare_slots(level, first, count, slots, blocks, err);
	return bp_output_write_at(target->output, target->tree_offset + first * slot, slots, count * slot,
				  err) &&
	       (!target->copies_data ||
		bp_output_write_at(target->output, target->data_offset + offset, blocks, size, err));
}

static bool run_level(struct bp_context *ctx, struct level level, struct bp_error *err)
{
	size_t chunks = (size_t)((level.blocks.size - 1) / chunk_size(&level) + 1);
	bool ok = (level.ctx = bp_scope_new(ctx, err)) != NULL;

	if (bp_blob_is_sequential(level.blocks)) {
		for (size_t i = 0; ok && i < chunks; i++)
			ok = run_chunk(&level, i, 0, err);
	} else {
		ok = ok && bp_parallel(ctx, chunks, run_chunk, &level, err);
	}
	bp_context_free(level.ctx);
	return ok;
}

/* Goes from the data up to the root hash, writing each level to `target` or comparing it with `tree`. */
static bool climb(struct bp_context *ctx, const struct bp_verity *verity, struct bp_blob data,
		  struct bp_verity_target target, struct bp_blob tree, struct bp_digest *root,
		  struct bp_error *err)
{
	struct level level = { .verity = verity,
			       .blocks = data,
			       .block_size = verity->data_block_size,
			       .target = target,
			       .is_data = true };

	for (uint64_t start = tree.size; start > 0;) {
		uint64_t size = level_size(verity, level.blocks.size / level.block_size);

		start -= size;
		level.target.tree_offset = target.tree_offset + start;
		level.stored = bp_blob_slice(tree, start, size);
		if (!run_level(ctx, level, err))
			return false;
		level.blocks = level.stored;
		level.block_size = verity->hash_block_size;
		level.is_data = level.target.copies_data = false;
	}
	return bp_verity_root(ctx, verity, level.blocks, root, err);
}

static bool require_whole_blocks(const struct bp_verity *verity, struct bp_blob data, struct bp_error *err)
{
	if (data.size && data.size % verity->data_block_size == 0)
		return true;
	bp_invalid(err,
		   "dm-verity needs whole blocks of %" PRIu64 " bytes, and the data has %" PRIu64 " bytes",
		   verity->data_block_size, data.size);
	return bp_remedy(err, "pad it, as with `truncate -s %%%" PRIu64 " FILE`", verity->data_block_size);
}

bool bp_verity_build(struct bp_context *ctx, const struct bp_verity *verity, struct bp_blob data,
		     struct bp_verity_target target, struct bp_digest *root, struct bp_error *err)
{
	uint64_t size = bp_verity_tree_size(verity, data.size);
	uint64_t data_end = target.copies_data ? target.data_offset + data.size : 0;

	if (!require_whole_blocks(verity, data, err) ||
	    !bp_output_reserve(target.output, bp_max(target.tree_offset + size, data_end), err))
		return false;
	/* A single block has no level whose pass would copy it. */
	if (size == 0 && target.copies_data &&
	    !bp_output_copy_at(target.output, target.data_offset, data, err))
		return false;
	return climb(ctx, verity, data, target,
		     bp_blob_slice(bp_output_blob(target.output), target.tree_offset, size), root, err);
}

bool bp_verity_check(struct bp_context *ctx, const struct bp_verity *verity, struct bp_blob data,
		     struct bp_blob tree, const struct bp_digest *root, struct bp_error *err)
{
	uint64_t size = bp_verity_tree_size(verity, data.size);
	struct bp_digest found;

	if (!require_whole_blocks(verity, data, err))
		return false;
	if (tree.size < size)
		return bp_invalid(err, "the dm-verity hash tree is cut short");
	if (!climb(ctx, verity, data, (struct bp_verity_target){ 0 }, bp_blob_slice(tree, 0, size), &found,
		   err))
		return false;
	return memcmp(found.bytes, root->bytes, bp_digest_size(verity->kind)) == 0 ||
	       bp_invalid(err, "the dm-verity hash tree does not match the root digest");
}
