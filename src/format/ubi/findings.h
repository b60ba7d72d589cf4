/* What reading a UBI image can find. */
#ifndef BP_FORMAT_UBI_FINDINGS_H
#define BP_FORMAT_UBI_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("UBI")

BP_FINDING(
	ID_UBI_DAMAGED, "ubi-damaged", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.meaning = "A UBI image is cut short, its volume table is damaged, or a volume's blocks are missing "
		   "or disagree. It is a warning if one copy of the table is sound.",
	.cause = "Linux and U-Boot refuse to attach the image, or to read that volume. One bad copy of the "
		 "table they restore from the other.",
	.cure = "Build the image again, or read the flash again with error correction, as nanddump does.")

BP_FINDING(ID_UBI_CRC, "ubi-crc", .severities = BP_AS_ERROR | BP_AS_PASSED,
	   .meaning = "Each block of a static volume has a CRC of its data.",
	   .cause = "Linux and U-Boot refuse to read a static volume in which one does not match.",
	   .cure = "Build the image again, or read the flash again with error correction, as nanddump does.")

BP_FINDING(ID_UBI_BAD_BLOCK, "ubi-bad-block", .severities = BP_AS_WARNING,
	   .meaning = "Erase blocks within a UBI image are neither erased nor have sound headers.",
	   .cause = "In a dump of NAND flash they are bad blocks as a rule, and hold nothing. If one did "
		    "belong to a dynamic volume, that part of the volume reads as erased.",
	   .cure = "Compare them with what `nand bad` lists in U-Boot. If the image comes from a build, "
		   "copy it again.")

#endif
