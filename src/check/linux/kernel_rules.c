/* What a kernel brings along: its configuration, and an initramfs that is unpacked ahead of any other. */
#include <string.h>

#include "base/bytes.h"
#include "check/linux/findings.h"
#include "check/linux/linux.h"
#include "format/initramfs/initramfs.h"
#include "format/kernel/contents.h"
#include "format/kernel/findings.h"
#include "ops/findings.h"
#include "ops/image.h"
#include "text/kconfig.h"

/* Every kernel has a few directories and a console built in, which the rules know of. */
static bool has_files(struct bp_image *archive)
{
	for (size_t i = 0; i < archive->part_count; i++) {
		if (bp_image_part(archive, i).kind == BP_PART_FILE)
			return true;
	}
	return false;
}

static bool take_initramfs(struct bp_check *check, struct bp_context *scope, struct bp_blob stored,
			   struct bp_kernel_facts *facts, struct bp_error *err)
{
	struct bp_image *archive = bp_image_open_blob(scope, stored, facts->initramfs_place, NULL, err);
	size_t index;

	if (!archive || !bp_image_index(archive, err))
		return bp_report_invalid(check->ctx, facts->initramfs_place, ID_MALFORMED, err);
	if (archive->format != &bp_format_initramfs || bp_initramfs_survey(archive)->damage.found ||
	    !has_files(archive))
		return true;
	facts->has_init = bp_initramfs_resolve(archive, "init", &index);

	/* The decompressed kernel need not be kept for its sake. */
	struct bp_output *copy = bp_output_scratch(check->ctx, err);

	if (!copy || !bp_output_copy(copy, stored, err) || !bp_output_fill(copy, 0, -stored.size % 4, err))
		return false;
	facts->initramfs = bp_output_blob(copy);
	return true;
}

static bool take_facts(struct bp_check *check, struct bp_context *scope,
		       const struct bp_kernel_contents *contents, const char *place,
		       struct bp_kernel_facts *facts, struct bp_error *err)
{
	const char *separator = strstr(place, ": ") ? "/" : ": ";
	char *config;

	facts->initramfs_place = bp_printf(check->ctx, err, "%s%sinitramfs", place, separator);
	if (!facts->initramfs_place)
		return false;
	if (contents->inner_damage)
		bp_report(check->ctx, BP_WARNING, place, ID_KERNEL_DAMAGED, BP_KERNEL_REMEDY, "%s",
			  contents->inner_damage);
	if (contents->config.size &&
	    (!(config = (char *)bp_blob_load(check->ctx, contents->config, err)) ||
	     !bp_kconfig_parse(check->ctx, bp_phrase("%s%sconfig", place, separator).text, config,
			       &facts->config, err)))
		return false;
	return !contents->initramfs.size || take_initramfs(check, scope, contents->initramfs, facts, err);
}

const struct bp_kernel_facts *bp_check_read_kernel(struct bp_check *check, struct bp_blob data,
						   const char *place, struct bp_error *err)
{
	struct bp_kernel_facts *facts = bp_map_get_text(&check->kernels, place);
	struct bp_kernel_contents contents;

	if (facts)
		return facts;

	const char *key = bp_printf(check->ctx, err, "%s", place);
	struct bp_context *scope = key ? bp_scope_new(check->ctx, err) : NULL;
	bool ok = scope && (facts = bp_alloc(check->ctx, sizeof(*facts), err)) &&
		  bp_kernel_read_contents(scope, data, &contents, err) &&
		  take_facts(check, scope, &contents, place, facts, err) &&
		  bp_map_put_text(check->ctx, &check->kernels, key, facts, err);

	bp_context_free(scope);
	return ok ? facts : NULL;
}

void bp_check_use_kernel(struct bp_check *check, const struct bp_kernel_facts *facts)
{
	check->kernel = facts;
	if (!check->options->board.kernel_config)
		check->kernel_config = facts ? facts->config : (struct bp_map){ 0 };
}

/* What reading it finds has been reported of each archive by itself. Frees the scope. */
static bool check_init_in(struct bp_check *check, struct bp_context *scope, struct bp_blob data,
			  const char *place, const struct bp_use *use, struct bp_error *err)
{
	size_t first = bp_finding_count(check->ctx);
	struct bp_image *archive = scope ? bp_image_open_blob(scope, data, place, NULL, err) : NULL;
	bool ok = archive && bp_image_index(archive, err);

	bp_report_truncate(check->ctx, first);
	ok = ok && (bp_initramfs_survey(archive)->damage.found || bp_check_init(check, archive, use, err));
	bp_context_free(scope);
	return ok;
}

bool bp_check_init_over_built_in(struct bp_check *check, struct bp_image *image, const struct bp_use *use,
				 struct bp_error *err)
{
	if (!check->kernel || !check->kernel->initramfs.size)
		return bp_check_init(check, image, use, err);

	const struct bp_blob archives[] = { check->kernel->initramfs, image->data };
	struct bp_blob both;

	return bp_blob_join(image->ctx, archives, BP_COUNT(archives), &both, err) &&
	       check_init_in(check, bp_scope_new(image->ctx, err), both, image->place, use, err);
}

bool bp_check_built_in(struct bp_check *check, const struct bp_use *use, struct bp_error *err)
{
	const struct bp_kernel_facts *kernel = check->kernel;
	struct bp_use as_ramdisk = use ? *use : (struct bp_use){ 0 };
	size_t first = bp_finding_count(check->ctx);

	as_ramdisk.is_ramdisk = true;
	if (kernel->initramfs.size && !check_init_in(check, bp_scope_new(check->ctx, err), kernel->initramfs,
						     kernel->initramfs_place, &as_ramdisk, err))
		return false;
	/* It may be there only for firmware, or be meant to have a ramdisk unpacked over it. */
	bp_report_lower(check->ctx, first, ID_INIT_MISSING.text, BP_WARNING);
	return true;
}

bool bp_check_lone_kernel(struct bp_check *check, struct bp_image *image, struct bp_error *err)
{
	const struct bp_kernel_facts *outer = check->kernel;
	struct bp_kernel_facts facts = { .has_init = false };

	if (!bp_image_index(image, err) ||
	    !take_facts(check, image->ctx, bp_kernel_contents_of(image), image->place, &facts, err))
		return false;
	bp_check_use_kernel(check, &facts);

	bool ok = bp_check_built_in(check, NULL, err);

	bp_check_use_kernel(check, outer);
	return ok;
}
