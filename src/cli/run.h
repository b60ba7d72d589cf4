/* Running a command. */
#ifndef BP_CLI_RUN_H
#define BP_CLI_RUN_H

#include "cli/command.h"

/** Parses the words after the command's name, runs it, and returns the exit status. */
int command_run(struct cli *cli, int count, char **words);

/** Reviews the options and, unless a finding is an error, commits the outputs. It follows every command. */
bool command_commit(struct cli *cli, struct bp_error *err);

#endif
