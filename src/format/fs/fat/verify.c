/* What concerns the whole volume: every chain, the copies of the FAT, and the count of free clusters. */
#include <inttypes.h>

#include "base/units.h"
#include "format/fs/fat/findings.h"
#include "format/fs/fat/internal.h"

#define REPAIR "repair the file system with fsck.vfat"

struct walk {
	struct fat *fat;
	BP_LIST(uint64_t) directories; /* that are still to be read */
	size_t overlong;	       /* files with clusters to spare */
	bool empty_file_is_damaged;
};

/* A directory that leads back to another overlaps it, so the walk ends. */
static bool follow_entry(struct walk *walk, const struct fat_entry *entry, struct bp_error *err)
{
	struct fat *fat = walk->fat;
	struct fat_file file;

	if (!bp_fat_read_file(fat, entry->handle, &file, err))
		return false;

	const struct fat_chain *chain = bp_fat_file_chain(fat, entry->handle, &file, err);

	if (!chain && err->kind == BP_ERROR_INVALID && !file.is_directory && !file.size) {
		struct bp_phrase damage = bp_phrase("%s", err->message);

		walk->empty_file_is_damaged = true;
		return bp_invalid(err, "the empty file \"%.300s\" is damaged: %s", entry->names.name,
				  damage.text);
	}
	if (!chain)
		return false;
	if (file.is_directory)
		return bp_list_add(fat->fs->ctx, &walk->directories, entry->handle, err);
	walk->overlong += chain->length > fat_clusters_for(fat, file.size);
	return true;
}

static bool follow_all(struct walk *walk, struct bp_error *err)
{
	bool ok = bp_list_add(walk->fat->fs->ctx, &walk->directories, FAT_ROOT, err);

	while (ok && walk->directories.count) {
		uint64_t handle = walk->directories.items[--walk->directories.count];
		struct fat_directory directory;
		struct fat_entry entry = { 0 };

		if (!bp_fat_open_directory(walk->fat, handle, &directory, err))
			return false;
		while (ok && bp_fat_next_entry(&directory, &entry))
			ok = follow_entry(walk, &entry, err);
		bp_context_free(directory.ctx);
	}
	return ok;
}

/* The first two entries stand for no cluster, and their flags need not be in every copy. */
static struct bp_blob entries_of_copy(const struct fat *fat, unsigned copy)
{
	const struct fat_geometry *geometry = &fat->geometry;
	uint64_t start = geometry->table_offset + copy * geometry->table_size;

	return bp_blob_slice(fat->fs->data, start + FAT_FIRST_CLUSTER * geometry->bits / 8,
			     ((uint64_t)geometry->clusters * geometry->bits + 7) / 8);
}

static bool compare_copies(const struct fat *fat, struct bp_error *err)
{
	bool equal = true;

	for (unsigned i = 1; equal && i < fat->geometry.copies; i++) {
		if (!bp_blob_equal(entries_of_copy(fat, 0), entries_of_copy(fat, i), &equal, err))
			return false;
		if (!equal)
			bp_report(fat->fs->ctx, BP_WARNING, fat->fs->place, ID_FAT_COPIES_DIFFER, REPAIR,
				  "copy %u of the FAT differs from the first, which is the one in use",
				  i + 1);
	}
	return true;
}

static bool check_allocation(struct fat *fat, struct bp_error *err)
{
	struct bp_fs *fs = fat->fs;
	uint32_t free, lost, hint;
	struct walk walk = { .fat = fat };

	/* The shared layer meets the same damage next, and knows the path. But it reads no empty file. */
	if (!follow_all(&walk, err))
		return err->kind == BP_ERROR_INVALID && !walk.empty_file_is_damaged;
	if (!bp_fat_count(fat, &free, &lost, err) || !bp_fat_read_free_hint(fat, &hint, err))
		return false;
	if (lost)
		bp_report(fs->ctx, BP_WARNING, fs->place, ID_FAT_UNCLEAN, REPAIR,
			  "%s of clusters are in use, but belong to no file",
			  bp_size_text((uint64_t)lost * fat->geometry.cluster_size).text);
	if (walk.overlong)
		bp_report(fs->ctx, BP_WARNING, fs->place, ID_FAT_UNCLEAN, REPAIR,
			  "files with more clusters than their size needs: %zu", walk.overlong);
	if (hint != UINT32_MAX && hint != free)
		bp_report(fs->ctx, BP_NOTE, fs->place, ID_FAT_UNCLEAN, REPAIR,
			  "FSInfo counts %" PRIu32 " free clusters, but the FAT has %" PRIu32, hint, free);
	return true;
}

bool bp_fat_verify(struct bp_fs *fs, const char **covered, struct bp_error *err)
{
	struct fat *fat = fs->state;

	*covered = "the file allocation table";
	if (fat->is_dirty)
		bp_report(fs->ctx, BP_NOTE, fs->place, ID_FAT_UNCLEAN, REPAIR,
			  "it was not unmounted, or was copied while it was mounted");
	return compare_copies(fat, err) && check_allocation(fat, err);
}
