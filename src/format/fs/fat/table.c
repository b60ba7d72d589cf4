/* The file allocation table and its chains. Like U-Boot and Linux, it reads only the first copy. */
#include <inttypes.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "format/fs/fat/internal.h"

bool bp_fat_flush_table(struct fat *fat, struct bp_error *err)
{
	const struct fat_geometry *geometry = &fat->geometry;

	for (unsigned i = 0; fat->changed_to && i < geometry->copies; i++) {
		uint64_t window = geometry->table_offset + i * geometry->table_size + fat->window_offset;

		if (!bp_patch_write(fat->fs->patch, window + fat->changed_from,
				    fat->window + fat->changed_from, fat->changed_to - fat->changed_from,
				    err))
			return false;
	}
	fat->changed_to = 0;
	return true;
}

static size_t entry_size(const struct fat *fat)
{
	return fat->geometry.bits == 32 ? 4 : 2;
}

/* Where a cluster's entry is in the window, which moves if it has to. */
static uint8_t *find_entry(struct fat *fat, uint32_t cluster, struct bp_error *err)
{
	const struct fat_geometry *geometry = &fat->geometry;
	uint64_t offset = (uint64_t)cluster * geometry->bits / 8, start = offset - offset % FAT_WINDOW_SIZE;

	if (fat->window_size && start == fat->window_offset)
		return fat->window + (offset - start);

	size_t size = (size_t)bp_min(FAT_WINDOW_SIZE, geometry->table_size - start);

	fat->window_size = 0;
	if (!bp_fat_flush_table(fat, err) ||
	    !bp_blob_read(fat->fs->data, geometry->table_offset + start, fat->window, size, err))
		return NULL;
	fat->window_offset = start;
	fat->window_size = size;
	return fat->window + (offset - start);
}

static uint32_t entry_mask(const struct fat *fat)
{
	return fat->geometry.bits == 32 ? FAT_END : (1U << fat->geometry.bits) - 1;
}

static unsigned entry_shift(const struct fat *fat, uint32_t cluster)
{
	return fat->geometry.bits == 12 && cluster % 2 ? 4 : 0;
}

static uint32_t entry_word(const struct fat *fat, const uint8_t *entry)
{
	return entry_size(fat) == 4 ? bp_le32(entry) : bp_le16(entry);
}

bool bp_fat_get(struct fat *fat, uint32_t cluster, uint32_t *next, struct bp_error *err)
{
	const uint8_t *entry = find_entry(fat, cluster, err);
	uint32_t mask = entry_mask(fat);

	if (!entry)
		return false;
	*next = entry_word(fat, entry) >> entry_shift(fat, cluster) & mask;
	if (*next >= (FAT_BAD & mask))
		*next = *next == (FAT_BAD & mask) ? FAT_BAD : FAT_END;
	return true;
}

bool bp_fat_set(struct fat *fat, uint32_t cluster, uint32_t next, struct bp_error *err)
{
	uint8_t *entry = find_entry(fat, cluster, err);
	unsigned shift = entry_shift(fat, cluster);
	uint32_t mask = entry_mask(fat) << shift;

	if (!entry)
		return false;

	size_t at = (size_t)(entry - fat->window);

	bp_put_le(entry, entry_size(fat), (entry_word(fat, entry) & ~mask) | (next << shift & mask));
	fat->changed_from = fat->changed_to ? (size_t)bp_min(fat->changed_from, at) : at;
	fat->changed_to = (size_t)bp_max(fat->changed_to, at + entry_size(fat));
	return true;
}

bool bp_fat_chain_add(struct fat *fat, struct fat_chain *chain, uint32_t cluster, struct bp_error *err)
{
	struct fat_run *last = chain->runs.count ? &chain->runs.items[chain->runs.count - 1] : NULL;

	chain->length++;
	if (!last || last->first + last->count != cluster)
		return bp_list_add(fat->fs->ctx, &chain->runs, ((struct fat_run){ cluster, 1 }), err);
	last->count++;
	return true;
}

static bool is_taken(const struct fat *fat, uint32_t cluster)
{
	return fat->taken && fat->taken[cluster / 8] & 1U << cluster % 8;
}

/* NULL if the chain may go on with that cluster. */
static const char *why_not_next(const struct fat *fat, const struct fat_chain *chain, uint32_t cluster)
{
	if (cluster < FAT_FIRST_CLUSTER || cluster - FAT_FIRST_CLUSTER >= fat->geometry.clusters)
		return "which does not exist";
	if (!is_taken(fat, cluster))
		return NULL;
	bp_list_each(run, &chain->runs) {
		if (cluster - run->first < run->count)
			return "which it has passed already: it is a loop";
	}
	return "which another file or directory has too: they overlap";
}

static bool follow(struct fat *fat, struct fat_chain *chain, uint32_t cluster, struct bp_error *err)
{
	if (!fat->taken)
		fat->taken =
			bp_alloc(fat->fs->ctx, (fat->geometry.clusters + FAT_FIRST_CLUSTER) / 8 + 1, err);
	if (!fat->taken)
		return false;
	for (uint32_t next; !(chain->damage = why_not_next(fat, chain, cluster)); cluster = next) {
		if (!bp_fat_get(fat, cluster, &next, err) || !bp_fat_chain_add(fat, chain, cluster, err))
			return false;
		fat->taken[cluster / 8] |= (uint8_t)(1U << cluster % 8);
		if (next == FAT_FREE || next == FAT_BAD)
			chain->damage =
				next == FAT_FREE ? "which is marked as free" : "which is marked as bad";
		if (next == FAT_END || chain->damage)
			break;
	}
	chain->damaged = cluster;
	return true;
}

static struct fat_chain *add_chain(struct fat *fat, uint64_t owner, uint32_t first, struct bp_error *err)
{
	struct bp_context *ctx = fat->fs->ctx;

	if (fat->chains.count >= BP_MAX_ENTRIES) {
		bp_invalid(err, "the file system has more than the limit of %d files", BP_MAX_ENTRIES);
		return NULL;
	}

	struct fat_chain *chain = bp_alloc(ctx, sizeof(*chain), err);

	if (!chain)
		return NULL;
	chain->owner = owner;
	if ((first && !follow(fat, chain, first, err)) ||
	    !bp_map_put(ctx, &fat->chains, &chain->owner, sizeof(owner), chain, err))
		return NULL;
	return chain;
}

struct fat_chain *bp_fat_chain(struct fat *fat, uint64_t owner, uint32_t first, struct bp_error *err)
{
	struct fat_chain *chain = bp_map_get(&fat->chains, &owner, sizeof(owner));

	if (!chain)
		chain = add_chain(fat, owner, first, err);
	if (!chain || !chain->damage)
		return chain;
	bp_invalid(err, "its chain of clusters leads to cluster %" PRIu32 ", %s", chain->damaged,
		   chain->damage);
	return NULL;
}

bool bp_fat_count(struct fat *fat, uint32_t *free, uint32_t *untaken, struct bp_error *err)
{
	*free = *untaken = 0;
	for (uint32_t i = 0, next; i < fat->geometry.clusters; i++) {
		if (!bp_fat_get(fat, FAT_FIRST_CLUSTER + i, &next, err))
			return false;
		if (next == FAT_FREE)
			++*free;
		else if (next != FAT_BAD && !is_taken(fat, FAT_FIRST_CLUSTER + i))
			++*untaken;
	}
	return true;
}
