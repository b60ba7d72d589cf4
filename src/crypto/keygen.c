/* New keys and their certificates, from OpenSSL. */
#include "crypto/keygen.h"

#include <openssl/pem.h>
#include <openssl/rand.h>
#include <openssl/rsa.h>
#include <openssl/x509.h>
#include <string.h>

#include "base/bytes.h"
#include "base/report.h"
#include "crypto/library.h"

#define LONGEST_COMMON_NAME 64
#define NO_END "99991231235959Z" /* RFC 5280's date for a certificate that does not expire */

static bool fill_certificate(X509 *certificate, EVP_PKEY *key, const char *name)
{
	X509_NAME *subject = X509_get_subject_name(certificate);
	uint8_t serial[8];

	return RAND_bytes(serial, sizeof(serial)) == 1 &&
	       ASN1_INTEGER_set_uint64(X509_get_serialNumber(certificate), bp_be64(serial) | 1) &&
	       X509_NAME_add_entry_by_txt(subject, "CN", MBSTRING_ASC, (const uint8_t *)name,
					  (int)bp_min(strlen(name), LONGEST_COMMON_NAME), -1, 0) &&
	       X509_set_issuer_name(certificate, subject) &&
	       X509_gmtime_adj(X509_getm_notBefore(certificate), 0) &&
	       ASN1_TIME_set_string(X509_getm_notAfter(certificate), NO_END) &&
	       X509_set_pubkey(certificate, key) && X509_sign(certificate, key, EVP_sha256());
}

/* Moves what has been written to `pem` out of it. */
static bool take_text(struct bp_context *ctx, BIO *pem, struct bp_secret *text, struct bp_error *err)
{
	char *bytes;
	long size = BIO_get_mem_data(pem, &bytes);
	bool ok = bp_secret_load(ctx, bp_blob_memory(bytes, (size_t)size), text, err);

	(void)BIO_reset(pem);
	return ok;
}

bool bp_key_generate(struct bp_context *ctx, struct bp_scheme scheme, const char *name,
		     const char *passphrase, struct bp_key_pair *pair, struct bp_error *err)
{
	struct bp_phrase curve = bp_phrase("P-%u", scheme.bits);
	EVP_PKEY *key = scheme.type == BP_KEY_RSA ? EVP_PKEY_Q_keygen(NULL, NULL, "RSA", (size_t)scheme.bits)
						  : EVP_PKEY_Q_keygen(NULL, NULL, "EC", curve.text);
	X509 *certificate = X509_new();
	BIO *pem = BIO_new(BIO_s_secmem());
	bool ok = (key && certificate && pem && fill_certificate(certificate, key, name) &&
		   PEM_write_bio_PKCS8PrivateKey(pem, key, passphrase ? EVP_aes_256_cbc() : NULL, passphrase,
						 passphrase ? (int)strlen(passphrase) : 0, NULL, NULL)) ||
		  bp_crypto_failed(err, "cannot make the key");

	ok = ok && take_text(ctx, pem, &pair->private_key, err) &&
	     (PEM_write_bio_X509(pem, certificate) || bp_crypto_failed(err, "cannot make the certificate")) &&
	     take_text(ctx, pem, &pair->certificate, err);
	BIO_free(pem);
	X509_free(certificate);
	EVP_PKEY_free(key);
	return ok;
}

bool bp_secret_generate(struct bp_context *ctx, size_t size, struct bp_secret *secret, struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new_secret(ctx, err);

	*secret = (struct bp_secret){ scope ? bp_alloc(scope, size + 1, err) : NULL, size };
	return secret->bytes && (RAND_priv_bytes(secret->bytes, (int)size) == 1 ||
				 bp_crypto_failed(err, "cannot make the key"));
}
