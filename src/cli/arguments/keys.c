/* Keys and pass phrases from the command line. */
#include "cli/arguments/keys.h"

#include <stdlib.h>
#include <string.h>

#include "base/consulted.h"
#include "boot/loader.h"
#include "cli/findings.h"
#include "cli/prompt.h"
#include "io/file.h"
#include "io/path.h"

const struct option_spec signing_options[] = {
	{ "key-dir", 0, OPTION_PATH, "DIR",
	  "a directory with NAME.key for each key name (NAME.bin for ciphers), or a token's pkcs11: URI" },
	{ "key", 0, OPTION_PATH, "[NAME=]FILE", "a private key's file or pkcs11: URI; may be repeated" },
	{ "passphrase-file", 0, OPTION_PATH, "FILE",
	  "holds the pass phrase or PIN (default: BOOTPACK_PASSPHRASE, else a prompt)" },
	{ "algorithm", 0, OPTION_TEXT, "NAME",
	  "sign with this, such as sha384,rsa3072, in place of what the image names" },
	{ "export-key", 0, OPTION_PATH, "DTB", "add the public keys to U-Boot's control DTB" },
	{ "required", 0, OPTION_FLAG, NULL,
	  "mark the exported keys as required; without it U-Boot enforces nothing" },
	{ 0 },
};

const struct option_spec keyring_options[] = {
	{ "key", 0, OPTION_PATH, "FILE",
	  "U-Boot or its control DTB, a certificate, a public key or a raw AES key; may be repeated" },
	{ "key-dir", 0, OPTION_PATH, "DIR",
	  "a directory of keys: NAME.bin to decrypt; and to verify without --key, NAME.crt or NAME.key" },
	{ "derive-key", 0, OPTION_FLAG, NULL,
	  "derive the AES key from the given one, as ArtInChip's boot ROM does" },
	{ 0 },
};

static bool take_line(const char *text, char *buffer, size_t size)
{
	size_t length = strcspn(text, "\r\n");

	if (length >= size)
		return false;
	memcpy(buffer, text, length);
	buffer[length] = '\0';
	return true;
}

static bool ask(void *user, const char *what, char *buffer, size_t size)
{
	struct cli *cli = user;
	const char *known = cli->passphrase ? cli->passphrase : getenv("BOOTPACK_PASSPHRASE");

	bp_consult(cli->ctx, BP_OPTION_PASSPHRASE);
	return known ? take_line(known, buffer, size) : what && cli_prompt(cli, what, buffer, size);
}

struct bp_passphrase cli_passphrase(struct cli *cli)
{
	return (struct bp_passphrase){ .ask = ask, .user = cli };
}

static bool check_key_dir(const char *directory, struct bp_error *err)
{
	if (!directory || bp_is_token_uri(directory) || bp_is_directory(directory))
		return true;
	bp_system(err, "--key-dir: there is no directory \"%s\"", directory);
	return bp_remedy(err, "a single key's file is given with --key");
}

static bool list_keys(struct cli *cli, const char *directory_remedy, struct bp_strings *keys,
		      struct bp_error *err)
{
	if (!option_list(cli->ctx, &cli->args, "key", keys, err))
		return false;
	bp_list_each(key, keys) {
		if (bp_is_directory(*key)) {
			bp_usage(err, "--key takes a file, but \"%s\" is a directory", *key);
			return bp_remedy(err, "%s", directory_remedy);
		}
	}
	return true;
}

bool cli_key_options(struct cli *cli, struct bp_signing *signing, struct bp_error *err)
{
	const struct arguments *args = &cli->args;
	const char *passphrase_file = option_text(args, "passphrase-file");
	struct bp_secret passphrase = { 0 };

	*signing = (struct bp_signing){
		.key_dir = option_text(args, "key-dir"),
		.passphrase = cli_passphrase(cli),
		.export_to = option_text(args, "export-key"),
		.required = option_given(args, "required"),
		.algorithm = option_text(args, "algorithm"),
		.drop_signatures = option_given(args, "drop-signatures"),
		.derive_key = option_given(args, "derive-key"),
		.request_dir = option_text(args, "write-digests"),
		.signature_dir = option_text(args, "read-signatures"),
	};
	if (!check_key_dir(signing->key_dir, err) ||
	    !list_keys(cli, "a directory of keys is given with --key-dir", &signing->keys, err) ||
	    (passphrase_file && !bp_secret_read(cli->ctx, passphrase_file, &passphrase, err)))
		return false;
	cli->passphrase = (const char *)passphrase.bytes;
	return true;
}

bool cli_signing(struct cli *cli, struct bp_signing *signing, struct bp_error *err)
{
	if (!cli_key_options(cli, signing, err))
		return false;
	if (signing->required && !signing->export_to)
		return bp_usage(
			err,
			"--required marks the keys that --export-key DTB writes, so it needs that option");
	if (signing->export_to && !signing->key_dir && !signing->keys.count)
		return bp_usage(err, "--export-key needs the keys: add --key-dir DIR or --key FILE");
	return true;
}

struct bp_signer *cli_signer(struct cli *cli, struct bp_error *err)
{
	struct bp_signing signing;

	return cli_signing(cli, &signing, err) ? bp_signer_new(cli->ctx, &signing, err) : NULL;
}

struct bp_keyring *cli_keyring(struct cli *cli, struct bp_error *err)
{
	struct bp_keyring *keys = bp_alloc(cli->ctx, sizeof(*keys), err);
	struct bp_strings paths = { 0 };

	if (!keys || !list_keys(cli, "name each key in it with a --key of its own", &paths, err))
		return NULL;
	keys->cipher_dir = option_text(&cli->args, "key-dir");
	keys->derive_key = option_given(&cli->args, "derive-key");
	bp_list_each(path, &paths) {
		if (!bp_keyring_add_key_or_loader(cli->ctx, keys, *path, err))
			return NULL;
	}
	if (cli->built_keys && !keys->store.size &&
	    !bp_keyring_add_key_or_loader(cli->ctx, keys, cli->built_keys, err))
		return NULL;
	return check_key_dir(keys->cipher_dir, err) ? keys : NULL;
}

bool cli_trust_key_dir(struct cli *cli, struct bp_keyring *keys, struct bp_error *err)
{
	const char *directory = option_text(&cli->args, "key-dir");
	struct bp_strings paths = { 0 };

	if (!directory || keys->demands_signature || bp_is_token_uri(directory))
		return true;
	if (!bp_key_directory_list(cli->ctx, directory, &paths, err))
		return false;
	bp_list_each(path, &paths) {
		struct bp_trusted_key trusted = { .name = bp_path_base(*path),
						  .key = bp_key_load_public(cli->ctx, *path, err),
						  .requirement = BP_KEY_PLAIN,
						  .any_suffices = true,
						  .file = directory };

		if (!trusted.key)
			bp_report(cli->ctx, BP_NOTE, *path, ID_KEY_SKIPPED,
				  err->remedy[0] ? err->remedy : "give its certificate with --key",
				  "no public key was taken from it: %s", err->message);
		else if (!bp_list_add(cli->ctx, &keys->trusted, trusted, err))
			return false;
		keys->demands_signature |= trusted.key != NULL;
	}
	return true;
}
