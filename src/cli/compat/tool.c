/* The course of every drop-in command: words in, the original's exit status out. */
#include "cli/compat/tool.h"

#include "base/report.h"
#include "cli/help.h"
#include "cli/print.h"
#include "io/output.h"
#include "text/number.h"

static bool wants_version(const struct cli *cli, const struct tool *tool)
{
	return tool->version && option_given(&cli->args, "V");
}

static bool parse(struct cli *cli, const struct tool *tool, int count, char **words, struct bp_error *err)
{
	const struct option_spec *const tables[] = { tool->options, NULL };

	if (!options_parse(cli->ctx, tables, true, count, words, &cli->args, err))
		return !err->remedy[0] && bp_remedy(err, "`%s -h` lists the options", tool->name);

	size_t given = cli->args.operands.count;

	if (option_given(&cli->args, "h") || (given >= tool->min_operands && given <= tool->max_operands))
		return true;
	if (given < tool->min_operands)
		bp_usage(err, "too few arguments");
	else
		bp_usage(err, "\"%s\" is one argument too many",
			 cli->args.operands.items[tool->max_operands]);
	return bp_remedy(err, "usage: %s %s", tool->name, tool->usage);
}

static bool answer(struct cli *cli, const struct tool *tool, struct bp_error *err)
{
	if (option_given(&cli->args, "h")) {
		help_tool(cli, tool);
		cli->tool_status = tool->status.help;
		return true;
	}
	if (!wants_version(cli, tool))
		return tool->run(cli, err);
	cli_print(cli, "%s version %s\n", tool->name, tool->version);
	return true;
}

static void print_error(struct cli *cli, const struct bp_error *err)
{
	cli_print_escaped(cli, err->place);
	cli_print(cli, "%serror: ", err->place[0] ? ": " : "");
	cli_print_escaped(cli, err->message);
	cli_print(cli, "%s", err->remedy[0] ? "\n  " : "");
	cli_print_escaped(cli, err->remedy);
	cli_print(cli, "\n");
	cli_write_results(cli);
}

int tool_run(struct cli *cli, const struct tool *tool, int count, char **words)
{
	struct bp_error err;

	cli->tool = tool;
	cli->tool_words = words;
	if (!parse(cli, tool, count, words, &err)) {
		cli_show_error(cli, &err);
		return tool->status.bad_words;
	}

	bool answered = answer(cli, tool, &err), ok = answered && cli_flush(cli, &err);

	cli_show_findings(cli);
	if (!answered && tool->errors_on_stdout)
		print_error(cli, &err);
	else if (!ok)
		cli_show_error(cli, &err);
	if (cli->tool_status)
		return cli->tool_status;
	return ok && !(tool->fails_on_findings && cli_has_failed(cli)) ? EXIT_GOOD : tool->status.failure;
}

bool tool_commit(struct cli *cli, struct bp_error *err)
{
	if (bp_report_worst(cli->ctx, 0) == BP_ERROR)
		return bp_invalid(err, "nothing was written, because of the errors above");
	return bp_outputs_commit(cli->ctx, err);
}

const char *tool_required(const struct cli *cli, const char *name, struct bp_error *err)
{
	const char *text = option_text(&cli->args, name);

	if (!text)
		bp_usage(err, "--%s is missing", name);
	return text;
}

bool tool_required_size(const struct cli *cli, const char *name, uint64_t *size, struct bp_error *err)
{
	const char *text = tool_required(cli, name, err);

	return text && (bp_parse_size(text, size) || bp_usage(err, "--%s: \"%s\" is not a size", name, text));
}
