/* bootpack build env */
#include "format/env/env.h"
#include "check/check.h"
#include "cli/command.h"

static const struct option_spec options[] = {
	{ "size", 0, OPTION_MEMORY, "N", "the board's CONFIG_ENV_SIZE, exactly" },
	{ "redundant", 0, OPTION_FLAG, NULL, "write one copy of a redundant environment" },
	{ "big-endian", 0, OPTION_FLAG, NULL, "for a big-endian board" },
	{ "padding", 0, OPTION_NUMBER, "BYTE", "what fills the unused space (default: 0xff)" },
	{ 0 },
};

static bool run(struct cli *cli, struct bp_error *err)
{
	const struct arguments *args = &cli->args;
	struct bp_env_form form =
		bp_env_usual_form(option_number(args, "size", 0), option_given(args, "redundant"));
	uint64_t padding = option_number(args, "padding", form.padding);
	struct bp_output *output;

	if (form.size == 0) {
		bp_usage(err, "the environment's size is missing");
		return bp_remedy(err, "give the board's CONFIG_ENV_SIZE, as in --size 0x4000");
	}
	if (padding > UINT8_MAX)
		return bp_usage(err, "--padding takes one byte, from 0 to 0xff");
	form.padding = (uint8_t)padding;
	form.big_endian = option_given(args, "big-endian");
	output = cli_output(cli, err);
	return output && bp_env_build_file(cli->ctx, args->operands.items[0], form, output, err) &&
	       bp_check_built(cli->ctx, output, err);
}

const struct command command_build_env = {
	.name = "build env",
	.usage = "TEXT --size N -o OUT [OPTION]...",
	.summary = "build a U-Boot environment image",
	.description = "TEXT has one NAME=VALUE on each line. Empty lines and lines that start with # are "
		       "dropped, and a backslash at the end of a line continues the value.\n"
		       "The CRC covers the whole area, so the size must be exactly the board's.",
	.example = "bootpack build env env.txt --size 16K -o env.bin",
	.options = options,
	.groups = TAKES_OUTPUT | TAKES_BUILD | TAKES_SEVERITY | TAKES_JSON,
	.min_operands = 1,
	.max_operands = 1,
	.run = run,
};
