/*
 * The MBR, and the chain of EBRs in an extended partition. Each has four entries of 16 bytes: a boot flag, a
 * type at 4, and the first sector and the count at 8 and 12, little-endian.
 */
#include <inttypes.h>
#include <stdio.h>

#include "base/bytes.h"
#include "format/disk/findings.h"
#include "format/disk/tables.h"

#define ID_OFFSET 440
#define ENTRIES_OFFSET 446
#define ENTRY_SIZE 16
#define ENTRY_COUNT 4
#define ACTIVE 0x80
#define TYPE_PROTECTIVE 0xee
#define TYPE_EFI_SYSTEM 0xef

struct entry {
	uint8_t flag, type;
	uint64_t offset, size;
};

static struct entry entry_at(const uint8_t *sector, size_t index)
{
	const uint8_t *bytes = sector + ENTRIES_OFFSET + index * ENTRY_SIZE;

	return (struct entry){ bytes[0], bytes[4], (uint64_t)bp_le32(bytes + 8) * MBR_SIZE,
			       (uint64_t)bp_le32(bytes + 12) * MBR_SIZE };
}

static bool is_extended(struct entry entry)
{
	return entry.type == 0x05 || entry.type == 0x0f || entry.type == 0x85;
}

static bool has_signature(const uint8_t *sector)
{
	return sector[MBR_SIZE - 2] == 0x55 && sector[MBR_SIZE - 1] == 0xaa;
}

/* A FAT's boot sector ends alike. mformat even gives it an entry, for the volume itself from sector 0. */
bool bp_mbr_recognises(const uint8_t sector[MBR_SIZE], bool *protective)
{
	bool has_partition = false, flags_valid = true;

	*protective = false;
	for (size_t i = 0; has_signature(sector) && i < ENTRY_COUNT; i++) {
		struct entry entry = entry_at(sector, i);

		flags_valid &= (entry.flag & ~ACTIVE) == 0;
		has_partition |= entry.type && entry.offset && entry.size;
		*protective |= entry.type == TYPE_PROTECTIVE && entry.offset == MBR_SIZE;
	}
	return *protective || (flags_valid && has_partition);
}

static struct bp_partition partition_of(const struct bp_disk *disk, struct entry entry, unsigned number)
{
	struct bp_partition partition = { .number = number,
					  .offset = entry.offset,
					  .size = entry.size,
					  .bootable = entry.flag == ACTIVE,
					  .is_efi_system = entry.type == TYPE_EFI_SYSTEM };

	snprintf(partition.type, sizeof(partition.type), "0x%02x", entry.type);
	snprintf(partition.uuid, sizeof(partition.uuid), "%.8s-%02x", disk->id, number);
	return partition;
}

static bool end_chain(const struct bp_image *image, uint64_t offset, const char *fault)
{
	bp_report(image->ctx, BP_ERROR, image->place, ID_PARTITION_CHAIN,
		  "copy or build the image again; `sfdisk --dump` shows the table",
		  "the chain of logical partitions breaks at %#" PRIx64 ": %s", offset, fault);
	return true;
}

static const char *fault_of_link(const struct bp_image *image, const struct bp_disk *disk, uint64_t offset)
{
	bp_list_each(table, &disk->tables) {
		if (table->offset == offset)
			return "it leads back to a table that was read already";
	}
	if (offset - disk->extended.offset >= disk->extended.size)
		return "that is outside the extended partition";
	if (!bp_fits(offset, MBR_SIZE, image->data.size))
		return "the image ends before that";
	if (disk->tables.count > BP_MAX_PARTITIONS || disk->partitions.count >= BP_MAX_PARTITIONS)
		return "it is longer than the limit of 256 partitions";
	return NULL;
}

/* A logical partition counts from its own EBR, and the link to the next from the first. */
static bool read_chain(const struct bp_image *image, struct bp_disk *disk, struct bp_error *err)
{
	unsigned number = ENTRY_COUNT + 1;
	uint8_t sector[MBR_SIZE];

	for (uint64_t offset = disk->extended.offset, next = 0;; offset = next, next = 0) {
		const char *fault = fault_of_link(image, disk, offset);

		if (fault)
			return end_chain(image, offset, fault);
		if (!bp_blob_read(image->data, offset, sector, sizeof(sector), err))
			return err->kind == BP_ERROR_INVALID && end_chain(image, offset, err->message);
		if (!has_signature(sector))
			return end_chain(image, offset, "there is no partition table");
		if (!bp_list_add(image->ctx, &disk->tables,
				 ((struct bp_disk_table){ "EBR", offset, MBR_SIZE }), err))
			return false;
		for (size_t i = 0; i < ENTRY_COUNT; i++) {
			struct entry entry = entry_at(sector, i);

			if (is_extended(entry) && entry.size && !next)
				next = disk->extended.offset + entry.offset;
			entry.offset += offset;
			if (entry.size && !is_extended(entry) &&
			    !bp_list_add(image->ctx, &disk->partitions, partition_of(disk, entry, number++),
					 err))
				return false;
		}
		if (!next)
			return true;
	}
}

bool bp_mbr_read(const struct bp_image *image, const uint8_t sector[MBR_SIZE], struct bp_disk *disk,
		 struct bp_error *err)
{
	snprintf(disk->id, sizeof(disk->id), "%08" PRIx32, bp_le32(sector + ID_OFFSET));
	for (unsigned i = 0; i < ENTRY_COUNT; i++) {
		struct entry entry = entry_at(sector, i);

		if (!entry.size)
			continue;
		if (is_extended(entry) && !disk->extended.number)
			disk->extended = partition_of(disk, entry, i + 1);
		else if (!bp_list_add(image->ctx, &disk->partitions, partition_of(disk, entry, i + 1), err))
			return false;
	}
	return !disk->extended.number || read_chain(image, disk, err);
}
