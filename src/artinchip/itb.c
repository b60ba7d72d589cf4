/* The `itb` step: a FIT from its source, signed if the entry names keys. */
#include <string.h>

#include "artinchip/findings.h"
#include "artinchip/job.h"
#include "base/consulted.h"
#include "devicetree/source.h"
#include "format/fit/fit.h"
#include "io/file.h"
#include "io/path.h"

#define SDK_ALIGNMENT 2048
#define MAX_SCANNED_SOURCES 64

/** Adds the string that follows each use of a directive. The text is searched, not parsed. */
static bool find_arguments(struct bp_context *ctx, const char *text, const char *directive,
			   struct bp_strings *names, struct bp_error *err)
{
	for (const char *at = text; (at = strstr(at, directive));) {
		at += strlen(directive);
		at += strspn(at, " \t\n(");
		if (*at != '"')
			continue;

		size_t length = strcspn(++at, "\"\n");
		const char *name = bp_copy(ctx, at, length, err);

		if (!name || !bp_list_add(ctx, names, name, err))
			return false;
		at += length;
	}
	return true;
}

/** Adds those of a source's includes that exist: the parser will speak of the others. */
static bool add_includes(struct pack_job *job, const struct bp_text *text, struct bp_strings *sources,
			 struct bp_error *err)
{
	struct bp_strings names = { 0 };
	const char *directory = bp_path_directory(job->ctx, text->name, err);

	if (!directory || !find_arguments(job->ctx, text->bytes, "/include/", &names, err))
		return false;
	bp_list_each(name, &names) {
		const char *path = bp_path_join(job->ctx, directory, *name, err);

		if (path && !bp_file_exists(job->ctx, path))
			path = bp_file_find(job->ctx, *name, &job->settings.directories, err);
		if (path && sources->count < MAX_SCANNED_SOURCES && !bp_strings_have(sources, path) &&
		    !bp_list_add(job->ctx, sources, path, err))
			return false;
	}
	return true;
}

/* Parsing opens the payloads, so which of them are still to be made has to be known before. */
bool bp_pack_itb_inputs(struct pack_job *job, struct bp_setting entry, struct bp_strings *names,
			struct bp_error *err)
{
	const char *path = bp_setting_path(bp_setting_get(entry, "its"), &job->settings.directories, err);
	struct bp_strings sources = { 0 };
	struct bp_text text;

	if (!path || !bp_list_add(job->ctx, &sources, path, err))
		return false;
	for (size_t i = 0; i < sources.count; i++)
		if (!bp_text_read(job->ctx, sources.items[i], &text, err) ||
		    !find_arguments(job->ctx, text.bytes, "/incbin/", names, err) ||
		    !add_includes(job, &text, &sources, err))
			return false;
	return true;
}

static const char *find_key_directory(struct pack_job *job, struct bp_setting setting, struct bp_error *err)
{
	const char *name = bp_setting_key_source(setting, err);

	if (!name || bp_is_token_uri(name))
		return name;
	bp_list_each(directory, &job->settings.key_directories) {
		const char *path = bp_path_join(job->ctx, *directory, name, err);

		if (!path || bp_is_directory(path))
			return path;
	}
	bp_system(err, "there is no directory \"%s\"", name);
	bp_at(err, "%s", setting.place);
	bp_remedy(err, "put it in the key directory or the data directory");
	return NULL;
}

bool bp_pack_export_keys(struct pack_job *job, struct bp_setting dtb, struct bp_signing *signing,
			 struct bp_error *err)
{
	const char *path = bp_setting_path(dtb, &job->settings.directories, err);
	struct bp_blob before;

	/* Each build rewrites it, so its time must not become the FIT's. */
	if (!path || !bp_file_open_untracked(job->ctx, path, &before, err))
		return false;
	signing->required = true;
	signing->export_to = bp_pack_output_path(job, job->out_dir, bp_setting_text(dtb, err), dtb, err);
	return signing->export_to && bp_file_substitute(job->ctx, signing->export_to, before, err);
}

bool bp_pack_publish_dtb(struct pack_job *job, struct bp_setting dtb, const char *path,
			 struct bp_blob *contents, struct bp_error *err)
{
	return path && bp_file_open_untracked(job->ctx, path, contents, err) &&
	       bp_pack_publish(job, bp_json_as_text(dtb.json), *contents, err);
}

static bool prepare_signing(struct pack_job *job, struct bp_setting entry, struct bp_signing *signing,
			    struct bp_error *err)
{
	struct bp_setting keys = bp_setting_get(entry, "keydir"), dtb = bp_setting_get(entry, "dtb");

	if (!keys.json && !dtb.json)
		return true;
	/* Luban-Lite's boot loader has no control DTB. */
	if (!keys.json || (!dtb.json && job->sdk != SDK_LITE_1_3)) {
		bp_setting_invalid(entry, err, "signing needs both \"keydir\" and \"dtb\"");
		return bp_remedy(err, "add \"%s\"", keys.json ? "dtb" : "keydir");
	}
	if (pack_is_in_pass(job, BP_PACK_UNSIGNED)) {
		bp_report(job->ctx, BP_WARNING, entry.place, ID_AIC_NOT_SIGNED,
			  "add -s, now or later with -i IMAGE", "the FIT is not signed without -s");
		return true;
	}
	signing->key_dir = find_key_directory(job, keys, err);
	return signing->key_dir && (!dtb.json || bp_pack_export_keys(job, dtb, signing, err));
}

/** `bin.dst` is a program, `bin.src`, followed by the control DTB that now holds the key. */
static bool append_dtb(struct pack_job *job, struct bp_setting bin, struct bp_blob dtb, struct bp_error *err)
{
	static const char *const keys[] = { "src", "dst", NULL };
	struct bp_setting target = bp_setting_get(bin, "dst");
	struct bp_blob program;

	if (!bp_setting_object(bin, keys, err) ||
	    !bp_setting_open(bp_setting_get(bin, "src"), &job->settings.directories, &program, err))
		return false;

	const char *name = bp_setting_text(target, err);
	struct bp_output *output = name ? bp_pack_output(job, job->out_dir, name, target, NULL, err) : NULL;

	return output && bp_output_copy(output, program, err) && bp_output_copy(output, dtb, err) &&
	       bp_pack_publish(job, name, bp_output_blob(output), err);
}

static bool use_dtb(struct pack_job *job, struct bp_setting entry, const char *path, struct bp_error *err)
{
	struct bp_setting bin = bp_setting_get(entry, "bin"), dtb = bp_setting_get(entry, "dtb");
	struct bp_blob contents;

	if (!dtb.json)
		return !bin.json ||
		       bp_setting_invalid(bin, err, "\"bin\" needs \"keydir\" and \"dtb\" beside it");
	return bp_pack_publish_dtb(job, dtb,
				   path ? path : bp_setting_path(dtb, &job->settings.directories, err),
				   &contents, err) &&
	       (!bin.json || append_dtb(job, bin, contents, err));
}

static struct bp_fit_layout layout_for(const struct pack_job *job)
{
	const char *platform = bp_json_string(job->info.json, "platform");
	bool external = job->options->fit_data == BP_PACK_FIT_EXTERNAL;

	bp_consult(job->ctx, BP_OPTION_FIT_DATA);
	/* The d211 is the chip of the Linux SDK, whose tool embeds. */
	if (job->options->fit_data == BP_PACK_FIT_AS_THE_SDK)
		external = job->profile == BP_AIC_VENDOR && job->sdk != SDK_LINUX &&
			   !(platform && strcmp(platform, "d211") == 0);
	return (struct bp_fit_layout){ .external = external,
				       .both_places = external && job->sdk == SDK_LITE_1_3,
				       .align = external ? SDK_ALIGNMENT : 0 };
}

/** The boot loader of Luban-Lite 1.3 takes the IV from the FIT alone, so each cipher node asks for it there.
 */
static bool ask_for_ivs(struct bp_dt *source, struct bp_error *err)
{
	bp_dt_each_child(image, bp_dt_find_child(source->root, "images")) {
		struct bp_dt_node *cipher = bp_dt_find_child(image, "cipher");

		if (bp_dt_find_property(cipher, "key-name-hint") && !bp_dt_find_property(cipher, "iv") &&
		    !bp_dt_append_property(source, cipher, "iv", (struct bp_blob){ 0 }, err))
			return false;
	}
	return true;
}

bool bp_pack_fit(struct pack_job *job, const char *path, const struct bp_signing *signing,
		 struct bp_output *output, struct bp_error *err)
{
	struct bp_fit_options options = { .layout = layout_for(job), .place = path };
	struct bp_dt *source = bp_dt_parse(job->ctx, path, &job->settings.directories, err);

	if (!source || (job->sdk == SDK_LITE_1_3 && !ask_for_ivs(source, err)))
		return false;
	options.signer = bp_signer_new(job->ctx, signing, err);
	return options.signer && bp_fit_build(job->ctx, source, &options, output, err);
}

bool bp_pack_itb(struct pack_job *job, struct bp_setting entry, struct bp_output *output,
		 struct bp_error *err)
{
	static const char *const keys[] = { "its", "keydir", "dtb", "bin", NULL };
	struct bp_signing signing = { .passphrase = job->options->passphrase };
	const char *path = bp_setting_path(bp_setting_get(entry, "its"), &job->settings.directories, err);

	return path && bp_setting_object(entry, keys, err) && prepare_signing(job, entry, &signing, err) &&
	       bp_pack_fit(job, path, &signing, output, err) && use_dtb(job, entry, signing.export_to, err);
}
