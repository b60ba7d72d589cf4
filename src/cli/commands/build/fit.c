/* bootpack build fit */
#include "builders/fit.h"

#include <string.h>

#include "base/bytes.h"
#include "check/check.h"
#include "cli/arguments/keys.h"

static const struct option_spec options[] = {
	{ "include", 'I', OPTION_PATH, "DIR",
	  "also look there for /incbin/ and /include/ files; may be repeated" },
	{ "compress-as-labelled", 0, OPTION_FLAG, NULL,
	  "with a source: compress each image's data as its `compression` says, unless it is so already" },
	{ "external", 'E', OPTION_FLAG, NULL, "put the data after the FIT's structure, not inside it" },
	{ "align", 0, OPTION_SIZE, "N", "align each image's data to N bytes; implies --external" },
	{ "position", 0, OPTION_MEMORY, "N", "start the data at byte N of the file; implies --external" },
	{ 0 },
};

static const struct option_spec recipe_options[] = {
	{ "kernel", 0, OPTION_PATH, "FILE", "build from this kernel, with no source" },
	{ "dtb", 0, OPTION_PATHS, "FILE",
	  "a device tree, compiled or as source, for a configuration of its own; may be repeated, or be "
	  "followed by more, as from the shell's dts/*.dtb" },
	{ "overlay", 0, OPTION_PATHS, "FILE",
	  "an overlay, compiled or as source, that every configuration applies; may be repeated" },
	{ "initramfs", 0, OPTION_PATH, "FILE|DIR",
	  "an initramfs, or a directory to make one from, owned by root" },
	{ "cmdline", 0, OPTION_TEXT, "TEXT",
	  "the kernel's command line, put into each DTB; U-Boot's bootargs variable replaces it if set" },
	{ "script", 0, OPTION_PATH, "FILE", "a boot script as text, for U-Boot's `source` command" },
	{ "firmware", 0, OPTION_PATH, "FILE[@ADDR]",
	  "build a u-boot.itb, whose SPL starts this: TF-A, OpenSBI, OP-TEE or U-Boot" },
	{ "loadable", 0, OPTION_PATH, "FILE[@ADDR]",
	  "what the SPL loads beside it, such as U-Boot or OP-TEE; may be repeated" },
	{ "compress", 0, OPTION_TEXT, "CODEC[:LEVEL]",
	  "gzip, bzip2, lzma, lzo, lz4, zstd or none, for the kernel and that directory, or for U-Boot; "
	  "lzma:dict=64K sets the dictionary" },
	{ "load", 0, OPTION_MEMORY, "ADDR",
	  "where the kernel or firmware is put (default: a kernel runs where it lies in the FIT)" },
	{ "entry", 0, OPTION_MEMORY, "ADDR", "where it starts (default: the load address)" },
	{ "dtb-load", 0, OPTION_MEMORY, "ADDR",
	  "where the DTB is put; an old U-Boot needs this for overlays" },
	{ "initramfs-load", 0, OPTION_MEMORY, "ADDR", "where the initramfs is put" },
	{ "named-configs", 0, OPTION_FLAG, NULL,
	  "name each configuration after its DTB, as conf-board.dtb, in place of conf-1" },
	{ "arch", 0, OPTION_TEXT, "NAME", "the architecture (default: from the kernel or firmware)" },
	{ "description", 0, OPTION_TEXT, "TEXT", "the FIT's description" },
	{ 0 },
};

/* An option that means nothing without one of two others. */
static const struct {
	const char *name, *needs, *or_else;
} dependencies[] = {
	{ "initramfs", "kernel", NULL },
	{ "cmdline", "kernel", NULL },
	{ "loadable", "firmware", NULL },
	{ "dtb", "kernel", "firmware" },
	{ "load", "kernel", "firmware" },
	{ "entry", "kernel", "firmware" },
	{ "compress", "kernel", "firmware" },
	{ "overlay", "dtb", NULL },
	{ "dtb-load", "dtb", NULL },
	{ "named-configs", "dtb", NULL },
	{ "initramfs-load", "initramfs", NULL },
};

static bool build_from_source(struct cli *cli, const struct bp_fit_options *fit, struct bp_output *output,
			      struct bp_error *err)
{
	struct bp_fit_source source = { .path = cli_operand(cli, 0),
					.compress_as_labelled =
						option_given(&cli->args, "compress-as-labelled") };

	for (const struct option_spec *spec = recipe_options; !option_is_end(spec); spec++) {
		if (!option_given(&cli->args, spec->name))
			continue;
		bp_usage(err, "--%s is for building without a source, but \"%s\" was given as one",
			 spec->name, source.path);
		if (strcmp(spec->name, "compress") == 0)
			return bp_remedy(err, "name the codec in the image's `compression`, and add "
					      "--compress-as-labelled");
		return bp_remedy(err, "say it in the source; or leave the source out, and use --kernel");
	}
	return option_list(cli->ctx, &cli->args, "include", &source.search, err) &&
	       bp_build_fit_source(cli->ctx, &source, fit, output, err);
}

static bool check_recipe(const struct arguments *args, struct bp_error *err)
{
	bool for_uboot = option_given(args, "kernel") || option_given(args, "script");

	if (!for_uboot && !option_given(args, "firmware")) {
		bp_usage(err, "there is nothing to build from");
		return bp_remedy(err, "name a source, as in `bootpack build fit board.its -o board.fit`, or "
				      "add --kernel FILE or --firmware FILE");
	}
	if (for_uboot && option_given(args, "firmware")) {
		bp_usage(err, "--firmware is for an SPL, and --kernel and --script are for U-Boot");
		return bp_remedy(err, "build a FIT for each");
	}
	if (option_given(args, "compress-as-labelled")) {
		bp_usage(err, "--compress-as-labelled is for building from a source");
		return bp_remedy(err, "name the codec, as in --compress gzip");
	}
	for (size_t i = 0; i < BP_COUNT(dependencies); i++) {
		const char *needs = dependencies[i].needs, *or_else = dependencies[i].or_else;

		if (option_given(args, dependencies[i].name) && !option_given(args, needs) &&
		    !(or_else && option_given(args, or_else))) {
			bp_usage(err, "--%s needs --%s%s%s", dependencies[i].name, needs,
				 or_else ? " or --" : "", or_else ? or_else : "");
			return bp_remedy(err, "add that, or leave it out");
		}
	}
	return true;
}

static struct bp_fit_address address_of(const struct arguments *args, const char *name)
{
	return (struct bp_fit_address){ option_given(args, name), option_number(args, name, 0) };
}

static bool build_from_recipe(struct cli *cli, const struct bp_fit_options *fit, struct bp_output *output,
			      struct bp_error *err)
{
	const struct arguments *args = &cli->args;
	struct bp_fit_recipe recipe = {
		.kernel = option_text(args, "kernel"),
		.initramfs = option_text(args, "initramfs"),
		.command_line = option_text(args, "cmdline"),
		.script = option_text(args, "script"),
		.firmware = option_text(args, "firmware"),
		.named_configurations = option_given(args, "named-configs"),
		.compress = option_text(args, "compress"),
		.arch = option_text(args, "arch"),
		.description = option_text(args, "description"),
		.load = address_of(args, "load"),
		.entry = address_of(args, "entry"),
		.dtb_load = address_of(args, "dtb-load"),
		.initramfs_load = address_of(args, "initramfs-load"),
	};

	return check_recipe(args, err) && option_list(cli->ctx, args, "dtb", &recipe.dtbs, err) &&
	       option_list(cli->ctx, args, "overlay", &recipe.overlays, err) &&
	       option_list(cli->ctx, args, "loadable", &recipe.loadables, err) &&
	       option_list(cli->ctx, args, "include", &recipe.search, err) &&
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
	       (args->operands.count ? build_from_source : build_from_recipe)(cli, &fit, output, err) &&
	       bp_check_built(cli->ctx, output, err);
}

const struct command command_build_fit = {
	.name = "build fit",
	.usage = "SOURCE.its -o OUT [OPTION]...\n--kernel FILE [--dtb FILE]... -o OUT [OPTION]...\n"
		 "--firmware FILE [--loadable FILE]... -o OUT",
	.summary = "build a FIT, from a source, a kernel or an SPL's firmware",
	.description =
		"Builds a U-Boot FIT: fills in its hashes and dm-verity hash trees, encrypts, and signs "
		"every "
		"signature node if keys are given. With --kernel, --script or --firmware no source is "
		"needed: "
		"each DTB gets a configuration, each image a sha256 hash, and each configuration a signature "
		"by the given key.\n"
		"For --firmware and --loadable, an ELF file is split into its segments, and OP-TEE's tee.bin "
		"tells its address; any other file needs @ADDR. What a file is follows from its name or its "
		"banner; else write u-boot=, atf=, opensbi=, tee= or data= in front of it.\n"
		"For dm-verity, give a source's image of type \"filesystem\" the node dm-verity { algo = "
		"\"sha256\"; data-block-size = <4096>; hash-block-size = <4096>; }; and name it in "
		"`loadables`.",
	.example =
		"bootpack build fit board.its -o board.fit --key-dir keys --export-key u-boot.dtb "
		"--required\n"
		"bootpack build fit --kernel Image --dtb board.dtb --initramfs root --load 0x40400000 -o "
		"board.fit\n"
		"bootpack build fit --firmware bl31.elf --loadable u-boot-nodtb.bin@0x200000 --dtb board.dtb "
		"-o u-boot.itb",
	.options = options,
	.more_options = recipe_options,
	.groups = TAKES_OUTPUT | TAKES_SIGNING | TAKES_BUILD | TAKES_SEVERITY | TAKES_JSON,
	.max_operands = 1,
	.run = run_build_fit,
};
