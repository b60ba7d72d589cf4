/*
 * A disk with an MBR or a GPT: an SD card, an eMMC, or an image of one. Its parts are its partitions, `p1`
 * and so on, and the images in the gaps between them.
 */
#ifndef BP_FORMAT_DISK_DISK_H
#define BP_FORMAT_DISK_DISK_H

#include "format/format.h"

#define BP_MAX_PARTITIONS 256
#define BP_UUID_TEXT_SIZE 37

extern const struct bp_format bp_format_disk;

struct bp_partition {
	unsigned number;	      /* as Linux and U-Boot count: logical partitions start at 5 */
	const char *name;	      /* "p1" */
	uint64_t offset, size;	      /* in bytes, by the table; the file may end sooner */
	const char *label;	      /* a GPT's name for it, or NULL */
	char type[BP_UUID_TEXT_SIZE]; /* "0x83", or a GUID */
	char uuid[BP_UUID_TEXT_SIZE]; /* as root=PARTUUID= takes it */
	uint64_t attributes;	      /* of a GPT */
	bool bootable;		      /* an MBR's active flag, or a GPT's legacy BIOS bootable */
	bool is_efi_system;	      /* which U-Boot counts as bootable too */
};

/** Sectors that hold the table. */
struct bp_disk_table {
	const char *title; /* "MBR", "EBR", "GPT header", "GPT entries", "backup GPT" */
	uint64_t offset, size;
};

struct bp_disk {
	bool is_gpt;
	bool from_backup; /* the primary GPT is damaged */
	uint32_t sector_size;
	char id[BP_UUID_TEXT_SIZE];
	/* In the order of their numbers, which is also that of the image's first parts. */
	BP_LIST(struct bp_partition) partitions;
	struct bp_partition extended; /* `number` is 0 if there is none */
	BP_LIST(struct bp_disk_table) tables;
	uint64_t assumed_size; /* that of the data when it was opened, which decoding may correct */
	/* Of a GPT. */
	uint64_t backup_sector;
	uint32_t entries_crc;
};

/** The disk that an image is, or NULL. */
const struct bp_disk *bp_image_disk(const struct bp_image *image);

#endif
