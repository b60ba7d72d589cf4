/* fdt_add_pubkey: U-Boot's tool for adding one public key to a control DTB. */
#include <string.h>

#include "cli/arguments/keys.h"
#include "cli/compat/tool.h"
#include "format/fit/control_keys.h"

static const struct option_spec options[] = {
	{ NULL, 'a', OPTION_TEXT, "ALGO", "what the FITs will be signed with (default: sha1,rsa2048)" },
	{ NULL, 'k', OPTION_PATH, "DIR", "the directory that has NAME.crt, or the key (default: .)" },
	{ NULL, 'n', OPTION_TEXT, "NAME", "the key's name (default: key)" },
	{ NULL, 'r', OPTION_TEXT, "conf|image", "demand its signature on configurations, or on images" },
	{ NULL, 'h', OPTION_FLAG, NULL, "show this help" },
	{ 0 },
};

static const char *text_or(const struct cli *cli, const char *name, const char *fallback)
{
	return option_given(&cli->args, name) ? option_text(&cli->args, name) : fallback;
}

static bool run(struct cli *cli, struct bp_error *err)
{
	const struct bp_signing signing = { .key_dir = text_or(cli, "k", "."),
					    .passphrase = cli_passphrase(cli),
					    .public_only = true };
	struct bp_exported_key key = { .name = text_or(cli, "n", "key"),
				       .algorithm = text_or(cli, "a", "sha1,rsa2048") };
	const struct bp_key_export export = { .path = cli_operand(cli, 0),
					      .keys = { &key, 1, 1 },
					      .required = option_text(&cli->args, "r") };

	if (export.required && strcmp(export.required, "conf") != 0 &&
	    strcmp(export.required, "image") != 0) {
		bp_usage(err, "U-Boot does not enforce a key that is required for \"%s\"", export.required);
		return bp_remedy(err, "write -r conf or -r image");
	}

	struct bp_signer *signer = bp_signer_new(cli->ctx, &signing, err);

	key.key = signer ? bp_signer_key(signer, key.name, err) : NULL;
	return key.key && bp_control_dtb_export(cli->ctx, &export, err) && tool_commit(cli, err);
}

const struct tool tool_fdt_add_pubkey = {
	.name = "fdt_add_pubkey",
	.usage = "[-a ALGO] [-k DIR] [-n NAME] [-r conf|image] DTB",
	.summary = "add a public key to U-Boot's control DTB",
	.options = options,
	.min_operands = 1,
	.max_operands = 1,
	.status = { .help = 1, .bad_words = 1, .failure = 1 },
	.run = run,
};
