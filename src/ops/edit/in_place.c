/* Writing one stretch of an image anew, and leaving the rest where it is. */
#include "ops/edit/in_place.h"

#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "format/search.h"
#include "ops/findings.h"
#include "ops/regions/partitions.h"
#include "ops/regions/regions.h"

#define ERASE_BLOCK_SIZE (64 * BP_KIB)
#define LARGEST_HEADER (4 * BP_KIB)

/** Where new data goes. */
struct slot {
	uint64_t offset, old_end;
	uint64_t limit;
	struct bp_phrase obstacle; /* what is at the limit */
};

bool bp_changes_only_regions(const struct bp_rewrite *rewrite)
{
	bp_each_change(change, rewrite->changes) {
		if (!bp_image_region(rewrite->image, change->index))
			return false;
	}
	return rewrite->changes != NULL;
}

static bool is_last(const struct bp_image *image, size_t index)
{
	return index + 1 == image->part_count && !image->gaps.count;
}

static bool has_size_of_flash(struct bp_blob data)
{
	return data.size % BP_MIB == 0 || (data.size >= ERASE_BLOCK_SIZE && bp_is_power_of_two(data.size));
}

bool bp_regions_may_resize(const struct bp_rewrite *rewrite, bool *may, struct bp_error *err)
{
	const struct bp_flash_layout *layout = bp_flash_layout_of(rewrite->image, err);
	const struct bp_padding *padding = &rewrite->tails[BP_AFTER_IMAGE].padding;

	*may = false;
	if (!layout || layout->source || has_size_of_flash(rewrite->image->data) ||
	    (padding->size && !padding->alignment))
		return layout != NULL;
	bp_each_change(change, rewrite->changes)
		*may |= is_last(rewrite->image, change->index);
	return true;
}

bool bp_pin_what_follows(struct bp_image *image, struct bp_tail *tail, struct bp_error *err)
{
	const struct bp_flash_layout *layout = NULL;
	struct bp_image *behind = NULL;

	if (tail->unknown_size && !image->origin.image &&
	    (!bp_regions_behind(image, &behind, err) ||
	     (behind && !(layout = bp_flash_layout_of(behind, err)))))
		return false;
	/* Padding that has to end where it does, however little of it there is. */
	if (layout && (layout->source || has_size_of_flash(image->data)))
		tail->gap = (struct bp_padding){ .size = tail->unknown_offset,
						 .fill = tail->gap.size ? tail->gap.fill : 0xff };
	return true;
}

static bool find_limit(struct bp_image *image, struct slot *slot, struct bp_error *err)
{
	const struct bp_flash_layout *layout = bp_flash_layout_of(image, err);

	if (!layout)
		return false;

	const struct bp_mtd_partition *partition =
		bp_flash_partition_around(layout, slot->offset, slot->old_end - slot->offset);

	slot->obstacle = bp_phrase("its room ends at %#" PRIx64, slot->limit);
	bp_list_each(region, &image->regions) {
		if (region->offset == slot->limit)
			slot->obstacle = bp_phrase("%s cannot move", region->name);
	}
	if (partition && partition->offset + partition->size <= slot->limit) {
		slot->limit = partition->offset + partition->size;
		slot->obstacle =
			bp_phrase("the partition \"%.200s\" ends at %#" PRIx64, partition->name, slot->limit);
	}
	return true;
}

/* What is set free gets the padding that follows it; without any, it is erased. */
static bool choose_fill(struct bp_blob data, const struct slot *slot, uint8_t *fill, struct bp_error *err)
{
	uint8_t last, before = 0xff;

	if (!bp_blob_read(data, slot->limit - 1, &last, 1, err) ||
	    (slot->offset && !bp_blob_read(data, slot->offset - 1, &before, 1, err)))
		return false;
	*fill = slot->limit > slot->old_end ? last : before ? 0xff : 0;
	return true;
}

static bool put(struct bp_image *image, struct bp_blob data, struct slot slot, struct bp_blob new_data,
		struct bp_output *output, struct bp_error *err)
{
	uint64_t end = slot.offset + new_data.size;
	struct bp_patch *patch = bp_patch_new(image->ctx, data, err);
	struct bp_blob freed;
	uint8_t fill;

	slot.limit = bp_min(slot.limit, data.size);
	if (!patch || !find_limit(image, &slot, err))
		return false;
	if (end > slot.limit) {
		bp_invalid(
			err, "the result is %" PRIu64 " %s too large: it would end at %#" PRIx64 ", and %s",
			end - slot.limit, end - slot.limit == 1 ? "byte" : "bytes", end, slot.obstacle.text);
		return bp_remedy(err,
				 "make the change smaller, or build the whole again with another layout");
	}
	if (!choose_fill(data, &slot, &fill, err) || !bp_patch_put(patch, slot.offset, new_data, err) ||
	    (end < slot.old_end && (!bp_blob_fill(image->ctx, fill, slot.old_end - end, &freed, err) ||
				    !bp_patch_put(patch, end, freed, err))))
		return false;
	bp_output_refer(output, bp_patch_blob(patch));
	return true;
}

static bool cuts_into(const struct bp_image_region *region, uint64_t offset, uint64_t size)
{
	uint64_t end = region->offset + region->size;

	return (region->offset > offset && region->offset < offset + size) ||
	       (end > offset && end < offset + size);
}

/* Bytes that an image's checksum or table covers are changed through that image. */
static bool refuse_cut(const struct bp_image *image, const struct bp_image_region *region,
		       struct bp_error *err)
{
	const char *victim = cuts_into(region, 0, image->own_size) || image->gaps.count
				     ? (image->host ? image->host : image)->format->title
				     : NULL;

	bp_list_each(gap, &image->gaps) {
		if (region->offset >= gap->offset &&
		    bp_fits(region->offset - gap->offset, region->size, gap->size))
			victim = NULL;
	}
	if (victim) {
		bp_usage(err, "%s lies within the %s, which a change there would damage", region->name,
			 victim);
		return bp_remedy(err, "name one of its parts; `bootpack ls` lists them");
	}
	bp_list_each(other, &image->regions) {
		if (other->unknown || !cuts_into(region, other->offset, other->size))
			continue;
		bp_usage(err, "%s is only a piece of the %s at %s, which a change there would damage",
			 region->name, other->format->title, other->name);
		return bp_remedy(err, "make the change through %s", other->name);
	}
	return true;
}

static bool may_change(const struct bp_image *image, const struct bp_image_region *region,
		       const struct bp_change *change, struct bp_error *err)
{
	const struct bp_search_rule *rule =
		region->unknown || !region->format ? NULL : region->format->search;

	if (change->remove || change->kind != BP_CHANGE_DATA) {
		bp_usage(err, "%s has a fixed place, and can only be given new data", region->name);
		return bp_remedy(err, "use `bootpack replace`; an empty file erases it");
	}
	if (image->signs_regions && !(rule && rule->board_writes)) {
		bp_invalid(err,
			   "the first stage is signed, so %s is too, in a way that bootpack cannot repeat",
			   region->name);
		return bp_remedy(err, "build the image again, and sign it with the vendor's tools");
	}
	return refuse_cut(image, region, err);
}

/*
 * Unknown data that may hold a checksum of a region: a little just ahead of an image in the same partition;
 * or any in a firmware file, which unlike a dump does not end with an erase block.
 */
static const struct bp_image_region *find_header(const struct bp_image *image,
						 const struct bp_flash_layout *layout,
						 const struct bp_image_region *region)
{
	const struct bp_image_region *end = image->regions.items + image->regions.count;
	bool is_file = !image->gaps.count && !layout->source && image->data.size % ERASE_BLOCK_SIZE != 0 &&
		       (image->host || !image->own_size);

	bp_list_each(other, &image->regions) {
		if (!other->unknown || other->offset == region->offset)
			continue;
		if (is_file)
			return other;

		bool leads = other + 1 < end && other[1].offset - other->offset <= LARGEST_HEADER &&
			     other[1].offset <= region->offset;
		bool reaches = layout->source
				       ? bp_flash_partition_around(layout, other->offset,
								   region->offset + 1 - other->offset) != NULL
				       : other->offset == 0 || (leads && other[1].offset == region->offset);

		if (leads && reaches)
			return other;
	}
	return NULL;
}

static bool report_risks(struct bp_image *image, const struct bp_image_region *region, struct bp_error *err)
{
	const struct bp_flash_layout *layout = bp_flash_layout_of(image, err);
	const struct bp_image_region *header = layout ? find_header(image, layout, region) : NULL;

	if (header)
		bp_report(
			image->ctx, BP_WARNING, bp_image_place(image, header->name), ID_HEADER_UNCHANGED,
			"if it is a vendor's header, make it again with the tool that added it",
			"this unknown data of %s may hold a checksum or a size of %s, and was kept as it was",
			bp_size_text(header->size).text, region->name);
	if (region->is_stale)
		bp_report(image->ctx, BP_WARNING, bp_image_place(image, region->name), ID_COPY_NOT_USED,
			  bp_phrase("make the change in @0x%" PRIx64, region->copy).text,
			  "this is the older of two copies, and the board uses the one at %#" PRIx64,
			  region->copy);
	return layout != NULL;
}

bool bp_replace_region(const struct bp_rewrite *rewrite, struct bp_blob data, const struct bp_change *change,
		       struct bp_output *output, struct bp_error *err)
{
	struct bp_image *image = rewrite->image;
	const struct bp_image_region *region = bp_image_region(image, change->index);
	const struct slot slot = { .offset = region->offset,
				   .old_end = region->offset + region->size,
				   .limit = region->offset + region->room };

	if (!may_change(image, region, change, err) || !report_risks(image, region, err))
		return false;
	if (rewrite->keeps_size || !is_last(image, change->index))
		return put(image, data, slot, change->data, output, err);
	return bp_output_copy(output, bp_blob_slice(data, 0, region->offset), err) &&
	       bp_output_copy(output, change->data, err);
}

/* A boot ROM turns to the next copy of a first stage when it cannot read one. */
static bool report_copies(const struct bp_image *image, struct bp_error *err)
{
	struct bp_blob own = bp_blob_slice(image->data, 0, image->own_size);

	bp_list_each(region, &image->regions) {
		bool same;

		if (!bp_blob_equal(own, bp_blob_slice(image->data, region->offset, own.size), &same, err))
			return false;
		if (same)
			bp_report(
				image->ctx, BP_WARNING, bp_image_place(image, region->name),
				ID_COPY_UNCHANGED,
				bp_phrase("make the same change with %s/ before the path", region->name).text,
				"this copy of the first stage was left as it was");
	}
	return true;
}

/* A boot loader's default environment has the name of the stored one's format. */
static void report_overridden(const struct bp_image *image, const struct bp_change *change)
{
	bp_list_each(region, &image->regions) {
		if (region->is_sound && !region->is_stale && region->format->search->board_writes &&
		    strcmp(change->name, region->format->name) == 0)
			bp_report(image->ctx, BP_WARNING, bp_image_place(image, change->name),
				  ID_COPY_NOT_USED, bp_phrase("make the change in %s", region->name).text,
				  "this is only the default, and the board uses the %s at %#" PRIx64,
				  region->format->title, region->offset);
	}
}

bool bp_replace_before_regions(struct bp_image *image, const struct bp_change *change,
			       struct bp_signer *signer, struct bp_output *output, struct bp_error *err)
{
	const struct slot slot = { .old_end = image->own_size, .limit = image->regions.items->offset };
	struct bp_output *own = bp_output_scratch(image->ctx, err);

	report_overridden(image, change);
	return own && image->format->replace(image, change, signer, own, err) &&
	       put(image, image->data, slot, bp_output_blob(own), output, err) && report_copies(image, err);
}
