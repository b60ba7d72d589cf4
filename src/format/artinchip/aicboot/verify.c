/* Checking each stage's checksum and MD5, or its signature. */
#include <inttypes.h>
#include <string.h>

#include "crypto/cipher.h"
#include "crypto/word_sum.h"
#include "format/artinchip/aicboot/internal.h"
#include "format/artinchip/findings.h"

struct stage_check {
	struct bp_context *ctx;
	const struct aicboot_stage *stage;
	struct bp_keyring *keys;
	bool must_be_trusted;
	enum bp_coverage coverage; /* the result */
};

static bool check_md5(struct stage_check *check, struct bp_error *err)
{
	const struct aicboot_stage *stage = check->stage;
	uint8_t stored[AICBOOT_MD5_SIZE];
	struct bp_digest digest;

	if (!bp_blob_read(stage->trailer, 0, stored, sizeof(stored), err) ||
	    !bp_digest_blob(check->ctx, BP_MD5, bp_blob_from(stage->body, FIELD_HEADER_VERSION), &digest,
			    err))
		return false;
	if (memcmp(stored, digest.bytes, sizeof(stored)) == 0) {
		bp_report(check->ctx, BP_PASSED, stage->place, ID_AIC_MD5, "", "the MD5 is right");
	} else {
		check->coverage = BP_IGNORED;
		bp_report(check->ctx, BP_ERROR, check->stage->place, ID_AIC_MD5,
			  "the stage is damaged: copy or build it again", "the MD5 does not match");
	}
	return true;
}

static bool check_unsigned(struct stage_check *check, struct bp_error *err)
{
	const struct aicboot_stage *stage = check->stage;
	uint32_t stored = header_get(&stage->header, FIELD_CHECKSUM), sum;

	if (!bp_blob_word_sum(stage->data, &sum, err))
		return false;
	check->coverage = BP_CHECKSUMMED;
	if (sum == UINT32_MAX) {
		bp_report(check->ctx, BP_PASSED, stage->place, ID_AIC_CHECKSUM, "", "the checksum is right");
	} else {
		check->coverage = BP_IGNORED;
		bp_report(check->ctx, BP_ERROR, check->stage->place, ID_AIC_CHECKSUM,
			  "the stage is damaged: copy or build it again",
			  "the checksum is %08" PRIx32 ", the header says %08" PRIx32, ~(sum - stored),
			  stored);
	}
	if (check->must_be_trusted)
		bp_report(check->ctx, BP_ERROR, stage->place, ID_AIC_UNSIGNED, "sign it with `bootpack sign`",
			  "the stage is not signed, although a key was given");
	return stage->trailer.size != AICBOOT_MD5_SIZE || check_md5(check, err);
}

struct signature {
	struct bp_digest digest;
	uint8_t value[AICBOOT_SIGNATURE_SIZE];
};

static bool made_by(const struct signature *signature, const struct bp_key *key)
{
	return bp_signature_good(key, AICBOOT_SCHEME, &signature->digest, signature->value,
				 sizeof(signature->value));
}

/** The boot ROM uses the embedded key, so that has to fit whoever else vouches for the stage. */
static bool check_embedded_key(struct stage_check *check, const struct signature *signature,
			       struct bp_error *err)
{
	const struct aicboot_stage *stage = check->stage;
	const struct bp_key *key = bp_aicboot_embedded_key(check->ctx, stage->areas[BP_AICBOOT_PUBKEY], err);

	if (!key) {
		check->coverage = BP_IGNORED;
		return bp_report_invalid(check->ctx, stage->place, ID_AIC_EMBEDDED_KEY, err);
	}
	if (made_by(signature, key)) {
		check->coverage = BP_CHECKSUMMED;
	} else {
		check->coverage = BP_IGNORED;
		bp_report(check->ctx, BP_ERROR, check->stage->place, ID_AIC_SIGNATURE,
			  "the stage was changed after signing: build or sign it again",
			  "the signature does not match the stage and its embedded key");
	}
	return true;
}

static void check_given_keys(struct stage_check *check, const struct signature *signature)
{
	const char *place = check->stage->place;

	bp_list_each(trusted, &check->keys->trusted) {
		if (!made_by(signature, trusted->key))
			continue;
		trusted->used = true;
		check->coverage = BP_SIGNED;
		bp_report(check->ctx, BP_PASSED, place, ID_AIC_SIGNATURE, "",
			  "signed by the trusted key \"%s\"", trusted->name);
	}
	if (check->coverage == BP_SIGNED)
		return;
	if (check->must_be_trusted) {
		check->coverage = BP_IGNORED;
		bp_report(check->ctx, BP_ERROR, check->stage->place, ID_AIC_UNTRUSTED,
			  "give the public key that the board holds; if this was it, do not use the image",
			  "none of the given keys verifies the signature");
	} else if (check->coverage == BP_CHECKSUMMED)
		bp_report(check->ctx, BP_NOTE, place, ID_AIC_EMBEDDED_KEY_ONLY,
			  "give the public key that the board holds with --key",
			  "the signature was checked against the embedded key only: the stage is intact, but "
			  "not trusted");
	else
		bp_report(check->ctx, BP_WARNING, place, ID_AIC_SIGNATURE_UNCHECKED,
			  "give the public key with --key",
			  "the signature was not checked: the stage embeds no key");
}

static bool check_signed(struct stage_check *check, struct bp_error *err)
{
	const struct aicboot_stage *stage = check->stage;
	struct signature signature;

	if (stage->trailer.size != AICBOOT_SIGNATURE_SIZE) {
		check->coverage = BP_IGNORED;
		bp_report(check->ctx, BP_ERROR, check->stage->place, ID_AIC_SIGNATURE,
			  "the header is damaged: copy or build the image again",
			  "the signature has %" PRIu64 " bytes, not %d", stage->trailer.size,
			  AICBOOT_SIGNATURE_SIZE);
		return true;
	}
	if (!bp_blob_read(stage->trailer, 0, signature.value, sizeof(signature.value), err) ||
	    !bp_digest_blob(check->ctx, BP_SHA256, stage->body, &signature.digest, err))
		return false;
	if (stage->areas[BP_AICBOOT_PUBKEY].size > 0 && !check_embedded_key(check, &signature, err))
		return false;
	if (check->coverage != BP_IGNORED)
		check_given_keys(check, &signature);
	return true;
}

static bool check_stage(struct stage_check *check, struct bp_error *err)
{
	const struct aicboot_stage *stage = check->stage;
	uint32_t algorithm = header_get(&stage->header, FIELD_SIGNATURE);

	if (algorithm == ALGORITHM_NONE)
		return check_unsigned(check, err);
	if (algorithm == ALGORITHM_STANDARD)
		return check_signed(check, err);
	check->coverage = BP_IGNORED;
	bp_report(check->ctx, BP_ERROR, check->stage->place, ID_AIC_ALGORITHM,
		  "only RSA-2048 is supported; if the image should have that, it is damaged",
		  "signature algorithm %" PRIu32 "%s cannot be checked", algorithm,
		  algorithm == ALGORITHM_SM ? " (SM2)" : "");
	return true;
}

static void check_iv(struct bp_context *ctx, const struct aicboot_stage *stage)
{
	if (header_get(&stage->header, FIELD_ENCRYPTION) == ALGORITHM_STANDARD &&
	    stage->areas[BP_AICBOOT_LOADER].size > 0 && stage->areas[BP_AICBOOT_IV].size != BP_AES_BLOCK)
		bp_report(ctx, BP_ERROR, stage->place, ID_AIC_IV, "build the image again",
			  "the loader is encrypted, but the stage has no IV of 16 bytes");
}

/** A control DTB holds U-Boot's keys, which say nothing of the boot image that is packed beside a FIT. */
static bool keys_are_for_others(const struct bp_image *image, const struct bp_keyring *keys)
{
	bp_list_each(trusted, &keys->trusted)
		if (trusted->requirement == BP_KEY_PLAIN)
			return false;
	return image->origin.image != NULL && image->origin.image->format->container;
}

static void report_whole(const struct bp_image *image, bool went_unchecked)
{
	const struct aicboot *boot = image->state;

	if (boot->lacks_second)
		bp_report(image->ctx, BP_ERROR, boot->stages[1].place, ID_AIC_STAGE_MISSING,
			  "append the stage that holds the loader, or copy the image again",
			  "the image ends where its second stage should start");
	if (went_unchecked)
		bp_report(image->ctx, BP_WARNING, image->place, ID_AIC_TRUST_UNCHECKED,
			  "also give the boot ROM's public key with --key",
			  "who signed the boot image was not checked: a control DTB holds only the keys for "
			  "FIT images");
}

bool bp_aicboot_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err)
{
	const struct aicboot *boot = image->state;
	struct bp_keyring *keys = verification->keys;
	bool must_be_trusted = keys->demands_signature && !keys_are_for_others(image, keys);
	bool trusted = !boot->lacks_second && !boot->second_damaged;
	size_t part = 0;

	for (size_t i = 0; i < boot->stage_count; i++) {
		struct stage_check check = { image->ctx, &boot->stages[i], keys, must_be_trusted,
					     BP_UNPROTECTED };

		verification->has_signatures |= header_is_signed(&check.stage->header);
		if (!bp_list_add(image->ctx, &verification->metadata, check.stage->data, err))
			return false;
		check_iv(image->ctx, check.stage);
		if (!verification->quick && !check_stage(&check, err))
			return false;
		trusted = trusted && check.coverage == BP_SIGNED;
		for (size_t area = 0; area < check.stage->area_count; area++)
			verification->coverage[part++] = check.coverage;
	}
	report_whole(image, keys->demands_signature && !must_be_trusted && !trusted);
	verification->trusted = trusted;
	return true;
}
