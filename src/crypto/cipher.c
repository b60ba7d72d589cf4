/* AES-CBC through OpenSSL. */
#include "crypto/cipher.h"

#include <string.h>

#include "base/bytes.h"
#include "crypto/library.h"
#include "io/output.h"

#define PIECE_SIZE (16 * 1024)

/* Runs whole blocks through the cipher, in place. */
static bool run_blocks(struct bp_secret key, const uint8_t *iv, bool encrypt, uint8_t *bytes, size_t size,
		       struct bp_error *err)
{
	if (key.size != 16 && key.size != 24 && key.size != 32)
		return bp_invalid(err, "an AES key has 16, 24 or 32 bytes, not %zu", key.size);

	const EVP_CIPHER *method = key.size == 16   ? EVP_aes_128_cbc()
				   : key.size == 24 ? EVP_aes_192_cbc()
						    : EVP_aes_256_cbc();
	EVP_CIPHER_CTX *state = EVP_CIPHER_CTX_new();
	int done = 0;
	bool ok = state && EVP_CipherInit_ex(state, method, NULL, key.bytes, iv, encrypt) == 1 &&
		  EVP_CIPHER_CTX_set_padding(state, 0) == 1 &&
		  EVP_CipherUpdate(state, bytes, &done, bytes, (int)size) == 1 && (size_t)done == size;

	EVP_CIPHER_CTX_free(state);
	return ok || bp_crypto_failed(err, "AES");
}

static bool check_whole_blocks(struct bp_blob data, struct bp_error *err)
{
	return data.size % BP_AES_BLOCK == 0 ||
	       bp_invalid(err, "the data is not a whole number of AES blocks");
}

bool bp_encrypt(struct bp_context *ctx, const struct bp_cipher *cipher, struct bp_blob plain,
		struct bp_blob *encrypted, struct bp_error *err)
{
	struct bp_output *output = bp_output_scratch(ctx, err);
	uint8_t padding = cipher->padded ? (uint8_t)(BP_AES_BLOCK - plain.size % BP_AES_BLOCK) : 0;
	struct bp_blob pieces[2] = { plain };
	uint8_t piece[PIECE_SIZE], iv[BP_AES_BLOCK];

	if (!output || !bp_blob_fill(ctx, padding, padding, &pieces[1], err) ||
	    !bp_blob_join(ctx, pieces, 2, &plain, err) || !check_whole_blocks(plain, err))
		return false;
	memcpy(iv, cipher->iv, sizeof(iv));
	for (uint64_t done = 0; done < plain.size; done += PIECE_SIZE) {
		size_t size = (size_t)bp_min(PIECE_SIZE, plain.size - done);

		if (!bp_blob_read(plain, done, piece, size, err) ||
		    !run_blocks(cipher->key, iv, true, piece, size, err) ||
		    !bp_output_write(output, piece, size, err))
			return false;
		memcpy(iv, piece + size - BP_AES_BLOCK, sizeof(iv));
		bp_advance(ctx, size);
	}
	*encrypted = bp_output_blob(output);
	return true;
}

struct decrypting {
	struct bp_source source;
	struct bp_cipher cipher;
	struct bp_blob encrypted;
};

/* In CBC, each block needs only the one before it, so any range can be decrypted. */
static bool read_decrypted(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
			   struct bp_error *err)
{
	const struct decrypting *from = (struct decrypting *)source;
	uint8_t piece[BP_AES_BLOCK + PIECE_SIZE], *blocks = piece + BP_AES_BLOCK;

	for (size_t done = 0; done < size;) {
		size_t skip = (size_t)((offset + done) % BP_AES_BLOCK);
		size_t wanted = (size_t)bp_min(size - done, PIECE_SIZE - skip);
		size_t whole = (size_t)bp_round_up(skip + wanted, BP_AES_BLOCK);
		uint64_t start = offset + done - skip;
		size_t before = start ? BP_AES_BLOCK : 0;

		memcpy(piece, from->cipher.iv, BP_AES_BLOCK);
		if (!bp_blob_read(from->encrypted, start - before, blocks - before, before + whole, err) ||
		    !run_blocks(from->cipher.key, piece, false, blocks, whole, err))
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
	struct decrypting *from = bp_alloc(ctx, sizeof(*from), err);

	if (!from || !check_whole_blocks(encrypted, err))
		return false;
	*from = (struct decrypting){ .source.read = read_decrypted,
				     .cipher = *cipher,
				     .encrypted = encrypted };
	from->source.sequential = encrypted.source && encrypted.source->sequential;
	*plain = bp_blob_source(&from->source, encrypted.size);
	return !cipher->padded || drop_padding(plain, err);
}

bool bp_derive_key(struct bp_context *ctx, struct bp_secret key, const uint8_t block[BP_AES_BLOCK],
		   struct bp_secret *derived, struct bp_error *err)
{
	static const uint8_t no_iv[BP_AES_BLOCK] = { 0 };

	return bp_secret_load(ctx, bp_blob_memory(block, BP_AES_BLOCK), derived, err) &&
	       run_blocks(key, no_iv, true, derived->bytes, BP_AES_BLOCK, err);
}
