/* What the rules about addresses can find. */
#ifndef BP_CHECK_MEMORY_FINDINGS_H
#define BP_CHECK_MEMORY_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Memory")

BP_FINDING(ID_LOAD_OVERLAP, "load-overlap", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "One image of a boot overwrites another: when it is loaded, by its decompressed size, "
		      "or when U-Boot moves or extends it. A warning if a kernel's boot loses only a "
		      "loadable, or for `firmware` beside a kernel, which `bootm` does not load.",
	   .cause =
		   "U-Boot copies and decompresses each image to its load address without looking at what is "
		   "there. The later one overwrites the earlier, after that one's hash was checked.",
	   .cure = "Move one to the address that the remedy gives, or drop the load address of a ramdisk or "
		   "device tree so that U-Boot places it. Waive this for alternatives of which only one is "
		   "loaded.")

BP_FINDING(ID_LOAD_OVER_IMAGE, "load-over-image", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "An image is loaded on top of the FIT or uImage itself. A warning if the boot no "
		      "longer needs those bytes.",
	   .cause = "U-Boot takes each image out of the file as it lies in memory. Loading one onto that "
		    "memory destroys what is still to be read.",
	   .cure = "Read the file to another address, or change the image's load address.")

BP_FINDING(ID_LOAD_IN_KERNEL_MEMORY, "load-in-kernel-memory", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "An image lies in the memory that the kernel takes once it has started: an Image's "
		      "`image_size`, or what a zImage unpacks to. An error if U-Boot is known to leave the "
		      "image there.",
	   .cause = "A kernel clears its BSS, which lies beyond the end of its file, as soon as it starts. "
		    "Whatever is still there is lost.",
	   .cure = "Load the image above the kernel's `image_size`, or drop its load address.")

BP_FINDING(ID_LOAD_OUTSIDE_RAM, "load-outside-ram", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "An image does not fit in the board's RAM. A warning for firmware and loadables, which "
		      "may go to SRAM.",
	   .cause = "Writing where there is no memory hangs the board or raises an exception, often with no "
		    "message.",
	   .cure = "Choose a load address that leaves all of the image in RAM, or correct --ram.")

BP_FINDING(ID_ENTRY_OUTSIDE, "entry-outside", .severities = BP_AS_ERROR | BP_AS_WARNING | BP_AS_NOTE,
	   .meaning = "The entry point is not within what is loaded. A note for a legacy `u-boot.img` whose "
		      "entry point is 0, as old U-Boots built it.",
	   .cause = "U-Boot jumps to the entry point, and runs whatever happens to be in memory there.",
	   .cure = "Correct the entry point. For Linux it is usually the load address.")

BP_FINDING(ID_ENTRY_NOT_START, "entry-not-start", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "The entry point is not the first byte of a kernel that starts there.",
	   .cause = "The kernel's first instructions are skipped. An entry point 64 bytes on is right only "
		    "for a uImage that runs in place, behind its header.",
	   .cure = "Make the entry point the load address.")

BP_FINDING(ID_KERNEL_ALIGNMENT, "kernel-alignment", .severities = BP_AS_WARNING,
	   .meaning = "An arm64 or RISC-V kernel is not at its offset from a multiple of 2 MiB.",
	   .cause = "Linux maps itself in blocks of 2 MiB, and stops without a message if it is started "
		    "elsewhere. U-Boot 2024.04 and later move an arm64 kernel first.",
	   .cure = "Load it at the address that the remedy gives.")

BP_FINDING(ID_KERNEL_TOO_LARGE, "kernel-too-large", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "The kernel is larger than the board's limit (error), or than U-Boot's default for its "
		      "architecture.",
	   .cause = "U-Boot decompresses or copies at most CONFIG_SYS_BOOTM_LEN bytes, and then stops with "
		    "\"Image too large\". A built-in initramfs is the usual cause.",
	   .cure = "Raise that option, or move the initramfs out of the kernel. Give the board's value with "
		   "--bootm-len to be sure.")

BP_FINDING(ID_TREE_ALIGNMENT, "tree-alignment", .severities = BP_AS_ERROR | BP_AS_WARNING | BP_AS_NOTE,
	   .meaning = "A device tree is used at an address that is not a multiple of 8. A note where that "
		      "takes an `fdt_high` of all ones, and the kernel is not for 32-bit ARM.",
	   .cause = "Linux, and newer versions of libfdt in U-Boot, refuse a device tree whose address is "
		    "not a multiple of 8. Data inside a FIT is aligned only to 4, so one build may boot and "
		    "the next not.",
	   .cure = "Give the device tree a load address that is a multiple of 8, or build with --external "
		   "--align 8.")

#endif
