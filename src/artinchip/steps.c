/* The steps, and the small ones among them. */
#include "artinchip/job.h"
#include "format/env/env.h"

static bool make_env(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
		     struct bp_error *err)
{
	static const char *const keys[] = { "file", "size", "redundant", NULL };
	struct bp_setting device = bp_setting_get(bp_setting_get(job->info, "media"), "device_id");
	struct bp_env_options options = { .form = bp_env_usual_form(0, false) };
	struct bp_buffer lines = { .ctx = job->ctx };
	uint32_t device_id = 0;
	struct bp_text text;

	if (!bp_setting_object(entry, keys, err) ||
	    !bp_setting_size(bp_setting_get(entry, "size"), &options.form.size, err) ||
	    !bp_setting_flag(bp_setting_get(entry, "redundant"), &options.form.redundant, err) ||
	    (device.json && !bp_setting_number(device, &device_id, err)))
		return false;
	if (options.form.size > BP_ENV_MAX_SIZE)
		return bp_setting_invalid(bp_setting_get(entry, "size"), err,
					  "the limit for an environment is 16 MiB");
	options.place = bp_setting_path(bp_setting_get(entry, "file"), &job->settings.directories, err);
	if (!options.place || !bp_text_read(job->ctx, options.place, &text, err))
		return false;
	options.added_lines = bp_pack_print_table(&lines, &job->table, device_id);
	bp_buffer_add(&lines, text.bytes, text.size);
	options.text = bp_buffer_blob(&lines);
	return bp_buffer_ok(&lines, err) && bp_env_build(job->ctx, &options, output, err);
}

static bool make_boot_image(struct pack_job *job, struct bp_setting entry, enum bp_aicboot_step step,
			    struct bp_output *output, struct bp_error *err)
{
	struct bp_signing signing = { .passphrase = job->options->passphrase };
	struct bp_aicboot_options options = { .profile = job->profile };

	options.signer = bp_signer_new(job->ctx, &signing, err);
	return options.signer && bp_aicboot_read_entry(entry, step, &options, err) &&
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
	BP_LIST(struct bp_blob) pieces = { 0 };
	struct bp_setting_list files;
	struct bp_blob piece;

	if (json_object_is_type(entry.json, json_type_object)) {
		bp_setting_invalid(entry, err, "a \"concatenate\" entry that is an object is not supported");
		return bp_remedy(err, "write just the list of files");
	}
	if (!bp_setting_items(entry, &files, err))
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
	{ .name = "itb", .run = bp_pack_itb, .hidden_inputs = bp_pack_itb_inputs },
	{ .name = "uboot_env", .run = make_env },
	{ .name = "aicboot", .run = make_aicboot },
	{ .name = "aicimage", .run = make_aicimage },
	{ .name = "concatenate", .gather = concatenate },
	/* These need the vendor's closed programs, or have no output to compare with. */
	{ .name = "spienc" },
	{ .name = "spienctool" },
	{ .name = "hash_table" },
	{ .name = "extension" },
	{ .name = "aicprivate" },
	{ .name = "elf2itb" },
	{ .name = "data_crypt" },
	{ .name = NULL },
};
