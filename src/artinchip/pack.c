/* Reading a config's outline, choosing its profile, and running it. */
#include <string.h>

#include "artinchip/job.h"
#include "base/bytes.h"
#include "io/path.h"
#include "text/kconfig.h"

#define MEDIA_TYPES "spi-nor", "spi-nand", "mmc"

static const char *const media_types[] = { MEDIA_TYPES };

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
		if (!bp_kconfig_read(job->ctx, options->kconfig, &job->symbols, err))
			return false;
	}
	return (!options->key_dir || add_directory(job, options->key_dir, true, err)) &&
	       add_directory(job, job->data_dir, false, err) && add_directory(job, ".", false, err) &&
	       (options->data_dir ||
		add_directory(job, bp_path_directory(job->ctx, options->config, err), false, err));
}

static bool refuse_newer_feature(struct bp_setting setting, const char *feature, struct bp_error *err)
{
	bp_setting_invalid(setting, err, "%s is not supported", feature);
	return bp_remedy(err, "build this image with the SDK's own mk_image.py");
}

static bool check_outline(struct pack_job *job, struct bp_error *err)
{
	static const char *const root_keys[] = { "image",   "temporary", "pre-process",
						 "profile", MEDIA_TYPES, NULL };
	static const char *const image_keys[] = { "info", "updater", "target", NULL };
	static const char *const info_keys[] = { "platform",	  "product", "version",
						 "anti-rollback", "media",   NULL };
	static const char *const media_keys[] = { "type", "device_id", "nand_id", "array_organization",
						  NULL };
	struct bp_setting image = bp_setting_get(job->root, "image"),
			  extension = bp_setting_get(image, "extension");

	job->info = bp_setting_get(image, "info");
	if (extension.json)
		return refuse_newer_feature(extension, "an extension area", err);
	return bp_setting_object(job->root, root_keys, err) && bp_setting_object(image, image_keys, err) &&
	       bp_setting_object(job->info, info_keys, err) &&
	       bp_setting_object(bp_setting_get(job->info, "media"), media_keys, err);
}

static bool read_media_type(struct pack_job *job, struct bp_error *err)
{
	struct bp_setting type = bp_setting_get(bp_setting_get(job->info, "media"), "type");

	if (!type.json && job->options->steps_only)
		return true;
	if (json_object_is_type(type.json, json_type_array))
		return refuse_newer_feature(type, "a config for several storage devices", err);
	job->media = bp_setting_text(type, err);
	if (!job->media)
		return false;
	for (size_t i = 0; i < BP_COUNT(media_types); i++)
		if (strcmp(job->media, media_types[i]) == 0)
			return true;
	bp_setting_invalid(type, err, "\"%s\" is not a media type", job->media);
	return bp_remedy(err, "use \"spi-nor\", \"spi-nand\" or \"mmc\"");
}

/** A table under another medium's name would otherwise select the other profile, unnoticed. */
static bool check_no_other_table(const struct pack_job *job, struct bp_error *err)
{
	for (size_t i = 0; job->media && i < BP_COUNT(media_types); i++) {
		struct bp_setting other = bp_setting_get(job->root, media_types[i]);

		if (other.json) {
			bp_setting_invalid(other, err,
					   "this partition table is not for the image's media type, \"%s\"",
					   job->media);
			return bp_remedy(err, "rename it, or change image/info/media/type");
		}
	}
	return true;
}

static bool read_profile(struct pack_job *job, struct bp_error *err)
{
	struct bp_setting profile = bp_setting_get(job->root, "profile");
	struct bp_setting table =
		job->media ? bp_setting_get(job->root, job->media) : (struct bp_setting){ 0 };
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
	return !table.json || bp_pack_read_table(table, job->options->burner, &job->table, err);
}

bool bp_pack(struct bp_context *ctx, const struct bp_pack_options *options, struct bp_pack_images *images,
	     struct bp_error *err)
{
	struct pack_job job = { .ctx = ctx, .options = options, .images = images };

	job.data_dir = options->data_dir ? options->data_dir : ".";
	job.out_dir = options->out_dir ? options->out_dir : job.data_dir;

	bool ok = prepare_settings(&job, err) &&
		  bp_settings_read(&job.settings, options->config, &job.root, err) &&
		  check_outline(&job, err) && read_media_type(&job, err) && read_profile(&job, err) &&
		  bp_pack_run_steps(&job, err) && (options->steps_only || bp_pack_images(&job, err));

	if (!ok && job.root.json)
		bp_pack_report_missing(&job, err);
	/* Signing a FIT exports its key into a device tree, which is an output of its own. */
	if (options->dry_run)
		bp_outputs_discard(ctx);
	return ok;
}
