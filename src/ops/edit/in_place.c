/* Writing one stretch of an image anew, and the rest where it was. */
#include "ops/edit/in_place.h"

#include <inttypes.h>

#include "base/bytes.h"
#include "ops/findings.h"

/* Adds all from the region `next` on, to an output that holds the new form of what ended at `old_end`. */
static bool write_rest(const struct bp_image *image, uint64_t old_end, const struct bp_image_region *next,
		       struct bp_output *output, struct bp_error *err)
{
	uint64_t end = bp_output_size(output);
	uint8_t fill = 0;

	if (end > next->offset) {
		bp_invalid(err,
			   "the result is %" PRIu64 " %s too large: it would end at %#" PRIx64
			   ", and %s cannot move",
			   end - next->offset, end - next->offset == 1 ? "byte" : "bytes", end, next->name);
		return bp_remedy(err,
				 "make the change smaller, or build the loader again with another layout");
	}
	if (old_end < next->offset && !bp_blob_read(image->data, old_end, &fill, 1, err))
		return false;
	return bp_output_fill(output, fill, bp_max(end, old_end) - end, err) &&
	       bp_output_copy(output,
			      bp_blob_from(bp_blob_slice(image->data, 0, image->size), bp_max(end, old_end)),
			      err);
}

/* A boot ROM turns to the next copy of a first stage when it cannot read one. */
static bool report_copies(const struct bp_image *image, struct bp_error *err)
{
	struct bp_blob own = bp_blob_slice(image->data, 0, image->own_size);

	bp_list_each(region, &image->regions) {
		bool same;

		if (!bp_blob_equal(own, bp_blob_slice(image->data, region->offset, own.size), &same, err))
			return false;
		if (same)
			bp_report(
				image->ctx, BP_WARNING, bp_image_place(image, region->name),
				ID_COPY_UNCHANGED,
				bp_phrase("make the same change with %s/ before the path", region->name).text,
				"this copy of the first stage was left as it was");
	}
	return true;
}

bool bp_replace_in_place(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
			 struct bp_output *output, struct bp_error *err)
{
	const struct bp_image_region *region = bp_image_region(image, change->index);

	if (!region)
		return image->format->replace(image, change, signer, output, err) &&
		       write_rest(image, image->own_size, image->regions.items, output, err) &&
		       report_copies(image, err);
	if (image->signs_regions) {
		bp_invalid(err,
			   "the first stage is signed, so %s is too, in a way that bootpack cannot repeat",
			   region->name);
		return bp_remedy(err, "build the image again, and sign it with the vendor's tools");
	}
	if (!bp_output_copy(output, bp_blob_slice(image->data, 0, region->offset), err) ||
	    !bp_output_copy(output, change->data, err))
		return false;
	return change->index + 1 == image->part_count ||
	       write_rest(image, region->offset + region->size, region + 1, output, err);
}
