/* RSA and elliptic-curve keys, from files or their numbers. A key goes with its context. */
#ifndef BP_CRYPTO_KEY_H
#define BP_CRYPTO_KEY_H

#include "io/blob.h"

enum bp_key_type {
	BP_KEY_RSA,
	BP_KEY_EC,
	BP_KEY_SM2, /* it signs the bare digest, with no identity in front */
};

struct bp_key;

/** Supplies a pass phrase or a PIN, as a string, or is false. It does not prompt if `what` is NULL. */
struct bp_passphrase {
	bool (*ask)(void *user, const char *what, char *buffer, size_t size);
	void *user;
};

/** Loads a file: PEM or DER, traditional or PKCS#8, encrypted or not. */
struct bp_key *bp_key_load_private(struct bp_context *ctx, const char *path, struct bp_passphrase passphrase,
				   struct bp_error *err);
/** Takes a public key from a certificate, a public key or an unencrypted private key, in PEM or DER. */
struct bp_key *bp_key_parse_public(struct bp_context *ctx, const uint8_t *bytes, size_t size,
				   struct bp_error *err);
/** The same from a file. */
struct bp_key *bp_key_load_public(struct bp_context *ctx, const char *path, struct bp_error *err);

enum bp_key_type bp_key_type(const struct bp_key *key);
unsigned bp_key_bits(const struct bp_key *key);
/** Whether the public halves are the same. */
bool bp_key_equal(const struct bp_key *a, const struct bp_key *b);
/** The public half as SubjectPublicKeyInfo DER. */
bool bp_key_public_der(struct bp_context *ctx, const struct bp_key *key, struct bp_blob *der,
		       struct bp_error *err);

/** The public half without its algorithm: an RSAPublicKey in DER, or an uncompressed point. */
bool bp_key_public_bare(struct bp_context *ctx, const struct bp_key *key, struct bp_blob *bare,
			struct bp_error *err);

/** A public key as big-endian numbers in memory blobs, the way boot loaders hold it. */
struct bp_key_numbers {
	enum bp_key_type type;
	/* RSA */
	struct bp_blob modulus;
	uint64_t exponent;
	struct bp_blob r_squared; /* 2^(2 * w) mod n, where w is the bits of `modulus` */
	uint32_t n0_inverse;	  /* -1/n mod 2^32 */
	/* Elliptic curve */
	const char *curve; /* "prime256v1", "secp384r1" or "secp521r1" */
	struct bp_blob x, y;
};

bool bp_key_to_numbers(struct bp_context *ctx, const struct bp_key *key, struct bp_key_numbers *numbers,
		       struct bp_error *err);
/** Ignores `r_squared` and `n0_inverse`. */
struct bp_key *bp_key_from_numbers(struct bp_context *ctx, const struct bp_key_numbers *numbers,
				   struct bp_error *err);

#endif
