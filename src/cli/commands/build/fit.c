/* bootpack build fit */
#include "builders/fit.h"
#include "check/check.h"
#include "cli/arguments/keys.h"

static const struct option_spec options[] = {
	{ "include", 'I', OPTION_PATH, "DIR",
	  "also look there for /incbin/ and /include/ files; may be repeated" },
	{ "external", 'E', OPTION_FLAG, NULL, "put the data after the FIT's structure, not inside it" },
	{ "align", 0, OPTION_SIZE, "N", "align each image's data to N bytes; implies --external" },
	{ "position", 0, OPTION_MEMORY, "N", "start the data at byte N of the file; implies --external" },
	{ 0 },
};

static const struct option_spec recipe_options[] = {
	{ "kernel", 0, OPTION_PATH, "FILE", "build from this kernel, with no source" },
	{ "dtb", 0, OPTION_PATHS, "FILE",
	  "a device tree, for a configuration of its own; may be repeated, or be a glob such as dts/*.dtb" },
	{ "initramfs", 0, OPTION_PATH, "FILE|DIR",
	  "an initramfs, or a directory to make one from, owned by root" },
	{ "compress", 0, OPTION_TEXT, "CODEC[:LEVEL]",
	  "gzip, bzip2, lzma, lzo, lz4, zstd or none, for the kernel and that directory; lzma:dict=64K sets "
	  "the dictionary" },
	{ "load", 0, OPTION_MEMORY, "ADDR",
	  "where U-Boot puts the kernel (default: it runs where it lies in the FIT)" },
	{ "entry", 0, OPTION_MEMORY, "ADDR", "where it starts (default: the load address)" },
	{ "arch", 0, OPTION_TEXT, "NAME", "its architecture (default: from its header)" },
	{ "description", 0, OPTION_TEXT, "TEXT", "the FIT's description" },
	{ 0 },
};

static bool build_from_source(struct cli *cli, const struct bp_fit_options *fit, struct bp_output *output,
			      struct bp_error *err)
{
	struct bp_strings search = { 0 };

	for (const struct option_spec *spec = recipe_options; !option_is_end(spec); spec++) {
		if (option_given(&cli->args, spec->name)) {
			bp_usage(err, "--%s is for building without a source, but \"%s\" was given as one",
				 spec->name, cli_operand(cli, 0));
			return bp_remedy(err,
					 "say it in the source; or leave the source out, and use --kernel");
		}
	}
	return option_list(cli->ctx, &cli->args, "include", &search, err) &&
	       bp_build_fit_source(cli->ctx, cli_operand(cli, 0), &search, fit, output, err);
}

static bool build_from_kernel(struct cli *cli, const struct bp_fit_options *fit, struct bp_output *output,
			      struct bp_error *err)
{
	const struct arguments *args = &cli->args;
	struct bp_fit_recipe recipe = {
		.kernel = option_text(args, "kernel"),
		.initramfs = option_text(args, "initramfs"),
		.compress = option_text(args, "compress"),
		.arch = option_text(args, "arch"),
		.description = option_text(args, "description"),
		.has_load = option_given(args, "load"),
		.has_entry = option_given(args, "entry"),
		.load = option_number(args, "load", 0),
		.entry = option_number(args, "entry", 0),
	};

	if (!recipe.kernel) {
		bp_usage(err, "there is nothing to build from");
		return bp_remedy(err, "name a source, as in `bootpack build fit board.its -o board.fit`, or "
				      "add --kernel FILE");
	}
	return option_list(cli->ctx, args, "dtb", &recipe.trees, err) &&
	       bp_build_fit_recipe(cli->ctx, &recipe, fit, output, err);
}

static bool run_build_fit(struct cli *cli, struct bp_error *err)
{
	const struct arguments *args = &cli->args;
	const struct bp_fit_options fit = {
		.layout = {
			.external = option_given(args, "external") || option_given(args, "align") || option_given(args, "position"),
			.align = option_number(args, "align", 0),
			.position = option_number(args, "position", 0),
		},
		.signer = cli_signer(cli, err),
	};
	struct bp_output *output = fit.signer ? cli_output(cli, err) : NULL;

	return output &&
	       (args->operands.count ? build_from_source : build_from_kernel)(cli, &fit, output, err) &&
	       bp_check_built(cli->ctx, output, err);
}

const struct command command_build_fit = {
	.name = "build fit",
	.usage = "SOURCE.its -o OUT [OPTION]...\n--kernel FILE [--dtb FILE]... -o OUT [OPTION]...",
	.summary = "build a FIT, from a source or from a kernel and its DTBs",
	.description =
		"Builds a U-Boot FIT: fills in its hashes, encrypts, and signs every signature node if keys "
		"are given. With --kernel no source is needed: each DTB gets a configuration, each image a "
		"sha256 hash, and each configuration a signature by the given key.",
	.example = "bootpack build fit board.its -o board.fit --key-dir keys --export-key u-boot.dtb "
		   "--required\n"
		   "bootpack build fit --kernel Image --dtb board.dtb --initramfs root --load 0x40400000 -o "
		   "board.fit",
	.options = options,
	.more_options = recipe_options,
	.groups = TAKES_OUTPUT | TAKES_SIGNING | TAKES_BUILD | TAKES_SEVERITY | TAKES_JSON,
	.max_operands = 1,
	.run = run_build_fit,
};
