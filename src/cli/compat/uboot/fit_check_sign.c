/* fit_check_sign: U-Boot's tool for checking one configuration of a FIT against a control DTB. */
#include <stdio.h>

#include "cli/compat/uboot/uboot_listing.h"
#include "cli/help.h"
#include "cli/print.h"
#include "format/fit/verify/findings.h"
#include "io/file.h"
#include "ops/keyring.h"
#include "ops/verify.h"

static const struct option_spec options[] = {
	{ NULL, 'f', OPTION_PATH, "FIT", "the image to check" },
	{ NULL, 'k', OPTION_PATH, "DTB", "the control DTB with the keys (default: check only hashes)" },
	{ NULL, 'c', OPTION_TEXT, "NAME", "the configuration (default: the FIT's default)" },
	{ NULL, 'h', OPTION_FLAG, NULL, "show this help" },
	{ 0 },
};

static bool check(struct cli *cli, struct bp_keyring *keys, struct bp_error *err)
{
	const char *path = option_text(&cli->args, "f"), *key_path = option_text(&cli->args, "k");
	struct bp_verify_request request = { .configuration = option_text(&cli->args, "c") };
	const struct bp_fit *fit;
	struct bp_image *image;
	struct bp_blob data;
	enum bp_trust trust;

	if ((key_path && !bp_keyring_add_file(cli->ctx, keys, key_path, err)) ||
	    !bp_file_open(cli->ctx, path, &data, err))
		return false;
	image = uboot_open_fit(cli, data, path, keys, err);
	if (!image)
		return false;
	fit = image->state;
	/* Without a default, all configurations are checked. */
	if (!request.configuration && bp_fit_default_configuration(fit))
		request.configuration = bp_fit_default_configuration(fit)->name;
	if (!bp_verify_image(image, &request, &trust, err))
		return false;
	cli_print_findings(cli, BP_PASSED);
	if (bp_report_worst(cli->ctx, 0) < BP_ERROR && (trust != BP_TRUST_NONE || !key_path))
		return true;
	bp_invalid(err, "the image fails verification");
	return bp_at(err, "%s", path);
}

static bool is_about_data(const struct bp_finding *finding)
{
	return bp_finding_is(finding, ID_HASH_MISMATCH) || bp_finding_is(finding, ID_DATA_MISSING) ||
	       bp_finding_is(finding, ID_VERITY_MISMATCH);
}

/** Whether the original would blame the signature: keys are required, and more is wrong than the data. */
static bool is_signature_failure(const struct cli *cli, const struct bp_keyring *keys,
				 const struct bp_error *err)
{
	const struct bp_finding *finding;

	if (err->kind != BP_ERROR_INVALID || !keys->demands_signature || keys->idle_store)
		return false;
	for (size_t i = 0; (finding = bp_finding_at(cli->ctx, i)); i++) {
		if (finding->severity == BP_ERROR && !is_about_data(finding))
			return true;
	}
	/* A FIT that cannot be opened has no findings. */
	return bp_report_worst(cli->ctx, 0) < BP_ERROR;
}

/** Scripts read the verdict from the last line, so any error is shown here, ahead of it. */
static bool run_check(struct cli *cli, struct bp_error *err)
{
	cli->tool_status = UBOOT_FAILED;
	if (!option_given(&cli->args, "f")) {
		help_tool(cli, &tool_fit_check_sign);
		return true;
	}

	struct bp_keyring *keys = bp_alloc(cli->ctx, sizeof(*keys), err);
	bool good = keys && check(cli, keys, err) && cli_flush(cli, err);

	if (keys && !good && is_signature_failure(cli, keys, err))
		cli_print(cli, "Failed to verify required signature\n");
	cli_show_findings(cli);
	if (good)
		cli->tool_status = UBOOT_GOOD;
	else
		cli_show_error(cli, err);
	fputs(good ? "Signature check OK\n" : "Signature check bad (error 1)\n", stderr);
	return true;
}

const struct tool tool_fit_check_sign = {
	.name = "fit_check_sign",
	.usage = "-f FIT [-k DTB] [-c NAME]",
	.summary = "check a FIT's hashes and signatures",
	.options = options,
	.max_operands = SIZE_MAX,
	/* Help is no success here: 0 means only that an image passed. */
	.status = { .help = UBOOT_FAILED, .bad_words = UBOOT_FAILED, .failure = UBOOT_FAILED },
	.run = run_check,
};
