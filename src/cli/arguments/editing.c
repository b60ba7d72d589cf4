/* Opening an image that is about to be changed, and writing the result. */
#include "cli/arguments/editing.h"

#include <string.h>

#include "check/check.h"
#include "cli/arguments/keys.h"
#include "io/file.h"
#include "ops/edit/edit.h"
#include "ops/image.h"

const struct option_spec editing_options[] = {
	{ "drop-signatures", 0, OPTION_FLAG, NULL,
	  "remove the signatures that the change breaks and no key can make again" },
	{ "derive-key", 0, OPTION_FLAG, NULL,
	  "derive the AES key from the given one, as ArtInChip's boot ROM does" },
	{ 0 },
};

static struct bp_image *open_image(struct cli *cli, const struct bp_signer *signer, struct bp_error *err)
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

bool cli_start_editing(struct cli *cli, struct editing *editing, struct bp_error *err)
{
	*editing = (struct editing){ .signer = cli_signer(cli, err) };
	editing->image = editing->signer ? open_image(cli, editing->signer, err) : NULL;
	return editing->image != NULL;
}

struct bp_output *cli_output_or_in_place(struct cli *cli, struct bp_error *err)
{
	bool in_place = !option_given(&cli->args, "output") && strcmp(cli_operand(cli, 0), "-") != 0;

	return in_place ? bp_output_open(cli->ctx, cli_operand(cli, 0), err) : cli_output(cli, err);
}

bool cli_edit(struct cli *cli, struct editing *editing, const struct bp_request *requests, size_t count,
	      struct bp_error *err)
{
	struct bp_output *output = cli_output_or_in_place(cli, err);

	return output &&
	       bp_edit_image(editing->image, requests, count, &editing->opened, editing->signer, output,
			     err) &&
	       bp_check_built(cli->ctx, output, err);
}
