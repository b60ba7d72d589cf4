/* The kernel's table of hard links: the first name of each file, as it was stored. */
#ifndef BP_FORMAT_INITRAMFS_READ_LINKS_H
#define BP_FORMAT_INITRAMFS_READ_LINKS_H

#include "format/initramfs/read/scan.h"
#include "format/initramfs/rootfs/rootfs.h"

struct bp_first_link {
	uint32_t disk_major, disk_minor, inode;
	unsigned type : 4;
	unsigned name : BP_KEPT_NAME_BITS;
};

/** A zeroed table is empty. */
struct bp_link_table {
	BP_LIST(struct bp_first_link) links;
	struct bp_hash_index by_key;
};

/**
 * Gives the first link of an entry's file, valid until the next call; or NULL, if the entry is no hard
 * link or is the first, which is then remembered. `node` is where the entry's name leads, or BP_NO_NODE.
 */
bool bp_link_table_look_up(struct bp_link_table *table, struct bp_rootfs *fs,
			   const struct bp_cpio_entry *entry, uint32_t node,
			   const struct bp_first_link **first, struct bp_error *err);
void bp_link_table_clear(struct bp_link_table *table);

#endif
