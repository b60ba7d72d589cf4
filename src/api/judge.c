/* The public functions that verify and check an image. */
#include <bootpack/image.h>

#include "api/call.h"
#include "check/check.h"
#include "ops/verify.h"

bool bp_verify(struct bp_image *image, const struct bp_verify_params *params, enum bp_trust *trust,
	       struct bp_error *err)
{
	size_t first = bp_finding_count(image->ctx);
	struct bp_verify_params taken;

	*trust = BP_TRUST_NONE;
	if (!bp_api_take_params(&taken, sizeof(taken), params, err))
		return false;

	const struct bp_verify_request request = { .configuration = taken.configuration, .deep = taken.deep };

	return bp_verify_image(image, &request, trust, err) && bp_api_no_errors(image->ctx, first, err);
}

bool bp_check(struct bp_image *image, const struct bp_check_params *params, struct bp_error *err)
{
	size_t first = bp_finding_count(image->ctx);
	struct bp_check_params taken;

	if (!bp_api_take_params(&taken, sizeof(taken), params, err))
		return false;

	struct bp_check_options options = {
		.configuration = taken.configuration,
		.board = { .uboot.ram_start = taken.ram_start,
			   .uboot.ram_size = taken.ram_size,
			   .has_address = taken.has_address,
			   .address = taken.address,
			   .uboot.bootm_len = taken.bootm_len,
			   .uboot.env_size = taken.env_size,
			   .kernel_config = taken.kernel_config,
			   .tree = taken.dtb,
			   .names_board = taken.compatible != NULL },
	};

	return bp_api_take_list(image->ctx, taken.compatible, &options.board.uboot.compatible, err) &&
	       bp_check_image(image, &options, err) && bp_api_no_errors(image->ctx, first, err);
}
