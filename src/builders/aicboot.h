/* Building an AIC boot image from files, with a NAND page table in front if asked. */
#ifndef BP_BUILDERS_AICBOOT_H
#define BP_BUILDERS_AICBOOT_H

#include "format/artinchip/aicboot/aicboot.h"

struct bp_aicboot_recipe {
	struct bp_aicboot_options options; /* without `place`, `areas`, `encrypted` and `key` */
	/* NULL for an area that is left out. The public key is by default the signer's. */
	const char *files[BP_AICBOOT_AREAS];
	const char *aes_key; /* a file; NULL for no encryption */
	bool has_page_table, four_copies;
	uint64_t page_size;
};

/** Writes to an empty output that has a path. */
bool bp_build_aicboot(struct bp_context *ctx, const struct bp_aicboot_recipe *recipe,
		      struct bp_output *output, struct bp_error *err);

#endif
