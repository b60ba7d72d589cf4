/* get_image_cfg.py: one value of an image_cfg.json. */
#include "cli/compat/artinchip_tool.h"
#include "cli/print.h"
#include "pack/query.h"

extern const struct tool tool_get_image_cfg;

static const struct option_spec options[] = {
	{ "config", 'c', OPTION_PATH, "FILE", "the image_cfg.json" },
	{ "path", 'p', OPTION_TEXT, "PATH", "the value, as in image/info/version" },
	{ 0 },
};

static bool answer(struct cli *cli, struct bp_error *err)
{
	const char *config = artinchip_required(cli, "config", err);
	const char *path = config ? artinchip_required(cli, "path", err) : NULL;
	const char *value = path ? bp_query_config(cli->ctx, config, path, err) : NULL;

	if (!value)
		return false;
	cli_print_escaped(cli, value);
	cli_print(cli, "\n");
	return true;
}

static int run(struct cli *cli, int count, char **words)
{
	const struct artinchip_tool script = { .tool = &tool_get_image_cfg,
					       .work = answer,
					       .fails_on_stdout = true };

	return artinchip_run(cli, &script, count, words);
}

const struct tool tool_get_image_cfg = {
	.name = "get_image_cfg",
	.alias = "get_image_cfg.py",
	.usage = "-c CONFIG -p PATH",
	.summary = "print one value of an image_cfg.json",
	.options = options,
	.run = run,
};
