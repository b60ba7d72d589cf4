/* Checksums from the compression libraries, hashes from OpenSSL. */
#include "crypto/digest.h"

#include "build_config.h"

#include <stdio.h>
#include <string.h>
#include <zlib.h>
#if BP_HAVE_ISAL
#include <isa-l/crc.h>
#elif BP_HAVE_LIBDEFLATE
#include <libdeflate.h>
#endif

#include "base/bytes.h"
#include "crypto/library.h"

static const struct {
	const char *name;
	size_t size;
} kinds[BP_DIGEST_KINDS] = {
	[BP_CRC16] = { "crc16-ccitt", 2 }, [BP_CRC32] = { "crc32", 4 },	   [BP_MD5] = { "md5", 16 },
	[BP_SHA1] = { "sha1", 20 },	   [BP_SHA256] = { "sha256", 32 }, [BP_SHA384] = { "sha384", 48 },
	[BP_SHA512] = { "sha512", 64 },	   [BP_SM3] = { "sm3", 32 },
};

const char *bp_digest_name(enum bp_digest_kind kind)
{
	return kinds[kind].name;
}

size_t bp_digest_size(enum bp_digest_kind kind)
{
	return kinds[kind].size;
}

const EVP_MD *bp_digest_method(const struct bp_openssl *lib, enum bp_digest_kind kind)
{
	switch (kind) {
	case BP_MD5:
		return lib->EVP_md5();
	case BP_SHA1:
		return lib->EVP_sha1();
	case BP_SHA256:
		return lib->EVP_sha256();
	case BP_SHA384:
		return lib->EVP_sha384();
	case BP_SHA512:
		return lib->EVP_sha512();
	case BP_SM3: /* by name, since some distributions build OpenSSL without it */
		return lib->EVP_get_digestbyname("SM3");
	default:
		return NULL;
	}
}

bool bp_digest_named(const char *name, enum bp_digest_kind *kind)
{
	for (enum bp_digest_kind known = 0; known <= BP_SHA512; known++) {
		if (strcmp(name, kinds[known].name) == 0) {
			*kind = known;
			return true;
		}
	}
	return false;
}

struct bp_digest_text bp_digest_hex(const struct bp_digest *digest)
{
	struct bp_digest_text hex = { "" };

	for (size_t i = 0; i < bp_digest_size(digest->kind); i++)
		snprintf(hex.text + 2 * i, 3, "%02x", digest->bytes[i]);
	return hex;
}

uint32_t bp_crc32(uint32_t crc, const void *bytes, size_t size)
{
	if (size == 0)
		return crc;
#if BP_HAVE_ISAL
	return crc32_gzip_refl(crc, bytes, size);
#elif BP_HAVE_LIBDEFLATE
	return libdeflate_crc32(crc, bytes, size);
#else
	return (uint32_t)crc32_z(crc, bytes, size);
#endif
}

uint32_t bp_crc32_join(uint32_t first, uint32_t second, uint64_t second_size)
{
	return (uint32_t)crc32_combine(first, second, (z_off_t)second_size);
}

/* Division by x^16 + x^12 + x^5 + 1, a byte at a time. */
static uint32_t crc16(uint32_t crc, const uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++) {
		uint32_t quotient = crc >> 8 ^ bytes[i];

		quotient ^= quotient >> 4;
		crc = (crc << 8 ^ quotient << 12 ^ quotient << 5 ^ quotient) & 0xffff;
	}
	return crc;
}

static bool write_to_hasher(struct bp_sink *sink, const void *bytes, size_t size, struct bp_error *err)
{
	return bp_hasher_add((struct bp_hasher *)sink, bytes, size, err);
}

bool bp_hasher_start(struct bp_context *ctx, struct bp_hasher *hasher, enum bp_digest_kind kind,
		     struct bp_error *err)
{
	*hasher = (struct bp_hasher){ .sink.write = write_to_hasher, .kind = kind };
	if (bp_digest_is_crc(kind))
		return true;

	const struct bp_openssl *lib = bp_openssl_load(ctx, err);

	if (!lib)
		return false;
	hasher->lib = lib;
	hasher->library_state = lib->EVP_MD_CTX_new();
	if (hasher->library_state &&
	    lib->EVP_DigestInit_ex(hasher->library_state, bp_digest_method(lib, kind), NULL) == 1)
		return true;
	bp_hasher_drop(hasher);
	return bp_crypto_failed(lib, err, kinds[kind].name);
}

bool bp_hasher_add(struct bp_hasher *hasher, const void *bytes, size_t size, struct bp_error *err)
{
	if (hasher->kind == BP_CRC16)
		hasher->crc = crc16(hasher->crc, bytes, size);
	else if (hasher->kind == BP_CRC32)
		hasher->crc = bp_crc32(hasher->crc, bytes, size);
	else if (hasher->lib->EVP_DigestUpdate(hasher->library_state, bytes, size) != 1)
		return bp_crypto_failed(hasher->lib, err, kinds[hasher->kind].name);
	return true;
}

bool bp_hasher_finish(struct bp_hasher *hasher, struct bp_digest *digest, struct bp_error *err)
{
	bool ok = true;

	*digest = (struct bp_digest){ .kind = hasher->kind };
	if (hasher->library_state)
		ok = hasher->lib->EVP_DigestFinal_ex(hasher->library_state, digest->bytes, NULL) == 1;
	else
		bp_put_be(digest->bytes, bp_digest_size(hasher->kind), hasher->crc);
	bp_hasher_drop(hasher);
	return ok || bp_crypto_failed(hasher->lib, err, kinds[hasher->kind].name);
}

void bp_hasher_drop(struct bp_hasher *hasher)
{
	if (hasher->library_state)
		hasher->lib->EVP_MD_CTX_free(hasher->library_state);
	hasher->library_state = NULL;
}

bool bp_digest_blob(struct bp_context *ctx, enum bp_digest_kind kind, struct bp_blob blob,
		    struct bp_digest *digest, struct bp_error *err)
{
	struct bp_hasher hasher;
	bool ok = bp_hasher_start(ctx, &hasher, kind, err) && bp_blob_pump(ctx, blob, &hasher.sink, err) &&
		  bp_hasher_finish(&hasher, digest, err);

	bp_hasher_drop(&hasher);
	return ok;
}

struct mac_sink {
	struct bp_sink sink;
	const struct bp_openssl *lib;
	EVP_MAC_CTX *state;
};

static bool write_to_mac(struct bp_sink *sink, const void *bytes, size_t size, struct bp_error *err)
{
	const struct mac_sink *mac = (struct mac_sink *)sink;

	return mac->lib->EVP_MAC_update(mac->state, bytes, size) == 1 ||
	       bp_crypto_failed(mac->lib, err, "HMAC");
}

bool bp_hmac_blob(struct bp_context *ctx, enum bp_digest_kind kind, const uint8_t *key, size_t key_size,
		  struct bp_blob blob, struct bp_digest *mac, struct bp_error *err)
{
	const struct bp_openssl *lib = bp_openssl_load(ctx, err);

	if (!lib)
		return false;

	const OSSL_PARAM parameters[] = {
		lib->OSSL_PARAM_construct_utf8_string("digest", (char *)kinds[kind].name, 0), OSSL_PARAM_END
	};
	EVP_MAC *method = lib->EVP_MAC_fetch(NULL, "HMAC", NULL);
	struct mac_sink sink = { .sink.write = write_to_mac,
				 .lib = lib,
				 .state = method ? lib->EVP_MAC_CTX_new(method) : NULL };
	size_t size;

	*mac = (struct bp_digest){ .kind = kind };

	bool ok = ((sink.state && lib->EVP_MAC_init(sink.state, key, key_size, parameters) == 1) ||
		   bp_crypto_failed(lib, err, "HMAC")) &&
		  bp_blob_pump(ctx, blob, &sink.sink, err) &&
		  (lib->EVP_MAC_final(sink.state, mac->bytes, &size, sizeof(mac->bytes)) == 1 ||
		   bp_crypto_failed(lib, err, "HMAC"));

	lib->EVP_MAC_CTX_free(sink.state);
	lib->EVP_MAC_free(method);
	return ok;
}
