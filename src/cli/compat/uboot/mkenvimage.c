/* mkenvimage: U-Boot's builder of environment images. */
#include <stdlib.h>
#include <string.h>

#include "check/check.h"
#include "cli/compat/uboot/uboot_tool.h"
#include "cli/findings.h"
#include "format/env/env.h"
#include "io/file.h"

static const struct option_spec options[] = {
	{ NULL, 's', OPTION_TEXT, "SIZE", "the size of the environment: decimal, 0x hex or 0 octal" },
	{ NULL, 'o', OPTION_PATH, "FILE", "the output (default: standard output)" },
	{ NULL, 'r', OPTION_FLAG, NULL, "the board keeps a redundant copy" },
	{ NULL, 'b', OPTION_FLAG, NULL, "the board is big-endian" },
	{ NULL, 'p', OPTION_TEXT, "BYTE", "what fills the unused space (default: 0xff)" },
	{ NULL, 'h', OPTION_FLAG, NULL, "show this help" },
	{ NULL, 'V', OPTION_FLAG, NULL, "show the version" },
	{ 0 },
};

/** Reads as far as there are digits, as the original does, but says so. */
static uint64_t read_number(struct cli *cli, const char *letter, uint64_t fallback)
{
	const char *text = option_text(&cli->args, letter);
	unsigned long long value;
	char *rest;

	if (!text)
		return fallback;
	value = strtoull(text, &rest, 0);
	if (*rest)
		bp_report(cli->ctx, BP_WARNING, "mkenvimage", ID_NUMBER_SUFFIX_IGNORED,
			  "write the whole number, without a suffix: 16384 or 0x4000 for 16 KiB",
			  "-%s %s is read as %llu", letter, text, value);
	return value;
}

static bool build(struct cli *cli, struct bp_error *err)
{
	const struct arguments *args = &cli->args;
	const char *input = args->operands.count ? args->operands.items[0] : "-",
		   *target = option_text(args, "o");
	struct bp_env_options request = {
		.form = bp_env_usual_form(read_number(cli, "s", 0), option_given(args, "r")),
		.place = strcmp(input, "-") == 0 ? "standard input" : input,
	};
	struct bp_output *output;

	if (request.form.size == 0) {
		bp_usage(err, "the environment's size is missing");
		return bp_remedy(err, "give the board's CONFIG_ENV_SIZE, as in -s 0x4000");
	}
	request.form.big_endian = option_given(args, "b");
	request.form.padding = (uint8_t)read_number(cli, "p", request.form.padding);
	if (!bp_file_open(cli->ctx, input, &request.text, err))
		return false;
	/* The original's mode: an environment may hold passwords. */
	output = bp_output_open_with_mode(cli->ctx, target ? target : "-", 0660, err);
	if (!output)
		return false;
	return bp_env_build(cli->ctx, &request, output, err) && bp_check_built(cli->ctx, output, err) &&
	       tool_commit(cli, err);
}

const struct tool tool_mkenvimage = {
	.name = "mkenvimage",
	.usage = "-s SIZE [-r] [-b] [-p BYTE] [-o OUT] [TEXT]",
	.summary = "build a U-Boot environment image",
	.options = options,
	.version = UBOOT_TOOL_VERSION,
	.max_operands = SIZE_MAX,
	.status = { .bad_words = UBOOT_FAILED, .failure = UBOOT_FAILED },
	.run = build,
};
