/* Matching hard links by device, inode number and file type. */
#include "format/initramfs/read/links.h"

#include "base/map.h"

/* Inodes are mostly numbered in a row. This many get slots side by side, which saves cache misses. */
#define NEIGHBOURS 8

struct link_key {
	struct bp_hash_index_key key;
	const struct bp_first_link *all;
	struct bp_first_link link;
};

static bool is_same_file(const struct bp_hash_index_key *key, uint32_t number)
{
	const struct link_key *wanted = (const struct link_key *)key;
	const struct bp_first_link *a = &wanted->all[number - 1], *b = &wanted->link;

	return a->inode == b->inode && a->disk_major == b->disk_major && a->disk_minor == b->disk_minor &&
	       a->type == b->type;
}

static uint32_t hash_of_link(const void *all, uint32_t number)
{
	const struct bp_first_link *link = (const struct bp_first_link *)all + (number - 1);
	const uint32_t key[] = { link->disk_major, link->disk_minor, link->inode / NEIGHBOURS };

	return (uint32_t)bp_hash(key, sizeof(key)) + link->inode % NEIGHBOURS;
}

static bool remember(struct bp_link_table *table, struct bp_rootfs *fs, struct bp_first_link link,
		     const char *name, uint32_t node, struct bp_error *err)
{
	uint32_t kept;

	if (!bp_rootfs_keep_name(fs, name, node, &kept, err))
		return false;
	link.name = kept & ((1U << BP_KEPT_NAME_BITS) - 1);
	return bp_list_add(fs->ctx, &table->links, link, err) &&
	       bp_hash_index_add(fs->ctx, &table->by_key, (uint32_t)table->links.count, hash_of_link,
				 table->links.items, err);
}

bool bp_link_table_look_up(struct bp_link_table *table, struct bp_rootfs *fs,
			   const struct bp_cpio_entry *entry, uint32_t node,
			   const struct bp_first_link **first, struct bp_error *err)
{
	const struct bp_cpio_header *header = &entry->header;
	struct link_key wanted = {
		.key.matches = is_same_file,
		.all = table->links.items,
		.link = { header->disk_major, header->disk_minor, header->inode,
			  .type = header->mode >> 12 & 15 },
	};
	uint32_t number;

	*first = NULL;
	if (header->links < 2 || S_ISDIR(header->mode) || S_ISLNK(header->mode))
		return true;
	wanted.key.hash = hash_of_link(&wanted.link, 1);
	number = bp_hash_index_find(&table->by_key, &wanted.key);
	if (!number)
		return remember(table, fs, wanted.link, entry->name, node, err);
	*first = &table->links.items[number - 1];
	return true;
}

void bp_link_table_clear(struct bp_link_table *table)
{
	/* One by one, so that a trailer costs no more than the links before it. */
	for (uint32_t number = (uint32_t)table->links.count; number > 0; number--)
		bp_hash_index_remove_last(&table->by_key, number, hash_of_link(table->links.items, number));
	table->links.count = 0;
}
