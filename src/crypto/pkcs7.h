/* The PKCS#7 signature that Linux takes for a dm-verity root hash. */
#ifndef BP_CRYPTO_PKCS7_H
#define BP_CRYPTO_PKCS7_H

#include "crypto/key.h"

/** Signs a text with a key from a file: detached, in DER, without certificates or attributes. */
bool bp_pkcs7_sign(struct bp_context *ctx, const struct bp_key *key, const char *certificate_path,
		   const char *text, struct bp_blob *signature, struct bp_error *err);

#endif
