/* Reading the two kinds of partition table. For src/format/disk/ alone. */
#ifndef BP_FORMAT_DISK_TABLES_H
#define BP_FORMAT_DISK_TABLES_H

#include "format/disk/disk.h"

#define MBR_SIZE 512

/** Whether the sector ends as an MBR does, and its entries make sense. `*protective` says that a GPT follows.
 */
bool bp_mbr_recognises(const uint8_t sector[MBR_SIZE], bool *protective);
bool bp_mbr_read(const struct bp_image *image, const uint8_t sector[MBR_SIZE], struct bp_disk *disk,
		 struct bp_error *err);

/** Whether the sector starts with the signature of a GPT header. */
bool bp_gpt_recognises(const uint8_t *sector);
/** Reads the primary GPT or, if that is damaged, the backup. */
bool bp_gpt_read(struct bp_image *image, struct bp_disk *disk, struct bp_error *err);
/** Reports on the backup of a primary GPT that was read. */
bool bp_gpt_verify_backup(const struct bp_image *image, const struct bp_disk *disk, struct bp_error *err);

/** Sets the image's `gaps`. */
bool bp_disk_list_gaps(struct bp_image *image, const struct bp_disk *disk, struct bp_error *err);

/** What a type is for ("Linux", "EFI system"), or NULL. */
const char *bp_partition_type_name(const char *type);

#endif
