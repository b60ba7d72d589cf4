/* Running a drop-in command, and what several of them need. */
#ifndef BP_CLI_COMPAT_TOOL_H
#define BP_CLI_COMPAT_TOOL_H

#include "cli/command.h"

/** Parses the words after the tool's name, runs it, and returns the exit status. */
int tool_run(struct cli *cli, const struct tool *tool, int count, char **words);

/** Puts the outputs in place, unless a finding is an error. */
bool tool_commit(struct cli *cli, struct bp_error *err);

/** The text of a long option that must be given. */
const char *tool_required(const struct cli *cli, const char *name, struct bp_error *err);
/** The same as a size. */
bool tool_required_size(const struct cli *cli, const char *name, uint64_t *size, struct bp_error *err);

#endif
