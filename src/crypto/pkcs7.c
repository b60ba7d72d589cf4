/* PKCS#7 signatures through OpenSSL. */
#include "crypto/pkcs7.h"

#include "crypto/library.h"
#include "crypto/secret.h"

bool bp_pkcs7_sign(struct bp_context *ctx, const struct bp_key *key, const char *certificate_path,
		   const char *text, struct bp_blob *signature, struct bp_error *err)
{
	const struct bp_openssl *lib = key->lib;
	const int flags = PKCS7_DETACHED | PKCS7_BINARY | PKCS7_NOCERTS | PKCS7_NOATTR;
	struct bp_secret file;

	if (!bp_secret_read(ctx, certificate_path, &file, err))
		return false;

	X509 *certificate = bp_certificate_parse(lib, file.bytes, file.size);
	BIO *data = lib->BIO_new_mem_buf(text, -1);
	PKCS7 *message = certificate && data
				 ? lib->PKCS7_sign(certificate, key->private_half, NULL, data, flags)
				 : NULL;
	unsigned char *der = NULL;
	int size = message ? lib->i2d_PKCS7(message, &der) : 0;

	*signature = bp_blob_memory(size > 0 ? bp_copy(ctx, der, (size_t)size, err) : NULL,
				    size > 0 ? (size_t)size : 0);
	if (!certificate)
		bp_invalid(err, "this is not a certificate, in PEM or DER");
	else if (size <= 0)
		bp_error_set_crypto(lib, err, "cannot sign with this certificate's key");
	lib->CRYPTO_free(der, NULL, 0);
	lib->PKCS7_free(message);
	lib->BIO_free(data);
	lib->X509_free(certificate);
	return size > 0 ? signature->bytes != NULL : bp_at(err, "%s", certificate_path);
}
