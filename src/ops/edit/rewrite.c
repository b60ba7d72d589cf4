/* What goes around a format's own writing: trailers, padding and compression. */
#include "ops/edit/rewrite.h"

#include "ops/edit/compress.h"
#include "ops/edit/in_place.h"
#include "ops/image.h"

static bool open_bare(struct bp_rewrite *rewrite, struct bp_error *err)
{
	struct bp_image *image = rewrite->image;
	uint64_t size = rewrite->tails[BP_AFTER_IMAGE].offset;
	size_t first = bp_finding_count(image->ctx);

	rewrite->bare = image;
	if (!bp_pin_what_follows(image, &rewrite->tails[BP_AFTER_IMAGE], err))
		return false;
	if (size == image->data.size)
		return true;
	rewrite->bare = bp_image_reopen(image, bp_blob_slice(image->data, 0, size), err);
	/* They were made when the image was first opened. */
	bp_report_truncate(image->ctx, first);
	return rewrite->bare != NULL;
}

/* Where nothing moves, what follows matters only if it has a checksum. */
static bool prepare_regions(struct bp_rewrite *rewrite, struct bp_error *err)
{
	struct bp_tail *tail = &rewrite->tails[BP_AFTER_IMAGE];
	bool may_resize;

	rewrite->bare = rewrite->image;
	if (!bp_regions_may_resize(rewrite, &may_resize, err))
		return false;
	rewrite->keeps_size = !may_resize;
	if (rewrite->keeps_size) {
		tail->offset = tail->trailer_count ? tail->trailers[0].offset : rewrite->image->data.size;
		tail->gap.size = tail->unknown_size = tail->padding.size = 0;
	}
	return true;
}

bool bp_rewrite_start(struct bp_rewrite *rewrite, struct bp_output *final, struct bp_error *err)
{
	struct bp_image *image = rewrite->image;
	size_t first = bp_finding_count(image->ctx);

	if (!bp_image_decode_all(image, err) || (!image->format->look_up && !bp_image_index(image, err)) ||
	    !bp_findings_take(image->ctx, first, &rewrite->before, err))
		return false;
	for (enum bp_tail_place place = 0; place < BP_TAIL_PLACES; place++) {
		if (!bp_tail_read(image, place, &rewrite->tails[place], err))
			return false;
	}
	/* Nothing moves, so what follows matters only if it has a checksum. */
	if (image->format->patch && !rewrite->tails[BP_AFTER_IMAGE].trailer_count)
		rewrite->tails[BP_AFTER_IMAGE] = (struct bp_tail){ .offset = image->data.size };
	rewrite->final = final ? final : bp_output_scratch(image->ctx, err);
	rewrite->output = image->wrapper ? bp_output_scratch(image->ctx, err) : rewrite->final;
	return rewrite->final && rewrite->output &&
	       (bp_changes_only_regions(rewrite) ? prepare_regions : open_bare)(rewrite, err);
}

static bool compress_as_before(const struct bp_rewrite *rewrite, struct bp_error *err)
{
	const struct bp_image *image = rewrite->image;
	struct bp_blob wrapped = bp_output_blob(rewrite->output);

	return bp_compress_like(image->ctx, image->wrapper, image->wrapped, &wrapped, err) &&
	       bp_output_copy(rewrite->final, wrapped, err);
}

bool bp_rewrite_finish(struct bp_rewrite *rewrite, struct bp_error *err)
{
	const struct bp_image *image = rewrite->image;
	const struct bp_tail *tails = rewrite->tails;

	if (!bp_tail_write(image, &tails[BP_AFTER_IMAGE], rewrite->signer, rewrite->output, err))
		return false;
	if (image->wrapper &&
	    (!compress_as_before(rewrite, err) ||
	     !bp_tail_write(image, &tails[BP_AFTER_STREAM], rewrite->signer, rewrite->final, err)))
		return false;
	return bp_self_check(rewrite, err);
}
