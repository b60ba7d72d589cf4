/* What reading an OP-TEE image can find. */
#ifndef BP_FORMAT_OPTEE_FINDINGS_H
#define BP_FORMAT_OPTEE_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("OP-TEE")

BP_FINDING(ID_OPTEE_CUT_SHORT, "optee-cut-short", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "There is less than the OP-TEE header promises. Inside another image it is a warning.",
	   .cause =
		   "U-Boot's bootm refuses such an image. Other loaders copy as much as the header says, and "
		   "start code that is not all there.",
	   .cure = "Copy tee.bin from OP-TEE's build again.")

#endif
