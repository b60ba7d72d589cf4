/* Signing a digest with a key, and checking the result. */
#ifndef BP_CRYPTO_SIGNATURE_H
#define BP_CRYPTO_SIGNATURE_H

#include "base/units.h"
#include "crypto/digest.h"
#include "crypto/key.h"

#define BP_MAX_SIGNATURE_SIZE 512

struct bp_scheme {
	enum bp_key_type type;
	unsigned bits;
	bool pss; /* RSA only; else PKCS#1 v1.5 */
};

struct bp_signature_job {
	const char *place; /* what is signed, for messages and requests */
	const char *key_name;
	struct bp_scheme scheme;
	struct bp_digest digest;
	/* Results. */
	uint8_t value[BP_MAX_SIGNATURE_SIZE];
	const struct bp_key *key; /* NULL if a request is written without keys */
};

/** An ECDSA signature is r then s, each as wide as the curve. */
size_t bp_scheme_size(struct bp_scheme scheme);
/** "rsa2048" or "ecdsa256". */
struct bp_short_text bp_scheme_text(struct bp_scheme scheme);
struct bp_scheme bp_scheme_of(const struct bp_key *key);
bool bp_scheme_fits(struct bp_scheme scheme, const struct bp_key *key);

/** Writes bp_scheme_size() bytes. The key fits the scheme. Threads may share one from a file. */
bool bp_signature_make(const struct bp_key *key, struct bp_scheme scheme, const struct bp_digest *digest,
		       uint8_t *value, struct bp_error *err);

/** Fails if this system forbids such signatures. Ask before taking a false bp_signature_good() for a bad one.
 */
bool bp_signature_allowed(const struct bp_key *key, struct bp_scheme scheme, enum bp_digest_kind kind,
			  struct bp_error *err);
/** False for any reason at all, a key that does not fit included. */
bool bp_signature_good(const struct bp_key *key, struct bp_scheme scheme, const struct bp_digest *digest,
		       const uint8_t *value, size_t size);

#endif
