/*
 * A hash table over the items of an array, which are numbered from 1. It takes four bytes a slot,
 * where a bp_map would pass the memory that millions of entries may have. A zeroed table is empty.
 */
#ifndef BP_FORMAT_INITRAMFS_ROOTFS_HASH_INDEX_H
#define BP_FORMAT_INITRAMFS_ROOTFS_HASH_INDEX_H

#include "base/context.h"

struct bp_hash_index {
	uint32_t *slots;
	size_t count;
};

/** What is looked for. Embed it first in a struct. */
struct bp_hash_index_key {
	uint32_t hash;
	bool (*matches)(const struct bp_hash_index_key *key, uint32_t number);
};

/** The number of the item that matches, or 0. */
uint32_t bp_hash_index_find(const struct bp_hash_index *table, const struct bp_hash_index_key *key);

/** The hash of one of `owner`'s items. */
typedef uint32_t bp_item_hash(const void *owner, uint32_t number);

/** Adds an item, whose number is one above the last. */
bool bp_hash_index_add(struct bp_context *ctx, struct bp_hash_index *table, uint32_t number,
		       bp_item_hash *hash_of, const void *owner, struct bp_error *err);
/** Removes the last item. */
void bp_hash_index_remove_last(struct bp_hash_index *table, uint32_t number, uint32_t hash);

#endif
