/* One file for each part. */
#include "ops/extract.h"

#include <string.h>

#include "base/buffer.h"
#include "base/path.h"
#include "ops/image.h"

const char *bp_unique_name(struct bp_context *ctx, struct bp_map *taken, const char *name,
			   struct bp_error *err)
{
	size_t *uses = bp_map_get_text(taken, name);

	/* No safe name has a tilde, so a numbered one cannot be taken. */
	if (uses)
		return bp_printf(ctx, err, "%s~%zu", name, ++*uses);
	uses = bp_alloc(ctx, sizeof(*uses), err);
	if (!uses)
		return NULL;
	*uses = 1;
	return bp_map_put_text(ctx, taken, name, uses, err) ? name : NULL;
}

static const char *safe_path(struct bp_context *ctx, const char *name, struct bp_error *err)
{
	struct bp_buffer path = { .ctx = ctx };
	char *rest = bp_copy(ctx, name, strlen(name), err);

	while (rest) {
		const char *component = bp_path_safe_name(ctx, strsep(&rest, "/"), err);

		if (!component)
			return NULL;
		bp_buffer_printf(&path, "%s%s", component, rest ? "/" : "");
	}
	return path.size && bp_buffer_ok(&path, err) ? bp_buffer_text(&path) : NULL;
}

static bool extract_part(const struct bp_part *part, const struct bp_folder *folder, struct bp_map *taken,
			 struct bp_error *err)
{
	const char *path = safe_path(folder->ctx, part->name, err);
	struct bp_blob data;

	path = path ? bp_unique_name(folder->ctx, taken, path, err) : NULL;
	return path && bp_part_readable(part, &data, err) && bp_folder_write(folder, path, data, err);
}

bool bp_extract(const struct bp_location *location, const char *path, struct bp_error *err)
{
	struct bp_image *image = location->image;
	const char *subtree = bp_location_subtree(location);
	struct bp_map taken = { 0 };
	struct bp_folder folder;

	if (!image->format->part) {
		bp_usage(err, "a %s has no parts to extract", image->format->title);
		return bp_at(err, "%s", image->place);
	}
	if (!bp_folder_open(image->ctx, path, &folder, err))
		return false;
	if (image->format->extract)
		return image->format->extract(image, subtree, &folder, err) || bp_at(err, "%s", image->place);
	if (!bp_image_index(image, err))
		return false;
	for (size_t i = 0; i < image->part_count; i++) {
		struct bp_part part = bp_image_part(image, i);

		if (part.kind != BP_PART_GROUP && bp_name_within(part.name, subtree) &&
		    !extract_part(&part, &folder, &taken, err) &&
		    !bp_report_invalid(image->ctx, image->place, "malformed", err))
			return false;
	}
	return true;
}
