/* The public functions that verify and check an image. */
#include <bootpack/image.h>

#include <string.h>

#include "api/call.h"
#include "ops/check/check.h"
#include "ops/verify.h"

/* A finding that was not stored may have named such a part. */
static bool leaves_parts_out(const struct bp_context *ctx, size_t first)
{
	const struct bp_finding *finding;

	for (size_t i = first; (finding = bp_finding_at(ctx, i)); i++) {
		if (strcmp(finding->id, "unsigned-part") == 0 || strcmp(finding->id, "unprotected") == 0)
			return true;
	}
	return bp_report_left_out(ctx) > 0;
}

bool bp_verify(struct bp_image *image, const struct bp_verify_params *params, enum bp_trust *trust,
	       struct bp_error *err)
{
	size_t first = bp_finding_count(image->ctx);
	struct bp_verify_params taken;
	bool trusted;

	*trust = BP_TRUST_NONE;
	if (!bp_api_take_params(&taken, sizeof(taken), params, err))
		return false;

	const struct bp_verify_request request = { .configuration = taken.configuration, .deep = taken.deep };

	if (!bp_verify_image(image, &request, &trusted, err) || !bp_api_no_errors(image->ctx, first, err))
		return false;
	if (trusted)
		*trust = leaves_parts_out(image->ctx, first) ? BP_TRUST_PARTIAL : BP_TRUST_FULL;
	return true;
}

bool bp_check(struct bp_image *image, const struct bp_check_params *params, struct bp_error *err)
{
	size_t first = bp_finding_count(image->ctx);
	struct bp_check_params taken;

	if (!bp_api_take_params(&taken, sizeof(taken), params, err))
		return false;

	struct bp_check_options options = {
		.configuration = taken.configuration,
		.board = { .ram_start = taken.ram_start,
			   .ram_size = taken.ram_size,
			   .has_address = taken.has_address,
			   .address = taken.address,
			   .bootm_len = taken.bootm_len,
			   .env_size = taken.env_size,
			   .kernel_config = taken.kernel_config,
			   .tree = taken.dtb },
	};

	return bp_api_take_list(image->ctx, taken.compatible, &options.board.compatible, err) &&
	       bp_check_image(image, &options, err) && bp_api_no_errors(image->ctx, first, err);
}
