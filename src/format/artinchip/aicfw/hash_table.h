/* The Linux SDK's hash table: veritysetup's superblock, and from the next hash block on a dm-verity tree. */
#ifndef BP_FORMAT_ARTINCHIP_AICFW_HASH_TABLE_H
#define BP_FORMAT_ARTINCHIP_AICFW_HASH_TABLE_H

#include "crypto/verity.h"

/** Writes the superblock and the tree. The kind of hash must be SHA-256. */
bool bp_aicfw_write_hash_table(struct bp_context *ctx, const struct bp_verity *verity, struct bp_blob data,
			       struct bp_output *output, struct bp_digest *root, struct bp_error *err);

#endif
