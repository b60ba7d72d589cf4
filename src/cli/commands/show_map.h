/* The map of a dump in `show`. */
#ifndef BP_CLI_COMMANDS_SHOW_MAP_H
#define BP_CLI_COMMANDS_SHOW_MAP_H

#include "cli/command.h"
#include "format/format.h"

/** `holder` has the regions. */
bool show_map(struct cli *cli, unsigned indent, struct bp_image *holder, struct bp_error *err);

#endif
