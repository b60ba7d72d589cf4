/* bootpack export-key */
#include <string.h>

#include "base/consulted.h"
#include "cli/arguments/keys.h"
#include "format/fit/control_keys.h"
#include "io/file.h"

static const struct option_spec options[] = {
	{ "required", 0, OPTION_FLAG, NULL,
	  "boot only configurations that the key has signed; without it U-Boot enforces nothing" },
	{ "required-for-images", 0, OPTION_FLAG, NULL,
	  "demand its signature on each image instead, which protects less" },
	{ "key-dir", 0, OPTION_PATH, "DIR", "export every key in this directory" },
	{ "algorithm", 0, OPTION_TEXT, "NAME",
	  "what the FITs will be signed with, such as sha384,rsa3072 (default: what `build fit` chooses for "
	  "the key)" },
	{ "passphrase-file", 0, OPTION_PATH, "FILE",
	  "holds a token's PIN (default: BOOTPACK_PASSPHRASE, else a prompt)" },
	{ "output", 'o', OPTION_PATH, "FILE", "write there, and leave the control DTB as it is" },
	{ 0 },
};

/* A key is named as for signing, so that the two agree. A glob may give it twice: as NAME.crt and NAME.key.
 */
static bool add_key(struct cli *cli, struct bp_signing signing, const char *text,
		    struct bp_key_export *export, struct bp_error *err)
{
	signing.keys = (struct bp_strings){ bp_alloc(cli->ctx, sizeof(char *), err), 1, 1 };
	if (!signing.keys.items)
		return false;
	signing.keys.items[0] = text;

	struct bp_signer *signer = bp_signer_new(cli->ctx, &signing, err);
	struct bp_exported_key key = { .name = signer ? bp_signer_key_name(signer, 0) : NULL,
				       .algorithm = signing.algorithm };

	if (signer && !key.name) {
		bp_usage(err, "\"%s\" is a cipher key, which has no public half", text);
		return bp_remedy(
			err, "`bootpack build fit --export-key` exports it with the images that it encrypts");
	}
	key.key = signer ? bp_signer_key(signer, key.name, err) : NULL;
	if (!key.key)
		return false;
	bp_list_each(other, &export->keys) {
		if (strcmp(other->name, key.name) != 0)
			continue;
		if (bp_key_equal(other->key, key.key))
			return true;
		bp_usage(err, "two different keys are named \"%s\"", key.name);
		return bp_remedy(err, "give one as NAME=%s", text);
	}
	return bp_list_add(cli->ctx, &export->keys, key, err);
}

/* People also name a key as they did for `keygen`: without its extension, or by its directory. */
static bool add_operand(struct bp_context *ctx, const char *text, struct bp_strings *texts,
			struct bp_error *err)
{
	const char *certificate = bp_printf(ctx, err, "%s.crt", text);

	if (bp_is_directory(text))
		return bp_key_directory_list(ctx, text, texts, err);
	if (certificate && !bp_file_exists(ctx, text) && bp_file_exists(ctx, certificate))
		text = certificate;
	return certificate && bp_list_add(ctx, texts, text, err);
}

/* The first `count` operands are keys. */
static bool list_keys(struct cli *cli, size_t count, struct bp_key_export *export, struct bp_error *err)
{
	struct bp_strings texts = { 0 };
	struct bp_signing signing;

	if (!cli_key_options(cli, &signing, err))
		return false;
	for (size_t i = 0; i < count; i++) {
		if (!add_operand(cli->ctx, cli_operand(cli, i), &texts, err))
			return false;
	}
	if (signing.key_dir && !bp_key_directory_list(cli->ctx, signing.key_dir, &texts, err))
		return false;
	if (!texts.count) {
		bp_usage(err, "there is no key to export");
		return bp_remedy(err,
				 "name its certificate ahead of the control DTB: keys/dev.crt u-boot.dtb");
	}
	signing.key_dir = NULL;
	signing.public_only = true;
	bp_list_each(text, &texts) {
		if (!add_key(cli, signing, *text, export, err))
			return false;
	}
	return true;
}

static bool run(struct cli *cli, struct bp_error *err)
{
	const struct arguments *args = &cli->args;
	const char *output = option_text(args, "output"), *last = cli_operand(cli, args->operands.count - 1);
	/* A .dtsi needs nothing to start from, so -o may be all that names it. */
	bool only_keys = output && bp_control_dtb_is_source(output) && !bp_control_dtb_is_source(last);
	struct bp_key_export export = {
		.path = only_keys ? output : last,
		.required = option_given(args, "required-for-images") ? "image"
			    : option_given(args, "required")	      ? "conf"
								      : NULL,
	};

	bp_consult(cli->ctx, BP_OPTION_ALGORITHM);
	if (output && !(export.output = cli_output(cli, err)))
		return false;
	return list_keys(cli, args->operands.count - !only_keys, &export, err) &&
	       bp_control_dtb_export(cli->ctx, &export, err);
}

const struct command command_export_key = {
	.name = "export-key",
	.usage = "KEY... CONTROL.dtb|FILE.dtsi [--required]",
	.summary = "put public keys into U-Boot's control DTB",
	.description = "A KEY is a certificate, a public or private key, or a token's pkcs11: URI. Only its "
		       "public half "
		       "is taken. It is named after its file, unless you write NAME=KEY.\n"
		       "A control DTB is changed in place. A .dtsi is made if need be, for U-Boot's "
		       "CONFIG_DEVICE_TREE_INCLUDES.",
	.example = "bootpack export-key keys/dev.crt u-boot.dtb --required\n"
		   "bootpack export-key --key-dir keys keys.dtsi --required",
	.options = options,
	.groups = TAKES_SEVERITY | TAKES_JSON,
	.min_operands = 1,
	.max_operands = SIZE_MAX,
	.run = run,
};
