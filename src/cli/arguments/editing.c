/* Opening an image that is about to be changed. */
#include "cli/arguments/editing.h"

#include "io/file.h"
#include "ops/image.h"

const struct option_spec editing_options[] = {
	{ "drop-signatures", 0, OPTION_FLAG, NULL,
	  "remove the signatures that the change breaks and no key can make again" },
	{ "derive-key", 0, OPTION_FLAG, NULL,
	  "derive the AES key from the given one, as ArtInChip's boot ROM does" },
	{ 0 },
};

struct bp_image *cli_open_for_editing(struct cli *cli, const struct bp_signer *signer, struct bp_error *err)
{
	const struct bp_signing *signing = bp_signer_options(signer);
	struct bp_keyring *keys = bp_alloc(cli->ctx, sizeof(*keys), err);
	const char *path = cli_operand(cli, 0);

	if (!keys || !bp_file_lock(cli->ctx, path, err))
		return NULL;
	keys->cipher_dir = signing->key_dir;
	keys->derive_key = signing->derive_key;
	return bp_image_open_file(cli->ctx, path, keys, err);
}
