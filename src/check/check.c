/* The walk that takes every layer of an image to the rules for its format. */
#include "check/check.h"

#include <string.h>

#include "check/linux/linux.h"
#include "check/payload_findings.h"
#include "check/rules.h"
#include "format/env/env.h"
#include "format/findings.h"
#include "format/fs/fs.h"
#include "format/initramfs/initramfs.h"
#include "format/kernel/kernel.h"
#include "ops/findings.h"
#include "ops/image.h"
#include "ops/regions/regions.h"
#include "ops/verify.h"

/** What a layer's parts need to know of it. */
struct layer {
	struct bp_use *uses;
	bool is_booted; /* it, or a layer around it, is what `bootm` takes */
	bool partitions_checked;
};

static bool check_layer(struct bp_check *check, struct bp_image *image, struct layer *outer,
			struct bp_error *err);

/* A boot reads only some files of the storage that a FIT or burn image carries; `verify --deep` reads all. */
static bool is_only_carried(const struct bp_part *part)
{
	const struct bp_format *format;
	struct bp_error ignored;

	return part->image->format->entered_by_name && bp_part_identify(part, &format, &ignored) && format &&
	       format->is_storage;
}

static bool check_part(struct bp_check *check, const struct bp_part *part, struct layer *layer,
		       struct bp_error *err)
{
	struct bp_keyring no_keys = { 0 };
	struct bp_verification verification = { .keys = &no_keys };
	struct bp_image *inner = NULL;

	if (!is_only_carried(part) &&
	    !bp_part_try_open(part, check->quick ? BP_REACH_CHEAP : BP_REACH_ALL, &inner, err))
		return false;
	if ((!inner || bp_image_fs(inner)) && layer->uses && layer->uses[part->index].is_ramdisk &&
	    !part->encrypted && !part->damage)
		return bp_check_other_ramdisk(check, bp_image_place(part->image, part->name), part->data,
					      &layer->uses[part->index], err);
	if (!inner)
		return true;
	/* `verify` has not looked into archives and device trees that a good hash covers. */
	bool ok = !inner->format->bulk || inner->format->verify(inner, &verification, err);

	ok = (ok && check_layer(check, inner, layer, err) &&
	      (check->quick || !(inner->format->bulk || inner->wrapper) ||
	       bp_report_unknown_tail(inner, NULL, check->unjudged, err))) ||
	     bp_report_invalid(check->ctx, inner->place, ID_MALFORMED, err);
	bp_image_close(inner);
	return ok;
}

/* A ramdisk is judged once for each kernel that gets it. */
static bool check_payload(struct bp_check *check, const struct bp_part *part, struct layer *layer,
			  struct bp_error *err)
{
	const struct bp_use *use = layer->uses ? &layer->uses[part->index] : NULL;
	const struct bp_kernel_facts *outer = check->kernel;
	bool ok = true;

	if (use && use->alone) {
		bp_check_use_kernel(check, use->alone);
		ok = bp_check_built_in(check, use, err);
	}
	for (size_t i = 0; ok && use && i < use->kernels.count; i++) {
		bp_check_use_kernel(check, use->kernels.items[i]);
		ok = check_part(check, part, layer, err);
	}
	bp_check_use_kernel(check, outer);
	return ok && ((use && use->kernels.count) || check_part(check, part, layer, err));
}

/* Its boots have read a kernel that is in a FIT or uImage. */
static bool check_kernel(struct bp_check *check, struct bp_image *image, struct layer *layer,
			 struct bp_error *err)
{
	struct bp_part first = image->part_count ? bp_image_part(image, 0) : (struct bp_part){ 0 };

	if (check->quick)
		return true;
	return (layer->is_booted || bp_check_lone_kernel(check, image, err)) &&
	       (!bp_boot_label_is(first.role, "flat_dt") || check_part(check, &first, layer, err));
}

static bool check_layer(struct bp_check *check, struct bp_image *image, struct layer *outer,
			struct bp_error *err)
{
	struct layer layer = { .is_booted = outer->is_booted };

	if (image->format == &bp_format_kernel)
		return check_kernel(check, image, &layer, err);
	if (image->format == &bp_format_initramfs)
		return check->quick ||
		       bp_check_initramfs(check, image,
					  outer->uses ? &outer->uses[image->origin.index] : NULL, err);
	if (image->format == &bp_format_env) {
		bp_check_env(check, image);
		return bp_check_partitions(check, image, &outer->partitions_checked, err);
	}
	if (image->format->bulk)
		return true;
	if (!bp_image_index(image, err) ||
	    (!layer.is_booted && !bp_check_boots(check, image, &layer.uses, err)))
		return false;
	layer.is_booted |= layer.uses != NULL;
	for (size_t i = 0; i < image->part_count && !(check->quick && layer.is_booted); i++) {
		struct bp_part part = bp_image_part(image, i);

		if (part.kind == BP_PART_PAYLOAD && !check_payload(check, &part, &layer, err))
			return false;
	}
	return true;
}

bool bp_check_layers(struct bp_check *check, struct bp_image *image, struct bp_error *err)
{
	const char *chosen = check->options->configuration;
	/* With overlays, several configurations are loaded: then all are verified. */
	const struct bp_verify_request request = { .configuration =
							   chosen && !strchr(chosen, '#') ? chosen : NULL,
						   .quick = check->quick,
						   .unjudged = check->unjudged };
	size_t first = check->first_finding = bp_finding_count(check->ctx);
	struct layer top = { 0 };
	struct bp_image *behind = NULL;
	enum bp_trust trust;

	if (!bp_verify_image(image, &request, &trust, err))
		return false;
	/* What follows the image has been verified, unless there are keys. */
	if (!check->quick && !image->keys->demands_signature && !bp_regions_behind(image, &behind, err))
		return false;
	if (!(check_layer(check, image, &top, err) && (!behind || check_layer(check, behind, &top, err))) &&
	    !bp_report_invalid(check->ctx, image->place, ID_MALFORMED, err))
		return false;
	/* An edit of a card or a dump has not made the boot loader in it. */
	if (check->quick && image->format->has_regions)
		bp_report_lower(check->ctx, first, ID_UNPROTECTED.text, BP_NOTE);
	return bp_check_deduplicate(check->ctx, first, check->quick, err);
}

bool bp_check_built(struct bp_context *ctx, struct bp_output *output, struct bp_error *err)
{
	const struct bp_check_options no_facts = { 0 };
	const char *path = bp_output_path(output);
	size_t first = bp_finding_count(ctx);
	struct bp_image *image = bp_image_open_blob(ctx, bp_output_blob(output), path ? path : "", NULL, err);

	if (!image)
		return err->kind == BP_ERROR_INVALID;
	struct bp_check check = { .ctx = image->ctx, .options = &no_facts, .quick = true };
	bool ok = bp_check_layers(&check, image, err);

	bp_image_close(image);
	bp_report_lower(ctx, first, NULL, BP_WARNING);
	return ok;
}
