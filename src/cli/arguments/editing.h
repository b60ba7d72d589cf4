/* What the commands that change an image share. */
#ifndef BP_CLI_ARGUMENTS_EDITING_H
#define BP_CLI_ARGUMENTS_EDITING_H

#include "cli/command.h"
#include "ops/edit/request.h"

extern const struct option_spec editing_options[];

struct editing {
	struct bp_signer *signer;
	struct bp_image *image;
	struct bp_opened opened;
};

/** Makes the signer, and opens the first operand, locked against other runs, with its cipher keys. */
bool cli_start_editing(struct cli *cli, struct editing *editing, struct bp_error *err);
/** Opens the output that -o names, or else one that takes the first operand's place. */
struct bp_output *cli_output_or_in_place(struct cli *cli, struct bp_error *err);
/** Writes the edited image there, and warns of what would stop it from booting. */
bool cli_edit(struct cli *cli, struct editing *editing, const struct bp_request *requests, size_t count,
	      struct bp_error *err);

#endif
