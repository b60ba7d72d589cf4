/* Checking a dm-verity hash tree (format 1, no superblock): salted block hashes, the top level first. */
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "format/fit/internal.h"

#define MOST_LEVELS 64
#define LARGEST_BLOCK BP_MIB

struct verity {
	struct bp_context *ctx;
	enum bp_digest_kind kind;
	struct bp_blob salt, root;
	uint64_t data_block, hash_block, data_blocks, first_hash_block;
	uint64_t slot; /* the room for one hash */
};

static bool is_block_size(uint64_t size)
{
	return bp_is_power_of_two(size) && size >= 512 && size <= LARGEST_BLOCK;
}

static bool read_parameters(const struct bp_dt_node *node, struct verity *verity, struct bp_error *err)
{
	const struct bp_dt_property *salt = bp_dt_find_property(node, "salt"),
				    *root = bp_dt_find_property(node, "digest");

	if (!bp_fit_hash_algorithm(node, &verity->kind, err))
		return false;
	if (!salt || !root || salt->value.size > BP_DT_SMALL_VALUE ||
	    root->value.size != bp_digest_size(verity->kind) ||
	    !bp_dt_number(node, "data-block-size", &verity->data_block) ||
	    !is_block_size(verity->data_block) ||
	    !bp_dt_number(node, "hash-block-size", &verity->hash_block) ||
	    !is_block_size(verity->hash_block) ||
	    !bp_dt_number(node, "num-data-blocks", &verity->data_blocks) ||
	    verity->data_blocks - 1 >= UINT32_MAX ||
	    !bp_dt_number(node, "hash-start-block", &verity->first_hash_block) ||
	    verity->first_hash_block > UINT32_MAX)
		return bp_invalid(err, "a property of the dm-verity node is missing or out of range");
	verity->salt = salt->value;
	verity->root = root->value;
	for (verity->slot = 1; verity->slot < root->value.size;)
		verity->slot *= 2;
	return true;
}

/* Compares the hash of each block with its slot in `hashes`. */
static bool check_level(const struct verity *verity, struct bp_blob blocks, uint64_t block_size,
			struct bp_blob hashes, struct bp_error *err)
{
	size_t size = bp_digest_size(verity->kind);
	uint8_t stored[BP_MAX_DIGEST_SIZE];
	struct bp_digest digest;
	struct bp_hasher hasher;

	for (uint64_t i = 0; i * block_size < blocks.size; i++) {
		bool ok = bp_hasher_start(&hasher, verity->kind, err) &&
			  bp_blob_pump(verity->ctx, verity->salt, &hasher.sink, err) &&
			  bp_blob_pump(verity->ctx, bp_blob_slice(blocks, i * block_size, block_size),
				       &hasher.sink, err) &&
			  bp_hasher_finish(&hasher, &digest, err) &&
			  bp_blob_read(hashes, i * verity->slot, stored, size, err);

		bp_hasher_drop(&hasher);
		if (!ok)
			return false;
		if (memcmp(stored, digest.bytes, size) != 0)
			return bp_invalid(
				err, "the dm-verity hash tree does not match the data and the root digest");
	}
	return true;
}

bool bp_fit_check_verity(struct bp_context *ctx, const struct bp_dt_node *node, struct bp_blob data,
			 struct bp_error *err)
{
	struct verity verity = { .ctx = ctx };
	uint64_t level_sizes[MOST_LEVELS];
	size_t levels = 0;

	if (!read_parameters(node, &verity, err))
		return false;

	uint64_t end = verity.first_hash_block * verity.hash_block, block_size = verity.data_block;
	struct bp_blob blocks = bp_blob_slice(data, 0, verity.data_blocks * block_size);

	for (uint64_t count = verity.data_blocks; count > 1; levels++) {
		level_sizes[levels] = bp_round_up(count * verity.slot, verity.hash_block);
		count = level_sizes[levels] / verity.hash_block;
		end += level_sizes[levels];
	}
	if (end > data.size || verity.data_blocks * block_size > data.size)
		return bp_invalid(err, "the data is too short for its dm-verity node");
	for (size_t i = 0; i < levels; i++) {
		struct bp_blob hashes = bp_blob_slice(data, end -= level_sizes[i], level_sizes[i]);

		if (!check_level(&verity, blocks, block_size, hashes, err))
			return false;
		blocks = hashes;
		block_size = verity.hash_block;
	}
	return check_level(&verity, blocks, block_size, verity.root, err);
}
