/* The steps, and the small ones among them. */
#include "artinchip/job.h"
#include "format/artinchip/aicprivate/aicprivate.h"
#include "format/env/env.h"

static bool make_env(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
		     struct bp_error *err)
{
	static const char *const keys[] = { "file", "size", "redundant", NULL };
	struct bp_env_options options = { .form = bp_env_usual_form(0, false) };
	struct bp_buffer lines = { .ctx = job->ctx };
	struct bp_text text;

	if (!bp_setting_object(entry, keys, err) ||
	    !bp_setting_size(bp_setting_get(entry, "size"), &options.form.size, err) ||
	    !bp_setting_flag(bp_setting_get(entry, "redundant"), &options.form.redundant, err))
		return false;
	if (options.form.size > BP_ENV_MAX_SIZE)
		return bp_setting_invalid(bp_setting_get(entry, "size"), err,
					  "the limit for an environment is 16 MiB");
	options.place = bp_setting_path(bp_setting_get(entry, "file"), &job->settings.directories, err);
	if (!options.place || !bp_text_read(job->ctx, options.place, &text, err))
		return false;
	options.added_lines = bp_pack_print_table(&lines, &job->table);
	bp_buffer_add(&lines, text.bytes, text.size);
	options.text = bp_buffer_blob(&lines);
	return bp_buffer_ok(&lines, err) && bp_env_build(job->ctx, &options, output, err);
}

static bool read_sources(struct pack_job *job, struct bp_setting entry, struct bp_setting_list *sources,
			 struct bp_error *err)
{
	struct bp_setting list = bp_setting_get(entry, "cfg");

	if (!bp_setting_items(list, sources, err) || (sources->count == 0 && !bp_setting_text(list, err)))
		return false;
	bp_list_each(source, sources) {
		const char *path = bp_setting_path(*source, &job->settings.directories, err);

		if (!path || !bp_settings_read(&job->settings, path, source, err))
			return false;
	}
	return true;
}

/** The key data may come from the `spienctool` step. */
static bool private_inputs(struct pack_job *job, struct bp_setting entry, struct bp_strings *names,
			   struct bp_error *err)
{
	size_t first = bp_finding_count(job->ctx);
	struct bp_setting_list sources;

	if (!read_sources(job, entry, &sources, err))
		return false;
	bp_report_truncate(job->ctx, first); /* the step reads them again */
	bp_list_each(source, &sources) {
		const char *name =
			bp_json_string(bp_json_get(bp_json_get(source->json, "security"), "keydata"), "file");

		if (name && !bp_list_add(job->ctx, names, name, err))
			return false;
	}
	return true;
}

static bool make_private(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
			 struct bp_error *err)
{
	static const char *const keys[] = { "cfg", NULL };
	struct bp_setting_list sources;

	return bp_setting_object(entry, keys, err) && read_sources(job, entry, &sources, err) &&
	       bp_aicprivate_build(job->ctx, &sources, output, err);
}

/** Where the config names no IV, one is made, and saved beside the boot image. */
static bool supply_iv(struct pack_job *job, struct bp_setting entry, struct bp_aicboot_options *options,
		      struct bp_error *err)
{
	if (options->encryption.cipher == BP_AICBOOT_CLEAR ||
	    bp_json_get(bp_json_get(entry.json, "encryption"), "iv"))
		return true;
	return bp_aicboot_derive_iv(job->ctx, options, err) &&
	       bp_pack_save_beside(job, bp_pack_with_ending(job, entry.key, ".iv.bin", err), entry,
				   options->areas[BP_AICBOOT_IV], err);
}

/** A loader under the wrong key verifies and does not boot, so that is not guessed. */
static bool require_known_key(const struct pack_job *job, struct bp_setting entry,
			      const struct bp_aicboot_options *options, struct bp_error *err)
{
	if (job->boot_key != BOOT_KEY_UNKNOWN || !options->encryption.derive ||
	    options->encryption.cipher == BP_AICBOOT_CLEAR || bp_json_get(entry.json, "ssk_derived_key"))
		return true;
	bp_setting_invalid(entry, err,
			   "Luban-Lite 1.0.6 derives the AES key, and earlier versions of 1.0 do not");
	return bp_remedy(err, "give the SDK's whole version, such as 1.0.5, or set \"ssk_derived_key\"");
}

static bool make_boot_image(struct pack_job *job, struct bp_setting entry, enum bp_aicboot_step step,
			    struct bp_output *output, struct bp_error *err)
{
	struct bp_signing signing = { .passphrase = job->options->passphrase };
	struct bp_aicboot_options options = {
		.profile = job->profile,
		.encryption.derive = step == BP_STEP_AICBOOT && job->profile == BP_AIC_VENDOR &&
				     job->boot_key != BOOT_KEY_AS_GIVEN,
		.lists_unused_iv = step == BP_STEP_AICIMAGE && job->sdk == SDK_LITE_1_3,
	};

	options.signer = bp_signer_new(job->ctx, &signing, err);
	return options.signer && bp_aicboot_read_entry(entry, step, &options, err) &&
	       require_known_key(job, entry, &options, err) && supply_iv(job, entry, &options, err) &&
	       bp_aicboot_build(job->ctx, &options, output, err);
}

static bool make_aicboot(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
			 struct bp_error *err)
{
	return make_boot_image(job, entry, BP_STEP_AICBOOT, output, err);
}

static bool make_aicimage(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
			  struct bp_error *err)
{
	return make_boot_image(job, entry, BP_STEP_AICIMAGE, output, err);
}

static bool concatenate(struct pack_job *job, struct bp_setting entry, struct bp_blob *whole,
			struct bp_error *err)
{
	static const char *const keys[] = { "files", "max_size", NULL };
	bool is_object = json_object_is_type(entry.json, json_type_object);
	struct bp_setting list = is_object ? bp_setting_get(entry, "files") : entry;
	BP_LIST(struct bp_blob) pieces = { 0 };
	struct bp_setting_list files;
	struct bp_blob piece;

	if (is_object &&
	    (!bp_setting_object(entry, keys, err) || (!list.json && !bp_setting_text(list, err))))
		return false;
	if (!bp_setting_items(list, &files, err))
		return false;
	bp_list_each(file, &files)
		if (!bp_setting_open(*file, &job->settings.directories, &piece, err) ||
		    !bp_list_add(job->ctx, &pieces, piece, err))
			return false;
	if (!bp_blob_join(job->ctx, pieces.items, pieces.count, whole, err))
		return false;
	if (whole->size > UINT32_MAX)
		return bp_setting_invalid(entry, err,
					  "the result has 4 GiB or more, which no image can hold");
	return true;
}

const struct pack_step bp_pack_steps[] = {
	{ .name = "hash_table",
	  .run = bp_pack_hash_table }, /* first, since it changes a DTB that a FIT may hold */
	{ .name = "spienctool", .run = bp_pack_spienctool },
	{ .name = "aicprivate", .run = make_private, .hidden_inputs = private_inputs },
	{ .name = "itb", .run = bp_pack_itb, .hidden_inputs = bp_pack_itb_inputs },
	{ .name = "elf2itb", .run = bp_pack_elf2itb },
	{ .name = "uboot_env", .run = make_env },
	{ .name = "aicboot", .run = make_aicboot, .takes_max_size = true },
	{ .name = "aicimage", .run = make_aicimage, .takes_max_size = true },
	{ .name = "concatenate", .gather = concatenate, .takes_max_size = true },
	{ .name = "spienc", .run = bp_pack_spienc },
	{ .name = "data_crypt", .run = bp_pack_data_crypt },
	{ .name = "extension", .run = bp_pack_extension },
	{ .name = NULL },
};
