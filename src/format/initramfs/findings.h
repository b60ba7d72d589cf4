/* What reading, building or extracting an initramfs can find. */
#ifndef BP_FORMAT_INITRAMFS_FINDINGS_H
#define BP_FORMAT_INITRAMFS_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("initramfs")

BP_FINDING(ID_INITRAMFS_WHOLE, "initramfs-whole", .severities = BP_AS_PASSED,
	   .meaning = "Every segment was read to its end.",
	   .cause = "Linux will unpack all of it. Most archives have no checksums, so this does not show "
		    "that the files are unchanged.",
	   .cure = "Nothing needs doing.")

BP_FINDING(ID_INITRAMFS_DAMAGED, "initramfs-damaged", .severities = BP_AS_ERROR,
	   .meaning = "Linux stops unpacking at a fault in the archive, or at a compressed stream that is "
		      "damaged or cut short.",
	   .cause = "The files after the fault are missing, and Linux prints \"Initramfs unpacking failed\". "
		    "An /init ahead of the fault still runs.",
	   .cure = "Copy or build the initramfs again. Archives that are joined must each start at a "
		   "multiple of 4 bytes.")

BP_FINDING(ID_INITRAMFS_TRUNCATED, "initramfs-truncated", .severities = BP_AS_ERROR,
	   .meaning = "The archive ends inside an entry.",
	   .cause = "That file is cut short, and those that should follow it are missing.",
	   .cure = "Copy or build the initramfs again, and check that its partition is large enough.")

BP_FINDING(ID_INITRAMFS_BAD_DIGIT, "initramfs-bad-digit", .severities = BP_AS_WARNING,
	   .meaning = "A number in a cpio header is not eight hex digits. The newest Linux stops unpacking "
		      "there; older ones end the number at the bad digit.",
	   .cause = "A flipped bit there gives a file another size, mode or owner on an older kernel, and "
		    "loses all later files on a new one.",
	   .cure = "Copy or build the archive again.")

BP_FINDING(ID_INITRAMFS_CHECKSUM, "initramfs-checksum", .severities = BP_AS_ERROR,
	   .meaning = "A file does not match its `070702` checksum.",
	   .cause = "Linux stops unpacking at that file, so those after it are missing.",
	   .cure = "Copy or build the initramfs again.")

BP_FINDING(ID_INITRAMFS_CODEC_VARIANT, "initramfs-codec-variant", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "Linux cannot decode a segment. An error in `check`, unless only old kernels mind.",
	   .cause = "The kernel's decoders take only part of each format: legacy lz4, and xz with a CRC32 or "
		    "no check. The tools' defaults are often others.",
	   .cure = "Compress it with `bootpack build initramfs --compress`, which writes the variant that "
		   "Linux reads.")

BP_FINDING(
	ID_INITRAMFS_ENTRIES_LOST, "initramfs-entries-lost", .severities = BP_AS_WARNING,
	.meaning = "Linux silently drops entries, such as those ahead of their directory.",
	.cause = "Linux creates the entries in order and makes no missing parents, unlike cpio. It prints "
		 "nothing when one fails.",
	.cure = "Build it with `bootpack build initramfs`, which orders the entries and adds their parents.")

BP_FINDING(ID_INITRAMFS_EMPTY, "initramfs-empty", .severities = BP_AS_NOTE,
	   .meaning = "The inputs gave no entry, so the archive that was built is empty.",
	   .cause = "An empty initramfs has no /init, so Linux goes on to look for a root device.",
	   .cure = "Check that the inputs are the ones meant, and that the excludes leave something.")

BP_FINDING(ID_INITRAMFS_LIST_LINE, "initramfs-list-line", .severities = BP_AS_WARNING,
	   .meaning = "A line of a file list was not understood in full.",
	   .cause = "The archive may lack that entry, or have it with other attributes than were meant.",
	   .cure = "Correct the line. Each has a type, a name, a mode, an owner and a group, and a file also "
		   "has its source.")

BP_FINDING(ID_INITRAMFS_UNALIGNED, "initramfs-unaligned", .severities = BP_AS_WARNING,
	   .meaning = "A file's data could not be aligned, because its name would grow too long.",
	   .cause = "Data is aligned by padding the name before it, and Linux skips an entry whose name is "
		    "too long. The file is stored, but unaligned.",
	   .cure = "Use a smaller alignment.")

#endif
