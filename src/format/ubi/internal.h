/*
 * Each physical erase block (PEB) starts with an erase counter (EC) header. If it is in use, a volume
 * identifier (VID) header says which logical erase block (LEB) of which volume it holds. The volume table is
 * in both LEBs of the layout volume. All numbers are big-endian.
 */
#ifndef BP_FORMAT_UBI_INTERNAL_H
#define BP_FORMAT_UBI_INTERNAL_H

#include "format/format.h"

#define UBI_HEADER_SIZE 64
#define UBI_RECORD_SIZE 172
#define UBI_MAX_VOLUMES 128
#define UBI_LAYOUT_VOLUME 0x7fffefff

struct ubi_geometry {
	uint32_t vid_offset, data_offset, image_sequence;
	uint32_t peb_size;
	uint32_t stride;	      /* from one PEB to the next in the image: more, if it has spare bytes */
	uint32_t page_size, oob_size; /* 0, unless spare bytes follow each page */
};

/** A PEB that is in use. */
struct ubi_block {
	uint32_t peb, volume, leb;
	uint32_t data_size, used_lebs, data_crc; /* in a static volume; the first and last also in a copy */
	uint64_t sequence;
	bool is_copy;
};

struct ubi_volume {
	const char *name;
	uint32_t id, reserved_lebs, leb_size;
	bool is_static, auto_resize;
	const struct ubi_block *blocks; /* by their LEB */
	size_t block_count;
	struct bp_blob data;
	const char *damage;
};

struct ubi {
	struct bp_context *ctx;
	struct ubi_geometry geometry;
	struct bp_blob flash; /* without spare bytes */
	uint32_t peb_count, free_pebs, stale_pebs;
	BP_LIST(uint32_t) bad_pebs;	   /* neither erased nor with headers that hold */
	BP_LIST(struct ubi_block) blocks;  /* the live one for each LEB, by volume and LEB */
	const struct ubi_block *ambiguous; /* one that shares its LEB and sequence number with another */
	unsigned table_copies;		   /* that are sound */
	BP_LIST(struct ubi_volume) volumes;
};

static inline uint32_t ubi_leb_size(const struct ubi *ubi)
{
	return ubi->geometry.peb_size - ubi->geometry.data_offset;
}

/* geometry.c */

/** Whether the last four of the bytes are UBI's CRC of the others. */
bool bp_ubi_crc_holds(const uint8_t *bytes, size_t size);
/** Whether it is a sound EC header. If so, sets the fields that one has. */
bool bp_ubi_parse_ec_header(const uint8_t *header, struct ubi_geometry *geometry);
/** Whether it is a sound EC header of that same image. */
bool bp_ubi_is_own_ec_header(const struct ubi_geometry *geometry, const uint8_t *header);
/** Sets `stride`, from the distance between EC headers. */
bool bp_ubi_find_stride(struct bp_blob data, struct ubi_geometry *geometry, struct bp_error *err);
/** Sets `flash` and `peb_size` for pages of that size with spare bytes after each; 0 is for none. */
bool bp_ubi_map_flash(struct ubi *ubi, struct bp_blob data, uint32_t page_size, struct bp_error *err);
/** How many spare bytes a page of that size would have; 0 if no chip with this stride has such pages. */
uint32_t bp_ubi_oob_size(uint32_t stride, uint32_t page_size);

/* scan.c */

/** Reads the headers of each PEB up to the image's end, and chooses the live ones. */
bool bp_ubi_scan(struct ubi *ubi, struct bp_error *err);
/** A block's LEB, or less if the image is cut short. */
struct bp_blob bp_ubi_block_data(const struct ubi *ubi, const struct ubi_block *block);
/** Whether the data of a copy, or of a static volume's block, has the CRC in its header. */
bool bp_ubi_data_holds(const struct ubi *ubi, const struct ubi_block *block, bool *holds,
		       struct bp_error *err);

/* volumes.c */

/** Reads the volume table, and joins each volume's blocks. Without a sound table there are no volumes. */
bool bp_ubi_read_volumes(struct ubi *ubi, struct bp_error *err);

#endif
