/* Key material in memory that is wiped when its context goes. */
#ifndef BP_CRYPTO_SECRET_H
#define BP_CRYPTO_SECRET_H

#include "base/limits.h"
#include "io/blob.h"

/* A boot loader's key store may be a padded device tree of a megabyte or two. */
#define BP_LARGEST_SECRET (16 * BP_MIB)

struct bp_secret {
	uint8_t *bytes; /* with a NUL after them */
	size_t size;
};

bool bp_secret_load(struct bp_context *ctx, struct bp_blob blob, struct bp_secret *secret,
		    struct bp_error *err);
/** Reads a key file, which may be a pipe. It is a dependency, but does not count for the build time. */
bool bp_secret_read(struct bp_context *ctx, const char *path, struct bp_secret *secret, struct bp_error *err);

#endif
