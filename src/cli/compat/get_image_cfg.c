/* get_image_cfg.py: one value of an image_cfg.json. */
#include "artinchip/query.h"
#include "cli/compat/tool.h"
#include "cli/print.h"

static const struct option_spec options[] = {
	{ "config", 'c', OPTION_PATH, "FILE", "the image_cfg.json" },
	{ "path", 'p', OPTION_TEXT, "PATH", "the value, as in image/info/version" },
	{ "help", 'h', OPTION_FLAG, NULL, "show this help" },
	{ 0 },
};

static bool answer(struct cli *cli, struct bp_error *err)
{
	const char *config = tool_required(cli, "config", err);
	const char *path = config ? tool_required(cli, "path", err) : NULL;
	const char *value = path ? bp_query_config(cli->ctx, config, path, err) : NULL;

	if (!value)
		return false;
	cli_print_escaped(cli, value);
	cli_print(cli, "\n");
	return true;
}

const struct tool tool_get_image_cfg = {
	.name = "get_image_cfg",
	.alias = "get_image_cfg.py",
	.usage = "-c CONFIG -p PATH",
	.summary = "print one value of an image_cfg.json",
	.options = options,
	.status = { .bad_words = 2, .failure = 1 },
	.errors_on_stdout = true,
	.run = answer,
};
