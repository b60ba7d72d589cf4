/* The memory of one run of `bootm`: the board's RAM, and what lands on what. */
#include <inttypes.h>

#include "base/bytes.h"
#include "base/units.h"
#include "check/bootm/findings.h"
#include "check/bootm/verdicts.h"
#include "check/memory_findings.h"

#define RANGE "0x%" PRIx64 "-0x%" PRIx64
#define PAGE_SIZE 4096

/** These often go to a SoC's own SRAM, and Linux starts without them. */
static bool is_firmware(const struct bp_boot_step *step)
{
	return step->role == BP_ROLE_LOADABLE || step->role == BP_ROLE_FIRMWARE;
}

static void judge_ram(struct bp_runs *runs, const struct bp_bootm *run, const struct bp_region *region)
{
	const struct bp_uboot *uboot = run->setup.uboot;
	const struct bp_boot_step *step = region->step;

	if (!step || region->is_relative ||
	    (region->certain_end == region->start && region->kind != BP_REGION_LOADED) ||
	    region->kind == BP_REGION_GROWN ||
	    bp_uboot_has_ram_for(uboot, region->start, region->end - region->start))
		return;
	const struct bp_phrase ram = uboot->ram_size
					     ? bp_phrase("is " RANGE, uboot->ram_start,
							 bp_range_end(uboot->ram_start, uboot->ram_size))
					     : bp_phrase("starts at 0x%" PRIx64, uboot->ram_start);

	bp_say(runs, (struct bp_topic){ ID_LOAD_OUTSIDE_RAM, step->payload, NULL },
	       is_firmware(step) || !bp_bootm_starts(run->plan) ? BP_WARNING : BP_ERROR, step->payload->place,
	       "choose a load address that leaves all of it in RAM", "%sit takes " RANGE ", but RAM %s",
	       region->kind == BP_REGION_RUNTIME ? "once started, " : "", region->start, region->end,
	       ram.text);
}

/** "kernel-1 expands to 0x40400000-0x4236dfc0". */
static struct bp_phrase describe(const struct bp_bootm *run, const struct bp_region *region)
{
	const char *name = region->step ? region->step->payload->name : NULL;
	uint64_t base = region->is_relative ? run->image_start : 0;
	const struct bp_phrase range =
		bp_phrase("%s" RANGE, region->is_relative ? "the image's offsets " : "", region->start - base,
			  region->end - base);

	if (!name)
		return bp_phrase("the %s is read to %s", run->plan->boot->image->format->title, range.text);
	if (region->kind == BP_REGION_MOVED)
		return bp_phrase("U-Boot moves %s to %s", name, range.text);
	if (region->kind == BP_REGION_GROWN)
		return bp_phrase("U-Boot extends %s in place, into %s", name, range.text);
	if (region->kind == BP_REGION_RUNTIME)
		return bp_phrase("once started, %s takes %s", name, range.text);
	const struct bp_boot_payload *payload = region->step->payload;
	bool is_expanded = payload->expanded &&
			   !(payload->is_loose && region->end - region->start == payload->stored_size);

	return bp_phrase("%s %s %s", name, is_expanded ? "expands to" : "is loaded to", range.text);
}

static enum bp_severity severity_of(const struct bp_bootm *run, const struct bp_overlap *overlap)
{
	/* Where the kernel lands depends on the image's address, of which we assumed a round one. */
	bool is_guessed = overlap->later->is_relative && overlap->later->kind == BP_REGION_MOVED;
	bool kernel_survives =
		run->plan->kernel && overlap->earlier->step && is_firmware(overlap->earlier->step);

	return overlap->harm == BP_HARMS && !is_guessed && !kernel_survives ? BP_ERROR : BP_WARNING;
}

static void judge_on_uboot(struct bp_runs *runs, const struct bp_bootm *run, const struct bp_overlap *overlap)
{
	const struct bp_region *uboot = overlap->earlier, *later = overlap->later;

	bp_say(runs, (struct bp_topic){ ID_LOAD_OVER_UBOOT, later->step ? later->step->payload : NULL, NULL },
	       severity_of(run, overlap), run->plan->place,
	       bp_phrase("keep it below 0x%" PRIx64, uboot->start & ~(BP_MIB - 1)).text,
	       "%s, and U-Boot keeps itself, its heap and its stack at the top of RAM, from about 0x%" PRIx64,
	       describe(run, later).text, uboot->start);
}

/** The end of all that a step's payload takes. */
static uint64_t end_of(const struct bp_region *region)
{
	const struct bp_kernel *kernel = region->step ? &region->step->payload->kernel : NULL;
	bool claims_more = region->kind == BP_REGION_LOADED && kernel && bp_kernel_has_image_header(kernel);

	return bp_max(region->end, claims_more ? bp_range_end(region->start, kernel->image_size) : 0);
}

/** Whether a region stays where it is if `moved` is loaded elsewhere. U-Boot fits its own copies in later. */
static bool stays(const struct bp_region *region, const struct bp_region *moved)
{
	if (region == moved || region->is_relative || region->kind == BP_REGION_UBOOT)
		return false;
	if (region->kind == BP_REGION_IMAGE)
		return true;
	return region->step != moved->step &&
	       (region->kind != BP_REGION_MOVED || region->step->role == BP_ROLE_KERNEL);
}

/** The first address past `obstacle` at which `moved` meets nothing else either. */
static uint64_t room_after(const struct bp_bootm *run, const struct bp_region *obstacle,
			   const struct bp_region *moved, uint64_t alignment)
{
	uint64_t size = end_of(moved) - moved->start, start = bp_round_up(end_of(obstacle), alignment);

	bp_list_each(region, &run->regions)
		if (stays(region, moved) && region->start < bp_range_end(start, size) &&
		    end_of(region) > start)
			start = bp_round_up(end_of(region), alignment);
	return start;
}

static void judge_on_image(struct bp_runs *runs, const struct bp_bootm *run, const struct bp_overlap *overlap)
{
	const struct bp_region *image = overlap->earlier, *later = overlap->later;
	const struct bp_boot_payload *payload = later->step->payload;
	const struct bp_topic topic = { ID_LOAD_OVER_IMAGE, payload, NULL };

	/* What lies in the image moves with it, so no other address for the image helps. */
	if (later->is_relative || (later->kind == BP_REGION_GROWN && !bp_boot_loads(*later->step))) {
		bp_say(runs, topic, severity_of(run, overlap), run->plan->place,
		       bp_phrase("give %s a load address", payload->name).text, "%s, on top of the %s itself",
		       describe(run, later).text, run->plan->boot->image->format->title);
		return;
	}
	bp_say(runs, topic, severity_of(run, overlap), run->plan->place,
	       bp_phrase("read the image to 0x%" PRIx64 " or above, or change the load address",
			 room_after(run, later, image, BP_KERNEL_ALIGNMENT))
		       .text,
	       "%s, on top of the %s itself at " RANGE, describe(run, later).text,
	       run->plan->boot->image->format->title, image->start, image->end);
}

static struct bp_phrase remedy_for(const struct bp_bootm *run, const struct bp_overlap *overlap)
{
	const struct bp_region *earlier = overlap->earlier, *later = overlap->later;
	const char *name = later->step->payload->name, *victim = overlap->victim->payload->name;

	if (earlier->kind == BP_REGION_IMAGE && later->kind == BP_REGION_GROWN)
		return bp_phrase("give %s a load address, or put it behind %s in the image", name, victim);
	if (earlier->kind == BP_REGION_IMAGE && !bp_boot_loads(*later->step))
		return bp_phrase(
			"give %s the type \"kernel\" and a load address, or put it last in the image", name);
	if (earlier->kind == BP_REGION_IMAGE)
		return bp_phrase("read the image to 0x%" PRIx64 " or above",
				 room_after(run, later, earlier, BP_MIB));
	if (later->kind == BP_REGION_LOADED && earlier->start < later->start)
		return bp_phrase("load %s at 0x%" PRIx64 " or above", name,
				 room_after(run, earlier, later, BP_KERNEL_ALIGNMENT));
	return bp_phrase(
		"load %s at 0x%" PRIx64 " or above%s", victim,
		room_after(run, later, earlier,
			   overlap->victim->role == BP_ROLE_KERNEL ? BP_KERNEL_ALIGNMENT : PAGE_SIZE),
		overlap->victim->role <= BP_ROLE_TREE && !overlap->victim->payload->is_loose
			? ", or drop its load address"
			: "");
}

static void judge_on_payload(struct bp_runs *runs, const struct bp_bootm *run,
			     const struct bp_overlap *overlap)
{
	const struct bp_region *earlier = overlap->earlier, *later = overlap->later;
	const struct bp_boot_payload *victim = overlap->victim->payload;
	struct bp_topic topic = { later->kind == BP_REGION_RUNTIME ? ID_LOAD_IN_KERNEL_MEMORY
								   : ID_LOAD_OVERLAP,
				  later->step->payload, victim };
	const struct bp_phrase what = earlier->kind == BP_REGION_IMAGE
					      ? bp_phrase("%s, which is still in the %s", victim->name,
							  run->plan->boot->image->format->title)
					      : bp_phrase("%s of %s at 0x%" PRIx64,
							  bp_size_text(overlap->end - overlap->start).text,
							  victim->name, earlier->start);

	bp_say(runs, topic, severity_of(run, overlap), run->plan->place, remedy_for(run, overlap).text,
	       "%s and %s %s", describe(run, later).text,
	       overlap->harm == BP_HARMS ? "overwrites" : "may overwrite", what.text);
}

void bp_judge_memory(struct bp_runs *runs, const struct bp_bootm *run)
{
	bp_list_each(region, &run->regions)
		judge_ram(runs, run, region);
	bp_list_each(overlap, &run->overlaps) {
		bool on_image = overlap->earlier->kind == BP_REGION_IMAGE;

		if (overlap->harm == BP_HARMLESS || (overlap->later->kind == BP_REGION_GROWN &&
						     run->setup.leaves_dtb && !bp_may_leave_dtb(run)))
			continue;
		if (overlap->earlier->kind == BP_REGION_UBOOT)
			judge_on_uboot(runs, run, overlap);
		else if (on_image && (overlap->later->kind == BP_REGION_LOADED || !overlap->victim))
			judge_on_image(runs, run, overlap);
		else
			judge_on_payload(runs, run, overlap);
	}
}
