/* The memory of a running `bootm`, for its steps. Running out of our own sets `run->failed`. */
#ifndef BP_BOOT_MEMORY_H
#define BP_BOOT_MEMORY_H

#include "boot/bootm.h"

#define BP_FOREVER SIZE_MAX

/** Puts the image into memory, with every payload in it. */
void bp_memory_start(struct bp_bootm *run);
/** Adds U-Boot itself, sorts the regions, and finds the overlaps. */
void bp_memory_finish(struct bp_bootm *run);

struct bp_placement *bp_placement_of(const struct bp_bootm *run, const struct bp_boot_step *step);

/** The payload has to be intact, where it is, until that time. */
void bp_memory_need(struct bp_bootm *run, const struct bp_boot_step *step, size_t until);
/** Takes a step in time, and writes a range whose first `certain` bytes are no estimate. */
void bp_memory_write(struct bp_bootm *run, enum bp_region_kind kind, const struct bp_boot_step *step,
		     uint64_t start, uint64_t size, uint64_t certain);
/** Copies or decompresses the payload to `start`. */
void bp_memory_copy(struct bp_bootm *run, enum bp_region_kind kind, const struct bp_boot_step *step,
		    uint64_t start, uint64_t size);
/** The same to a place that is not known. */
void bp_memory_copy_away(struct bp_bootm *run, const struct bp_boot_step *step);
/** The same into `size` bytes of U-Boot's heap. */
void bp_memory_copy_to_heap(struct bp_bootm *run, const struct bp_boot_step *step, uint64_t size);

void bp_bootm_fault(struct bp_bootm *run, enum bp_fault_kind kind, const struct bp_boot_step *step,
		    bool is_certain, uint64_t value, uint64_t limit);

/* bootm_relocate.c: moves a ramdisk or device tree, once the kernel is in its place. */
void bp_bootm_relocate(struct bp_bootm *run, const struct bp_boot_step *step);

/* bootm_kernel.c. `last` is the step that U-Boot read last, or the kernel's own. */
void bp_bootm_find_kernel(struct bp_bootm *run, const struct bp_boot_step *step);
void bp_bootm_load_kernel(struct bp_bootm *run, const struct bp_boot_step *step,
			  const struct bp_boot_step *last);
void bp_bootm_start_kernel(struct bp_bootm *run, const struct bp_boot_step *step);
/** Holds an entry point against a payload that starts at `start`. */
void bp_bootm_enter(struct bp_bootm *run, const struct bp_boot_step *step, uint64_t start, uint64_t entry);

#endif
