/* Opening a config's outputs: each once, and inside its directory. */
#include <string.h>

#include "artinchip/job.h"
#include "io/file.h"
#include "io/path.h"

const char *bp_pack_plain_name(const char *name)
{
	while (strncmp(name, "./", 2) == 0)
		name += 2;
	return name;
}

static bool stays_inside(const char *name)
{
	for (const char *at = name;; at++) {
		size_t length = strcspn(at, "/");

		if (length == 0 || (length <= 2 && strspn(at, ".") >= length))
			return false;
		at += length;
		if (*at == '\0')
			return true;
	}
}

/** No symlink on the way from the user's directory is followed. */
static bool make_directories(struct pack_job *job, const char *directory, const char *name,
			     struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(job->ctx, err);
	const char *inner = scope ? bp_path_directory(scope, name, err) : NULL;
	struct bp_directory outer, entered;
	bool ok = inner && bp_directory_open(scope, directory, &outer, err) &&
		  (!strchr(name, '/') || bp_directory_enter(scope, &outer, inner, &entered, err));

	bp_context_free(scope);
	return ok;
}

const char *bp_pack_output_path(struct pack_job *job, const char *directory, const char *name,
				struct bp_setting setting, struct bp_error *err)
{
	name = bp_pack_plain_name(name);
	if (!stays_inside(name)) {
		bp_setting_invalid(setting, err,
				   "\"%s\" is not the name of a file inside the output directory", name);
		bp_remedy(err, "use a relative name without \"..\"");
		return NULL;
	}
	if (!job->options->dry_run && !make_directories(job, directory, name, err))
		return NULL;
	/* A lone dash would be standard output. */
	return bp_path_join(job->ctx, directory, strcmp(name, "-") == 0 ? "./-" : name, err);
}

struct bp_output *bp_pack_output(struct pack_job *job, const char *directory, const char *name,
				 struct bp_setting setting, const char **path, struct bp_error *err)
{
	const char *target = bp_pack_output_path(job, directory, name, setting, err);

	if (!target)
		return NULL;
	if (bp_map_get_text(&job->outputs, target) || strcmp(target, job->options->config) == 0) {
		bp_setting_invalid(setting, err,
				   "\"%s\" would overwrite the config or another of its outputs", name);
		bp_remedy(err, "give it a name of its own");
		return NULL;
	}
	if (!bp_map_put_text(job->ctx, &job->outputs, target, job, err))
		return NULL;
	if (path)
		*path = target;
	return job->options->dry_run ? bp_output_scratch(job->ctx, err)
				     : bp_output_open(job->ctx, target, err);
}

bool bp_pack_publish(struct pack_job *job, const char *name, struct bp_blob data, struct bp_error *err)
{
	const char *path = bp_path_join(job->ctx, job->data_dir, name, err);

	return path && bp_file_substitute(job->ctx, path, data, err);
}

bool bp_pack_save_beside(struct pack_job *job, const char *name, struct bp_setting setting,
			 struct bp_blob data, struct bp_error *err)
{
	const char *path = name ? bp_pack_output_path(job, job->out_dir, name, setting, err) : NULL;

	/* Its name is free again if it was last given to a file of this kind. */
	if (!path || (bp_map_get_text(&job->outputs, path) == &job->outputs &&
		      !bp_map_put_text(job->ctx, &job->outputs, path, NULL, err)))
		return false;

	struct bp_output *output = bp_pack_output(job, job->out_dir, name, setting, NULL, err);

	return output && bp_map_put_text(job->ctx, &job->outputs, path, &job->outputs, err) &&
	       bp_output_copy(output, data, err) && bp_pack_publish(job, name, bp_output_blob(output), err);
}

const char *bp_pack_with_ending(struct pack_job *job, const char *name, const char *ending,
				struct bp_error *err)
{
	return bp_printf(job->ctx, err, "%.*s%s", (int)(strlen(name) - strlen(bp_path_extension(name))), name,
			 ending);
}

const char *bp_pack_tagged_name(struct pack_job *job, const struct pack_plan *plan, const char *name,
				struct bp_error *err)
{
	return plan->geometry && plan->geometry->tag
		       ? bp_printf(job->ctx, err, "%s(%s)", name, plan->geometry->tag)
		       : name;
}
