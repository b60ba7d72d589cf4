/* bootpack show --boot */
#ifndef BP_CLI_COMMANDS_BOOT_SHOW_BOOT_H
#define BP_CLI_COMMANDS_BOOT_SHOW_BOOT_H

#include "boot/bootm.h"
#include "check/check.h"
#include "cli/command.h"

extern const struct option_spec boot_options[];

/** Refuses the options that mean nothing without --boot, if that was not given. */
bool boot_options_fit(const struct cli *cli, struct bp_error *err);
bool show_boot(struct cli *cli, struct bp_error *err);

/** Draws the map, or adds it to the JSON. */
void show_memory_map(struct cli *cli, const struct bp_boot_plan *plan, const struct bp_bootm *map,
		     const struct bp_board *board);

#endif
