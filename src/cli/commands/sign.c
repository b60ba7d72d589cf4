/* bootpack sign */
#include "check/check.h"
#include "cli/arguments/editing.h"
#include "cli/print.h"
#include "ops/edit/edit.h"

static bool write_digests(struct cli *cli, struct bp_image *image, struct bp_signer *signer,
			  struct bp_error *err)
{
	struct bp_output *unused = bp_output_scratch(cli->ctx, err);

	if (option_given(&cli->args, "output") || option_given(&cli->args, "read-signatures") ||
	    option_given(&cli->args, "export-key"))
		return bp_usage(err, "--write-digests writes only the request; -o and --export-key go with "
				     "--read-signatures");
	if (!unused || !bp_sign(image, cli_operand(cli, 1), signer, unused, err))
		return false;
	if (cli_has_failed(cli)) {
		bp_invalid(err, "no request was written, because of the findings");
		return bp_remedy(err, "fix them, or waive one with --allow ID");
	}
	if (!bp_signer_finish(signer, err))
		return false;
	if (cli->json) {
		bp_json_add_number(cli->json, "digests", bp_signer_count(signer));
		return true;
	}
	cli_print(cli, "%zu to sign in ", bp_signer_count(signer));
	cli_print_escaped(cli, option_text(&cli->args, "write-digests"));
	cli_print(cli, ": save the signature of each N.digest as N.sig\n");
	return true;
}

static bool run_sign(struct cli *cli, struct bp_error *err)
{
	struct editing editing;

	if (!cli_start_editing(cli, &editing, err))
		return false;

	struct bp_signer *signer = editing.signer;
	struct bp_image *image = editing.image;

	if (!bp_signer_active(signer)) {
		bp_usage(err, "no key was given");
		return bp_remedy(err, "add --key FILE or --key-dir DIR");
	}
	if (option_given(&cli->args, "write-digests"))
		return write_digests(cli, image, signer, err);

	struct bp_output *output = cli_output_or_in_place(cli, err);

	return output && bp_sign(image, cli_operand(cli, 1), signer, output, err) &&
	       bp_check_built(cli->ctx, output, err);
}

static const struct option_spec options[] = {
	{ "write-digests", 0, OPTION_PATH, "DIR",
	  "do not sign: write the digests there, for a signing service" },
	{ "read-signatures", 0, OPTION_PATH, "DIR",
	  "take the signatures from that directory; --key is then the public key" },
	{ 0 },
};

const struct command command_sign = {
	.name = "sign",
	.usage = "IMAGE [PATH] [-o OUT] --key FILE|--key-dir DIR\nIMAGE [PATH] --write-digests DIR\nIMAGE "
		 "[PATH] [-o OUT] --read-signatures DIR --key PUBLIC",
	.summary = "sign an existing image, here or through a signing service",
	.description = "Signs a FIT or an AIC boot image, or the one at PATH; in place unless -o is given. "
		       "In a FIT it signs the nodes that name the key, and the other signatures stay valid. "
		       "If no node names the key, each configuration gets one. That breaks the signatures "
		       "that a configuration has already, so give their keys too.",
	.example = "bootpack sign board.fit --key keys/dev.key --export-key u-boot.dtb --required\n"
		   "bootpack sign board.fit --write-digests request",
	.options = options,
	.more_options = editing_options,
	.groups = TAKES_OUTPUT | TAKES_SIGNING | TAKES_BUILD | TAKES_SEVERITY | TAKES_JSON,
	.min_operands = 1,
	.max_operands = 2,
	.run = run_sign,
};
