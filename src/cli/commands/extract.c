/* bootpack extract */
#include "ops/extract.h"

#include "cli/arguments/reading.h"

static bool run_extract(struct cli *cli, struct bp_error *err)
{
	const char *directory = option_text(&cli->args, "directory");
	struct bp_location location;

	if (!directory) {
		bp_usage(err, "no directory to extract into was named");
		return bp_remedy(err, "add -C DIR");
	}
	return cli_locate_parts(cli, true, &location, err) && bp_extract(&location, directory, err);
}

static const struct option_spec options[] = {
	{ "directory", 'C', OPTION_PATH, "DIR", "the directory to write into; it is created if need be" },
	{ 0 },
};

const struct command command_extract = {
	.name = "extract",
	.usage = "IMAGE [PATH] -C DIR",
	.summary = "write an image's parts or files into a directory",
	.description =
		"Writes each part of the image, or of the image at PATH inside it, to a file of its "
		"name. Nothing is written outside the directory, whatever names and links the image or "
		"the directory holds. A file system in a FIT, uImage or burn image is written as one file, "
		"unless PATH ends in a slash.",
	.example = "bootpack extract board.fit -C parts\nbootpack extract board.fit ramdisk-1 -C root",
	.options = options,
	.more_options = segment_options,
	.groups = TAKES_KEYRING | TAKES_JSON,
	.min_operands = 1,
	.max_operands = 2,
	.run = run_extract,
};
