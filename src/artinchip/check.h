/* Checking an image_cfg.json without writing anything. */
#ifndef BP_ARTINCHIP_CHECK_H
#define BP_ARTINCHIP_CHECK_H

#include "artinchip/pack.h"
#include "check/check.h"

/** Makes a dry run of the config and, unless that has found an error, runs the boot rules on its images. */
bool bp_pack_check(struct bp_context *ctx, struct bp_pack_options pack,
		   const struct bp_check_options *options, struct bp_error *err);

#endif
