/* Sealing a stage, and building a boot image. */
#include <string.h>

#include "base/consulted.h"
#include "base/limits.h"
#include "base/units.h"
#include "crypto/word_sum.h"
#include "format/artinchip/aicboot/internal.h"
#include "format/artinchip/findings.h"

#define MAX_LOADER_SIZE (4 * BP_MIB)

/** The boot ROM checks with the embedded key, so any other signature would brick the board. */
static bool check_key_pair(struct bp_context *ctx, const struct aicboot_draft *draft,
			   const struct bp_key *key, struct bp_error *err)
{
	if (!key || draft->areas[BP_AICBOOT_PUBKEY].size == 0)
		return true;

	const struct bp_key *embedded = bp_aicboot_embedded_key(ctx, draft->areas[BP_AICBOOT_PUBKEY], err);

	if (!embedded || bp_key_equal(embedded, key))
		return embedded != NULL;
	bp_invalid(err, "the embedded public key does not belong to the signing key");
	return bp_remedy(err, draft->original
				      ? "give the key that signed it, or change keys with `bootpack sign`"
				      : "give the two halves of one key");
}

static bool write_signed(struct bp_context *ctx, const struct aicboot_draft *draft, struct bp_blob body,
			 struct bp_signer *signer, struct bp_output *output, struct bp_error *err)
{
	struct bp_signature_job job = { .place = draft->place, .scheme = AICBOOT_SCHEME };
	uint64_t start = bp_output_size(output);

	/* What is signed is read back, so that an input which changes meanwhile cannot come between. */
	return bp_output_copy(output, body, err) &&
	       bp_digest_blob(ctx, BP_SHA256, bp_blob_from(bp_output_blob(output), start), &job.digest,
			      err) &&
	       bp_signer_sign(signer, &job, 1, err) && check_key_pair(ctx, draft, job.key, err) &&
	       bp_output_write(output, job.value, AICBOOT_SIGNATURE_SIZE, err);
}

static bool write_unsigned(struct bp_context *ctx, const struct aicboot_draft *draft, struct bp_blob body,
			   struct bp_output *output, struct bp_error *err)
{
	uint64_t start = bp_output_size(output);
	struct bp_digest md5;
	struct bp_blob trailer = bp_blob_memory(md5.bytes, AICBOOT_MD5_SIZE);
	uint8_t checksum[4];
	uint32_t sum;

	if (draft->original && header_get(&draft->header, FIELD_TRAILER_LENGTH) != AICBOOT_MD5_SIZE)
		trailer = draft->original->trailer;
	if (!bp_output_copy(output, body, err) ||
	    !bp_digest_blob(ctx, BP_MD5, bp_blob_from(bp_output_blob(output), start + FIELD_HEADER_VERSION),
			    &md5, err) ||
	    !bp_output_copy(output, trailer, err) ||
	    !bp_blob_word_sum(bp_blob_from(bp_output_blob(output), start), &sum, err))
		return false;
	bp_put_le(checksum, sizeof(checksum), ~sum);
	return bp_output_write_at(output, start + FIELD_CHECKSUM, checksum, sizeof(checksum), err);
}

static bool check_loader_size(const struct aicboot_draft *draft, struct bp_error *err)
{
	uint64_t size = draft->areas[BP_AICBOOT_LOADER].size;

	if (size <= MAX_LOADER_SIZE ||
	    (draft->original && size <= draft->original->areas[BP_AICBOOT_LOADER].size))
		return true;
	bp_invalid(err, "the loader has %s, and a boot image takes 4 MiB at most", bp_size_text(size).text);
	return bp_remedy(err, "give the first-stage loader as a raw binary");
}

bool bp_aicboot_write_stage(struct bp_context *ctx, struct aicboot_draft *draft, struct bp_signer *signer,
			    struct bp_output *output, struct bp_error *err)
{
	bool is_signed = header_is_signed(&draft->header);
	struct bp_blob body;

	header_set(&draft->header, FIELD_CHECKSUM, 0);
	if (check_loader_size(draft, err) && bp_aicboot_lay_out(ctx, draft, &body, err) &&
	    (is_signed ? write_signed(ctx, draft, body, signer, output, err)
		       : write_unsigned(ctx, draft, body, output, err)))
		return true;
	return bp_at(err, "%s", draft->place);
}

bool bp_aicboot_complete_addresses(const uint32_t *load, const uint32_t *entry,
				   struct bp_aicboot_addresses *addresses, struct bp_error *err)
{
	*addresses = (struct bp_aicboot_addresses){ load ? *load : 0, entry ? *entry : 0 };
	if (load && !entry)
		addresses->entry = *load + BP_AICBOOT_HEADER_SIZE;
	else if (entry && !load)
		addresses->load = *entry - BP_AICBOOT_HEADER_SIZE;
	else
		return true;
	if (addresses->load < addresses->entry)
		return true;
	bp_invalid(err, "the entry point cannot be 256 bytes after the load address within 32 bits");
	return bp_remedy(err, "give both addresses");
}

static struct aicboot_draft draft_of(const struct bp_aicboot_options *options,
				     struct bp_aicboot_addresses addresses)
{
	struct aicboot_draft draft = { .place = options->place, .profile = options->profile };

	memcpy(draft.header.bytes, AICBOOT_MAGIC, 4);
	memcpy(draft.areas, options->areas, sizeof(draft.areas));
	header_set(&draft.header, FIELD_HEADER_VERSION, options->header_version);
	header_set(&draft.header, FIELD_LOAD, addresses.load);
	header_set(&draft.header, FIELD_ENTRY, addresses.entry);
	header_set(&draft.header, FIELD_SIGNATURE, options->signer ? ALGORITHM_STANDARD : ALGORITHM_NONE);
	return draft;
}

static bool build_stage(struct bp_context *ctx, const struct bp_aicboot_options *options,
			struct aicboot_draft *draft, struct bp_output *output, struct bp_error *err)
{
	if (!draft->place || !(check_loader_size(draft, err) || bp_at(err, "%s", draft->place)))
		return false;
	if (options->encrypted)
		bp_consult(ctx, BP_OPTION_DERIVE_KEY);
	if (options->encrypted && !bp_aicboot_encrypt(ctx, draft, options->key, options->derive_key, err))
		return false;
	if (!bp_aicboot_write_stage(ctx, draft, options->signer, output, err))
		return false;
	return !draft->leads ||
	       bp_output_fill(output, 0,
			      header_get(&draft->header, FIELD_NEXT_STAGE) - bp_output_size(output), err);
}

static void report_protection(struct bp_context *ctx, const struct bp_aicboot_options *options)
{
	if (options->encrypted && options->areas[BP_AICBOOT_LOADER].size > 0)
		bp_report(ctx, BP_NOTE, options->place, ID_AIC_ENCRYPTION_KEY,
			  "the chip must do the same, and the image does not say which it is",
			  "the loader is encrypted with %s",
			  options->derive_key ? "a key derived from the one given" : "the key as given");
	if (options->signer && options->areas[BP_AICBOOT_PUBKEY].size == 0)
		bp_report(ctx, BP_WARNING, options->place, ID_AIC_NO_EMBEDDED_KEY,
			  "add \"pubkey\" under \"resource\"",
			  "the image is signed, but embeds no public key");
}

bool bp_aicboot_build(struct bp_context *ctx, const struct bp_aicboot_options *options,
		      struct bp_output *output, struct bp_error *err)
{
	struct aicboot_draft first = draft_of(options, options->addresses);
	struct aicboot_draft second = draft_of(options, options->second_addresses);

	if (options->form == BP_AICBOOT_FIRST_STAGE && options->areas[BP_AICBOOT_LOADER].size > 0) {
		bp_invalid(err, "a first stage cannot hold a loader");
		bp_at(err, "%s", options->place);
		return bp_remedy(err, "put the loader in the second stage, or drop \"with_ext\"");
	}
	report_protection(ctx, options);
	header_set(&first.header, FIELD_FIRMWARE_VERSION, options->firmware_version);
	first.leads = options->form != BP_AICBOOT_ONE_STAGE;
	if (options->form != BP_AICBOOT_TWO_STAGES)
		return build_stage(ctx, options, &first, output, err);

	first.areas[BP_AICBOOT_LOADER] = second.areas[BP_AICBOOT_PBP] = (struct bp_blob){ 0 };
	first.place = bp_printf(ctx, err, "%s: stage-1", options->place);
	second.place = bp_printf(ctx, err, "%s: stage-2", options->place);
	return build_stage(ctx, options, &first, output, err) &&
	       build_stage(ctx, options, &second, output, err);
}
