/* What reading a kernel can find. */
#ifndef BP_FORMAT_KERNEL_FINDINGS_H
#define BP_FORMAT_KERNEL_FINDINGS_H

#include "base/report.h"

#define BP_KERNEL_REMEDY "copy the kernel again"

BP_FINDING_FAMILY("Kernels")

BP_FINDING(ID_KERNEL_CUT_SHORT, "kernel-cut-short", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "A kernel is shorter than its header says. A warning inside another image.",
	   .cause = "The end of the kernel is missing, so it crashes or fails to decompress itself.",
	   .cure = "Copy the kernel again. When reading from flash, read more of it.")

BP_FINDING(ID_KERNEL_DAMAGED, "kernel-damaged", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "A compressed kernel cannot be decompressed. A warning inside another image.",
	   .cause = "The boot loader, or the kernel's own decompressor, stops at the same place.",
	   .cure = "Copy or build the kernel again.")

#endif
