/* bootpack verify */
#include "ops/verify.h"
#include "format/rom/findings.h"

#include <string.h>

#include "cli/arguments/keys.h"
#include "cli/arguments/reading.h"
#include "cli/arguments/unused.h"
#include "cli/print.h"
#include "cli/unjudged.h"
#include "format/artinchip/findings.h"
#include "format/findings.h"
#include "format/initramfs/initramfs.h"

/* More passed checks than this are counted rather than listed. */
#define MOST_LISTED 24

struct tally {
	size_t passed, unprotected, unchecked;
};

static struct tally count_findings(const struct bp_context *ctx)
{
	const struct bp_finding *finding;
	struct tally tally = { 0 };

	for (size_t i = 0; (finding = bp_finding_at(ctx, i)); i++) {
		tally.passed += finding->severity == BP_PASSED;
		tally.unchecked += bp_finding_is(finding, ID_AIC_DIGEST_UNCHECKED) ||
				   bp_finding_is(finding, ID_AIC_SIGNATURE_UNCHECKED);
		tally.unprotected +=
			bp_finding_is(finding, ID_UNPROTECTED) || bp_finding_is(finding, ID_ROM_UNCHECKED);
	}
	return tally;
}

/** Reading a plain cpio archive to its end proves its structure, and nothing of its files' data. */
static void count_plain_segments(struct bp_image *image, struct tally *tally)
{
	size_t plain = 0;

	if (image->format != &bp_format_initramfs)
		return;
	const struct bp_initramfs_survey *survey = bp_initramfs_survey(image);

	bp_list_each(segment, &survey->segments)
		plain += !segment->codec && !segment->has_checksums;
	tally->unprotected += plain;
	if (plain && plain == survey->segments.count)
		tally->passed = 0;
}

static void print_verdict(struct cli *cli, struct bp_image *image, enum bp_trust trust,
			  struct bp_unjudged unjudged)
{
	struct tally tally = count_findings(cli->ctx);
	bool all = option_given(&cli->args, "verbose") || tally.passed <= MOST_LISTED;
	const char *verdict = "intact", *detail = "signatures were not checked, as no --key was given";
	enum style style = STYLE_GOOD;

	cli_print_findings(cli, all ? BP_PASSED : BP_NOTE);
	if (!all)
		cli_print(cli, "%zu checks passed; --verbose lists them\n", tally.passed);
	count_plain_segments(image, &tally);
	if (cli_has_failed(cli)) {
		style = STYLE_ERROR, verdict = "FAILED", detail = NULL;
	} else if (trust == BP_TRUST_PARTIAL) {
		style = STYLE_WARNING, verdict = "partly signed",
		detail = "the given keys do not vouch for the parts named above";
	} else if (trust == BP_TRUST_FULL) {
		verdict = "OK", detail = "intact, and signed by the given keys";
	} else if (tally.unchecked) {
		style = STYLE_WARNING, verdict = tally.passed ? "partly checked" : "not checked";
	} else if (tally.unprotected || tally.passed == 0) {
		style = STYLE_WARNING, verdict = tally.passed ? "partly unprotected" : "unprotected";
	}
	cli_print_escaped(cli, image->place);
	cli_print(cli, ": %s%s%s%s%s", style_sequence(cli->colour, style), verdict,
		  style_sequence(cli->colour, STYLE_PLAIN), detail ? "; " : "", detail ? detail : "");
	unjudged.signatures &= !detail; /* which has said so */
	show_unjudged(cli, &unjudged);
	cli_print(cli, "\n");
}

static void json_verdict(struct bp_json_writer *json, enum bp_trust trust)
{
	static const char *const names[] = {
		[BP_TRUST_NONE] = "none", [BP_TRUST_PARTIAL] = "partial", [BP_TRUST_FULL] = "full"
	};

	bp_json_add_bool(json, "trusted", trust == BP_TRUST_FULL);
	bp_json_add_string(json, "trust", names[trust]);
}

/* Someone who gives keys expects signatures to be checked, and must not be told "intact" instead. */
static bool verify_with_given_keys(struct cli *cli, struct bp_image *image,
				   const struct bp_verify_request *request, enum bp_trust *trust,
				   struct bp_error *err)
{
	struct bp_keyring *keys = image->keys;
	size_t first = bp_finding_count(cli->ctx);

	if (keys->demands_signature ||
	    !(option_given(&cli->args, "key") || option_given(&cli->args, "key-dir")))
		return bp_verify_image(image, request, trust, err);
	/* A raw key can check an HMAC, and only the walk shows whether the image has one. */
	keys->demands_signature = true;
	if (keys->ciphers.count > 0) {
		if (!bp_verify_image(image, request, trust, err))
			return false;
		if (keys->met_mac)
			return true;
	}
	bp_report_truncate(cli->ctx, first);
	bp_usage(err, "no public key was given, so no signature can be checked");
	return bp_remedy(err, "add --key with a certificate, a public key or U-Boot's control DTB");
}

static bool run_verify(struct cli *cli, struct bp_error *err)
{
	struct bp_unjudged unjudged = { 0 };
	const struct bp_verify_request request = {
		.configuration = option_text(&cli->args, "config"),
		.deep = option_given(&cli->args, "deep"),
		.unjudged = &unjudged,
	};
	struct bp_image *image = cli_locate_image(cli, err);
	enum bp_trust trust;

	if (!image || !cli_trust_key_dir(cli, image->keys, err) ||
	    !verify_with_given_keys(cli, image, &request, &trust, err))
		return false;
	report_unused_options(cli);
	if (cli->json) {
		json_verdict(cli->json, trust);
		show_unjudged(cli, &unjudged);
	} else {
		print_verdict(cli, image, trust, unjudged);
	}
	return true;
}

static const struct option_spec options[] = {
	{ "config", 0, OPTION_TEXT, "NAME", "only this configuration of a FIT, and its images" },
	{ "deep", 0, OPTION_FLAG, NULL, "also unpack archives that a good hash covers" },
	{ "verbose", 'v', OPTION_FLAG, NULL, "list every check that passed, however many" },
	{ "allow", 0, OPTION_TEXT, "ID",
	  "waive a warning or one of U-Boot's limits, but no damage or bad signature; may be repeated" },
	{ "strict", 0, OPTION_FLAG, NULL, "fail on warnings too" },
	{ 0 },
};

const struct command command_verify = {
	.name = "verify",
	.usage = "IMAGE [PATH] [--key FILE]... [--config NAME]",
	.summary = "is it intact, and signed by these keys?",
	.description =
		"Checks every checksum and hash, through all layers. With --key it checks the signatures "
		"too: a control DTB as U-Boot would apply it; certificates and public keys so that each "
		"configuration is signed by one of them, and each of them has signed something. With only "
		"--key-dir, any key in that directory will do.\n"
		"Without keys, success means only that the image is not damaged.",
	.example = "bootpack verify board.fit --key u-boot.dtb\nbootpack verify board.img target/kernel "
		   "--key keys/dev.crt",
	.options = options,
	.groups = TAKES_KEYRING | TAKES_JSON,
	.keeps_errors = true,
	.min_operands = 1,
	.max_operands = 2,
	.run = run_verify,
};
