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

BP_FINDING(ID_OVERLAY_DELETION, "overlay-deletion", .severities = BP_AS_WARNING,
	   .meaning = "An overlay's source deletes a node or property, which a compiled overlay cannot do.",
	   .cause = "The deletion acts only within the source. The base keeps the node or property when the "
		    "overlay is applied.",
	   .cure = "Set `status = \"disabled\"` in the node, or delete it in the base's source.")

#endif
