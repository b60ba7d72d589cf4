/* What verifying a FAT file system can find, beside damaged files and directories. */
#ifndef BP_FORMAT_FS_FAT_FINDINGS_H
#define BP_FORMAT_FS_FAT_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("FAT")

BP_FINDING(ID_FAT_COPIES_DIFFER, "fat-copies-differ", .severities = BP_AS_WARNING,
	   .meaning = "The copies of the file allocation table are not the same.",
	   .cause = "A write was interrupted, or one copy is damaged. U-Boot, Linux and bootpack read only "
		    "the first.",
	   .cure = "Repair the file system with fsck.vfat, and check the files that matter.")

BP_FINDING(ID_FAT_UNCLEAN, "fat-unclean", .severities = BP_AS_WARNING | BP_AS_NOTE,
	   .meaning =
		   "Clusters are in use that no file needs (warning), the count of free clusters is wrong, "
		   "or the file system was not unmounted.",
	   .cause = "Every file can still be read. But if a write was interrupted, a file may be missing or "
		    "incomplete.",
	   .cure = "Repair the file system with fsck.vfat.")

#endif
