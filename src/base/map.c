/* A hash table with open addressing. */
#include "base/map.h"

#include <string.h>

#include "base/bytes.h"

struct bp_map_slot {
	const void *key; /* NULL while free */
	void *value;
	uint32_t key_size, hash;
};

static uint64_t mix(uint64_t value)
{
	value = (value ^ value >> 32) * 0x9e3779b97f4a7c15U;
	value = (value ^ value >> 29) * 0xbf58476d1ce4e5b9U;
	return value ^ value >> 32;
}

uint64_t bp_hash(const void *key, size_t size)
{
	static const char placed_at_random = 0;
	uint64_t hash = mix((uintptr_t)&placed_at_random) + size;

	for (size_t done = 0; done < size; done += 8) {
		uint64_t word = 0;

		memcpy(&word, (const uint8_t *)key + done, (size_t)bp_min(8, size - done));
		hash = mix(hash ^ word);
	}
	return hash;
}

/* The slot that holds the key, or the free one where it belongs. */
static struct bp_map_slot *slot_for(const struct bp_map *map, const void *key, size_t key_size, uint32_t hash)
{
	for (size_t i = hash;; i++) {
		struct bp_map_slot *slot = &map->slots[i & (map->capacity - 1)];

		if (!slot->key)
			return slot;
		if (slot->hash == hash && slot->key_size == key_size && memcmp(slot->key, key, key_size) == 0)
			return slot;
	}
}

void *bp_map_get(const struct bp_map *map, const void *key, size_t key_size)
{
	return map->count ? slot_for(map, key, key_size, (uint32_t)bp_hash(key, key_size))->value : NULL;
}

static bool grow(struct bp_context *ctx, struct bp_map *map, struct bp_error *err)
{
	struct bp_map grown = { .count = map->count, .capacity = map->capacity ? 2 * map->capacity : 16 };

	grown.slots = bp_alloc_array(ctx, grown.capacity, sizeof(*grown.slots), err);
	if (!grown.slots)
		return false;
	for (size_t i = 0; i < map->capacity; i++) {
		const struct bp_map_slot *slot = &map->slots[i];

		if (slot->key)
			*slot_for(&grown, slot->key, slot->key_size, slot->hash) = *slot;
	}
	bp_release(ctx, map->slots, map->capacity * sizeof(*map->slots));
	*map = grown;
	return true;
}

bool bp_map_put(struct bp_context *ctx, struct bp_map *map, const void *key, size_t key_size, void *value,
		struct bp_error *err)
{
	if (key_size > UINT32_MAX)
		return bp_no_memory(err);
	if (map->count >= map->capacity / 4 * 3 && !grow(ctx, map, err))
		return false;

	uint32_t hash = (uint32_t)bp_hash(key, key_size);
	struct bp_map_slot *slot = slot_for(map, key, key_size, hash);

	map->count += !slot->key;
	*slot = (struct bp_map_slot){
		.key = key, .value = value, .key_size = (uint32_t)key_size, .hash = hash
	};
	return true;
}

void *bp_map_get_text(const struct bp_map *map, const char *key)
{
	return bp_map_get(map, key, strlen(key));
}

bool bp_map_put_text(struct bp_context *ctx, struct bp_map *map, const char *key, void *value,
		     struct bp_error *err)
{
	return bp_map_put(ctx, map, key, strlen(key), value, err);
}

const void *bp_map_next_key(const struct bp_map *map, size_t *position)
{
	while (*position < map->capacity) {
		const void *key = map->slots[(*position)++].key;

		if (key)
			return key;
	}
	return NULL;
}
