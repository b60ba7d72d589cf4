/* bootpack build uimage */
#include "builders/uimage.h"
#include "check/check.h"
#include "cli/command.h"
#include "format/findings.h"

static const struct option_spec options[] = {
	{ "type", 0, OPTION_TEXT, "TYPE",
	  "kernel, ramdisk, script, firmware... (default: kernel; for several files, multi)" },
	{ "arch", 0, OPTION_TEXT, "NAME", "the architecture (default: from the kernel's header)" },
	{ "os", 0, OPTION_TEXT, "NAME", "the operating system (default: linux)" },
	{ "compress", 0, OPTION_TEXT, "CODEC[:LEVEL]",
	  "compress the first file with gzip, bzip2, lzma, lzo, lz4 or zstd; lzma:dict=64K sets the "
	  "dictionary" },
	{ "load", 0, OPTION_MEMORY, "ADDR", "where U-Boot copies the data to" },
	{ "entry", 0, OPTION_MEMORY, "ADDR", "where U-Boot jumps to (default: the load address)" },
	{ "name", 0, OPTION_TEXT, "TEXT", "a name of up to 32 bytes" },
	{ "magic", 0, OPTION_NUMBER, "N", "the magic number, for a boot loader that expects its own" },
	{ "dialect", 0, OPTION_TEXT, "NAME", "rockchip: a script or multi image for Rockchip's own U-Boot" },
	{ 0 },
};

static bool run(struct cli *cli, struct bp_error *err)
{
	const struct arguments *args = &cli->args;
	const struct bp_uimage_options request = {
		.files = args->operands,
		.type = option_text(args, "type"),
		.arch = option_text(args, "arch"),
		.os = option_text(args, "os"),
		.compress = option_text(args, "compress"),
		.name = option_text(args, "name"),
		.dialect = option_text(args, "dialect"),
		.has_load = option_given(args, "load"),
		.has_entry = option_given(args, "entry"),
		.load = option_number(args, "load", 0),
		.entry = option_number(args, "entry", 0),
		.magic = option_number(args, "magic", 0),
	};
	struct bp_output *output = cli_output(cli, err);

	if (!output || !bp_build_uimage(cli->ctx, &request, output, err) ||
	    !bp_check_built(cli->ctx, output, err))
		return false;
	/* It was asked for, so --strict has no cause to fail. */
	bp_report_lower(cli->ctx, 0, ID_DIALECT.text, BP_NOTE);
	return true;
}

const struct command command_build_uimage = {
	.name = "build uimage",
	.usage = "FILE... -o OUT [OPTION]...",
	.summary = "build a legacy U-Boot image",
	.description =
		"Puts a legacy header in front of a kernel, ramdisk, script or firmware. Several files make "
		"a multi image, which bootm takes as kernel, ramdisk and device tree.\n"
		"A file that is compressed already is labelled as such. --compress compresses it, or "
		"recompresses it, in the variant that U-Boot reads; a ramdisk, in the one that Linux reads.",
	.example = "bootpack build uimage Image --compress gzip --load 0x40400000 -o uImage\n"
		   "bootpack build uimage boot.cmd --type script -o boot.scr",
	.options = options,
	.groups = TAKES_OUTPUT | TAKES_BUILD | TAKES_SEVERITY | TAKES_JSON,
	.min_operands = 1,
	.max_operands = SIZE_MAX,
	.run = run,
};
