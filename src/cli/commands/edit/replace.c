/* bootpack replace */
#include <string.h>
#include <unistd.h>

#include "cli/arguments/editing.h"
#include "cli/arguments/mistakes.h"

static bool run_replace(struct cli *cli, struct bp_error *err)
{
	bool has_path = cli->args.operands.count > 2, is_text = option_given(&cli->args, "text");
	const char *file = cli_operand(cli, has_path ? 2 : 1);
	struct bp_request request = { is_text				      ? BP_REQUEST_TEXT
				      : option_given(&cli->args, "as-stored") ? BP_REQUEST_STORE
									      : BP_REQUEST_REPLACE,
				      .path = has_path ? cli_operand(cli, 1) : "" };
	struct editing editing;

	if (!has_path && strcmp(file, "-") != 0 && access(file, F_OK) != 0) {
		bp_usage(err, "the argument FILE is missing, or \"%s\" does not exist", file);
		return remedy_with_usage(cli, err);
	}
	if (is_text && option_given(&cli->args, "as-stored"))
		return bp_usage(err, "FILE is either text or the stored bytes: give --text or --as-stored");
	if (!cli_start_editing(cli, &editing, err))
		return false;
	if (!option_given(&cli->args, "output")) {
		bp_usage(err, "no output file was named");
		return bp_remedy(err, "add -o FILE, which may be the image itself");
	}
	return bp_request_take_file(cli->ctx, &request, file, err) &&
	       cli_edit(cli, &editing, &request, 1, err);
}

static const struct option_spec options[] = {
	{ "text", 0, OPTION_FLAG, NULL, "FILE is text such as `cat --text` gives" },
	{ "as-stored", 0, OPTION_FLAG, NULL, "do not compress FILE, whatever the part's label says" },
	{ 0 },
};

const struct command command_replace = {
	.name = "replace",
	.usage = "IMAGE [PATH] FILE -o OUT\nIMAGE [PATH] DIRECTORY -o OUT",
	.summary = "exchange one part, add a file, or merge a directory into an initramfs",
	.description =
		"Puts FILE's bytes at PATH, compressed if the part's label says so, and recomputes every "
		"size, checksum and hash around it. A file, variable or property is added if it is not "
		"there. A DIRECTORY is merged into the initramfs at PATH. An image with one part needs no "
		"PATH.\nA signature that this breaks is made again if its key is given; otherwise nothing "
		"is written. OUT may be IMAGE, and FILE may be - for standard input.",
	.example = "bootpack replace board.fit ramdisk-1/init init.sh -o new.fit --key-dir keys\n"
		   "bootpack replace uInitrd overlay -o uInitrd",
	.options = options,
	.more_options = editing_options,
	.groups = TAKES_OUTPUT | TAKES_SIGNING | TAKES_SEVERITY | TAKES_JSON,
	.min_operands = 2,
	.max_operands = 3,
	.run = run_replace,
};
