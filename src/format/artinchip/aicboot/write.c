/* Writing a stage with its trailer, and building a boot image. */
#include <string.h>

#include "base/consulted.h"
#include "base/limits.h"
#include "base/units.h"
#include "crypto/word_sum.h"
#include "format/artinchip/aicboot/internal.h"
#include "format/artinchip/findings.h"

#define MAX_LOADER_SIZE (4 * BP_MIB)

/** Appends the digest of what the output holds from `start` on, and enters the checksum of both. */
static bool append_digest(struct bp_context *ctx, const struct aicboot_draft *draft, struct bp_output *output,
			  uint64_t start, struct bp_error *err)
{
	enum bp_aicboot_digest kind = bp_aicboot_digest_of_size(draft->digest_size);
	struct bp_blob body = bp_blob_from(bp_output_blob(output), start + FIELD_HEADER_VERSION);
	struct bp_digest digest;
	uint8_t checksum[4];
	uint32_t sum;

	if (kind == BP_AICBOOT_DIGESTS) {
		bp_invalid(err, "the stage ends in a digest of an unknown kind, which cannot be recomputed");
		return bp_remedy(err, "unpack it, and choose another with \"checksum-algo\"");
	}
	if (kind != BP_AICBOOT_NO_DIGEST &&
	    (!bp_digest_blob(ctx, bp_aicboot_digests[kind].digest, body, &digest, err) ||
	     !bp_output_write(output, digest.bytes, bp_aicboot_digests[kind].size, err)))
		return false;
	if (!bp_blob_word_sum(bp_blob_from(bp_output_blob(output), start), &sum, err))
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
	uint64_t start = bp_output_size(output);
	struct bp_blob body;

	header_set(&draft->header, FIELD_CHECKSUM, 0);
	if (check_loader_size(draft, err) && bp_aicboot_sign_resources(ctx, draft, signer, err) &&
	    bp_aicboot_lay_out(ctx, draft, &body, err) && bp_output_copy(output, body, err) &&
	    (header_is_signed(&draft->header)
		     ? bp_aicboot_append_signature(ctx, draft, signer, output, start, err)
		     : append_digest(ctx, draft, output, start, err)))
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
	struct aicboot_draft draft = { .place = options->place,
				       .profile = options->profile,
				       .digest_size = bp_aicboot_digests[options->digest].size,
				       .hmac = options->hmac };

	memcpy(draft.header.bytes, AICBOOT_MAGIC, 4);
	memcpy(draft.areas, options->areas, sizeof(draft.areas));
	memcpy(draft.wrapped, options->wrapped, sizeof(draft.wrapped));
	header_set(&draft.header, FIELD_HEADER_VERSION, options->header_version);
	header_set(&draft.header, FIELD_LOAD, addresses.load);
	header_set(&draft.header, FIELD_ENTRY, addresses.entry);
	header_set(&draft.header, FIELD_SIGNATURE, options->signature);
	return draft;
}

static bool encrypt_stage(struct bp_context *ctx, const struct bp_aicboot_options *options,
			  struct aicboot_draft *draft, struct bp_error *err)
{
	struct bp_aicboot_encryption encryption = options->encryption;

	if (encryption.cipher == BP_AICBOOT_CLEAR)
		return true;
	bp_consult(ctx, BP_OPTION_DERIVE_KEY);
	bp_aicboot_set_cipher(draft, encryption.cipher, options->lists_unused_iv);
	return bp_aicboot_encrypt(ctx, draft, BP_AICBOOT_LOADER, encryption, err) &&
	       (!draft->wrapped[BP_AICBOOT_PBP] || !cipher_covers_pbp(encryption.cipher) ||
		bp_aicboot_encrypt(ctx, draft, BP_AICBOOT_PBP, encryption, err));
}

static bool build_stage(struct bp_context *ctx, const struct bp_aicboot_options *options,
			struct aicboot_draft *draft, struct bp_output *output, struct bp_error *err)
{
	if (!draft->place || !(check_loader_size(draft, err) || bp_at(err, "%s", draft->place)))
		return false;
	if (!encrypt_stage(ctx, options, draft, err) ||
	    !bp_aicboot_write_stage(ctx, draft, options->signer, output, err))
		return false;
	return !draft->leads ||
	       bp_output_fill(output, 0,
			      header_get(&draft->header, FIELD_NEXT_STAGE) - bp_output_size(output), err);
}

static void report_protection(struct bp_context *ctx, const struct bp_aicboot_options *options)
{
	bool has_public_key = options->signature == BP_AICBOOT_RSA || options->signature == BP_AICBOOT_SM2;

	if (options->encryption.cipher != BP_AICBOOT_CLEAR && options->areas[BP_AICBOOT_LOADER].size > 0)
		bp_report(ctx, BP_NOTE, options->place, ID_AIC_ENCRYPTION_KEY,
			  "the chip must do the same, and the image does not say which it is",
			  "the loader is encrypted with %s",
			  options->encryption.derive ? "a key derived from the one given"
						     : "the key as given");
	if (has_public_key && options->areas[BP_AICBOOT_PUBKEY].size == 0)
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
	second.wrapped[BP_AICBOOT_PBP] = false;
	first.place = bp_printf(ctx, err, "%s: stage-1", options->place);
	second.place = bp_printf(ctx, err, "%s: stage-2", options->place);
	return build_stage(ctx, options, &first, output, err) &&
	       build_stage(ctx, options, &second, output, err);
}
