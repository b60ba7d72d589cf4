/* What reading or editing a uImage can find. */
#ifndef BP_FORMAT_UIMAGE_FINDINGS_H
#define BP_FORMAT_UIMAGE_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("uImage")

BP_FINDING(ID_UIMAGE_HEADER_CRC, "uimage-header-crc", .severities = BP_AS_ERROR | BP_AS_PASSED,
	   .meaning = "The header's CRC.",
	   .cause = "U-Boot checks this CRC first, and refuses the image with \"Bad Header Checksum\".",
	   .cure = "Copy or build the image again. Do not change a header with a hex editor.")

BP_FINDING(ID_UIMAGE_DATA_CRC, "uimage-data-crc", .severities = BP_AS_ERROR | BP_AS_PASSED,
	   .meaning = "The data's CRC.",
	   .cause = "U-Boot refuses the image with \"Bad Data CRC\", unless its `verify` variable turns the "
		    "check off.",
	   .cure = "Copy or build the image again. To change the data, use `bootpack replace`, which "
		   "recomputes both CRCs.")

BP_FINDING(ID_UIMAGE_CUT_SHORT, "uimage-cut-short", .severities = BP_AS_ERROR,
	   .meaning = "The file is shorter than its header says.",
	   .cause = "U-Boot reads past the end of the file, and the data's CRC fails.",
	   .cure = "Copy the file again. When reading from flash, read more of it.")

BP_FINDING(ID_UIMAGE_PART_TABLE, "uimage-part-table", .severities = BP_AS_ERROR,
	   .meaning = "The table of sizes in a multi image or script is malformed.",
	   .cause = "U-Boot finds the parts by that table, so it loads or runs the wrong bytes.",
	   .cure = "Build the image again from its parts.")

BP_FINDING(ID_UIMAGE_UNSIGNED, "uimage-unsigned", .severities = BP_AS_ERROR,
	   .meaning = "A key was given, but a uImage cannot be signed.",
	   .cause = "A uImage has only CRCs, which anyone can recompute. A board that accepts one can be "
		    "made to run anything.",
	   .cure = "Build a signed FIT instead, and turn off CONFIG_LEGACY_IMAGE_FORMAT in U-Boot.")

BP_FINDING(ID_UIMAGE_TRAILING_DATA, "uimage-trailing-data", .severities = BP_AS_NOTE,
	   .meaning = "Bytes that no CRC covers follow the image.",
	   .cause = "This is usual in flash images, where padding or a root file system follows the kernel. "
		    "U-Boot ignores those bytes.",
	   .cure = "Nothing needs doing, unless you expected the file to hold the image alone.")

BP_FINDING(ID_UIMAGE_WAS_DAMAGED, "uimage-was-damaged", .severities = BP_AS_WARNING,
	   .meaning = "An edit recomputed a CRC that was wrong before.",
	   .cause = "The new CRC covers the damaged bytes, so nothing will notice them again.",
	   .cure = "Start from a good copy, unless the edit replaced all that was damaged.")

BP_FINDING(ID_UIMAGE_TRAILING_MOVED, "uimage-trailing-moved", .severities = BP_AS_WARNING,
	   .meaning = "An edit moved the data that follows the image.",
	   .cause = "A board that expects that data, such as a root file system, at a fixed offset will not "
		    "find it.",
	   .cure = "Pad the new part to the old one's size, or change the board's partitions to match.")

#endif
