/* Private keys in PKCS#11 tokens, and the `pkcs11:` URIs that name them. */
#ifndef BP_CRYPTO_TOKEN_H
#define BP_CRYPTO_TOKEN_H

#include "crypto/key.h"

bool bp_is_token_uri(const char *source);
/** The value of an attribute of a `pkcs11:` URI, percent-decoded; NULL if it has none. */
const char *bp_token_uri_attribute(struct bp_context *ctx, const char *uri, const char *name);

struct bp_key *bp_key_load_from_token(struct bp_context *ctx, const char *uri, struct bp_passphrase pin,
				      struct bp_error *err);

#endif
