/* Where U-Boot moves the ramdisk and the device tree, if its environment tells. */
#include "base/bytes.h"
#include "boot/memory.h"
#include "text/number.h"

#define PAGE_SIZE 4096
#define USUAL_FDT_PAD 0x3000
/* A limit closer than this to the end of RAM may lie in U-Boot's own memory. */
#define LARGEST_UBOOT (64 * BP_MIB)

static bool read_variable(const struct bp_uboot *uboot, const char *name, uint64_t *value)
{
	const char *text = bp_map_get_text(&uboot->environment, name);

	return text && bp_parse_hex(text, value);
}

/** The address below which it has to go; 0 if that is U-Boot's own memory, or is not known. */
static uint64_t find_limit(const struct bp_uboot *uboot, const char *variable)
{
	uint64_t limit = 0, low = uboot->ram_start, size;

	if (!uboot->ram_start && !uboot->ram_size)
		return 0;
	if (read_variable(uboot, variable, &limit)) {
		if (!uboot->ram_size && limit - uboot->ram_start > LARGEST_UBOOT)
			return 0;
	} else if (read_variable(uboot, "bootm_mapsize", &size) ||
		   read_variable(uboot, "bootm_size", &size)) {
		read_variable(uboot, "bootm_low", &low);
		limit = bp_range_end(low, size);
	}
	return bp_uboot_has_ram_for(uboot, limit, LARGEST_UBOOT) ? limit : 0;
}

/** U-Boot keeps clear of the kernel and of what it has moved; a newer one, of all that it has loaded. */
static bool is_reserved(const struct bp_bootm *run, const struct bp_region *region)
{
	if (run->setup.release >= BP_UBOOT_RESERVES_LOADS || region->kind == BP_REGION_MOVED)
		return true;
	return region->kind != BP_REGION_IMAGE && region->step && region->step->role == BP_ROLE_KERNEL;
}

/** The highest page from which `size` bytes end at `*address` or below. False if RAM has none. */
static bool find_room(const struct bp_bootm *run, uint64_t size, uint64_t *address)
{
	uint64_t end = *address;

	for (bool is_free = false; !is_free;) {
		if (end < bp_range_end(run->setup.uboot->ram_start, size))
			return false;
		*address = (end - size) & ~(uint64_t)(PAGE_SIZE - 1);
		is_free = true;
		bp_list_each(region, &run->regions) {
			if (is_reserved(run, region) && region->start < *address + size &&
			    region->end > *address) {
				end = bp_min(end, region->start);
				is_free = false;
			}
		}
	}
	return true;
}

void bp_bootm_relocate(struct bp_bootm *run, const struct bp_boot_step *step)
{
	const struct bp_uboot *uboot = run->setup.uboot;
	const struct bp_boot_step *kernel = &run->plan->steps.items[run->plan->steps.count - 1];
	bool is_dtb = step->role == BP_ROLE_TREE;
	bool is_known = run->plan->call && bp_placement_of(run, kernel)->where == BP_IN_REGION;
	uint64_t limit = is_known ? find_limit(uboot, is_dtb ? "fdt_high" : "initrd_high") : 0,
		 address = limit;
	uint64_t pad = bp_uboot_number(uboot, "CONFIG_SYS_FDT_PAD");
	uint64_t size = bp_boot_size(*step) + (!is_dtb ? 0 : pad ? pad : USUAL_FDT_PAD);

	if (limit && size && find_room(run, size, &address)) {
		bp_memory_copy(run, BP_REGION_MOVED, step, address, size);
		bp_memory_need(run, step, BP_FOREVER);
		return;
	}
	if (limit && size)
		bp_bootm_fault(run, BP_FAULT_NO_ROOM, step, true, size, limit);
	bp_memory_copy_away(run, step);
	run->now++;
}
