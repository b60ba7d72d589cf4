/* bootpack keygen */
#include "crypto/keygen.h"

#include <string.h>

#include "base/consulted.h"
#include "cli/command.h"
#include "format/fit/control_keys.h"
#include "io/directory.h"
#include "io/file.h"
#include "io/path.h"

#define PRIVATE_MODE 0600
#define PUBLIC_MODE 0666
#define LONGEST_PASSPHRASE 1023

static const struct option_spec options[] = {
	{ "algorithm", 0, OPTION_TEXT, "NAME",
	  "rsa2048 (the default), rsa3072, rsa4096, ecdsa256 or ecdsa384; or, for a cipher key in NAME.bin, "
	  "aes128, aes192 or aes256" },
	{ "passphrase-file", 0, OPTION_PATH, "FILE",
	  "encrypt the private key with the first line of this file" },
	{ 0 },
};

/* DIR/NAME, which people also write with the extension of the file that they expect. */
static const char *read_stem(struct cli *cli, struct bp_error *err)
{
	static const char *const extensions[] = { ".key", ".crt", ".pem", ".bin", NULL };
	const char *text = cli_operand(cli, 0), *extension = bp_path_extension(text);
	const char *stem =
		bp_copy(cli->ctx, text,
			strlen(text) - (bp_is_one_of(extension, extensions) ? strlen(extension) : 0), err);

	if (stem && (!bp_path_base(stem)[0] || bp_is_directory(text))) {
		bp_usage(err, "\"%s\" names no key", text);
		bp_remedy(err, "add the key's name, as in `bootpack keygen keys/dev`");
		return NULL;
	}
	return stem && bp_control_dtb_check_key_name(bp_path_base(stem), err) ? stem : NULL;
}

static bool save(struct cli *cli, const char *stem, const char *extension, unsigned mode,
		 struct bp_secret contents, struct bp_error *err)
{
	const char *path = bp_printf(cli->ctx, err, "%s%s", stem, extension);
	const char *parent = path ? bp_path_directory(cli->ctx, path, err) : NULL;
	struct bp_directory directory;
	struct bp_output *output = parent && bp_directory_open(cli->ctx, parent, &directory, err)
					   ? bp_output_open_new(cli->ctx, path, mode, err)
					   : NULL;

	return output && bp_output_write(output, contents.bytes, contents.size, err);
}

static bool read_passphrase(struct cli *cli, const char **passphrase, struct bp_error *err)
{
	const char *path = option_text(&cli->args, "passphrase-file");
	struct bp_secret file;

	*passphrase = NULL;
	if (!path)
		return true;
	bp_consult(cli->ctx, BP_OPTION_PASSPHRASE);
	if (!bp_secret_read(cli->ctx, path, &file, err))
		return false;

	size_t length = strcspn((char *)file.bytes, "\r\n");

	file.bytes[length] = '\0';
	*passphrase = (char *)file.bytes;
	return (length > 0 && length <= LONGEST_PASSPHRASE) ||
	       bp_usage(err, "the first line of \"%s\" is empty, or longer than %d bytes", path,
			LONGEST_PASSPHRASE);
}

static bool run(struct cli *cli, struct bp_error *err)
{
	const char *given = option_text(&cli->args, "algorithm"), *algorithm = given ? given : "rsa2048";
	const char *stem = read_stem(cli, err), *passphrase;
	size_t cipher_size = bp_fit_cipher_key_size(algorithm);
	struct bp_scheme scheme;
	struct bp_key_pair pair;
	struct bp_secret secret;

	bp_consult(cli->ctx, BP_OPTION_ALGORITHM);
	if (!stem)
		return false;
	if (cipher_size)
		return bp_secret_generate(cli->ctx, cipher_size, &secret, err) &&
		       save(cli, stem, ".bin", PRIVATE_MODE, secret, err);
	if (!bp_fit_scheme_named(algorithm, &scheme)) {
		bp_usage(err, "unknown algorithm \"%s\"", algorithm);
		return bp_remedy(
			err, "use rsa2048, rsa3072, rsa4096, ecdsa256, ecdsa384, aes128, aes192 or aes256");
	}
	return read_passphrase(cli, &passphrase, err) &&
	       bp_key_generate(cli->ctx, scheme, bp_path_base(stem), passphrase, &pair, err) &&
	       save(cli, stem, ".key", PRIVATE_MODE, pair.private_key, err) &&
	       save(cli, stem, ".crt", PUBLIC_MODE, pair.certificate, err);
}

const struct command command_keygen = {
	.name = "keygen",
	.usage = "DIR/NAME [OPTION]...",
	.summary = "make a key for verified boot",
	.description =
		"Writes the private key NAME.key, which only you can read, and its certificate NAME.crt. "
		"The directory is made if need be, and no file is ever overwritten.\n"
		"Next, `bootpack export-key` puts the public key into U-Boot, and `bootpack build fit "
		"--key-dir DIR` signs with it.",
	.example = "bootpack keygen keys/dev\nbootpack keygen keys/release --algorithm rsa4096",
	.options = options,
	.groups = TAKES_JSON,
	.min_operands = 1,
	.max_operands = 1,
	.run = run,
};
