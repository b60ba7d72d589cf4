/* Handing a job that bootpack does not do to U-Boot's own tool. */
#ifndef BP_CLI_COMPAT_UBOOT_ORIGINAL_H
#define BP_CLI_COMPAT_UBOOT_ORIGINAL_H

#include "cli/command.h"

/**
 * Replaces this process with the first program of the drop-in command's name on PATH that is not bootpack,
 * and gives it the same words. Returns true if there is none, and false if it cannot be started.
 */
bool original_run_if_any(struct cli *cli, struct bp_error *err);
/** The same, but if there is none it fails, saying what to install for `job`, such as "-T imximage". */
bool original_run(struct cli *cli, const char *job, struct bp_error *err);
/** Does what the first does, if -T names a type that bootpack does not know: a vendor's tool may. */
bool original_run_for_unknown_type(struct cli *cli, struct bp_error *err);

#endif
