/* The options that commands share, and what a command takes from its arguments. */
#include "cli/command.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/bytes.h"
#include "cli/arguments/keys.h"
#include "io/output.h"

static const struct option_spec output_options[] = {
	{ "output", 'o', OPTION_PATH, "FILE", "the file to write; - for standard output" },
	{ 0 },
};

static const struct option_spec build_options[] = {
	{ "timestamp", 0, OPTION_NUMBER, "SECONDS",
	  "the time to write (default: SOURCE_DATE_EPOCH, else that of the newest input)" },
	{ "depfile", 0, OPTION_PATH, "FILE", "list the inputs there, for make or ninja" },
	{ 0 },
};

static const struct option_spec severity_options[] = {
	{ "allow", 0, OPTION_TEXT, "ID", "waive the findings with this id; may be repeated" },
	{ "strict", 0, OPTION_FLAG, NULL, "fail on warnings too" },
	{ 0 },
};

static const struct option_spec json_options[] = {
	{ "json", 0, OPTION_FLAG, NULL, "report as JSON" },
	{ 0 },
};

static const struct option_spec common_options[] = {
	{ "jobs", 'j', OPTION_NUMBER, "N", "threads to use (default: the CPUs available)" },
	{ "max-size", 0, OPTION_SIZE, "SIZE", "the most to decompress (default: 16G)" },
	{ "help", 'h', OPTION_FLAG, NULL, "show this help" },
	{ 0 },
};

void command_option_tables(const struct command *command,
			   const struct option_spec *tables[MOST_OPTION_TABLES])
{
	const struct option_spec *const all[MOST_OPTION_TABLES - 1] = {
		command->groups & TAKES_OUTPUT ? output_options : NULL,
		command->options,
		command->more_options,
		command->groups & TAKES_SIGNING ? signing_options : NULL,
		command->groups & TAKES_KEYRING ? keyring_options : NULL,
		command->groups & TAKES_BUILD ? build_options : NULL,
		command->groups & TAKES_SEVERITY ? severity_options : NULL,
		command->groups & TAKES_JSON ? json_options : NULL,
		common_options,
	};

	for (size_t i = 0; i < BP_COUNT(all); i++) {
		if (all[i])
			*tables++ = all[i];
	}
	*tables = NULL;
}

const char *cli_operand(const struct cli *cli, size_t index)
{
	return index < cli->args.operands.count ? cli->args.operands.items[index] : "";
}

struct bp_output *cli_output_named_by(struct cli *cli, const char *option, struct bp_error *err)
{
	const char *path = option_text(&cli->args, option + strspn(option, "-"));

	if (strcmp(path, "-") != 0 || !(cli->json || isatty(STDOUT_FILENO)))
		return bp_output_open(cli->ctx, path, err);
	if (cli->json)
		bp_usage(err, "%s - and --json both need standard output", option);
	else
		bp_usage(err, "an image is not written to a terminal");
	bp_remedy(err, "name a file after %s", option);
	return NULL;
}

struct bp_output *cli_output(struct cli *cli, struct bp_error *err)
{
	if (option_given(&cli->args, "output"))
		return cli_output_named_by(cli, "-o", err);
	bp_usage(err, "no output file was named");
	bp_remedy(err, "add -o FILE");
	return NULL;
}

void cli_use_present_time(struct cli *cli)
{
	const char *epoch = getenv("SOURCE_DATE_EPOCH");

	bp_context_set_time(cli->ctx, (uint32_t)(epoch ? strtoll(epoch, NULL, 10) : time(NULL)));
}
