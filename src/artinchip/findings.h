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

BP_FINDING(
	ID_AIC_SDK, "aic-sdk", .severities = BP_AS_WARNING | BP_AS_NOTE,
	.meaning = "Says which SDK's output the build follows. A warning if the config is from a newer one.",
	.cause = "The SDKs differ in the records, the FIT and the burner output, and a config does not state "
		 "its own.",
	.cure = "If the SDK's ReleaseNote.md starts with another version, give that with --sdk, or as "
		"\"sdk\" in the config.")

BP_FINDING(ID_AIC_NOT_SIGNED, "aic-not-signed", .severities = BP_AS_WARNING,
	   .meaning = "A config of the Linux SDK was packed without its signatures or its hash table.",
	   .cause = "A board with secure boot does not start from this image.",
	   .cure = "Give `mk_image` the option -s, and give a `hash_table` entry its \"priv\" and \"cert\".")

BP_FINDING(ID_AIC_SPIENC_ADDRESS, "aic-spienc-address", .severities = BP_AS_WARNING,
	   .meaning = "A file is encrypted for another address than that of its partition.",
	   .cause = "The chip decrypts the flash by address, so it would read noise.",
	   .cure = "Give the `spienc` entry the partition's offset as its \"address\", with one entry for "
		   "each partition.")

BP_FINDING(ID_AIC_SEGMENT_SHIFTED, "aic-segment-shifted", .severities = BP_AS_WARNING,
	   .meaning = "An ELF segment does not start with a section that has contents.",
	   .cause = "As in the SDK, the image starts with the first section and is loaded to the segment's "
		    "address, so its code lands too low.",
	   .cure = "Link with -n, or with a script that keeps the ELF headers out of the segment.")

BP_FINDING(ID_AIC_MEMBER_LEFT_OUT, "aic-member-left-out", .severities = BP_AS_WARNING,
	   .meaning = "A link or a device in an image's tar archive was not unpacked.",
	   .cause = "A link from an image could lead out of the directory. A step that needs it will fail.",
	   .cure = "Put the file there yourself.")

#endif
