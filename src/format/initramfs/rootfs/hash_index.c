/* Open addressing. A slot's spare bits hold part of the hash, to save fetching other items. */
#include "format/initramfs/rootfs/hash_index.h"

#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"

#define NUMBER_MASK 0x3fffffU
#define FIRST_COUNT 64

_Static_assert(BP_MAX_ENTRIES + 100 < NUMBER_MASK, "every entry's number fits in a slot");

static uint32_t *slot_at(const struct bp_hash_index *table, size_t at)
{
	return &table->slots[at & (table->count - 1)];
}

uint32_t bp_hash_index_find(const struct bp_hash_index *table, const struct bp_hash_index_key *key)
{
	for (size_t at = key->hash; table->count && *slot_at(table, at); at++) {
		uint32_t slot = *slot_at(table, at);

		if (((slot ^ key->hash) & ~NUMBER_MASK) == 0 && key->matches(key, slot & NUMBER_MASK))
			return slot & NUMBER_MASK;
	}
	return 0;
}

/** The first slot from a hash's own that holds `number`; 0 finds a free one. */
static uint32_t *slot_of(const struct bp_hash_index *table, uint32_t hash, uint32_t number)
{
	size_t at = hash;

	while ((*slot_at(table, at) & NUMBER_MASK) != number)
		at++;
	return slot_at(table, at);
}

bool bp_hash_index_add(struct bp_context *ctx, struct bp_hash_index *table, uint32_t number,
		       bp_item_hash *hash_of, const void *owner, struct bp_error *err)
{
	uint32_t first = number;

	if (number > table->count / 2) {
		size_t count = (size_t)bp_max(2 * table->count, FIRST_COUNT),
		       size = count * sizeof(*table->slots);
		uint32_t *slots = bp_grow(ctx, table->slots, table->count * sizeof(*slots), size, err);

		if (!slots)
			return false;
		*table = (struct bp_hash_index){ memset(slots, 0, size), count };
		first = 1;
	}
	for (uint32_t item = first; item <= number; item++) {
		uint32_t hash = hash_of(owner, item);

		*slot_of(table, hash, 0) = (hash & ~NUMBER_MASK) | item;
	}
	return true;
}

void bp_hash_index_remove_last(struct bp_hash_index *table, uint32_t number, uint32_t hash)
{
	*slot_of(table, hash, number) = 0;
}
