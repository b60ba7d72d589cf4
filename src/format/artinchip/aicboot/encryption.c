/* Encrypting and decrypting a stage's loader, and its pre-boot program if that is wrapped. */
#include <inttypes.h>

#include "base/consulted.h"
#include "format/artinchip/aicboot/internal.h"
#include "io/file.h"
#include "io/path.h"

#define KEY_NAME "aes" /* the image does not name its key, so a key directory holds it as aes.bin */

static bool wrong_size(const char *title, const char *what, uint64_t size, size_t wanted,
		       struct bp_error *err)
{
	bp_invalid(err, "the %s %s has %" PRIu64 " bytes, not %zu", title, what, size, wanted);
	return bp_remedy(err, "give a file of %zu raw bytes: no hex, and no newline", wanted);
}

static bool can_derive(enum bp_aicboot_cipher cipher)
{
	return bp_aicboot_ciphers[cipher].key_size == BP_AES_BLOCK;
}

static bool make_cipher(struct bp_context *ctx, struct bp_aicboot_encryption encryption, struct bp_blob iv,
			struct bp_cipher *cipher, struct bp_error *err)
{
	static const uint8_t derivation_block[] = "0123456789abcdef";
	const struct aicboot_algorithm *algorithm = &bp_aicboot_ciphers[encryption.cipher];

	*cipher = (struct bp_cipher){ .kind = algorithm->cipher, .key = encryption.key };
	if (encryption.key.size != algorithm->key_size)
		return wrong_size(algorithm->title, "key", encryption.key.size, algorithm->key_size, err);
	if (algorithm->iv_size > 0 && iv.size != algorithm->iv_size)
		return wrong_size(algorithm->title, "IV", iv.size, algorithm->iv_size, err);
	if (encryption.derive && !can_derive(encryption.cipher)) {
		bp_invalid(err, "a derived key has 16 bytes, too few for %s", algorithm->title);
		return bp_remedy(err, "set \"ssk_derived_key\" to \"false\", or leave out --derive-key");
	}
	return bp_blob_read(iv, 0, cipher->iv, algorithm->iv_size, err) &&
	       (!encryption.derive ||
		bp_derive_key(ctx, encryption.key, derivation_block, &cipher->key, err));
}

/* Nobody can foresee it without the key, other contents get another, and the build stays reproducible. */
bool bp_aicboot_derive_iv(struct bp_context *ctx, struct bp_aicboot_options *options, struct bp_error *err)
{
	const struct bp_blob pieces[] = { options->areas[BP_AICBOOT_LOADER], options->areas[BP_AICBOOT_PBP] };
	struct bp_digest *mac = bp_alloc(ctx, sizeof(*mac), err);
	struct bp_secret key = options->encryption.key;
	struct bp_blob contents;

	if (!mac || !bp_blob_join(ctx, pieces, BP_COUNT(pieces), &contents, err) ||
	    !bp_hmac_blob(ctx, BP_SHA256, key.bytes, key.size, contents, mac, err))
		return false;
	options->areas[BP_AICBOOT_IV] =
		bp_blob_memory(mac->bytes, bp_aicboot_ciphers[options->encryption.cipher].iv_size);
	return true;
}

void bp_aicboot_set_cipher(struct aicboot_draft *draft, enum bp_aicboot_cipher cipher, bool even_if_unused)
{
	bool has_iv = bp_aicboot_ciphers[cipher].iv_size > 0;
	bool listed = even_if_unused || !has_iv || draft->areas[BP_AICBOOT_LOADER].size > 0 ||
		      draft->wrapped[BP_AICBOOT_PBP];

	header_set(&draft->header, FIELD_ENCRYPTION, listed ? cipher : BP_AICBOOT_CLEAR);
	/* The vendor's tool stores the IV even where the header does not list it. */
	draft->unlisted_iv = cipher != BP_AICBOOT_CLEAR && !(listed && has_iv);
}

static bool encrypt_loader(struct bp_context *ctx, struct aicboot_draft *draft,
			   const struct bp_cipher *cipher, struct bp_error *err)
{
	struct bp_blob *loader = &draft->areas[BP_AICBOOT_LOADER];
	struct bp_blob pieces[2] = { *loader }, padded;

	header_set(&draft->header, FIELD_LOADER_LENGTH, loader->size);
	return bp_blob_fill(ctx, 0, bp_round_up(loader->size, AICBOOT_BLOCK) - loader->size, &pieces[1],
			    err) &&
	       bp_blob_join(ctx, pieces, BP_COUNT(pieces), &padded, err) &&
	       bp_encrypt(ctx, cipher, padded, loader, err);
}

static bool encrypt_pbp(struct bp_context *ctx, struct aicboot_draft *draft, const struct bp_cipher *cipher,
			struct bp_error *err)
{
	struct bp_blob *pbp = &draft->areas[BP_AICBOOT_PBP], body;

	return bp_aicboot_pad_resource(ctx, draft, BP_AICBOOT_PBP, err) &&
	       bp_encrypt(ctx, cipher, bp_blob_from(*pbp, AIC_WRAPPER_SIZE), &body, err) &&
	       bp_aic_wrapper_with_body(ctx, *pbp, body, pbp, err);
}

bool bp_aicboot_encrypt(struct bp_context *ctx, struct aicboot_draft *draft, enum bp_aicboot_area area,
			struct bp_aicboot_encryption encryption, struct bp_error *err)
{
	struct bp_cipher cipher;

	/* Only the loader's key is ever derived. */
	encryption.derive &= area == BP_AICBOOT_LOADER;
	return (make_cipher(ctx, encryption, draft->areas[BP_AICBOOT_IV], &cipher, err) &&
		(area == BP_AICBOOT_LOADER ? encrypt_loader : encrypt_pbp)(ctx, draft, &cipher, err)) ||
	       bp_at(err, "%s", draft->place);
}

/** The format has no check of the key, but the loader was padded with zeros before it was encrypted. */
static bool try_key(struct bp_context *ctx, const struct aicboot_stage *stage,
		    struct bp_aicboot_encryption encryption, struct bp_blob *plain, bool *plausible,
		    struct bp_error *err)
{
	uint32_t length = header_get(&stage->header, FIELD_LOADER_LENGTH);
	struct bp_cipher cipher;
	struct bp_blob padded;
	uint64_t zeros;

	if (!make_cipher(ctx, encryption, stage->areas[BP_AICBOOT_IV], &cipher, err) ||
	    !bp_decrypt(ctx, &cipher, stage->areas[BP_AICBOOT_LOADER], &padded, err) ||
	    !bp_blob_span(bp_blob_from(padded, length), 0, &zeros, err))
		return false;
	*plain = bp_blob_slice(padded, 0, length);
	*plausible = zeros == padded.size - length;
	return true;
}

/** With `either_way`, it does not matter whether the loader's key was derived. */
static bool decrypt_loader(struct bp_context *ctx, const struct aicboot_stage *stage,
			   struct bp_aicboot_encryption encryption, bool either_way, struct bp_blob *plain,
			   struct bp_error *err)
{
	bool derive = encryption.derive, plausible;

	if (!try_key(ctx, stage, encryption, plain, &plausible, err))
		return false;
	if (plausible)
		return true;
	encryption.derive = !derive;
	if (can_derive(encryption.cipher) && !try_key(ctx, stage, encryption, plain, &plausible, err))
		return false;
	if (plausible && either_way)
		return true;
	bp_invalid(err, "the loader was not encrypted with this key%s",
		   derive ? "'s derived form" : " as given");
	if (!plausible)
		return bp_remedy(err, "give the %s key that the image was built with",
				 bp_aicboot_ciphers[encryption.cipher].title);
	return bp_remedy(err, "%s --derive-key", derive ? "leave out" : "add");
}

/** Gives the file that it was built from: without a signature, and with the checksum of the clear text. */
static bool decrypt_pbp(struct bp_context *ctx, const struct aicboot_stage *stage,
			struct bp_aicboot_encryption encryption, struct bp_blob *plain, struct bp_error *err)
{
	struct bp_blob stored = stage->areas[BP_AICBOOT_PBP], body;
	struct bp_cipher cipher;

	stored.size -= stage->signature_sizes[BP_AICBOOT_PBP];
	encryption.derive = false;
	return decrypt_loader(ctx, stage, encryption, true, &body, err) &&
	       make_cipher(ctx, encryption, stage->areas[BP_AICBOOT_IV], &cipher, err) &&
	       bp_decrypt(ctx, &cipher, bp_blob_from(stored, AIC_WRAPPER_SIZE), &body, err) &&
	       bp_aic_wrapper_with_body(ctx, stored, body, plain, err);
}

bool bp_aicboot_decrypt(struct bp_context *ctx, const struct aicboot_stage *stage, enum bp_aicboot_area area,
			struct bp_aicboot_encryption encryption, struct bp_blob *plain, struct bp_error *err)
{
	return (area == BP_AICBOOT_LOADER ? decrypt_loader(ctx, stage, encryption, false, plain, err)
					  : decrypt_pbp(ctx, stage, encryption, plain, err)) ||
	       bp_at(err, "%s", stage->place);
}

/** Leaves `key` empty if none was given for reading. */
static bool find_given_key(const struct bp_image *image, size_t size, struct bp_secret *key,
			   struct bp_error *err)
{
	const struct bp_keyring *keys = image->keys;

	bp_list_each(given, &keys->ciphers) {
		if (!given->name && given->key.size == size && !bp_aicboot_names_hmac_key(given->file)) {
			bp_consult_value(image->ctx, BP_OPTION_KEY, given->file);
			*key = given->key;
			return true;
		}
	}
	if (!keys->cipher_dir)
		return true;

	const char *path = bp_path_join(image->ctx, keys->cipher_dir, KEY_NAME ".bin", err);

	if (!path || !bp_file_exists(image->ctx, path))
		return path != NULL;
	bp_consult_value(image->ctx, BP_OPTION_DIRECTORY, keys->cipher_dir);
	return bp_secret_read(image->ctx, path, key, err);
}

bool bp_aicboot_cipher_key(const struct bp_image *image, struct bp_signer *signer, uint32_t cipher,
			   struct bp_aicboot_encryption *encryption, struct bp_error *err)
{
	if (cipher >= BP_AICBOOT_CIPHERS) {
		bp_invalid(err, "it is encrypted with algorithm %" PRIu32 ", which bootpack does not know",
			   cipher);
		return bp_at(err, "%s", image->place);
	}

	const struct aicboot_algorithm *algorithm = &bp_aicboot_ciphers[cipher];

	bp_consult(image->ctx, BP_OPTION_DERIVE_KEY);
	*encryption = (struct bp_aicboot_encryption){
		.cipher = cipher,
		.derive = image->keys->derive_key || (signer && bp_signer_options(signer)->derive_key),
	};
	if (!find_given_key(image, algorithm->key_size, &encryption->key, err))
		return false;
	if (encryption->key.bytes)
		return true;
	if (signer && bp_signer_active(signer))
		return bp_signer_secret(signer, KEY_NAME, algorithm->key_size, &encryption->key, err);
	bp_usage(err, "the stage is encrypted, and no %s key of %zu bytes was given", algorithm->title,
		 algorithm->key_size);
	bp_at(err, "%s", image->place);
	return bp_remedy(err, "give it with --key %sFILE", signer ? KEY_NAME "=" : "");
}
