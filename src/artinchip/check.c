/* Checking an image_cfg.json by building its images into scratch files. */
#include "artinchip/check.h"

#include "ops/image.h"

bool bp_pack_check(struct bp_context *ctx, struct bp_pack_options pack,
		   const struct bp_check_options *options, struct bp_error *err)
{
	struct bp_pack_images images = { 0 };
	size_t first = bp_finding_count(ctx);

	pack.dry_run = true;
	if (!bp_pack(ctx, &pack, &images, err))
		return false;
	if (bp_report_worst(ctx, first) == BP_ERROR)
		return true;
	bp_list_each(built, &images) {
		struct bp_image *image =
			bp_image_open_blob(ctx, built->data, built->path, options->keys, err);
		bool ok = image && bp_check_image(image, options, err);

		bp_image_close(image);
		if (!ok)
			return false;
	}
	return true;
}
