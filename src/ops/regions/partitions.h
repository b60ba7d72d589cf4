/* The MTD partitions of a flash dump. The flash has no table: the programs in it say where they lie. */
#ifndef BP_OPS_REGIONS_PARTITIONS_H
#define BP_OPS_REGIONS_PARTITIONS_H

#include "format/format.h"
#include "text/mtdparts.h"

struct bp_flash_layout {
	/* Those that start within the data, cut to its end. They may overlap. */
	struct bp_mtd_partitions partitions;
	const char *source; /* "mtdparts in @0x40000"; NULL if no list fits */
};

/** For an image with regions, or what bp_regions_behind() gave. It is worked out once, and goes with that. */
const struct bp_flash_layout *bp_flash_layout_of(struct bp_image *holder, struct bp_error *err);

/** The smallest partition that holds all of a range, or NULL. */
const struct bp_mtd_partition *bp_flash_partition_around(const struct bp_flash_layout *layout,
							 uint64_t offset, uint64_t size);

#endif
