/* What a boot command does with the kernel: where it loads and moves it, and how it starts it. */
#include "base/bytes.h"
#include "boot/memory.h"

#define PLACED_ANYWHERE 8 /* a flag of an arm64 Image; without it, the kernel wants the start of RAM */
/* What U-Boot assumes of an arm64 Image from before Linux 3.17, whose header has no size. */
#define OLD_IMAGE_SIZE (16 * BP_MIB)
#define OLD_TEXT_OFFSET 0x80000
/* A zImage takes the multiple of this below itself for the start of RAM. */
#define ZIMAGE_WINDOW (128 * BP_MIB)

static bool is_noload(const struct bp_boot_payload *payload)
{
	return bp_boot_label_is(payload->type, "kernel_noload");
}

bool bp_bootm_can_start(const char *uboot, const char *arch)
{
	return bp_boot_label_is(arch, uboot) || (bp_boot_is_x86(uboot) && bp_boot_is_x86(arch)) ||
	       (bp_boot_label_is(uboot, "arm64") && bp_boot_label_is(arch, "arm"));
}

void bp_bootm_find_kernel(struct bp_bootm *run, const struct bp_boot_step *step)
{
	const struct bp_boot_payload *payload = step->payload;
	const char *known = run->setup.uboot->arch;
	bool compares = known && !bp_boot_label_is(known, "sandbox");

	if (!known)
		run->arch = payload->kernel.arch ? payload->kernel.arch : payload->arch;
	/* Of a FIT, only the sandbox compares the label. */
	if (compares && !run->plan->boot->fit && !bp_bootm_can_start(known, payload->arch))
		bp_bootm_fault(run, BP_FAULT_UIMAGE_ARCH, step, true, 0, 0);
	if (compares && payload->kernel.arch && !bp_bootm_can_start(known, payload->kernel.arch))
		bp_bootm_fault(run, BP_FAULT_KERNEL_ARCH, step, true, 0, 0);
	if (is_noload(payload) && !(payload->load.given && payload->entry.given) &&
	    run->setup.release < BP_UBOOT_BOUNDS_NOLOAD)
		bp_bootm_fault(run, BP_FAULT_NOLOAD_ADDRESSES, step, true, 0, 0);
}

static uint64_t default_bootm_len(const char *arch)
{
	if (bp_boot_label_is(arch, "arm64") || bp_boot_label_is(arch, "riscv") ||
	    bp_boot_label_is(arch, "powerpc") || bp_boot_label_is(arch, "ppc"))
		return 128 * BP_MIB;
	return bp_boot_is_x86(arch) ? 16 * BP_MIB : 8 * BP_MIB;
}

static void limit_size(struct bp_bootm *run, const struct bp_boot_step *step)
{
	uint64_t known = run->setup.uboot->bootm_len, limit = known ? known : default_bootm_len(run->arch);

	if (bp_boot_size(*step) > limit)
		bp_bootm_fault(run, BP_FAULT_KERNEL_TOO_LARGE, step, known != 0, bp_boot_size(*step), limit);
}

static void load_at(struct bp_bootm *run, const struct bp_boot_step *step, uint64_t address)
{
	const struct bp_placement *placement = bp_placement_of(run, step);

	if (placement->where == BP_IN_IMAGE && placement->start == address && !bp_boot_expands(*step))
		return;
	limit_size(run, step);
	bp_memory_copy(run, BP_REGION_LOADED, step, address, bp_boot_size(*step));
	if (run->plan->boot->fit)
		run->structure_until = run->now;
}

static uint64_t text_offset(const struct bp_kernel *kernel)
{
	return kernel->image_size || kernel->kind != BP_KERNEL_ARM64 ? kernel->text_offset : OLD_TEXT_OFFSET;
}

/** The first address from `lowest` on at which an arm64 kernel can run. */
static uint64_t aligned_place(const struct bp_kernel *kernel, uint64_t lowest)
{
	return ((lowest + BP_KERNEL_ALIGNMENT - 1) & ~(BP_KERNEL_ALIGNMENT - 1)) + text_offset(kernel);
}

/** Whether U-Boot reads the kernel's header as `booti` does, given the label that it goes by. */
static bool reads_header(const struct bp_bootm *run, const char *label)
{
	return bp_boot_label_is(run->arch, "arm64") && bp_boot_label_is(label, "arm64") &&
	       !bp_uboot_lacks(run->setup.uboot, "CONFIG_CMD_BOOTI");
}

static bool has_header(struct bp_bootm *run, const struct bp_boot_step *step)
{
	const struct bp_boot_payload *payload = step->payload;
	/* Whatever else is wrong with its bytes has a finding of its own. */
	bool is_as_labelled = bp_boot_expands(*step)
				      ? !payload->damage
				      : bp_boot_labelled_plain(payload) && !payload->kernel.codec;

	if (payload->inspected && is_as_labelled && payload->kernel.kind != BP_KERNEL_ARM64)
		bp_bootm_fault(run, BP_FAULT_NO_IMAGE_HEADER, step, true, 0, 0);
	return payload->kernel.kind == BP_KERNEL_ARM64;
}

/** U-Boot finds room below itself, at a multiple of 2 MiB. */
static void unpack_noload(struct bp_bootm *run, const struct bp_boot_step *step)
{
	bool is_bounded = run->setup.release >= BP_UBOOT_BOUNDS_NOLOAD;
	uint64_t room = bp_round_up(step->payload->data.size * (is_bounded ? 8 : 4), BP_MIB);

	if (run->setup.release < BP_UBOOT_UNPACKS_NOLOAD)
		bp_bootm_fault(run, BP_FAULT_NOLOAD_COMPRESSED, step, true, 0, 0);
	else if (bp_boot_size(*step) > room)
		bp_bootm_fault(run, BP_FAULT_NOLOAD_TOO_LARGE, step, is_bounded, bp_boot_size(*step), room);
	if (!is_bounded)
		limit_size(run, step);
	bp_memory_copy_away(run, step);
	run->now++;
}

/** Returns whether U-Boot goes by the kernel's entry point, which is then an offset. */
static bool load_noload(struct bp_bootm *run, const struct bp_boot_step *step)
{
	const struct bp_boot_payload *payload = step->payload;
	const struct bp_uboot *uboot = run->setup.uboot;
	unsigned release = run->setup.release;

	if (!bp_boot_labelled_plain(payload)) {
		unpack_noload(run, step);
		return false;
	}
	if (release < BP_UBOOT_MOVES_ARM64 && reads_header(run, payload->arch)) {
		if (has_header(run, step) && uboot->ram_size)
			load_at(run, step, aligned_place(&payload->kernel, uboot->ram_start));
		else
			bp_memory_copy_away(run, step);
		return false;
	}
	if (payload->encrypted)
		bp_bootm_fault(run, BP_FAULT_NOLOAD_ENCRYPTED, step, release >= BP_UBOOT_RESERVES_KERNEL, 0,
			       0);
	return true;
}

/** U-Boot copies as much as the header claims, the zeroed data included. */
static void move_arm64(struct bp_bootm *run, const struct bp_boot_step *step)
{
	const struct bp_kernel *kernel = &step->payload->kernel;
	const struct bp_placement *placement = bp_placement_of(run, step);
	const struct bp_uboot *uboot = run->setup.uboot;
	bool anywhere = kernel->flags & PLACED_ANYWHERE;

	if (anywhere ? placement->where == BP_ELSEWHERE : !uboot->ram_size && !uboot->ram_start) {
		bp_memory_copy_away(run, step);
		return;
	}
	uint64_t target =
		aligned_place(kernel, anywhere ? placement->start - text_offset(kernel) : uboot->ram_start);

	if (target != placement->start)
		bp_memory_copy(run, BP_REGION_MOVED, step, target,
			       kernel->image_size ? kernel->image_size : OLD_IMAGE_SIZE);
}

/** In a zImage, and in an Image from before Linux 5.8 (which has a text offset), code may follow the header.
 */
static bool misses_start(const struct bp_boot_step *step, uint64_t offset)
{
	const struct bp_kernel *kernel = &step->payload->kernel;

	return step->role == BP_ROLE_KERNEL && kernel->kind == BP_KERNEL_ARM64 && text_offset(kernel) == 0 &&
	       offset >= 8;
}

void bp_bootm_enter(struct bp_bootm *run, const struct bp_boot_step *step, uint64_t start, uint64_t entry)
{
	const struct bp_boot_payload *payload = step->payload;
	bool size_is_known =
		payload->expanded || (bp_boot_labelled_plain(payload) && payload->stored_size > 0);
	/* `mkimage -x` writes the header's address as the load address. */
	uint64_t size = bp_range_end(bp_boot_size(*step), run->plan->boot->fit ? 0 : payload->position);

	/* An x86 kernel is entered through its setup code, which is another image. */
	if (entry == start || bp_boot_is_x86(payload->arch))
		return;
	if (entry < start || (entry - start >= size && size_is_known))
		bp_bootm_fault(run, BP_FAULT_ENTRY_OUTSIDE, step, step->role == BP_ROLE_KERNEL, entry, start);
	else if (bp_kernel_has_image_header(&payload->kernel) || payload->kernel.kind == BP_KERNEL_ZIMAGE)
		bp_bootm_fault(run, BP_FAULT_ENTRY_NOT_START, step, misses_start(step, entry - start), entry,
			       start);
}

/** The label of the image that U-Boot read last stands for the kernel's. */
static void take_label(struct bp_bootm *run, const struct bp_boot_step *step, const struct bp_boot_step *last)
{
	enum bp_kernel_kind kind = step->payload->kernel.kind;
	bool as_32_bit = bp_boot_label_is(last->payload->arch, "arm");
	bool is_known = run->setup.uboot->arch != NULL;

	if (!bp_boot_label_is(run->arch, "arm64"))
		return;
	/* Some vendors' 32-bit U-Boots do start a 64-bit kernel. */
	if (kind == BP_KERNEL_ARM64 && as_32_bit)
		bp_bootm_fault(run, BP_FAULT_STARTED_AS_32_BIT, last, is_known, 0, 0);
	if (kind == BP_KERNEL_ZIMAGE && !as_32_bit)
		bp_bootm_fault(run, BP_FAULT_KERNEL_ARCH, step, true, 0, 0);
}

/** U-Boot allows that, but then skips the rest of its work on the kernel. */
static bool lies_on_uimage(const struct bp_bootm *run, const struct bp_boot_step *step)
{
	const struct bp_placement *placement = bp_placement_of(run, step);

	return !run->plan->boot->fit && placement->where == BP_IN_REGION &&
	       placement->start < bp_range_end(run->image_start, run->plan->boot->size) &&
	       bp_range_end(placement->start, bp_boot_size(*step)) > run->image_start;
}

/** `bootz` starts a kernel where it lies. `booti` decompresses it elsewhere, copies it back, and moves it. */
static void place_loose(struct bp_bootm *run, const struct bp_boot_step *step)
{
	const struct bp_placement stored = *bp_placement_of(run, step);
	const struct bp_boot_address buffer = run->plan->call->unpack_address;

	if (bp_boot_expands(*step) && buffer.given)
		bp_memory_copy(run, BP_REGION_LOADED, step, buffer.value, bp_boot_size(*step));
	if (bp_boot_expands(*step) && stored.where == BP_IN_REGION)
		bp_memory_copy(run, BP_REGION_LOADED, step, stored.start, bp_boot_size(*step));
	else if (stored.where != BP_IN_REGION)
		bp_memory_copy_away(run, step);
	if (bp_kernel_has_image_header(&step->payload->kernel))
		move_arm64(run, step);
	bp_memory_need(run, step, BP_FOREVER);
}

void bp_bootm_load_kernel(struct bp_bootm *run, const struct bp_boot_step *step,
			  const struct bp_boot_step *last)
{
	const struct bp_boot_payload *payload = step->payload;
	bool uses_entry = payload->load.given;

	if (payload->is_loose) {
		place_loose(run, step);
		return;
	}
	run->structure_until = run->plan->boot->fit ? run->now : 0;
	take_label(run, step, last);
	if (is_noload(payload))
		uses_entry = load_noload(run, step);
	else if (payload->load.given)
		load_at(run, step, payload->load.value);
	else
		bp_memory_copy_away(run, step);
	if (run->setup.release >= BP_UBOOT_MOVES_ARM64 && reads_header(run, last->payload->arch) &&
	    bp_boot_label_is(payload->os, "linux") && !lies_on_uimage(run, step)) {
		if (has_header(run, step))
			move_arm64(run, step);
	} else if (bp_boot_is_x86(payload->arch) && run->setup.uboot->arch && !bp_boot_is_x86(run->arch)) {
		/* It takes the entry point from an x86 setup image, and finds none. */
		if (uses_entry && run->plan->boot->fit)
			bp_bootm_fault(run, BP_FAULT_ENTRY_OUTSIDE, step, true, 0,
				       bp_placement_of(run, step)->start);
	} else if (uses_entry && payload->entry.given) {
		bp_bootm_enter(run, step, is_noload(payload) ? 0 : payload->load.value, payload->entry.value);
	}
	bp_memory_need(run, step, BP_FOREVER);
}

void bp_bootm_start_kernel(struct bp_bootm *run, const struct bp_boot_step *step)
{
	const struct bp_kernel *kernel = &step->payload->kernel;
	const struct bp_placement *placement = bp_placement_of(run, step);
	bool was_moved = placement->where == BP_IN_REGION &&
			 run->regions.items[placement->region].kind == BP_REGION_MOVED;
	uint64_t start = placement->start, size = bp_boot_size(*step);

	/* A kernel that is built for one platform may have another address built in; not so at the start of
	 * RAM. */
	bool is_sure = run->plan->call && run->setup.uboot->ram_start &&
		       (start & ~(ZIMAGE_WINDOW - 1)) == run->setup.uboot->ram_start;

	if (placement->where == BP_ELSEWHERE)
		return;
	if (kernel->kind == BP_KERNEL_ZIMAGE &&
	    (run->setup.address.given || placement->where == BP_IN_REGION))
		bp_memory_write(run, BP_REGION_RUNTIME, step,
				bp_max(start & ~(ZIMAGE_WINDOW - 1), run->setup.uboot->ram_start) +
					kernel->text_offset,
				kernel->unpacked_size, is_sure ? kernel->unpacked_size : 0);
	if (!bp_kernel_has_image_header(kernel))
		return;
	if ((start - text_offset(kernel)) % BP_KERNEL_ALIGNMENT != 0)
		bp_bootm_fault(run, BP_FAULT_KERNEL_UNALIGNED, step, false, start, text_offset(kernel));
	if (kernel->image_size > size && !was_moved)
		bp_memory_write(run, BP_REGION_RUNTIME, step, bp_range_end(start, size),
				kernel->image_size - size, kernel->image_size - size);
}
