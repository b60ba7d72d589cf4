/* What Linux makes of each entry that it unpacks: hard links, overwriting, and silent drops. */
#ifndef BP_FORMAT_INITRAMFS_READ_KERNEL_H
#define BP_FORMAT_INITRAMFS_READ_KERNEL_H

#include "format/initramfs/read/links.h"

/* The stores of a file system that was unpacked. */
enum {
	BP_STORE_PLAIN,
	BP_STORE_DECODED,
};

/** Linux sets the times of directories last, by name. */
struct bp_directory_time {
	uint32_t kept_name, mtime;
};

struct bp_unpacking {
	struct bp_rootfs *fs;
	bool add_parents; /* unlike Linux, for a segment that is taken without those before it */
	struct bp_initramfs_drops drops;

	BP_LIST(struct bp_directory_time) directory_times;
	struct bp_link_table links;
};

struct bp_outcome {
	uint32_t node; /* the name that the entry made or changed; BP_NO_NODE if it is lost, or a trailer */
	bool brings_data; /* the regular file's contents are now the entry's data, even if that is none */
};

/** Starts with what every kernel has built in, as implicit nodes: /dev, /dev/console and /root. */
bool bp_unpacking_start(struct bp_context *ctx, struct bp_unpacking *unpacking, bool add_parents,
			struct bp_error *err);
bool bp_unpacking_apply(struct bp_unpacking *unpacking, const struct bp_cpio_entry *entry,
			struct bp_outcome *outcome, struct bp_error *err);
/** Sets the times of directories, and warns once if entries were lost. */
bool bp_unpacking_finish(struct bp_unpacking *unpacking, const char *place, struct bp_error *err);

#endif
