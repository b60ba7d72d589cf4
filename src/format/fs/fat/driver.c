/* Recognising a FAT file system, and reading it for the shared layer. */
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#include "base/bytes.h"
#include "format/fs/fat/fat.h"
#include "format/fs/fat/internal.h"

/* Beside numbers that agree, it takes a boot sector's jump and signature, or a FAT where one is due. */
static bool fat_probe(const struct bp_probe *probe)
{
	const uint8_t *boot = probe->head;
	struct fat_geometry geometry;
	struct bp_error ignored;
	uint8_t table[2];

	if (!bp_fat_parse_geometry(boot, &geometry))
		return false;
	if (probe->is_start || ((boot[0] == 0xeb || boot[0] == 0xe9) && bp_le16(boot + 510) == 0xaa55))
		return true;
	return bp_blob_read(probe->data, geometry.table_offset, table, sizeof(table), &ignored) &&
	       table[0] == boot[21] && table[1] == 0xff;
}

/* Windows changes only this label, and not the boot sector's. Damage is for those who want the files. */
static bool read_root_label(struct fat *fat, struct bp_error *err)
{
	struct fat_directory root;
	char label[3 * FAT_SHORT_SIZE + 1] = "";

	if (!bp_fat_open_directory(fat, FAT_ROOT, &root, err))
		return err->kind == BP_ERROR_INVALID;
	for (size_t i = 0; !label[0] && i < root.end; i++) {
		const uint8_t *slot = root.slots + i * FAT_SLOT_SIZE;

		if (slot[0] != FAT_DELETED && (slot[FAT_AT_ATTRIBUTES] & ~FAT_ARCHIVE) == FAT_LABEL)
			bp_fat_read_label(slot, label);
	}
	bp_context_free(root.ctx);
	if (label[0])
		fat->fs->label = bp_copy(fat->fs->ctx, label, strlen(label), err);
	return !label[0] || fat->fs->label;
}

static bool fat_open(struct bp_fs *fs, struct bp_error *err)
{
	struct fat *fat = bp_alloc(fs->ctx, sizeof(*fat), err);
	uint8_t boot[FAT_BOOT_SIZE];

	if (!fat || !bp_blob_read(fs->data, 0, boot, sizeof(boot), err))
		return false;
	if (!bp_fat_parse_geometry(boot, &fat->geometry))
		return bp_invalid(err, "its boot sector does not describe a FAT file system");
	fat->fs = fs;
	fs->state = fat;
	fs->size = fat->geometry.size;
	fs->root = FAT_ROOT;
	fs->has_no_owners = true;
	fs->may_be_trimmed = true;
	return bp_fat_read_identity(fat, boot, err) && read_root_label(fat, err);
}

/* The table of FAT32 can be large, so there the free space is what FSInfo says. */
static bool fat_describe(struct bp_fs *fs, struct bp_fields *fields, struct bp_error *err)
{
	struct fat *fat = fs->state;
	const struct fat_geometry *geometry = &fat->geometry;
	uint32_t free = UINT32_MAX, untaken;

	if (geometry->root_offset <= fs->data.size &&
	    !(geometry->bits == 32 ? bp_fat_read_free_hint(fat, &free, err)
				   : bp_fat_count(fat, &free, &untaken, err)))
		return false;
	if (free <= geometry->clusters)
		fs->free = (uint64_t)free * geometry->cluster_size;
	bp_fields_number(fields, "sector-size", BP_FIELD_SIZE, geometry->sector_size);
	bp_fields_number(fields, "cluster-size", BP_FIELD_SIZE, geometry->cluster_size);
	return bp_fields_ok(fields, err);
}

static uint32_t modified_at(const uint8_t *slot)
{
	int time = bp_le16(slot + FAT_AT_MODIFIED), date = bp_le16(slot + FAT_AT_MODIFIED + 2);
	struct tm tm = {
		.tm_year = 80 + (date >> 9),
		.tm_mon = (int)bp_max(date >> 5 & 15, 1) - 1,
		.tm_mday = (int)bp_max(date & 31, 1),
		.tm_hour = time >> 11,
		.tm_min = time >> 5 & 63,
		.tm_sec = (time & 31) * 2,
	};

	return (uint32_t)bp_min((uint64_t)timegm(&tm), UINT32_MAX);
}

static bool fat_stat(struct bp_fs *fs, struct bp_fs_node *node, struct bp_error *err)
{
	struct fat_file file;

	if (!bp_fat_read_file(fs->state, node->handle, &file, err))
		return false;

	uint32_t permissions = file.slot[FAT_AT_ATTRIBUTES] & FAT_READ_ONLY ? 0444 : 0644;

	/* A directory is known by its cluster. Handles are even. */
	node->id = file.is_directory ? (uint64_t)file.first_cluster * 2 + 1 : node->handle;
	node->size = file.size;
	node->file.mode = file.is_directory ? S_IFDIR | 0755 : S_IFREG | permissions;
	node->file.links = 1;
	node->file.mtime = modified_at(file.slot);
	return true;
}

/* With no name it visits all entries. */
static bool fat_look_up(struct bp_fs *fs, const struct bp_fs_node *node, const char *name, bp_fs_visit *visit,
			void *user, struct bp_error *err)
{
	struct fat_directory directory;
	struct fat_entry entry = { 0 };
	bool ok = true, found = false;

	if (!bp_fat_open_directory(fs->state, node->handle, &directory, err))
		return false;
	while (ok && !found && bp_fat_next_entry(&directory, &entry)) {
		found = name && bp_fat_names_match(&entry.names, name);
		if (found || !name)
			ok = visit(user, entry.names.name, strlen(entry.names.name), entry.handle, err);
	}
	bp_context_free(directory.ctx);
	return ok;
}

static bool fat_list(struct bp_fs *fs, const struct bp_fs_node *node, bp_fs_visit *visit, void *user,
		     struct bp_error *err)
{
	return fat_look_up(fs, node, NULL, visit, user, err);
}

static bool fat_read(struct bp_fs *fs, struct bp_context *ctx, const struct bp_fs_node *node,
		     struct bp_blob *data, struct bp_error *err)
{
	struct fat *fat = fs->state;
	struct bp_fs_runs runs = { .ctx = ctx, .fs = fs };
	struct fat_file file;

	if (!bp_fat_read_file(fat, node->handle, &file, err))
		return false;

	const struct fat_chain *chain = bp_fat_file_chain(fat, node->handle, &file, err);

	if (!chain)
		return false;
	bp_list_each(run, &chain->runs) {
		uint64_t size =
			bp_min((uint64_t)run->count * fat->geometry.cluster_size, file.size - runs.size);

		if (size && !bp_fs_runs_add(&runs, fat_cluster_offset(fat, run->first), size, err))
			return false;
	}
	return bp_fs_runs_blob(&runs, data, err);
}

static bool fat_may_start(const uint8_t *head)
{
	return bp_le16(head + 510) == 0xaa55 && (head[0] == 0xeb || head[0] == 0xe9);
}

static const struct bp_search_rule search_rule = {
	.may_start = fat_may_start,
	.measure = bp_fs_format_measure,
};

const struct bp_fs_driver bp_fs_fat = {
	.format = { BP_FS_FORMAT, .name = "fat", .title = "FAT file system", .probe = fat_probe,
		    .search = &search_rule },
	.open = fat_open,
	.describe = fat_describe,
	.stat = fat_stat,
	.list = fat_list,
	.look_up = fat_look_up,
	.read = fat_read,
	.verify = bp_fat_verify,
	.write = bp_fat_write,
	.create = bp_fat_create,
	.remove = bp_fat_remove,
	.flush = bp_fat_flush,
};
