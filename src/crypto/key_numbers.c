/* Public keys to and from the numbers that a boot loader holds. */
#include <string.h>

#include "base/bytes.h"
#include "crypto/library.h"

#define WIDEST_COORDINATE 66

static const struct curve {
	const char *name;
	size_t width;
} curves[] = { { "prime256v1", 32 }, { "secp384r1", 48 }, { "secp521r1", WIDEST_COORDINATE } };

static const struct curve *curve_named(const char *name)
{
	for (size_t i = 0; name && i < BP_COUNT(curves); i++) {
		if (strcmp(curves[i].name, name) == 0)
			return &curves[i];
	}
	return NULL;
}

static const struct curve *curve_of(const struct bp_key *key)
{
	char name[64];

	if (key->lib->EVP_PKEY_get_group_name(key->public_half, name, sizeof(name), NULL) == 1)
		return curve_named(name);
	key->lib->ERR_clear_error();
	return NULL;
}

bool bp_key_has_known_curve(const struct bp_key *key)
{
	return curve_of(key) != NULL;
}

static bool to_blob(struct bp_context *ctx, const struct bp_openssl *lib, const BIGNUM *number, size_t size,
		    struct bp_blob *blob, struct bp_error *err)
{
	uint8_t *bytes = bp_alloc(ctx, size, err);

	*blob = bp_blob_memory(bytes, size);
	return bytes && (lib->BN_bn2binpad(number, bytes, (int)size) >= 0 ||
			 bp_invalid(err, "a number of the key is too large"));
}

static bool get_number(struct bp_context *ctx, const struct bp_key *key, const char *name, size_t size,
		       struct bp_blob *blob, struct bp_error *err)
{
	const struct bp_openssl *lib = key->lib;
	BIGNUM *number = NULL;
	bool ok = lib->EVP_PKEY_get_bn_param(key->public_half, name, &number) == 1
			  ? to_blob(ctx, lib, number, size, blob, err)
			  : bp_crypto_failed(lib, err, "cannot read the public key");

	lib->BN_free(number);
	return ok;
}

/* Each step of Newton's method doubles the right bits; an odd number is its own inverse modulo 8. */
static uint32_t negated_inverse(uint32_t odd)
{
	uint32_t inverse = odd;

	for (int i = 0; i < 4; i++)
		inverse *= 2 - odd * inverse;
	return 0 - inverse;
}

static bool rsa_numbers(struct bp_context *ctx, const struct bp_key *key, struct bp_key_numbers *numbers,
			struct bp_error *err)
{
	const struct bp_openssl *lib = key->lib;
	size_t size = (size_t)bp_round_up(bp_key_bits(key), 32) / 8;
	struct bp_blob exponent;

	if (size == 0)
		return bp_invalid(err, "the key has no modulus");
	if (!get_number(ctx, key, OSSL_PKEY_PARAM_RSA_N, size, &numbers->modulus, err) ||
	    !get_number(ctx, key, OSSL_PKEY_PARAM_RSA_E, 8, &exponent, err))
		return false;
	numbers->exponent = bp_be64(exponent.bytes);
	numbers->n0_inverse = negated_inverse(bp_be32(numbers->modulus.bytes + size - 4));

	BIGNUM *modulus = lib->BN_bin2bn(numbers->modulus.bytes, (int)size, NULL);
	BIGNUM *power = lib->BN_new(), *square = lib->BN_new();
	BN_CTX *scratch = lib->BN_CTX_new();
	bool ok = modulus && power && square && scratch && lib->BN_set_bit(power, (int)(2 * 8 * size)) &&
				  lib->BN_nnmod(square, power, modulus, scratch)
			  ? to_blob(ctx, lib, square, size, &numbers->r_squared, err)
			  : bp_crypto_failed(lib, err, "cannot read the public key");

	lib->BN_free(modulus);
	lib->BN_free(power);
	lib->BN_free(square);
	lib->BN_CTX_free(scratch);
	return ok;
}

bool bp_key_to_numbers(struct bp_context *ctx, const struct bp_key *key, struct bp_key_numbers *numbers,
		       struct bp_error *err)
{
	*numbers = (struct bp_key_numbers){ .type = bp_key_type(key) };
	if (numbers->type == BP_KEY_RSA)
		return rsa_numbers(ctx, key, numbers, err);

	const struct curve *curve = curve_of(key);

	if (!curve)
		return bp_invalid(err, "the key's curve is none of P-256, P-384 and P-521");
	numbers->curve = curve->name;
	return get_number(ctx, key, OSSL_PKEY_PARAM_EC_PUB_X, curve->width, &numbers->x, err) &&
	       get_number(ctx, key, OSSL_PKEY_PARAM_EC_PUB_Y, curve->width, &numbers->y, err);
}

static EVP_PKEY *from_parameters(const struct bp_openssl *lib, const char *type, OSSL_PARAM_BLD *builder)
{
	EVP_PKEY_CTX *maker = lib->EVP_PKEY_CTX_new_from_name(NULL, type, NULL);
	OSSL_PARAM *parameters = lib->OSSL_PARAM_BLD_to_param(builder);
	EVP_PKEY *pkey = NULL;

	if (maker && parameters && lib->EVP_PKEY_fromdata_init(maker) == 1)
		lib->EVP_PKEY_fromdata(maker, &pkey, EVP_PKEY_PUBLIC_KEY, parameters);
	lib->OSSL_PARAM_free(parameters);
	lib->EVP_PKEY_CTX_free(maker);
	return pkey;
}

static EVP_PKEY *rsa_key(const struct bp_openssl *lib, const struct bp_key_numbers *numbers,
			 OSSL_PARAM_BLD *builder)
{
	/* With an exponent of 1, anyone could sign. */
	if (numbers->exponent < 3 || numbers->exponent % 2 == 0 || numbers->modulus.size == 0)
		return NULL;

	uint8_t exponent_bytes[8];

	bp_put_be(exponent_bytes, 8, numbers->exponent);

	BIGNUM *modulus = lib->BN_bin2bn(numbers->modulus.bytes, (int)numbers->modulus.size, NULL);
	BIGNUM *exponent = lib->BN_bin2bn(exponent_bytes, 8, NULL);
	EVP_PKEY *pkey = NULL;

	if (modulus && exponent && lib->BN_is_odd(modulus) &&
	    lib->OSSL_PARAM_BLD_push_BN(builder, OSSL_PKEY_PARAM_RSA_N, modulus) &&
	    lib->OSSL_PARAM_BLD_push_BN(builder, OSSL_PKEY_PARAM_RSA_E, exponent))
		pkey = from_parameters(lib, "RSA", builder);
	lib->BN_free(modulus);
	lib->BN_free(exponent);
	return pkey;
}

static EVP_PKEY *curve_key(const struct bp_openssl *lib, const struct bp_key_numbers *numbers,
			   OSSL_PARAM_BLD *builder)
{
	const struct curve *curve = curve_named(numbers->curve);
	uint8_t point[1 + 2 * WIDEST_COORDINATE] = { 4 }; /* 4: both coordinates follow */

	if (!curve || numbers->x.size != curve->width || numbers->y.size != curve->width)
		return NULL;
	memcpy(point + 1, numbers->x.bytes, curve->width);
	memcpy(point + 1 + curve->width, numbers->y.bytes, curve->width);
	if (!lib->OSSL_PARAM_BLD_push_utf8_string(builder, OSSL_PKEY_PARAM_GROUP_NAME, curve->name, 0) ||
	    !lib->OSSL_PARAM_BLD_push_octet_string(builder, OSSL_PKEY_PARAM_PUB_KEY, point,
						   1 + 2 * curve->width))
		return NULL;
	return from_parameters(lib, "EC", builder);
}

struct bp_key *bp_key_from_numbers(struct bp_context *ctx, const struct bp_key_numbers *numbers,
				   struct bp_error *err)
{
	const struct bp_openssl *lib = bp_openssl_load(ctx, err);

	if (!lib)
		return NULL;

	OSSL_PARAM_BLD *builder = lib->OSSL_PARAM_BLD_new();
	EVP_PKEY *pkey = NULL;

	if (builder)
		pkey = numbers->type == BP_KEY_RSA ? rsa_key(lib, numbers, builder)
						   : curve_key(lib, numbers, builder);
	lib->OSSL_PARAM_BLD_free(builder);
	lib->ERR_clear_error();
	if (pkey)
		return bp_key_adopt(ctx, lib, pkey, false, err);
	bp_invalid(err, "its numbers do not make a public key");
	return NULL;
}
