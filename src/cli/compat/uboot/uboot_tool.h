/* What U-Boot's four drop-in commands share. */
#ifndef BP_CLI_COMPAT_UBOOT_UBOOT_TOOL_H
#define BP_CLI_COMPAT_UBOOT_UBOOT_TOOL_H

#include "build_config.h"
#include "cli/compat/tool.h"

/* Scripts compare the number with the release that brought an option, so it names the one that is matched. */
#define UBOOT_TOOL_VERSION UBOOT_TOOL_MARK BP_VERSION
/* By this, one bootpack knows another on PATH. */
#define UBOOT_TOOL_MARK "2026.10-bootpack-"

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

static inline enum uboot_status uboot_status_of(bool succeeded)
{
	return succeeded ? UBOOT_GOOD : UBOOT_FAILED;
}

/** Makes `status` the tool's exit status, and returns whether that is a success. */
static inline bool uboot_exit_with(struct cli *cli, enum uboot_status status)
{
	cli->tool_status = (int)status;
	return status == UBOOT_GOOD;
}

#endif
