/* The environment that is compiled into U-Boot: entries and a closing NUL, without a CRC or padding. */
#include <string.h>

#include "format/default_env.h"
#include "format/env/internal.h"

static bool default_env_probe(const struct bp_probe *probe)
{
	return probe->role && strcmp(probe->role, BP_DEFAULT_ENV_ROLE) == 0 && probe->data.size > 0 &&
	       probe->data.size <= BP_ENV_MAX_SIZE;
}

static bool default_env_open(struct bp_image *image, struct bp_error *err)
{
	struct bp_env *env = bp_alloc(image->ctx, sizeof(*env), err);
	const uint8_t *bytes = env ? bp_blob_load(image->ctx, image->data, err) : NULL;

	if (!bytes)
		return false;
	env->entries = bp_blob_memory(bytes, (size_t)image->data.size - 1);
	if (!bp_env_define_variables(image->ctx, env, err))
		return false;
	image->state = env;
	image->part_count = env->variables.count;
	return true;
}

static bool default_env_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	(void)image;
	return bp_fields_ok(fields, err);
}

/* It has no checksum, and setting a variable twice is how a board overrides U-Boot's own value. */
static bool default_env_verify(struct bp_image *image, struct bp_verification *verification,
			       struct bp_error *err)
{
	(void)image, (void)verification, (void)err;
	return true;
}

static bool default_env_replace(struct bp_image *image, const struct bp_change *changes,
				struct bp_signer *signer, struct bp_output *output, struct bp_error *err)
{
	struct bp_blob entries;

	(void)signer;
	return bp_env_change_entries(image, changes, &entries, err) && bp_output_copy(output, entries, err) &&
	       bp_output_fill(output, 0, 1, err);
}

const struct bp_format bp_format_default_env = {
	.name = "default-env",
	.title = "default environment",
	.takes_several = true,
	.removes = true,
	.probe = default_env_probe,
	.open = default_env_open,
	.describe = default_env_describe,
	.verify = default_env_verify,
	.part = bp_env_part,
	.replace = default_env_replace,
	.text = bp_env_text,
};
