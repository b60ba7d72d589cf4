/* The boot sector and FSInfo. Where the specification differs, this does as U-Boot and Linux do. */
#include <string.h>

#include "base/bytes.h"
#include "format/fs/fat/internal.h"

#define MOST_FAT12_CLUSTERS 0xff4
#define MOST_FAT16_CLUSTERS 0xfff4
#define MOST_FAT32_CLUSTERS 0x0ffffff4
#define INFO_SIZE 512
#define INFO_AT_FREE 488

static bool has_sound_parameters(const uint8_t *boot)
{
	uint16_t sector_size = bp_le16(boot + 11);
	uint8_t media = boot[21];

	return bp_is_power_of_two(sector_size) && sector_size >= 512 && sector_size <= 4096 &&
	       bp_is_power_of_two(boot[13]) && bp_le16(boot + 14) > 0 && boot[16] > 0 &&
	       (media == 0xf0 || media >= 0xf8);
}

bool bp_fat_parse_geometry(const uint8_t *boot, struct fat_geometry *geometry)
{
	if (!has_sound_parameters(boot))
		return false;

	/* It is this field that makes FAT32, however few clusters there are. */
	bool is_32 = bp_le16(boot + 22) == 0;
	uint64_t sector = bp_le16(boot + 11), info_sector = is_32 ? bp_le16(boot + 48) : 0;
	struct fat_geometry g = {
		.copies = boot[16],
		.sector_size = (uint32_t)sector,
		.cluster_size = (uint32_t)sector * boot[13],
		.root_slots = is_32 ? 0 : bp_le16(boot + 17),
		.root_cluster = is_32 ? bp_le32(boot + 44) : 0,
		.info_offset = info_sector < bp_le16(boot + 14) ? info_sector * sector : 0,
		.table_offset = bp_le16(boot + 14) * sector,
		.table_size = (is_32 ? bp_le32(boot + 36) : bp_le16(boot + 22)) * sector,
		.size = (bp_le16(boot + 19) ? bp_le16(boot + 19) : bp_le32(boot + 32)) * sector,
	};

	g.root_offset = g.table_offset + g.copies * g.table_size;
	g.data_offset = g.root_offset + bp_round_up((uint64_t)g.root_slots * FAT_SLOT_SIZE, sector);
	if (!g.table_size || (!is_32 && !g.root_slots) || !bp_fits(g.data_offset, g.cluster_size, g.size))
		return false;

	uint64_t clusters = (g.size - g.data_offset) / g.cluster_size;

	g.bits = is_32 ? 32 : clusters > MOST_FAT12_CLUSTERS ? 16 : 12;
	g.clusters = (uint32_t)bp_min(clusters, g.table_size * 8 / g.bits - FAT_FIRST_CLUSTER);
	*geometry = g;
	return g.clusters <= (is_32 ? MOST_FAT32_CLUSTERS : MOST_FAT16_CLUSTERS);
}

bool bp_fat_read_identity(struct fat *fat, const uint8_t *boot, struct bp_error *err)
{
	struct bp_fs *fs = fat->fs;
	unsigned bits = fat->geometry.bits;
	const uint8_t *extension = boot + (bits == 32 ? 64 : 36);
	char label[3 * FAT_SHORT_SIZE + 1];

	fs->type = bits == 32 ? "fat32" : bits == 16 ? "fat16" : "fat12";
	/* Before DOS 4, boot code was here. The signature 0x28 has no label. */
	if (extension[2] != 0x28 && extension[2] != 0x29)
		return true;
	fat->is_dirty = extension[1] & 1;
	fs->uuid = bp_printf(fs->ctx, err, "%04X-%04X", bp_le16(extension + 5), bp_le16(extension + 3));
	bp_fat_read_label(extension + 7, label);
	if (!fs->uuid || extension[2] == 0x28 || !label[0] || strcmp(label, "NO NAME") == 0)
		return fs->uuid != NULL;
	fs->label = bp_copy(fs->ctx, label, strlen(label), err);
	return fs->label != NULL;
}

static bool read_info(const struct fat *fat, uint8_t *info, bool *found, struct bp_error *err)
{
	uint64_t offset = fat->geometry.info_offset;

	*found = false;
	if (!offset || !bp_fits(offset, INFO_SIZE, fat->fs->data.size))
		return true;
	if (!bp_blob_read(fat->fs->data, offset, info, INFO_SIZE, err))
		return false;
	*found = memcmp(info, "RRaA", 4) == 0 && memcmp(info + 484, "rrAa", 4) == 0;
	return true;
}

bool bp_fat_read_free_hint(const struct fat *fat, uint32_t *count, struct bp_error *err)
{
	uint8_t info[INFO_SIZE];
	bool found;

	if (!read_info(fat, info, &found, err))
		return false;
	*count = found ? bp_le32(info + INFO_AT_FREE) : UINT32_MAX;
	return true;
}

/* The copy of FSInfo behind the backup boot sector stays: no system keeps it up to date, or reads it. */
bool bp_fat_write_free_hint(struct fat *fat, struct bp_error *err)
{
	uint8_t info[INFO_SIZE], *hints = info + INFO_AT_FREE;
	uint32_t free, untaken;
	bool found;

	if (!read_info(fat, info, &found, err))
		return false;
	if (!found)
		return true;
	if (!bp_fat_count(fat, &free, &untaken, err))
		return false;
	bp_put_le(hints, 4, free);
	if (fat->last_allocated)
		bp_put_le(hints + 4, 4, fat->last_allocated);
	return bp_patch_write(fat->fs->patch, fat->geometry.info_offset + INFO_AT_FREE, hints, 8, err);
}
