/* Reading directories and their entries. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "format/fs/fat/internal.h"

bool bp_fat_read_file(const struct fat *fat, uint64_t handle, struct fat_file *file, struct bp_error *err)
{
	*file = (struct fat_file){ .first_cluster = fat->geometry.root_cluster, .is_directory = true };
	if (handle == FAT_ROOT)
		return true;
	if (!bp_blob_read(fat->fs->data, handle, file->slot, FAT_SLOT_SIZE, err))
		return false;
	file->is_directory = file->slot[FAT_AT_ATTRIBUTES] & FAT_DIRECTORY;
	file->size = file->is_directory ? 0 : bp_le32(file->slot + FAT_AT_SIZE);
	file->first_cluster = bp_le16(file->slot + FAT_AT_CLUSTER);
	if (fat->geometry.bits == 32)
		file->first_cluster |= (uint32_t)bp_le16(file->slot + FAT_AT_CLUSTER_HIGH) << 16;
	return true;
}

struct fat_chain *bp_fat_file_chain(struct fat *fat, uint64_t handle, const struct fat_file *file,
				    struct bp_error *err)
{
	struct fat_chain *chain = bp_fat_chain(fat, handle, file->first_cluster, err);

	if (!chain)
		return NULL;

	uint64_t room = (uint64_t)chain->length * fat->geometry.cluster_size;

	if (room < file->size)
		bp_invalid(err, "its size is %" PRIu32 " bytes, but its clusters hold only %" PRIu64,
			   file->size, room);
	else if (file->is_directory && !room)
		bp_invalid(err, "the directory has no clusters");
	else if (file->is_directory && room > (uint64_t)FAT_MAX_SLOTS * FAT_SLOT_SIZE)
		bp_invalid(err, "the directory is larger than FAT's limit of %d entries", FAT_MAX_SLOTS);
	else
		return chain;
	return NULL;
}

static bool load_slots(const struct fat *fat, struct fat_directory *directory, struct bp_error *err)
{
	const struct fat_chain *chain = directory->chain;
	size_t count = chain ? chain->length : 1, filled = 0;
	size_t size = chain ? fat->geometry.cluster_size : (size_t)fat->geometry.root_slots * FAT_SLOT_SIZE;

	directory->slots_per_offset = size / FAT_SLOT_SIZE;
	directory->slot_count = count * directory->slots_per_offset;
	directory->offsets = bp_alloc_array(directory->ctx, count, sizeof(*directory->offsets), err);
	directory->slots = bp_alloc_array(directory->ctx, count, size, err);
	if (!directory->offsets || !directory->slots)
		return false;
	directory->offsets[0] = fat->geometry.root_offset;
	for (size_t i = 0; chain && i < chain->runs.count; i++) {
		for (uint32_t k = 0; k < chain->runs.items[i].count; k++)
			directory->offsets[filled++] =
				fat_cluster_offset(fat, chain->runs.items[i].first + k);
	}
	for (size_t i = 0; i < count; i++) {
		if (!bp_blob_read(fat->fs->data, directory->offsets[i], directory->slots + i * size, size,
				  err))
			return false;
	}
	while (directory->end < directory->slot_count && directory->slots[directory->end * FAT_SLOT_SIZE])
		directory->end++;
	return true;
}

bool bp_fat_open_directory(struct fat *fat, uint64_t handle, struct fat_directory *directory,
			   struct bp_error *err)
{
	struct fat_file file;

	*directory = (struct fat_directory){ 0 };
	if (handle != FAT_ROOT || fat->geometry.bits == 32) {
		if (!bp_fat_read_file(fat, handle, &file, err))
			return false;
		directory->chain = bp_fat_file_chain(fat, handle, &file, err);
		if (!directory->chain)
			return false;
	}
	directory->ctx = bp_scope_new(fat->fs->ctx, err);
	if (directory->ctx && load_slots(fat, directory, err))
		return true;
	bp_context_free(directory->ctx);
	return false;
}

uint64_t bp_fat_slot_offset(const struct fat_directory *directory, size_t index)
{
	return directory->offsets[index / directory->slots_per_offset] +
	       index % directory->slots_per_offset * FAT_SLOT_SIZE;
}

/* The slots of a long name have the label's bit too. */
static bool is_entry(const uint8_t *slot)
{
	return slot[0] != FAT_DELETED && !(slot[FAT_AT_ATTRIBUTES] & FAT_LABEL) &&
	       memcmp(slot, ".          ", FAT_SHORT_SIZE) != 0 &&
	       memcmp(slot, "..         ", FAT_SHORT_SIZE) != 0;
}

bool bp_fat_next_entry(const struct fat_directory *directory, struct fat_entry *entry)
{
	size_t index = entry->next_slot;

	while (index < directory->end && !is_entry(directory->slots + index * FAT_SLOT_SIZE))
		index++;
	if (index >= directory->end)
		return false;
	entry->first_slot = index - bp_fat_read_names(directory->slots, index, &entry->names);
	entry->next_slot = index + 1;
	entry->handle = bp_fat_slot_offset(directory, index);
	return true;
}
