/* Telling images, unknown data and padding apart behind an image's end. */
#include "ops/regions.h"

#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "format/tail.h"
#include "ops/registry.h"

#define SECTOR_SIZE 512
#define WINDOW_SIZE ((size_t)32 * 1024)

struct search {
	struct bp_image *image;
	struct bp_blob data; /* up to the trailers */
};

static bool passes_quick_checks(struct bp_image *found, struct bp_error *err)
{
	size_t first = bp_finding_count(found->ctx);
	struct bp_verification verification = {
		.keys = found->keys,
		.quick = true,
		.coverage = bp_alloc_array(found->ctx, found->part_count, sizeof(enum bp_coverage), err),
	};

	if (!verification.coverage || !found->format->verify(found, &verification, err))
		return false;
	return bp_report_worst(found->ctx, first) < BP_ERROR || bp_invalid(err, "it is damaged");
}

/* The size of the image that `data` starts with; 0 if it does not open or, if it has to be, is not sound. */
static bool measure(const struct search *search, const struct bp_format *format, struct bp_blob data,
		    bool sound, uint64_t *size, struct bp_error *err)
{
	struct bp_keyring no_keys = { 0 };
	struct bp_image found = { .ctx = bp_scope_new(search->image->ctx, err),
				  .format = format,
				  .place = search->image->place,
				  .data = data,
				  .size = data.size,
				  .keys = &no_keys };
	size_t first = bp_finding_count(search->image->ctx);
	bool opens = found.ctx && format->open(&found, err) && (!sound || passes_quick_checks(&found, err));
	struct bp_tail tail;

	/* The zeros that align its end are its own. */
	found.data = bp_blob_slice(data, 0, found.size + found.alignment);
	opens = opens && bp_tail_read(&found, BP_AFTER_IMAGE, &tail, err);
	*size = opens ? tail.offset : 0;
	/* Whoever opens the part hears of its faults. */
	bp_report_truncate(search->image->ctx, first);
	bp_context_free(found.ctx);
	return opens || err->kind == BP_ERROR_INVALID;
}

/* The first of a list of formats that takes the data, or NULL. */
static bool recognise(const struct search *search, const struct bp_format *(*format_at)(size_t),
		      struct bp_blob data, const struct bp_format **format, struct bp_error *err)
{
	uint8_t head[BP_PROBE_SIZE];
	const struct bp_probe probe = { .ctx = search->image->ctx, .data = data, .head = head };

	if (!bp_read_head(probe.ctx, data, NULL, head, err))
		return false;
	for (size_t i = 0; (*format = format_at(i)); i++) {
		if (!(*format)->only_described && (*format)->probe(&probe))
			break;
	}
	return true;
}

/* A first stage's probe costs too much to try on every sector, and the code of a loader may quote its magic.
 */
static bool starts_sound_image(const struct search *search, const struct bp_probe *probe, bool *starts,
			       struct bp_error *err)
{
	const struct bp_format *format;
	uint64_t size = 0;

	for (size_t i = 0; !size && (format = bp_findable_format_at(i)); i++) {
		if (!format->has_regions && format->probe(probe) &&
		    !measure(search, format, probe->data, true, &size, err))
			return false;
	}
	*starts = size > 0;
	return true;
}

/* The first sector after `start` at which a sound image starts; else the end of the data. */
static bool find_next_image(const struct search *search, uint64_t start, uint64_t *next, struct bp_error *err)
{
	uint64_t end = bp_min(search->data.size, BP_MAX_REGION_SEARCH);
	uint8_t window[WINDOW_SIZE + BP_PROBE_SIZE];
	bool found = false;

	for (uint64_t base = bp_round_up(start + 1, SECTOR_SIZE); base < end; base += WINDOW_SIZE) {
		size_t size = (size_t)bp_min(sizeof(window), search->data.size - base);

		memset(window + size, 0, sizeof(window) - size);
		if (!bp_blob_read(search->data, base, window, size, err))
			return false;
		for (*next = base; *next < bp_min(base + WINDOW_SIZE, end); *next += SECTOR_SIZE) {
			const struct bp_probe probe = { .ctx = search->image->ctx,
							.data = bp_blob_from(search->data, *next),
							.head = window + (*next - base) };

			if (!starts_sound_image(search, &probe, &found, err) || found)
				return found;
		}
	}
	*next = search->data.size;
	return true;
}

/* What is at the start of a region without telling its own size reaches to the next image at most. */
static bool take_up_to_next_image(const struct search *search, struct bp_image_region *region,
				  struct bp_error *err)
{
	const struct bp_format *format;
	uint64_t end;

	if (!find_next_image(search, region->offset, &end, err))
		return false;

	struct bp_blob data = bp_blob_slice(search->data, region->offset, end - region->offset);

	if (!recognise(search, bp_format_at, data, &format, err) ||
	    (format && !measure(search, format, data, false, &region->size, err)))
		return false;
	region->unknown = !format;
	if (region->size)
		return true;
	if (!bp_trim_padding(search->data, region->offset, &end, err))
		return false;
	region->size = end - region->offset;
	return true;
}

/* What follows padding or another image is taken for what its magic says, even if it is damaged. */
static bool identify(const struct search *search, struct bp_image_region *region, struct bp_error *err)
{
	struct bp_blob rest = bp_blob_from(search->data, region->offset);
	const struct bp_format *format;

	if (!recognise(search, bp_findable_format_at, rest, &format, err) ||
	    (format && !measure(search, format, rest, false, &region->size, err)))
		return false;
	return region->size || take_up_to_next_image(search, region, err);
}

bool bp_regions_find(struct bp_image *image, struct bp_error *err)
{
	struct bp_tail tail;

	if (!bp_tail_read(image, BP_AFTER_IMAGE, &tail, err))
		return false;

	uint64_t end = tail.unknown_offset + tail.unknown_size;
	const struct search search = { image, bp_blob_slice(image->data, 0,
							    tail.padding.offset + tail.padding.size) };

	image->own_size = image->size;
	while (tail.unknown_size && image->regions.count < BP_MAX_REGIONS) {
		struct bp_image_region region = { .offset = image->size };

		if (!bp_skip_padding(image->data, &region.offset, end, err))
			return false;
		if (region.offset >= end)
			break;
		/* An image may start with zeros, and as a rule it starts a sector. */
		if (region.offset - region.offset % SECTOR_SIZE >= image->size)
			region.offset -= region.offset % SECTOR_SIZE;
		if (image->regions.count == BP_MAX_REGIONS - 1)
			region = (struct bp_image_region){ .offset = region.offset,
							   .size = end - region.offset,
							   .unknown = true };
		else if (!identify(&search, &region, err))
			return false;
		region.name = bp_printf(image->ctx, err, "@%#" PRIx64, region.offset);
		if (!region.name || !bp_list_add(image->ctx, &image->regions, region, err))
			return false;
		image->size = region.offset + region.size;
		image->part_count++;
	}
	return true;
}
