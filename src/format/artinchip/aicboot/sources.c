/* A boot image as an image_cfg.json with one `aicimage` entry for each stage, and back. */
#include <string.h>

#include "format/artinchip/aicboot/internal.h"
#include "text/json_writer.h"

#define CONFIG_NAME "image_cfg.json"

/** The file that holds each area of each stage; NULL for an absent one. */
struct files {
	const char *names[2][BP_AICBOOT_AREAS];
};

static const char *entry_name(const struct aicboot *boot, size_t stage)
{
	if (boot->stage_count == 1)
		return "boot.aic";
	return stage == 0 ? "stage-1.aic" : "stage-2.aic";
}

static void print_loader(struct bp_json_writer *json, const struct aicboot_header *header, const char *file)
{
	bp_json_begin_object(json, "loader");
	if (file)
		bp_json_add_string(json, "file", file);
	bp_json_add_address(json, "load address", header_get(header, FIELD_LOAD));
	bp_json_add_address(json, "entry point", header_get(header, FIELD_ENTRY));
	bp_json_end_object(json);
}

static void print_protection(struct bp_json_writer *json, const struct aicboot_header *header, const char *iv)
{
	uint32_t encryption = header_get(header, FIELD_ENCRYPTION),
		 signature = header_get(header, FIELD_SIGNATURE);
	enum bp_aicboot_digest digest = bp_aicboot_digest_of_size(header_get(header, FIELD_TRAILER_LENGTH));

	if (encryption != BP_AICBOOT_CLEAR) {
		bp_json_begin_object(json, "encryption");
		bp_json_add_string(json, "algo",
				   encryption < BP_AICBOOT_CIPHERS ? bp_aicboot_ciphers[encryption].name
								   : AICBOOT_OTHER_ALGORITHM);
		if (iv)
			bp_json_add_string(json, "iv", iv);
		bp_json_end_object(json);
	}
	if (signature != BP_AICBOOT_UNSIGNED) {
		bp_json_begin_object(json, "signature");
		bp_json_add_string(json, "algo",
				   signature < BP_AICBOOT_SIGNATURES ? bp_aicboot_signatures[signature].name
								     : AICBOOT_OTHER_ALGORITHM);
		bp_json_end_object(json);
	} else if (digest != BP_AICBOOT_MD5 && digest < BP_AICBOOT_DIGESTS) {
		bp_json_add_string(json, "checksum-algo", bp_aicboot_digests[digest].name);
	}
}

static void print_stage(struct bp_json_writer *json, const struct aicboot_stage *stage,
			const char *const *files)
{
	const struct aicboot_header *header = &stage->header;
	bool leads = header_leads(header);

	bp_json_add_address(json, "head_ver", header_get(header, FIELD_HEADER_VERSION));
	bp_json_add_number(json, "anti-rollback counter", header_get(header, FIELD_FIRMWARE_VERSION));
	if (files[BP_AICBOOT_LOADER] || leads)
		print_loader(json, header, files[BP_AICBOOT_LOADER]);
	bp_json_begin_object(json, "resource");
	for (enum bp_aicboot_area area = BP_AICBOOT_PBP; area <= BP_AICBOOT_PUBKEY; area++) {
		const struct aicboot_area_kind *kind = &bp_aicboot_area_kinds[area];

		if (files[area])
			bp_json_add_string(json, stage->wrapped[area] ? kind->wrapped_name : kind->name,
					   files[area]);
	}
	bp_json_end_object(json);
	print_protection(json, header, files[BP_AICBOOT_IV]);
	if (leads)
		bp_json_add_string(json, "with_ext", "true");
}

static bool print_config(const struct bp_image *image, const struct files *files, struct bp_blob *text,
			 struct bp_error *err)
{
	const struct aicboot *boot = image->state;
	struct bp_buffer out = { .ctx = image->ctx };
	struct bp_json_writer json = { .out = &out };

	bp_json_begin_object(&json, NULL);
	bp_json_add_string(&json, "profile",
			   bp_aicboot_profile_of(&boot->stages[0]) == BP_AIC_SPEC ? "spec" : "vendor");
	/* Only from this version on does a stage without a loader list its cipher. */
	if (header_is_encrypted(&boot->stages[0].header) &&
	    boot->stages[0].areas[BP_AICBOOT_LOADER].size == 0)
		bp_json_add_string(&json, "sdk", "1.3.3");
	bp_json_begin_object(&json, "pre-process");
	bp_json_begin_object(&json, "aicimage");
	for (size_t i = 0; i < boot->stage_count; i++) {
		bp_json_begin_object(&json, entry_name(boot, i));
		print_stage(&json, &boot->stages[i], files->names[i]);
		bp_json_end_object(&json);
	}
	bp_json_end_object(&json);
	if (boot->stage_count == 2) {
		bp_json_begin_object(&json, "concatenate");
		bp_json_begin_array(&json, "boot.aic");
		bp_json_add_string(&json, NULL, entry_name(boot, 0));
		bp_json_add_string(&json, NULL, entry_name(boot, 1));
		bp_json_end_array(&json);
		bp_json_end_object(&json);
	}
	bp_json_end_object(&json);
	bp_json_end_object(&json);
	*text = bp_buffer_blob(&out);
	return bp_buffer_ok(&out, err);
}

bool bp_aicboot_unpack(struct bp_image *image, struct bp_unpacker *unpacker, struct bp_error *err)
{
	struct files files = { 0 };
	struct bp_blob text;

	for (size_t i = 0; i < image->part_count; i++) {
		struct bp_part part = bp_image_part(image, i);
		struct aicboot_slot slot = bp_aicboot_slot(image->state, i);

		files.names[slot.stage][slot.area] = unpacker->payload(unpacker, &part, err);
		if (!files.names[slot.stage][slot.area])
			return false;
	}
	return print_config(image, &files, &text, err) &&
	       bp_directory_write(&unpacker->directory, CONFIG_NAME, text, err);
}

/** The file of an encrypted area holds either the stored cipher text, untouched, or new contents in clear. */
static bool apply_cipher(struct aicboot_edit *edit, size_t stage, enum bp_aicboot_area area,
			 struct bp_setting group, struct bp_aicboot_encryption encryption,
			 struct bp_error *err)
{
	struct aicboot_draft *draft = &edit->drafts[stage];
	const struct aicboot_stage *original = draft->original;
	bool same_data, same_iv;

	if (!bp_blob_equal(draft->areas[area], original->areas[area], &same_data, err) ||
	    !bp_blob_equal(draft->areas[BP_AICBOOT_IV], original->areas[BP_AICBOOT_IV], &same_iv, err))
		return false;
	if (same_data && area_is_encrypted(original, area)) {
		if (encryption.cipher == header_get(&original->header, FIELD_ENCRYPTION) && same_iv &&
		    encryption.key.size == 0)
			return true;
		bp_setting_invalid(group, err, "this cannot change while the %s's file holds cipher text",
				   bp_aicboot_area_kinds[area].name);
		return bp_remedy(err, "put it there in clear: `bootpack cat` with the cipher's key gives it");
	}
	if (area == BP_AICBOOT_PBP ? !draft->wrapped[area] || !cipher_covers_pbp(encryption.cipher)
				   : draft->areas[area].size == 0 || encryption.cipher == BP_AICBOOT_CLEAR)
		return true;
	if (encryption.cipher >= BP_AICBOOT_CIPHERS)
		return bp_setting_invalid(group, err, "bootpack does not know this image's cipher");
	return bp_aicboot_edit_encrypt(edit, stage, area, encryption, err);
}

static bool apply_encryption(struct aicboot_edit *edit, size_t stage, struct bp_setting group,
			     struct bp_aicboot_encryption encryption, struct bp_error *err)
{
	struct aicboot_draft *draft = &edit->drafts[stage];

	if (encryption.cipher != header_get(&draft->header, FIELD_ENCRYPTION))
		bp_aicboot_set_cipher(draft, encryption.cipher, header_is_encrypted(&draft->header));
	else if (encryption.cipher ==
		 BP_AICBOOT_CLEAR) /* an IV that is stored but unused is not in the config */
		draft->areas[BP_AICBOOT_IV] = draft->original->areas[BP_AICBOOT_IV];
	return apply_cipher(edit, stage, BP_AICBOOT_LOADER, group, encryption, err) &&
	       apply_cipher(edit, stage, BP_AICBOOT_PBP, group, encryption, err);
}

static void apply_trailer(struct aicboot_draft *draft, struct bp_setting entry,
			  const struct bp_aicboot_options *options)
{
	struct bp_setting group = bp_setting_get(entry, "signature");
	bool is_new = options->signature != header_get(&draft->header, FIELD_SIGNATURE) ||
		      bp_json_get(group.json, "privkey") || bp_json_get(group.json, "key-derive");

	header_set(&draft->header, FIELD_SIGNATURE, options->signature);
	draft->sign_anew = is_new && options->signature != BP_AICBOOT_UNSIGNED &&
			   options->signature < BP_AICBOOT_SIGNATURES;
	draft->hmac = options->hmac;
	if (bp_json_get(entry.json, "checksum-algo"))
		draft->digest_size = bp_aicboot_digests[options->digest].size;
}

static bool apply_entry(struct aicboot_edit *edit, size_t stage, struct bp_setting entry,
			struct bp_error *err)
{
	struct aicboot_draft *draft = &edit->drafts[stage];
	struct bp_aicboot_options options = {
		.signer = edit->signers[stage],
		.signature = header_get(&draft->header, FIELD_SIGNATURE),
		.encryption.cipher = header_get(&draft->header, FIELD_ENCRYPTION),
	};

	if (!bp_aicboot_read_entry(entry, BP_STEP_AICIMAGE, &options, err))
		return false;
	if (!entry.json || (options.form == BP_AICBOOT_FIRST_STAGE) != draft->leads) {
		bp_setting_invalid(entry, err, "repack keeps the image's stages as they are");
		return bp_remedy(err,
				 "for other stages, run `bootpack build aicfw --steps-only` on this file");
	}
	header_set(&draft->header, FIELD_HEADER_VERSION, options.header_version);
	header_set(&draft->header, FIELD_FIRMWARE_VERSION, options.firmware_version);
	if (bp_setting_changed(bp_setting_get(entry, "loader"))) {
		header_set(&draft->header, FIELD_LOAD, options.addresses.load);
		header_set(&draft->header, FIELD_ENTRY, options.addresses.entry);
	}
	apply_trailer(draft, entry, &options);
	edit->signers[stage] = options.signer;
	memcpy(draft->areas, options.areas, sizeof(draft->areas));
	/* A reader tells a wrapped area by its header, and so do sources that name it "pbp" or "private". */
	for (enum bp_aicboot_area area = 0; area < BP_AICBOOT_AREAS; area++)
		if (!bp_aicboot_is_wrapped(area, draft->areas[area], &draft->wrapped[area], err))
			return false;
	return apply_encryption(edit, stage, bp_setting_get(entry, "encryption"), options.encryption, err);
}

bool bp_aicboot_repack(struct bp_image *image, const char *directory, struct bp_signer *signer,
		       struct bp_output *output, struct bp_error *err)
{
	struct files unnamed = { 0 };
	struct aicboot_edit edit;
	struct bp_blob original;
	struct bp_setting root;

	for (size_t i = 0; i < image->part_count; i++) {
		struct aicboot_slot slot = bp_aicboot_slot(image->state, i);

		unnamed.names[slot.stage][slot.area] = "";
	}
	if (!bp_aicboot_edit_start(image, signer, &edit, err) ||
	    !print_config(image, &unnamed, &original, err) ||
	    !bp_settings_read_edited(image->ctx, directory, CONFIG_NAME, original, &root, err))
		return false;

	struct bp_setting entries = bp_setting_get(bp_setting_get(root, "pre-process"), "aicimage");

	for (size_t i = 0; i < edit.boot->stage_count; i++)
		if (!apply_entry(&edit, i, bp_setting_get(entries, entry_name(edit.boot, i)), err))
			return false;
	return bp_aicboot_edit_write(&edit, output, err);
}
