/* The wrapped areas of a stage, `pbp2` and `private2`, which are signed one by one before the stage is. */
#include <string.h>

#include "format/artinchip/aicboot/internal.h"

bool bp_aicboot_is_wrapped(enum bp_aicboot_area area, struct bp_blob data, bool *wrapped,
			   struct bp_error *err)
{
	const char *magic = bp_aicboot_area_kinds[area].magic;

	*wrapped = false;
	return !magic || data.size < AIC_WRAPPER_SIZE ||
	       bp_blob_equal(bp_blob_slice(data, 0, strlen(magic)), bp_blob_memory(magic, strlen(magic)),
			     wrapped, err);
}

static uint64_t unit_of(const struct aicboot_draft *draft, enum bp_aicboot_area area)
{
	uint32_t signature = header_get(&draft->header, FIELD_SIGNATURE);

	if (signature != BP_AICBOOT_UNSIGNED && signature < BP_AICBOOT_SIGNATURES)
		return bp_aicboot_signatures[signature].size;
	return area == BP_AICBOOT_PBP ? BP_AES_BLOCK : 4;
}

bool bp_aicboot_pad_resource(struct bp_context *ctx, struct aicboot_draft *draft, enum bp_aicboot_area area,
			     struct bp_error *err)
{
	struct bp_blob pieces[2] = { draft->areas[area] }, *file = &pieces[0];
	uint32_t signature_size;

	if (!bp_aic_wrapper_signature_size(*file, &signature_size, err))
		return false;
	file->size -= signature_size;
	if (signature_size > 0 &&
	    !bp_aic_wrapper_with_body(ctx, *file, bp_blob_from(*file, AIC_WRAPPER_SIZE), file, err))
		return false;
	return bp_blob_fill(ctx, 0, bp_round_up(file->size, unit_of(draft, area)) - file->size, &pieces[1],
			    err) &&
	       bp_blob_join(ctx, pieces, BP_COUNT(pieces), &draft->areas[area], err);
}

static bool sign_resource(struct bp_context *ctx, struct aicboot_draft *draft, enum bp_aicboot_area area,
			  struct bp_signer *signer, struct bp_error *err)
{
	const struct bp_signing *signing = signer ? bp_signer_options(signer) : NULL;
	struct bp_blob body;

	if (signing && (signing->request_dir || signing->signature_dir)) {
		bp_usage(err,
			 "the stage's digest depends on the signature of its %s, so one request cannot hold "
			 "both",
			 bp_aicboot_area_kinds[area].role);
		return bp_remedy(err, "sign with the key's file, or with a token");
	}

	struct bp_output *output = bp_output_scratch(ctx, err);

	if (!output || !bp_aic_wrapper_for_signing(ctx, draft->areas[area], &body, err) ||
	    !bp_output_copy(output, body, err) ||
	    !bp_aicboot_append_signature(ctx, draft, signer, output, 0, err))
		return false;
	draft->areas[area] = bp_output_blob(output);
	return true;
}

static bool can_stay(const struct aicboot_draft *draft, enum bp_aicboot_area area, bool *stays,
		     struct bp_error *err)
{
	const struct aicboot_stage *original = draft->original;

	*stays = !draft->wrapped[area];
	return *stays || !original || draft->sign_anew ||
	       header_get(&original->header, FIELD_SIGNATURE) !=
		       header_get(&draft->header, FIELD_SIGNATURE) ||
	       bp_blob_equal(draft->areas[area], original->areas[area], stays, err);
}

bool bp_aicboot_sign_resources(struct bp_context *ctx, struct aicboot_draft *draft, struct bp_signer *signer,
			       struct bp_error *err)
{
	for (enum bp_aicboot_area area = 0; area < BP_AICBOOT_AREAS; area++) {
		bool stays;

		if (!can_stay(draft, area, &stays, err))
			return false;
		if (!stays &&
		    (!bp_aicboot_pad_resource(ctx, draft, area, err) ||
		     (header_is_signed(&draft->header) && !sign_resource(ctx, draft, area, signer, err))))
			return false;
	}
	return true;
}
