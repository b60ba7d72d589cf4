/* Sizes against the areas of flash that hold them. */
#include <inttypes.h>
#include <string.h>

#include "base/consulted.h"
#include "check/rules.h"
#include "check/storage_findings.h"
#include "format/artinchip/aicfw/aicfw.h"
#include "format/artinchip/aicfw/partition_list.h"
#include "format/env/env.h"
#include "format/env/findings.h"

/* A list is parsed again for each component, so one that is longer than any board's is left alone. */
#define LONGEST_LIST 4096

void bp_check_env(struct bp_check *check, const struct bp_image *image)
{
	const struct bp_env *env = image->state;
	uint64_t size = check->uboot.env_size;

	bp_consult(check->ctx, BP_OPTION_ENV_SIZE);
	if (size && env->intact && env->form.size != size)
		bp_report(check->ctx, BP_ERROR, image->place, ID_ENV_SIZE,
			  bp_phrase("build it with --size %#" PRIx64
				    ", and put the same size into fw_env.config",
				    size)
				  .text,
			  "the CRC is valid for size %#" PRIx64 ", not for the board's %#" PRIx64
			  ", so U-Boot will use its default environment",
			  env->form.size, size);
}

static bool is_target(const char *component)
{
	return strncmp(component, "target/", strlen("target/")) == 0;
}

static bool check_component(struct bp_check *check, struct bp_context *scope, const struct bp_part *part,
			    const struct bp_aic_partition_lists *lists, struct bp_error *err)
{
	struct bp_strings names = { 0 };
	uint64_t size;

	if (!bp_aicfw_part_partitions(part, &names, err))
		return false;
	bp_list_each(name, &names) {
		if (!bp_aic_partition_size(scope, lists, *name, &size, err)) {
			if (err->kind != BP_ERROR_INVALID)
				return false;
			bp_report(check->ctx, BP_WARNING, bp_image_place(part->image, part->name),
				  ID_PARTITION_UNLISTED,
				  "add it to the environment's partition list, or correct the component's "
				  "`part`",
				  "its partition was not found in the image's environment: %s", err->message);
		} else if (part->data.size > size) {
			bp_report(check->ctx, BP_ERROR, bp_image_place(part->image, part->name),
				  ID_AIC_COMPONENT_TOO_LARGE,
				  "enlarge the partition, or shrink the component",
				  "it has %" PRIu64 " bytes, and the partition \"%s\" only %" PRIu64,
				  part->data.size, *name, size);
		}
	}
	return true;
}

static bool check_components(struct bp_check *check, struct bp_image *firmware,
			     const struct bp_aic_partition_lists *lists, struct bp_error *err)
{
	bool ok = true;

	for (size_t i = 0; ok && i < firmware->part_count; i++) {
		struct bp_part part = bp_image_part(firmware, i);

		if (!is_target(part.name))
			continue;
		struct bp_context *scope = bp_scope_new(firmware->ctx, err);

		ok = scope && check_component(check, scope, &part, lists, err);
		bp_context_free(scope);
	}
	return ok;
}

bool bp_check_partitions(struct bp_check *check, const struct bp_image *env_image, bool *done,
			 struct bp_error *err)
{
	struct bp_aic_partition_lists lists = { .medium_size = BP_AIC_UNKNOWN_SIZE };
	struct bp_image *firmware = env_image->origin.image;
	const struct bp_env *env = env_image->state;
	const char *media;

	if (*done || !firmware || firmware->format != &bp_format_aicfw || !is_target(env_image->origin.name))
		return true;
	media = bp_aicfw_media(firmware, err);
	if (!media)
		return false;
	bp_list_each(variable, &env->variables)
		if (strlen((*variable)->value) <= LONGEST_LIST)
			bp_aic_partition_lists_offer(&lists, media, (*variable)->name, (*variable)->value);
	*done = lists.partitions != NULL;
	return !*done || check_components(check, firmware, &lists, err);
}
