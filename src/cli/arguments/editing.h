/* What the commands that change an image share. */
#ifndef BP_CLI_ARGUMENTS_EDITING_H
#define BP_CLI_ARGUMENTS_EDITING_H

#include "cli/command.h"
#include "format/format.h"

extern const struct option_spec editing_options[];

/** Opens the first operand, locked against other runs, with the signer's cipher keys. */
struct bp_image *cli_open_for_editing(struct cli *cli, const struct bp_signer *signer, struct bp_error *err);

#endif
