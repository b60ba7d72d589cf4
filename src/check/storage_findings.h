/* What the rules about areas of flash can find. */
#ifndef BP_CHECK_STORAGE_FINDINGS_H
#define BP_CHECK_STORAGE_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("ArtInChip partitions")

BP_FINDING(ID_AIC_COMPONENT_TOO_LARGE, "aic-component-too-large", .severities = BP_AS_ERROR,
	   .meaning = "A component is larger than its partition.",
	   .cause = "Burning it fails, or overwrites the start of the next partition.",
	   .cure = "Enlarge the partition, or shrink the component.")

BP_FINDING(ID_PARTITION_UNLISTED, "partition-unlisted", .severities = BP_AS_WARNING,
	   .meaning = "A component's partition is not in the list in the image's environment.",
	   .cause = "The updater takes its partitions from that list, and may find nowhere to burn the "
		    "component.",
	   .cure = "Add the partition to the list in the environment, or correct the component's `part`.")

#endif
