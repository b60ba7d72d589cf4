/* Telling images, unknown data and padding apart. */
#include "ops/regions/regions.h"

#include <inttypes.h>

#include "base/bytes.h"
#include "format/tail.h"
#include "ops/regions/search.h"
#include "ops/registry.h"

#define SECTOR_SIZE BP_SEARCH_SECTOR_SIZE
/* Past so many regions, padding does not divide unknown data, which would crowd the images out. */
#define MOST_DIVIDED 64
/* No program has this much 0xff inside. */
#define LEAST_ERASED (32 * BP_KIB)

struct scan {
	struct bp_image *image;
	struct bp_search *search;
	uint64_t at;  /* where the last region ends */
	uint64_t end; /* of what is searched */
};

static uint64_t start_of_erased(const struct bp_search *search, uint64_t start, uint64_t end)
{
	for (const struct bp_fill_run *run; (run = bp_search_run_after(search, start)) && run->start < end;
	     start = run->start) {
		if (run->fill && run->end - run->start >= LEAST_ERASED)
			return run->start;
	}
	return end;
}

/* Finds the end of an image that does not tell it. */
static bool settle_size(const struct scan *scan, struct bp_match *match, struct bp_error *err)
{
	uint64_t least = match->offset + match->extent.size, most = match->offset + match->extent.most;
	struct bp_match next = { .offset = least };
	uint8_t before = 0;

	if (most <= least)
		return true;
	/* A program pads what it has built in with zeros. */
	do {
		if (!bp_search_next(scan->search, next.offset + next.extent.size, most, &next, err) ||
		    (next.format && !bp_blob_read(scan->image->data, next.offset - 1, &before, 1, err)))
			return false;
	} while (next.format && next.format->search->embedded &&
		 (before != 0xff || next.offset % SECTOR_SIZE));

	uint64_t end = start_of_erased(scan->search, least - 1, next.format ? next.offset : most);
	struct bp_padding padding;

	if (!bp_padding_up_to(scan->image->data, least, end, &padding, err))
		return false;
	if (padding.fill)
		end = bp_min(end, match->offset + bp_round_up(padding.offset - match->offset, 4));
	match->extent.size = end - match->offset;
	return true;
}

static bool name_by_offset(struct bp_image *image, struct bp_image_region *region, struct bp_error *err)
{
	region->name = bp_printf(image->ctx, err, "@0x%" PRIx64, region->offset);
	return region->name != NULL;
}

static bool add_region(struct scan *scan, struct bp_image_region region, struct bp_error *err)
{
	struct bp_image *image = scan->image;

	if (!name_by_offset(image, &region, err) || !bp_list_add(image->ctx, &image->regions, region, err))
		return false;
	scan->at = region.offset + region.size;
	image->size = bp_max(image->size, scan->at);
	image->part_count++;
	return true;
}

static bool add_match(struct scan *scan, struct bp_match *match, struct bp_error *err)
{
	const struct bp_extent *extent = &match->extent;

	return settle_size(scan, match, err) &&
	       add_region(scan,
			  (struct bp_image_region){ .offset = match->offset,
						    .size = extent->size,
						    .format = match->format,
						    .is_sound = true,
						    .copy = extent->copy ? match->offset + extent->copy : 0,
						    .is_stale = extent->copy_is_live },
			  err);
}

/* What a first stage loads is taken for what its magic says, so that damage to it is an error. */
static bool takes_probe(const struct scan *scan, const struct bp_format *format)
{
	const struct bp_image *image = scan->image;

	return !format->search || format->search->probe_suffices ||
	       (image->own_size && !image->host && image->regions.count == 0);
}

/* For data from `start` in which no sound image starts before `next`. */
static bool add_doubtful(struct scan *scan, uint64_t start, uint64_t next, struct bp_error *err)
{
	const struct bp_fill_run *run = bp_search_run_after(scan->search, start);
	bool is_divided = run && run->start < next && scan->image->regions.count < MOST_DIVIDED;
	struct bp_match match = { .offset = start };
	uint64_t end = is_divided ? run->start : next;

	if (!bp_try_probes(bp_search_trials(scan->search), &match, err))
		return false;

	struct bp_image_region region = { .offset = start,
					  .size = match.extent.size,
					  .format = match.format };

	if (match.format && takes_probe(scan, match.format)) {
		region.size =
			region.size ? region.size : (is_divided ? bp_min(run->end, next) : next) - start;
		return add_region(scan, region, err);
	}
	if (!bp_trim_padding(scan->image->data, start, &end, err))
		return false;
	region.size = bp_max(end - start, 1);
	region.unknown = true;
	return add_region(scan, region, err);
}

/* Adds the region in which the byte at `first` lies, which is the first that is not padding. */
static bool add_next_region(struct scan *scan, uint64_t first, struct bp_error *err)
{
	/* An image may start with zeros, and as a rule it starts a sector. */
	uint64_t sector = first - first % SECTOR_SIZE, start = sector >= scan->at ? sector : first;
	struct bp_match next, here = { .offset = start };

	if (!bp_search_next(scan->search, first - bp_min(first - scan->at, BP_SEARCH_HEAD_SIZE), scan->end,
			    &next, err))
		return false;
	if (next.format && next.offset <= first)
		return add_match(scan, &next, err);
	if (next.offset <= first)
		return true;
	if (!bp_search_at(scan->search, &here, err))
		return false;
	return here.format ? add_match(scan, &here, err) : add_doubtful(scan, start, next.offset, err);
}

static bool add_regions(struct scan *scan, struct bp_error *err)
{
	while (scan->image->regions.count < BP_MAX_REGIONS - 1 &&
	       !bp_trials_spent(bp_search_trials(scan->search))) {
		uint64_t first = scan->at;

		if (!bp_skip_padding(scan->image->data, &first, scan->end, err))
			return false;
		if (first >= scan->end) {
			scan->at = first;
			break;
		}
		if (!add_next_region(scan, first, err))
			return false;
	}
	return true;
}

static bool start_scan(struct scan *scan, struct bp_context *scope, struct bp_image *image,
		       const struct bp_gap *gap, struct bp_error *err)
{
	struct bp_blob data = bp_blob_slice(image->data, 0, gap->offset + gap->size);

	*scan = (struct scan){ .image = image, .at = bp_min(gap->offset, data.size) };
	scan->end = scan->at + bp_min(gap->searched, data.size - scan->at);
	scan->search = scope ? bp_search_new(scope, data, scan->at, scan->end, err) : NULL;
	return scan->search != NULL;
}

/* Only padding lies between `used` and the gap's end. */
static bool scan_gap(struct bp_image *image, struct bp_gap gap, uint64_t used, struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(image->ctx, err);
	uint64_t end = bp_min(gap.offset + gap.size, image->data.size);
	size_t first = image->regions.count;
	struct scan scan;

	used = bp_before_last_holes(image->data, gap.offset, bp_min(used, end));
	gap.searched = bp_min(gap.searched, used - bp_min(used, gap.offset));

	bool ok = start_scan(&scan, scope, image, &gap, err) && add_regions(&scan, err);

	bp_context_free(scope);
	if (ok && scan.at < used)
		ok = add_region(&scan,
				(struct bp_image_region){ .offset = scan.at,
							  .size = used - scan.at,
							  .unknown = true,
							  .unsearched = true },
				err);
	for (size_t i = image->regions.count; i-- > first; end = image->regions.items[i].offset)
		image->regions.items[i].room = end - image->regions.items[i].offset;
	return ok;
}

static void pair_copies(struct bp_image *image)
{
	bp_list_each(region, &image->regions) {
		for (struct bp_image_region *later = region + 1;
		     region->copy > region->offset && later < image->regions.items + image->regions.count;
		     later++) {
			if (later->offset == region->copy) {
				later->copy = region->offset;
				later->is_stale = !region->is_stale;
			}
		}
	}
}

static uint64_t most_searched(const struct bp_image *image)
{
	return image->origin.image ? BP_MAX_INNER_REGION_SEARCH : BP_MAX_REGION_SEARCH;
}

/* A format that has to guess where it ends may have taken the rest of a dump for its own. */
static bool find_own_end(struct bp_image *image, uint64_t *end, struct bp_error *err)
{
	const struct bp_search_rule *rule = image->format->search;

	*end = image->size;
	if (!rule || !rule->guesses_end || image->origin.image)
		return true;

	const struct bp_gap all = { .size = image->data.size, .searched = most_searched(image) };
	struct bp_context *scope = bp_scope_new(image->ctx, err);
	struct bp_match match = { .offset = 0 };
	struct scan scan;
	bool ok = start_scan(&scan, scope, image, &all, err) &&
		  bp_try_format(bp_search_trials(scan.search), image->format, &match, err) &&
		  settle_size(&scan, &match, err);

	bp_context_free(scope);
	if (match.format)
		*end = bp_min(*end, match.extent.size);
	return ok;
}

/* Opens the image again on less of its data, if more than padding lies in the rest. */
static bool shorten(struct bp_image *image, struct bp_error *err)
{
	struct bp_blob data = image->data;
	uint64_t end, next;

	if (!find_own_end(image, &end, err))
		return false;
	next = end;
	if (!bp_skip_padding(data, &next, image->size, err))
		return false;
	if (next >= image->size)
		return true;
	image->data = bp_blob_slice(data, 0, image->size = end);

	bool ok = image->format->open(image, err);

	image->data = data;
	return ok;
}

static bool scan_tail(struct bp_image *image, struct bp_error *err)
{
	struct bp_tail tail;

	image->own_size = image->size;
	if (!bp_tail_read(image, BP_AFTER_IMAGE, &tail, err))
		return false;

	const struct bp_gap gap = { image->size, tail.padding.offset + tail.padding.size - image->size,
				    .searched = most_searched(image) };

	return !tail.unknown_size || scan_gap(image, gap, tail.padding.offset, err);
}

bool bp_regions_find(struct bp_image *image, struct bp_error *err)
{
	if (!image->gaps.count && !(shorten(image, err) && scan_tail(image, err)))
		return false;
	bp_list_each(gap, &image->gaps) {
		if (!gap->deferred && !scan_gap(image, *gap, UINT64_MAX, err))
			return false;
	}
	pair_copies(image);
	return true;
}

bool bp_regions_complete(struct bp_image *image, struct bp_error *err)
{
	if (!bp_image_decode_all(image, err))
		return false;
	bp_list_each(gap, &image->gaps) {
		if (gap->deferred && !scan_gap(image, *gap, UINT64_MAX, err))
			return bp_at(err, "%s", image->place);
		gap->deferred = false;
	}
	pair_copies(image);
	return true;
}

bool bp_regions_hold_image(const struct bp_image *image)
{
	bp_list_each(region, &image->regions) {
		if (region->is_sound)
			return true;
	}
	return false;
}

static struct bp_image *new_dump_over(struct bp_image *host, struct bp_error *err)
{
	struct bp_image *dump = bp_alloc(host->ctx, sizeof(*dump), err);

	if (dump)
		*dump = (struct bp_image){ .ctx = host->ctx,
					   .format = bp_fallback_format(),
					   .place = host->place,
					   .data = host->data,
					   .wrapped = host->wrapped,
					   .wrapper = host->wrapper,
					   .lazy = host->lazy,
					   .stream_size = host->stream_size,
					   .origin = host->origin,
					   .depth = host->depth,
					   .sharing = host->sharing,
					   .keys = host->keys,
					   .host = host };
	return dump;
}

bool bp_regions_holder(struct bp_image *image, struct bp_image **holder, struct bp_error *err)
{
	*holder = image->format->has_regions ? image : image->behind;
	if (*holder)
		return true;

	struct bp_image *dump = new_dump_over(image, err);

	if (!dump || !find_own_end(image, &dump->size, err))
		return bp_at(err, "%s", image->place);
	dump->own_size = dump->size;
	if (dump->size < image->data.size && !image->lazy && !bp_regions_find(dump, err))
		return bp_at(err, "%s", image->place);
	*holder = image->behind = dump;
	return true;
}

bool bp_regions_behind(struct bp_image *image, struct bp_image **behind, struct bp_error *err)
{
	if (!bp_regions_holder(image, behind, err))
		return false;
	if (*behind == image || !bp_regions_hold_image(*behind))
		*behind = NULL;
	return true;
}

bool bp_regions_choose(struct bp_image *holder, struct bp_image_region region, struct bp_part *part,
		       struct bp_error *err)
{
	const struct bp_image_region *known = holder->chosen.items;
	size_t index = 0;

	while (index < holder->chosen.count &&
	       (known[index].offset != region.offset || known[index].size != region.size))
		index++;
	region.room = region.size;
	if (index == holder->chosen.count && ((!region.name && !name_by_offset(holder, &region, err)) ||
					      !bp_list_add(holder->ctx, &holder->chosen, region, err)))
		return false;
	*part = bp_image_part(holder, holder->part_count + index);
	return true;
}
