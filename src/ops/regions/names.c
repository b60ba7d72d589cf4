/* Finding the region that a name stands for, or making one for a stretch that the search did not single out.
 */
#include "ops/regions/names.h"

#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "io/path.h"
#include "ops/regions/partitions.h"
#include "ops/regions/regions.h"
#include "ops/regions/search.h"
#include "text/number.h"

static const char *after(const char *path, size_t length)
{
	return path + length + strspn(path + length, "/");
}

bool bp_path_offset(const char *path, uint64_t *offset)
{
	bool is_hex = strncmp(path, "@0x", 3) == 0;
	const char *digits = path + (is_hex ? 3 : 1);

	return path[0] == '@' && bp_scan_digits(&digits, is_hex ? 16 : 10, offset) && strchr("/", *digits);
}

/* The first that starts at `offset` or later, or NULL. */
static const struct bp_image_region *region_from(const struct bp_image *holder, uint64_t offset)
{
	for (size_t i = 0; i < holder->regions.count; i++) {
		if (holder->regions.items[i].offset >= offset)
			return &holder->regions.items[i];
	}
	return NULL;
}

static struct bp_part part_for(struct bp_image *holder, const struct bp_image_region *region)
{
	return bp_image_part(holder, holder->part_count - holder->regions.count +
					     (size_t)(region - holder->regions.items));
}

/* Of two redundant copies, a name stands for the one that the board uses. */
static const struct bp_image_region *live_copy(const struct bp_image *holder,
					       const struct bp_image_region *region)
{
	const struct bp_image_region *other = region->is_stale ? region_from(holder, region->copy) : NULL;

	return other && other->offset == region->copy ? other : region;
}

/* The image that a partition starts with, if nothing else is in it; or NULL. */
static const struct bp_image_region *sole_image(const struct bp_image *holder,
						const struct bp_mtd_partition *partition)
{
	const struct bp_image_region *first = region_from(holder, partition->offset);
	const struct bp_image_region *second = region_from(holder, partition->offset + 1);

	if (!first || first->offset != partition->offset || first->unknown)
		return NULL;
	return second && second->offset - partition->offset < partition->size ? NULL : first;
}

static const struct bp_image_region *image_after(const struct bp_image *holder, uint64_t offset)
{
	bp_list_each(region, &holder->regions) {
		if (region->offset > offset && !region->unknown)
			return region;
	}
	return NULL;
}

/* What does not tell its size reaches to the next image, or to the end of its partition. */
static bool measure_at(struct bp_image *holder, struct bp_image_region *region, struct bp_error *err)
{
	const struct bp_image_region *next = image_after(holder, region->offset);
	const struct bp_flash_layout *layout = bp_flash_layout_of(holder, err);
	struct bp_context *scope = layout ? bp_scope_new(holder->ctx, err) : NULL;
	struct bp_search *search = scope ? bp_search_new(scope, holder->data, 0, 0, err) : NULL;
	struct bp_match match = { .offset = region->offset };
	bool ok = search && bp_search_at(search, &match, err) &&
		  (match.format || bp_try_probes(bp_search_trials(search), &match, err));
	const struct bp_mtd_partition *around =
		layout ? bp_flash_partition_around(layout, region->offset, 1) : NULL;
	uint64_t end = bp_min(next ? next->offset : holder->data.size,
			      around ? around->offset + around->size : UINT64_MAX);

	bp_context_free(scope);
	region->size = match.extent.size;
	if (!region->size || match.extent.most)
		region->size = bp_max(region->size, end - region->offset);
	return ok;
}

static bool look_up_offset(struct bp_image *holder, uint64_t offset, struct bp_part *part,
			   struct bp_error *err)
{
	const struct bp_image_region *found = region_from(holder, offset);
	struct bp_image_region region = { .offset = offset };

	if (found && found->offset == offset) {
		*part = part_for(holder, found);
		return true;
	}
	if (offset >= holder->data.size) {
		bp_usage(err, "the offset 0x%" PRIx64 " is past the end, which is at 0x%" PRIx64, offset,
			 holder->data.size);
		bp_at(err, "%s", holder->place);
		return bp_remedy(err,
				 "offsets count from the start of this image, in decimal or after 0x in hex");
	}
	return measure_at(holder, &region, err) && bp_regions_choose(holder, region, part, err);
}

bool bp_region_look_up_partition(struct bp_image *image, const char *path, struct bp_part *part,
				 const char **rest, struct bp_error *err)
{
	const struct bp_flash_layout *layout;
	const struct bp_mtd_partition *named = NULL;
	struct bp_image *holder;

	part->image = NULL;
	if (!bp_regions_holder(image, &holder, err) || !(layout = bp_flash_layout_of(holder, err)))
		return false;
	bp_list_each(partition, &layout->partitions) {
		if (bp_name_within(path, partition->name) &&
		    (!named || strlen(partition->name) > strlen(named->name)))
			named = partition;
	}
	if (!named)
		return true;

	const struct bp_image_region *sole = sole_image(holder, named);

	*rest = after(path, strlen(named->name));
	if (!sole)
		return bp_regions_choose(holder,
					 (struct bp_image_region){ .name = named->name,
								   .offset = named->offset,
								   .size = named->size },
					 part, err);
	*part = part_for(holder, **rest ? live_copy(holder, sole) : sole);
	return true;
}

static void look_up_format(struct bp_image *holder, const char *path, struct bp_part *part, const char **rest)
{
	const struct bp_image_region *only = NULL;

	bp_list_each(region, &holder->regions) {
		if (region->unknown || region->is_stale || !bp_name_within(path, region->format->name))
			continue;
		if (only)
			return;
		only = region;
	}
	if (!only)
		return;
	*part = part_for(holder, only);
	*rest = after(path, strlen(only->format->name));
}

bool bp_region_look_up(struct bp_image *image, const char *path, struct bp_part *part, const char **rest,
		       struct bp_error *err)
{
	struct bp_image *holder;
	uint64_t offset;

	if (!bp_regions_holder(image, &holder, err))
		return false;
	if (bp_path_offset(path, &offset)) {
		*rest = after(path, strcspn(path, "/"));
		return look_up_offset(holder, offset, part, err);
	}
	if (!bp_region_look_up_partition(image, path, part, rest, err))
		return false;
	if (!part->image)
		look_up_format(holder, path, part, rest);
	return true;
}

const char *bp_region_title(struct bp_image *holder, const struct bp_image_region *region,
			    struct bp_error *err)
{
	const struct bp_flash_layout *layout = bp_flash_layout_of(holder, err);

	if (!layout)
		return NULL;
	bp_list_each(partition, &layout->partitions) {
		if (partition->offset == region->offset && sole_image(holder, partition))
			return partition->name;
	}
	return region->name;
}

bool bp_region_label(struct bp_part *part, struct bp_error *err)
{
	const struct bp_image_region *region = bp_image_region(part->image, part->index);

	if (!region || !region->format || region->unknown)
		return true;
	part->role = bp_region_title(part->image, region, err);
	if (part->role == region->name)
		part->role = region->format->name;
	return part->role != NULL;
}
