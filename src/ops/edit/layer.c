/* Handing changes to a format: all at once, or each to the result of the one before. */
#include "ops/edit/layer.h"

#include "ops/edit/in_place.h"
#include "ops/image.h"
#include "ops/locate.h"

static bool patch_part(struct bp_image *image, const struct bp_change *change, struct bp_output *output,
		       struct bp_error *err)
{
	struct bp_patch *patch = bp_patch_new(image->ctx, image->data, err);

	if (!patch || !image->format->patch(image, change, patch, err))
		return false;
	bp_output_refer(output, bp_patch_blob(patch));
	return true;
}

static bool change_one(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
		       struct bp_output *output, struct bp_error *err)
{
	if (image->format->patch)
		return patch_part(image, change, output, err);
	return (image->regions.count ? bp_replace_before_regions
				     : image->format->replace)(image, change, signer, output, err);
}

/* Opens what a change has made, and finds the part of the next one in it. */
static struct bp_image *open_for(const struct bp_image *before, struct bp_output *made,
				 struct bp_change *next, struct bp_error *err)
{
	size_t first = bp_finding_count(before->ctx);
	struct bp_image *image = bp_image_reopen(before, bp_output_blob(made), err);
	const char *rest = "";

	if (!image ||
	    (next->index != BP_NEW_PART && !bp_find_part(image, next->name, &next->index, &rest, err)))
		return NULL;
	/* The last result is checked, and this one is only a step on the way. */
	bp_report_truncate(before->ctx, first);
	if (image->format == before->format && !rest[0])
		return image;
	bp_invalid(err, "after the other changes, \"%s\" is not where it was", next->name);
	bp_remedy(err, "make the changes one at a time");
	return NULL;
}

bool bp_layer_change(const struct bp_rewrite *rewrite, struct bp_signer *signer, struct bp_error *err)
{
	struct bp_image *image = rewrite->bare;
	struct bp_blob data = bp_blob_slice(image->data, 0, rewrite->tails[BP_AFTER_IMAGE].offset);
	struct bp_output *made = NULL;

	if (image->format->takes_several && !image->format->has_regions)
		return image->format->replace(image, rewrite->changes, signer, rewrite->output, err);
	bp_each_change(change, rewrite->changes) {
		bool is_region = bp_image_region(rewrite->image, change->index) != NULL;
		struct bp_change one = *change;

		one.next = NULL;
		image = made && !is_region ? open_for(image, made, &one, err) : image;
		made = change->next ? bp_output_scratch(rewrite->image->ctx, err) : rewrite->output;
		if (!image || !made ||
		    !(is_region ? bp_replace_region(rewrite, data, &one, made, err)
				: change_one(image, &one, signer, made, err)))
			return false;
		data = bp_output_blob(made);
	}
	return true;
}
