/* What the builders can find in their inputs. */
#ifndef BP_BUILDERS_FINDINGS_H
#define BP_BUILDERS_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Building")

BP_FINDING(ID_UIMAGE_NO_LOAD_ADDRESS, "uimage-no-load-address", .severities = BP_AS_WARNING,
	   .meaning = "A kernel was built without a load address.",
	   .cause = "U-Boot copies the kernel to address 0, where few boards have RAM.",
	   .cure = "Give --load with an address in the board's RAM.")

#endif
