/* The signatures and HMACs of stages and of their wrapped areas, and the embedded public key. */
#include <string.h>

#include "format/artinchip/aicboot/internal.h"
#include "io/path.h"

#define MAX_PUBKEY_SIZE 8192
#define SM2_POINT_SIZE 64
#define HMAC_SEED_SIZE 64

/** The vendor's tool embeds any file, so an SM2 key may be a bare point: x and y, perhaps after a 4. */
static bool complete_sm2_point(struct bp_context *ctx, struct bp_blob *der, struct bp_error *err)
{
	static const uint8_t key_info[] = { 0x30, 0x59, 0x30, 0x13, 0x06, 0x07, 0x2a, 0x86, 0x48,
					    0xce, 0x3d, 0x02, 0x01, 0x06, 0x08, 0x2a, 0x81, 0x1c,
					    0xcf, 0x55, 0x01, 0x82, 0x2d, 0x03, 0x42, 0x00, 0x04 };

	if (der->size != SM2_POINT_SIZE && der->size != SM2_POINT_SIZE + 1)
		return true;

	const struct bp_blob pieces[] = {
		bp_blob_memory(key_info, sizeof(key_info) - (size_t)(der->size - SM2_POINT_SIZE)), *der
	};

	return bp_blob_join(ctx, pieces, BP_COUNT(pieces), der, err);
}

const struct bp_key *bp_aicboot_embedded_key(struct bp_context *ctx, enum bp_aicboot_signature signature,
					     struct bp_blob der, struct bp_error *err)
{
	const struct aicboot_algorithm *algorithm = &bp_aicboot_signatures[signature];
	const struct bp_key *key = NULL;

	if (signature == BP_AICBOOT_SM2 && !complete_sm2_point(ctx, &der, err))
		return NULL;
	if (der.size <= MAX_PUBKEY_SIZE) {
		const uint8_t *bytes = bp_blob_load(ctx, der, err);

		if (!bytes)
			return NULL;
		key = bp_key_parse_public(ctx, bytes, (size_t)der.size, err);
		if (!key && err->kind == BP_ERROR_SYSTEM)
			return NULL;
	}
	if (key && bp_scheme_fits(algorithm->scheme, key))
		return key;
	bp_invalid(err, "the embedded public key is not %s", algorithm->title);
	bp_remedy(err, "build the image with a key from `openssl pkey -pubout -outform DER`");
	return NULL;
}

bool bp_aicboot_names_hmac_key(const char *path)
{
	return strcasestr(bp_path_base(path), AICBOOT_HMAC_KEY_NAME) != NULL;
}

/** The HMAC's own key is the start of the signed bytes, encrypted with the chip's key. */
static bool make_hmac(struct bp_context *ctx, struct bp_aicboot_hmac hmac, struct bp_blob body,
		      struct bp_digest *mac, struct bp_error *err)
{
	struct bp_cipher cipher = { .kind = hmac.counter_mode ? BP_AES_CTR : BP_AES_ECB, .key = hmac.key };
	struct bp_secret key;

	if (hmac.key.size != AICBOOT_HMAC_KEY_SIZE) {
		bp_invalid(err, "the HMAC key has %zu bytes, not %d", hmac.key.size, AICBOOT_HMAC_KEY_SIZE);
		return bp_remedy(err, "give a file of 16 raw bytes: no hex, and no newline");
	}
	memcpy(cipher.iv, "0123456789ABCDEF", sizeof(cipher.iv));
	return bp_secret_load(
		       ctx,
		       bp_blob_slice(body, 0, bp_min(HMAC_SEED_SIZE, body.size - body.size % BP_AES_BLOCK)),
		       &key, err) &&
	       bp_encrypt_secret(ctx, &cipher, key, err) &&
	       bp_hmac_blob(ctx, BP_SHA256, key.bytes, key.size, body, mac, err);
}

bool bp_aicboot_hmac_good(struct bp_context *ctx, struct bp_aicboot_hmac hmac, struct bp_blob body,
			  struct bp_blob value, bool *good, struct bp_error *err)
{
	struct bp_digest mac;

	return make_hmac(ctx, hmac, body, &mac, err) &&
	       bp_blob_equal(value, bp_blob_memory(mac.bytes, bp_digest_size(mac.kind)), good, err);
}

bool bp_aicboot_find_hmac_mode(struct bp_context *ctx, const struct aicboot_stage *stage,
			       struct bp_aicboot_hmac *hmac, bool *found, struct bp_error *err)
{
	hmac->counter_mode = true;
	if (!bp_aicboot_hmac_good(ctx, *hmac, stage->body, stage->trailer, found, err))
		return false;
	hmac->counter_mode = *found;
	return *found || bp_aicboot_hmac_good(ctx, *hmac, stage->body, stage->trailer, found, err);
}

/** The boot ROM checks with the embedded key, so any other signature would brick the board. */
static bool check_key_pair(struct bp_context *ctx, const struct aicboot_draft *draft,
			   const struct bp_key *key, struct bp_error *err)
{
	if (!key || draft->areas[BP_AICBOOT_PUBKEY].size == 0)
		return true;

	const struct bp_key *embedded = bp_aicboot_embedded_key(
		ctx, header_get(&draft->header, FIELD_SIGNATURE), draft->areas[BP_AICBOOT_PUBKEY], err);

	if (!embedded || bp_key_equal(embedded, key))
		return embedded != NULL;
	bp_invalid(err, "the embedded public key does not belong to the signing key");
	return bp_remedy(err, draft->original
				      ? "give the key that signed it, or change keys with `bootpack sign`"
				      : "give the two halves of one key");
}

bool bp_aicboot_append_signature(struct bp_context *ctx, const struct aicboot_draft *draft,
				 struct bp_signer *signer, struct bp_output *output, uint64_t start,
				 struct bp_error *err)
{
	uint32_t signature = header_get(&draft->header, FIELD_SIGNATURE);
	const struct aicboot_algorithm *algorithm = &bp_aicboot_signatures[signature];
	struct bp_signature_job job = { .place = draft->place,
					.key_name = draft->key_name,
					.scheme = algorithm->scheme };
	/* What is signed is read back, so that an input which changes meanwhile cannot come between. */
	struct bp_blob body = bp_blob_from(bp_output_blob(output), start);

	if (signature == BP_AICBOOT_HMAC)
		return make_hmac(ctx, draft->hmac, body, &job.digest, err) &&
		       bp_output_write(output, job.digest.bytes, algorithm->size, err);
	return bp_digest_blob(ctx, algorithm->digest, body, &job.digest, err) &&
	       bp_signer_sign(signer, &job, 1, err) && check_key_pair(ctx, draft, job.key, err) &&
	       bp_output_write(output, job.value, algorithm->size, err);
}
