/* What U-Boot's four replaced tools share. */
#ifndef BP_CLI_COMPAT_UBOOT_TOOL_H
#define BP_CLI_COMPAT_UBOOT_TOOL_H

#include "cli/help.h"

/* Scripts compare the number with the release that brought an option, so it names the one that is matched. */
#define UBOOT_TOOL_VERSION "2026.10-bootpack-" BP_VERSION

/* The originals exit with negated error numbers. */
enum uboot_status {
	UBOOT_GOOD = 0,
	UBOOT_FAILED = 1,
	UBOOT_BAD_DATA = 245,
	UBOOT_BAD_MAGIC = 247,
	UBOOT_BAD_HEADER = 249,
	UBOOT_NO_SUCH_PART = 253,
	UBOOT_UNRECOGNISED = 255,
};

/** Parses the words into `cli->args`. */
bool uboot_parse(struct cli *cli, const struct tool *tool, int count, char **words, struct bp_error *err);

void uboot_print_version(struct cli *cli, const struct tool *tool);

/** Puts the outputs in place, unless a finding is an error. */
bool uboot_commit(struct cli *cli, struct bp_error *err);

/** Ends a run: writes results and findings, and `err` unless `status` is UBOOT_GOOD. Returns the exit status.
 */
int uboot_finish(struct cli *cli, enum uboot_status status, struct bp_error *err);

static inline enum uboot_status uboot_status_of(bool succeeded)
{
	return succeeded ? UBOOT_GOOD : UBOOT_FAILED;
}

#endif
