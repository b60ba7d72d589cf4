/* One page table. For this directory alone. */
#ifndef BP_FORMAT_ARTINCHIP_AICNAND_TABLE_H
#define BP_FORMAT_ARTINCHIP_AICNAND_TABLE_H

#include "format/artinchip/aicnand/aicnand.h"

#define AICNAND_MAGIC "AICP"
#define AICNAND_TABLE_SIZE 2048
#define AICNAND_MAX_PAGE_SIZE 32768
#define AICNAND_MAX_PAGES 201
#define AICNAND_COPIES 4
#define AICNAND_MAX_TABLES 18
#define AICNAND_UNUSED UINT32_MAX
#define AICNAND_ERASED 0xff

struct aicnand_page {
	uint32_t addresses[AICNAND_COPIES]; /* the first is always used */
	uint32_t check;			    /* the complement of the word sum */
};

struct aicnand_table {
	uint8_t bytes[AICNAND_TABLE_SIZE];
	uint32_t address;
	uint32_t page_size;
	bool has_short_rows; /* the form with two copies */
	bool lists_itself;   /* the vendor's forms, which also have a checksum */
	bool lists_spare;    /* as the vendor's burner does: one page more than it counts */
	size_t page_count;
	struct aicnand_page pages[AICNAND_MAX_PAGES];
};

bool bp_aicnand_is_page_size(uint64_t size);
/** Fills in `bytes` for a table of its form and `page_size` that lists nothing yet. */
void bp_aicnand_blank(struct aicnand_table *table, uint8_t block_pages, uint8_t planes);
/** The number of planes and of pages in a block. False if the header does not give them. */
bool bp_aicnand_geometry(const struct aicnand_table *table, unsigned *block_pages, unsigned *planes);
/** The address at which the form with two copies has its second table; otherwise AICNAND_UNUSED. */
uint32_t bp_aicnand_second_table(const struct aicnand_table *table);
/** Reads the rest from `bytes`. Returns what is wrong with them, or NULL. */
const char *bp_aicnand_decode(struct aicnand_table *table);
/** Writes the count, the rows and the checksum into `bytes`. */
void bp_aicnand_encode(struct aicnand_table *table);

/** Gives a boot image as whole pages, and sets the table's count and check values. */
bool bp_aicnand_paginate(struct bp_context *ctx, struct bp_blob boot_image, struct aicnand_table *table,
			 struct bp_blob *pages, struct bp_error *err);

#endif
