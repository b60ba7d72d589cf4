/* The partition table of an image_cfg.json. */
#ifndef BP_ARTINCHIP_TABLE_H
#define BP_ARTINCHIP_TABLE_H

#include "base/buffer.h"
#include "text/json_setting.h"

/** The medium, a partition, or a volume in one. */
struct pack_region {
	const char *name; /* as `part` names it: "env", "ubiroot:rootfs" */
	struct bp_setting setting;
	uint64_t offset, size;			/* on the medium */
	BP_LIST(struct pack_region *) children; /* the partitions; or the volumes of UBI, but not of NFTL */
};

/** A zeroed table is absent. */
struct pack_table {
	bool present;
	struct pack_region medium;
	struct bp_map by_name;
};

/** Reads the object that is named after the medium. `for_burner` makes an overlap an error. */
bool bp_pack_read_table(struct bp_setting medium, bool for_burner, struct pack_table *table,
			struct bp_error *err);

/** Adds the lines from which the boot loader learns the table, and says how many. */
size_t bp_pack_print_table(struct bp_buffer *out, const struct pack_table *table, uint32_t device_id);

#endif
