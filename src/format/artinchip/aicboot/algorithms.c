/* The signatures, ciphers and digests that a boot image can have. */
#include <string.h>

#include "format/artinchip/aicboot/internal.h"

const struct aicboot_algorithm bp_aicboot_signatures[BP_AICBOOT_SIGNATURES] = {
	[BP_AICBOOT_UNSIGNED] = { .name = "none" },
	[BP_AICBOOT_RSA] = { "rsa,2048", "an RSA key of 2048 bits", .size = 256, .digest = BP_SHA256,
			     .scheme = { .type = BP_KEY_RSA, .bits = 2048 } },
	[BP_AICBOOT_SM2] = { "sm2", "an SM2 key", .size = 64, .digest = BP_SM3,
			     .scheme = { .type = BP_KEY_SM2, .bits = 256 } },
	[BP_AICBOOT_HMAC] = { "hmac,sha256", .size = 32, .digest = BP_SHA256 },
};

const struct aicboot_algorithm bp_aicboot_ciphers[BP_AICBOOT_CIPHERS] = {
	[BP_AICBOOT_CLEAR] = { .name = "none" },
	[BP_AICBOOT_AES_CBC] = { "aes-128-cbc", "AES", .cipher = BP_AES_CBC, .key_size = 16, .iv_size = 16 },
	[BP_AICBOOT_SM4_ECB] = { "sm4-ecb", "SM4", .cipher = BP_SM4_ECB, .key_size = 16 },
	[BP_AICBOOT_SM4_CBC] = { "sm4-cbc", "SM4", .cipher = BP_SM4_CBC, .key_size = 16, .iv_size = 16 },
	[BP_AICBOOT_AES_CTR] = { "aes-128-ctr", "AES", .cipher = BP_AES_CTR, .key_size = 16, .iv_size = 16 },
	[BP_AICBOOT_CHACHA20] = { "chacha20", "ChaCha20", .cipher = BP_CHACHA20, .key_size = 32,
				  .iv_size = BP_CHACHA20_NONCE },
};

const struct aicboot_algorithm bp_aicboot_digests[BP_AICBOOT_DIGESTS] = {
	[BP_AICBOOT_MD5] = { "md5", "MD5", .size = 16, .digest = BP_MD5 },
	[BP_AICBOOT_SM3] = { "sm3", "SM3", .size = 32, .digest = BP_SM3 },
	[BP_AICBOOT_NO_DIGEST] = { .name = "none" },
};

/** Searches a table from `first` on, and returns `count` if the name is not there. */
static unsigned find(const struct aicboot_algorithm *table, unsigned first, unsigned count, const char *name,
		     struct bp_error *err)
{
	struct bp_phrase names = { "" };

	for (unsigned i = first; i < count; i++) {
		if (strcasecmp(table[i].name, name) == 0)
			return i;
		names = bp_phrase("%s%s\"%s\"", names.text,
				  i == first	  ? ""
				  : i + 1 < count ? ", "
						  : " or ",
				  table[i].name);
	}
	bp_invalid(err, "the algorithm \"%s\" is not supported", name);
	bp_remedy(err, "use %s", names.text);
	return count;
}

bool bp_aicboot_signature_named(const char *name, enum bp_aicboot_signature *signature, struct bp_error *err)
{
	*signature = find(bp_aicboot_signatures, BP_AICBOOT_RSA, BP_AICBOOT_SIGNATURES, name, err);
	return *signature < BP_AICBOOT_SIGNATURES;
}

bool bp_aicboot_cipher_named(const char *name, enum bp_aicboot_cipher *cipher, struct bp_error *err)
{
	*cipher = find(bp_aicboot_ciphers, BP_AICBOOT_AES_CBC, BP_AICBOOT_CIPHERS, name, err);
	return *cipher < BP_AICBOOT_CIPHERS;
}

bool bp_aicboot_digest_named(const char *name, enum bp_aicboot_digest *digest, struct bp_error *err)
{
	*digest = find(bp_aicboot_digests, BP_AICBOOT_MD5, BP_AICBOOT_DIGESTS, name, err);
	return *digest < BP_AICBOOT_DIGESTS;
}

enum bp_aicboot_digest bp_aicboot_digest_of_size(uint64_t size)
{
	enum bp_aicboot_digest digest = 0;

	while (digest < BP_AICBOOT_DIGESTS && bp_aicboot_digests[digest].size != size)
		digest++;
	return digest;
}

enum bp_aicboot_signature bp_aicboot_signature_for(const struct bp_key *key)
{
	return bp_key_type(key) == BP_KEY_SM2 ? BP_AICBOOT_SM2 : BP_AICBOOT_RSA;
}
