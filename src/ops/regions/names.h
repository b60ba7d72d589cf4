/* The other ways in which a path names a region: by any offset, by its partition, and by its format. */
#ifndef BP_OPS_REGIONS_NAMES_H
#define BP_OPS_REGIONS_NAMES_H

#include "format/format.h"

/* Each sets `part->image` to NULL unless the path starts with such a name, and else `*rest` to what is left.
 */

/** `@OFFSET`, whatever lies there; a partition's name; or the name of a format that only one region has. */
bool bp_region_look_up(struct bp_image *image, const char *path, struct bp_part *part, const char **rest,
		       struct bp_error *err);
/** Only a partition's name. */
bool bp_region_look_up_partition(struct bp_image *image, const char *path, struct bp_part *part,
				 const char **rest, struct bp_error *err);

/** Whether a path starts with `@OFFSET`. */
bool bp_path_offset(const char *path, uint64_t *offset);

/** The name of the partition that stands for a region of `holder`; else the region's own. NULL on failure. */
const char *bp_region_title(struct bp_image *holder, const struct bp_image_region *region,
			    struct bp_error *err);
/** For showing it: gives a region that holds an image its partition's name as a role, or else its format's.
 */
bool bp_region_label(struct bp_part *part, struct bp_error *err);

#endif
