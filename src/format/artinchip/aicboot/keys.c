/* The keys of a boot image: encrypting and decrypting its loader, and its embedded public key. */
#include <inttypes.h>

#include "base/consulted.h"
#include "crypto/cipher.h"
#include "format/artinchip/aicboot/internal.h"
#include "io/file.h"
#include "io/path.h"

#define KEY_SIZE 16
#define KEY_NAME "aes" /* the image does not name its key, so a key directory holds it as aes.bin */
#define MAX_PUBKEY_SIZE 8192

static bool make_cipher(struct bp_context *ctx, struct bp_secret key, bool derive, struct bp_blob iv,
			struct bp_cipher *cipher, struct bp_error *err)
{
	static const uint8_t derivation_block[] = "0123456789abcdef";

	*cipher = (struct bp_cipher){ .key = key };
	if (key.size != KEY_SIZE || iv.size != BP_AES_BLOCK) {
		bp_invalid(err, "the AES %s has %" PRIu64 " bytes, not 16",
			   key.size != KEY_SIZE ? "key" : "IV", key.size != KEY_SIZE ? key.size : iv.size);
		return bp_remedy(err, "give a file of 16 raw bytes: no hex, and no newline");
	}
	return bp_blob_read(iv, 0, cipher->iv, BP_AES_BLOCK, err) &&
	       (!derive || bp_derive_key(ctx, key, derivation_block, &cipher->key, err));
}

bool bp_aicboot_encrypt(struct bp_context *ctx, struct aicboot_draft *draft, struct bp_secret key,
			bool derive, struct bp_error *err)
{
	struct bp_blob *loader = &draft->areas[BP_AICBOOT_LOADER];
	struct bp_blob pieces[2] = { *loader }, padded;
	struct bp_cipher cipher;

	if (!make_cipher(ctx, key, derive, draft->areas[BP_AICBOOT_IV], &cipher, err))
		return bp_at(err, "%s", draft->place);
	if (loader->size == 0) {
		draft->unlisted_iv = true; /* as the vendor's tool leaves it */
		return true;
	}
	header_set(&draft->header, FIELD_ENCRYPTION, ALGORITHM_STANDARD);
	header_set(&draft->header, FIELD_LOADER_LENGTH, loader->size);
	return bp_blob_fill(ctx, 0, bp_round_up(loader->size, AICBOOT_BLOCK) - loader->size, &pieces[1],
			    err) &&
	       bp_blob_join(ctx, pieces, BP_COUNT(pieces), &padded, err) &&
	       bp_encrypt(ctx, &cipher, padded, loader, err);
}

/** The format has no check of the key, but the loader was padded with zeros before it was encrypted. */
static bool try_key(struct bp_context *ctx, const struct aicboot_stage *stage, struct bp_secret key,
		    bool derive, struct bp_blob *plain, bool *plausible, struct bp_error *err)
{
	uint32_t length = header_get(&stage->header, FIELD_LOADER_LENGTH);
	struct bp_cipher cipher;
	struct bp_blob padded;
	uint64_t zeros;

	if (!make_cipher(ctx, key, derive, stage->areas[BP_AICBOOT_IV], &cipher, err) ||
	    !bp_decrypt(ctx, &cipher, stage->areas[BP_AICBOOT_LOADER], &padded, err) ||
	    !bp_blob_span(bp_blob_from(padded, length), 0, &zeros, err))
		return false;
	*plain = bp_blob_slice(padded, 0, length);
	*plausible = zeros == padded.size - length;
	return true;
}

bool bp_aicboot_decrypt(struct bp_context *ctx, const struct aicboot_stage *stage, struct bp_secret key,
			bool derive, struct bp_blob *plain, struct bp_error *err)
{
	bool plausible;

	if (header_get(&stage->header, FIELD_ENCRYPTION) != ALGORITHM_STANDARD) {
		bp_invalid(err, "the loader is encrypted with another algorithm than AES-128-CBC");
		return bp_at(err, "%s", stage->place);
	}
	if (!try_key(ctx, stage, key, derive, plain, &plausible, err))
		return bp_at(err, "%s", stage->place);
	if (plausible)
		return true;
	if (!try_key(ctx, stage, key, !derive, plain, &plausible, err))
		return false;
	bp_invalid(err, "the loader was not encrypted with this key%s",
		   derive ? "'s derived form" : " as given");
	bp_at(err, "%s", stage->place);
	if (!plausible)
		return bp_remedy(err, "give the AES key that the image was built with");
	return bp_remedy(err, "%s --derive-key", derive ? "leave out" : "add");
}

bool bp_aicboot_cipher_key(const struct bp_image *image, struct bp_signer *signer, struct bp_secret *key,
			   bool *derive, struct bp_error *err)
{
	const struct bp_keyring *keys = image->keys;

	bp_consult(image->ctx, BP_OPTION_DERIVE_KEY);
	*derive = keys->derive_key || (signer && bp_signer_options(signer)->derive_key);
	bp_list_each(given, &keys->ciphers) {
		if (!given->name && given->key.size == KEY_SIZE) {
			bp_consult_value(image->ctx, BP_OPTION_KEY, given->file);
			*key = given->key;
			return true;
		}
	}
	if (keys->cipher_dir) {
		const char *path = bp_path_join(image->ctx, keys->cipher_dir, KEY_NAME ".bin", err);

		if (!path)
			return false;
		if (bp_file_exists(image->ctx, path)) {
			bp_consult_value(image->ctx, BP_OPTION_DIRECTORY, keys->cipher_dir);
			return bp_secret_read(image->ctx, path, key, err);
		}
	}
	if (signer && bp_signer_active(signer))
		return bp_signer_secret(signer, KEY_NAME, KEY_SIZE, key, err);
	bp_usage(err, "the loader is encrypted, and no AES key of 16 bytes was given");
	bp_at(err, "%s", image->place);
	return bp_remedy(err, "give it with --key %sFILE", signer ? KEY_NAME "=" : "");
}

const struct bp_key *bp_aicboot_embedded_key(struct bp_context *ctx, struct bp_blob der, struct bp_error *err)
{
	const struct bp_key *key = NULL;

	if (der.size <= MAX_PUBKEY_SIZE) {
		const uint8_t *bytes = bp_blob_load(ctx, der, err);

		if (!bytes)
			return NULL;
		key = bp_key_parse_public(ctx, bytes, (size_t)der.size, err);
	}
	if (key && bp_scheme_fits(AICBOOT_SCHEME, key))
		return key;
	bp_invalid(err, "the embedded public key is not an RSA key of 2048 bits");
	bp_remedy(err, "build the image with a key from `openssl rsa -pubout -outform DER`");
	return NULL;
}
