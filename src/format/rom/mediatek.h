/* MediaTek's images: a device header, a file header ("GFH") of records, the payload, and a hash. */
#ifndef BP_FORMAT_ROM_MEDIATEK_H
#define BP_FORMAT_ROM_MEDIATEK_H

#include "format/rom/family.h"

/* The layout block, which is part of most device headers. The start and the end stand twice. */
enum {
	LAYOUT_START = 0xc,
	LAYOUT_END = 0x10,
	LAYOUT_MAGIC = 0x14,
	LAYOUT_MEDIUM = 0x18,
	LAYOUT_START_AGAIN = 0x1c,
	LAYOUT_END_AGAIN = 0x20,
	LAYOUT_SIZE = 0x28,
};

enum {
	MEDIUM_NAND = 0x10002,
	MEDIUM_EMMC = 0x10005,
	MEDIUM_NOR = 0x10007,
	MEDIUM_SDMMC = 0x10008,
	MEDIUM_SNAND = 0x10009,
};

/* The device header of every medium but NAND. */
#define PLAIN_LAYOUT 0x200
#define PLAIN_HEADER_SIZE 0x600

/* Where NAND's descriptors have the page size; the spare size is 4 bytes further on. */
enum {
	NFI_PAGE = 0x1a,
	HSM_PAGE = 0x20,
	SPIM_PAGE = 0x10,
	SPIM_CRC = 0x4e,
};

/* The first record of the file header, which the others follow. */
enum {
	RECORD_SIZE = 4,
	RECORD_KIND = 6,
	FILE_NAME = 8,
	FILE_SIGNATURE_KIND = 0x1b,
	FILE_LOAD = 0x1c,
	FILE_SIZE = 0x20,
	FILE_LARGEST_SIZE = 0x24,
	FILE_PAYLOAD = 0x28,
	FILE_SIGNATURE_SIZE = 0x2c,
	FILE_ENTRY = 0x30,
	FILE_HEADER_SIZE = 0x300,
};

#define SIGNATURE_SHA256 1
#define SHA256_SIZE 32
#define SETTINGS_RECORD 7
#define SETTINGS_FLAGS 8
#define SETTINGS_ARM64 0x1000

/* The header for what MediaTek's preloader loads. */
enum {
	LK_SIZE = 4,
	LK_NAME = 8,
	LK_LOAD = 0x28,
	LK_HEADER_SIZE = 512,
};

#define LK_MAGIC 0x58881688
#define LK_NAME_SIZE 32

/* The MT7621 takes a uImage with fields of its own in the name. */
enum {
	MT7621_HEADER_CRC = 4,
	MT7621_TIME = 8,
	MT7621_SIZE = 0xc,
	MT7621_LOAD = 0x10,
	MT7621_DATA_CRC = 0x18,
	MT7621_NAME = 0x20,
	MT7621_CKSUM = 0x3c,
	MT7621_HEADER_SIZE = 0x40,
};

#define MT7621_MAGIC 0x27051956
#define MT7621_TITLE "MT7621 NAND"

uint16_t bp_mediatek_spim_crc(const uint8_t *descriptor);
/** Fills in the two checksums of the header itself. */
void bp_mediatek_finish_mt7621(uint8_t header[MT7621_HEADER_SIZE]);
/** Adds the hash of the file header, which is at `start`, and of all that the output has behind it. */
bool bp_mediatek_add_hash(struct bp_context *ctx, struct bp_output *output, uint64_t start,
			  struct bp_error *err);

bool bp_mediatek_build(const struct bp_rom_request *request, struct bp_output *output, struct bp_error *err);

#endif
