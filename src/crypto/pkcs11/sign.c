/* Having a token sign a digest. */
#include <string.h>

#include "base/bytes.h"
#include "crypto/pkcs11/internal.h"

/* What the token is to do, and to which bytes. */
struct operation {
	CK_MECHANISM mechanism;
	CK_RSA_PKCS_PSS_PARAMS pss;
	uint8_t input[BP_MAX_SIGNATURE_SIZE];
	size_t size;
};

/* PKCS#1 v1.5 signs a DigestInfo, which names the hash. */
static bool use_pkcs1(const struct bp_openssl *lib, struct operation *operation,
		      const struct bp_digest *digest)
{
	X509_SIG *info = lib->X509_SIG_new();
	X509_ALGOR *algorithm = NULL;
	ASN1_OCTET_STRING *bytes = NULL;
	uint8_t *to = operation->input;
	int size = 0;

	if (info)
		lib->X509_SIG_getm(info, &algorithm, &bytes);
	if (info &&
	    lib->X509_ALGOR_set0(algorithm,
				 lib->OBJ_nid2obj(lib->EVP_MD_get_type(bp_digest_method(lib, digest->kind))),
				 V_ASN1_NULL, NULL) == 1 &&
	    lib->ASN1_OCTET_STRING_set(bytes, digest->bytes, (int)bp_digest_size(digest->kind)) == 1)
		size = lib->i2d_X509_SIG(info, &to);
	lib->X509_SIG_free(info);
	operation->mechanism.mechanism = CKM_RSA_PKCS;
	operation->size = (size_t)size;
	return size > 0;
}

static void use_pss(struct operation *operation, enum bp_digest_kind kind)
{
	static const CK_RSA_PKCS_PSS_PARAMS parameters[BP_DIGEST_KINDS] = {
		[BP_SHA1] = { CKM_SHA_1, CKG_MGF1_SHA1, 20 },
		[BP_SHA256] = { CKM_SHA256, CKG_MGF1_SHA256, 32 },
		[BP_SHA384] = { CKM_SHA384, CKG_MGF1_SHA384, 48 },
		[BP_SHA512] = { CKM_SHA512, CKG_MGF1_SHA512, 64 },
	};

	operation->pss = parameters[kind];
	operation->mechanism = (CK_MECHANISM){ CKM_RSA_PKCS_PSS, &operation->pss, sizeof(operation->pss) };
}

/* EMSA-PSS of RFC 8017, 9.1.1, for a token that has only raw RSA. OpenSSL's function for it is deprecated. */
static bool use_raw_pss(const struct bp_openssl *lib, struct operation *operation, struct bp_scheme scheme,
			const struct bp_digest *digest)
{
	const EVP_MD *method = bp_digest_method(lib, digest->kind);
	size_t width = bp_digest_size(digest->kind), size = bp_scheme_size(scheme), masked = size - width - 1;
	uint8_t *block = operation->input, *hash = block + masked, *salt = hash - width;
	uint8_t message[8 + 2 * EVP_MAX_MD_SIZE] = { 0 }, mask[EVP_MAX_MD_SIZE];

	*operation = (struct operation){ .mechanism.mechanism = CKM_RSA_X_509, .size = size };
	if (scheme.bits % 8 != 0 || size < 2 * width + 2 || lib->RAND_bytes(salt, (int)width) != 1)
		return false;
	salt[-1] = 1;
	memcpy(message + 8, digest->bytes, width);
	memcpy(message + 8 + width, salt, width);
	if (lib->EVP_Digest(message, 8 + 2 * width, hash, NULL, method, NULL) != 1)
		return false;
	memcpy(message, hash, width);
	for (size_t at = 0; at < masked; at += width) {
		bp_put_be(message + width, 4, at / width);
		if (lib->EVP_Digest(message, width + 4, mask, NULL, method, NULL) != 1)
			return false;
		for (size_t i = 0; i < width && at + i < masked; i++)
			block[at + i] ^= mask[i];
	}
	block[0] &= 0x7f;
	block[size - 1] = 0xbc;
	return true;
}

static CK_RV start(const struct bp_token_key *key, struct operation *operation)
{
	return key->token.module->C_SignInit(key->token.session, &operation->mechanism, key->object);
}

bool bp_token_sign(struct bp_token_key *key, struct bp_scheme scheme, const struct bp_digest *digest,
		   uint8_t *value, struct bp_error *err)
{
	struct bp_blob wants_pin = bp_pkcs11_attribute(key, key->object, CKA_ALWAYS_AUTHENTICATE);
	struct operation operation = { .mechanism.mechanism = CKM_ECDSA,
				       .size = bp_digest_size(digest->kind) };
	bool is_pss = scheme.type == BP_KEY_RSA && scheme.pss;

	memcpy(operation.input, digest->bytes, operation.size);
	/* ECDSA uses no more of a digest than the curve is wide, and some tokens take no more. */
	if (scheme.type == BP_KEY_EC)
		operation.size = (size_t)bp_min(operation.size, bp_scheme_size(scheme) / 2);
	else if (is_pss)
		use_pss(&operation, digest->kind);
	else if (!use_pkcs1(key->lib, &operation, digest))
		return bp_crypto_failed(key->lib, err, "cannot sign");

	CK_RV result = start(key, &operation);

	if (result != CKR_OK && is_pss && use_raw_pss(key->lib, &operation, scheme, digest))
		result = start(key, &operation);
	if (result == CKR_OK && wants_pin.size > 0 && wants_pin.bytes[0] &&
	    !bp_pkcs11_log_in(key, CKU_CONTEXT_SPECIFIC, err))
		return false;

	uint8_t made[BP_MAX_SIGNATURE_SIZE];
	CK_ULONG size = sizeof(made);

	if (result == CKR_OK)
		result = key->token.module->C_Sign(key->token.session, operation.input, operation.size, made,
						   &size);
	if (result != CKR_OK)
		return bp_pkcs11_failed(key, "the token cannot sign", result, err);
	return bp_signature_import(key->lib, scheme, made, size, value) ||
	       bp_system(err, "the token's signature has %lu bytes, and not %zu", size,
			 bp_scheme_size(scheme));
}
