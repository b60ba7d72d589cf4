/* Reading a config's outline, choosing its profile, and running it. */
#include <string.h>

#include "artinchip/job.h"
#include "base/bytes.h"
#include "io/path.h"

#define MEDIA_TYPES "spi-nor", "spi-nand", "mmc"

static const char *const media_types[] = { MEDIA_TYPES, NULL };

static bool add_directory(struct pack_job *job, const char *directory, bool keys_only, struct bp_error *err)
{
	struct bp_strings *directories = &job->settings.directories,
			  *key_directories = &job->settings.key_directories;

	return directory &&
	       (keys_only || bp_strings_have(directories, directory) ||
		bp_list_add(job->ctx, directories, directory, err)) &&
	       (bp_strings_have(key_directories, directory) ||
		bp_list_add(job->ctx, key_directories, directory, err));
}

static bool prepare_settings(struct pack_job *job, struct bp_error *err)
{
	const struct bp_pack_options *options = job->options;

	job->settings.ctx = job->ctx;
	if (options->kconfig) {
		job->settings.symbols = &job->symbols;
		if (!bp_pack_read_symbols(job, err))
			return false;
	}
	return (!options->key_dir || add_directory(job, options->key_dir, true, err)) &&
	       add_directory(job, job->data_dir, false, err) && add_directory(job, ".", false, err) &&
	       (options->data_dir ||
		add_directory(job, bp_path_directory(job->ctx, options->config, err), false, err));
}

static bool find_sections(struct pack_job *job, struct bp_error *err)
{
	struct bp_setting older = bp_setting_get(job->root, "temporary");
	struct bp_setting newer = bp_setting_get(job->root, "pre-process");

	job->info = bp_setting_get(bp_setting_get(job->root, "image"), "info");
	job->steps = older.json ? older : newer;
	if (!older.json || !newer.json)
		return true;
	bp_setting_invalid(newer, err, "the config has both \"temporary\" and \"pre-process\"");
	return bp_remedy(err, "they mean the same: put all steps under one");
}

static bool check_outline(struct pack_job *job, struct bp_error *err)
{
	static const char *const image_keys[] = { "info", "updater", "target", "extension", NULL };
	static const char *const info_keys[] = { "platform",	  "product", "version",
						 "anti-rollback", "media",   NULL };
	static const char *const media_keys[] = { "type",    "device_id",	   "name",   "controller",
						  "nand_id", "array_organization", "planes", NULL };

	return bp_setting_object(bp_setting_get(job->root, "image"), image_keys, err) &&
	       bp_setting_object(job->info, info_keys, err) &&
	       bp_setting_object(bp_setting_get(job->info, "media"), media_keys, err);
}

static bool read_devices(struct pack_job *job, struct bp_error *err)
{
	struct json_object *media = bp_json_get(job->info.json, "media");
	const char *root_keys[9 + BP_AICFW_MAX_DEVICES] = { "image",   "temporary", "pre-process",
							    "profile", "sdk",	    MEDIA_TYPES };
	const char **table_names = root_keys + BP_COUNT(root_keys) - 1 - BP_AICFW_MAX_DEVICES;

	if ((bp_json_get(media, "type") || bp_json_get(media, "name") || !job->options->steps_only) &&
	    !bp_aicfw_read_devices(job->root, &job->devices, err))
		return false;
	for (size_t i = 0; i < job->devices.count; i++) {
		const struct bp_aicfw_device *device = &job->devices.items[i];

		table_names[i] = device->name;
		if (!bp_is_one_of(device->type, media_types)) {
			bp_setting_invalid(device->source, err, "\"%s\" is not a media type", device->type);
			return bp_remedy(err, "use \"spi-nor\", \"spi-nand\" or \"mmc\"; a table of another "
					      "name gives one as its \"type\"");
		}
	}
	return bp_setting_object(job->root, root_keys, err);
}

/** A table under another medium's name would otherwise select the other profile, unnoticed. */
static bool check_no_other_table(const struct pack_job *job, struct bp_error *err)
{
	for (size_t i = 0; job->devices.count > 0 && media_types[i]; i++) {
		struct bp_setting other = bp_setting_get(job->root, media_types[i]);

		if (other.json) {
			bp_setting_invalid(other, err,
					   "this partition table is not for the image's media type, \"%s\"",
					   job->devices.items[0].name);
			return bp_remedy(err, "rename it, or change image/info/media/type");
		}
	}
	return true;
}

static bool read_profile(struct pack_job *job, struct bp_error *err)
{
	struct bp_setting profile = bp_setting_get(job->root, "profile");
	struct bp_setting table = job->devices.count > 0
					  ? bp_setting_get(job->root, job->devices.items[0].name)
					  : (struct bp_setting){ 0 };
	const char *name = table.json ? "vendor" : "spec";

	if (profile.json)
		name = bp_setting_text(profile, err);
	if (!name || (!table.json && !check_no_other_table(job, err)))
		return false;
	if (strcmp(name, "spec") == 0) {
		job->profile = BP_AIC_SPEC;
		return true;
	}
	if (strcmp(name, "vendor") != 0)
		return bp_setting_invalid(profile, err, "\"%s\" is neither \"vendor\" nor \"spec\"", name);
	job->profile = BP_AIC_VENDOR;
	return !table.json ||
	       bp_pack_read_table(job->root, &job->devices, job->options->burner, &job->table, err);
}

bool bp_pack(struct bp_context *ctx, const struct bp_pack_options *options, struct bp_pack_images *images,
	     struct bp_error *err)
{
	struct pack_job job = { .ctx = ctx, .options = options, .images = images };

	job.data_dir = options->data_dir ? options->data_dir : ".";
	job.out_dir = options->out_dir ? options->out_dir : job.data_dir;

	bool ok = prepare_settings(&job, err) &&
		  bp_settings_read(&job.settings, options->config, &job.root, err) &&
		  find_sections(&job, err) && check_outline(&job, err) && read_devices(&job, err) &&
		  read_profile(&job, err) && bp_pack_choose_sdk(&job, err) && bp_pack_run_steps(&job, err) &&
		  (options->steps_only || bp_pack_images(&job, err));

	if (ok)
		bp_pack_report_sdk(&job);
	else if (job.root.json)
		bp_pack_report_missing(&job, err);
	/* Signing a FIT exports its key into a device tree, which is an output of its own. */
	if (options->dry_run)
		bp_outputs_discard(ctx);
	return ok;
}
