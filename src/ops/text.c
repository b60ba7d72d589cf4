/* Choosing which text a path stands for. */
#include "ops/text.h"

#include <string.h>

#include "base/bytes.h"
#include "format/script.h"
#include "ops/image.h"

static bool has_no_text(const struct bp_location *location, const char *what, struct bp_error *err)
{
	const struct bp_image *image = location->image;

	bp_usage(err, "%s has no text of its own", what);
	bp_at(err, "%s", location->name[0] ? bp_image_place(image, location->name) : image->place);
	return bp_remedy(err, "add the path of something in it, which `bootpack ls` lists");
}

static bool is_binary(const struct bp_part *part, struct bp_error *err)
{
	bool has_node = part->image->format->header && !part->image->format->wrapper;

	bp_usage(err, "this is binary data, which has no text");
	bp_at(err, "%s", bp_image_place(part->image, part->name));
	return bp_remedy(
		err, "`bootpack cat` without --text gives its bytes, and `bootpack replace` sets them%s%s",
		has_node ? "; its properties are at images/" : "", has_node ? part->name : "");
}

static bool text_of_header(struct bp_location *location, struct bp_text_view *view, struct bp_error *err)
{
	struct bp_image *image = location->image;
	struct bp_header_item *item = &location->item;
	const char *name = location->found == BP_FOUND_HEADER ? item->name : "";

	*item = (struct bp_header_item){ .wants_text = true };
	location->found = BP_FOUND_HEADER;
	if (!image->format->header(image, name, item, err))
		return bp_at(err, "%s", image->place);
	*view = (struct bp_text_view){ item->text, item->file_name,
				       .kind = item->is_group ? BP_CHANGE_SOURCE : BP_CHANGE_VALUE };
	return true;
}

static bool has_source(const struct bp_image *image)
{
	return image->format->text && !image->format->wrapper;
}

static bool text_of_source(const struct bp_location *location, struct bp_text_view *view,
			   struct bp_error *err)
{
	struct bp_text_form form = { .path = bp_location_subtree(location) };

	if (!location->image->format->text(location->image, &form, err))
		return bp_at(err, "%s", location->image->place);
	*view = (struct bp_text_view){ form.text, form.file_name, .kind = BP_CHANGE_SOURCE };
	return true;
}

/* The format may have a syntax for it. */
static bool text_of_value(const struct bp_location *location, struct bp_text_view *view, struct bp_error *err)
{
	const struct bp_blob line[] = { location->part.data, bp_blob_memory("\n", 1) };

	*view = (struct bp_text_view){ .file_name = location->part.name };
	if (has_source(location->image) && !text_of_source(location, view, err))
		return false;
	view->kind = BP_CHANGE_VALUE;
	return view->text.size > 0 ||
	       bp_blob_join(location->image->ctx, line, BP_COUNT(line), &view->text, err);
}

static bool text_of_data(const struct bp_part *part, bool any_file, struct bp_text_view *view,
			 struct bp_error *err)
{
	struct bp_context *ctx = part->image->ctx;
	const struct bp_codec *codec;
	uint8_t head[BP_PROBE_SIZE];
	struct bp_decoded decoded;
	struct bp_blob data;

	if (part->encrypted && !bp_image_can_decrypt(part->image)) {
		bp_usage(err, "it is encrypted");
		return bp_remedy(err, "give the cipher key with --key-dir");
	}
	if (!bp_part_readable(part, &data, err) || !bp_codec_of(data, &codec, err))
		return false;
	*view = (struct bp_text_view){ data, bp_is_script(part->role) ? "boot.cmd" : bp_path_base(part->name),
				       .kind = BP_CHANGE_DATA };
	if (codec && !bp_decode_blob(ctx, codec, data, &view->text, &decoded, err))
		return false;
	/* What follows the stream would be lost. */
	if (codec && decoded.consumed < data.size)
		view->text = data;
	else
		view->codec = codec;
	if (!bp_read_head(ctx, view->text, NULL, head, err))
		return false;
	return (any_file && part->kind == BP_PART_FILE) ||
	       !memchr(head, 0, (size_t)bp_min(view->text.size, sizeof(head))) || is_binary(part, err);
}

/* U-Boot runs the first part of a script, and an image that only wraps another stands for that one. */
static bool find_content(struct bp_location *location, bool *found, struct bp_error *err)
{
	struct bp_image *image = location->image, *inner = NULL;

	*found = false;
	if (image->format->bulk || image->part_count == 0 ||
	    (image->part_count > 1 && !image->format->wrapper))
		return true;

	struct bp_part part = bp_image_part(image, 0);

	if (image->part_count == 1 && !bp_location_open(location, &part, &inner, err))
		return false;
	*found = bp_is_script(part.role) || (inner && has_source(inner));
	if (*found)
		bp_location_take_part(location, part);
	return true;
}

static bool text_of_image(struct bp_location *location, bool any_file, struct bp_text_view *view,
			  struct bp_error *err)
{
	struct bp_image *image = location->image;
	bool has_content;

	if (has_source(image))
		return text_of_source(location, view, err);
	if (!find_content(location, &has_content, err))
		return false;
	if (has_content)
		return bp_location_text(location, any_file, view, err);
	if (image->format->header)
		return text_of_header(location, view, err);
	if (image->origin.image && !image->format->bulk)
		return is_binary(&image->origin, err);
	return has_no_text(location, bp_phrase("this %s", image->format->title).text, err);
}

bool bp_location_text(struct bp_location *location, bool any_file, struct bp_text_view *view,
		      struct bp_error *err)
{
	const struct bp_part part = location->part;
	bool is_part = location->found == BP_FOUND_PART;
	struct bp_image *inner;

	if (location->found == BP_FOUND_HEADER)
		return text_of_header(location, view, err);
	if (!is_part && !location->name[0])
		return text_of_image(location, any_file, view, err);
	if (is_part && part.kind == BP_PART_VALUE)
		return text_of_value(location, view, err);
	if (!is_part || part.kind == BP_PART_GROUP || part.kind == BP_PART_SPECIAL)
		return has_source(location->image) ? text_of_source(location, view, err)
						   : has_no_text(location, "it is no file, and", err);
	if (!bp_location_open(location, &part, &inner, err))
		return false;
	if (!inner || (part.kind == BP_PART_FILE && !inner->format->text && !inner->format->header))
		return text_of_data(&part, any_file, view, err) ||
		       bp_at(err, "%s", bp_image_place(part.image, part.name));
	return bp_location_arrive(location, inner, "", err) && text_of_image(location, any_file, view, err);
}
