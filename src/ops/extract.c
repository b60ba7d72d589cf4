/* One file for each part. */
#include "ops/extract.h"

#include <string.h>

#include "io/path.h"
#include "ops/findings.h"
#include "ops/image.h"
#include "ops/regions/regions.h"
#include "ops/unjudged.h"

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

struct names {
	struct bp_context *ctx;
	struct bp_map taken;
	struct bp_map directories; /* from the start of a part's name to the directory that stands for it */
};

/* A path of its own for a part: a file and a directory may have been called the same. */
static const char *path_for(struct names *names, const char *name, struct bp_error *err)
{
	const char *directory = "", *path = NULL;
	size_t length = strlen(name);

	for (size_t start = 0, end; start <= length; start = end + 1, directory = path) {
		end = start + strcspn(name + start, "/");
		path = end < length ? bp_map_get(&names->directories, name, end) : NULL;
		if (path)
			continue;

		const char *component = bp_copy(names->ctx, name + start, end - start, err);

		component = component ? bp_path_safe_name(names->ctx, component, err) : NULL;
		path = component ? bp_path_join(names->ctx, directory, component, err) : NULL;
		path = path ? bp_unique_name(names->ctx, &names->taken, path, err) : NULL;
		if (!path || (end < length &&
			      !bp_map_put(names->ctx, &names->directories, name, end, (char *)path, err)))
			return NULL;
	}
	return path;
}

static bool extract_part(const struct bp_part *part, const struct bp_directory *directory,
			 struct names *names, struct bp_error *err)
{
	const char *path = path_for(names, part->name, err);
	struct bp_blob data;

	return path && bp_part_readable(part, &data, err) && bp_directory_write(directory, path, data, err);
}

static bool extract_parts(struct bp_image *image, const char *subtree, const struct bp_directory *directory,
			  struct bp_error *err)
{
	struct names names = { .ctx = image->ctx };

	if (!bp_image_index(image, err) || !bp_report_repeated_names(image, subtree, err))
		return false;
	for (size_t i = 0; i < bp_image_parts_within(image, subtree); i++) {
		struct bp_part part = bp_image_part(image, i);

		if (part.kind != BP_PART_GROUP && bp_name_within(part.name, subtree) &&
		    !extract_part(&part, directory, &names, err) &&
		    !bp_report_invalid(image->ctx, image->place, ID_MALFORMED, err))
			return false;
	}
	return true;
}

/* An archive that is extracted in one pass has not counted its parts. */
static void warn_if_nothing_came(const struct bp_image *image, const char *path)
{
	struct bp_strings written = { 0 };
	struct bp_error ignored;

	if ((image->indexed && image->part_count == 0) ||
	    (bp_directory_list(image->ctx, path, &written, &ignored) && written.count == 0))
		bp_report(image->ctx, BP_WARNING, image->place, ID_NOTHING_DONE,
			  "`bootpack show` says what it holds", "there was nothing to extract from this %s",
			  image->format->title);
}

bool bp_extract(const struct bp_location *location, const char *path, struct bp_error *err)
{
	struct bp_image *image = location->image;
	const char *subtree = bp_location_subtree(location);
	struct bp_unjudged unjudged = { 0 };
	struct bp_directory directory;
	struct bp_image *behind = NULL;

	if (!image->format->part && !image->format->has_regions) {
		bp_usage(err, "this %s has no parts to extract", image->format->title);
		return bp_at(err, "%s", image->place);
	}
	if ((!subtree[0] && !bp_regions_complete(image, err)) ||
	    !bp_directory_open(image->ctx, path, &directory, err))
		return false;
	if (!(image->format->extract ? image->format->extract : extract_parts)(image, subtree, &directory,
									       err))
		return bp_at(err, "%s", image->place);
	if (!subtree[0] && !image->format->bulk &&
	    (!bp_regions_behind(image, &behind, err) ||
	     (behind && !extract_parts(behind, "", &directory, err))))
		return false;
	warn_if_nothing_came(behind ? behind : image, path);
	return subtree[0] || bp_report_unknown_tail(image, behind, &unjudged, err);
}
