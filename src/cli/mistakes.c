/* Noticing the usual mistakes on a command line. */
#include "cli/mistakes.h"

#include <inttypes.h>
#include <string.h>

#include "base/number.h"
#include "base/report.h"

bool remedy_with_usage(const struct cli *cli, struct bp_error *err)
{
	const struct command *command = cli->command;

	return bp_remedy(err, "usage: bootpack %s %.*s; --help says more", command->name,
			 (int)strcspn(command->usage, "\n"), command->usage);
}

/* A usage line starts with the operands that are needed. */
static bool lacks_operand(const struct cli *cli, struct bp_error *err)
{
	const char *name = cli->command->usage;

	for (size_t i = 0; i < cli->args.operands.count; i++)
		name += strcspn(name, " ") + 1;
	bp_usage(err, "the argument %.*s is missing", (int)strcspn(name, " .\n"), name);
	return remedy_with_usage(cli, err);
}

static bool check_operands(const struct cli *cli, struct bp_error *err)
{
	const struct command *command = cli->command;
	const char *extra = cli_operand(cli, command->max_operands);

	if (cli->args.operands.count < command->min_operands)
		return lacks_operand(cli, err);
	if (cli->args.operands.count <= command->max_operands)
		return true;
	bp_usage(err, "\"%s\" is one argument too many", extra);
	if (command->groups & TAKES_OUTPUT && !option_given(&cli->args, "output"))
		return bp_remedy(err, "if it is the output, write -o %s", extra);
	return remedy_with_usage(cli, err);
}

static uint64_t lowest_bit(uint64_t number)
{
	return number & -number;
}

/*
 * U-Boot's commands and mkimage read 80008000 as hex. A real decimal address, as from $((...)), is
 * round as it is.
 */
void warn_if_hex_was_meant(struct cli *cli, const char *name, const char *text)
{
	uint64_t decimal, hex;

	if (!bp_parse_number(text, &decimal) || !bp_parse_hex(text, &hex) || hex < 0x1000 || hex % 0x100 ||
	    lowest_bit(hex) <= lowest_bit(decimal))
		return;
	bp_report(cli->ctx, BP_WARNING, "", "number-looks-hex",
		  bp_phrase("if it is hex, write 0x%s", text).text,
		  "--%s %s is read as decimal, which is 0x%" PRIx64, name, text, decimal);
}

static void warn_if_overridden(struct cli *cli, const struct option_use *use)
{
	const char *last = option_text(&cli->args, use->spec->name);
	bool same_number = use->number && use->number == option_number(&cli->args, use->spec->name, 0);

	if (option_repeats(use->spec) || same_number || strcmp(use->text, last) == 0)
		return;
	bp_report(cli->ctx, BP_WARNING, "", "option-overridden", "give it once",
		  "--%s takes one value, so \"%s\" is ignored and \"%s\" is used", use->spec->name, use->text,
		  last);
}

bool check_arguments(struct cli *cli, struct bp_error *err)
{
	bp_list_each(use, &cli->args.options) {
		const struct option_spec *spec = use->spec;

		if (spec->type == OPTION_PATH && strncmp(use->text, "--", 2) == 0) {
			bp_usage(err, "--%s needs a value before %s", spec->name, use->text);
			return bp_remedy(err, "write --%s %s", spec->name, spec->placeholder);
		}
		if (spec->type == OPTION_MEMORY)
			warn_if_hex_was_meant(cli, spec->name, use->text);
		if (spec->type != OPTION_FLAG)
			warn_if_overridden(cli, use);
	}
	return check_operands(cli, err);
}

void explain_failure(const struct cli *cli, struct bp_error *err)
{
	const char *quoted = strchr(err->message, '"');

	if (err->kind != BP_ERROR_SYSTEM || err->remedy[0] || !quoted || cli->args.operands.count < 2 ||
	    cli->command->max_operands == SIZE_MAX)
		return;
	bp_list_each(operand, &cli->args.operands) {
		size_t length = strlen(*operand);

		if (strncmp(quoted + 1, *operand, length) == 0 && quoted[1 + length] == '"')
			remedy_with_usage(cli, err);
	}
}
