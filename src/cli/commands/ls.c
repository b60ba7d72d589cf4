/* bootpack ls */
#include <limits.h>
#include <sys/stat.h>

#include "cli/arguments/reading.h"
#include "cli/listing.h"
#include "cli/print.h"
#include "ops/findings.h"
#include "ops/regions/names.h"
#include "ops/regions/regions.h"

static bool json_part(struct cli *cli, const struct bp_part *part, struct bp_error *err)
{
	char target[PATH_MAX];

	bp_json_begin_object(cli->json, NULL);
	cli_json_part(cli->json, part);
	if (!read_link_target(part, target, err))
		return false;
	if (S_ISLNK(part->file.mode))
		bp_json_add_string(cli->json, "target", target);
	bp_json_end_object(cli->json);
	cli_drain(cli);
	return true;
}

static bool list_parts(struct cli *cli, struct bp_image *image, const char *subtree, struct bp_error *err)
{
	bool is_long = option_given(&cli->args, "long");

	for (size_t i = 0; i < bp_image_parts_within(image, subtree); i++) {
		struct bp_part part = bp_image_part(image, i);

		if (!bp_name_within(part.name, subtree))
			continue;
		if (((is_long || cli->json) && !bp_region_label(&part, err)) ||
		    !(cli->json ? json_part(cli, &part, err) : print_part_line(cli, &part, is_long, err)))
			return false;
	}
	return true;
}

static bool run_ls(struct cli *cli, struct bp_error *err)
{
	struct bp_image *behind = NULL;
	struct bp_location location;

	if (!cli_locate_parts(cli, false, &location, err) ||
	    !bp_image_index_within(location.image, bp_location_subtree(&location), BP_ALL_LEVELS, err) ||
	    !bp_report_repeated_names(location.image, bp_location_subtree(&location), err))
		return false;
	/* A list of files is the file system, and nothing else. */
	if (!bp_location_subtree(&location)[0] && !location.image->format->bulk &&
	    !bp_regions_behind(location.image, &behind, err))
		return false;
	if (bp_image_parts_within(location.image, bp_location_subtree(&location)) == 0 && !behind)
		bp_report(cli->ctx, BP_NOTE, location.image->place, ID_NOTHING_DONE,
			  "`bootpack show` says what it holds", "this %s has no parts to list",
			  location.image->format->title);
	if (cli->json)
		bp_json_begin_array(cli->json, "parts");
	if (!list_parts(cli, location.image, bp_location_subtree(&location), err) ||
	    (behind && !list_parts(cli, behind, "", err)))
		return false;
	if (cli->json)
		bp_json_end_array(cli->json);
	return true;
}

static const struct option_spec options[] = {
	{ "long", 'l', OPTION_FLAG, NULL, "with role and size; for files, as `ls -ln` does" },
	{ 0 },
};

const struct command command_ls = {
	.name = "ls",
	.usage = "IMAGE [PATH] [-l]",
	.summary = "list an image's parts, or every file of an initramfs or file system",
	.description = "Lists the parts of an image, or of the image at PATH inside it, one on each line. "
		       "For an initramfs that is the file system that Linux ends up with. "
		       "To list a file system in a FIT, uImage or burn image, end PATH with a slash.",
	.example = "bootpack ls board.fit\nbootpack ls -l board.fit ramdisk-1/etc",
	.options = options,
	.more_options = segment_options,
	.groups = TAKES_KEYRING | TAKES_JSON,
	.verbatim = true,
	.min_operands = 1,
	.max_operands = 2,
	.run = run_ls,
};
