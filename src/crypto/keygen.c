/* New keys and their certificates, from OpenSSL. */
#include "crypto/keygen.h"

#include <string.h>

#include "base/bytes.h"
#include "base/report.h"
#include "crypto/library.h"

#define LONGEST_COMMON_NAME 64
#define NO_END "99991231235959Z" /* RFC 5280's date for a certificate that does not expire */

static bool fill_certificate(const struct bp_openssl *lib, X509 *certificate, EVP_PKEY *key, const char *name)
{
	X509_NAME *subject = lib->X509_get_subject_name(certificate);
	uint8_t serial[8];

	return lib->RAND_bytes(serial, sizeof(serial)) == 1 &&
	       lib->ASN1_INTEGER_set_uint64(lib->X509_get_serialNumber(certificate), bp_be64(serial) | 1) &&
	       lib->X509_NAME_add_entry_by_txt(subject, "CN", MBSTRING_ASC, (const uint8_t *)name,
					       (int)bp_min(strlen(name), LONGEST_COMMON_NAME), -1, 0) &&
	       lib->X509_set_issuer_name(certificate, subject) &&
	       lib->X509_gmtime_adj(lib->X509_getm_notBefore(certificate), 0) &&
	       lib->ASN1_TIME_set_string(lib->X509_getm_notAfter(certificate), NO_END) &&
	       lib->X509_set_pubkey(certificate, key) && lib->X509_sign(certificate, key, lib->EVP_sha256());
}

/* Moves what has been written to `pem` out of it. */
static bool take_text(struct bp_context *ctx, const struct bp_openssl *lib, BIO *pem, struct bp_secret *text,
		      struct bp_error *err)
{
	char *bytes;
	long size = lib->BIO_ctrl(pem, BIO_CTRL_INFO, 0, &bytes);
	bool ok = bp_secret_load(ctx, bp_blob_memory(bytes, (size_t)size), text, err);

	lib->BIO_ctrl(pem, BIO_CTRL_RESET, 0, NULL);
	return ok;
}

bool bp_key_generate(struct bp_context *ctx, struct bp_scheme scheme, const char *name,
		     const char *passphrase, struct bp_key_pair *pair, struct bp_error *err)
{
	const struct bp_openssl *lib = bp_openssl_load(ctx, err);

	if (!lib)
		return false;

	struct bp_phrase curve = bp_phrase("P-%u", scheme.bits);
	EVP_PKEY *key = scheme.type == BP_KEY_RSA
				? lib->EVP_PKEY_Q_keygen(NULL, NULL, "RSA", (size_t)scheme.bits)
				: lib->EVP_PKEY_Q_keygen(NULL, NULL, "EC", curve.text);
	X509 *certificate = lib->X509_new();
	BIO *pem = lib->BIO_new(lib->BIO_s_secmem());
	bool ok = (key && certificate && pem && fill_certificate(lib, certificate, key, name) &&
		   lib->PEM_write_bio_PKCS8PrivateKey(pem, key, passphrase ? lib->EVP_aes_256_cbc() : NULL,
						      passphrase, passphrase ? (int)strlen(passphrase) : 0,
						      NULL, NULL)) ||
		  bp_crypto_failed(lib, err, "cannot make the key");

	ok = ok && take_text(ctx, lib, pem, &pair->private_key, err) &&
	     (lib->PEM_write_bio_X509(pem, certificate) ||
	      bp_crypto_failed(lib, err, "cannot make the certificate")) &&
	     take_text(ctx, lib, pem, &pair->certificate, err);
	lib->BIO_free(pem);
	lib->X509_free(certificate);
	lib->EVP_PKEY_free(key);
	return ok;
}

bool bp_secret_generate(struct bp_context *ctx, size_t size, struct bp_secret *secret, struct bp_error *err)
{
	const struct bp_openssl *lib = bp_openssl_load(ctx, err);

	if (!lib)
		return false;

	struct bp_context *scope = bp_scope_new_secret(ctx, err);

	*secret = (struct bp_secret){ scope ? bp_alloc(scope, size + 1, err) : NULL, size };
	return secret->bytes && (lib->RAND_priv_bytes(secret->bytes, (int)size) == 1 ||
				 bp_crypto_failed(lib, err, "cannot make the key"));
}
