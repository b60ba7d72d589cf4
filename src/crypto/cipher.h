/* Symmetric ciphers. */
#ifndef BP_CRYPTO_CIPHER_H
#define BP_CRYPTO_CIPHER_H

#include "crypto/secret.h"

#define BP_AES_BLOCK 16

#define BP_CHACHA20_NONCE 12

/** For AES, the key's size (16, 24 or 32 bytes) picks the variant. */
enum bp_cipher_kind {
	BP_AES_CBC,
	BP_AES_ECB,
	BP_AES_CTR, /* the IV is the first counter: 128 bits, big-endian */
	BP_SM4_CBC,
	BP_SM4_ECB,
	BP_CHACHA20, /* the IV starts with the nonce, and blocks are counted from 0 */
};

struct bp_cipher {
	enum bp_cipher_kind kind;
	struct bp_secret key;
	uint8_t iv[BP_AES_BLOCK];
	bool padded; /* PKCS#7; without it, CBC and ECB need whole blocks */
};

/** Encrypts a few bytes in place, without padding. */
bool bp_encrypt_secret(struct bp_context *ctx, const struct bp_cipher *cipher, struct bp_secret data,
		       struct bp_error *err);

/** The result is in a scratch file. */
bool bp_encrypt(struct bp_context *ctx, const struct bp_cipher *cipher, struct bp_blob plain,
		struct bp_blob *encrypted, struct bp_error *err);

/**
 * The result is decrypted as it is read, so that no clear text reaches a disk unasked. With padding,
 * a wrong key is nearly always an error; without, it gives noise.
 */
bool bp_decrypt(struct bp_context *ctx, const struct bp_cipher *cipher, struct bp_blob encrypted,
		struct bp_blob *plain, struct bp_error *err);

/** A new key: the encryption of one block under `key`. */
bool bp_derive_key(struct bp_context *ctx, struct bp_secret key, const uint8_t block[BP_AES_BLOCK],
		   struct bp_secret *derived, struct bp_error *err);

#endif
