/* Finding the images that lie behind an image's end. Each becomes a part that is named `@0xOFFSET`. */
#ifndef BP_OPS_REGIONS_H
#define BP_OPS_REGIONS_H

#include "format/format.h"

#define BP_MAX_REGIONS 64
/* An image in the midst of unknown data is searched for up to this offset. */
#define BP_MAX_REGION_SEARCH (UINT64_C(64) << 20)

/** Adds the regions to an image that has just been opened, whose `size` then ends with the last of them. */
bool bp_regions_find(struct bp_image *image, struct bp_error *err);

#endif
