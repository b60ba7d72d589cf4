/* Noticing the usual mistakes on a command line, and saying what was probably meant. */
#ifndef BP_CLI_ARGUMENTS_MISTAKES_H
#define BP_CLI_ARGUMENTS_MISTAKES_H

#include "cli/command.h"

/** Refuses a wrong count of operands, and warns of options that will not do what they seem to. */
bool check_arguments(struct cli *cli, struct bp_error *err);

/** Warns if `text`, which option `name` took as decimal, is a much rounder number in hex. */
void warn_if_hex_was_meant(struct cli *cli, const char *name, const char *text);

/** Gives the command's usage line as the remedy. Returns false. */
bool remedy_with_usage(const struct cli *cli, struct bp_error *err);

/** Adds the usage line to an error that may come from operands in the wrong order. */
void explain_failure(const struct cli *cli, struct bp_error *err);

#endif
