/*
 * dm-verity hash trees, in the kernel's format 1 and without a superblock: the salted hash of each block
 * of data, then of each block of those hashes, and so on up to the root hash. The top level is stored first.
 */
#ifndef BP_CRYPTO_VERITY_H
#define BP_CRYPTO_VERITY_H

#include "crypto/digest.h"
#include "io/output.h"

#define BP_VERITY_LONGEST_SALT 256 /* veritysetup's limit */

struct bp_verity {
	enum bp_digest_kind kind;
	struct bp_blob salt; /* in memory */
	uint64_t data_block_size, hash_block_size;
};

/** Refuses a CRC, and block sizes that are not powers of two from 512 to 1 MiB. The rest rely on it. */
bool bp_verity_validate(const struct bp_verity *verity, struct bp_error *err);
/** The size of the hash tree for that much data. A single block of data needs none. */
uint64_t bp_verity_tree_size(const struct bp_verity *verity, uint64_t data_size);
/** A salt of 32 bytes for reproducible builds: a hash of the data's size and of its start. */
bool bp_verity_derive_salt(struct bp_context *ctx, struct bp_blob data, struct bp_blob *salt,
			   struct bp_error *err);

struct bp_verity_target {
	struct bp_output *output;
	uint64_t tree_offset;
	bool copies_data; /* to `data_offset`, in the same pass */
	uint64_t data_offset;
};

/** Writes the hash tree of `data`, on all threads. Data that is no whole number of blocks is an error. */
bool bp_verity_build(struct bp_context *ctx, const struct bp_verity *verity, struct bp_blob data,
		     struct bp_verity_target target, struct bp_digest *root, struct bp_error *err);
/** Whether Linux would read every block of `data`. A mismatch is an invalid-input error that says where. */
bool bp_verity_check(struct bp_context *ctx, const struct bp_verity *verity, struct bp_blob data,
		     struct bp_blob tree, const struct bp_digest *root, struct bp_error *err);
/** The root hash that belongs to the top block of a hash tree. */
bool bp_verity_root(struct bp_context *ctx, const struct bp_verity *verity, struct bp_blob top_block,
		    struct bp_digest *root, struct bp_error *err);

#endif
