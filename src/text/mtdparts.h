/* The partition lists of Linux's and U-Boot's `mtdparts`: `nor0:256k(u-boot)ro,64k@0x40000(env),-(rootfs)`.
 */
#ifndef BP_TEXT_MTDPARTS_H
#define BP_TEXT_MTDPARTS_H

#include "base/list.h"

#define BP_MAX_MTD_PARTITIONS 256
/* The size of the partition that takes up the rest of its device. */
#define BP_MTD_REST UINT64_MAX

struct bp_mtd_partition {
	const char *name;
	uint64_t offset, size;
};

struct bp_mtd_partitions {
	struct bp_mtd_partition *items;
	size_t count, capacity;
};

/**
 * Reads the list of one device, leaves out the partitions without a name, and moves `*text` to the next
 * device's list. That is NULL after the last, and after a malformed list, which gives no partitions.
 */
bool bp_mtdparts_read(struct bp_context *ctx, const char **text, struct bp_mtd_partitions *partitions,
		      struct bp_error *err);

#endif
