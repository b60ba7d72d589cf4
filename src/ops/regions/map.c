/* Putting regions, the padding between them and trailers into one list. */
#include "ops/regions/map.h"

#include "base/bytes.h"
#include "codec/lazy.h"
#include "format/tail.h"
#include "ops/regions/partitions.h"

/* Between two regions, so many runs of one byte are told apart. */
#define MOST_RUNS 8

struct mapper {
	struct bp_image *holder;
	const struct bp_flash_layout *layout;
	struct bp_stretches *map;
	uint64_t at;
};

static uint64_t next_boundary(const struct bp_flash_layout *layout, uint64_t offset, uint64_t end)
{
	bp_list_each(partition, &layout->partitions) {
		uint64_t edge =
			partition->offset > offset ? partition->offset : partition->offset + partition->size;

		if (edge > offset)
			end = bp_min(end, edge);
	}
	return end;
}

/* Adds what lies from where the map has come to up to `end`. */
static bool add(struct mapper *mapper, struct bp_stretch stretch, uint64_t end, struct bp_error *err)
{
	for (; mapper->at < end; mapper->at += stretch.size, stretch.part = NULL) {
		const struct bp_mtd_partition *partition =
			bp_flash_partition_around(mapper->layout, mapper->at, 1);

		stretch.offset = mapper->at;
		stretch.size =
			(stretch.format ? end : next_boundary(mapper->layout, mapper->at, end)) - mapper->at;
		stretch.partition = partition ? partition->name : NULL;
		if (!bp_list_add(mapper->holder->ctx, mapper->map, stretch, err))
			return false;
	}
	return true;
}

static bool add_fill(struct mapper *mapper, uint8_t fill, uint64_t end, struct bp_error *err)
{
	return add(mapper, (struct bp_stretch){ .content = fill ? "erased" : "zeros" }, end, err);
}

static bool add_padding(struct mapper *mapper, uint64_t end, struct bp_error *err)
{
	for (size_t runs = 0; mapper->at < end && runs < MOST_RUNS; runs++) {
		struct bp_blob rest = bp_blob_slice(mapper->holder->data, mapper->at, end - mapper->at);
		uint64_t size;
		uint8_t fill;

		if (!bp_blob_read(rest, 0, &fill, 1, err) || !bp_blob_span(rest, fill, &size, err) ||
		    !add_fill(mapper, fill, mapper->at + size, err))
			return false;
	}
	return add(mapper, (struct bp_stretch){ .content = "padding" }, end, err);
}

static bool add_regions(struct mapper *mapper, uint64_t end, struct bp_error *err)
{
	bp_list_each(region, &mapper->holder->regions) {
		struct bp_stretch stretch = { .content = bp_region_role(region), .part = region->name };

		if (region->offset < mapper->at || region->offset >= end)
			continue;
		if (!region->unknown) {
			stretch.format = region->format;
			stretch.content = region->format->title;
		}
		if (!add_padding(mapper, region->offset, err) ||
		    !add(mapper, stretch, region->offset + region->size, err))
			return false;
	}
	return add_padding(mapper, end, err);
}

static bool add_tail(struct mapper *mapper, struct bp_error *err)
{
	struct bp_tail tail;

	if (!bp_tail_read(mapper->holder, BP_AFTER_IMAGE, &tail, err) ||
	    !add_padding(mapper, tail.padding.offset, err) ||
	    !add_fill(mapper, tail.padding.fill, tail.padding.offset + tail.padding.size, err))
		return false;
	for (const struct bp_trailer *trailer = tail.trailers; trailer < tail.trailers + tail.trailer_count;
	     trailer++) {
		if (!add(mapper, (struct bp_stretch){ .content = bp_trailer_name(trailer) },
			 trailer->offset + trailer->size, err))
			return false;
	}
	return add_fill(mapper, tail.last_padding.fill, tail.data.size, err);
}

bool bp_regions_map(struct bp_image *holder, struct bp_stretches *map, struct bp_error *err)
{
	const struct bp_format *first = (holder->host ? holder->host : holder)->format;
	struct mapper mapper = { holder, bp_flash_layout_of(holder, err), map, 0 };

	*map = (struct bp_stretches){ 0 };
	if (!mapper.layout)
		return false;
	bp_list_each(gap, &holder->gaps) {
		mapper.at = gap->offset;

		uint64_t end = bp_min(gap->offset + gap->size, holder->data.size);

		if (gap->deferred ? end != BP_OPEN_ENDED &&
					    !add(&mapper, (struct bp_stretch){ .content = "not searched" },
						 end, err)
				  : !add_regions(&mapper, end, err))
			return false;
	}
	return holder->gaps.count ||
	       (add(&mapper, (struct bp_stretch){ .content = first->title, .format = first },
		    holder->own_size, err) &&
		add_regions(&mapper, holder->size, err) && add_tail(&mapper, err));
}
