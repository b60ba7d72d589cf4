/* Options that were given and had no effect. */
#include "cli/arguments/unused.h"

#include <string.h>

#include "base/bytes.h"
#include "base/consulted.h"
#include "cli/findings.h"
#include "cli/print.h"
#include "io/output.h"

#define NO_CHOICE "no FIT is booted, or the boot command chooses from it"

/* An option that only some inputs have a use for. A warning is for one that the user may be relying on. */
struct conditional {
	const char *name;
	const char *command; /* NULL for all that have the option */
	enum bp_option consulted_as;
	enum bp_severity severity;
	const char *reason;
};

static const struct conditional conditionals[] = {
	{ "ram", "check", BP_OPTION_RAM, BP_NOTE, "no FIT or uImage here gives a load address" },
	{ "address", "check", BP_OPTION_ADDRESS, BP_WARNING,
	  "no FIT or uImage here loads anything, or a boot command says where it is" },
	{ "bootm-len", "check", BP_OPTION_BOOTM_LEN, BP_NOTE, "no FIT or uImage here loads a kernel" },
	{ "env-size", "check", BP_OPTION_ENV_SIZE, BP_WARNING, "no environment was found" },
	{ "kernel-config", "check", BP_OPTION_KERNEL_CONFIG, BP_WARNING, "no initramfs was found" },
	{ "cmdline", "check", BP_OPTION_COMMAND_LINE, BP_WARNING, "no ramdisk was found" },
	{ "dtb", "check", BP_OPTION_BOARD_DTB, BP_WARNING, "no initramfs was found" },
	{ "config", "check", BP_OPTION_CONFIGURATION, BP_WARNING, NO_CHOICE },
	{ "config", "show", BP_OPTION_CONFIGURATION, BP_WARNING, NO_CHOICE },
	{ "set", NULL, BP_OPTION_SET, BP_WARNING, "no command of U-Boot that was followed asks for it" },
	{ "compatible", NULL, BP_OPTION_COMPATIBLE, BP_WARNING,
	  "it picks a FIT's configuration, unless --config names one" },

	{ "key", NULL, BP_OPTION_KEY, BP_WARNING, "nothing was signed, verified or decrypted with it" },
	{ "key-dir", NULL, BP_OPTION_DIRECTORY, BP_WARNING, "no key from there was used" },
	{ "passphrase-file", NULL, BP_OPTION_PASSPHRASE, BP_NOTE, "no key asked for a pass phrase or PIN" },
	{ "algorithm", NULL, BP_OPTION_ALGORITHM, BP_WARNING, "no signature of a FIT was made" },
	{ "export-key", NULL, BP_OPTION_EXPORT_KEY, BP_WARNING, "no FIT was signed or encrypted" },
	{ "derive-key", NULL, BP_OPTION_DERIVE_KEY, BP_WARNING,
	  "no ArtInChip loader was encrypted or decrypted" },
	{ "drop-signatures", NULL, BP_OPTION_DROP_SIGNATURES, BP_NOTE, "no signature had to be removed" },

	{ "include", NULL, BP_OPTION_DIRECTORY, BP_NOTE, "no file was taken from there" },
	{ "data-dir", "check", BP_OPTION_DIRECTORY, BP_NOTE, "no file was taken from there" },
	{ "decompress", NULL, BP_OPTION_DECOMPRESS, BP_NOTE, "the part is not compressed" },
	{ "deep", NULL, BP_OPTION_DEEP, BP_NOTE, "no hash covers an archive or compressed data" },
	{ "timestamp", NULL, BP_OPTION_TIME, BP_NOTE, "what was written holds no time" },
	{ "compress", "build uimage", BP_OPTION_COMPRESS, BP_NOTE,
	  "the file has that compression already, and is stored as it is" },
	{ "compress-as-labelled", NULL, BP_OPTION_COMPRESS, BP_NOTE, "all data is as its label says" },
	{ "as-stored", NULL, BP_OPTION_COMPRESS, BP_NOTE, "no label would have had the file compressed" },
	{ "exclude", NULL, BP_OPTION_EXCLUDE, BP_NOTE, "no name matches it" },
	{ "owner", NULL, BP_OPTION_OWNER, BP_WARNING,
	  "nothing came from a directory, and lists and archives keep their owners" },
	{ "align", "build initramfs", BP_OPTION_ALIGN, BP_NOTE, "no file is larger than that" },
	{ "single-stream", NULL, BP_OPTION_SINGLE_STREAM, BP_NOTE, "nothing is compressed" },
	{ "kconfig", NULL, BP_OPTION_KCONFIG, BP_NOTE, "the config has no CONFIG_ name to look up" },
	{ "fit-data", NULL, BP_OPTION_FIT_DATA, BP_NOTE, "the config has no itb step" },
	{ "burner", NULL, BP_OPTION_BURNER, BP_WARNING, "no image was made" },
	{ "two-copies", "build aicfw", BP_OPTION_FOUR_COPIES, BP_WARNING, "no NAND image was made" },
	{ "four-copies", "build aicfw", BP_OPTION_FOUR_COPIES, BP_WARNING, "no NAND image was made" },
};

/* An option that has no effect beside another. */
static const struct {
	const char *name, *other, *reason;
} outweighed[] = {
	{ "long", "json", "--json always gives every field" },
	{ "all", "json", "--json always lists everything" },
	{ "verbose", "json", "--json always lists every check" },
	{ "all", "boot", "--boot shows one configuration" },
	{ "depth", "boot", "--boot shows no layers" },
};

static const char *const unset_if_zero[] = { "bootm-len", "env-size", "magic", "position", "align", NULL };

static void report_unused(struct cli *cli, enum bp_severity severity, const struct option_use *use,
			  const char *reason)
{
	/* A token's URI may hold its PIN. */
	const char *value = use->text && !strstr(use->text, "pkcs11:") ? use->text : "";

	/* Scripts give the same options for every image, and --strict is about the image. */
	bp_report(cli->ctx, severity == BP_NOTE || option_given(&cli->args, "strict") ? BP_NOTE : BP_WARNING,
		  "", ID_OPTION_UNUSED, "leave it out, or check that the input is the one meant",
		  "--%s%s%s has no effect: %s", use->spec->name, value[0] ? " " : "", value, reason);
}

static const struct conditional *conditional_for(const struct cli *cli, const char *name)
{
	for (const struct conditional *row = conditionals; row < conditionals + BP_COUNT(conditionals);
	     row++) {
		if (strcmp(row->name, name) == 0 &&
		    (!row->command || strcmp(row->command, cli->command->name) == 0))
			return row;
	}
	return NULL;
}

static bool has_outputs(const struct cli *cli)
{
	struct bp_strings paths = { 0 };
	struct bp_error ignored;

	return !bp_outputs_pending(cli->ctx, &paths, &ignored) || paths.count > 0;
}

static void check_use(struct cli *cli, const struct option_use *use)
{
	const char *name = use->spec->name;
	const struct conditional *row = conditional_for(cli, name);

	if (use->number == 0 && bp_is_one_of(name, unset_if_zero))
		report_unused(cli, BP_WARNING, use, "0 stands for the default");
	else if (row && !bp_was_consulted(cli->ctx, row->consulted_as, use->text))
		report_unused(cli, row->severity, use, row->reason);
	else if (strcmp(name, "steps-only") == 0 && !has_outputs(cli))
		report_unused(cli, BP_WARNING, use, "the config has no steps, so nothing was written");
	for (size_t i = 0; i < BP_COUNT(outweighed); i++) {
		if (strcmp(name, outweighed[i].name) == 0 && option_given(&cli->args, outweighed[i].other))
			report_unused(cli, BP_NOTE, use, outweighed[i].reason);
	}
}

void report_unused_options(struct cli *cli)
{
	/* After an error the job has stopped short of what the options are for. */
	if (cli->options_reviewed || cli_has_failed(cli))
		return;
	cli->options_reviewed = true;
	bp_list_each(use, &cli->args.options) {
		/* One that a later use overrides has been reported as that. */
		if (!use->text || option_repeats(use->spec) ||
		    use->text == option_text(&cli->args, use->spec->name))
			check_use(cli, use);
	}
}
