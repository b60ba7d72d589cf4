/* bootpack check */
#include "artinchip/check.h"

#include <string.h>

#include "cli/arguments/board.h"
#include "cli/arguments/keys.h"
#include "cli/arguments/reading.h"
#include "cli/arguments/unused.h"
#include "cli/commands/boot/chain.h"
#include "cli/print.h"
#include "cli/unjudged.h"
#include "format/findings.h"
#include "io/path.h"

static void print_count(struct cli *cli, enum bp_severity severity, const char *word, const char **separator)
{
	const struct bp_finding *finding;
	size_t count = 0;

	for (size_t i = 0; (finding = bp_finding_at(cli->ctx, i)); i++)
		count += finding->severity == severity;
	if (count == 0)
		return;
	cli_print(cli, "%s%zu %s%s", *separator, count, word, count == 1 ? "" : "s");
	*separator = ", ";
}

static void print_verdict(struct cli *cli, const struct bp_unjudged *unjudged,
			  const struct bp_boot_verdict *boot)
{
	bool failed = cli_has_failed(cli), is_waived = !failed && boot->outcome == BP_BOOT_STOPS;
	const char *separator = "; ";

	cli_print_findings(cli, BP_NOTE);
	cli_print_escaped(cli, cli_operand(cli, 0));
	cli_print(cli, ": ");
	cli_style(cli, failed ? STYLE_ERROR : unjudged->boot || is_waived ? STYLE_WARNING : STYLE_GOOD);
	cli_print(cli, "%s", failed ? "FAILED" : unjudged->boot ? "cannot tell" : "no errors");
	cli_print(cli, "%s", is_waived ? ", but only because of --allow" : "");
	cli_style(cli, STYLE_PLAIN);
	show_outcome(cli, boot);
	print_count(cli, BP_ERROR, "error", &separator);
	print_count(cli, BP_WARNING, "warning", &separator);
	print_count(cli, BP_NOTE, "note", &separator);
	show_unjudged(cli, unjudged);
	cli_print(cli, "\n");
}

static bool check_config(struct cli *cli, const struct bp_check_options *options, struct bp_error *err)
{
	const struct bp_pack_options pack = {
		.config = cli_operand(cli, 0),
		.data_dir = option_text(&cli->args, "data-dir"),
		.key_dir = option_text(&cli->args, "key-dir"),
		.kconfig = option_text(&cli->args, "kconfig"),
		.sdk = option_text(&cli->args, "sdk"),
		.passphrase = cli_passphrase(cli),
	};

	return bp_pack_check(cli->ctx, pack, options, err);
}

static bool refuse_config_options(const struct cli *cli, struct bp_error *err)
{
	if (option_given(&cli->args, "kconfig")) {
		bp_usage(err, "--kconfig is only for an image_cfg.json");
		return bp_remedy(err, "the kernel's .config is given with --kernel-config");
	}
	if (option_given(&cli->args, "sdk"))
		return bp_usage(err, "--sdk is only for an image_cfg.json");
	if (option_given(&cli->args, "data-dir")) {
		bp_usage(err, "--data-dir is only for an image_cfg.json");
		return bp_remedy(err, "the directory with the files of an .its is given with -I");
	}
	return true;
}

/* A directory may be given only to decrypt, so its keys judge signatures, but cannot demand one. */
static bool check_image(struct cli *cli, struct bp_image *part, const struct bp_check_options *options,
			struct bp_error *err)
{
	static const char *const sources[] = { ".its", ".dts", NULL };
	const char *path = cli_operand(cli, 0);
	struct bp_keyring *keys = part ? part->keys : options->keys;
	bool demanded = keys->demands_signature;
	bool ok = (bp_is_one_of(bp_path_extension(path), sources) || cli_trust_key_dir(cli, keys, err)) &&
		  (part ? bp_check_image(part, options, err) : bp_check_file(cli->ctx, path, options, err));

	if (!demanded)
		bp_report_lower(cli->ctx, 0, ID_UNSIGNED.text, BP_WARNING);
	return ok;
}

static bool check_operands(struct cli *cli, struct bp_check_options *options, struct bp_error *err)
{
	const char *path = cli_operand(cli, 0);
	bool is_config = strcmp(bp_path_extension(path), ".json") == 0;

	if (!is_config && !refuse_config_options(cli, err))
		return false;
	if (cli->args.operands.count > 1) {
		struct bp_image *image = cli_locate_image(cli, err);

		return image && check_image(cli, image, options, err);
	}
	options->keys = cli_keyring(cli, err);
	if (!options->keys)
		return false;
	if (is_config)
		return check_config(cli, options, err);
	return check_image(cli, NULL, options, err);
}

static bool run_check(struct cli *cli, struct bp_error *err)
{
	struct bp_unjudged unjudged = { 0 };
	struct bp_boot_verdict boot = { 0 };
	struct bp_check_options options = { .configuration = option_text(&cli->args, "config"),
					    .unjudged = &unjudged,
					    .verdict = &boot };

	if (!cli_board(cli, &options.board, err) ||
	    !option_list(cli->ctx, &cli->args, "include", &options.search, err) ||
	    !check_operands(cli, &options, err))
		return false;
	report_unused_options(cli);
	if (!cli->json) {
		print_verdict(cli, &unjudged, &boot);
		return true;
	}
	show_outcome(cli, &boot);
	show_unjudged(cli, &unjudged);
	return true;
}

static const struct option_spec options[] = {
	BOARD_OPTIONS,
	{ "bootm-len", 0, OPTION_MEMORY, "SIZE",
	  "U-Boot's CONFIG_SYS_BOOTM_LEN, the most that a kernel may expand to" },
	{ "env-size", 0, OPTION_MEMORY, "SIZE", "U-Boot's CONFIG_ENV_SIZE" },
	{ "kernel-config", 0, OPTION_PATH, "FILE", "the kernel's .config" },
	{ "cmdline", 0, OPTION_TEXT, "TEXT", "the kernel's command line, for its rdinit= and root=" },
	{ "dtb", 0, OPTION_PATH, "FILE", "the device tree that an initramfs is booted with" },
	{ "include", 'I', OPTION_PATH, "DIR",
	  "where the files of an .its, or of a boot script, are; may be repeated" },
	{ "data-dir", 0, OPTION_PATH, "DIR", "for an image_cfg.json: where its files are" },
	{ "kconfig", 0, OPTION_PATH, "FILE",
	  "for an image_cfg.json: the .config that gives CONFIG_ names their values" },
	{ "sdk", 0, OPTION_TEXT, "VERSION", "for an image_cfg.json: Luban-Lite's version, or linux" },
	{ 0 },
};

const struct command command_check = {
	.name = "check",
	.usage = "IMAGE [PATH] [OPTION]...\nCARD|BOOT-DIRECTORY [OPTION]...\nboot.scr -I DIR "
		 "[OPTION]...\nSOURCE.its|image_cfg.json [OPTION]...",
	.summary = "will it boot?",
	.description =
		"Verifies an image, or what a source would build, and looks through every layer for "
		"what stops a boot: missing properties, payloads that land on each other or do not "
		"match their labels, and an /init that cannot run.\n"
		"Of a card, a flash dump, a burn image or a boot directory it follows the whole boot, from "
		"the boot ROM to /init, and names the first thing that stops it.\n"
		"An error means damage, a lack of trust, or a boot that fails on every mainline U-Boot "
		"that fits the facts given. What stops only some is a warning that names them. No "
		"error is not a promise of a boot: the last line says what was not judged.\n"
		"Each fact about the board turns more rules on. --uboot makes the verdicts those of "
		"one build. Give U-Boot's control DTB with --key.",
	.example = "bootpack check board.its\n"
		   "bootpack check sdcard.img\n"
		   "bootpack check board.fit --ram 0x40000000:1G --address 0x50000000 --key u-boot.dtb",
	.options = options,
	.groups = TAKES_KEYRING | TAKES_SEVERITY | TAKES_JSON,
	.min_operands = 1,
	.max_operands = 2,
	.run = run_check,
};
