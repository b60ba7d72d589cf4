/* Noticing the usual mistakes on a command line. */
#include "cli/arguments/mistakes.h"

#include <string.h>

#include "cli/findings.h"
#include "io/missing.h"
#include "text/mistyped.h"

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
	if (name[0] == '[')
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

void warn_if_hex_was_meant(struct cli *cli, const char *name, const char *text)
{
	if (bp_hex_was_meant(text))
		bp_report_hex_was_meant(cli->ctx, "", bp_phrase("--%s", name).text, text);
}

static void warn_if_overridden(struct cli *cli, const struct option_use *use)
{
	const char *last = option_text(&cli->args, use->spec->name);
	bool same_number = use->number && use->number == option_number(&cli->args, use->spec->name, 0);

	if (option_repeats(use->spec) || same_number || strcmp(use->text, last) == 0)
		return;
	bp_report(cli->ctx, BP_WARNING, "", ID_OPTION_OVERRIDDEN, "give it once",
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

/* A build that has met one missing file names the others on its command line too. */
static void report_missing_inputs(const struct cli *cli, const struct bp_error *first)
{
	static const char *const inputs[] = { "kernel",	 "dtb",	   "initramfs",	      "early", "pbp",
					      "private", "pubkey", "aes-key",	      "iv",    "kconfig",
					      "overlay", "script", "passphrase-file", "key",   NULL };
	struct bp_missing missing = { 0 };

	if (strncmp(cli->command->name, "build ", strlen("build ")) != 0 ||
	    !bp_missing_add(cli->ctx, &missing, first))
		return;
	bp_list_each(operand, &cli->args.operands)
		bp_missing_probe(cli->ctx, &missing, *operand);
	bp_list_each(use, &cli->args.options) {
		if (!use->spec->name || !bp_is_one_of(use->spec->name, inputs) ||
		    strstr(use->text, "pkcs11:"))
			continue;
		/* --key may have NAME= in front. */
		if (strcmp(use->spec->name, "key") != 0 || !strchr(use->text, '='))
			bp_missing_probe(cli->ctx, &missing, use->text);
	}
}

void explain_failure(const struct cli *cli, struct bp_error *err)
{
	const char *quoted = strchr(err->message, '"');

	report_missing_inputs(cli, err);
	if (err->kind != BP_ERROR_SYSTEM || err->remedy[0] || !quoted || cli->args.operands.count < 2 ||
	    cli->command->max_operands == SIZE_MAX)
		return;
	bp_list_each(operand, &cli->args.operands) {
		size_t length = strlen(*operand);

		if (strncmp(quoted + 1, *operand, length) == 0 && quoted[1 + length] == '"')
			remedy_with_usage(cli, err);
	}
}
