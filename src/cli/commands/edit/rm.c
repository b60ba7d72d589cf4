/* bootpack rm */
#include "cli/arguments/editing.h"

static bool run_rm(struct cli *cli, struct bp_error *err)
{
	size_t count = cli->args.operands.count - 1;
	struct bp_request *requests = bp_alloc_array(cli->ctx, count, sizeof(*requests), err);
	struct editing editing;

	for (size_t i = 0; requests && i < count; i++)
		requests[i] = (struct bp_request){ BP_REQUEST_REMOVE, .path = cli_operand(cli, i + 1) };
	return requests && cli_start_editing(cli, &editing, err) &&
	       cli_edit(cli, &editing, requests, count, err);
}

const struct command command_rm = {
	.name = "rm",
	.usage = "IMAGE PATH... [-o OUT]",
	.summary = "remove files, variables, properties, nodes or a FIT's images",
	.description =
		"Removes what each PATH names, with all that is below it, at any depth. Of a symlink, it "
		"removes the link. It makes all the changes or none, signs once, and works in place "
		"unless -o is given.",
	.example = "bootpack rm uboot.env ethaddr\nbootpack rm uInitrd lib/modules etc/motd\n"
		   "bootpack rm board.fit conf-2 fdt-2",
	.options = editing_options,
	.groups = TAKES_OUTPUT | TAKES_SIGNING | TAKES_SEVERITY | TAKES_JSON,
	.min_operands = 2,
	.max_operands = SIZE_MAX,
	.run = run_rm,
};
