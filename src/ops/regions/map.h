/* Every byte of a dump, in order. */
#ifndef BP_OPS_REGIONS_MAP_H
#define BP_OPS_REGIONS_MAP_H

#include "format/format.h"

struct bp_stretch {
	uint64_t offset, size;
	/* A format's or a trailer's title; or "erased", "zeros", "padding", "unknown data", "not searched".
	 */
	const char *content;
	const struct bp_format *format; /* if it is an image */
	const char *part;		/* the region's name, or NULL */
	const char *partition;		/* the smallest that it starts in, or NULL */
};

struct bp_stretches {
	struct bp_stretch *items;
	size_t count, capacity;
};

/**
 * For an image with regions, or what bp_regions_behind() gave; of a disk, only the gaps. Stretches other
 * than images are divided where a partition starts or ends.
 */
bool bp_regions_map(struct bp_image *holder, struct bp_stretches *map, struct bp_error *err);

#endif
