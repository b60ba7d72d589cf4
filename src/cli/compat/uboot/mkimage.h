/* The jobs of mkimage. Each reads its own options from `cli->args`. */
#ifndef BP_CLI_COMPAT_UBOOT_MKIMAGE_H
#define BP_CLI_COMPAT_UBOOT_MKIMAGE_H

#include "cli/compat/uboot/mkimage_options.h"
#include "cli/compat/uboot/uboot_listing.h"

bool mkimage_legacy(struct cli *cli, const struct mkimage_job *job, struct bp_error *err);
/** For a boot-ROM type. What bootpack lacks goes to the original. */
bool mkimage_rom(struct cli *cli, const struct mkimage_job *job, struct bp_error *err);
/** For -f and -F. */
bool mkimage_fit(struct cli *cli, const struct mkimage_job *job, struct bp_error *err);

/** The device tree of `-f auto` or `-f auto-conf`. */
struct bp_dt *mkimage_auto_tree(struct cli *cli, const struct mkimage_job *job, bool signs_configurations,
				struct bp_error *err);
/** The device tree of `-f SOURCE`, read as -D says. */
struct bp_dt *mkimage_source_tree(struct cli *cli, const char *path, struct bp_error *err);

#endif
