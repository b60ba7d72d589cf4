/* A whole boot, as `check` and `show --boot` give it. */
#ifndef BP_CLI_COMMANDS_BOOT_CHAIN_H
#define BP_CLI_COMMANDS_BOOT_CHAIN_H

#include "check/chain/verdict.h"
#include "cli/command.h"

/** Adds "; boots to /init in p1/initrd" or the like to a line, or `outcome` to the JSON. */
void show_outcome(struct cli *cli, const struct bp_boot_verdict *verdict);
/** The stages, the memory map, the command line and the chain of trust.
 */
void show_chain(struct cli *cli, const struct bp_boot_verdict *verdict);

#endif
