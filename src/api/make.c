/* The public builders. Each runs as a job of its own, so that one build cannot affect the next. */
#include <bootpack/make.h>

#include <string.h>

#include "api/call.h"
#include "artinchip/pack.h"
#include "base/job.h"
#include "builders/aicboot.h"
#include "builders/fit.h"
#include "builders/uimage.h"
#include "check/check.h"
#include "format/env/env.h"
#include "format/initramfs/initramfs.h"

typedef bool builder(struct bp_context *job, const void *arguments, struct bp_output *output,
		     struct bp_error *err);

static bool commit(struct bp_context *job, struct bp_error *err)
{
	return bp_api_no_errors(job, 0, err) && bp_outputs_commit(job, err);
}

static bool make(struct bp_context *ctx, builder *build, const void *arguments, const char *path,
		 struct bp_error *err)
{
	struct bp_context *job = bp_job_new(ctx, err);

	if (!job)
		return false;

	struct bp_output *output = bp_output_open(job, path, err);
	bool ok = output && build(job, arguments, output, err) && bp_check_built(job, output, err) &&
		  commit(job, err);

	bp_job_end(ctx, job);
	return ok;
}

static bool require(bool is_set, const char *member, struct bp_error *err)
{
	return is_set || bp_usage(err, "the params lack `%s`", member);
}

struct fit_arguments {
	const char *source;
	const char *const *include_dirs;
	const struct bp_kernel_params *contents;
	const struct bp_fit_params *params;
};

static bool take_fit_params(struct bp_context *job, const struct bp_fit_params *given,
			    struct bp_fit_options *options, struct bp_error *err)
{
	struct bp_fit_params params;

	if (!bp_api_take_params(&params, sizeof(params), given, err))
		return false;

	struct bp_signing signing = {
		.key_dir = params.key_dir,
		.passphrase = bp_api_passphrase(params.passphrase),
		.algorithm = params.algorithm,
		.export_to = params.export_key,
		.required = params.required,
	};

	if (!bp_api_take_list(job, params.keys, &signing.keys, err) ||
	    !require(params.export_key || !params.required, "export_key", err) ||
	    !require(params.key_dir || signing.keys.count || !params.export_key, "keys", err))
		return false;
	*options = (struct bp_fit_options){
		.layout = { .external = params.external || params.align || params.position,
			    .align = params.align,
			    .position = params.position },
		.signer = bp_signer_new(job, &signing, err),
	};
	return options->signer != NULL;
}

static bool build_fit(struct bp_context *job, const void *arguments, struct bp_output *output,
		      struct bp_error *err)
{
	const struct fit_arguments *fit = arguments;
	struct bp_fit_source source = { .path = fit->source };
	struct bp_fit_options options;

	return take_fit_params(job, fit->params, &options, err) &&
	       bp_api_take_list(job, fit->include_dirs, &source.search, err) &&
	       bp_build_fit_source(job, &source, &options, output, err);
}

bool bp_make_fit(struct bp_context *ctx, const char *source, const char *const *include_dirs,
		 const struct bp_fit_params *params, const char *output, struct bp_error *err)
{
	const struct fit_arguments fit = { .source = source, .include_dirs = include_dirs, .params = params };

	return make(ctx, build_fit, &fit, output, err);
}

static bool build_kernel_fit(struct bp_context *job, const void *arguments, struct bp_output *output,
			     struct bp_error *err)
{
	const struct fit_arguments *fit = arguments;
	struct bp_kernel_params params;
	struct bp_fit_options options;

	if (!bp_api_take_params(&params, sizeof(params), fit->contents, err) ||
	    !require(params.kernel, "kernel", err))
		return false;

	struct bp_fit_recipe recipe = {
		.kernel = params.kernel,
		.initramfs = params.initramfs,
		.compress = params.compress,
		.arch = params.arch,
		.description = params.description,
		.load = { params.has_load, params.load },
		.entry = { params.has_entry, params.entry },
	};

	return take_fit_params(job, fit->params, &options, err) &&
	       bp_api_take_list(job, params.dtbs, &recipe.dtbs, err) &&
	       bp_build_fit_recipe(job, &recipe, &options, output, err);
}

bool bp_make_kernel_fit(struct bp_context *ctx, const struct bp_kernel_params *contents,
			const struct bp_fit_params *params, const char *output, struct bp_error *err)
{
	const struct fit_arguments fit = { .contents = contents, .params = params };

	return make(ctx, build_kernel_fit, &fit, output, err);
}

static bool build_uimage(struct bp_context *job, const void *arguments, struct bp_output *output,
			 struct bp_error *err)
{
	struct bp_uimage_params params;

	if (!bp_api_take_params(&params, sizeof(params), arguments, err))
		return false;

	struct bp_uimage_options options = {
		.type = params.type,
		.arch = params.arch,
		.os = params.os,
		.compress = params.compress,
		.name = params.name,
		.has_load = params.has_load,
		.has_entry = params.has_entry,
		.load = params.load,
		.entry = params.entry,
	};

	return bp_api_take_list(job, params.files, &options.files, err) &&
	       require(options.files.count, "files", err) && bp_build_uimage(job, &options, output, err);
}

bool bp_make_uimage(struct bp_context *ctx, const struct bp_uimage_params *params, const char *output,
		    struct bp_error *err)
{
	return make(ctx, build_uimage, params, output, err);
}

static bool build_initramfs(struct bp_context *job, const void *arguments, struct bp_output *output,
			    struct bp_error *err)
{
	struct bp_initramfs_params params;

	if (!bp_api_take_params(&params, sizeof(params), arguments, err))
		return false;

	struct bp_initramfs_options options = {
		.single_stream = params.single_stream,
		.has_owner = params.has_owner,
		.uid = params.uid,
		.gid = params.gid,
	};

	return bp_api_take_list(job, params.inputs, &options.inputs, err) &&
	       require(options.inputs.count, "inputs", err) &&
	       bp_api_take_list(job, params.early, &options.early, err) &&
	       bp_api_take_list(job, params.excludes, &options.excludes, err) &&
	       (!params.compress ||
		bp_compression_parse(params.compress, BP_FOR_LINUX, &options.compression, err)) &&
	       bp_initramfs_build(job, &options, output, err);
}

bool bp_make_initramfs(struct bp_context *ctx, const struct bp_initramfs_params *params, const char *output,
		       struct bp_error *err)
{
	return make(ctx, build_initramfs, params, output, err);
}

static bool build_env(struct bp_context *job, const void *arguments, struct bp_output *output,
		      struct bp_error *err)
{
	struct bp_env_params params;

	if (!bp_api_take_params(&params, sizeof(params), arguments, err) ||
	    !require(params.text, "text", err) || !require(params.size, "size", err))
		return false;

	struct bp_env_form form = bp_env_usual_form(params.size, params.redundant);

	form.big_endian = params.big_endian;
	return bp_env_build_file(job, params.text, form, output, err);
}

bool bp_make_env(struct bp_context *ctx, const struct bp_env_params *params, const char *output,
		 struct bp_error *err)
{
	return make(ctx, build_env, params, output, err);
}

static bool build_aicboot(struct bp_context *job, const void *arguments, struct bp_output *output,
			  struct bp_error *err)
{
	struct bp_aicboot_params params;

	if (!bp_api_take_params(&params, sizeof(params), arguments, err))
		return false;

	struct bp_aicboot_recipe recipe = {
		.options = { .form = params.two_stages ? BP_AICBOOT_TWO_STAGES : BP_AICBOOT_ONE_STAGE,
			     .header_version = BP_AICBOOT_HEADER_VERSION,
			     .firmware_version = params.anti_rollback,
			     .encryption.derive = params.derive_key },
		.files = { [BP_AICBOOT_LOADER] = params.loader,
			   [BP_AICBOOT_PBP] = params.pbp,
			   [BP_AICBOOT_PRIVATE] = params.private_data,
			   [BP_AICBOOT_IV] = params.iv },
		.aes_key = params.aes_key,
		.has_page_table = params.page_size != 0,
		.page_size = params.page_size,
	};
	struct bp_signing signing = { .passphrase = bp_api_passphrase(params.passphrase) };

	if ((params.has_load || params.has_entry) &&
	    !bp_aicboot_complete_addresses(params.has_load ? &params.load : NULL,
					   params.has_entry ? &params.entry : NULL, &recipe.options.addresses,
					   err))
		return false;
	recipe.options.second_addresses = recipe.options.addresses;
	if (params.key) {
		if (bp_list_add(job, &signing.keys, params.key, err))
			recipe.options.signer = bp_signer_new(job, &signing, err);
		if (!recipe.options.signer)
			return false;
	}
	return bp_build_aicboot(job, &recipe, output, err);
}

bool bp_make_aicboot(struct bp_context *ctx, const struct bp_aicboot_params *params, const char *output,
		     struct bp_error *err)
{
	return make(ctx, build_aicboot, params, output, err);
}

static const char **copy_paths(struct bp_context *ctx, const struct bp_pack_images *images,
			       struct bp_error *err)
{
	const char **paths = bp_alloc_array(ctx, images->count + 1, sizeof(*paths), err);

	for (size_t i = 0; paths && i < images->count; i++) {
		paths[i] = bp_copy(ctx, images->items[i].path, strlen(images->items[i].path), err);
		if (!paths[i])
			return NULL;
	}
	return paths;
}

static bool pack(struct bp_context *job, const struct bp_aicfw_params *given, struct bp_pack_images *images,
		 struct bp_error *err)
{
	struct bp_aicfw_params params;

	if (!bp_api_take_params(&params, sizeof(params), given, err) ||
	    !require(params.config, "config", err))
		return false;

	const struct bp_pack_options options = {
		.config = params.config,
		.data_dir = params.data_dir,
		.key_dir = params.key_dir,
		.out_dir = params.out_dir,
		.kconfig = params.kconfig,
		.passphrase = bp_api_passphrase(params.passphrase),
		.burner = params.burner,
	};

	if (!bp_pack(job, &options, images, err))
		return false;
	for (const char *const *id = params.allow; id && *id; id++)
		bp_report_lower(job, 0, *id, BP_NOTE);
	return true;
}

bool bp_make_aicfw(struct bp_context *ctx, const struct bp_aicfw_params *params, const char *const **images,
		   struct bp_error *err)
{
	struct bp_context *job = bp_job_new(ctx, err);
	struct bp_pack_images built = { 0 };

	if (!job)
		return false;

	const char **paths = pack(job, params, &built, err) ? copy_paths(ctx, &built, err) : NULL;
	bool ok = paths && commit(job, err);

	if (ok && images)
		*images = paths;
	bp_job_end(ctx, job);
	return ok;
}
