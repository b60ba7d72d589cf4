/* The start of an ArtInChip NAND flash: a page table, and the pages of the boot image that it lists. */
#ifndef BP_FORMAT_ARTINCHIP_AICNAND_AICNAND_H
#define BP_FORMAT_ARTINCHIP_AICNAND_AICNAND_H

#include "format/format.h"

#define BP_AICNAND_BLOCK_PAGES 64

enum bp_aicnand_form {
	BP_AICNAND_ONE_COPY,	/* the vendor's */
	BP_AICNAND_TWO_COPIES,	/* what the updater of its newer chips writes: two blocks for each */
	BP_AICNAND_FOUR_COPIES, /* the specification's */
};

struct bp_aicnand_options {
	struct bp_blob boot_image;
	uint64_t page_size;
	uint32_t first_block; /* where on the flash it will lie */
	enum bp_aicnand_form form;
	uint8_t block_pages, planes; /* for the header; both 0 to leave them out, as before Luban-Lite 1.3 */
};

/** Gives the flash contents, without spare areas, from the first table to the last page. */
bool bp_aicnand_build(struct bp_context *ctx, const struct bp_aicnand_options *options, struct bp_blob *flash,
		      struct bp_error *err);

extern const struct bp_format bp_format_aicnand;

#endif
