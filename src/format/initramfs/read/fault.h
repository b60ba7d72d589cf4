/* The ways in which a scan ends early, and what people are told. For the scanner alone. */
#ifndef BP_FORMAT_INITRAMFS_READ_FAULT_H
#define BP_FORMAT_INITRAMFS_READ_FAULT_H

#include "format/initramfs/read/scan.h"

enum bp_fault {
	BP_FAULT_JUNK,
	BP_FAULT_JUNK_IN_STREAM,
	BP_FAULT_MISALIGNED_ARCHIVE,
	BP_FAULT_BROKEN_PADDING,
	BP_FAULT_AFTER_LZ4,
	BP_FAULT_NO_MAGIC,
	BP_FAULT_ODC,
	BP_FAULT_UNTERMINATED_NAME,
	BP_FAULT_BROKEN_BOOTCONFIG,
	BP_FAULT_CHECKSUM,
	BP_FAULT_CUT, /* or whatever failure ended the scan's stream */
};

/** Ends the scan with a finding about the byte at `position` of its stream. Returns false. */
bool bp_scan_fault(struct bp_scan *scan, enum bp_fault fault, uint64_t position);

#endif
