/* Opening and listing images as mkimage and dumpimage do. Scripts parse this text. */
#ifndef BP_CLI_COMPAT_UBOOT_UBOOT_LISTING_H
#define BP_CLI_COMPAT_UBOOT_UBOOT_LISTING_H

#include "cli/compat/uboot/uboot_tool.h"
#include "format/codes.h"
#include "format/fit/fit.h"
#include "format/uimage/uimage.h"

/** One of `fit`, `legacy` and `rom_listing` is set. */
struct uboot_image {
	struct bp_image *fit;
	struct bp_uimage *legacy;
	const char *rom_listing;
	struct bp_blob data;
};

/** Fails, saying why, unless `type` is that of a FIT or of a legacy image. */
bool uboot_require_known_type(const struct bp_code *type, struct bp_error *err);

/**
 * Opens an image of the given type, or of any if that is NULL, and checks a legacy image's CRCs.
 * A boot-ROM type that bootpack does not list goes to the original tool. `err` is set unless the result is
 * UBOOT_GOOD.
 */
enum uboot_status uboot_open(struct cli *cli, const char *path, const struct bp_code *type,
			     struct uboot_image *image, struct bp_error *err);
/** Opens data that must be a FIT. `keys` may be NULL. */
struct bp_image *uboot_open_fit(struct cli *cli, struct bp_blob data, const char *place,
				struct bp_keyring *keys, struct bp_error *err);

/** What `-l` does. */
enum uboot_status uboot_list_file(struct cli *cli, const char *path, const struct bp_code *type, bool quiet,
				  struct bp_error *err);

void uboot_list_legacy(struct cli *cli, const struct bp_uimage *uimage);
void uboot_list_fit(struct cli *cli, const struct bp_fit *fit);
void uboot_list_fit_payload(struct cli *cli, const struct bp_fit *fit, size_t index);

#endif
