/* Looking at an overlay before libfdt does. For overlay.c alone. */
#ifndef BP_DEVICETREE_OVERLAY_SCREEN_H
#define BP_DEVICETREE_OVERLAY_SCREEN_H

#include "devicetree/tree.h"

/** Fails if a label is missing, or if libfdt cannot safely be given these trees, which are laid out. */
bool bp_dt_screen_overlay(const struct bp_dt *base, struct bp_dt *overlay, struct bp_error *err);

#endif
