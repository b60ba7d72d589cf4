/* The volume table, and each volume's bytes. */
#include <string.h>

#include "base/bytes.h"
#include "format/ubi/internal.h"

#define MAX_NAME 127
#define TYPE_DYNAMIC 1
#define TYPE_STATIC 2
#define FLAG_AUTO_RESIZE 1

struct pieces {
	struct bp_blob *items;
	size_t count, capacity;
};

static size_t record_count(const struct ubi *ubi)
{
	return (size_t)bp_min(UBI_MAX_VOLUMES, ubi_leb_size(ubi) / UBI_RECORD_SIZE);
}

static bool is_sound_record(const struct ubi *ubi, const uint8_t *record)
{
	uint16_t name_size = bp_be16(record + 14);

	if (!bp_ubi_crc_holds(record, UBI_RECORD_SIZE))
		return false;
	return bp_be32(record) == 0 ||
	       (bp_be32(record + 8) < ubi_leb_size(ubi) &&
		(record[12] == TYPE_DYNAMIC || record[12] == TYPE_STATIC) && name_size > 0 &&
		name_size <= MAX_NAME && strnlen((const char *)record + 16, MAX_NAME + 1) == name_size);
}

/* Counts the sound copies, and leaves the first of them in `table`. */
static bool read_table(struct ubi *ubi, uint8_t *table, struct bp_error *err)
{
	size_t size = record_count(ubi) * UBI_RECORD_SIZE;
	uint8_t copy[UBI_MAX_VOLUMES * UBI_RECORD_SIZE];

	bp_list_each(block, &ubi->blocks) {
		struct bp_blob data = bp_ubi_block_data(ubi, block);
		bool sound = true;

		if (block->volume != UBI_LAYOUT_VOLUME || block->leb > 1 || data.size < size)
			continue;
		if (!bp_blob_read(data, 0, copy, size, err))
			return false;
		for (size_t at = 0; sound && at < size; at += UBI_RECORD_SIZE)
			sound = is_sound_record(ubi, copy + at);
		if (sound && ubi->table_copies++ == 0)
			memcpy(table, copy, size);
	}
	return true;
}

/* A static volume has every block up to the number that each of them states. */
static const char *static_fault(const struct ubi_volume *volume)
{
	for (size_t i = 0; i < volume->block_count; i++) {
		const struct ubi_block *block = &volume->blocks[i];

		if (block->leb != i || block->used_lebs > volume->block_count)
			return "blocks of this static volume are missing: the image is cut short or damaged";
		if (block->used_lebs != volume->block_count || block->data_size > volume->leb_size ||
		    (i + 1 < volume->block_count && block->data_size != volume->leb_size))
			return "the blocks of this static volume disagree about its size";
	}
	return NULL;
}

/* It ends with its last block. Those before it that were never written read as erased. */
static bool join_blocks(struct ubi *ubi, struct ubi_volume *volume, struct bp_error *err)
{
	struct pieces pieces = { 0 };
	struct bp_blob erased;
	uint64_t next = 0;

	if (!bp_blob_fill(ubi->ctx, 0xff, UINT64_MAX, &erased, err))
		return false;
	for (size_t i = 0; i < volume->block_count; i++) {
		const struct ubi_block *block = &volume->blocks[i];
		uint32_t size = volume->is_static ? block->data_size : volume->leb_size;
		struct bp_blob gap = bp_blob_slice(erased, 0, (block->leb - next) * volume->leb_size);
		struct bp_blob data = bp_blob_slice(bp_ubi_block_data(ubi, block), 0, size);

		if (block->leb >= volume->reserved_lebs) {
			volume->damage = "it has more blocks than the volume table reserves for it";
			break;
		}
		if (data.size < size)
			volume->damage = "the image is cut short within this volume";
		if ((gap.size && !bp_list_add(ubi->ctx, &pieces, gap, err)) ||
		    !bp_list_add(ubi->ctx, &pieces, data, err))
			return false;
		next = (uint64_t)block->leb + 1;
	}
	return bp_blob_join(ubi->ctx, pieces.items, pieces.count, &volume->data, err);
}

static bool add_volume(struct ubi *ubi, uint32_t id, const uint8_t *record, struct bp_error *err)
{
	struct ubi_volume volume = {
		.name = bp_copy(ubi->ctx, record + 16, bp_be16(record + 14), err),
		.id = id,
		.reserved_lebs = bp_be32(record),
		.leb_size = ubi_leb_size(ubi) - bp_be32(record + 8),
		.is_static = record[12] == TYPE_STATIC,
		.auto_resize = record[144] & FLAG_AUTO_RESIZE,
	};

	bp_list_each(block, &ubi->blocks) {
		if (block->volume == id && volume.block_count++ == 0)
			volume.blocks = block;
	}
	if (record[13])
		volume.damage = "an update of this volume was begun and not finished";
	else if (volume.is_static)
		volume.damage = static_fault(&volume);
	return volume.name && join_blocks(ubi, &volume, err) &&
	       bp_list_add(ubi->ctx, &ubi->volumes, volume, err);
}

bool bp_ubi_read_volumes(struct ubi *ubi, struct bp_error *err)
{
	uint8_t table[UBI_MAX_VOLUMES * UBI_RECORD_SIZE] = { 0 };

	if (!read_table(ubi, table, err))
		return false;
	for (size_t id = 0; id < record_count(ubi); id++) {
		const uint8_t *record = table + id * UBI_RECORD_SIZE;

		if (bp_be32(record) && !add_volume(ubi, (uint32_t)id, record, err))
			return false;
	}
	return true;
}
