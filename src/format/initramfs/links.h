/* The kernel's table of hard links: the first name of each file, as it was stored. */
#ifndef BP_FORMAT_INITRAMFS_LINKS_H
#define BP_FORMAT_INITRAMFS_LINKS_H

#include "format/initramfs/rootfs.h"
#include "format/initramfs/scan.h"

struct bp_first_link {
	uint32_t disk_major, disk_minor, inode;
	unsigned type : 4;
	unsigned is_odd : 1;
	unsigned name : 27; /* a node, or a position in `odd_names` */
};

/** A zeroed table is empty. */
struct bp_link_table {
	BP_LIST(struct bp_first_link) links;
	struct bp_slots by_key;
	struct bp_strings odd_names; /* those that are not just the path of a node */
};

/**
 * Gives the first name of an entry's file; or NULL, if the entry is no hard link or is the first, which
 * is then remembered. `node` is where the entry's name leads, or BP_NO_NODE.
 */
bool bp_link_table_look_up(struct bp_link_table *table, struct bp_rootfs *fs, const struct bp_cpio_entry *entry,
			   uint32_t node, const char **first_name, struct bp_error *err);
void bp_link_table_clear(struct bp_link_table *table);

#endif
