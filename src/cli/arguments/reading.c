/* Finding the part that a command is about. */
#include "cli/arguments/reading.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/limits.h"
#include "cli/arguments/keys.h"
#include "io/file.h"
#include "ops/image.h"
#include "ops/regions/names.h"

const struct option_spec segment_options[] = {
	{ "segment", 0, OPTION_NUMBER, "N", "only this segment of an initramfs, counted from 1" },
	{ 0 },
};

static struct bp_image *open_for_path(struct cli *cli, struct bp_keyring *keys, struct bp_error *err)
{
	uint64_t offset;

	return (bp_path_offset(cli_operand(cli, 1), &offset) ? bp_image_open_any_file : bp_image_open_file)(
		cli->ctx, cli_operand(cli, 0), keys, err);
}

/* As in `verify board.fit u-boot.dtb` or `show *.fit`. */
static bool explain_path(struct cli *cli, struct bp_error *err)
{
	if (err->kind != BP_ERROR_USAGE || !bp_file_exists(cli->ctx, cli_operand(cli, 1)) ||
	    cli->command->min_operands > 1)
		return false;
	return bp_remedy(err, "a second argument names a part, not another file, and keys go after --key%s%s",
			 err->remedy[0] ? "; " : "", err->remedy);
}

static bool locate(struct cli *cli, enum bp_headers headers, struct bp_location *location,
		   struct bp_error *err)
{
	struct bp_keyring *keys = cli_keyring(cli, err);
	struct bp_image *image = keys ? open_for_path(cli, keys, err) : NULL;

	*location = (struct bp_location){ .segment = option_number(&cli->args, "segment", 0),
					  .headers = headers };
	if (image && option_given(&cli->args, "segment") && location->segment == 0)
		return bp_usage(err, "--segment counts from 1");
	if (!image)
		return false;
	return bp_locate_existing(image, cli_operand(cli, 1), location, err) || explain_path(cli, err);
}

static bool has_used_segment(const struct bp_location *location, struct bp_error *err)
{
	if (!location->segment)
		return true;
	bp_usage(err, "this %s has no segments", location->image->format->title);
	bp_at(err, "%s", location->image->place);
	return bp_remedy(err, "add the path of the initramfs inside it");
}

bool cli_locate(struct cli *cli, bool enter, struct bp_location *location, struct bp_error *err)
{
	return locate(cli, BP_HEADERS_NOT, location, err) && (!enter || bp_location_enter(location, err)) &&
	       has_used_segment(location, err);
}

bool cli_locate_with_headers(struct cli *cli, struct bp_location *location, struct bp_error *err)
{
	return locate(cli, BP_HEADERS_EXISTING, location, err) && has_used_segment(location, err);
}

bool cli_locate_parts(struct cli *cli, bool extracts, struct bp_location *location, struct bp_error *err)
{
	return locate(cli, BP_HEADERS_NOT, location, err) &&
	       bp_location_enter_parts(location, extracts, err) && has_used_segment(location, err);
}

struct bp_image *cli_locate_image(struct cli *cli, struct bp_error *err)
{
	struct bp_location location;

	if (!locate(cli, BP_HEADERS_NOT, &location, err))
		return NULL;
	/* Only an image will do, so a file needs no slash to be taken for the one that it holds. */
	location.asks_inside |= location.found == BP_FOUND_PART && location.part.kind == BP_PART_FILE;
	if (!bp_location_enter(&location, err) || !has_used_segment(&location, err))
		return NULL;
	if (!location.name[0])
		return location.image;
	bp_usage(err, "\"%s\" is not an image of its own", location.name);
	bp_remedy(err, "%s the image that holds it", cli->command->name);
	return NULL;
}

/* A variable's value is text. A device tree's properties are not, and `show` has them among the fields. */
static void json_value(struct bp_json_writer *json, const struct bp_part *part)
{
	struct bp_error ignored;

	if (part->kind != BP_PART_VALUE || part->image->format->describe_part ||
	    part->data.size > BP_MAX_TEXT_SIZE)
		return;

	const char *text = (const char *)bp_blob_load(part->image->ctx, part->data, &ignored);

	json->out->failed |= !text;
	if (text && strlen(text) == part->data.size)
		bp_json_add_string(json, "value", text);
}

void cli_json_part(struct bp_json_writer *json, const struct bp_part *part)
{
	const struct bp_file_attributes *file = &part->file;
	char mode[8];

	bp_json_add_string(json, "name", part->name);
	bp_json_add_string(json, "kind", bp_part_kind_name(part));
	bp_json_add_number(json, "size", part->data.size);
	json_value(json, part);
	if (part->role)
		bp_json_add_string(json, "role", part->role);
	if (part->encrypted)
		bp_json_add_bool(json, "encrypted", true);
	if (part->kind != BP_PART_FILE && part->kind != BP_PART_SPECIAL)
		return;
	snprintf(mode, sizeof(mode), "%04o", file->mode & 07777);
	bp_json_add_string(json, "mode", mode);
	bp_json_add_number(json, "uid", file->uid);
	bp_json_add_number(json, "gid", file->gid);
	bp_json_add_number(json, "links", file->links);
	bp_json_add_number(json, "mtime", file->mtime);
	if (S_ISCHR(file->mode) || S_ISBLK(file->mode)) {
		bp_json_add_number(json, "major", file->device_major);
		bp_json_add_number(json, "minor", file->device_minor);
	}
}
