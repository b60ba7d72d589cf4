/* Laying a boot's payloads out in memory. */
#include "boot/map.h"

#include <stdlib.h>

#include "base/bytes.h"

/* Each region is compared with no more of its successors than this, so that the work stays linear. */
#define MOST_PARTNERS 16

static bool add_region(const struct bp_boot_plan *plan, struct bp_boot_map *map, struct bp_region region,
		       struct bp_error *err)
{
	return region.start >= region.end || bp_list_add(plan->ctx, &map->regions, region, err);
}

static bool add_step(const struct bp_boot_plan *plan, const struct bp_boot_step *step,
		     struct bp_boot_map *map, struct bp_error *err)
{
	const struct bp_kernel *kernel = &step->payload->kernel;
	uint64_t start = step->payload->load.value, end = bp_range_end(start, bp_boot_size(*step));
	/* An x86 kernel unpacks itself to an address of its own choice. */
	bool runs_in_place = bp_kernel_has_image_header(kernel);
	uint64_t runtime_end = runs_in_place ? bp_range_end(start, kernel->image_size) : 0;

	return add_region(plan, map, (struct bp_region){ BP_REGION_LOADED, step, start, end }, err) &&
	       add_region(plan, map, (struct bp_region){ BP_REGION_RUNTIME, step, end, runtime_end }, err);
}

/** Whether `a` is written to memory before `b`. */
static bool is_earlier(const struct bp_region *a, const struct bp_region *b)
{
	return a->kind != b->kind ? a->kind < b->kind : a->step < b->step;
}

static int compare_regions(const void *left, const void *right)
{
	const struct bp_region *a = left, *b = right;

	if (a->start != b->start)
		return a->start < b->start ? -1 : 1;
	return is_earlier(b, a) - is_earlier(a, b);
}

static bool is_harmless(const struct bp_region *earlier, const struct bp_region *later)
{
	const struct bp_boot_payload *payload = later->step->payload;

	/* An overlay has been applied before the next payload is loaded. */
	if (earlier->step)
		return earlier->step->role == BP_ROLE_OVERLAY || earlier->step->payload == payload;
	/* The image has served once the kernel runs; a payload at its load address is not copied. */
	return later->kind == BP_REGION_RUNTIME ||
	       (!bp_boot_expands(*later->step) && later->start == earlier->start + payload->position);
}

static bool find_overlaps(const struct bp_boot_plan *plan, struct bp_boot_map *map, struct bp_error *err)
{
	bp_list_each(a, &map->regions) {
		const struct bp_region *end = map->regions.items + map->regions.count;

		for (const struct bp_region *b = a + 1;
		     b < end && b <= a + MOST_PARTNERS && b->start < a->end; b++) {
			bool a_first = is_earlier(a, b);
			struct bp_overlap overlap = { a_first ? a : b, a_first ? b : a, b->start,
						      bp_min(a->end, b->end) };

			if (!is_harmless(overlap.earlier, overlap.later) &&
			    !bp_list_add(plan->ctx, &map->overlaps, overlap, err))
				return false;
		}
	}
	return true;
}

bool bp_boot_map(const struct bp_boot_plan *plan, struct bp_boot_address address, struct bp_boot_map *map,
		 struct bp_error *err)
{
	struct bp_region image = { BP_REGION_IMAGE, NULL, address.value,
				   bp_range_end(address.value, plan->boot->size) };

	*map = (struct bp_boot_map){ 0 };
	if (address.given && !add_region(plan, map, image, err))
		return false;
	bp_list_each(step, &plan->steps)
		if (bp_boot_loads(*step) && !add_step(plan, step, map, err))
			return false;
	if (map->regions.count > 1)
		qsort(map->regions.items, map->regions.count, sizeof(struct bp_region), compare_regions);
	return find_overlaps(plan, map, err);
}
