/* Applying overlays with libfdt, as a boot loader does. */
#ifndef BP_DEVICETREE_OVERLAY_H
#define BP_DEVICETREE_OVERLAY_H

#include "devicetree/tree.h"

/* libfdt walks the whole tree for each item of an overlay. This bounds the bytes walked in one job. */
#define BP_DT_MAX_OVERLAY_WORK ((uint64_t)1 << 32)

bool bp_dt_is_overlay(const struct bp_dt *tree);

/**
 * A new tree, in the base's context. `*work` starts at 0 and adds up over a job's calls. An overlay
 * that does not apply is an invalid-input error without a place, and so is passing the bound on work.
 */
struct bp_dt *bp_dt_apply_overlay(struct bp_dt *base, struct bp_dt *overlay, uint64_t *work,
				  struct bp_error *err);

#endif
