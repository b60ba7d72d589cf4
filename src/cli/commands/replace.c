/* bootpack replace */
#include "check/check.h"
#include "cli/arguments/editing.h"
#include "cli/arguments/keys.h"
#include "ops/edit/edit.h"

static bool run_replace(struct cli *cli, struct bp_error *err)
{
	struct bp_signer *signer = cli_signer(cli, err);
	struct bp_image *image = signer ? cli_open_for_editing(cli, signer, err) : NULL;
	struct bp_output *output = image ? cli_output(cli, err) : NULL;

	return output && bp_replace(image, cli_operand(cli, 1), cli_operand(cli, 2), signer, output, err) &&
	       bp_check_built(cli->ctx, output, err);
}

const struct command command_replace = {
	.name = "replace",
	.usage = "IMAGE PATH FILE -o OUT",
	.summary = "exchange one part, or add a file or variable",
	.description = "Puts FILE's bytes at PATH, and recomputes every size, checksum and hash around it. A "
		       "file of an initramfs or a variable of an environment is added if it is not there. A "
		       "signature that this breaks is made again if its key is given; otherwise nothing is "
		       "written. OUT may be IMAGE, and FILE may be - for standard input.",
	.example = "bootpack replace board.fit ramdisk-1/init init.sh -o new.fit --key-dir keys",
	.options = editing_options,
	.groups = TAKES_OUTPUT | TAKES_SIGNING | TAKES_SEVERITY | TAKES_JSON,
	.min_operands = 3,
	.max_operands = 3,
	.run = run_replace,
};
