/* The U-Boots in any image, at any depth, each with the control DTBs that it may run with. */
#ifndef BP_BOOT_LOADER_H
#define BP_BOOT_LOADER_H

#include "format/uboot/uboot.h"

struct bp_control_dtb {
	const char *place;
	struct bp_blob data; /* decompressed; it may be damaged */
};

struct bp_loader {
	const char *place;
	struct bp_blob data;
	struct bp_uboot_binary
		binary; /* without a banner if only a label, or a DTB at its end, says what it is */
	BP_LIST(struct bp_control_dtb) dtbs; /* its own, and those of the FIT that holds it */
};

struct bp_loaders {
	BP_LIST(struct bp_loader) found; /* in the order of the image */
	const char *kind;		 /* the title of the whole image's format, or NULL if it has none */
};

/** Searches data that the user says is a boot loader, so it takes less proof than opening an image does. */
bool bp_loaders_find(struct bp_context *ctx, struct bp_blob data, const char *place,
		     struct bp_loaders *loaders, struct bp_error *err);
/** The first of those that run last, or NULL if there is none. */
const struct bp_loader *bp_loaders_last_stage(const struct bp_loaders *loaders);

/* loader_keys.c */

/**
 * Adds the keys that the last stage runs with, as coming from the file `path`. It is an error if that stage
 * has no control DTB, or if it may run with several that differ in their keys.
 */
bool bp_loaders_add_keys(struct bp_context *ctx, const struct bp_loaders *loaders, const char *path,
			 struct bp_keyring *keys, struct bp_error *err);
/** As bp_keyring_add_file(), but the file may also be any image that holds a U-Boot. */
bool bp_keyring_add_key_or_loader(struct bp_context *ctx, struct bp_keyring *keys, const char *path,
				  struct bp_error *err);

#endif
