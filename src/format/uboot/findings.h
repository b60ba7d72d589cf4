/* What reading or editing a U-Boot binary, or taking keys from one, can find. */
#ifndef BP_FORMAT_UBOOT_FINDINGS_H
#define BP_FORMAT_UBOOT_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("U-Boot binaries")

BP_FINDING(
	ID_UBOOT_CUT_SHORT, "uboot-cut-short", .severities = BP_AS_ERROR,
	.meaning = "The binary ends in the middle of its control DTB.",
	.cause =
		"U-Boot finds its drivers and its console through that DTB, so it stops, as a rule before it "
		"prints anything.",
	.cure = "Copy or build the boot loader again. If it comes from a flash dump, read more of the flash.")

BP_FINDING(
	ID_SPL_GROWN, "spl-grown", .severities = BP_AS_WARNING,
	.meaning = "An edit makes an SPL or a TPL larger.",
	.cause = "These stages run in a small SRAM, beside their stack. U-Boot's build checks that they fit, "
		 "but the limit is not stored in the binary.",
	.cure = "Compare the new size with CONFIG_SPL_MAX_SIZE or CONFIG_TPL_MAX_SIZE in the board's "
		".config.")

BP_FINDING(ID_CONTROL_DTB_USED, "control-dtb-used", .severities = BP_AS_NOTE,
	   .meaning = "Names the control DTB inside a boot loader that `--key` took its keys from.",
	   .cause = "Each stage has keys of its own. An SPL verifies the FIT that holds U-Boot proper, and "
		    "U-Boot "
		    "proper verifies the kernel's FIT. Of the stages in a file, the last one counts.",
	   .cure = "For the keys of another stage, take its DTB out with `bootpack cat`, and give that to "
		   "`--key`.")

BP_FINDING(
	ID_UBOOT_CANNOT_VERIFY, "uboot-cannot-verify", .severities = BP_AS_WARNING,
	.meaning = "The boot loader that was given to `--key` has no code that reads a public key.",
	.cause = "A U-Boot that is built without signature support ignores the keys in its control DTB, and "
		 "boots any image. The verdict then says only what it would do with that support.",
	.cure = "Build U-Boot with CONFIG_FIT_SIGNATURE, or an SPL with CONFIG_SPL_FIT_SIGNATURE.")

#endif
