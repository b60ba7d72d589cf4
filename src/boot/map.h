/* The memory that one boot takes, as ranges, and where they collide. */
#ifndef BP_BOOT_MAP_H
#define BP_BOOT_MAP_H

#include "boot/boot.h"

enum bp_region_kind {
	BP_REGION_IMAGE,   /* the FIT or uImage, where it was read to */
	BP_REGION_LOADED,  /* a payload at its load address */
	BP_REGION_RUNTIME, /* what a kernel's header claims beyond its file, once it has started */
};

struct bp_region {
	enum bp_region_kind kind;
	const struct bp_boot_step *step; /* NULL for the image */
	uint64_t start, end;		 /* the end is not part of it */
};

/** `later` is the one that is written last. */
struct bp_overlap {
	const struct bp_region *earlier, *later;
	uint64_t start, end;
};

struct bp_boot_map {
	BP_LIST(struct bp_region) regions;   /* by start */
	BP_LIST(struct bp_overlap) overlaps; /* of a heap of very many regions, not every pair */
};

/** The end of a range, or the highest address if it would wrap. */
static inline uint64_t bp_range_end(uint64_t start, uint64_t size)
{
	return size > UINT64_MAX - start ? UINT64_MAX : start + size;
}

/** `address` is where the image itself lies, if that is known. */
bool bp_boot_map(const struct bp_boot_plan *plan, struct bp_boot_address address, struct bp_boot_map *map,
		 struct bp_error *err);

#endif
