/* Building an AIC boot image from files, with a NAND page table in front if asked. */
#ifndef BP_BUILDERS_AICBOOT_H
#define BP_BUILDERS_AICBOOT_H

#include "format/artinchip/aicboot/aicboot.h"
#include "format/artinchip/aicnand/aicnand.h"

struct bp_aicboot_recipe {
	/* Without `place`, the areas, the secret keys and `signature`. With `aes_key`, the cipher is AES-CBC
	 * by default. */
	struct bp_aicboot_options options;
	/* NULL for an area that is left out. The public key is by default the signer's. */
	const char *files[BP_AICBOOT_AREAS];
	const char *aes_key;  /* a file; NULL for no encryption */
	const char *hmac_key; /* a file; NULL for no HMAC */
	bool has_page_table;
	enum bp_aicnand_form page_table;
	uint64_t page_size;
};

/** Writes to an empty output that has a path. */
bool bp_build_aicboot(struct bp_context *ctx, const struct bp_aicboot_recipe *recipe,
		      struct bp_output *output, struct bp_error *err);

#endif
