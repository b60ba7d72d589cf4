/* Checking each stage's checksum and digest, or its signature, and those of its wrapped areas. */
#include <inttypes.h>
#include <string.h>

#include "base/consulted.h"
#include "crypto/word_sum.h"
#include "format/artinchip/aicboot/internal.h"
#include "format/artinchip/findings.h"
#include "io/path.h"

#define GIVE_HMAC_KEY "give the chip's 16 raw bytes with --key, in a file with \"hmac\" in its name"

struct stage_check {
	struct bp_context *ctx;
	const struct aicboot_stage *stage;
	struct bp_keyring *keys;
	bool must_be_trusted;
	const struct bp_keyring *secrets; /* the image's, which are there even if no signature is demanded */
	/* Results. */
	enum bp_coverage coverage;
	const struct bp_key *signer; /* the key that made the stage's signature, if one is known */
	struct bp_aicboot_hmac hmac; /* likewise */
};

static bool check_digest(struct stage_check *check, struct bp_error *err)
{
	const struct aicboot_stage *stage = check->stage;
	enum bp_aicboot_digest kind = bp_aicboot_digest_of_size(stage->trailer.size);
	struct bp_finding_id id = kind == BP_AICBOOT_MD5 ? ID_AIC_MD5 : ID_AIC_SM3;
	struct bp_digest digest;
	bool same;

	if (kind == BP_AICBOOT_DIGESTS)
		bp_report(check->ctx, BP_WARNING, stage->place, ID_AIC_DIGEST_UNCHECKED,
			  "compare the file with its source, or build it with \"checksum-algo\" set to md5 "
			  "or sm3",
			  "its digest was not checked: it has %" PRIu64
			  " bytes, so it is neither an MD5 nor an SM3",
			  stage->trailer.size);
	if (kind >= BP_AICBOOT_NO_DIGEST)
		return true;

	const struct aicboot_algorithm *algorithm = &bp_aicboot_digests[kind];

	if (!bp_digest_blob(check->ctx, algorithm->digest, bp_blob_from(stage->body, FIELD_HEADER_VERSION),
			    &digest, err) ||
	    !bp_blob_equal(stage->trailer, bp_blob_memory(digest.bytes, algorithm->size), &same, err))
		return false;
	if (same) {
		bp_report(check->ctx, BP_PASSED, stage->place, id, "", "the %s is right", algorithm->title);
	} else {
		check->coverage = BP_IGNORED;
		bp_report(check->ctx, BP_ERROR, stage->place, id,
			  "the stage is damaged: copy or build it again", "the %s does not match",
			  algorithm->title);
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
	return check_digest(check, err);
}

struct signature {
	enum bp_aicboot_signature kind;
	struct bp_digest digest;
	uint8_t value[BP_MAX_SIGNATURE_SIZE];
};

/** `data` ends in a signature of the stage's kind, RSA or SM2. */
static bool read_signature(const struct stage_check *check, struct bp_blob data, struct signature *signature,
			   struct bp_error *err)
{
	signature->kind = header_get(&check->stage->header, FIELD_SIGNATURE);

	const struct aicboot_algorithm *algorithm = &bp_aicboot_signatures[signature->kind];
	struct bp_blob body = bp_blob_slice(data, 0, data.size - algorithm->size);

	return bp_blob_read(data, body.size, signature->value, algorithm->size, err) &&
	       bp_digest_blob(check->ctx, algorithm->digest, body, &signature->digest, err);
}

static bool made_by(const struct signature *signature, const struct bp_key *key)
{
	const struct aicboot_algorithm *algorithm = &bp_aicboot_signatures[signature->kind];

	return bp_signature_good(key, algorithm->scheme, &signature->digest, signature->value,
				 algorithm->size);
}

/** The boot ROM uses the embedded key, so that has to fit whoever else vouches for the stage. */
static bool check_embedded_key(struct stage_check *check, const struct signature *signature,
			       struct bp_error *err)
{
	const struct aicboot_stage *stage = check->stage;
	const struct bp_key *key =
		bp_aicboot_embedded_key(check->ctx, signature->kind, stage->areas[BP_AICBOOT_PUBKEY], err);

	if (!key) {
		check->coverage = BP_IGNORED;
		return bp_report_invalid(check->ctx, stage->place, ID_AIC_EMBEDDED_KEY, err);
	}
	if (made_by(signature, key)) {
		check->signer = key;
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
		check->signer = trusted->key;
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

	if (!read_signature(check, stage->data, &signature, err))
		return false;
	if (stage->areas[BP_AICBOOT_PUBKEY].size > 0 && !check_embedded_key(check, &signature, err))
		return false;
	if (check->coverage != BP_IGNORED)
		check_given_keys(check, &signature);
	return true;
}

/** Beside other keys, a raw key may be the cipher's, and whoever knows that must not be able to sign. */
static bool may_be_hmac_key(const struct stage_check *check, const struct bp_cipher_key *given)
{
	return !given->name && given->key.size == AICBOOT_HMAC_KEY_SIZE &&
	       (bp_aicboot_names_hmac_key(given->file) ||
		(check->must_be_trusted && check->keys->trusted.count + check->secrets->ciphers.count == 1));
}

static bool check_hmac(struct stage_check *check, struct bp_error *err)
{
	const char *place = check->stage->place;
	bool tried = false, found = false;

	check->keys->met_mac = true;
	bp_list_each(given, &check->secrets->ciphers) {
		struct bp_aicboot_hmac hmac = { .key = given->key };

		if (!may_be_hmac_key(check, given))
			continue;
		tried = true;
		if (!bp_aicboot_find_hmac_mode(check->ctx, check->stage, &hmac, &found, err))
			return false;
		if (!found)
			continue;
		check->hmac = hmac;
		check->coverage = check->keys->demands_signature ? BP_SIGNED : BP_CHECKSUMMED;
		bp_consult_value(check->ctx, BP_OPTION_KEY, given->file);
		bp_report(check->ctx, BP_PASSED, place, ID_AIC_SIGNATURE, "",
			  "the HMAC is that of the key \"%s\", derived with %s", bp_path_base(given->file),
			  hmac.counter_mode ? "aes-128-ctr" : "aes-128-ecb");
		return true;
	}
	if (tried || check->must_be_trusted) {
		check->coverage = BP_IGNORED;
		bp_report(check->ctx, BP_ERROR, place, ID_AIC_UNTRUSTED,
			  tried ? "give the 16 raw bytes that the chip holds; if these were they, do not use "
				  "the image"
				: GIVE_HMAC_KEY,
			  "none of the given keys verifies the HMAC");
	} else {
		bp_report(check->ctx, BP_WARNING, place, ID_AIC_SIGNATURE_UNCHECKED, GIVE_HMAC_KEY,
			  "the HMAC was not checked, and nothing else shows whether the stage is intact");
	}
	return true;
}

static bool check_stage(struct stage_check *check, struct bp_error *err)
{
	const struct aicboot_stage *stage = check->stage;
	uint32_t kind = header_get(&stage->header, FIELD_SIGNATURE);

	if (kind == BP_AICBOOT_UNSIGNED)
		return check_unsigned(check, err);
	if (kind < BP_AICBOOT_SIGNATURES && stage->trailer.size == bp_aicboot_signatures[kind].size)
		return kind == BP_AICBOOT_HMAC ? check_hmac(check, err) : check_signed(check, err);
	check->coverage = BP_IGNORED;
	if (kind < BP_AICBOOT_SIGNATURES)
		bp_report(check->ctx, BP_ERROR, stage->place, ID_AIC_SIGNATURE,
			  "the header is damaged: copy or build the image again",
			  "the signature has %" PRIu64 " bytes, not %zu", stage->trailer.size,
			  bp_aicboot_signatures[kind].size);
	else
		bp_report(check->ctx, BP_ERROR, stage->place, ID_AIC_ALGORITHM,
			  "bootpack knows RSA-2048, SM2 and HMAC; if the image should have one of those, it "
			  "is damaged",
			  "signature algorithm %" PRIu32 " cannot be checked", kind);
	return true;
}

static bool check_resource_signature(struct stage_check *check, enum bp_aicboot_area area,
				     struct bp_error *err)
{
	const struct aicboot_stage *stage = check->stage;
	struct bp_blob data = stage->areas[area],
		       body = bp_blob_slice(data, 0, data.size - stage->trailer.size);
	struct signature signature;
	bool good;

	if (check->signer ? !read_signature(check, data, &signature, err)
			  : !bp_aicboot_hmac_good(check->ctx, check->hmac, body,
						  bp_blob_from(data, body.size), &good, err))
		return false;
	if (check->signer)
		good = made_by(&signature, check->signer);
	if (!good)
		check->coverage = BP_IGNORED;
	bp_report(check->ctx, good ? BP_PASSED : BP_ERROR, stage->place, ID_AIC_SIGNATURE,
		  good ? "" : "build the image again", "the %s is %ssigned with the stage's key",
		  bp_aicboot_area_kinds[area].role, good ? "" : "not ");
	return true;
}

/** The stage's own trailer covers a wrapped area, so a fault here is one of the file that it was built from.
 */
static bool check_resource(struct stage_check *check, enum bp_aicboot_area area, struct bp_error *err)
{
	const struct aicboot_stage *stage = check->stage;
	const struct aicboot_area_kind *kind = &bp_aicboot_area_kinds[area];
	uint32_t sum;

	if (!stage->wrapped[area] || check->coverage == BP_IGNORED)
		return true;
	if (header_is_signed(&stage->header)) {
		if (stage->signature_sizes[area] == stage->trailer.size)
			return (!check->signer && !check->hmac.key.bytes) ||
			       check_resource_signature(check, area, err);
		bp_report(check->ctx, BP_WARNING, stage->place, ID_AIC_WRAPPER,
			  bp_phrase("name its file as \"%s\" in the config, or run `bootpack sign`",
				    kind->wrapped_name)
				  .text,
			  "the stage is signed, but its %s has no signature of its own", kind->role);
		return true;
	}
	if (!bp_blob_word_sum(stage->areas[area], &sum, err))
		return false;
	if (sum != UINT32_MAX)
		bp_report(check->ctx, BP_WARNING, stage->place, ID_AIC_WRAPPER,
			  "take that file from the SDK's build again",
			  "the checksum in the %s header of the %s is wrong", kind->magic, kind->role);
	return true;
}

static void check_iv(struct bp_context *ctx, const struct aicboot_stage *stage)
{
	uint32_t cipher = header_get(&stage->header, FIELD_ENCRYPTION);
	size_t size = cipher < BP_AICBOOT_CIPHERS ? bp_aicboot_ciphers[cipher].iv_size : 0;

	if (size > 0 && stage->areas[BP_AICBOOT_IV].size != size &&
	    (area_is_encrypted(stage, BP_AICBOOT_LOADER) || area_is_encrypted(stage, BP_AICBOOT_PBP)))
		bp_report(ctx, BP_ERROR, stage->place, ID_AIC_IV, "build the image again",
			  "the stage is encrypted, but has no IV of %zu bytes", size);
}

/** A control DTB holds U-Boot's keys, which say nothing of the boot image that is packed beside a FIT. */
static bool keys_are_for_others(const struct bp_image *image, const struct bp_keyring *keys)
{
	bp_list_each(trusted, &keys->trusted)
		if (trusted->requirement == BP_KEY_PLAIN)
			return false;
	return keys->store.size > 0 && image->origin.image != NULL && image->origin.image->format->container;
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
		struct stage_check check = { .ctx = image->ctx,
					     .stage = &boot->stages[i],
					     .keys = keys,
					     .must_be_trusted = must_be_trusted,
					     .secrets = image->keys };

		verification->has_signatures |= header_is_signed(&check.stage->header);
		if (!bp_list_add(image->ctx, &verification->metadata, check.stage->data, err))
			return false;
		check_iv(image->ctx, check.stage);
		if (!verification->quick &&
		    (!check_stage(&check, err) || !check_resource(&check, BP_AICBOOT_PBP, err) ||
		     !check_resource(&check, BP_AICBOOT_PRIVATE, err)))
			return false;
		trusted = trusted && check.coverage == BP_SIGNED;
		for (size_t area = 0; area < check.stage->area_count; area++)
			verification->coverage[part++] = check.coverage;
	}
	report_whole(image, keys->demands_signature && !must_be_trusted && !trusted);
	verification->trusted = trusted;
	return true;
}
