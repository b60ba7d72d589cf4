/* Ranges of memory, each with the time when it is written and until when it is needed. */
#include "boot/memory.h"

#include <stdlib.h>

#include "base/bytes.h"

/* Each region is compared with no more of its successors than this, so that the work stays linear. */
#define MOST_PARTNERS 16
/* An image whose address is not known is laid out from here, where no board has memory. */
#define NOWHERE ((uint64_t)0xfe << 56)
/* The defaults of CONFIG_SYS_MALLOC_LEN and CONFIG_STACK_SIZE, and about what U-Boot's code takes. */
#define USUAL_HEAP (4 * BP_MIB)
#define USUAL_STACK (16 * BP_MIB)
#define USUAL_CODE BP_MIB

void bp_bootm_fault(struct bp_bootm *run, enum bp_fault_kind kind, const struct bp_boot_step *step,
		    bool is_certain, uint64_t value, uint64_t limit)
{
	struct bp_fault fault = { kind, step, is_certain, value, limit };

	run->failed |= !bp_list_add(run->plan->ctx, &run->faults, fault, run->err);
}

static void add_region(struct bp_bootm *run, struct bp_region region)
{
	region.is_relative = !run->setup.address.given && region.start >> 56 == NOWHERE >> 56;
	if (region.start < region.end)
		run->failed |= !bp_list_add(run->plan->ctx, &run->regions, region, run->err);
}

struct bp_placement *bp_placement_of(const struct bp_bootm *run, const struct bp_boot_step *step)
{
	return &run->placements[step - run->plan->steps.items];
}

void bp_memory_start(struct bp_bootm *run)
{
	uint64_t start = run->image_start = run->setup.address.given ? run->setup.address.value : NOWHERE;
	uint64_t end = bp_range_end(start, run->plan->boot->size);

	bp_list_each(step, &run->plan->steps)
		*bp_placement_of(run, step) =
			step->payload->is_loose
				? (struct bp_placement){ .where = BP_ELSEWHERE }
				: (struct bp_placement){
					  BP_IN_IMAGE, .start = bp_range_end(start, step->payload->position)
				  };
	if (!run->plan->call || !run->setup.address.given)
		add_region(run, (struct bp_region){ BP_REGION_IMAGE, .start = start, .end = end,
						    .certain_end = end });
	for (size_t i = 0; run->plan->call && i < run->plan->call->loads.count; i++) {
		const struct bp_boot_load *load = &run->plan->call->loads.items[i];

		if (load->kind == BP_LOAD_OF_STEP)
			bp_memory_copy(run, BP_REGION_LOADED, load->step, load->start, load->size);
		else
			bp_memory_write(run,
					load->kind == BP_LOAD_OF_IMAGE ? BP_REGION_IMAGE : BP_REGION_LOADED,
					load->step, load->start, load->size, load->size);
	}
}

void bp_memory_need(struct bp_bootm *run, const struct bp_boot_step *step, size_t until)
{
	struct bp_placement *placement = bp_placement_of(run, step);

	if (placement->where == BP_IN_IMAGE)
		placement->stored_until = until;
	else if (placement->where == BP_IN_REGION)
		run->regions.items[placement->region].needed_until = until;
}

void bp_memory_write(struct bp_bootm *run, enum bp_region_kind kind, const struct bp_boot_step *step,
		     uint64_t start, uint64_t size, uint64_t certain)
{
	run->now++;
	add_region(run, (struct bp_region){ kind, step, start, bp_range_end(start, size),
					    bp_range_end(start, certain), run->now, run->now, false });
}

void bp_memory_copy_away(struct bp_bootm *run, const struct bp_boot_step *step)
{
	bp_memory_need(run, step, run->now + 1);
	*bp_placement_of(run, step) =
		(struct bp_placement){ BP_ELSEWHERE,
				       .stored_until = bp_placement_of(run, step)->stored_until };
}

void bp_memory_copy(struct bp_bootm *run, enum bp_region_kind kind, const struct bp_boot_step *step,
		    uint64_t start, uint64_t size)
{
	struct bp_placement *placement = bp_placement_of(run, step);
	size_t index = run->regions.count;

	bp_memory_copy_away(run, step);
	bp_memory_write(run, kind, step, start, size, bp_boot_passes_over(run->plan, *step) ? 0 : size);
	if (run->regions.count > index)
		*placement = (struct bp_placement){ BP_IN_REGION, index, start, placement->stored_until };
}

void bp_memory_copy_to_heap(struct bp_bootm *run, const struct bp_boot_step *step, uint64_t size)
{
	uint64_t known = run->setup.uboot->heap_size, limit = known ? known : USUAL_HEAP;
	bool had_room = run->heap_used < limit;

	bp_memory_copy_away(run, step);
	run->now++;
	run->heap_used = bp_range_end(run->heap_used, size);
	if (had_room && run->heap_used >= limit)
		bp_bootm_fault(run, BP_FAULT_HEAP_FULL, step, known != 0, run->heap_used, limit);
}

/** U-Boot moves itself to the top of RAM, or of the part below 4 GiB. Its heap and stack lie below it. */
static void add_uboot(struct bp_bootm *run)
{
	const struct bp_uboot *uboot = run->setup.uboot;
	uint64_t top = bp_range_end(uboot->ram_start, uboot->ram_size);
	uint64_t stack = bp_uboot_number(uboot, "CONFIG_STACK_SIZE");
	uint64_t size = bp_range_end(bp_range_end(USUAL_CODE, uboot->heap_size), stack);
	bool is_certain = uboot->heap_size && top <= 4 * BP_GIB, is_hit = false;

	if (uboot->ram_start < 4 * BP_GIB)
		top = bp_min(top, 4 * BP_GIB);
	/* Boards with little RAM make do with less, and those with more often take a larger heap. */
	if (!uboot->heap_size)
		size = bp_min(USUAL_CODE + 4 * USUAL_HEAP + USUAL_STACK, uboot->ram_size / 8);
	uint64_t start = top - bp_min(size, top - uboot->ram_start);

	bp_list_each(region, &run->regions)
		is_hit |= region->start < top && region->end > start;
	if (is_hit || uboot->heap_size)
		add_region(run, (struct bp_region){ BP_REGION_UBOOT, NULL, start, top,
						    is_certain ? top : start, .needed_until = BP_FOREVER });
}

/** Whether `a` is written to memory before `b`. */
static bool is_earlier(const struct bp_region *a, const struct bp_region *b)
{
	return a->written_at != b->written_at ? a->written_at < b->written_at : a->kind > b->kind;
}

static int compare_regions(const void *left, const void *right)
{
	const struct bp_region *a = left, *b = right;

	if (a->start != b->start)
		return a->start < b->start ? -1 : 1;
	return is_earlier(b, a) - is_earlier(a, b);
}

/** The harm of copying or decompressing a payload onto its own stored bytes, from `start` to `end`. */
static enum bp_harm harm_to_source(const struct bp_region *later, uint64_t start, uint64_t end)
{
	if (later->kind != BP_REGION_LOADED)
		return BP_HARMLESS;
	/* Output that ends beyond its input has overtaken it on the way. */
	if (bp_boot_expands(*later->step))
		return later->end > end ? BP_HARMS : BP_MAY_HARM;
	/* Only the kernel is copied with memmove(). */
	return later->step->role != BP_ROLE_KERNEL && later->start > start ? BP_MAY_HARM : BP_HARMLESS;
}

static void weigh_on_image(const struct bp_bootm *run, struct bp_overlap *overlap)
{
	const struct bp_boot_plan *plan = run->plan;
	const struct bp_region *later = overlap->later;

	/* Another configuration's data, say. */
	if (later->kind == BP_REGION_LOADED && plan->boot->fit)
		overlap->harm = BP_MAY_HARM;
	if (later->written_at <= run->structure_until &&
	    overlap->start - run->image_start < plan->boot->header_size)
		overlap->harm = later->certain_end > overlap->start ? BP_HARMS : BP_MAY_HARM;
	for (size_t i = 0; i < plan->steps.count && overlap->harm != BP_HARMS; i++) {
		const struct bp_boot_step *step = &plan->steps.items[i];
		uint64_t start = bp_range_end(run->image_start, step->payload->position);
		uint64_t end = bp_range_end(start, step->payload->stored_size);
		enum bp_harm harm = later->certain_end > start ? BP_HARMS : BP_MAY_HARM;

		if (step->payload->is_loose || start >= overlap->end || end <= overlap->start ||
		    run->placements[i].stored_until < later->written_at || bp_boot_passes_over(plan, *step))
			continue;
		if (step->payload == later->step->payload)
			harm = harm_to_source(later, start, end);
		if (later->certain_end == later->start && harm == BP_HARMS)
			harm = BP_MAY_HARM;
		if (harm > overlap->harm) {
			overlap->harm = harm;
			overlap->victim = step;
		}
	}
}

/** Much of U-Boot's room is free, so only its own refusal of a kernel there is certain. */
static void weigh_on_uboot(const struct bp_bootm *run, struct bp_overlap *overlap)
{
	const struct bp_region *later = overlap->later;
	bool is_refused = later->kind == BP_REGION_LOADED && later->step->role == BP_ROLE_KERNEL &&
			  run->setup.release >= BP_UBOOT_RESERVES_KERNEL &&
			  overlap->earlier->certain_end > overlap->start &&
			  overlap->end - overlap->earlier->start > USUAL_CODE;

	if (later->kind != BP_REGION_RUNTIME)
		overlap->harm = is_refused ? BP_HARMS : BP_MAY_HARM;
}

/** Returns whether the overlap is worth knowing of. */
static bool weigh(const struct bp_bootm *run, struct bp_overlap *overlap)
{
	const struct bp_region *earlier = overlap->earlier, *later = overlap->later;

	if (earlier->kind == BP_REGION_UBOOT) {
		weigh_on_uboot(run, overlap);
		return overlap->harm != BP_HARMLESS;
	}
	if (earlier->kind == BP_REGION_IMAGE) {
		weigh_on_image(run, overlap);
		return overlap->harm != BP_HARMLESS || later->kind == BP_REGION_LOADED;
	}
	if (earlier->step->payload == later->step->payload)
		return false;
	overlap->victim = earlier->step;
	if (later->written_at <= earlier->needed_until)
		overlap->harm = overlap->start < bp_min(earlier->certain_end, later->certain_end)
					? BP_HARMS
					: BP_MAY_HARM;
	return true;
}

void bp_memory_finish(struct bp_bootm *run)
{
	if (bp_bootm_starts(run->plan))
		add_uboot(run);
	if (run->regions.count > 1)
		qsort(run->regions.items, run->regions.count, sizeof(struct bp_region), compare_regions);
	bp_list_each(a, &run->regions) {
		const struct bp_region *end = run->regions.items + run->regions.count;

		for (const struct bp_region *b = a + 1;
		     b < end && b <= a + MOST_PARTNERS && b->start < a->end; b++) {
			bool a_first = is_earlier(a, b);
			struct bp_overlap overlap = { a_first ? a : b, a_first ? b : a, b->start,
						      .end = bp_min(a->end, b->end) };

			if (weigh(run, &overlap))
				run->failed |=
					!bp_list_add(run->plan->ctx, &run->overlaps, overlap, run->err);
		}
	}
}
