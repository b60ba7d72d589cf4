/* PEM that has been through an editor, a YAML file or a CI system's secret store. */
#ifndef BP_CRYPTO_PEM_H
#define BP_CRYPTO_PEM_H

#include "crypto/secret.h"

/**
 * Writes the blocks of a file again as OpenSSL reads them, whatever their encoding, indentation and line
 * breaks, `\n` as two characters included. The result is empty if the file has no block.
 */
bool bp_pem_normalise(struct bp_context *ctx, struct bp_blob file, struct bp_secret *pem,
		      struct bp_error *err);

#endif
