/* An initramfs that has been read through: its segments, and the file system that Linux is left with. */
#ifndef BP_FORMAT_INITRAMFS_READ_ARCHIVE_H
#define BP_FORMAT_INITRAMFS_READ_ARCHIVE_H

#include "format/initramfs/read/decoded.h"
#include "format/initramfs/read/early.h"
#include "format/initramfs/read/kernel.h"

/** Where an entry lies, and what came of it. */
struct bp_traced_entry {
	uint64_t offset;  /* in the store of its segment */
	uint32_t segment; /* from 1 */
	uint32_t node;	  /* or BP_NO_NODE */
};

struct bp_archive {
	/* Set these, and zero the rest, before reading. */
	struct bp_blob data;
	const char *place;
	uint64_t only_segment; /* from 1; 0 for all */
	bool add_parents;      /* keep the entries whose parents are missing, unlike Linux */
	bool tracing;

	struct bp_initramfs_survey survey;
	BP_LIST(struct bp_traced_entry) trace; /* with `tracing`: every entry, trailers included */
	struct bp_bootconfig bootconfig;
	struct bp_early_scan early;
	struct bp_rootfs *fs;
	struct bp_nodes names; /* those of `fs` that show */
	struct bp_decoded_streams *decoded;
};

/** Whether data starts like an initramfs, after any NULs. */
bool bp_archive_recognise(const uint8_t head[BP_PROBE_SIZE]);

/** Reads all of the archive. Damage is a finding. */
bool bp_archive_read(struct bp_context *ctx, struct bp_archive *archive, struct bp_error *err);
/** For work that would lose what lies behind damage: fails if there is any. */
bool bp_archive_require_whole(const struct bp_archive *archive, struct bp_error *err);

extern const struct bp_search_rule bp_initramfs_search;

#endif
