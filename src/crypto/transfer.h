/* The one pass over payloads: each is read once, and hashed while it is written to its place. */
#ifndef BP_CRYPTO_TRANSFER_H
#define BP_CRYPTO_TRANSFER_H

#include "crypto/digest.h"
#include "io/output.h"

#define BP_WANT(kind) (1U << (kind))

struct bp_transfer {
	struct bp_blob source;
	struct bp_output *output; /* NULL to hash only */
	uint64_t offset;	  /* in the output */
	unsigned wanted;	  /* BP_WANT() of each digest to compute */
	struct bp_digest digests[BP_DIGEST_KINDS];
};

/**
 * Runs the transfers in parallel, the largest first. One that wants no digest but CRC-32 is itself
 * spread over the threads. Outputs are extended as needed.
 */
bool bp_transfer_all(struct bp_context *ctx, struct bp_transfer *transfers, size_t count,
		     struct bp_error *err);

/** Work that can be left out, but saves time later if a thread that would be idle does it. */
struct bp_spare_work {
	void (*run)(void *user);
	void *user;
};

/** The same as bp_transfer_all(). If it uses threads, the first to find no transfer left does `spare`. */
bool bp_transfer_all_with(struct bp_context *ctx, struct bp_transfer *transfers, size_t count,
			  struct bp_spare_work spare, struct bp_error *err);

/** The result of BP_WANT(BP_CRC32), as a number. */
uint32_t bp_transfer_crc32(const struct bp_transfer *transfer);

/** bp_blob_equal() on all threads, for large data that is likely to be equal. */
bool bp_blob_same(struct bp_context *ctx, struct bp_blob a, struct bp_blob b, bool *same,
		  struct bp_error *err);

bool bp_blob_crc32(struct bp_context *ctx, struct bp_blob blob, uint32_t *crc, struct bp_error *err);

#endif
