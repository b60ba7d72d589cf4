/* Running one of the initramfs tools. */
#include "cli/compat/initramfs_tool.h"

#include "cli/help.h"
#include "cli/print.h"

static bool parse_and_work(struct cli *cli, const struct initramfs_tool *tool, int count, char **words,
			   struct bp_error *err)
{
	const struct option_spec *const tables[] = { tool->tool->options, NULL };
	const struct bp_strings *operands = &cli->args.operands;

	if (!options_parse(cli->ctx, tables, true, count, words, &cli->args, err))
		return false;
	if (option_given(&cli->args, "h")) {
		help_tool(cli, tool->tool);
		return true;
	}
	if (operands->count < tool->min_operands || operands->count > tool->max_operands) {
		bp_usage(err, "too %s arguments", operands->count < tool->min_operands ? "few" : "many");
		return bp_remedy(err, "usage: %s %s", tool->tool->name, tool->tool->usage);
	}
	return tool->work(cli, err);
}

int initramfs_tool_run(struct cli *cli, const struct initramfs_tool *tool, int count, char **words)
{
	struct bp_error err;
	bool ok = parse_and_work(cli, tool, count, words, &err) && cli_flush(cli, &err);

	cli_write_results(cli);
	cli_show_findings(cli);
	if (!ok)
		cli_show_error(cli, &err);
	return ok && !cli_has_failed(cli) ? EXIT_GOOD : tool->failure;
}
