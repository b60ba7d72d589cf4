/* mkimage: its options, and the choice of job. */
#include "cli/compat/mkimage.h"

#include <stdio.h>
#include <string.h>

#include "base/number.h"

static const struct option_spec options[] = {
	{ "list", 'l', OPTION_FLAG, NULL, "list an existing image" },
	{ "type", 'T', OPTION_TEXT, "TYPE", "the image type (default: kernel); `list` shows all" },
	{ "architecture", 'A', OPTION_TEXT, "ARCH", "the architecture (default: powerpc)" },
	{ "os", 'O', OPTION_TEXT, "OS", "the operating system (default: linux)" },
	{ "compression", 'C', OPTION_TEXT, "CODEC", "how the data is compressed already (default: gzip)" },
	{ "load-address", 'a', OPTION_TEXT, "HEX", "the load address" },
	{ "entry-point", 'e', OPTION_TEXT, "HEX", "the entry point (default: the load address)" },
	{ "config", 'n', OPTION_TEXT, "NAME", "the image's name" },
	{ "secondary-config", 'R', OPTION_TEXT, "NAME", "ignored: only boot-ROM formats use it" },
	{ "image", 'd', OPTION_PATH, "FILE", "the data; for multi and script, FILE:FILE..." },
	{ "xip", 'x', OPTION_FLAG, NULL, "execute in place: the header replaces 64 bytes of 0xff" },
	{ "no-copy", 's', OPTION_FLAG, NULL, "write a header without data" },
	{ "magic", 'M', OPTION_TEXT, "HEX", "another magic number, as in OpenWrt's mkimage" },
	{ "fit", 'f', OPTION_PATH, "SOURCE", "build a FIT from an .its file, or `auto` or `auto-conf`" },
	{ "update", 'F', OPTION_FLAG, NULL, "hash, sign or lay out an existing FIT" },
	{ "dtcopts", 'D', OPTION_TEXT, "OPTIONS", "dtc's options; -i and -I count" },
	{ "device-tree", 'b', OPTION_PATH, "FILE", "add a device tree to an automatic FIT" },
	{ "initramfs", 'i', OPTION_PATH, "FILE", "add a ramdisk to an automatic FIT" },
	{ "tfa-bl31-file", 'y', OPTION_PATH, "FILE", "add TF-A's BL31 to an automatic FIT" },
	{ "tfa-bl31-addr", 'Y', OPTION_TEXT, "HEX", "its load address and entry point" },
	{ "tee-file", 'z', OPTION_PATH, "FILE", "add a TEE to an automatic FIT" },
	{ "tee-addr", 'Z', OPTION_TEXT, "HEX", "its load address and entry point" },
	{ "external", 'E', OPTION_FLAG, NULL, "put the data after the tree" },
	{ "alignment", 'B', OPTION_TEXT, "HEX", "with -E, align the data" },
	{ "position", 'p', OPTION_TEXT, "HEX", "with -E, start the data at this offset" },
	{ "touch", 't', OPTION_FLAG, NULL, "with -F, renew the FIT's time" },
	{ "key-dir", 'k', OPTION_PATH, "DIR", "the folder of private keys, or a token's URI" },
	{ "key-file", 'G', OPTION_PATH, "FILE", "the private key" },
	{ "key-dest", 'K', OPTION_PATH, "DTB", "add the public keys to this control tree" },
	{ "key-required", 'r', OPTION_FLAG, NULL, "mark them as required there" },
	{ "key-name-hint", 'g', OPTION_TEXT, "NAME", "the key that signs an automatic FIT" },
	{ "algo", 'o', OPTION_TEXT, "ALGO", "the signature algorithm, such as sha256,rsa2048" },
	{ "comment", 'c', OPTION_TEXT, "TEXT", "a comment for the signature nodes" },
	{ "engine", 'N', OPTION_TEXT, "NAME", "pkcs11, to take -k and -G for URIs" },
	{ "quiet", 'q', OPTION_FLAG, NULL, "leave out the listing of a FIT, or of -l" },
	{ "verbose", 'v', OPTION_FLAG, NULL, "name each file that goes into a legacy image" },
	{ "help", 'h', OPTION_FLAG, NULL, "show this help" },
	{ "version", 'V', OPTION_FLAG, NULL, "show the version" },
	{ 0 },
};

bool mkimage_hex(const struct cli *cli, const char *option, uint64_t *value, struct bp_error *err)
{
	const char *text = option_text(&cli->args, option);
	bool negative;

	if (!text)
		return true;
	/* Makefiles pass blanks in front, and empty variables, which the original reads as 0. */
	text += strspn(text, " \t");
	negative = *text == '-';
	*value = 0;
	if (*text && !bp_parse_hex(text + (negative || *text == '+'), value))
		return bp_usage(err, "-%s takes a hexadecimal number, not \"%s\"", option, text);
	if (negative)
		*value = -*value;
	/* A MIPS kernel's build passes 32-bit addresses with the sign extended. */
	if (*value >> 31 == UINT64_MAX >> 31)
		*value &= UINT32_MAX;
	return true;
}

static void show_codes(enum bp_code_table table)
{
	static const char *const headings[] = { [BP_CODE_OS] = "operating system",
						[BP_CODE_ARCH] = "architecture",
						[BP_CODE_TYPE] = "image type",
						[BP_CODE_COMPRESSION] = "compression" };

	fprintf(stderr, "\nInvalid %s, supported are:\n", headings[table]);
	for (const char *previous = "";;) {
		const struct bp_code *code, *next = NULL;

		for (size_t i = 0; (code = bp_code_numbered(table, i)); i++)
			if (code->name && strcmp(code->name, previous) > 0 &&
			    (!next || strcmp(code->name, next->name) < 0))
				next = code;
		if (!next)
			break;
		fprintf(stderr, "\t%-15s  %s\n", next->name, next->title);
		previous = next->name;
	}
	fputc('\n', stderr);
}

static bool read_code(const struct cli *cli, const char *option, enum bp_code_table table, const char *usual,
		      const struct bp_code **code, struct bp_error *err)
{
	const char *name = option_text(&cli->args, option);

	*code = bp_code_parse(table, name ? name : usual, err);
	if (*code)
		return true;
	show_codes(table);
	return bp_remedy(err, "give -%s one of the names above", option);
}

static bool read_job(const struct cli *cli, struct mkimage_job *job, struct bp_error *err)
{
	const struct arguments *args = &cli->args;

	*job = (struct mkimage_job){ .name = option_given(args, "n") ? option_text(args, "n") : "" };
	if (!read_code(cli, "A", BP_CODE_ARCH, "powerpc", &job->arch, err) ||
	    !read_code(cli, "O", BP_CODE_OS, "linux", &job->os, err) ||
	    !read_code(cli, "T", BP_CODE_TYPE, "kernel", &job->type, err) ||
	    !read_code(cli, "C", BP_CODE_COMPRESSION, "gzip", &job->compression, err) ||
	    !mkimage_hex(cli, "a", &job->load, err))
		return false;
	/* To the original, the type `invalid` means that none was given. */
	if (job->type->number == 0)
		job->type = bp_code_numbered(BP_CODE_TYPE, BP_UIMAGE_KERNEL);
	job->entry = job->load + (option_given(args, "x") ? BP_UIMAGE_HEADER_SIZE : 0);
	if (!mkimage_hex(cli, "e", &job->entry, err))
		return false;
	if (args->operands.count == 0) {
		bp_usage(err, "the name of the image file is missing");
		return bp_remedy(err, "give it last; `mkimage -h` lists the options");
	}
	job->target = args->operands.items[0];
	return true;
}

/** The library's remedies speak of bootpack's own options. */
static void name_key_options(struct bp_error *err)
{
	size_t length = strlen(err->remedy);

	if (strstr(err->remedy, "--key"))
		snprintf(err->remedy + length, sizeof(err->remedy) - length,
			 " (mkimage has only -k DIR and -G FILE)");
}

static bool do_job(struct cli *cli, struct bp_error *err)
{
	const struct arguments *args = &cli->args;
	bool fit = option_given(args, "f") || option_given(args, "F");
	struct mkimage_job job;

	if (option_given(args, "T") && strcmp(option_text(args, "T"), "list") == 0) {
		show_codes(BP_CODE_TYPE);
		return true;
	}
	if (!read_job(cli, &job, err))
		return false;
	if (option_given(args, "l") && (fit || option_given(args, "d")))
		return bp_usage(err, "-l lists an existing image, so it cannot go with -d, -f or -F");
	if (option_given(args, "l"))
		return uboot_exit_with(cli, uboot_list_file(cli, job.target,
							    option_given(args, "T") ? job.type : NULL,
							    option_given(args, "q"), err));
	cli_use_present_time(cli);
	if (fit ? mkimage_fit(cli, &job, err) : mkimage_legacy(cli, &job, err))
		return true;
	name_key_options(err);
	return false;
}

const struct tool tool_mkimage = {
	.name = "mkimage",
	.usage = "{-l | -d FILE | -f SOURCE | -F} [OPTION]... IMAGE",
	.summary = "build, sign or list a FIT or uImage",
	.options = options,
	.version = UBOOT_TOOL_VERSION,
	.max_operands = SIZE_MAX,
	.status = { .bad_words = UBOOT_FAILED, .failure = UBOOT_FAILED },
	.run = do_job,
};
