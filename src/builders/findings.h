/* What the builders can find in their inputs. */
#ifndef BP_BUILDERS_FINDINGS_H
#define BP_BUILDERS_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Building")

BP_FINDING(ID_UIMAGE_NO_LOAD_ADDRESS, "uimage-no-load-address", .severities = BP_AS_WARNING,
	   .meaning = "A kernel was built without a load address.",
	   .cause = "U-Boot copies the kernel to address 0, where few boards have RAM.",
	   .cure = "Give --load with an address in the board's RAM.")

BP_FINDING(
	ID_CMDLINE_WITHOUT_DTB, "cmdline-without-dtb", .severities = BP_AS_WARNING,
	.meaning = "A FIT was built with a command line, but with no DTB to hold it.",
	.cause = "The command line is then only in the configuration's `cmdline`, which U-Boot does not pass "
		 "on to Linux.",
	.cure = "Add --dtb, or set `bootargs` in a script or in the environment.")

BP_FINDING(
	ID_UBOOT_HAS_DTB, "uboot-has-dtb", .severities = BP_AS_WARNING,
	.meaning = "A `u-boot.itb` was built from DTBs and a U-Boot that has one appended.",
	.cause = "U-Boot takes the DTB that follows its code, which is then its own and not the one that the "
		 "SPL chose. Keys in the chosen one are not enforced.",
	.cure = "Build the FIT from `u-boot-nodtb.bin`.")

#endif
