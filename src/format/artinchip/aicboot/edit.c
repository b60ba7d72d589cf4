/* Writing an open boot image again: with a part exchanged, or signed. */
#include <string.h>

#include "format/artinchip/aicboot/internal.h"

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
		memcpy(draft->areas, stage->areas, sizeof(draft->areas));
	}
	return true;
}

bool bp_aicboot_edit_encrypt(struct aicboot_edit *edit, size_t stage, struct bp_blob loader,
			     struct bp_secret key, bool derive, struct bp_error *err)
{
	struct aicboot_draft *draft = &edit->drafts[stage];
	struct bp_context *ctx = edit->image->ctx;
	struct bp_blob old_loader;

	if (key.size == 0) {
		if (!bp_aicboot_cipher_key(edit->image, edit->signers[stage], &key, &derive, err))
			return false;
		/* A wrong key would give an image that verifies and does not boot. */
		if (header_is_encrypted(&draft->original->header) &&
		    !bp_aicboot_decrypt(ctx, draft->original, key, derive, &old_loader, err))
			return false;
	}
	draft->areas[BP_AICBOOT_LOADER] = loader;
	return bp_aicboot_encrypt(ctx, draft, key, derive, err);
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
	if (algorithm != ALGORITHM_NONE && !draft->sign_anew &&
	    (algorithm != ALGORITHM_STANDARD || !bp_signer_has_key(signer, NULL))) {
		if (!bp_signature_may_drop(edit->image, signer, draft->place, err))
			return false;
		header_set(&draft->header, FIELD_SIGNATURE, ALGORITHM_NONE);
	}
	return bp_aicboot_write_stage(ctx, draft, signer, output, err);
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

static bool exchange(struct aicboot_edit *edit, struct aicboot_slot slot, const struct bp_change *change,
		     struct bp_error *err)
{
	struct aicboot_draft *draft = &edit->drafts[slot.stage];
	bool encrypted = header_is_encrypted(&draft->header);

	if (change->data.size == 0) {
		bp_invalid(err, "the new %s is empty", bp_aicboot_area_kinds[slot.area].role);
		return bp_remedy(err, "to remove a part, use `bootpack unpack` and `repack`");
	}
	if (encrypted && slot.area == BP_AICBOOT_IV) {
		bp_usage(err, "the loader is encrypted with the present IV");
		return bp_remedy(err,
				 "to change the IV, use `bootpack unpack` and `repack` with the AES key");
	}
	if (encrypted && slot.area == BP_AICBOOT_LOADER) {
		if (change->clear)
			return bp_aicboot_edit_encrypt(edit, slot.stage, change->data,
						       (struct bp_secret){ 0 }, false, err);
		if (change->data.size != draft->areas[slot.area].size) {
			bp_usage(err,
				 "the loader is encrypted, and the new one is not cipher text of its size");
			return bp_remedy(err, "give the loader in clear, and the AES key");
		}
	}
	draft->areas[slot.area] = change->data;
	return true;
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

/** Embeds the signer's public key, unless the stage has it already, perhaps in another encoding. */
static bool embed_key(struct bp_context *ctx, struct aicboot_draft *draft, struct bp_signer *signer,
		      struct bp_error *err)
{
	struct bp_blob *der = &draft->areas[BP_AICBOOT_PUBKEY];

	/* A request for a signing service needs no key if the stage has the one that will sign. */
	if (der->size > 0 && bp_signer_options(signer)->request_dir && !bp_signer_has_key(signer, NULL))
		return true;

	const struct bp_key *key = bp_signer_key(signer, NULL, err);
	struct bp_error ignored;

	if (!key)
		return false;

	const struct bp_key *embedded = der->size > 0 ? bp_aicboot_embedded_key(ctx, *der, &ignored) : NULL;

	return (embedded && bp_key_equal(embedded, key)) || bp_key_public_der(ctx, key, der, err);
}

bool bp_aicboot_sign(struct bp_image *image, struct bp_signer *signer, struct bp_output *output,
		     struct bp_error *err)
{
	struct aicboot_edit edit;

	if (!bp_aicboot_edit_start(image, signer, &edit, err))
		return false;
	for (size_t i = 0; i < edit.boot->stage_count; i++) {
		header_set(&edit.drafts[i].header, FIELD_SIGNATURE, ALGORITHM_STANDARD);
		edit.drafts[i].sign_anew = true;
		if (!embed_key(image->ctx, &edit.drafts[i], signer, err))
			return false;
	}
	return bp_aicboot_edit_write(&edit, output, err);
}
