/* The legacy uImage: a 64-byte header with two CRCs, then one payload or a table and several. */
#ifndef BP_FORMAT_UIMAGE_UIMAGE_H
#define BP_FORMAT_UIMAGE_UIMAGE_H

#include "format/format.h"

#define BP_UIMAGE_MAGIC 0x27051956U
#define BP_UIMAGE_HEADER_SIZE 64
#define BP_UIMAGE_NAME_SIZE 32
/* For firmware_ivt, the size field also counts this much room for a signature that is appended later. */
#define BP_UIMAGE_CSF_ROOM 0x2040

/* Rockchip's mkimage and U-Boot end the table of sizes with this word, in place of zero. */
#define BP_UIMAGE_ROCKCHIP_TABLE_END 0xffffffffU

/** The types that a legacy header can carry. format/codes.h has their names. */
enum bp_uimage_type {
	BP_UIMAGE_STANDALONE = 1,
	BP_UIMAGE_KERNEL = 2,
	BP_UIMAGE_RAMDISK = 3,
	BP_UIMAGE_MULTI = 4, /* to `bootm`, part 0 is the kernel, 1 the ramdisk and 2 the device tree */
	BP_UIMAGE_FIRMWARE = 5,
	BP_UIMAGE_SCRIPT = 6,
	BP_UIMAGE_FILESYSTEM = 7,
	BP_UIMAGE_FLAT_DT = 8,
	BP_UIMAGE_KERNEL_NOLOAD = 14,
	BP_UIMAGE_FIRMWARE_IVT = 32,
	BP_UIMAGE_FDT_LEGACY = 42, /* only a name: it is stored as BP_UIMAGE_FLAT_DT */
};

struct bp_uimage_header {
	uint32_t magic, header_crc, time, size, load, entry, data_crc;
	uint8_t os, arch, type, compression;
	char name[BP_UIMAGE_NAME_SIZE]; /* any bytes, and not always terminated */
	uint32_t table_end;		/* not one of the 64 bytes: the word that ends a table of sizes */
	bool word_sums;			/* nor is this: Sunplus's sums of words stand in for both CRCs */
};

struct bp_uimage_part {
	struct bp_blob data;
	uint32_t offset; /* within the body */
	char name[12];	 /* "data"; or "0", "1"... after a table */
};

/** The `state` of an open uImage. Part N is `parts[N]`. */
struct bp_uimage {
	struct bp_uimage_header header;
	bool header_intact;
	bool cut_short; /* then there are no parts */
	bool bad_table; /* the table of sizes does not end, or promises too much; then there are no parts */
	bool has_csf;	/* a HABv4 signature follows the body */
	uint64_t body_size;
	struct bp_blob body;	 /* what the data CRC covers, as far as it is there */
	struct bp_blob trailing; /* flash padding, a root file system or a signature */
	struct bp_uimage_part *parts;
	size_t part_count;
};

/** Whether the body starts with a table of sizes. */
static inline bool bp_uimage_has_table(const struct bp_uimage_header *header)
{
	return header->type == BP_UIMAGE_MULTI || header->type == BP_UIMAGE_SCRIPT;
}

/** Whether a number from BP_CODE_TYPE is one of the types above. */
bool bp_uimage_is_legacy_type(unsigned type);

/** Reads the header and finds the parts. Damage is recorded; only a missing header is an error. */
bool bp_uimage_read(struct bp_context *ctx, struct bp_blob data, struct bp_uimage *uimage,
		    struct bp_error *err);
/** Fails with the cause if the header is damaged, or the parts are not to be had. */
bool bp_uimage_require_sound(const struct bp_uimage *uimage, struct bp_error *err);

/**
 * Writes an image of `count` payloads, as stored; with none, a header alone. Of `header`, the size
 * and both CRCs are ignored. Only a type with a table takes more than one payload.
 */
bool bp_uimage_write(struct bp_context *ctx, struct bp_uimage_header header, const struct bp_blob *payloads,
		     size_t count, struct bp_output *output, struct bp_error *err);

/** Sets the name. A longer one than fits is cut, and gives false. */
bool bp_uimage_set_name(struct bp_uimage_header *header, const char *name);

extern const struct bp_dialect bp_uimage_rockchip, bp_uimage_sigmastar, bp_uimage_sunplus;
extern const struct bp_format bp_format_uimage;

#endif
