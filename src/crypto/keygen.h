/* Making keys. What comes out is in memory that is wiped with the context. */
#ifndef BP_CRYPTO_KEYGEN_H
#define BP_CRYPTO_KEYGEN_H

#include "crypto/secret.h"
#include "crypto/signature.h"

/** Both in PEM. */
struct bp_key_pair {
	struct bp_secret private_key; /* PKCS#8 */
	struct bp_secret
		certificate; /* self-signed, and without an end, since no boot loader reads its dates */
};

/** `name` is the certificate's subject. With a `passphrase` the private key is encrypted. */
bool bp_key_generate(struct bp_context *ctx, struct bp_scheme scheme, const char *name,
		     const char *passphrase, struct bp_key_pair *pair, struct bp_error *err);
/** Random bytes, for a cipher. */
bool bp_secret_generate(struct bp_context *ctx, size_t size, struct bp_secret *secret, struct bp_error *err);

#endif
