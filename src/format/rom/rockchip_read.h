/* Rockchip's images: a header, INIT, which sets up DRAM, and BOOT. rkspi leaves every second 2 KiB empty. */
#ifndef BP_FORMAT_ROM_ROCKCHIP_READ_H
#define BP_FORMAT_ROM_ROCKCHIP_READ_H

#include "format/rom/family.h"

#define SECTOR UINT64_C(512)
#define BLOCK UINT64_C(2048) /* the header's size, and the unit of parts */
#define TAG_SIZE 4
#define SIGNED_TAG "RSAK"

/* Version 1, whose first sector is under RC4. */
enum {
	V1_PLAIN = 8,
	V1_START = 0xc,
	V1_INIT_SECTORS = 0x1fa,
	V1_ALL_SECTORS = 0x1fc,
};

#define V1_MAGIC 0x0ff0aa55
/* What the header says of BOOT when there is none, or when it is to be appended later. */
#define UNSTATED_BOOT_SIZE 0x80000

enum {
	V2_HASH_WORDS = 8,
	V2_COUNT = 0xa,
	V2_HASH_KIND = 0xc,
	V2_ENTRIES = 0x78,
	V2_HASH = 0x600,
	ENTRY_SECTORS = 2,
	ENTRY_LOAD = 4,
	ENTRY_ORDINAL = 0xc,
	ENTRY_HASH = 0x18,
	ENTRY_SIZE = 0x58,
	MOST_ENTRIES = 4,
};

#define ENTRY(index) (V2_ENTRIES + (size_t)(index)*ENTRY_SIZE)

/** An image as the ROM sees it: a source that leaves out the gaps of rkspi and takes off RC4. */
struct bp_rockchip {
	struct bp_source source;
	struct bp_blob stored, flat;
	uint8_t header[BLOCK], keystream[SECTOR];
	bool v2, spi, rc4;
	char tag[TAG_SIZE + 1];
	/* Where the parts lie in `flat`. One that is empty is not listed. */
	struct bp_rockchip_extent {
		uint64_t start, size;
	} extents[MOST_ENTRIES];
	size_t count;
	bool boot_unstated;
};

void bp_rockchip_make_keystream(uint8_t stream[SECTOR]);
/** Encrypts or decrypts bytes that lie at `offset`. */
void bp_rockchip_apply_rc4(const struct bp_rockchip *layout, uint64_t offset, uint8_t *bytes, size_t size);
bool bp_rockchip_has_hashes(const struct bp_rockchip *layout, enum bp_digest_kind *kind);
/** Which of the extents the part with that index is. */
size_t bp_rockchip_entry_of(const struct bp_rockchip *layout, size_t part);

/* An rkspi image passes both probes. */
bool bp_rksd_probe(const struct bp_rom *rom);
bool bp_rkspi_probe(const struct bp_rom *rom);
/** Makes `rom->state` a struct bp_rockchip. */
bool bp_rockchip_read(struct bp_rom *rom, bool spi, struct bp_error *err);
void bp_rockchip_describe(const struct bp_rom *rom, struct bp_fields *fields);
bool bp_rockchip_verify(struct bp_rom *rom, struct bp_error *err);

#endif
