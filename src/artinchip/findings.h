/* What running an image_cfg.json can find. */
#ifndef BP_ARTINCHIP_FINDINGS_H
#define BP_ARTINCHIP_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("ArtInChip image_cfg.json")

BP_FINDING(ID_AIC_UNKNOWN_PARTITION, "aic-unknown-partition", .severities = BP_AS_ERROR,
	   .meaning = "A component's partition is not in the config's table.",
	   .cause = "The component has nowhere to be burnt to.",
	   .cure = "Correct the name in `part`, or add the partition to the table.")

BP_FINDING(ID_AIC_NO_PARTITION, "aic-no-partition", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "A component names no partition. An error if the config has a table.",
	   .cause = "The component is packed into the image, but never reaches the flash.",
	   .cure = "Add \"part\": [\"NAME\"] to the component.")

BP_FINDING(ID_AIC_PARTITION_OVERLAP, "aic-partition-overlap", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "Two partitions overlap. An error for burner output.",
	   .cause = "What is burnt to one partition destroys part of the other.",
	   .cure = "Correct the offset or the size, or leave the offsets out so that the partitions follow "
		   "each other.")

BP_FINDING(ID_AIC_TABLE_TOO_LARGE, "aic-table-too-large", .severities = BP_AS_WARNING,
	   .meaning = "The partitions or volumes end past what holds them.",
	   .cause = "Whatever lies past the end cannot be burnt or read.",
	   .cure = "Shrink a partition, or give the last one the size \"-\" for all that is left.")

BP_FINDING(ID_AIC_GEOMETRY_SKIPPED, "aic-geometry-skipped", .severities = BP_AS_WARNING,
	   .meaning = "A NAND geometry gets no image, because its file is missing.",
	   .cause = "Boards with that NAND chip have no image to burn.",
	   .cure = "Make that file, or remove the geometry from `array_organization`.")

BP_FINDING(ID_AIC_COMPONENT_LEFT_OUT, "aic-component-left-out", .severities = BP_AS_WARNING | BP_AS_NOTE,
	   .meaning = "An optional component's file is missing or empty.",
	   .cause = "Its partition keeps whatever it held before the burn.",
	   .cure = "Make the file, or mark the component \"required\" to have this fail the build.")

#endif
