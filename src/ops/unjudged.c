/* Accounting for every byte: it is in a part, is the format's own, is padding, or is reported. */
#include "ops/unjudged.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/units.h"
#include "format/tail.h"
#include "ops/findings.h"

/* Linux's build appends the decompressed size to a stream. */
#define APPENDED_SIZE 4
/* A gap smaller than this only aligns a word, and mkimage leaves old bytes in it. */
#define LEAST_GAP 4
/* Past this many in one image, gaps are only counted. */
#define MOST_GAPS_NAMED 8

struct range {
	uint64_t start, end;
};

struct ranges {
	struct range *items;
	size_t count, capacity;
};

/* `where` is NULL for a stretch that is only to be counted. */
static bool report(struct bp_context *ctx, const char *place, struct range range, const char *where,
		   struct bp_unjudged *unjudged, struct bp_error *err)
{
	struct bp_context *root = bp_context_root(ctx);
	char *key = bp_printf(root, err, "%s\n%" PRIx64 "-%" PRIx64, place, range.start, range.end);

	if (!key || bp_map_get_text(&unjudged->stretches, key))
		return key != NULL;
	unjudged->bytes += range.end - range.start;
	if (where)
		bp_report(ctx, BP_NOTE, place, ID_DATA_UNEXAMINED,
			  "no checksum or signature that was checked covers it; if it is another image, cut "
			  "it out and check that",
			  "not examined: %s of unknown data at offset 0x%" PRIx64 ", %s",
			  bp_size_text(range.end - range.start).text, range.start, where);
	return bp_map_put_text(root, &unjudged->stretches, key, key, err);
}

static bool report_tail(const struct bp_image *image, enum bp_tail_place place, const char *where,
			struct bp_unjudged *unjudged, struct bp_error *err)
{
	struct bp_tail tail;

	if (!bp_tail_read(image, place, &tail, err))
		return false;

	struct range range = { tail.unknown_offset, tail.unknown_offset + tail.unknown_size };

	if (tail.unknown_size == 0 ||
	    (place == BP_AFTER_STREAM && range.end <= image->stream_size + APPENDED_SIZE))
		return true;
	return report(image->ctx, image->place, range, where, unjudged, err);
}

static bool leave_out_padding(struct bp_blob data, struct range *range, struct bp_error *err)
{
	return bp_skip_padding(data, &range->start, range->end, err) &&
	       bp_trim_padding(data, range->start, &range->end, err);
}

static bool report_regions(const struct bp_image *image, struct bp_unjudged *unjudged, struct bp_error *err)
{
	const char *title = (image->host ? image->host : image)->format->title;
	struct bp_phrase where = bp_phrase("%s the %s", image->own_size ? "after" : "in", title);

	bp_list_each(region, &image->regions) {
		struct range range = { region->offset, region->offset + region->size };

		if (region->unsearched && !leave_out_padding(image->data, &range, err))
			return false;
		if (!region->unknown || range.start == range.end)
			continue;
		if (region->format)
			bp_report(image->ctx, BP_WARNING, bp_image_place(image, region->name),
				  ID_REGION_DAMAGED,
				  bp_phrase("verify %s by its path to see what is wrong", region->name).text,
				  "it starts like an image (%s), but its checksum or structure does not hold",
				  region->format->title);
		if (!report(image->ctx, image->place, range,
			    region->unsearched ? "which was not searched for images" : where.text, unjudged,
			    err))
			return false;
	}
	return true;
}

static bool report_tails(const struct bp_image *image, const struct bp_image *behind, bool is_known,
			 struct bp_unjudged *unjudged, struct bp_error *err)
{
	struct bp_phrase after = bp_phrase("after the %s", image->format->title);

	return report_regions(image, unjudged, err) &&
	       (behind || report_tail(image, BP_AFTER_IMAGE, is_known ? NULL : after.text, unjudged, err)) &&
	       report_tail(image, BP_AFTER_STREAM, "after the compressed stream", unjudged, err);
}

bool bp_report_unknown_tail(const struct bp_image *image, const struct bp_image *behind,
			    struct bp_unjudged *unjudged, struct bp_error *err)
{
	return report_tails(image, behind, false, unjudged, err);
}

bool bp_report_after_stream(struct bp_context *ctx, const char *place, struct bp_blob data,
			    uint64_t stream_size, struct bp_unjudged *unjudged, struct bp_error *err)
{
	const struct bp_image stream = {
		.ctx = ctx, .place = place, .wrapped = data, .stream_size = stream_size
	};

	return report_tail(&stream, BP_AFTER_STREAM, "after the compressed stream", unjudged, err);
}

bool bp_report_unknown_part(const struct bp_part *part, struct bp_unjudged *unjudged, struct bp_error *err)
{
	struct range range = { 0, part->data.size };

	return leave_out_padding(part->data, &range, err) &&
	       (range.start == range.end ||
		report(part->image->ctx, bp_image_place(part->image, part->name), range,
		       "which is no image or file system that bootpack knows", unjudged, err));
}

/* Data that is no slice of the image, as when it is joined from pages, is left out. */
static bool add_range(const struct bp_image *image, struct bp_blob slice, struct ranges *ranges,
		      struct bp_error *err)
{
	struct bp_blob whole = image->data;
	uint64_t start =
		whole.source ? slice.offset - whole.offset : (uintptr_t)slice.bytes - (uintptr_t)whole.bytes;

	return slice.source != whole.source || start > whole.size || slice.size > whole.size - start ||
	       bp_list_add(image->ctx, ranges, ((struct range){ start, start + slice.size }), err);
}

static int by_start(const void *a, const void *b)
{
	const struct range *first = a, *second = b;

	return (first->start > second->start) - (first->start < second->start);
}

/* The last range is the empty one at the image's end. */
static bool list_examined(struct bp_image *image, const struct bp_verification *verification,
			  struct ranges *ranges, struct bp_error *err)
{
	bp_list_each(slice, &verification->metadata) {
		if (!add_range(image, *slice, ranges, err))
			return false;
	}
	for (size_t i = 0; i < image->part_count; i++) {
		if (!add_range(image, bp_image_part(image, i).data, ranges, err))
			return false;
	}
	if (!bp_list_add(image->ctx, ranges, ((struct range){ image->size, image->size }), err))
		return false;
	qsort(ranges->items, ranges->count, sizeof(*ranges->items), by_start);
	return true;
}

static bool report_gaps(struct bp_image *image, uint64_t size, const struct bp_verification *verification,
			struct bp_unjudged *unjudged, struct bp_error *err)
{
	struct bp_phrase where = bp_phrase("outside the parts of the %s", image->format->title);
	struct ranges examined = { 0 };
	uint64_t end = 0;
	size_t count = 0;

	if (!list_examined(image, verification, &examined, err))
		return false;
	bp_list_each(range, &examined) {
		struct range gap = { end, bp_max(end, bp_min(range->start, size)) };

		end = bp_max(end, range->end);
		if (gap.end - gap.start < LEAST_GAP)
			continue;
		if (!leave_out_padding(image->data, &gap, err) ||
		    (gap.start < gap.end &&
		     !report(image->ctx, image->place, gap, count++ < MOST_GAPS_NAMED ? where.text : NULL,
			     unjudged, err)))
			return false;
	}
	return true;
}

bool bp_report_unexamined(struct bp_image *image, const struct bp_image *behind,
			  const struct bp_verification *verification, struct bp_unjudged *unjudged,
			  struct bp_error *err)
{
	return (!verification->metadata.count ||
		report_gaps(image, behind ? behind->own_size : image->size, verification, unjudged, err)) &&
	       report_tails(image, behind, verification->reported_tail, unjudged, err);
}
