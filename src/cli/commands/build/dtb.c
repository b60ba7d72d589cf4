/* bootpack build dtb */
#include "builders/dtb.h"
#include "cli/command.h"

static const struct option_spec options[] = {
	{ "symbols", '@', OPTION_FLAG, NULL, "keep the labels, so that overlays can refer to them" },
	{ "overlay", 0, OPTION_PATHS, "FILE",
	  "merge this overlay, a source or a .dtbo; implies --symbols; may be repeated" },
	{ "include", 'I', OPTION_PATH, "DIR",
	  "also look there for /incbin/ and /include/ files; may be repeated" },
	{ 0 },
};

static bool run(struct cli *cli, struct bp_error *err)
{
	struct bp_strings search = { 0 }, overlays = { 0 };
	struct bp_dt_source_options source = { &search, option_given(&cli->args, "symbols") };
	struct bp_output *output = cli_output(cli, err);

	return output && option_list(cli->ctx, &cli->args, "include", &search, err) &&
	       option_list(cli->ctx, &cli->args, "overlay", &overlays, err) &&
	       bp_build_dtb(cli->ctx, cli_operand(cli, 0), &overlays, source, output, err);
}

const struct command command_build_dtb = {
	.name = "build dtb",
	.usage = "SOURCE -o OUT [OPTION]...\nSOURCE|DTB --overlay FILE... -o OUT [OPTION]...",
	.summary = "compile a device tree or an overlay, and merge overlays",
	.description =
		"Compiles a device-tree source as dtc does. A source that has /plugin/; gives an overlay. "
		"The C preprocessor is not run.\n"
		"With --overlay, the overlays are merged in the order given, as fdtoverlay and U-Boot do it.",
	.example = "bootpack build dtb board.dts --symbols -o board.dtb\n"
		   "bootpack build dtb camera.dtso -o camera.dtbo\n"
		   "bootpack build dtb board.dtb --overlay camera.dtbo -o merged.dtb",
	.options = options,
	.groups = TAKES_OUTPUT | TAKES_BUILD | TAKES_SEVERITY | TAKES_JSON,
	.min_operands = 1,
	.max_operands = 1,
	.run = run,
};
