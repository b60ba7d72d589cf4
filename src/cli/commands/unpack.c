/* bootpack unpack */
#include "cli/command.h"
#include "ops/edit/unpacked.h"
#include "ops/image.h"

static bool run_unpack(struct cli *cli, struct bp_error *err)
{
	struct bp_image *image = bp_image_open_file(cli->ctx, cli_operand(cli, 0), NULL, err);

	return image && bp_unpack(image, cli_operand(cli, 1), err);
}

const struct command command_unpack = {
	.name = "unpack",
	.usage = "IMAGE DIR",
	.summary = "turn an image into sources that you can edit",
	.description = "Writes the image's source and payloads into a new directory. An image inside it gets "
		       "a directory "
		       "of its own, NAME.d. `bootpack repack` builds the image again, with your edits.",
	.example = "bootpack unpack vendor.fit work",
	.groups = TAKES_JSON,
	.min_operands = 2,
	.max_operands = 2,
	.run = run_unpack,
};
