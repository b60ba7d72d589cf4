/* What any file system can find. */
#ifndef BP_FORMAT_FS_FINDINGS_H
#define BP_FORMAT_FS_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("File systems")

BP_FINDING(
	ID_FS_WHOLE, "fs-whole", .severities = BP_AS_PASSED,
	.meaning = "No damage was found in a file system. The message says what was covered.",
	.cause =
		"Few file systems have checksums of their files' data, so a changed byte there may not show.",
	.cure = "To be sure of a file's data, keep it in a format that has a hash.")

BP_FINDING(ID_FS_DAMAGED, "fs-damaged", .severities = BP_AS_ERROR,
	   .meaning = "A directory, a file or the allocation data of a file system is damaged.",
	   .cause = "The board may miss a file or read wrong data, and a write may spoil other files.",
	   .cure = "Copy or build the image again, or repair a copy of the file system with its fsck.")

BP_FINDING(ID_FS_TRUNCATED, "fs-truncated", .severities = BP_AS_ERROR | BP_AS_NOTE,
	   .meaning = "A file system is larger than the file or partition that holds it. It is a note for a "
		      "FAT that is packed into another image, which may leave its free space out.",
	   .cause = "Files at its end are lost, and Linux refuses to mount most such file systems.",
	   .cure = "Copy the image again, or make the partition as large as the file system.")

BP_FINDING(ID_FS_JOURNAL, "fs-journal", .severities = BP_AS_WARNING,
	   .meaning = "A file system has a journal to replay, and is read without it.",
	   .cause = "It was copied while mounted, or lost power. Linux replays the journal when it mounts, "
		    "and may then see other files. A replay would undo or spoil an edit, so none is made.",
	   .cure = "Replay the journal with `e2fsck -p`, or mount and unmount the file system.")

BP_FINDING(ID_FS_ENCRYPTED, "fs-encrypted", .severities = BP_AS_WARNING,
	   .meaning = "A directory is encrypted, so its files are neither listed nor extracted.",
	   .cause = "Its names and data can be read only by a kernel that has the key. No boot loader can.",
	   .cure = "Mount the file system, and give Linux the key.")

BP_FINDING(
	ID_FS_VERITY_STALE, "fs-verity-stale", .severities = BP_AS_ERROR,
	.meaning =
		"A dm-verity hash tree follows the file system that is edited, and would no longer match it.",
	.cause =
		"Linux refuses to read the changed blocks, so a board that uses the hash tree does not boot.",
	.cure = "Add --allow fs-verity-stale, run `veritysetup format` again, and give the board the new "
		"root hash.")

#endif
