/* The partition tables of an image_cfg.json. */
#ifndef BP_ARTINCHIP_TABLE_H
#define BP_ARTINCHIP_TABLE_H

#include "base/buffer.h"
#include "format/artinchip/aicfw/aicfw.h"

/** The medium, a partition, or a volume in one. */
struct pack_region {
	const char *name; /* as `part` names it: "env", "ubiroot:rootfs" */
	struct bp_setting setting;
	const struct bp_aicfw_device *device;
	uint64_t offset, size;			/* on the medium */
	BP_LIST(struct pack_region *) children; /* the partitions; or the volumes of UBI, but not of NFTL */
};

/** A zeroed table is absent. */
struct pack_table {
	size_t count; /* of the devices */
	struct pack_region media[BP_AICFW_MAX_DEVICES];
	struct bp_map by_name; /* of two with one name, that on the later device */
};

/** Reads the objects that are named after the devices. `for_burner` makes an overlap an error. */
bool bp_pack_read_table(struct bp_setting root, const struct bp_aicfw_devices *devices, bool for_burner,
			struct pack_table *table, struct bp_error *err);

/** Adds the lines from which the boot loader learns the table, and says how many. */
size_t bp_pack_print_table(struct bp_buffer *out, const struct pack_table *table);

#endif
