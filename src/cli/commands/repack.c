/* bootpack repack */
#include "check/check.h"
#include "cli/arguments/editing.h"
#include "cli/arguments/keys.h"
#include "ops/edit/unpacked.h"

static bool run_repack(struct cli *cli, struct bp_error *err)
{
	struct bp_signer *signer = cli_signer(cli, err);
	struct bp_output *output = signer ? cli_output(cli, err) : NULL;

	return output && bp_repack(cli->ctx, cli_operand(cli, 0), signer, output, err) &&
	       bp_check_built(cli->ctx, output, err);
}

const struct command command_repack = {
	.name = "repack",
	.usage = "DIR -o OUT",
	.summary = "build an unpacked image again",
	.description =
		"Builds the image from a directory that `bootpack unpack` wrote. Only the layers whose "
		"sources were edited change; with no edits the bytes are the same. A signature that "
		"an edit breaks is made again if its key is given; otherwise nothing is written.",
	.example = "bootpack repack work -o new.fit --key-dir keys",
	.options = editing_options,
	.groups = TAKES_OUTPUT | TAKES_SIGNING | TAKES_SEVERITY | TAKES_JSON,
	.min_operands = 1,
	.max_operands = 1,
	.run = run_repack,
};
