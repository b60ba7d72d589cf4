/* What the files of src/crypto/ share about OpenSSL. For them alone. */
#ifndef BP_CRYPTO_LIBRARY_H
#define BP_CRYPTO_LIBRARY_H

#include "crypto/digest.h"
#include "crypto/key.h"
#include "crypto/openssl.h"
#include "crypto/signature.h"

struct bp_key {
	const struct bp_openssl *lib;
	EVP_PKEY *public_half;
	EVP_PKEY *private_half;	       /* NULL in a public key, or if a token has it */
	struct bp_token_key *in_token; /* a token signs for one thread at a time */
};

/** A `pkcs11:` URI for messages: without the PIN, which must never be shown, or the module. */
const char *bp_token_uri_shown(struct bp_context *ctx, const char *uri);
/** Just the attributes that select a token and an object, as p11-kit parses them. */
const char *bp_token_uri_selection(struct bp_context *ctx, const char *uri);
/** Writes bp_scheme_size() bytes. */
bool bp_token_sign(struct bp_token_key *key, struct bp_scheme scheme, const struct bp_digest *digest,
		   uint8_t *value, struct bp_error *err);

/** NULL for the CRCs, and for a hash that this OpenSSL lacks. */
const EVP_MD *bp_digest_method(const struct bp_openssl *lib, enum bp_digest_kind kind);

/** Sets an error with OpenSSL's reason after `what`, and empties its error queue. */
void bp_error_set_crypto(const struct bp_openssl *lib, struct bp_error *err, const char *what);
#define bp_crypto_failed(lib, err, what) (bp_error_set_crypto(lib, err, what), bp_failed())

/** Takes over `pkey`, even on failure. Refuses keys that are neither RSA nor elliptic-curve. */
struct bp_key *bp_key_adopt(struct bp_context *ctx, const struct bp_openssl *lib, EVP_PKEY *pkey,
			    bool is_private, struct bp_error *err);

/** A certificate in PEM or DER, which the caller frees; or NULL. */
X509 *bp_certificate_parse(const struct bp_openssl *lib, const uint8_t *bytes, size_t size);

/** Brings another tool's signature into our form (ECDSA is often DER). False if it is none. */
bool bp_signature_import(const struct bp_openssl *lib, struct bp_scheme scheme, const uint8_t *bytes,
			 size_t size, uint8_t *value);

/** Whether an elliptic-curve key is on one of the curves that boot loaders know. */
bool bp_key_has_known_curve(const struct bp_key *key);

#define BP_LONGEST_PASSPHRASE 1024 /* the most that OpenSSL asks for */

/** A zeroed one has no answer. */
struct bp_passphrase_request {
	struct bp_passphrase source;
	const char *what;
	bool asked, answered;
	char answer[BP_LONGEST_PASSPHRASE + 1];
};

/** A request whose answer is wiped with the context. */
struct bp_passphrase_request *bp_passphrase_request_new(struct bp_context *ctx, struct bp_passphrase source,
							const char *what, struct bp_error *err);
/** OpenSSL's pem_password_cb for a request. It asks at most once, and fails if the answer does not fit. */
int bp_passphrase_callback(char *buffer, int size, int writing, void *request);

#endif
