/* get_env_info.py: a partition's size, from the text of an environment. */
#include <inttypes.h>
#include <string.h>

#include "artinchip/query.h"
#include "cli/compat/tool.h"
#include "cli/print.h"

static const struct option_spec options[] = {
	{ "op", 'o', OPTION_TEXT, "OP", "get_part_size" },
	{ "file", 'f', OPTION_PATH, "FILE", "the env.txt" },
	{ "media", 'm', OPTION_TEXT, "TYPE", "spi-nand, raw-nand, spi-nor or mmc" },
	{ "media_size", 's', OPTION_TEXT, "SIZE", "the size of the medium" },
	{ "part", 'p', OPTION_TEXT, "NAME", "a partition, or PARTITION:VOLUME" },
	{ "help", 'h', OPTION_FLAG, NULL, "show this help" },
	{ 0 },
};

static bool answer(struct cli *cli, struct bp_error *err)
{
	const struct arguments *args = &cli->args;
	uint64_t medium_size, size;

	for (const struct option_spec *option = options; option->type != OPTION_FLAG; option++)
		if (!tool_required(cli, option->name, err))
			return false;
	if (strcmp(option_text(args, "op"), "get_part_size") != 0)
		return bp_usage(err, "--op takes get_part_size");
	if (!tool_required_size(cli, "media_size", &medium_size, err) ||
	    !bp_query_partition(cli->ctx, option_text(args, "file"), option_text(args, "media"), medium_size,
				option_text(args, "part"), &size, err))
		return false;
	cli_print(cli, "%" PRIu64 "\n", size);
	return true;
}

const struct tool tool_get_env_info = {
	.name = "get_env_info",
	.alias = "get_env_info.py",
	.usage = "-o get_part_size -f ENV -m TYPE -s SIZE -p NAME",
	.summary = "print the size of a partition that an env.txt lists",
	.options = options,
	.status = { .bad_words = 2, .failure = 1 },
	.errors_on_stdout = true,
	.run = answer,
};
