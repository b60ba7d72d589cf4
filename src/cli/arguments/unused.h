/* Telling the user of options that had no effect. */
#ifndef BP_CLI_ARGUMENTS_UNUSED_H
#define BP_CLI_ARGUMENTS_UNUSED_H

#include "cli/command.h"

/** Call it when the command has done its work. Only the first call reports. */
void report_unused_options(struct cli *cli);

#endif
