/* One U-Boot's `bootm`, `booti` or `bootz`, followed step by step: what it writes where, and what goes wrong
 * on the way. */
#ifndef BP_BOOT_BOOTM_H
#define BP_BOOT_BOOTM_H

#include "base/limits.h"
#include "boot/boot.h"
#include "boot/uboot.h"

/* An arm64 or RISC-V kernel runs at its text offset from a multiple of this. */
#define BP_KERNEL_ALIGNMENT (2 * BP_MIB)

/** What a boot depends on beside its plan. Where the facts leave something open, the caller picks. */
struct bp_bootm_setup {
	const struct bp_uboot *uboot;
	unsigned release;
	bool leaves_dtb, leaves_ramdisk; /* where they were loaded, rather than moving them below U-Boot */
	struct bp_boot_address address;	 /* of the image */
};

enum bp_region_kind {
	BP_REGION_IMAGE,   /* the FIT or uImage, where it was read to */
	BP_REGION_UBOOT,   /* its code, heap and stack */
	BP_REGION_LOADED,  /* a payload at its load address */
	BP_REGION_MOVED,   /* an arm64 kernel, a ramdisk or a device tree, where U-Boot moves it to */
	BP_REGION_GROWN,   /* what U-Boot adds to a device tree in place */
	BP_REGION_RUNTIME, /* what a kernel takes beyond its file, once it has started */
};

/** Times count the steps of the boot. */
struct bp_region {
	enum bp_region_kind kind;
	const struct bp_boot_step *step; /* NULL for U-Boot, and for an image that no command has loaded */
	uint64_t start, end;		 /* the end is not part of it */
	uint64_t certain_end;		 /* from here on it is an estimate */
	size_t written_at, needed_until;
	bool is_relative; /* to an image whose address is not known */
};

enum bp_harm {
	BP_HARMLESS, /* what is overwritten has served */
	BP_MAY_HARM,
	BP_HARMS,
};

/** `later` is the one that is written last. */
struct bp_overlap {
	const struct bp_region *earlier, *later;
	uint64_t start, end;
	enum bp_harm harm;
	const struct bp_boot_step *victim; /* whose data is lost, or NULL */
};

enum bp_fault_kind {
	BP_FAULT_FIT_UNALIGNED,	     /* `value` is its address */
	BP_FAULT_UIMAGE_ARCH,	     /* its label is not U-Boot's */
	BP_FAULT_KERNEL_ARCH,	     /* its header is not for U-Boot's processor */
	BP_FAULT_STARTED_AS_32_BIT,  /* because of the step's label */
	BP_FAULT_NO_IMAGE_HEADER,    /* which U-Boot reads to place an arm64 kernel */
	BP_FAULT_NOLOAD_ADDRESSES,   /* it lacks `load` or `entry` */
	BP_FAULT_NOLOAD_COMPRESSED,  /* and there is nowhere to decompress it to */
	BP_FAULT_NOLOAD_TOO_LARGE,   /* `value` bytes for a buffer of `limit` */
	BP_FAULT_NOLOAD_ENCRYPTED,   /* so it would run in U-Boot's heap */
	BP_FAULT_KERNEL_TOO_LARGE,   /* `value` bytes against `limit` */
	BP_FAULT_KERNEL_UNALIGNED,   /* `value` is where it runs */
	BP_FAULT_ENTRY_OUTSIDE,	     /* `value` is the entry point, and `limit` the payload's start */
	BP_FAULT_ENTRY_NOT_START,    /* the same */
	BP_FAULT_NO_ROOM,	     /* to move `value` bytes to, below the address `limit` */
	BP_FAULT_HEAP_FULL,	     /* `value` bytes against `limit` */
	BP_FAULT_OVERLAY_BASE,	     /* it is still inside the FIT */
	BP_FAULT_OVERLAY_COMPRESSED, /* and is taken as it is */
	BP_FAULT_DTB_UNREADABLE,     /* by U-Boot, at the unaligned `value` */
	BP_FAULT_DTB_UNALIGNED,	     /* Linux gets it at `value` */
	BP_FAULT_DTB_SIZE,	     /* a multi image's part has `value` bytes, and its DTB `limit` */
};

struct bp_fault {
	enum bp_fault_kind kind;
	const struct bp_boot_step *step;
	bool is_certain; /* with this setup */
	uint64_t value, limit;
};

/** Where a step's payload is. */
struct bp_placement {
	enum {
		BP_IN_IMAGE,
		BP_IN_REGION,
		BP_ELSEWHERE, /* at an address that U-Boot picks, or that the facts do not tell */
	} where;
	size_t region;
	uint64_t start;
	size_t stored_until; /* the time until which its bytes in the image are needed */
};

/** The boot goes on past a fault, so that the others show too. */
struct bp_bootm {
	const struct bp_boot_plan *plan;
	struct bp_bootm_setup setup;
	const char *arch;		     /* U-Boot's: as the facts say, or else as the kernel needs */
	BP_LIST(struct bp_region) regions;   /* by start */
	BP_LIST(struct bp_overlap) overlaps; /* of a heap of very many regions, not every pair */
	BP_LIST(struct bp_fault) faults;

	/* While it runs. */
	struct bp_placement *placements; /* one for each step */
	uint64_t image_start, heap_used;
	size_t now, structure_until; /* the time until which U-Boot guards the FIT's nodes */
	struct bp_error *err;
	bool failed;
};

/** What the facts say, and for the rest the newest U-Boot with its default environment. */
struct bp_bootm_setup bp_bootm_setup(const struct bp_uboot *uboot, struct bp_boot_address address);

/** A plan that is not for `bootm` has each payload put at its load address. It allocates in the plan. */
bool bp_bootm_run(const struct bp_boot_plan *plan, struct bp_bootm_setup setup, struct bp_bootm *run,
		  struct bp_error *err);

/** An arm64 U-Boot starts 32-bit kernels too, and x86 is one architecture to it. */
bool bp_bootm_can_start(const char *uboot, const char *arch);

/** The end of a range, or the highest address if it would wrap. */
static inline uint64_t bp_range_end(uint64_t start, uint64_t size)
{
	return size > UINT64_MAX - start ? UINT64_MAX : start + size;
}

#endif
