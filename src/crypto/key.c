/* Keys as OpenSSL holds them, to and from their encodings. */
#include "crypto/key.h"

#include <string.h>

#include "crypto/library.h"
#include "crypto/pem.h"
#include "crypto/secret.h"

/* With EVP_PKEY_KEYPAIR, some decoders would take a public key as well. */
#define PRIVATE_KEYS OSSL_KEYMGMT_SELECT_PRIVATE_KEY

static void free_key(void *resource)
{
	const struct bp_key *key = resource;

	key->lib->EVP_PKEY_free(key->public_half);
	key->lib->EVP_PKEY_free(key->private_half);
}

struct bp_key *bp_key_adopt(struct bp_context *ctx, const struct bp_openssl *lib, EVP_PKEY *pkey,
			    bool is_private, struct bp_error *err)
{
	struct bp_key *key = bp_alloc(ctx, sizeof(*key), err);
	int type = lib->EVP_PKEY_get_base_id(pkey);

	if (!key) {
		lib->EVP_PKEY_free(pkey);
		return NULL;
	}
	key->lib = lib;
	key->public_half = pkey;
	if (!bp_defer(ctx, free_key, key, err))
		return NULL;
	if (is_private && lib->EVP_PKEY_up_ref(pkey) != 1) {
		bp_error_set_crypto(lib, err, "cannot keep the key");
		return NULL;
	}
	key->private_half = is_private ? pkey : NULL;
	if (type == EVP_PKEY_RSA || type == EVP_PKEY_EC || lib->EVP_PKEY_is_a(pkey, "SM2"))
		return key;
	bp_invalid(err, "the key is neither an RSA nor an ECDSA key");
	bp_remedy(err, "make one with: openssl genpkey -algorithm RSA -out dev.key");
	return NULL;
}

static const uint8_t *next_pem_block(const uint8_t *block, const uint8_t *end)
{
	static const char mark[] = "-----BEGIN";
	const uint8_t *next = memmem(block + 1, (size_t)(end - block) - 1, mark, strlen(mark));

	return next ? next : end;
}

/* A PEM file may hold other blocks first, such as a curve's parameters or a certificate. */
static EVP_PKEY *decode(const struct bp_openssl *lib, const uint8_t *bytes, size_t size, int selection,
			struct bp_passphrase_request *request)
{
	EVP_PKEY *pkey = NULL;
	OSSL_DECODER_CTX *decoder =
		lib->OSSL_DECODER_CTX_new_for_pkey(&pkey, NULL, NULL, NULL, selection, NULL, NULL);
	const uint8_t *end = bytes + size;

	if (decoder &&
	    lib->OSSL_DECODER_CTX_set_pem_password_cb(decoder, bp_passphrase_callback, request) == 1) {
		/* Each try ends at the next block, or a file of many would be read once for each. */
		for (const uint8_t *block = bytes, *next; block < end && !pkey && !request->asked;
		     block = next) {
			next = next_pem_block(block, end);
			size_t left = (size_t)((block == bytes ? end : next) - block); /* DER has no blocks */

			lib->OSSL_DECODER_from_data(decoder, &block, &left);
		}
	}
	lib->OSSL_DECODER_CTX_free(decoder);
	lib->ERR_clear_error();
	return pkey;
}

static bool has_label(struct bp_secret pem, const char *label)
{
	return pem.size > 0 && memmem(pem.bytes, pem.size, label, strlen(label));
}

static bool blame_pem(struct bp_secret pem, struct bp_error *err)
{
	if (has_label(pem, "OPENSSH PRIVATE KEY")) {
		bp_invalid(err, "the key is in OpenSSH's own format");
		return bp_remedy(err, "convert a copy with: ssh-keygen -p -m PKCS8 -f FILE");
	}
	bp_invalid(err, "the PEM text is damaged or cut short");
	return bp_remedy(err, "copy it again, whole, from its BEGIN line to its END line");
}

static void explain_no_private_key(const struct bp_passphrase_request *request, struct bp_secret pem,
				   struct bp_error *err)
{
	if (request->answered) {
		bp_usage(err, "the pass phrase is wrong");
	} else if (request->asked) {
		bp_usage(err, "the key is encrypted, and no pass phrase was given");
		bp_remedy(err, "use --passphrase-file, set BOOTPACK_PASSPHRASE, or run on a terminal");
	} else if (has_label(pem, "PRIVATE KEY-")) {
		blame_pem(pem, err);
	} else {
		bp_invalid(err, "the file holds no private key");
		bp_remedy(err, "signing needs the private key, in PEM or DER, not its %s",
			  has_label(pem, "PUBLIC KEY-") ? "public half" : "certificate");
	}
}

struct bp_key *bp_key_load_private(struct bp_context *ctx, const char *path, struct bp_passphrase passphrase,
				   struct bp_error *err)
{
	const struct bp_openssl *lib = bp_openssl_load(ctx, err);
	struct bp_passphrase_request *request =
		lib ? bp_passphrase_request_new(ctx, passphrase, path, err) : NULL;
	struct bp_key *key = NULL;
	struct bp_secret file, pem = { 0 };

	if (!request || !bp_secret_read(ctx, path, &file, err))
		return NULL;

	EVP_PKEY *pkey = decode(lib, file.bytes, file.size, PRIVATE_KEYS, request);

	if (!pkey && !request->asked &&
	    !bp_pem_normalise(ctx, bp_blob_memory(file.bytes, file.size), &pem, err))
		return NULL;
	if (pem.size > 0)
		pkey = decode(lib, pem.bytes, pem.size, PRIVATE_KEYS, request);
	if (pkey)
		key = bp_key_adopt(ctx, lib, pkey, true, err);
	else
		explain_no_private_key(request, pem, err);
	if (!key)
		bp_at(err, "%s", path);
	return key;
}

X509 *bp_certificate_parse(const struct bp_openssl *lib, const uint8_t *bytes, size_t size)
{
	struct bp_passphrase_request none = { 0 };
	BIO *text = lib->BIO_new_mem_buf(bytes, (int)size);
	X509 *certificate = text ? lib->PEM_read_bio_X509(text, NULL, bp_passphrase_callback, &none) : NULL;

	if (!certificate)
		certificate = lib->d2i_X509(NULL, &bytes, (long)size);
	lib->BIO_free(text);
	lib->ERR_clear_error();
	return certificate;
}

static EVP_PKEY *key_of_certificate(const struct bp_openssl *lib, const uint8_t *bytes, size_t size)
{
	X509 *certificate = bp_certificate_parse(lib, bytes, size);
	EVP_PKEY *pkey = certificate ? lib->X509_get_pubkey(certificate) : NULL;

	lib->X509_free(certificate);
	lib->ERR_clear_error();
	return pkey;
}

static EVP_PKEY *decode_any(const struct bp_openssl *lib, const uint8_t *bytes, size_t size,
			    struct bp_passphrase_request *none)
{
	if (size == 0 || size > INT32_MAX)
		return NULL;

	EVP_PKEY *pkey = key_of_certificate(lib, bytes, size);

	if (!pkey)
		pkey = decode(lib, bytes, size, EVP_PKEY_PUBLIC_KEY, none);
	return pkey ? pkey : decode(lib, bytes, size, PRIVATE_KEYS, none);
}

struct bp_key *bp_key_parse_public(struct bp_context *ctx, const uint8_t *bytes, size_t size,
				   struct bp_error *err)
{
	const struct bp_openssl *lib = bp_openssl_load(ctx, err);

	if (!lib)
		return NULL;

	struct bp_passphrase_request none = { 0 };
	EVP_PKEY *pkey = decode_any(lib, bytes, size, &none);
	struct bp_secret pem = { 0 };

	if (!pkey && !none.asked && !bp_pem_normalise(ctx, bp_blob_memory(bytes, size), &pem, err))
		return NULL;
	if (!pkey)
		pkey = decode_any(lib, pem.bytes, pem.size, &none);
	if (pkey)
		return bp_key_adopt(ctx, lib, pkey, false, err);
	if (!none.asked && (has_label(pem, " KEY-") || has_label(pem, "CERTIFICATE-"))) {
		blame_pem(pem, err);
		return NULL;
	}
	bp_invalid(err, none.asked ? "this is an encrypted private key"
				   : "this is neither a certificate nor a key");
	bp_remedy(err, "give a certificate or a public key, in PEM or DER");
	return NULL;
}

struct bp_key *bp_key_load_public(struct bp_context *ctx, const char *path, struct bp_error *err)
{
	struct bp_secret file;

	if (!bp_secret_read(ctx, path, &file, err))
		return NULL;

	struct bp_key *key = bp_key_parse_public(ctx, file.bytes, file.size, err);

	if (!key)
		bp_at(err, "%s", path);
	return key;
}

enum bp_key_type bp_key_type(const struct bp_key *key)
{
	if (key->lib->EVP_PKEY_is_a(key->public_half, "SM2"))
		return BP_KEY_SM2;
	return key->lib->EVP_PKEY_get_base_id(key->public_half) == EVP_PKEY_RSA ? BP_KEY_RSA : BP_KEY_EC;
}

unsigned bp_key_bits(const struct bp_key *key)
{
	return (unsigned)key->lib->EVP_PKEY_get_bits(key->public_half);
}

bool bp_key_equal(const struct bp_key *a, const struct bp_key *b)
{
	bool equal = a->lib->EVP_PKEY_eq(a->public_half, b->public_half) == 1;

	a->lib->ERR_clear_error();
	return equal;
}

static bool encode_public(struct bp_context *ctx, const struct bp_key *key,
			  int (*encode)(const EVP_PKEY *, unsigned char **), struct bp_blob *der,
			  struct bp_error *err)
{
	unsigned char *bytes = NULL;
	int size = encode(key->public_half, &bytes);

	if (size <= 0)
		return bp_crypto_failed(key->lib, err, "cannot encode the public key");
	*der = bp_blob_memory(bp_copy(ctx, bytes, (size_t)size, err), (size_t)size);
	key->lib->CRYPTO_free(bytes, NULL, 0);
	return der->bytes != NULL;
}

bool bp_key_public_der(struct bp_context *ctx, const struct bp_key *key, struct bp_blob *der,
		       struct bp_error *err)
{
	return encode_public(ctx, key, key->lib->i2d_PUBKEY, der, err);
}

bool bp_key_public_bare(struct bp_context *ctx, const struct bp_key *key, struct bp_blob *bare,
			struct bp_error *err)
{
	return encode_public(ctx, key, key->lib->i2d_PublicKey, bare, err);
}
