/* Symmetric ciphers through OpenSSL. */
#include "crypto/cipher.h"

#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "crypto/library.h"
#include "io/output.h"

#define PIECE_SIZE (16 * 1024)
#define CHACHA20_BLOCK 64

static bool is_chained(const struct bp_cipher *cipher)
{
	return cipher->kind == BP_AES_CBC || cipher->kind == BP_SM4_CBC;
}

static bool is_stream(const struct bp_cipher *cipher)
{
	return cipher->kind == BP_AES_CTR || cipher->kind == BP_CHACHA20;
}

/* By name, since some distributions build OpenSSL without SM4. */
static const EVP_CIPHER *find_method(const struct bp_openssl *lib, const struct bp_cipher *cipher,
				     struct bp_error *err)
{
	static const struct {
		const char *name, *aes_mode;
	} kinds[] = {
		[BP_AES_CBC] = { "AES", "CBC" },    [BP_AES_ECB] = { "AES", "ECB" },
		[BP_AES_CTR] = { "AES", "CTR" },    [BP_SM4_CBC] = { "SM4-CBC", NULL },
		[BP_SM4_ECB] = { "SM4-ECB", NULL }, [BP_CHACHA20] = { "ChaCha20", NULL },
	};
	const char *name = kinds[cipher->kind].name, *aes_mode = kinds[cipher->kind].aes_mode;
	size_t size = cipher->key.size;
	char aes_name[16];

	if (aes_mode && size != 16 && size != 24 && size != 32) {
		bp_invalid(err, "an AES key has 16, 24 or 32 bytes, not %zu", size);
		return NULL;
	}
	if (aes_mode) {
		snprintf(aes_name, sizeof(aes_name), "AES-%zu-%s", 8 * size, aes_mode);
		name = aes_name;
	}

	const EVP_CIPHER *method = lib->EVP_get_cipherbyname(name);

	if (!method)
		bp_system(err, "this system's OpenSSL has no %s", name);
	else if ((size_t)lib->EVP_CIPHER_get_key_length(method) != size)
		bp_invalid(err, "a key for %s cannot have %zu bytes", name, size);
	else
		return method;
	return NULL;
}

/* OpenSSL's IV for data that starts at `offset`, a whole number of blocks. CBC's is the caller's to chain. */
static void iv_at(const struct bp_cipher *cipher, uint64_t offset, uint8_t iv[BP_AES_BLOCK])
{
	memcpy(iv, cipher->iv, BP_AES_BLOCK);
	if (cipher->kind == BP_CHACHA20) {
		bp_put_le(iv, 4, offset / CHACHA20_BLOCK);
		memcpy(iv + 4, cipher->iv, BP_CHACHA20_NONCE);
	} else if (cipher->kind == BP_AES_CTR) {
		uint64_t before = bp_be64(iv + 8), low = before + offset / BP_AES_BLOCK;

		bp_put_be(iv, 8, bp_be64(iv) + (low < before));
		bp_put_be(iv + 8, 8, low);
	}
}

/* Runs the bytes that lie at `offset` through the cipher, in place. */
static bool run_blocks(const struct bp_openssl *lib, const struct bp_cipher *cipher, uint64_t offset,
		       bool encrypt, uint8_t *bytes, size_t size, struct bp_error *err)
{
	const EVP_CIPHER *method = find_method(lib, cipher, err);
	uint8_t iv[BP_AES_BLOCK];

	if (!method)
		return false;
	iv_at(cipher, offset, iv);

	EVP_CIPHER_CTX *state = lib->EVP_CIPHER_CTX_new();
	int done = 0;
	bool ok = state && lib->EVP_CipherInit_ex(state, method, NULL, cipher->key.bytes, iv, encrypt) == 1 &&
		  lib->EVP_CIPHER_CTX_set_padding(state, 0) == 1 &&
		  lib->EVP_CipherUpdate(state, bytes, &done, bytes, (int)size) == 1 && (size_t)done == size;

	lib->EVP_CIPHER_CTX_free(state);
	return ok || bp_crypto_failed(lib, err, lib->EVP_CIPHER_get0_name(method));
}

static bool check_whole_blocks(const struct bp_cipher *cipher, struct bp_blob data, struct bp_error *err)
{
	return is_stream(cipher) || data.size % BP_AES_BLOCK == 0 ||
	       bp_invalid(err, "the data is not a whole number of cipher blocks");
}

bool bp_encrypt_secret(struct bp_context *ctx, const struct bp_cipher *cipher, struct bp_secret data,
		       struct bp_error *err)
{
	const struct bp_openssl *lib = bp_openssl_load(ctx, err);

	return lib && run_blocks(lib, cipher, 0, true, data.bytes, data.size, err);
}

bool bp_encrypt(struct bp_context *ctx, const struct bp_cipher *cipher, struct bp_blob plain,
		struct bp_blob *encrypted, struct bp_error *err)
{
	const struct bp_openssl *lib = bp_openssl_load(ctx, err);
	struct bp_output *output = lib ? bp_output_scratch(ctx, err) : NULL;
	uint8_t padding = cipher->padded ? (uint8_t)(BP_AES_BLOCK - plain.size % BP_AES_BLOCK) : 0;
	struct bp_blob pieces[2] = { plain };
	struct bp_cipher chained = *cipher;
	uint8_t piece[PIECE_SIZE];

	if (!output || !bp_blob_fill(ctx, padding, padding, &pieces[1], err) ||
	    !bp_blob_join(ctx, pieces, 2, &plain, err) || !check_whole_blocks(cipher, plain, err))
		return false;
	for (uint64_t done = 0; done < plain.size; done += PIECE_SIZE) {
		size_t size = (size_t)bp_min(PIECE_SIZE, plain.size - done);

		if (!bp_blob_read(plain, done, piece, size, err) ||
		    !run_blocks(lib, &chained, done, true, piece, size, err) ||
		    !bp_output_write(output, piece, size, err))
			return false;
		if (is_chained(cipher))
			memcpy(chained.iv, piece + size - BP_AES_BLOCK, BP_AES_BLOCK);
		bp_advance(ctx, size);
	}
	*encrypted = bp_output_blob(output);
	return true;
}

struct decrypting {
	struct bp_source source;
	const struct bp_openssl *lib;
	struct bp_cipher cipher;
	struct bp_blob encrypted;
};

/* A block needs at most the one before it, so any range can be decrypted. */
static bool read_decrypted(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
			   struct bp_error *err)
{
	const struct decrypting *from = (struct decrypting *)source;
	size_t block = from->cipher.kind == BP_CHACHA20 ? CHACHA20_BLOCK : BP_AES_BLOCK;
	uint8_t piece[BP_AES_BLOCK + PIECE_SIZE], *blocks = piece + BP_AES_BLOCK;

	for (size_t done = 0; done < size;) {
		struct bp_cipher cipher = from->cipher;
		size_t skip = (size_t)((offset + done) % block);
		size_t wanted = (size_t)bp_min(size - done, PIECE_SIZE - skip);
		size_t whole = (size_t)bp_round_up(skip + wanted, is_stream(&cipher) ? 1 : block);
		uint64_t start = offset + done - skip;
		size_t before = start && is_chained(&cipher) ? BP_AES_BLOCK : 0;

		if (!bp_blob_read(from->encrypted, start - before, blocks - before, before + whole, err))
			return false;
		memcpy(cipher.iv, piece, before);
		if (!run_blocks(from->lib, &cipher, start, false, blocks, whole, err))
			return false;
		memcpy((uint8_t *)buffer + done, blocks + skip, wanted);
		done += wanted;
	}
	return true;
}

static bool drop_padding(struct bp_blob *plain, struct bp_error *err)
{
	uint8_t last[BP_AES_BLOCK] = { 0 };

	if (plain->size && !bp_blob_read(*plain, plain->size - BP_AES_BLOCK, last, sizeof(last), err))
		return false;

	size_t padding = last[BP_AES_BLOCK - 1];
	bool good = padding >= 1 && padding <= BP_AES_BLOCK;

	for (size_t i = 1; good && i <= padding; i++)
		good = last[BP_AES_BLOCK - i] == padding;
	if (!good) {
		bp_invalid(err, "the data does not decrypt with this key");
		return bp_remedy(err, "give the key that the image was built with");
	}
	plain->size -= padding;
	return true;
}

bool bp_decrypt(struct bp_context *ctx, const struct bp_cipher *cipher, struct bp_blob encrypted,
		struct bp_blob *plain, struct bp_error *err)
{
	const struct bp_openssl *lib = bp_openssl_load(ctx, err);
	struct decrypting *from = lib ? bp_alloc(ctx, sizeof(*from), err) : NULL;

	if (!from || !check_whole_blocks(cipher, encrypted, err))
		return false;
	*from = (struct decrypting){
		.source.read = read_decrypted, .lib = lib, .cipher = *cipher, .encrypted = encrypted
	};
	from->source.sequential = bp_blob_is_sequential(encrypted);
	*plain = bp_blob_source(&from->source, encrypted.size);
	return !cipher->padded || drop_padding(plain, err);
}

bool bp_derive_key(struct bp_context *ctx, struct bp_secret key, const uint8_t block[BP_AES_BLOCK],
		   struct bp_secret *derived, struct bp_error *err)
{
	const struct bp_cipher cipher = { .kind = BP_AES_ECB, .key = key };

	return bp_secret_load(ctx, bp_blob_memory(block, BP_AES_BLOCK), derived, err) &&
	       bp_encrypt_secret(ctx, &cipher, *derived, err);
}
