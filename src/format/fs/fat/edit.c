/* Writing, making and removing files and directories, in a file system that has been verified. */
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#include "base/bytes.h"
#include "format/fs/fat/internal.h"

#define FIRST_TIME 315532800 /* 1980 */
#define ALIAS_SIZE 13
/* Each entry has at most two names, so one of that many numbers is free. */
#define ALIAS_NUMBERS (2 * FAT_MAX_SLOTS + 2)

/* The end of the clusters that the image holds: it may have been trimmed. */
static uint32_t end_cluster(const struct fat *fat)
{
	uint64_t present = bp_blob_from(fat->fs->data, fat->geometry.data_offset).size;

	return FAT_FIRST_CLUSTER +
	       (uint32_t)bp_min(fat->geometry.clusters, present / fat->geometry.cluster_size);
}

/* Finds `count` free clusters in a row; failing that, `*start` is the first of all and `*free` their number.
 */
static bool find_room(struct fat *fat, uint32_t count, uint32_t *start, uint32_t *free, struct bp_error *err)
{
	uint32_t end = end_cluster(fat), in_a_row = 0, cluster = FAT_FIRST_CLUSTER;

	*free = 0;
	for (uint32_t next; cluster < end && in_a_row < count; cluster++) {
		if (!bp_fat_get(fat, cluster, &next, err))
			return false;
		in_a_row = next == FAT_FREE ? in_a_row + 1 : 0;
		*free += next == FAT_FREE;
	}
	*start = in_a_row == count ? cluster - count : FAT_FIRST_CLUSTER;
	return true;
}

static uint32_t first_cluster(const struct fat_chain *chain)
{
	return chain->length ? chain->runs.items[0].first : 0;
}

static uint32_t last_cluster(const struct fat_chain *chain)
{
	const struct fat_run *run = chain->length ? &chain->runs.items[chain->runs.count - 1] : NULL;

	return run ? run->first + run->count - 1 : 0;
}

/* Links clusters for `size` bytes to the end of a chain, and fills them with `data` and then zeros. */
static bool extend(struct fat *fat, struct fat_chain *chain, uint64_t size, struct bp_blob data,
		   struct bp_error *err)
{
	uint32_t count = (uint32_t)fat_clusters_for(fat, size), unit = fat->geometry.cluster_size, cluster,
		 free;
	struct bp_blob zeros;

	if (!find_room(fat, count, &cluster, &free, err) || !bp_blob_fill(fat->fs->ctx, 0, unit, &zeros, err))
		return false;
	if (free < count)
		return bp_fs_no_room(size, (uint64_t)free * unit, err);
	for (uint32_t next; count > 0; cluster++) {
		if (!bp_fat_get(fat, cluster, &next, err))
			return false;
		if (next != FAT_FREE)
			continue;

		struct bp_blob piece = bp_blob_slice(data, 0, unit);
		uint64_t offset = fat_cluster_offset(fat, cluster);

		if (!bp_patch_put(fat->fs->patch, offset, piece, err) ||
		    !bp_patch_put(fat->fs->patch, offset + piece.size, bp_blob_from(zeros, piece.size),
				  err) ||
		    (chain->length && !bp_fat_set(fat, last_cluster(chain), cluster, err)) ||
		    !bp_fat_set(fat, cluster, FAT_END, err) || !bp_fat_chain_add(fat, chain, cluster, err))
			return false;
		data = bp_blob_from(data, unit);
		fat->last_allocated = cluster;
		count--;
	}
	return true;
}

static bool release(struct fat *fat, struct fat_chain *chain, struct bp_error *err)
{
	bp_list_each(run, &chain->runs) {
		for (uint32_t i = 0; i < run->count; i++) {
			if (!bp_fat_set(fat, run->first + i, FAT_FREE, err))
				return false;
		}
	}
	*chain = (struct fat_chain){ .owner = chain->owner };
	return true;
}

static void set_cluster(const struct fat *fat, uint8_t *slot, uint32_t cluster)
{
	bp_put_le(slot + FAT_AT_CLUSTER, 2, cluster);
	if (fat->geometry.bits == 32)
		bp_put_le(slot + FAT_AT_CLUSTER_HIGH, 2, cluster >> 16);
}

static struct fat_chain *chain_to_edit(struct fat *fat, uint64_t handle, struct fat_file *file,
				       struct bp_error *err)
{
	if (!bp_fat_read_file(fat, handle, file, err))
		return NULL;
	return bp_fat_file_chain(fat, handle, file, err);
}

bool bp_fat_write(struct bp_fs *fs, const struct bp_fs_node *node, struct bp_blob data, struct bp_error *err)
{
	struct fat *fat = fs->state;
	struct fat_file file;

	if (data.size > UINT32_MAX) {
		bp_invalid(err,
			   "it does not fit: a file in FAT stays below 4 GiB, so it is %" PRIu64
			   " bytes too large",
			   data.size - UINT32_MAX);
		return bp_remedy(err, "split the file, or put it in another file system");
	}

	struct fat_chain *chain = chain_to_edit(fat, node->handle, &file, err),
			 fresh = { .owner = node->handle };
	uint32_t count = (uint32_t)fat_clusters_for(fat, data.size), start, free;

	if (!chain || !find_room(fat, count, &start, &free, err))
		return false;
	/* Where there is room for both, a device keeps the old data whole while the new is written. */
	if ((free < count && !release(fat, chain, err)) || !extend(fat, &fresh, data.size, data, err) ||
	    !release(fat, chain, err))
		return false;
	*chain = fresh;
	set_cluster(fat, file.slot, first_cluster(chain));
	bp_put_le(file.slot + FAT_AT_SIZE, 4, data.size);
	return bp_patch_write(fs->patch, node->handle, file.slot, FAT_SLOT_SIZE, err);
}

/* Marks the number in `other`, if that is what the alias of `name` with it would be. */
static void mark_alias(const char *name, const struct fat_names *names, const char *other, bool *taken)
{
	uint32_t number = bp_fat_alias_number(other);
	char alias[ALIAS_SIZE];

	if (number == 0 || number >= ALIAS_NUMBERS)
		return;
	bp_fat_make_alias(name, number, alias);
	taken[number] |= bp_fat_names_match(names, alias);
}

static bool make_slots(const struct fat_directory *directory, const char *name, struct fat_slots *slots,
		       struct bp_error *err)
{
	bool *taken = bp_alloc_array(directory->ctx, ALIAS_NUMBERS, sizeof(*taken), err);
	struct fat_entry entry = { 0 };
	char alias[ALIAS_SIZE];
	uint32_t number = 1;

	if (!taken)
		return false;
	while (bp_fat_next_entry(directory, &entry)) {
		mark_alias(name, &entry.names, entry.names.name, taken);
		mark_alias(name, &entry.names, entry.names.short_name, taken);
	}
	while (taken[number])
		number++;
	bp_fat_make_alias(name, number, alias);
	return bp_fat_make_slots(name, alias, slots, err);
}

/* The first of `count` free slots in a row, which may pass the directory's end. */
static size_t find_free_slots(const struct fat_directory *directory, size_t count, size_t *most_in_a_row)
{
	size_t first = 0;

	*most_in_a_row = 0;
	for (size_t i = 0; i < directory->slot_count && i < first + count; i++) {
		if (i < directory->end && directory->slots[i * FAT_SLOT_SIZE] != FAT_DELETED)
			first = i + 1;
		*most_in_a_row = (size_t)bp_max(*most_in_a_row, i + 1 - first);
	}
	return first;
}

/* Finds slots for an entry. If the directory has to grow, it is opened again. */
static bool make_room(struct fat *fat, uint64_t handle, struct fat_directory *directory, size_t count,
		      size_t *first, struct bp_error *err)
{
	struct fat_directory grown;
	size_t free;

	*first = find_free_slots(directory, count, &free);
	if (free >= count)
		return true;
	if (!directory->chain || *first + count > FAT_MAX_SLOTS) {
		bp_invalid(err,
			   "the %s is full: this name needs %zu of its %zu entries in a row, which is %zu "
			   "more than are free",
			   directory->chain ? "directory" : "root directory", count, directory->slot_count,
			   count - free);
		return bp_remedy(err, "remove a file, use a subdirectory, or choose a name of the 8.3 form");
	}
	if (!extend(fat, directory->chain, (uint64_t)(*first + count - directory->slot_count) * FAT_SLOT_SIZE,
		    (struct bp_blob){ 0 }, err) ||
	    !bp_fat_open_directory(fat, handle, &grown, err))
		return false;
	bp_context_free(directory->ctx);
	*directory = grown;
	return true;
}

/* FAT has no time zone; this is UTC. */
static void set_attributes(uint8_t *slot, const struct bp_file_attributes *attributes)
{
	time_t seconds = (time_t)bp_max(attributes->mtime, FIRST_TIME);
	struct tm tm = { 0 };

	gmtime_r(&seconds, &tm);

	uint32_t date = (uint32_t)((tm.tm_year - 80) << 9 | (tm.tm_mon + 1) << 5 | tm.tm_mday);
	uint32_t stamp = date << 16 | (uint32_t)(tm.tm_hour << 11 | tm.tm_min << 5 | tm.tm_sec / 2);

	slot[FAT_AT_ATTRIBUTES] = S_ISDIR(attributes->mode) ? FAT_DIRECTORY : FAT_ARCHIVE;
	bp_put_le(slot + FAT_AT_CREATED, 4, stamp);
	bp_put_le(slot + FAT_AT_ACCESSED, 2, date);
	bp_put_le(slot + FAT_AT_MODIFIED, 4, stamp);
}

/* Gives a new directory its cluster, with `.` and `..`, in which 0 stands for the root. */
static bool start_directory(struct fat *fat, uint64_t handle, uint32_t parent_cluster, uint8_t *slot,
			    struct bp_error *err)
{
	struct fat_chain *chain = bp_fat_chain(fat, handle, 0, err);
	uint8_t dots[2][FAT_SLOT_SIZE];

	if (!chain || !extend(fat, chain, fat->geometry.cluster_size, (struct bp_blob){ 0 }, err))
		return false;
	set_cluster(fat, slot, first_cluster(chain));
	for (size_t i = 0; i < 2; i++) {
		memcpy(dots[i], slot, FAT_SLOT_SIZE);
		memset(dots[i], ' ', FAT_SHORT_SIZE);
		memset(dots[i], '.', i + 1);
		dots[i][FAT_AT_CASE] = 0;
	}
	set_cluster(fat, dots[1], parent_cluster);
	return bp_patch_write(fat->fs->patch, fat_cluster_offset(fat, first_cluster(chain)), dots,
			      sizeof(dots), err);
}

static bool write_slots(const struct fat *fat, const struct fat_directory *directory, size_t first,
			const struct fat_slots *slots, struct bp_error *err)
{
	size_t next = first + slots->count;

	for (size_t i = 0; i < slots->count; i++) {
		if (!bp_patch_write(fat->fs->patch, bp_fat_slot_offset(directory, first + i),
				    slots->bytes + i * FAT_SLOT_SIZE, FAT_SLOT_SIZE, err))
			return false;
	}
	/* What lies behind the end of a directory need not be zeros. */
	return next <= directory->end || next == directory->slot_count ||
	       bp_patch_write(fat->fs->patch, bp_fat_slot_offset(directory, next), "", 1, err);
}

static bool add_entry(struct fat *fat, uint64_t parent, struct fat_directory *directory, const char *name,
		      const struct bp_file_attributes *attributes, uint64_t *handle, struct bp_error *err)
{
	struct fat_slots slots;
	size_t first;

	if (!make_slots(directory, name, &slots, err) ||
	    !make_room(fat, parent, directory, slots.count, &first, err))
		return false;

	uint8_t *slot = slots.bytes + (slots.count - 1) * FAT_SLOT_SIZE;
	uint32_t parent_cluster = parent == FAT_ROOT ? 0 : first_cluster(directory->chain);

	*handle = bp_fat_slot_offset(directory, first + slots.count - 1);
	set_attributes(slot, attributes);
	return (!S_ISDIR(attributes->mode) || start_directory(fat, *handle, parent_cluster, slot, err)) &&
	       write_slots(fat, directory, first, &slots, err);
}

bool bp_fat_create(struct bp_fs *fs, const struct bp_fs_node *parent, const char *name,
		   const struct bp_file_attributes *attributes, uint64_t *handle, struct bp_error *err)
{
	struct fat_directory directory;

	if (!bp_fat_open_directory(fs->state, parent->handle, &directory, err))
		return false;

	bool ok = add_entry(fs->state, parent->handle, &directory, name, attributes, handle, err);

	bp_context_free(directory.ctx);
	return ok;
}

bool bp_fat_remove(struct bp_fs *fs, const struct bp_fs_node *parent, const struct bp_fs_entry *removed,
		   struct bp_error *err)
{
	static const uint8_t deleted = FAT_DELETED;
	struct fat *fat = fs->state;
	struct fat_directory directory;
	struct fat_entry entry = { 0 };
	struct fat_file file;
	struct fat_chain *chain = chain_to_edit(fat, removed->node.handle, &file, err);
	bool ok = true;

	if (!chain || !release(fat, chain, err) ||
	    !bp_fat_open_directory(fat, parent->handle, &directory, err))
		return false;
	while (bp_fat_next_entry(&directory, &entry)) {
		if (entry.handle != removed->node.handle)
			continue;
		for (size_t i = entry.first_slot; ok && i < entry.next_slot; i++)
			ok = bp_patch_write(fs->patch, bp_fat_slot_offset(&directory, i), &deleted, 1, err);
		break;
	}
	bp_context_free(directory.ctx);
	return ok;
}

bool bp_fat_flush(struct bp_fs *fs, struct bp_error *err)
{
	struct fat *fat = fs->state;

	return bp_fat_flush_table(fat, err) && bp_fat_write_free_hint(fat, err);
}
