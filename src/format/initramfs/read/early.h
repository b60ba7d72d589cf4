/* The scanner that finds microcode and ACPI tables before Linux unpacks anything. */
#ifndef BP_FORMAT_INITRAMFS_READ_EARLY_H
#define BP_FORMAT_INITRAMFS_READ_EARLY_H

#include "format/initramfs/read/scan.h"

/** Start it zeroed. */
struct bp_early_scan {
	BP_LIST(struct bp_early_file) files;
	bool gave_up;
	unsigned vendors_seen;
};

/** Takes each entry of the image in turn. */
bool bp_early_scan_entry(struct bp_context *ctx, struct bp_early_scan *early,
			 const struct bp_cpio_entry *entry, struct bp_error *err);

#endif
