/* Rockchip's variant of the FIT. */
#ifndef BP_FORMAT_FIT_ROCKCHIP_H
#define BP_FORMAT_FIT_ROCKCHIP_H

#include "format/fit/build/job.h"

/* Rockchip's loaders read external data in blocks of this size, and round the device tree up to one. */
#define BP_FIT_ROCKCHIP_BLOCK 512

/** For a FIT that was indexed as mainline reads it. Gives NULL if that reading stands. */
bool bp_fit_find_dialect(const struct bp_fit *fit, struct bp_blob file, const struct bp_dialect **dialect,
			 struct bp_error *err);
/** Whether the root has the `totalsize` that Rockchip's mkimage adds. */
bool bp_fit_has_total_size(const struct bp_fit *fit);
/** Moves `*end` past the last block's padding, and past the zeros after it that `totalsize` counts. */
bool bp_fit_include_slack(const struct bp_fit *fit, struct bp_blob file, uint64_t *end, struct bp_error *err);
/** Makes `totalsize` follow the new layout. */
bool bp_fit_update_total_size(struct bp_fit_job *job, struct bp_error *err);

#endif
