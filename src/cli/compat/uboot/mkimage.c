/* mkimage: its table of options, and the choice of job. */
#include "cli/compat/uboot/mkimage.h"

#include <stdio.h>
#include <string.h>

#include "cli/compat/uboot/original.h"

static const struct option_spec options[] = {
	{ "list", 'l', OPTION_FLAG, NULL, "list an existing image" },
	{ "type", 'T', OPTION_TEXT, "TYPE", "the image type (default: kernel); `list` shows all" },
	{ "architecture", 'A', OPTION_TEXT, "ARCH", "the architecture (default: powerpc)" },
	{ "os", 'O', OPTION_TEXT, "OS", "the operating system (default: linux)" },
	{ "compression", 'C', OPTION_TEXT, "CODEC", "how the data is compressed already (default: gzip)" },
	{ "load-address", 'a', OPTION_TEXT, "HEX", "the load address" },
	{ "entry-point", 'e', OPTION_TEXT, "HEX", "the entry point (default: the load address)" },
	{ "config", 'n', OPTION_TEXT, "NAME", "the image's name; for a boot-ROM type, its chip or settings" },
	{ "secondary-config", 'R', OPTION_PATH, "FILE", "the registers that a Zynq's boot ROM sets" },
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
	{ "external", 'E', OPTION_FLAG, NULL, "put the data after the device tree" },
	{ "alignment", 'B', OPTION_TEXT, "HEX", "with -E, align the data; for sunxi_egon, the length" },
	{ "position", 'p', OPTION_TEXT, "HEX", "with -E, start the data at this offset" },
	{ "touch", 't', OPTION_FLAG, NULL, "with -F, update the FIT's time" },
	{ "key-dir", 'k', OPTION_PATH, "DIR", "the directory of private keys, or a token's URI" },
	{ "key-file", 'G', OPTION_PATH, "FILE", "the private key" },
	{ "key-dest", 'K', OPTION_PATH, "DTB", "add the public keys to this control DTB" },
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
		mkimage_show_codes(BP_CODE_TYPE);
		return true;
	}
	if ((!fit && !original_run_for_unknown_type(cli, err)) || !mkimage_read_job(cli, &job, err))
		return false;
	/* The original wants -d even to list some boot-ROM types. */
	if (option_given(args, "l") && (fit || (option_given(args, "d") && !job.type->boot_rom)))
		return bp_usage(err, "-l lists an existing image, so it cannot go with -d, -f or -F");
	if (option_given(args, "l"))
		return uboot_exit_with(cli, uboot_list_file(cli, job.target,
							    option_given(args, "T") ? job.type : NULL,
							    option_given(args, "q"), err));
	cli_use_present_time(cli);
	if (!fit && job.type->boot_rom)
		return mkimage_rom(cli, &job, err);
	if (fit ? mkimage_fit(cli, &job, err) : mkimage_legacy(cli, &job, err))
		return true;
	name_key_options(err);
	return false;
}

const struct tool tool_mkimage = {
	.name = "mkimage",
	.usage = "{-l | -d FILE | -f SOURCE | -F} [OPTION]... IMAGE",
	.summary = "build, sign or list a FIT, uImage or boot-ROM image",
	.options = options,
	.version = UBOOT_TOOL_VERSION,
	.max_operands = SIZE_MAX,
	.status = { .bad_words = UBOOT_FAILED, .failure = UBOOT_FAILED },
	.run = do_job,
};
