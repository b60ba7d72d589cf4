/* The boot rules. */
#include "ops/check/check.h"

#include "ops/image.h"
#include "ops/verify.h"

bool bp_check_built(struct bp_context *ctx, struct bp_output *output, struct bp_error *err)
{
	const struct bp_verify_request request = { .quick = true };
	size_t first = bp_finding_count(ctx);
	struct bp_image *image =
		bp_image_open_blob(ctx, bp_output_blob(output), bp_output_path(output), NULL, err);
	bool trusted;
	bool ok = image ? bp_verify_image(image, &request, &trusted, err) : err->kind == BP_ERROR_INVALID;

	bp_image_close(image);
	bp_report_lower(ctx, first, NULL, BP_WARNING);
	return ok;
}
