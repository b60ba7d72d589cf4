/* One page table, and a flash as it was read. For this folder alone. */
#ifndef BP_FORMAT_AICNAND_TABLE_H
#define BP_FORMAT_AICNAND_TABLE_H

#include "format/aicnand/aicnand.h"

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
	bool lists_itself; /* the vendor's form, which also has a checksum */
	bool lists_spare;  /* as the vendor's burner does: one page more than it counts */
	size_t page_count;
	struct aicnand_page pages[AICNAND_MAX_PAGES];
};

/** Reads the rest from `bytes`. Returns what is wrong with them, or NULL. */
const char *bp_aicnand_decode(struct aicnand_table *table);
/** Writes the count, the rows and the checksum into `bytes`. */
void bp_aicnand_encode(struct aicnand_table *table);
/** How many pages a table of this form, with the copies of its first page, can list. */
size_t bp_aicnand_capacity(const struct aicnand_table *table);

/** Gives a boot image as whole pages, and sets the table's count and check values. */
bool bp_aicnand_paginate(struct bp_context *ctx, struct bp_blob boot_image, struct aicnand_table *table,
			 struct bp_blob *pages, struct bp_error *err);

/** The `state` of an open flash. */
struct aicnand {
	BP_LIST(struct aicnand_table *) tables; /* the sound ones; the first is the one that counts */
	BP_LIST(uint32_t) damaged_tables;	/* their blocks */
	BP_LIST(uint32_t) damaged_copies;	/* the addresses of pages that have a good copy too */
	size_t copies_cut_off;
	size_t copies; /* of the first page */
	bool lost;     /* a page has no good copy */
	struct bp_blob boot_image;
};

/* The functions of the format's table. */
bool bp_aicnand_replace(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
			struct bp_output *output, struct bp_error *err);
bool bp_aicnand_unpack(struct bp_image *image, struct bp_unpacker *unpacker, struct bp_error *err);
bool bp_aicnand_repack(struct bp_image *image, const char *folder, struct bp_signer *signer,
		       struct bp_output *output, struct bp_error *err);

#endif
