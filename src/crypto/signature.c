/* RSA, ECDSA and SM2 signatures through OpenSSL. */
#include "crypto/signature.h"

#include <stdio.h>
#include <string.h>

#include "base/units.h"
#include "crypto/library.h"

struct bp_short_text bp_scheme_text(struct bp_scheme scheme)
{
	struct bp_short_text name = { "sm2" };

	if (scheme.type != BP_KEY_SM2)
		snprintf(name.text, sizeof(name.text), "%s%u", scheme.type == BP_KEY_RSA ? "rsa" : "ecdsa",
			 scheme.bits);
	return name;
}

struct bp_scheme bp_scheme_of(const struct bp_key *key)
{
	return (struct bp_scheme){ .type = bp_key_type(key), .bits = bp_key_bits(key) };
}

bool bp_scheme_fits(struct bp_scheme scheme, const struct bp_key *key)
{
	return scheme.type == bp_key_type(key) && scheme.bits == bp_key_bits(key) &&
	       bp_scheme_size(scheme) <= BP_MAX_SIGNATURE_SIZE &&
	       (scheme.type != BP_KEY_EC || bp_key_has_known_curve(key));
}

static bool configure(const struct bp_openssl *lib, EVP_PKEY_CTX *state, struct bp_scheme scheme,
		      const struct bp_digest *digest, int salt_size)
{
	const EVP_MD *method = bp_digest_method(lib, digest->kind);

	if (!method || lib->EVP_PKEY_CTX_set_signature_md(state, method) <= 0)
		return false;
	if (scheme.type != BP_KEY_RSA)
		return true;
	if (!scheme.pss)
		return lib->EVP_PKEY_CTX_set_rsa_padding(state, RSA_PKCS1_PADDING) > 0;
	return lib->EVP_PKEY_CTX_set_rsa_padding(state, RSA_PKCS1_PSS_PADDING) > 0 &&
	       lib->EVP_PKEY_CTX_set_rsa_pss_saltlen(state, salt_size) > 0;
}

/* Returns the size, or 0. */
static size_t to_der(const struct bp_openssl *lib, const uint8_t *value, size_t size,
		     uint8_t der[BP_MAX_SIGNATURE_SIZE])
{
	ECDSA_SIG *pair = lib->ECDSA_SIG_new();
	BIGNUM *r = lib->BN_bin2bn(value, (int)size / 2, NULL),
	       *s = lib->BN_bin2bn(value + size / 2, (int)size / 2, NULL);
	int length = 0;

	if (pair && r && s && lib->ECDSA_SIG_set0(pair, r, s) == 1) {
		length = lib->i2d_ECDSA_SIG(pair, &der);
	} else {
		lib->BN_free(r);
		lib->BN_free(s);
	}
	lib->ECDSA_SIG_free(pair);
	return length > 0 ? (size_t)length : 0;
}

/* Fedora and Red Hat have OpenSSL refuse SHA-1 at this step, though it still computes the hash. */
bool bp_signature_allowed(const struct bp_key *key, struct bp_scheme scheme, enum bp_digest_kind kind,
			  struct bp_error *err)
{
	const struct bp_openssl *lib = key->lib;

	if (!bp_scheme_fits(scheme, key) || !bp_digest_method(lib, kind))
		return true;

	EVP_PKEY_CTX *state = lib->EVP_PKEY_CTX_new(key->public_half, NULL);
	bool started = state && lib->EVP_PKEY_verify_init(state) == 1;
	bool allowed = started && lib->EVP_PKEY_CTX_set_signature_md(state, bp_digest_method(lib, kind)) > 0;

	lib->EVP_PKEY_CTX_free(state);
	if (!started)
		return bp_crypto_failed(lib, err, "OpenSSL cannot use the key");
	if (allowed)
		return true;
	lib->ERR_clear_error();
	bp_system(err,
		  "this system's crypto policy forbids %s signatures, so they can be neither made nor "
		  "checked here",
		  bp_digest_name(kind));
	return bp_remedy(err, "%s",
			 kind == BP_SHA1 ? "move to sha256, or allow SHA-1: update-crypto-policies --set "
					   "LEGACY on Fedora and Red Hat"
					 : "see the providers and properties in openssl.cnf");
}

static bool sign_here(const struct bp_key *key, struct bp_scheme scheme, const struct bp_digest *digest,
		      uint8_t *value, struct bp_error *err)
{
	const struct bp_openssl *lib = key->lib;
	EVP_PKEY_CTX *state = key->private_half ? lib->EVP_PKEY_CTX_new(key->private_half, NULL) : NULL;
	uint8_t made[BP_MAX_SIGNATURE_SIZE];
	size_t size = sizeof(made);
	bool ok = state && lib->EVP_PKEY_sign_init(state) == 1 &&
		  configure(lib, state, scheme, digest, RSA_PSS_SALTLEN_DIGEST) &&
		  lib->EVP_PKEY_sign(state, made, &size, digest->bytes, bp_digest_size(digest->kind)) == 1 &&
		  bp_signature_import(lib, scheme, made, size, value);

	lib->EVP_PKEY_CTX_free(state);
	return ok || bp_crypto_failed(lib, err, "cannot sign");
}

bool bp_signature_make(const struct bp_key *key, struct bp_scheme scheme, const struct bp_digest *digest,
		       uint8_t *value, struct bp_error *err)
{
	if (!bp_signature_allowed(key, scheme, digest->kind, err))
		return false;
	if (!key->in_token)
		return sign_here(key, scheme, digest, value, err);
	if (!bp_token_sign(key->in_token, scheme, digest, value, err))
		return false;
	/* A token's public half is a separate object, and may belong to another key. */
	if (!bp_signature_good(key, scheme, digest, value, bp_scheme_size(scheme)))
		return bp_system(err, "the token's signature does not match its public key");
	return true;
}

bool bp_signature_good(const struct bp_key *key, struct bp_scheme scheme, const struct bp_digest *digest,
		       const uint8_t *value, size_t size)
{
	const struct bp_openssl *lib = key->lib;
	uint8_t der[BP_MAX_SIGNATURE_SIZE];

	if (!bp_scheme_fits(scheme, key) || size != bp_scheme_size(scheme))
		return false;
	if (scheme.type != BP_KEY_RSA) {
		size = to_der(lib, value, size, der);
		value = der;
	}

	EVP_PKEY_CTX *state = lib->EVP_PKEY_CTX_new(key->public_half, NULL);
	bool good =
		state && size > 0 && lib->EVP_PKEY_verify_init(state) == 1 &&
		configure(lib, state, scheme, digest, RSA_PSS_SALTLEN_AUTO) &&
		lib->EVP_PKEY_verify(state, value, size, digest->bytes, bp_digest_size(digest->kind)) == 1;

	lib->EVP_PKEY_CTX_free(state);
	lib->ERR_clear_error();
	return good;
}
