/* The jobs of mkimage. Each reads its own options from `cli->args`. */
#ifndef BP_CLI_COMPAT_MKIMAGE_H
#define BP_CLI_COMPAT_MKIMAGE_H

#include "cli/compat/uboot_listing.h"

/** What the options say about the main payload, with the original's defaults. */
struct mkimage_job {
	const char *target;
	const struct bp_code *arch, *os, *type, *compression;
	const char *name;
	uint64_t load, entry;
};

/** Reads an option as hex, with or without `0x`. Leaves `*value` alone if it is not given. */
bool mkimage_hex(const struct cli *cli, const char *option, uint64_t *value, struct bp_error *err);

bool mkimage_legacy(struct cli *cli, const struct mkimage_job *job, struct bp_error *err);
/** For -f and -F. */
bool mkimage_fit(struct cli *cli, const struct mkimage_job *job, struct bp_error *err);

/** The tree of `-f auto` or `-f auto-conf`. */
struct bp_dt *mkimage_auto_tree(struct cli *cli, const struct mkimage_job *job, bool signs_configurations,
				struct bp_error *err);
/** The tree of `-f SOURCE`, read as -D says. */
struct bp_dt *mkimage_source_tree(struct cli *cli, const char *path, struct bp_error *err);

#endif
