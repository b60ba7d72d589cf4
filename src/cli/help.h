/* Help, made from the command and option tables, for 80 columns. */
#ifndef BP_CLI_HELP_H
#define BP_CLI_HELP_H

#include "cli/command.h"

void help_overview(struct cli *cli);
void help_command(struct cli *cli, const struct command *command);
void help_tool(struct cli *cli, const struct tool *tool);
/** A heading with one paragraph below it. */
void help_section(struct cli *cli, const char *title, const char *text);
/** All of the tables, from which the man pages and the completions are made. */
void help_json(struct cli *cli);

#endif
