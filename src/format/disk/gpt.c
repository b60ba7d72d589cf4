/* The GPT: a header in the second sector with a table of entries, and a copy of both at the disk's end. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "base/unicode.h"
#include "crypto/digest.h"
#include "format/disk/findings.h"
#include "format/disk/tables.h"

#define HEADER_SIZE 92
#define LARGEST_SECTOR 4096
#define ENTRY_SIZE 128
#define LARGEST_ENTRIES BP_MIB
#define NAME_UNITS 36
#define LEGACY_BOOTABLE 4
#define EFI_SYSTEM "c12a7328-f81f-11d2-ba4b-00a0c93ec93b"
/* Any more would not fit an offset in bytes. */
#define MOST_SECTORS (UINT64_C(1) << 47)

enum header_field {
	OWN_SIZE = 12,
	OWN_CRC = 16,
	OWN_SECTOR = 24,
	OTHER_SECTOR = 32,
	DISK_GUID = 56,
	ENTRIES_SECTOR = 72,
	ENTRY_COUNT = 80,
	ENTRY_STRIDE = 84,
	ENTRIES_CRC = 88,
};

enum entry_field {
	TYPE_GUID = 0,
	OWN_GUID = 16,
	FIRST_SECTOR = 32,
	LAST_SECTOR = 40,
	ATTRIBUTES = 48,
	NAME = 56
};

/* One of the two copies. */
struct gpt {
	uint32_t sector_size;
	uint64_t sector;
	uint8_t header[LARGEST_SECTOR];
	struct bp_disk_table entries;
	const uint8_t *bytes; /* of the entries */
	const char *fault;    /* or NULL */
};

bool bp_gpt_recognises(const uint8_t *sector)
{
	return memcmp(sector, "EFI PART", 8) == 0;
}

static const char *fault_of_header(struct gpt *gpt)
{
	uint8_t *header = gpt->header;
	uint32_t size = bp_le32(header + OWN_SIZE), crc = bp_le32(header + OWN_CRC);
	uint32_t stride = bp_le32(header + ENTRY_STRIDE);

	if (!bp_gpt_recognises(header))
		return "its header is missing";
	memset(header + OWN_CRC, 0, sizeof(crc));
	if (size < HEADER_SIZE || size > gpt->sector_size || bp_crc32(0, header, size) != crc)
		return "its header's CRC is wrong";
	if (bp_le64(header + OWN_SECTOR) != gpt->sector)
		return "its header was made for another sector";
	gpt->entries = (struct bp_disk_table){ "GPT entries",
					       bp_min(bp_le64(header + ENTRIES_SECTOR), MOST_SECTORS) *
						       gpt->sector_size,
					       (uint64_t)bp_le32(header + ENTRY_COUNT) * stride };
	if (stride < ENTRY_SIZE)
		return "its entries are shorter than 128 bytes";
	return gpt->entries.size > LARGEST_ENTRIES ? "its entries take more than the limit of 1 MiB" : NULL;
}

/* Compressed data may turn out to end sooner than it seemed. */
static bool cut_short(struct gpt *gpt, const struct bp_error *err)
{
	gpt->fault = "the image ends before it does";
	return err->kind == BP_ERROR_INVALID;
}

static bool read_copy(const struct bp_image *image, struct gpt *gpt, struct bp_error *err)
{
	uint64_t offset = bp_min(gpt->sector, MOST_SECTORS) * gpt->sector_size;

	if (!bp_blob_read(image->data, offset, gpt->header, gpt->sector_size, err))
		return cut_short(gpt, err);
	gpt->fault = fault_of_header(gpt);
	if (gpt->fault)
		return true;

	size_t size = (size_t)gpt->entries.size;
	uint8_t *bytes = bp_alloc(image->ctx, size + 1, err);

	if (!bytes || !bp_blob_read(image->data, gpt->entries.offset, bytes, size, err))
		return cut_short(gpt, err);
	gpt->bytes = bytes;
	if (bp_crc32(0, bytes, size) != bp_le32(gpt->header + ENTRIES_CRC))
		gpt->fault = "the CRC of its entries is wrong";
	return true;
}

static void write_guid(char text[BP_UUID_TEXT_SIZE], const uint8_t *guid)
{
	snprintf(text, BP_UUID_TEXT_SIZE, "%08" PRIx32 "-%04x-%04x-%04x-%04x%08" PRIx32, bp_le32(guid),
		 bp_le16(guid + 4), bp_le16(guid + 6), bp_be16(guid + 8), bp_be16(guid + 10),
		 bp_be32(guid + 12));
}

static bool add_partition(const struct bp_image *image, struct bp_disk *disk, const uint8_t *entry,
			  unsigned number, struct bp_error *err)
{
	uint64_t first = bp_le64(entry + FIRST_SECTOR), last = bp_le64(entry + LAST_SECTOR);
	struct bp_partition partition = { .number = number,
					  .offset = first * disk->sector_size,
					  .size = (last + 1 - first) * disk->sector_size,
					  .attributes = bp_le64(entry + ATTRIBUTES) };
	char label[NAME_UNITS * 3 + 1];

	if (first > last || last >= MOST_SECTORS) {
		bp_report(image->ctx, BP_ERROR, image->place, ID_PARTITION_INVALID,
			  "make the partition table again",
			  "p%u is said to lie from sector %" PRIu64 " to %" PRIu64, number, first, last);
		return true;
	}
	if (disk->partitions.count == BP_MAX_PARTITIONS)
		return bp_invalid(err, "the GPT has more than the limit of %d partitions", BP_MAX_PARTITIONS);
	write_guid(partition.type, entry + TYPE_GUID);
	write_guid(partition.uuid, entry + OWN_GUID);
	partition.bootable = partition.attributes & LEGACY_BOOTABLE;
	partition.is_efi_system = strcmp(partition.type, EFI_SYSTEM) == 0;
	bp_utf16_to_utf8(entry + NAME, NAME_UNITS, label);
	if (label[0] && !(partition.label = bp_copy(image->ctx, label, strlen(label), err)))
		return false;
	return bp_list_add(image->ctx, &disk->partitions, partition, err);
}

static bool add_tables(const struct bp_image *image, struct bp_disk *disk, const struct gpt *gpt,
		       struct bp_error *err)
{
	uint64_t sector_size = gpt->sector_size, entries = bp_round_up(gpt->entries.size, sector_size);
	uint64_t backup_end = (bp_min(disk->backup_sector, MOST_SECTORS) + 1) * sector_size;
	const struct bp_disk_table tables[] = {
		{ "GPT header", sector_size, sector_size },
		{ "GPT entries", disk->from_backup ? 2 * sector_size : gpt->entries.offset, entries },
		{ "backup GPT", backup_end - bp_min(entries + sector_size, backup_end),
		  entries + sector_size },
	};

	/* Where a damaged header had its entries is not known, and a boot loader may lie in the usual place.
	 */
	for (size_t i = 0; i < BP_COUNT(tables); i++) {
		if (!(disk->from_backup && i == 1) && !bp_list_add(image->ctx, &disk->tables, tables[i], err))
			return false;
	}
	return true;
}

static bool take(const struct bp_image *image, struct bp_disk *disk, const struct gpt *gpt,
		 struct bp_error *err)
{
	static const uint8_t unused[16];
	size_t stride = bp_le32(gpt->header + ENTRY_STRIDE);

	disk->sector_size = gpt->sector_size;
	disk->backup_sector = disk->from_backup ? gpt->sector : bp_le64(gpt->header + OTHER_SECTOR);
	disk->entries_crc = bp_le32(gpt->header + ENTRIES_CRC);
	write_guid(disk->id, gpt->header + DISK_GUID);
	for (unsigned i = 0; i < gpt->entries.size / stride; i++) {
		const uint8_t *entry = gpt->bytes + i * stride;

		if (memcmp(entry + TYPE_GUID, unused, sizeof(unused)) != 0 &&
		    !add_partition(image, disk, entry, i + 1, err))
			return false;
	}
	return add_tables(image, disk, gpt, err);
}

/* Sectors have 512 bytes on cards, and 4096 on UFS. Of two faults, that of a header which is there says more.
 */
static bool read_either_size(const struct bp_image *image, bool backup, struct gpt *gpt, struct bp_error *err)
{
	const char *fault = NULL;

	for (uint32_t size = MBR_SIZE; size <= LARGEST_SECTOR; size *= LARGEST_SECTOR / MBR_SIZE) {
		*gpt = (struct gpt){ .sector_size = size,
				     .sector = backup ? image->data.size / size - 1 : 1 };
		if (!read_copy(image, gpt, err))
			return false;
		if (!gpt->fault || bp_gpt_recognises(gpt->header))
			return true;
		fault = fault ? fault : gpt->fault;
	}
	gpt->fault = fault;
	return true;
}

/* An image that was written to a larger card has its backup where the primary says, and not at the end. */
static bool find_backup(const struct bp_image *image, const struct gpt *primary, struct gpt *backup,
			struct bp_error *err)
{
	if (!read_either_size(image, true, backup, err))
		return false;
	if (!backup->fault || !bp_gpt_recognises(primary->header))
		return true;
	*backup = (struct gpt){ .sector_size = primary->sector_size,
				.sector = bp_le64(primary->header + OTHER_SECTOR) };
	return read_copy(image, backup, err);
}

bool bp_gpt_read(struct bp_image *image, struct bp_disk *disk, struct bp_error *err)
{
	struct gpt primary, backup;

	disk->is_gpt = true;
	if (!read_either_size(image, false, &primary, err))
		return false;
	if (!primary.fault)
		return take(image, disk, &primary, err);
	if (!bp_image_decode_all(image, err) || !find_backup(image, &primary, &backup, err))
		return false;
	if (backup.fault) {
		bp_invalid(err, "the GPT is damaged, as %s, and so is its backup, as %s", primary.fault,
			   backup.fault);
		return bp_remedy(err, "copy or build the image again");
	}
	bp_report(image->ctx, BP_WARNING, image->place, ID_GPT_DAMAGED,
		  "restore it from the backup with sgdisk or fdisk; if a boot loader lies over it, move one "
		  "of them",
		  "the primary GPT is damaged, as %s; the backup was read", primary.fault);
	disk->from_backup = true;
	return take(image, disk, &backup, err);
}

bool bp_gpt_verify_backup(const struct bp_image *image, const struct bp_disk *disk, struct bp_error *err)
{
	struct gpt backup = { .sector_size = disk->sector_size, .sector = disk->backup_sector };

	if (!read_copy(image, &backup, err))
		return false;
	if (!backup.fault && bp_le32(backup.header + ENTRIES_CRC) != disk->entries_crc)
		backup.fault = "it lists other partitions";
	if (backup.fault)
		bp_report(image->ctx, BP_WARNING, image->place, ID_GPT_BACKUP,
			  "the primary is enough to boot; `sgdisk -e` on the card writes the backup again",
			  "the backup GPT in sector %" PRIu64 " cannot stand in for the primary, as %s",
			  backup.sector, backup.fault);
	else
		bp_report(image->ctx, BP_PASSED, image->place, ID_GPT_BACKUP, "",
			  "the GPT and its backup are intact, and agree");
	return true;
}
