/* The order of `bootm`'s work, and what it does with the payloads that go with a kernel. */
#include <string.h>

#include "base/bytes.h"
#include "boot/memory.h"
#include "devicetree/flat.h"

/* What U-Boot adds to a device tree for Linux: at least, for each node that it lacks, and at most. */
#define LEAST_FIXUPS 128
#define CHOSEN_FIXUP 16
#define MEMORY_FIXUP 72
#define MOST_FIXUPS 1024

struct bp_bootm_setup bp_bootm_setup(const struct bp_uboot *uboot, struct bp_boot_address address)
{
	return (struct bp_bootm_setup){
		.uboot = uboot,
		.release = uboot->release ? uboot->release : BP_UBOOT_NEWEST,
		.leaves_dtb = bp_uboot_leaves_in_place(uboot, "fdt_high"),
		.leaves_ramdisk = bp_uboot_leaves_in_place(uboot, "initrd_high") ||
				  bp_uboot_lacks(uboot, "CONFIG_SYS_BOOT_RAMDISK_HIGH"),
		.address = address,
	};
}

static bool is_aligned(const struct bp_bootm *run, const struct bp_boot_step *step)
{
	return bp_placement_of(run, step)->start % BP_DT_ALIGNMENT == 0;
}

static void decrypt(struct bp_bootm *run, const struct bp_boot_step *step)
{
	if (step->payload->encrypted)
		bp_memory_copy_to_heap(run, step, step->payload->stored_size);
}

/** A payload that is in its place already is not copied, but U-Boot refuses a place among the FIT's nodes. */
static void load(struct bp_bootm *run, const struct bp_boot_step *step)
{
	const struct bp_boot_payload *payload = step->payload;
	const struct bp_placement *placement = bp_placement_of(run, step);
	bool is_there = placement->where == BP_IN_IMAGE && placement->start == payload->load.value &&
			!bp_boot_expands(*step) &&
			(!run->plan->boot->fit || payload->position >= run->plan->boot->header_size);

	if (bp_boot_loads(*step) && !is_there)
		bp_memory_copy(run, BP_REGION_LOADED, step, payload->load.value, bp_boot_size(*step));
	else if (bp_boot_expands(*step) && bp_bootm_starts(run->plan))
		bp_memory_copy_to_heap(run, step, BP_BOOT_MOST_GROWTH * payload->data.size);
}

/** A multi image's, or a loose one. */
static void find_dtb_in_place(struct bp_bootm *run, const struct bp_boot_step *step)
{
	const struct bp_boot_payload *payload = step->payload;

	if (run->setup.release >= BP_UBOOT_ALIGNS_DTBS && !is_aligned(run, step))
		bp_bootm_fault(run, BP_FAULT_DTB_UNREADABLE, step, true, bp_placement_of(run, step)->start,
			       0);
	if (!payload->is_loose && payload->dtb_size && payload->dtb_size != payload->stored_size)
		bp_bootm_fault(run, BP_FAULT_DTB_SIZE, step, true, payload->stored_size, payload->dtb_size);
}

static void find_dtb(struct bp_bootm *run, const struct bp_boot_step *step)
{
	const struct bp_boot_payload *payload = step->payload;
	bool aligns = run->setup.release >= BP_UBOOT_ALIGNS_DTBS;
	uint64_t target = bp_boot_loads(*step) ? payload->load.value : bp_placement_of(run, step)->start;

	if (!run->plan->boot->fit || payload->is_loose) {
		find_dtb_in_place(run, step);
		return;
	}
	if (aligns && target % BP_DT_ALIGNMENT != 0 && !bp_boot_expands(*step))
		bp_memory_copy_to_heap(run, step, bp_boot_size(*step));
	else
		load(run, step);
	if (aligns && !is_aligned(run, step))
		bp_bootm_fault(run, BP_FAULT_DTB_UNREADABLE, step, true, target, 0);
}

/** Lets a device tree grow where it is, first into its own spare room. */
static void grow(struct bp_bootm *run, const struct bp_boot_step *dtb, uint64_t least, uint64_t most)
{
	const struct bp_placement *placement = bp_placement_of(run, dtb);
	uint64_t size = bp_boot_size(*dtb), room = size - bp_min(size, dtb->payload->dtb_used);

	if (placement->where != BP_ELSEWHERE && dtb->payload->dtb_size && most > room)
		bp_memory_write(run, BP_REGION_GROWN, dtb, bp_range_end(placement->start, size), most - room,
				least - bp_min(least, room));
}

static void prepare_base(struct bp_bootm *run, const struct bp_boot_step *base)
{
	unsigned release = run->setup.release;
	bool stays =
		release < BP_UBOOT_MOVES_OVERLAY_BASE && bp_placement_of(run, base)->where == BP_IN_IMAGE;
	bool is_refused = stays && base->payload->position < run->plan->boot->header_size;

	if (stays)
		bp_bootm_fault(run, BP_FAULT_OVERLAY_BASE, base, is_refused, 0, 0);
	if (is_refused ||
	    release >= (run->setup.leaves_dtb ? BP_UBOOT_ALIGNS_DTBS : BP_UBOOT_MOVES_OVERLAY_BASE))
		bp_memory_copy_away(run, base);
}

/** An overlay's load address is never used. */
static void apply_overlay(struct bp_bootm *run, const struct bp_boot_step *step,
			  const struct bp_boot_step *base)
{
	bool is_first = step == base + 1;

	if (is_first)
		prepare_base(run, base);
	if (run->setup.release >= BP_UBOOT_MOVES_OVERLAY_BASE && bp_boot_expands(*step))
		bp_bootm_fault(run, BP_FAULT_OVERLAY_COMPRESSED, step, true, 0, 0);
	bp_memory_copy_away(run, step);
	run->now++;
	if (is_first) {
		uint64_t total = 0;

		for (; step->role == BP_ROLE_OVERLAY; step++)
			total = bp_range_end(total, bp_boot_size(*step));
		grow(run, base, 0, total);
	}
}

/** Loads the ramdisk, the device tree and the loadables. Returns the last that it read, or `kernel`. */
static const struct bp_boot_step *find_others(struct bp_bootm *run, const struct bp_boot_step *kernel)
{
	const struct bp_boot_step *last = kernel, *dtb = NULL;

	for (const struct bp_boot_step *step = run->plan->steps.items; step < kernel; step++) {
		if (!bp_boot_passes_over(run->plan, *step) && !step->payload->is_loose) {
			last = step;
			decrypt(run, step);
		}
		if (step->role == BP_ROLE_TREE)
			find_dtb(run, dtb = step);
		else if (step->role == BP_ROLE_OVERLAY && dtb)
			apply_overlay(run, step, dtb);
		else if (bp_boot_loads(*step) || last == step)
			load(run, step);
	}
	return last;
}

static bool has_memory_node(const struct bp_dt *dtb)
{
	bp_dt_each_child(node, dtb->root)
		if (strcmp(node->name, "memory") == 0 ||
		    strncmp(node->name, "memory@", strlen("memory@")) == 0)
			return true;
	return false;
}

/** The device tree is read only where the facts say that it stays in place, and so the answer counts. */
static uint64_t least_fixups(struct bp_bootm *run, struct bp_boot_payload *payload)
{
	if (run->setup.uboot->environment.count == 0)
		return LEAST_FIXUPS;
	if (payload->least_fixups)
		return payload->least_fixups;
	const struct bp_dt *dtb = bp_boot_read_tree(run->plan->ctx, payload, run->err);

	run->failed |= !dtb && run->err->kind != BP_ERROR_INVALID;
	payload->least_fixups = LEAST_FIXUPS;
	if (dtb && !bp_dt_find_child(dtb->root, "chosen"))
		payload->least_fixups += CHOSEN_FIXUP;
	if (dtb && !has_memory_node(dtb))
		payload->least_fixups += MEMORY_FIXUP;
	return payload->least_fixups;
}

/** Once the kernel is in its place, the ramdisk and the device tree are moved out of its way. */
static void hand_over(struct bp_bootm *run, const struct bp_boot_step *step)
{
	bool is_dtb = step->role == BP_ROLE_TREE;

	if (is_dtb ? !run->setup.leaves_dtb : step->role == BP_ROLE_RAMDISK && !run->setup.leaves_ramdisk) {
		bp_bootm_relocate(run, step);
		return;
	}
	bp_memory_need(run, step, BP_FOREVER);
	if (is_dtb && !is_aligned(run, step))
		bp_bootm_fault(run, BP_FAULT_DTB_UNALIGNED, step, true, bp_placement_of(run, step)->start, 0);
	if (is_dtb)
		grow(run, step, least_fixups(run, step->payload), MOST_FIXUPS);
}

static void boot_kernel(struct bp_bootm *run)
{
	const struct bp_boot_plan *plan = run->plan;
	const struct bp_boot_step *kernel = &plan->steps.items[plan->steps.count - 1];

	if (plan->boot->fit && run->setup.release >= BP_UBOOT_ALIGNS_DTBS &&
	    run->image_start % BP_DT_ALIGNMENT != 0)
		bp_bootm_fault(run, BP_FAULT_FIT_UNALIGNED, kernel, true, run->image_start, 0);
	decrypt(run, kernel);
	bp_bootm_find_kernel(run, kernel);
	bp_bootm_load_kernel(run, kernel, find_others(run, kernel));
	/* `booti` refuses a ramdisk or device tree in the kernel's memory, even one that it would move. */
	bool claims_first = kernel->payload->is_loose && bp_kernel_has_image_header(&kernel->payload->kernel);

	if (claims_first)
		bp_bootm_start_kernel(run, kernel);
	for (const struct bp_boot_step *step = plan->steps.items; step < kernel; step++)
		if (step->role != BP_ROLE_OVERLAY)
			hand_over(run, step);
	if (!claims_first)
		bp_bootm_start_kernel(run, kernel);
}

static void load_all(struct bp_bootm *run)
{
	run->structure_until = run->plan->boot->fit ? BP_FOREVER : 0;
	bp_list_each(step, &run->plan->steps) {
		if (step->role != BP_ROLE_OVERLAY)
			load(run, step);
		bp_memory_need(run, step, BP_FOREVER);
	}
}

bool bp_bootm_run(const struct bp_boot_plan *plan, struct bp_bootm_setup setup, struct bp_bootm *run,
		  struct bp_error *err)
{
	*run = (struct bp_bootm){ .plan = plan, .setup = setup, .arch = setup.uboot->arch, .err = err };
	for (size_t i = 0; plan->call && i < plan->call->loads.count; i++)
		if (plan->call->loads.items[i].kind == BP_LOAD_OF_IMAGE)
			run->setup.address =
				(struct bp_boot_address){ true, plan->call->loads.items[i].start };
	run->placements = bp_alloc_array(plan->ctx, plan->steps.count, sizeof(*run->placements), err);
	if (!run->placements)
		return false;
	bp_memory_start(run);
	if (bp_bootm_starts(plan))
		boot_kernel(run);
	else
		load_all(run);
	bp_list_each(step, &plan->steps)
		if (step->role == BP_ROLE_FIRMWARE && bp_boot_loads(*step) && step->payload->entry.given)
			bp_bootm_enter(run, step, step->payload->load.value, step->payload->entry.value);
	bp_memory_finish(run);
	return !run->failed;
}
