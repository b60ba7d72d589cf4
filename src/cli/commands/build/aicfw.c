/* bootpack build aicfw */
#include <string.h>

#include "artinchip/pack.h"
#include "cli/arguments/keys.h"
#include "cli/print.h"

static const struct option_spec options[] = {
	{ "data-dir", 0, OPTION_PATH, "DIR", "where inputs are searched for first" },
	{ "key-dir", 0, OPTION_PATH, "DIR", "where keys are searched for first" },
	{ "out-dir", 0, OPTION_PATH, "DIR",
	  "where outputs go (default: --data-dir, else the working directory)" },
	{ "kconfig", 0, OPTION_PATH, "FILE", "the SDK's .config, for CONFIG_ names in place of addresses" },
	{ "mini-loader", 0, OPTION_FLAG, NULL, "with --kconfig: the SDK builds a mini boot loader as well" },
	{ "sdk", 0, OPTION_TEXT, "VERSION",
	  "Luban-Lite's, such as 1.3.3, or linux (default: what the config shows)" },
	{ "passphrase-file", 0, OPTION_PATH, "FILE", "holds the pass phrase or PIN of the signing keys" },
	{ "fit-data", 0, OPTION_TEXT, "WHERE",
	  "embedded or external, for the itb step (default: as the SDK)" },
	{ "burner", 0, OPTION_FLAG, NULL, "also write raw flash images, in burner/" },
	{ "two-copies", 0, OPTION_FLAG, NULL,
	  "with --burner, write the NAND page table of the d12p's updater" },
	{ "four-copies", 0, OPTION_FLAG, NULL, "with --burner, write the specification's NAND page table" },
	{ "steps-only", 0, OPTION_FLAG, NULL, "run the steps, and make no image" },
	{ 0 },
};

static bool read_choices(const struct arguments *args, struct bp_pack_options *pack, struct bp_error *err)
{
	const char *fit_data = option_text(args, "fit-data");
	bool two_copies = option_given(args, "two-copies"), four_copies = option_given(args, "four-copies");

	if (fit_data && strcmp(fit_data, "embedded") == 0)
		pack->fit_data = BP_PACK_FIT_EMBEDDED;
	else if (fit_data && strcmp(fit_data, "external") == 0)
		pack->fit_data = BP_PACK_FIT_EXTERNAL;
	else if (fit_data)
		return bp_usage(err, "--fit-data takes embedded or external");
	if (pack->mini_loader && !pack->kconfig)
		return bp_usage(err, "--mini-loader needs --kconfig");
	if (two_copies && four_copies)
		return bp_usage(err, "--two-copies cannot go with --four-copies");
	if (!two_copies && !four_copies)
		return true;
	pack->page_table = two_copies ? BP_AICNAND_TWO_COPIES : BP_AICNAND_FOUR_COPIES;
	return pack->burner || bp_usage(err, "--%s-copies needs --burner", two_copies ? "two" : "four");
}

static bool run(struct cli *cli, struct bp_error *err)
{
	const struct arguments *args = &cli->args;
	struct bp_pack_options pack = {
		.config = args->operands.items[0],
		.data_dir = option_text(args, "data-dir"),
		.out_dir = option_text(args, "out-dir"),
		.kconfig = option_text(args, "kconfig"),
		.burner = option_given(args, "burner"),
		.mini_loader = option_given(args, "mini-loader"),
		.sdk = option_text(args, "sdk"),
		.steps_only = option_given(args, "steps-only"),
	};
	struct bp_pack_images images = { 0 };
	struct bp_signing signing;

	if (!read_choices(args, &pack, err) || !cli_signing(cli, &signing, err))
		return false;
	pack.key_dir = signing.key_dir;
	pack.passphrase = signing.passphrase;
	if (!bp_pack(cli->ctx, &pack, &images, err))
		return false;
	/* The config decides the names, so the user is told them. */
	for (size_t i = 0; i < images.count && !cli->json && !cli_has_failed(cli); i++) {
		cli_print_escaped(cli, images.items[i].path);
		cli_print(cli, "\n");
	}
	return true;
}

const struct command command_build_aicfw = {
	.name = "build aicfw",
	.usage = "CONFIG.json [OPTION]...",
	.summary = "build ArtInChip burn images from image_cfg.json",
	.description =
		"Runs the config's steps, then writes an AIC.FW image and a bootcfg.txt for each NAND "
		"geometry, and prints the images' names. Either all files are written, or none.\n"
		"Inputs are searched for in --data-dir and the working directory; without --data-dir, also "
		"beside the config.",
	.example = "bootpack build aicfw image_cfg.json --data-dir output/images\n"
		   "bootpack build aicfw image_cfg.json --kconfig .config --burner",
	.options = options,
	.groups = TAKES_BUILD | TAKES_SEVERITY | TAKES_JSON,
	.min_operands = 1,
	.max_operands = 1,
	.run = run,
};
