/* Paths. */
#include "ops/locate.h"

#include <string.h>

#include "base/buffer.h"
#include "base/bytes.h"
#include "base/map.h"
#include "base/suggest.h"
#include "format/default_env.h"
#include "io/path.h"
#include "ops/findings.h"
#include "ops/image.h"
#include "ops/path_advice.h"
#include "ops/regions/names.h"
#include "ops/regions/partitions.h"
#include "ops/regions/regions.h"

#define MOST_LISTED 24

const char *bp_location_subtree(const struct bp_location *location)
{
	return location->found == BP_FOUND_PART ? location->part.name : location->name;
}

/* The part with the longest name that the path starts with. */
static bool find_part(struct bp_image *image, const char *path, size_t *index, const char **rest)
{
	size_t longest = 0;

	if (image->format->find)
		return image->format->find(image, path, index, rest);
	for (size_t i = 0; i < image->part_count; i++) {
		const char *name = bp_image_part(image, i).name;

		if (strlen(name) > longest && bp_name_within(path, name)) {
			longest = strlen(name);
			*index = i;
		}
	}
	*rest = path + longest + strspn(path + longest, "/");
	return longest > 0;
}

bool bp_find_part(struct bp_image *image, const char *path, size_t *index, const char **rest,
		  struct bp_error *err)
{
	if (image->format->look_up)
		return image->format->look_up(image, path, index, rest, err);
	if (!bp_image_index(image, err))
		return false;
	if (!find_part(image, path, index, rest))
		*index = BP_NEW_PART;
	return true;
}

static bool has_parts_within(struct bp_image *image, const char *subtree)
{
	for (size_t i = 0; i < image->part_count; i++) {
		if (bp_name_within(bp_image_part(image, i).name, subtree))
			return true;
	}
	return false;
}

bool bp_location_arrive(struct bp_location *location, struct bp_image *image, const char *name,
			struct bp_error *err)
{
	uint64_t segment = location->segment;

	location->found = BP_FOUND_GROUP;
	location->image = image;
	location->name = name;
	if (!segment || !image->format->select_segment)
		return true;
	location->segment = 0;
	return image->format->select_segment(image, segment, err) || bp_at(err, "%s", image->place);
}

bool bp_location_open(const struct bp_location *location, const struct bp_part *part, struct bp_image **inner,
		      struct bp_error *err)
{
	struct bp_opened *opened = location->opened;

	for (size_t i = 0; opened && i < opened->images.count; i++) {
		*inner = opened->images.items[i];
		if ((*inner)->origin.image == part->image && (*inner)->origin.index == part->index)
			return true;
	}
	return bp_part_open(part, location->is_at_offset ? BP_REACH_RAW : BP_REACH_NAMED, inner, err) &&
	       (!opened || !*inner ||
		bp_list_add(bp_context_root(part->image->ctx), &opened->images, *inner, err));
}

void bp_location_take_part(struct bp_location *location, struct bp_part part)
{
	location->found = BP_FOUND_PART;
	location->image = part.image;
	location->name = part.name;
	location->part = part;
}

void bp_location_take_only_part(struct bp_location *location)
{
	struct bp_image *image = location->image;

	if (!image->format->bulk && image->part_count == 1 && bp_image_part(image, 0).kind == BP_PART_PAYLOAD)
		bp_location_take_part(location, bp_image_part(image, 0));
}

bool bp_location_cannot_add(const struct bp_location *location, struct bp_error *err)
{
	/* A format that has a suggestion of its own knows better. */
	const char *meant = err->kind == BP_ERROR_USAGE && !strstr(err->remedy, "did you mean")
				    ? bp_advise_path(location->image, location->path, true).path
				    : NULL;

	return meant &&
	       bp_remedy(err, "did you mean %s?%s%s", meant, err->remedy[0] ? " If not, " : "", err->remedy);
}

static bool cannot_enter(const struct bp_location *location, const char *rest, struct bp_error *err)
{
	const struct bp_part *part = &location->part;

	if (part->encrypted && !bp_image_can_decrypt(part->image)) {
		bp_usage(err, "it is encrypted, so \"%s\" cannot be looked up in it", rest);
		bp_remedy(err, "give the cipher key with --key or --key-dir");
	} else {
		bp_usage(err, "it is not an image that bootpack knows, so it has no part \"%s\"", rest);
		if (part->kind == BP_PART_FILE)
			bp_remedy(err, "end the path at the file: `bootpack cat` shows it, and `bootpack "
				       "edit` changes its lines");
		bp_location_cannot_add(location, err);
	}
	return bp_at(err, "%s", bp_image_place(part->image, part->name));
}

/*
 * An image's own parts come first. But in a dump that starts with U-Boot, a partition called `env` is meant,
 * and not the default that the partition overrides.
 */
static bool look_among_regions(struct bp_location *location, size_t index, const char **rest,
			       struct bp_error *err)
{
	struct bp_image *image = location->image;
	const char *role = index == BP_NEW_PART ? NULL : bp_image_part(image, index).role;
	struct bp_part part = { .image = NULL };
	uint64_t offset;
	/* A name that is free may be meant for a new file or variable. */
	bool may_add = image->format->bulk ||
		       (location->headers == BP_HEADERS_NEW_TOO && !strchr(location->name, '/'));

	if (index == BP_NEW_PART && (!may_add || bp_path_offset(location->name, &offset)) &&
	    !has_parts_within(image, location->name) &&
	    !bp_region_look_up(image, location->name, &part, rest, err))
		return false;
	if (role && strcmp(role, BP_DEFAULT_ENV_ROLE) == 0 &&
	    !bp_region_look_up_partition(image, location->name, &part, rest, err))
		return false;
	if (part.image)
		bp_location_take_part(location, part);
	return true;
}

/* Looks `location->name` up in its image. If the path goes on into that part, `*rest` is not empty. */
static bool look_up(struct bp_location *location, const char **rest, struct bp_error *err)
{
	struct bp_image *image = location->image;
	size_t index = 0;

	if (!bp_find_part(image, location->name, &index, rest, err) ||
	    !look_among_regions(location, index, rest, err))
		return false;
	if (location->found == BP_FOUND_PART)
		return true;
	if (index != BP_NEW_PART) {
		location->part = bp_image_part(image, index);
		location->found = BP_FOUND_PART;
		if (!**rest || location->part.kind == BP_PART_PAYLOAD || location->part.kind == BP_PART_FILE)
			return true;
	}
	*rest = "";
	/* What is there instead is for the advice. */
	if (!bp_image_index_within(image, location->name, 1, err))
		return false;
	location->found = has_parts_within(image, location->name) ? BP_FOUND_GROUP : BP_FOUND_NOTHING;
	return true;
}

/* Notes in `*header` what the name would mean in the header of the location's image, if anything. */
static bool look_in_header(const struct bp_location *location, struct bp_location *header,
			   struct bp_error *err)
{
	struct bp_image *image = location->image;
	const char *path = location->name;
	struct bp_header_item item = { .wants_text = false };

	if (location->headers == BP_HEADERS_NOT || !image->format->header)
		return true;
	if (bp_name_within(path, "header"))
		path += strlen("header") + strspn(path + strlen("header"), "/");
	if (!image->format->header(image, path, &item, err))
		return bp_at(err, "%s", image->place);
	if (item.name && (item.exists || location->headers == BP_HEADERS_NEW_TOO)) {
		*header = *location;
		header->found = BP_FOUND_HEADER;
		header->item = item;
	}
	return true;
}

/* The image in a wrapper's only part, if it has parts of its own that a name could mean. */
static bool open_wrapped(const struct bp_location *location, struct bp_image **inner, struct bp_error *err)
{
	struct bp_image *image = location->image;

	*inner = NULL;
	if (!image->format->wrapper || image->part_count != 1)
		return true;

	const struct bp_part part = bp_image_part(image, 0);
	size_t index;
	const char *rest;

	if (!bp_location_open(location, &part, inner, err))
		return false;
	if (!*inner || (*inner)->format->bulk || (*inner)->format->text)
		return true;
	if (!bp_find_part(*inner, location->name, &index, &rest, err))
		return false;
	*inner = index == BP_NEW_PART ? NULL : *inner;
	return true;
}

/* Looks the name up, and gives the image in which `*rest` of the path goes on, or NULL at the path's end. */
static bool step(struct bp_location *location, struct bp_location *header, struct bp_image **inner,
		 const char **rest, struct bp_error *err)
{
	uint64_t offset;

	*inner = NULL;
	if (!look_up(location, rest, err))
		return false;
	if (location->found != BP_FOUND_NOTHING && !**rest)
		return true;
	if (!look_in_header(location, header, err))
		return false;
	if (location->found == BP_FOUND_NOTHING) {
		*rest = location->name;
		return header->image == location->image || open_wrapped(location, inner, err);
	}
	location->is_at_offset = bp_path_offset(*rest, &offset);
	if (!bp_location_open(location, &location->part, inner, err))
		return false;
	location->is_at_offset = false;
	if (*inner)
		return true;
	if (header->image != location->image)
		return cannot_enter(location, *rest, err);
	location->found = BP_FOUND_NOTHING;
	return true;
}

bool bp_locate(struct bp_image *image, const char *path, struct bp_location *location, struct bp_error *err)
{
	size_t length = strlen(path += strspn(path, "/"));

	location->asks_inside = length > 0 && path[length - 1] == '/';
	while (length > 0 && path[length - 1] == '/')
		length--;
	location->path = path = bp_copy(image->ctx, path, length, err);
	if (!path || !bp_location_arrive(location, image, path, err))
		return false;

	struct bp_location header = { .found = BP_FOUND_NOTHING };

	for (const char *rest; image && location->name[0];) {
		if (!step(location, &header, &image, &rest, err) ||
		    (image && !bp_location_arrive(location, image, rest, err)))
			return false;
	}
	/* A part comes first: in fdt-1/compatible, the DTB's property hides that of the image's node. */
	if (location->found == BP_FOUND_NOTHING && header.found == BP_FOUND_HEADER)
		*location = header;
	return true;
}

/* The longest leading directories of the name that exist. */
static const char *existing_directory(const struct bp_location *location, struct bp_error *err)
{
	char *directory = bp_copy(location->image->ctx, location->name, strlen(location->name), err);

	while (directory && directory[0] && !has_parts_within(location->image, directory))
		*(strrchr(directory, '/') ? strrchr(directory, '/') : directory) = '\0';
	return directory;
}

/** The names that are there in place of a missing one. */
struct listing {
	struct bp_suggestion suggestion;
	struct bp_buffer text;
	size_t count;
};

static void list_name(struct listing *listing, const char *name)
{
	bp_suggest(&listing->suggestion, name);
	if (++listing->count <= MOST_LISTED)
		bp_buffer_printf(&listing->text, "%s%s", listing->count > 1 ? ", " : "", name);
}

static bool list_regions(struct bp_image *image, struct listing *listing, struct bp_error *err)
{
	const struct bp_flash_layout *layout;
	struct bp_image *behind;

	if (!bp_regions_behind(image, &behind, err) ||
	    !(layout = bp_flash_layout_of(behind ? behind : image, err)))
		return false;
	for (size_t i = 0; behind && i < behind->regions.count; i++)
		list_name(listing, behind->regions.items[i].name);
	bp_list_each(partition, &layout->partitions)
		list_name(listing, partition->name);
	return true;
}

static bool list_names(const struct bp_location *location, struct listing *listing, struct bp_error *err)
{
	struct bp_image *image = location->image;
	const char *directory = existing_directory(location, err);

	if (!directory)
		return false;
	for (size_t i = 0, skip = strlen(directory); i < image->part_count; i++) {
		const char *name = bp_image_part(image, i).name;

		if (bp_name_within(name, directory) && name[skip] &&
		    !(image->format->bulk && strchr(name + skip + 1, '/')))
			list_name(listing, name);
	}
	if (!directory[0] && !image->format->bulk && !list_regions(image, listing, err))
		return false;
	if (listing->count > MOST_LISTED)
		bp_buffer_printf(&listing->text, " and %zu more", listing->count - MOST_LISTED);
	return true;
}

bool bp_location_missing(const struct bp_location *location, struct bp_error *err)
{
	struct bp_image *image = location->image;
	struct listing listing = { .suggestion.word = location->name, .text.ctx = image->ctx };

	if (!list_names(location, &listing, err))
		return false;
	bp_usage(err, "there is no \"%s\"", location->name);
	bp_at(err, "%s", image->place);

	const char *names = listing.count ? bp_buffer_text(&listing.text) : "no parts there";
	struct bp_path_advice advice = bp_advise_path(image, location->path, false);
	int outer = (int)(strlen(location->path) - bp_min(strlen(location->name), strlen(location->path)));

	if (listing.suggestion.best && !advice.is_close)
		return bp_remedy(err, "it has: %.700s; did you mean %.*s%s?", names, outer, location->path,
				 listing.suggestion.best);
	if (advice.path)
		return bp_remedy(err, "it has: %.700s; did you mean %s?", names, advice.path);
	return bp_remedy(err, "it has: %s", names);
}

bool bp_locate_existing(struct bp_image *image, const char *path, struct bp_location *location,
			struct bp_error *err)
{
	return bp_locate(image, path, location, err) &&
	       (location->found != BP_FOUND_NOTHING || bp_location_missing(location, err));
}

bool bp_location_enter(struct bp_location *location, struct bp_error *err)
{
	struct bp_image *inner = NULL;

	if (location->found == BP_FOUND_PART &&
	    (location->part.kind == BP_PART_PAYLOAD || location->asks_inside) &&
	    !bp_part_open(&location->part, BP_REACH_NAMED, &inner, err))
		return false;
	return !inner || bp_location_arrive(location, inner, "", err);
}

static bool report_not_entered(const struct bp_location *location, const struct bp_format *format)
{
	const struct bp_part *part = &location->part;

	bp_report(part->image->ctx, BP_NOTE, bp_image_place(part->image, part->name), ID_PART_NOT_ENTERED,
		  bp_phrase("to go inside, end the path with a slash: %s/", location->path).text,
		  "this %s is taken as one file", format->title);
	return true;
}

/* Build scripts take a root file system or a boot loader out of an image by its name, to flash it. */
static bool prefers_whole(const struct bp_location *location)
{
	return location->found == BP_FOUND_PART && location->part.kind == BP_PART_PAYLOAD &&
	       location->image->format->entered_by_name && !location->asks_inside;
}

bool bp_location_enter_parts(struct bp_location *location, bool extracts, struct bp_error *err)
{
	const struct bp_format *format = NULL;

	if (prefers_whole(location) && !bp_part_identify(&location->part, &format, err))
		return false;
	if (format && !format->entered_by_name && !format->only_described)
		return report_not_entered(location, format);
	if (!bp_location_enter(location, err))
		return false;
	if (location->image->format->transparent && !location->name[0]) {
		bp_location_take_part(location, bp_image_part(location->image, 0));
		if (!bp_location_enter(location, err))
			return false;
	}

	struct bp_image *image = location->image;
	bool hides_built_in =
		image->format->has_built_in_parts && !location->asks_inside && (extracts || format);

	/* An archive can be extracted in the one pass that indexing it would take. */
	if (image->format->bulk && !image->only_named)
		return true;
	if (!hides_built_in && !bp_image_index(image, err))
		return false;
	if (image->part_count || !image->origin.image)
		return true;
	bp_location_take_part(location, image->origin);
	return !hides_built_in || report_not_entered(location, image->format);
}

bool bp_report_repeated_names(struct bp_image *image, const char *subtree, struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(image->ctx, err);
	struct bp_map seen = { 0 };
	const char *reported = NULL;
	bool ok = scope != NULL;

	for (size_t i = 0; ok && i < image->part_count; i++) {
		struct bp_part part = bp_image_part(image, i);

		/* Files are what the loader ends up with, so their names do not repeat. */
		if (part.kind == BP_PART_FILE || part.kind == BP_PART_SPECIAL)
			break;
		if ((!bp_name_within(part.name, subtree) && !bp_name_within(subtree, part.name)) ||
		    (reported && bp_name_within(part.name, reported)))
			continue;
		if (!bp_map_get_text(&seen, part.name)) {
			ok = bp_map_put_text(scope, &seen, part.name, image, err);
			continue;
		}
		reported = part.name;
		bp_report(image->ctx, BP_WARNING, bp_image_place(image, part.name), ID_PART_REPEATED,
			  "rename or remove one of them",
			  "several parts have this name; a loader finds the first, and so does a path");
	}
	bp_context_free(scope);
	return ok;
}
