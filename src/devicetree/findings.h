/* What parsing a source can find. */
#ifndef BP_DEVICETREE_FINDINGS_H
#define BP_DEVICETREE_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Device-tree and FIT sources")

BP_FINDING(ID_INCBIN_PAST_END, "incbin-past-end", .severities = BP_AS_WARNING,
	   .meaning = "An `/incbin/` slice runs past the end of its file, and was cut.",
	   .cause = "The image holds fewer bytes than the source asks for, so the file is probably not the "
		    "one that the source was written for.",
	   .cure = "Correct the offset or the length, or the file.")

#endif
