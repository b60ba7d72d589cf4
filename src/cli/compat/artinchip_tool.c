/* What ArtInChip's four replaced scripts share. */
#include "cli/compat/artinchip_tool.h"

#include "base/number.h"
#include "cli/help.h"
#include "cli/print.h"

static void print_failure(struct cli *cli, const struct bp_error *err)
{
	cli_print_escaped(cli, err->place);
	cli_print(cli, "%serror: ", err->place[0] ? ": " : "");
	cli_print_escaped(cli, err->message);
	cli_print(cli, "%s", err->remedy[0] ? "\n  " : "");
	cli_print_escaped(cli, err->remedy);
	cli_print(cli, "\n");
}

int artinchip_run(struct cli *cli, const struct artinchip_tool *script, int count, char **words)
{
	static const struct option_spec help[] = { { "help", 'h', OPTION_FLAG, NULL, "show this help" },
						   { 0 } };
	const struct option_spec *const tables[] = { script->tool->options, help, NULL };
	struct bp_error err;

	if (!options_parse(cli->ctx, tables, true, count, words, &cli->args, &err) ||
	    (cli->args.operands.count > 0 &&
	     !bp_usage(&err, "\"%s\" is not an option", cli->args.operands.items[0]))) {
		bp_remedy(&err, "`%s -h` lists the options", script->tool->name);
		cli_show_error(cli, &err);
		return EXIT_TROUBLE;
	}
	if (option_given(&cli->args, "help")) {
		help_tool(cli, script->tool);
		return EXIT_GOOD;
	}
	if (script->work(cli, &err))
		return EXIT_GOOD;
	cli_show_findings(cli);
	if (script->fails_on_stdout)
		print_failure(cli, &err);
	else
		cli_show_error(cli, &err);
	return EXIT_BAD_INPUT;
}

const char *artinchip_required(const struct cli *cli, const char *name, struct bp_error *err)
{
	const char *text = option_text(&cli->args, name);

	if (!text)
		bp_usage(err, "--%s is missing", name);
	return text;
}

bool artinchip_required_size(const struct cli *cli, const char *name, uint64_t *size, struct bp_error *err)
{
	const char *text = artinchip_required(cli, name, err);

	return text && (bp_parse_size(text, size) || bp_usage(err, "--%s: \"%s\" is not a size", name, text));
}
