/* What the files of the U-Boot format share. */
#ifndef BP_FORMAT_UBOOT_INTERNAL_H
#define BP_FORMAT_UBOOT_INTERNAL_H

#include "format/uboot/uboot.h"

/** The architecture on which U-Boot starts with these BP_PROBE_SIZE bytes, or NULL. */
const char *bp_uboot_arch_of(const uint8_t *head);

/**
 * Sets the `size` and the `dtbs` of a binary. `copy` holds the first `size` bytes of `data`; each DTB in it
 * is overwritten, so that its texts are not taken for the code's.
 */
bool bp_uboot_find_layout(struct bp_context *ctx, struct bp_blob data, uint8_t *copy, size_t size,
			  struct bp_uboot_binary *uboot, struct bp_error *err);

/** The length of the variable's name that a text starts with, if a = follows it; else 0. */
size_t bp_uboot_name_length(const char *entry);

/* These two search `size` bytes of code that have a NUL after them. */
bool bp_uboot_find_banner(struct bp_context *ctx, const char *code, size_t size,
			  struct bp_uboot_binary *uboot, struct bp_error *err);
void bp_uboot_find_env(const char *code, size_t size, struct bp_uboot_binary *uboot);

/* The parts: the version, each DTB, and the default environment if there is one. */
#define BP_UBOOT_VERSION_PART 0
#define BP_UBOOT_FIRST_DTB_PART 1

bool bp_uboot_replace(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
		      struct bp_output *output, struct bp_error *err);

extern const struct bp_search_rule bp_uboot_search;

#endif
