/* A hash table from byte strings to pointers. A zeroed map is empty. Always grow a map in one context. */
#ifndef BP_BASE_MAP_H
#define BP_BASE_MAP_H

#include "base/context.h"

struct bp_map {
	struct bp_map_slot *slots;
	size_t count, capacity;
};

/** The value stored for a key, or NULL. */
void *bp_map_get(const struct bp_map *map, const void *key, size_t key_size);

/** Stores or replaces a value. The key is not copied, so it must live as long as the map. */
bool bp_map_put(struct bp_context *ctx, struct bp_map *map, const void *key, size_t key_size, void *value,
		struct bp_error *err);

/* The same, for keys that are C strings. */
void *bp_map_get_text(const struct bp_map *map, const char *key);
bool bp_map_put_text(struct bp_context *ctx, struct bp_map *map, const char *key, void *value,
		     struct bp_error *err);

/** Walks the keys, in no fixed order. `*position` starts at 0. Returns NULL after the last. */
const void *bp_map_next_key(const struct bp_map *map, size_t *position);

/** The table's hash, seeded by the address layout so that an input cannot aim at collisions. */
uint64_t bp_hash(const void *key, size_t size);

#endif
