/* What all of mkimage's jobs read from its options. */
#ifndef BP_CLI_COMPAT_UBOOT_MKIMAGE_OPTIONS_H
#define BP_CLI_COMPAT_UBOOT_MKIMAGE_OPTIONS_H

#include "cli/command.h"
#include "format/codes.h"

/** What the options say about the main payload, with the original's defaults. */
struct mkimage_job {
	const char *target;
	const struct bp_code *arch, *os, *type, *compression;
	const char *name;
	uint64_t load, entry;
};

bool mkimage_read_job(const struct cli *cli, struct mkimage_job *job, struct bp_error *err);

/** Reads an option as hex, with or without `0x`. Leaves `*value` alone if it is not given. */
bool mkimage_hex(const struct cli *cli, const char *option, uint64_t *value, struct bp_error *err);

/** Lists the names that -A, -O, -T or -C takes, on standard error. */
void mkimage_show_codes(enum bp_code_table table);

#endif
