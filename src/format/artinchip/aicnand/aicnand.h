/* The start of an ArtInChip NAND flash: a page table, and the pages of the boot image that it lists. */
#ifndef BP_FORMAT_ARTINCHIP_AICNAND_AICNAND_H
#define BP_FORMAT_ARTINCHIP_AICNAND_AICNAND_H

#include "format/format.h"

#define BP_AICNAND_BLOCK_PAGES 64

struct bp_aicnand_options {
	struct bp_blob boot_image;
	uint64_t page_size;
	uint32_t first_block; /* where on the flash it will lie */
	bool four_copies;     /* the specification's form, in place of the vendor's */
};

/** Gives the flash contents, without spare areas, from the first table to the last page. */
bool bp_aicnand_build(struct bp_context *ctx, const struct bp_aicnand_options *options, struct bp_blob *flash,
		      struct bp_error *err);

extern const struct bp_format bp_format_aicnand;

#endif
