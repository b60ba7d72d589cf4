/* Writing an open boot image again: with a part exchanged, or signed. */
#include <string.h>

#include "format/artinchip/aicboot/internal.h"
#include "format/artinchip/findings.h"

bool bp_aicboot_edit_start(struct bp_image *image, struct bp_signer *signer, struct aicboot_edit *edit,
			   struct bp_error *err)
{
	const struct aicboot *boot = image->state;

	if (boot->second_damaged) {
		bp_invalid(err, "the second stage is damaged, so the image cannot be written again");
		return bp_remedy(err, "extract its parts and use `bootpack build aicboot`");
	}
	*edit = (struct aicboot_edit){ .image = image, .boot = boot, .signers = { signer, signer } };
	for (size_t i = 0; i < boot->stage_count; i++) {
		const struct aicboot_stage *stage = &boot->stages[i];
		struct aicboot_draft *draft = &edit->drafts[i];

		draft->place = stage->place;
		draft->header = stage->header;
		draft->profile = bp_aicboot_profile_of(stage);
		draft->leads = header_leads(&stage->header);
		draft->original = stage;
		draft->digest_size = header_is_signed(&stage->header)
					     ? bp_aicboot_digests[BP_AICBOOT_MD5].size
					     : stage->trailer.size;
		memcpy(draft->areas, stage->areas, sizeof(draft->areas));
		memcpy(draft->wrapped, stage->wrapped, sizeof(draft->wrapped));
	}
	return true;
}

bool bp_aicboot_edit_encrypt(struct aicboot_edit *edit, size_t stage, enum bp_aicboot_area area,
			     struct bp_aicboot_encryption encryption, struct bp_error *err)
{
	struct aicboot_draft *draft = &edit->drafts[stage];
	const struct aicboot_stage *original = draft->original;
	struct bp_context *ctx = edit->image->ctx;
	struct bp_blob before;

	if (encryption.key.size == 0) {
		if (!bp_aicboot_cipher_key(edit->image, edit->signers[stage], encryption.cipher, &encryption,
					   err))
			return false;
		/* A wrong key would give an image that verifies and does not boot. */
		if (area_is_encrypted(original, area) &&
		    header_get(&original->header, FIELD_ENCRYPTION) == encryption.cipher &&
		    !bp_aicboot_decrypt(ctx, original, area, encryption, &before, err))
			return false;
	}
	return bp_aicboot_encrypt(ctx, draft, area, encryption, err);
}

/** Takes the HMAC key from the signer. `*fits` says whether it made the original's HMAC, whose mode then
 * stays. */
static bool take_hmac_key(struct aicboot_edit *edit, size_t index, bool *fits, struct bp_error *err)
{
	struct aicboot_draft *draft = &edit->drafts[index];
	struct bp_aicboot_hmac old;

	*fits = false;
	if (!bp_signer_secret(edit->signers[index], AICBOOT_HMAC_KEY_NAME, AICBOOT_HMAC_KEY_SIZE,
			      &draft->hmac.key, err))
		return false;
	old = draft->hmac;
	if (header_get(&draft->original->header, FIELD_SIGNATURE) == BP_AICBOOT_HMAC &&
	    !bp_aicboot_find_hmac_mode(edit->image->ctx, draft->original, &old, fits, err))
		return false;
	draft->hmac.counter_mode |= *fits && old.counter_mode;
	return true;
}

static bool find_hmac_key(struct aicboot_edit *edit, size_t index, struct bp_error *err)
{
	const struct aicboot_draft *draft = &edit->drafts[index];
	bool fits;

	if (header_get(&draft->header, FIELD_SIGNATURE) != BP_AICBOOT_HMAC || draft->hmac.key.bytes)
		return true;
	if (!take_hmac_key(edit, index, &fits, err))
		return false;
	if (!fits && !draft->sign_anew) {
		bp_invalid(err, "the stage's HMAC was not made with this key, or the stage is damaged");
		bp_at(err, "%s", draft->place);
		return bp_remedy(err, "give the key that signed it, or change keys with `bootpack sign`");
	}
	if (!fits && !draft->hmac.counter_mode)
		bp_report(edit->image->ctx, BP_NOTE, draft->place, ID_AIC_HMAC_MODE,
			  "if the chip uses aes-128-ctr, unpack the image and set \"key-derive\"",
			  "the HMAC's key is derived with aes-128-ecb");
	return true;
}

/** A stage names no key, so a key directory is searched for the one that it embeds. */
static bool find_private_key(struct bp_context *ctx, struct aicboot_draft *draft,
			     const struct bp_signer *signer)
{
	uint32_t signature = header_get(&draft->header, FIELD_SIGNATURE);
	struct bp_blob der = draft->areas[BP_AICBOOT_PUBKEY];
	struct bp_error ignored;

	if (bp_signer_has_key(signer, NULL))
		return true;
	if (der.size == 0 || (signature != BP_AICBOOT_RSA && signature != BP_AICBOOT_SM2))
		return false;

	const struct bp_key *embedded = bp_aicboot_embedded_key(ctx, signature, der, &ignored);

	draft->key_name = embedded ? bp_signer_name_in_directory(signer, embedded) : NULL;
	return draft->key_name != NULL;
}

static bool can_sign(struct bp_context *ctx, struct aicboot_draft *draft, const struct bp_signer *signer)
{
	uint32_t signature = header_get(&draft->header, FIELD_SIGNATURE);

	if (signature == BP_AICBOOT_HMAC)
		return bp_signer_has_secret(signer, AICBOOT_HMAC_KEY_NAME);
	return signature < BP_AICBOOT_SIGNATURES && find_private_key(ctx, draft, signer);
}

static bool advise_on_key(const struct aicboot_draft *draft, struct bp_error *err)
{
	if (header_get(&draft->header, FIELD_SIGNATURE) == BP_AICBOOT_HMAC)
		return bp_remedy(err, "give its 16 raw bytes with --key " AICBOOT_HMAC_KEY_NAME
				      "=FILE, or add --drop-signatures");
	return bp_remedy(
		err, "give the private key with --key%s, or add --drop-signatures",
		draft->areas[BP_AICBOOT_PUBKEY].size
			? ", or as NAME.key in the --key-dir (beside NAME.crt, if it has a pass phrase)"
			: "");
}

static bool write_stage(struct aicboot_edit *edit, size_t index, struct bp_output *output,
			struct bp_error *err)
{
	struct bp_context *ctx = edit->image->ctx;
	struct aicboot_draft *draft = &edit->drafts[index];
	struct aicboot_draft trial = *draft;
	struct bp_signer *signer = edit->signers[index];
	uint32_t algorithm = header_get(&draft->header, FIELD_SIGNATURE);
	struct bp_blob body;
	bool unchanged;

	if (!bp_aicboot_lay_out(ctx, &trial, &body, err) ||
	    !bp_blob_equal(body, draft->original->body, &unchanged, err))
		return false;
	if (unchanged && !draft->sign_anew)
		return bp_output_copy(output, draft->original->data, err);
	if (algorithm != BP_AICBOOT_UNSIGNED && !draft->sign_anew && !can_sign(ctx, draft, signer)) {
		if (!bp_signature_may_drop(edit->image, signer, draft->place, err))
			return advise_on_key(draft, err);
		header_set(&draft->header, FIELD_SIGNATURE, BP_AICBOOT_UNSIGNED);
	}
	return find_hmac_key(edit, index, err) && bp_aicboot_write_stage(ctx, draft, signer, output, err);
}

static bool write_gap(const struct aicboot_edit *edit, struct bp_output *output, struct bp_error *err)
{
	uint64_t size = header_get(&edit->drafts[0].header, FIELD_NEXT_STAGE) - bp_output_size(output);

	if (size == edit->boot->gap.size)
		return bp_output_copy(output, edit->boot->gap, err);
	return bp_output_fill(output, 0, size, err);
}

bool bp_aicboot_edit_write(struct aicboot_edit *edit, struct bp_output *output, struct bp_error *err)
{
	for (size_t i = 0; i < edit->boot->stage_count; i++)
		if (!write_stage(edit, i, output, err) ||
		    (edit->drafts[i].leads && !write_gap(edit, output, err)))
			return false;
	return true;
}

static bool find_new_slot(const struct aicboot_edit *edit, const char *name, struct aicboot_slot *slot,
			  struct bp_error *err)
{
	bool staged = edit->drafts[0].leads;

	for (slot->stage = 0; slot->stage < edit->boot->stage_count; slot->stage++) {
		for (slot->area = BP_AICBOOT_PBP; slot->area <= BP_AICBOOT_PUBKEY; slot->area++) {
			const struct aicboot_area_kind *kind = &bp_aicboot_area_kinds[slot->area];

			if (strcmp(name, staged ? kind->staged[slot->stage] : kind->name) == 0)
				return true;
		}
	}
	bp_usage(err, "there is no \"%s\", and it cannot be added to a boot image", name);
	return bp_remedy(err, "only pbp, private and pubkey can be%s; `bootpack ls` lists the parts",
			 staged ? ", below stage-1 or stage-2" : "");
}

/** A boot ROM takes its resources either wrapped or not, so a file of the other kind is for another chip. */
static bool check_wrapper(struct aicboot_draft *draft, enum bp_aicboot_area area, struct bp_blob data,
			  struct bp_error *err)
{
	const struct aicboot_area_kind *kind = &bp_aicboot_area_kinds[area];
	bool was_wrapped = draft->wrapped[area];

	if (!bp_aicboot_is_wrapped(area, data, &draft->wrapped[area], err))
		return false;
	if (!was_wrapped || draft->wrapped[area])
		return true;
	bp_invalid(err, "the %s starts with a %s header, and the new one does not", kind->role, kind->magic);
	return bp_remedy(
		err,
		"give the file that the SDK builds for this chip, or use `bootpack unpack` and `repack`");
}

static bool exchange(struct aicboot_edit *edit, struct aicboot_slot slot, const struct bp_change *change,
		     struct bp_error *err)
{
	struct aicboot_draft *draft = &edit->drafts[slot.stage];
	struct bp_aicboot_encryption encryption = { .cipher = header_get(&draft->header, FIELD_ENCRYPTION) };
	const char *role = bp_aicboot_area_kinds[slot.area].role;
	bool was_encrypted = area_is_encrypted(&edit->boot->stages[slot.stage], slot.area);

	if (change->data.size == 0) {
		bp_invalid(err, "the new %s is empty", role);
		return bp_remedy(err, "to remove a part, use `bootpack unpack` and `repack`");
	}
	if (encryption.cipher != BP_AICBOOT_CLEAR && slot.area == BP_AICBOOT_IV) {
		bp_usage(err, "the stage is encrypted with the present IV");
		return bp_remedy(
			err, "to change the IV, use `bootpack unpack` and `repack` with the cipher's key");
	}
	if (was_encrypted && !change->clear && change->data.size != draft->areas[slot.area].size) {
		bp_usage(err, "the %s is encrypted, and the new one is not cipher text of its size", role);
		return bp_remedy(err, "give it in clear, and the cipher's key");
	}
	if (!check_wrapper(draft, slot.area, change->data, err))
		return false;
	draft->areas[slot.area] = change->data;

	bool is_clear = was_encrypted ? change->clear
				      : slot.area == BP_AICBOOT_PBP && draft->wrapped[slot.area] &&
						cipher_covers_pbp(encryption.cipher);

	return !is_clear || bp_aicboot_edit_encrypt(edit, slot.stage, slot.area, encryption, err);
}

bool bp_aicboot_replace(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
			struct bp_output *output, struct bp_error *err)
{
	struct aicboot_edit edit;
	struct aicboot_slot slot;

	if (!bp_aicboot_edit_start(image, signer, &edit, err))
		return false;
	if (change->index != BP_NEW_PART)
		slot = bp_aicboot_slot(edit.boot, change->index);
	else if (!find_new_slot(&edit, change->name, &slot, err))
		return false;
	return exchange(&edit, slot, change, err) && bp_aicboot_edit_write(&edit, output, err);
}

/** Sets the algorithm, and embeds the signer's public key unless the stage has it, perhaps in another
 * encoding. */
static bool choose_signature(struct bp_context *ctx, struct aicboot_draft *draft, struct bp_signer *signer,
			     struct bp_error *err)
{
	struct bp_blob *der = &draft->areas[BP_AICBOOT_PUBKEY];
	bool is_found = find_private_key(ctx, draft, signer);
	bool has_private_key = bp_signer_key_name(signer, 0) || draft->key_name;

	if (!has_private_key && bp_signer_has_secret(signer, AICBOOT_HMAC_KEY_NAME)) {
		header_set(&draft->header, FIELD_SIGNATURE, BP_AICBOOT_HMAC);
		return true;
	}
	/* A directory's only key may be meant for a FIT, so it never takes the place of a stage's own. */
	if (!is_found && !header_is_signed(&draft->header))
		draft->key_name = bp_signer_only_key_in_directory(signer);
	/* A request for a signing service needs no key if the stage has the one that will sign. */
	if (der->size > 0 && bp_signer_options(signer)->request_dir &&
	    !bp_signer_has_key(signer, draft->key_name)) {
		header_set(&draft->header, FIELD_SIGNATURE, BP_AICBOOT_RSA);
		return true;
	}

	const struct bp_key *key = bp_signer_key(signer, draft->key_name, err);
	struct bp_error ignored;

	if (!key)
		return false;

	enum bp_aicboot_signature signature = bp_aicboot_signature_for(key);
	const struct bp_key *embedded =
		der->size > 0 ? bp_aicboot_embedded_key(ctx, signature, *der, &ignored) : NULL;

	header_set(&draft->header, FIELD_SIGNATURE, signature);
	return (embedded && bp_key_equal(embedded, key)) || bp_key_public_der(ctx, key, der, err);
}

bool bp_aicboot_sign(struct bp_image *image, struct bp_signer *signer, struct bp_output *output,
		     struct bp_error *err)
{
	struct aicboot_edit edit;

	if (!bp_aicboot_edit_start(image, signer, &edit, err))
		return false;
	for (size_t i = 0; i < edit.boot->stage_count; i++) {
		edit.drafts[i].sign_anew = true;
		if (!choose_signature(image->ctx, &edit.drafts[i], signer, err))
			return false;
	}
	return bp_aicboot_edit_write(&edit, output, err);
}
