/* Addresses: entry points, alignment, the board's RAM, and payloads that land on each other. */
#include <inttypes.h>

#include "base/bytes.h"
#include "base/consulted.h"
#include "base/limits.h"
#include "base/units.h"
#include "boot/map.h"
#include "check/memory_findings.h"
#include "check/rules.h"
#include "devicetree/flat.h"

#define KERNEL_ALIGNMENT (2 * BP_MIB)
#define RANGE "0x%" PRIx64 "-0x%" PRIx64

static bool size_is_known(struct bp_boot_step step)
{
	const struct bp_boot_payload *payload = step.payload;
	bool says_none = bp_boot_labelled_plain(payload);

	return payload->expanded || (says_none && payload->stored_size > 0);
}

static void check_entry(const struct bp_subject *subject)
{
	const struct bp_boot_payload *payload = subject->step.payload;
	uint64_t load = payload->load.value, entry = payload->entry.value;
	uint64_t end = bp_range_end(load, bp_boot_size(subject->step));
	struct bp_context *ctx = subject->check->ctx;
	const char *remedy = bp_boot_label_is(payload->os, "linux")
				     ? "for Linux, make the entry point equal to the load address"
				     : "make the entry point the address of its first instruction";

	/* An x86 kernel is entered through its setup code, which is another image. */
	if (!payload->entry.given || entry == load || bp_boot_is_x86(payload->arch))
		return;
	/* U-Boot's build writes 0 if the board names no start. In a FIT, SPL reads it as the load address. */
	if (entry == 0 && subject->step.role == BP_ROLE_FIRMWARE && subject->boot->fit)
		return;
	if (entry == 0 && subject->step.role == BP_ROLE_FIRMWARE && bp_boot_label_is(payload->os, "u-boot")) {
		bp_report(ctx, BP_NOTE, payload->place, ID_ENTRY_OUTSIDE,
			  "use it with the SPL that was built with it",
			  "the entry point is 0: an old SPL starts U-Boot at its load address, and a current "
			  "one "
			  "jumps to 0");
		return;
	}
	/* `mkimage -x` writes the header's address as the load address. */
	if (!subject->boot->fit)
		end = bp_range_end(end, payload->position);
	if (entry < load || (entry >= end && size_is_known(subject->step)))
		bp_report(ctx, subject->step.role == BP_ROLE_KERNEL ? subject->fatal : BP_WARNING,
			  payload->place, ID_ENTRY_OUTSIDE, remedy,
			  "the entry point 0x%" PRIx64 " is outside what is loaded at 0x%" PRIx64, entry,
			  load);
	else if (bp_kernel_has_image_header(&payload->kernel) || payload->kernel.kind == BP_KERNEL_ZIMAGE)
		bp_report(ctx, BP_WARNING, payload->place, ID_ENTRY_NOT_START, remedy,
			  "this kernel starts at its first byte, but the entry point is %" PRIu64
			  " bytes further on",
			  entry - load);
}

static void check_kernel_alignment(const struct bp_subject *subject)
{
	const struct bp_boot_payload *payload = subject->step.payload;
	uint64_t offset = payload->kernel.text_offset % KERNEL_ALIGNMENT;
	struct bp_context *ctx = subject->check->ctx;

	if (!bp_kernel_has_image_header(&payload->kernel) || payload->load.value % KERNEL_ALIGNMENT == offset)
		return;
	bp_report(ctx, BP_WARNING, payload->place, ID_KERNEL_ALIGNMENT,
		  bp_phrase("load it at 0x%" PRIx64,
			    bp_round_up(payload->load.value, KERNEL_ALIGNMENT) + offset)
			  .text,
		  "the load address 0x%" PRIx64
		  " is not a multiple of 2 MiB plus the kernel's text offset, 0x%" PRIx64
		  "; only some U-Boots move it",
		  payload->load.value, offset);
}

/** U-Boot copies the tree to an aligned place, unless it is old or `fdt_high` tells it not to. */
static void check_tree_alignment(const struct bp_subject *subject)
{
	const struct bp_boot_payload *payload = subject->step.payload;
	const struct bp_board *board = &subject->check->options->board;

	if (bp_boot_loads(subject->step)) {
		if (payload->load.value % BP_DT_ALIGNMENT != 0)
			bp_report(subject->check->ctx, BP_WARNING, payload->place, ID_TREE_ALIGNMENT,
				  "make it a multiple of 8",
				  "the load address 0x%" PRIx64
				  " is not 8-byte aligned, as Linux needs a tree to be",
				  payload->load.value);
	} else if (!bp_boot_expands(subject->step) &&
		   (board->address + payload->position) % BP_DT_ALIGNMENT != 0) {
		bp_report(subject->check->ctx, BP_NOTE, payload->place, ID_TREE_ALIGNMENT,
			  "give it a load address, or build with --external --align 8",
			  "it has no load address and is not 8-byte aligned at offset 0x%" PRIx64
			  ": a loader that uses it in place hands Linux a tree that it refuses",
			  payload->position);
	}
}

static uint64_t default_bootm_len(const char *arch)
{
	if (bp_boot_label_is(arch, "arm64") || bp_boot_label_is(arch, "riscv") ||
	    bp_boot_label_is(arch, "powerpc") || bp_boot_label_is(arch, "ppc"))
		return 128 * BP_MIB;
	return bp_boot_is_x86(arch) ? 16 * BP_MIB : 8 * BP_MIB;
}

static void check_kernel_size(const struct bp_subject *subject)
{
	const struct bp_boot_payload *payload = subject->step.payload;
	uint64_t known = subject->check->options->board.bootm_len, size = bp_boot_size(subject->step);
	uint64_t limit = known ? known : default_bootm_len(payload->arch);

	bp_consult(subject->check->ctx, BP_OPTION_BOOTM_LEN);
	/* A builder cannot be told the board's limit, and many boards raise it. */
	if (size <= limit || subject->check->quick)
		return;
	bp_report(subject->check->ctx, known ? subject->fatal : BP_WARNING, payload->place,
		  ID_KERNEL_TOO_LARGE,
		  known ? "raise CONFIG_SYS_BOOTM_LEN, or move a built-in initramfs out of the kernel"
			: "give the board's CONFIG_SYS_BOOTM_LEN with --bootm-len to be sure",
		  "the kernel takes %s when loaded, and U-Boot's %s is %s", bp_size_text(size).text,
		  known ? "limit" : "default limit for this architecture", bp_size_text(limit).text);
}

bool bp_board_has_ram_for(const struct bp_board *board, uint64_t start, uint64_t size)
{
	return !board->ram_size ||
	       (start >= board->ram_start && bp_fits(start - board->ram_start, size, board->ram_size));
}

static void check_ram(const struct bp_subject *subject)
{
	const struct bp_boot_payload *payload = subject->step.payload;
	const struct bp_board *board = &subject->check->options->board;
	uint64_t start = payload->load.value, size = bp_boot_size(subject->step);
	/* These often go to a SoC's own SRAM. */
	bool is_firmware = subject->step.role == BP_ROLE_LOADABLE || subject->step.role == BP_ROLE_FIRMWARE;

	bp_consult(subject->check->ctx, BP_OPTION_RAM);
	if (bp_kernel_has_image_header(&payload->kernel))
		size = bp_max(size, payload->kernel.image_size);
	if (bp_board_has_ram_for(board, start, size))
		return;
	bp_report(subject->check->ctx, is_firmware ? BP_WARNING : subject->fatal, payload->place,
		  ID_LOAD_OUTSIDE_RAM, "choose a load address that leaves all of it in RAM",
		  "it takes " RANGE ", but RAM is " RANGE, start, bp_range_end(start, size), board->ram_start,
		  bp_range_end(board->ram_start, board->ram_size));
}

void bp_check_addresses(const struct bp_subject *subject)
{
	enum bp_boot_role role = subject->step.role;

	if (role == BP_ROLE_TREE && subject->fatal == BP_ERROR)
		check_tree_alignment(subject);
	if (!bp_boot_loads(subject->step))
		return;
	check_ram(subject);
	if (role == BP_ROLE_KERNEL || role == BP_ROLE_FIRMWARE)
		check_entry(subject);
	if (role == BP_ROLE_KERNEL) {
		check_kernel_alignment(subject);
		check_kernel_size(subject);
	}
}

/** Whether the overlap hits what U-Boot guards or still has to read, and not just unused data. */
static bool hits_needed_data(const struct bp_boot_plan *plan, const struct bp_overlap *overlap)
{
	uint64_t start = overlap->start - overlap->earlier->start,
		 end = overlap->end - overlap->earlier->start;

	/* U-Boot moves a plain uImage safely, and decoding from far enough below may never catch up. */
	if (!plan->boot->fit)
		return bp_boot_expands(*overlap->later->step) &&
		       overlap->later->start >= overlap->earlier->start;
	if (bp_boot_passes_over(plan, *overlap->later->step))
		return false;
	for (size_t i = 0; i < plan->steps.count; i++) {
		const struct bp_boot_step *step = &plan->steps.items[i];
		bool still_needed = step == overlap->later->step
					    ? bp_boot_expands(*step)
					    : step > overlap->later->step || !bp_boot_loads(*step);

		if (still_needed && !bp_boot_passes_over(plan, *step) &&
		    start < step->payload->position + step->payload->stored_size &&
		    step->payload->position < end)
			return true;
	}
	return start < plan->boot->header_size;
}

static void report_on_image(struct bp_check *check, const struct bp_boot_plan *plan,
			    const struct bp_overlap *overlap)
{
	const struct bp_region *image = overlap->earlier, *later = overlap->later;

	if (!plan->boot->fit && plan->steps.count == 1 && !bp_boot_expands(*later->step))
		return;
	bp_report(check->ctx, hits_needed_data(plan, overlap) ? BP_ERROR : BP_WARNING, plan->place,
		  ID_LOAD_OVER_IMAGE,
		  bp_phrase("read the image to 0x%" PRIx64 " or above, or change the load address",
			    bp_round_up(later->end, KERNEL_ALIGNMENT))
			  .text,
		  "%s is loaded to " RANGE ", on top of the %s itself at " RANGE, later->step->payload->name,
		  later->start, later->end, plan->boot->image->format->title, image->start, image->end);
}

static struct bp_phrase remedy_for_overlap(const struct bp_region *victim, const struct bp_region *later)
{
	bool moves_victim = victim->start >= later->start;
	const struct bp_region *lower = moves_victim ? later : victim, *upper = moves_victim ? victim : later;
	const struct bp_boot_payload *below = lower->step->payload;
	uint64_t end = bp_kernel_has_image_header(&below->kernel)
			       ? bp_range_end(below->load.value, below->kernel.image_size)
			       : 0;

	return bp_phrase("load %s at 0x%" PRIx64 " or above%s", upper->step->payload->name,
			 bp_round_up(bp_max(end, lower->end), moves_victim ? 4096 : KERNEL_ALIGNMENT),
			 moves_victim && victim->step->role <= BP_ROLE_TREE ? ", or drop its load address"
									    : "");
}

/** Linux still starts when only a loadable or firmware is overwritten, or `bootm` overwrites nothing. */
static bool kernel_survives(const struct bp_boot_plan *plan, const struct bp_overlap *overlap)
{
	enum bp_boot_role lost = overlap->earlier->step->role;

	return plan->kernel && (lost == BP_ROLE_LOADABLE || lost == BP_ROLE_FIRMWARE ||
				bp_boot_passes_over(plan, *overlap->later->step));
}

static void report_overlap(struct bp_check *check, const struct bp_boot_plan *plan,
			   const struct bp_overlap *overlap)
{
	const struct bp_region *victim = overlap->earlier, *later = overlap->later;
	const struct bp_phrase remedy = remedy_for_overlap(victim, later);
	const char *name = later->step->payload->name, *victim_name = victim->step->payload->name;

	/* U-Boot moves a ramdisk and a tree away before the kernel starts, unless it is told not to. */
	if (later->kind == BP_REGION_RUNTIME)
		bp_report(check->ctx, BP_WARNING, plan->place, ID_LOAD_IN_KERNEL_MEMORY, remedy.text,
			  "once started, %s takes memory up to 0x%" PRIx64 ", and %s is at 0x%" PRIx64, name,
			  later->end, victim_name, victim->start);
	else
		bp_report(check->ctx, kernel_survives(plan, overlap) ? BP_WARNING : BP_ERROR, plan->place,
			  ID_LOAD_OVERLAP, remedy.text,
			  "%s %s " RANGE " and overwrites %s of %s at 0x%" PRIx64, name,
			  later->step->payload->expanded ? "expands to" : "is loaded to", later->start,
			  later->end, bp_size_text(overlap->end - overlap->start).text, victim_name,
			  victim->start);
}

/** Whether no earlier configuration had these two payloads collide, in either kind of region. */
static bool is_new(const struct bp_boot_plan *plan, const struct bp_overlap *overlap, struct bp_map *reported,
		   bool *fresh, struct bp_error *err)
{
	const void *pair[] = { overlap->earlier->step ? overlap->earlier->step->payload : NULL,
			       overlap->later->step->payload };
	struct bp_context *ctx = plan->boot->image->ctx;

	*fresh = !bp_map_get(reported, pair, sizeof(pair));
	char *key = *fresh ? bp_copy(ctx, pair, sizeof(pair), err) : NULL;

	return !*fresh || (key && bp_map_put(ctx, reported, key, sizeof(pair), key, err));
}

bool bp_check_overlaps(struct bp_check *check, const struct bp_boot_plan *plan, struct bp_map *reported,
		       struct bp_error *err)
{
	const struct bp_board *board = &check->options->board;
	struct bp_boot_map map;
	bool fresh;

	if (plan->steps.count)
		bp_consult(check->ctx, BP_OPTION_ADDRESS);
	if (!bp_boot_map(plan, (struct bp_boot_address){ board->has_address, board->address }, &map, err))
		return false;
	for (size_t i = 0; i < map.overlaps.count && reported->count < BP_MAX_FINDINGS; i++) {
		const struct bp_overlap *overlap = &map.overlaps.items[i];

		if (!is_new(plan, overlap, reported, &fresh, err))
			return false;
		if (fresh && overlap->earlier->step)
			report_overlap(check, plan, overlap);
		else if (fresh)
			report_on_image(check, plan, overlap);
	}
	return true;
}
