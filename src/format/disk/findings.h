/* What reading a partition table can find. */
#ifndef BP_FORMAT_DISK_FINDINGS_H
#define BP_FORMAT_DISK_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Partition tables")

BP_FINDING(
	ID_GPT_DAMAGED, "gpt-damaged", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.meaning = "The primary GPT is damaged, and the backup was read. In `verify` it is an error.",
	.cause = "U-Boot turns to the backup in the card's last sector, but Linux does so only with `gpt` on "
		 "its "
		 "command line, and otherwise finds no partitions. The usual cause is a boot loader that was "
		 "written over the entries, which take the sectors 2 to 33.",
	.cure = "Restore the table from its backup with sgdisk or fdisk. If a boot loader needs those "
		"sectors, "
		"move the entries with `sgdisk -j`.")

BP_FINDING(ID_GPT_BACKUP, "gpt-backup", .severities = BP_AS_WARNING | BP_AS_PASSED,
	   .meaning = "Whether the backup GPT is there, is intact, and agrees with the primary.",
	   .cause = "The board boots from the primary alone, but nothing can stand in if that is damaged. An "
		    "image "
		    "that was cut after its last partition has no backup.",
	   .cure = "Run `sgdisk -e` on the card, which writes the backup at its end.")

BP_FINDING(ID_GPT_UNPROTECTED, "gpt-unprotected", .severities = BP_AS_WARNING,
	   .meaning = "A GPT has no protective MBR in the sector before it.",
	   .cause = "U-Boot and Linux look for a GPT only if the MBR has an entry of type 0xee. A boot "
		    "loader that is "
		    "written to the first sector takes that away.",
	   .cure = "Save the table again with fdisk or sgdisk, and leave the last 72 bytes of the first "
		   "sector alone.")

BP_FINDING(
	ID_PARTITION_CHAIN, "partition-chain", .severities = BP_AS_ERROR,
	.meaning = "The chain of logical partitions has a loop or a broken link, or is too long.",
	.cause =
		"Each logical partition has a table that points to the next. The partitions behind the break "
		"cannot be found.",
	.cure = "Copy or build the image again.")

BP_FINDING(ID_PARTITION_INVALID, "partition-invalid", .severities = BP_AS_ERROR,
	   .meaning = "A partition ends before it starts, or overlaps another or the partition table.",
	   .cause = "Whatever is written to the one destroys the other.",
	   .cure = "Correct the offsets and sizes in the layout, and build the image again.")

BP_FINDING(
	ID_PARTITION_CUT_SHORT, "partition-cut-short", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.meaning =
		"The image ends before a partition does. In `verify`, one that is missing whole is an error.",
	.cause = "The download or the copy may have stopped early. Some builds, such as OpenWrt's, end the "
		 "image "
		 "on purpose where the data in the last partition ends.",
	.cure = "Copy the image again. If the board fills the partition by itself, add `--allow "
		"partition-cut-short`.")

#endif
