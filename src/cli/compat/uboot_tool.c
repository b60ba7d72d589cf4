/* What U-Boot's four replaced tools share. */
#include "cli/compat/uboot_tool.h"

#include "base/output.h"
#include "base/report.h"
#include "cli/print.h"

bool uboot_parse(struct cli *cli, const struct tool *tool, int count, char **words, struct bp_error *err)
{
	const struct option_spec *const tables[] = { tool->options, NULL };

	return options_parse(cli->ctx, tables, true, count, words, &cli->args, err) ||
	       bp_remedy(err, "`%s -h` lists the options", tool->name);
}

void uboot_print_version(struct cli *cli, const struct tool *tool)
{
	cli_print(cli, "%s version %s\n", tool->name, UBOOT_TOOL_VERSION);
}

bool uboot_commit(struct cli *cli, struct bp_error *err)
{
	if (bp_report_worst(cli->ctx, 0) == BP_ERROR)
		return bp_invalid(err, "nothing was written, because of the errors above");
	return bp_outputs_commit(cli->ctx, err);
}

int uboot_finish(struct cli *cli, enum uboot_status status, struct bp_error *err)
{
	struct bp_error ignored;

	if (!cli_flush(cli, status == UBOOT_GOOD ? err : &ignored) && status == UBOOT_GOOD)
		status = UBOOT_FAILED;
	cli_show_findings(cli);
	if (status != UBOOT_GOOD)
		cli_show_error(cli, err);
	return (int)status;
}
