/* Reading and verifying an environment image. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "format/env/findings.h"
#include "format/env/internal.h"

static const struct bp_dialect allwinner = {
	.name = "allwinner",
	.meaning = "a NUL comes before the first variable; mainline U-Boot skips it, but fw_printenv and "
		   "fw_setenv take it for the end and see no variables",
	.remedy = "before using fw_setenv, run `saveenv` on the board, or unpack it and give env.txt to "
		  "`bootpack build env`",
};

/** Where the last copy ends. */
static uint64_t end_of(const struct bp_image *image)
{
	const struct bp_env *env = image->state;

	return bp_min((env->has_two_copies ? env->copies[1].offset : 0) + env->form.size, image->data.size);
}

/* A lone good copy may have been found only because it fills the second half, so an edit needs all of that.
 */
static bool is_second_half(const struct bp_image *image)
{
	const struct bp_env *env = image->state;

	return env->has_two_copies && env->copies[0].state != BP_ENV_GOOD &&
	       env->offset == image->data.size / 2;
}

static bool env_probe(const struct bp_probe *probe)
{
	struct bp_error err;
	struct bp_context *scope = bp_scope_new(probe->ctx, &err);
	struct bp_env env;
	bool found = false;
	bool read = scope && bp_env_locate(scope, probe->data, &env, &found, &err);

	bp_context_free(scope);
	return read && found;
}

static bool define(struct bp_context *ctx, struct bp_env *env, const char *name, struct bp_error *err)
{
	size_t name_size = strcspn(name, "=");
	bool has_equals = name[name_size] == '=';
	struct bp_env_variable *variable = bp_map_get(&env->variable_by_name, name, name_size);

	/* A bare name only deletes what was set before it. */
	if (!variable && !has_equals)
		return true;
	if (!variable) {
		if (env->variables.count == BP_ENV_MAX_VARIABLES)
			return bp_invalid(err, "there are more variables than the limit of %d",
					  BP_ENV_MAX_VARIABLES);
		variable = bp_alloc(ctx, sizeof(*variable), err);
		if (!variable)
			return false;
		variable->name = bp_copy(ctx, name, name_size, err);
		if (!variable->name || !bp_list_add(ctx, &env->variables, variable, err) ||
		    !bp_map_put(ctx, &env->variable_by_name, name, name_size, variable, err))
			return false;
	}
	variable->value = name + name_size + has_equals;
	variable->definitions++;
	return true;
}

bool bp_env_define_variables(struct bp_context *ctx, struct bp_env *env, struct bp_error *err)
{
	for (size_t offset = 0; offset < env->entries.size;) {
		const char *entry = (const char *)env->entries.bytes + offset;
		/* U-Boot skips blanks before a name, and takes `#` for the start of a comment. */
		const char *name = entry + strspn(entry, " \t");

		if (*name != '=' && *name != '#' && !define(ctx, env, name, err))
			return false;
		offset += strlen(entry) + 1;
	}
	return true;
}

static bool env_open(struct bp_image *image, struct bp_error *err)
{
	struct bp_env *env = bp_alloc(image->ctx, sizeof(*env), err);
	bool found;

	if (!env || !bp_env_locate(image->ctx, image->data, env, &found, err))
		return false;
	if (!found)
		return bp_invalid(err, "this is not a U-Boot environment");
	if (!bp_env_define_variables(image->ctx, env, err))
		return false;
	image->state = env;
	image->dialect = env->intact && env->form.leading_nul ? &allwinner : NULL;
	if (env->intact && !is_second_half(image))
		image->size = end_of(image);
	image->part_count = env->variables.count;
	return true;
}

void bp_env_part(struct bp_part *part)
{
	const struct bp_env *env = part->image->state;
	const struct bp_env_variable *variable = env->variables.items[part->index];

	part->name = variable->name;
	part->kind = BP_PART_VALUE;
	part->data = bp_blob_memory(variable->value, strlen(variable->value));
}

static bool env_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	const struct bp_env *env = image->state;

	bp_fields_text(fields, "form", "%s", env->form.redundant ? "redundant" : "single");
	if (env->form.redundant)
		bp_fields_number(fields, "flag", BP_FIELD_NUMBER, env->form.flag);
	if (env->intact) {
		bp_fields_number(fields, "area-size", BP_FIELD_ADDRESS, env->form.size);
		bp_fields_text(fields, "byte-order", "%s",
			       env->form.big_endian ? "big-endian" : "little-endian");
		bp_fields_number(fields, "padding", BP_FIELD_ADDRESS, env->form.padding);
	} else {
		bp_fields_text(fields, "damage", "the CRC is valid for no size");
	}
	if (end_of(image) < image->data.size)
		bp_fields_number(fields, "trailing-size", BP_FIELD_SIZE, image->data.size - end_of(image));
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_number(fields, "used", BP_FIELD_SIZE, bp_env_used_size(&env->form, env->entries));
	bp_fields_number(fields, "crc", BP_FIELD_ADDRESS, env->crc);
	bp_env_describe_copies(env, fields);
	return bp_fields_ok(fields, err);
}

static void report_crc(struct bp_image *image)
{
	const struct bp_env *env = image->state;

	if (!env->intact) {
		bp_report(image->ctx, BP_ERROR, image->place, ID_ENV_CRC,
			  "the image is damaged or cut short: read the whole area again, or rebuild it with "
			  "`bootpack build env`",
			  "the CRC is valid for no size up to %#" PRIx64
			  ", so U-Boot will use its default environment",
			  bp_min(image->data.size, BP_ENV_MAX_SIZE));
		return;
	}
	bp_report(image->ctx, BP_PASSED, image->place, ID_ENV_CRC, "", "the CRC is valid for size %#" PRIx64,
		  env->form.size);
	if (end_of(image) == image->data.size)
		return;
	bp_report(image->ctx, BP_NOTE, image->place, ID_ENV_SIZE,
		  bp_phrase("U-Boot accepts it only if CONFIG_ENV_SIZE is %#" PRIx64
			    "; otherwise rebuild it with the board's size",
			    env->form.size)
			  .text,
		  "the CRC is valid for size %#" PRIx64 ", not for the %#" PRIx64 " given", env->form.size,
		  image->data.size);
}

static void report_variables(struct bp_image *image)
{
	const struct bp_env *env = image->state;

	for (size_t i = 0; i < env->variables.count; i++) {
		const struct bp_env_variable *variable = env->variables.items[i];

		if (variable->definitions > 1)
			bp_report(image->ctx, BP_WARNING, bp_image_place(image, variable->name),
				  ID_ENV_DUPLICATE, "remove the others",
				  "it is set %zu times, and U-Boot keeps only the last value",
				  variable->definitions);
		if (!variable->value[0])
			bp_env_report_no_value(image, variable->name);
	}
}

static bool env_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err)
{
	const struct bp_env *env = image->state;

	report_crc(image);
	bp_env_report_copies(image);
	report_variables(image);
	for (size_t i = 0; i < image->part_count; i++)
		verification->coverage[i] = env->intact ? BP_CHECKSUMMED : BP_IGNORED;
	return bp_list_add(image->ctx, &verification->metadata, bp_blob_slice(image->data, 0, end_of(image)),
			   err);
}

const struct bp_format bp_format_env = {
	.name = "env",
	.title = "U-Boot environment",
	.entered_by_name = true,
	.takes_several = true,
	.removes = true,
	.search = &bp_env_search,
	.probe = env_probe,
	.open = env_open,
	.describe = env_describe,
	.verify = env_verify,
	.part = bp_env_part,
	.replace = bp_env_replace,
	.text = bp_env_text,
	.repack = bp_env_repack,
};
