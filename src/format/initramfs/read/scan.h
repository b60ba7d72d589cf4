/* Walking an initramfs entry by entry, through all its segments, by the grammar that Linux follows. */
#ifndef BP_FORMAT_INITRAMFS_READ_SCAN_H
#define BP_FORMAT_INITRAMFS_READ_SCAN_H

#include "format/cpio.h"
#include "format/initramfs/bootconfig.h"
#include "format/initramfs/initramfs.h"
#include "format/initramfs/read/cursor.h"

struct bp_cpio_entry {
	struct bp_cpio_header header;
	const char *name;   /* cut if it is too long for Linux */
	const char *target; /* empty, but for a symlink */
	bool is_trailer;
	enum bp_drop_reason dropped; /* why Linux skips it unread, if it does */
	uint32_t segment;	     /* from 1 */
	bool decoded;		     /* `offset` counts the decoded bytes of all streams, not the image's */
	uint64_t offset;	     /* of the header */
};

/** Where a compressed stream lies. */
struct bp_stream_place {
	const struct bp_codec *codec;
	uint64_t offset;     /* in the image */
	uint64_t start, end; /* among the decoded bytes of all streams */
};

struct bp_stream_places {
	struct bp_stream_place *items;
	size_t count, capacity;
};

struct bp_scan {
	struct bp_context *ctx;
	const char *place;
	/* Results so far. */
	struct bp_initramfs_survey survey;
	struct bp_stream_places streams;
	struct bp_bootconfig bootconfig;

	/* The rest is the scanner's own. */
	struct bp_cursor cursor;
	struct bp_cpio_entry entry;
	char name[BP_CPIO_PATH_MAX + 1], target[BP_CPIO_PATH_MAX + 1];
	uint64_t entry_count, trailer_count, decoded_size;
	uint32_t sum;
	bool in_stream, in_entry, after_entry, ended, failed, saw_bad_digit;
	struct bp_error error;
};

/** The compressed stream that was entered last. There must be one. */
static inline struct bp_stream_place *bp_scan_last_stream(struct bp_scan *scan)
{
	return &scan->streams.items[scan->streams.count - 1];
}

/** `place` names the image in findings. */
struct bp_scan *bp_scan_open(struct bp_context *ctx, struct bp_blob image, const char *place,
			     struct bp_error *err);

/**
 * The next entry, valid until the next call; NULL at the end. Damage is reported as a finding, and
 * is the end too. After NULL, ask bp_scan_ok().
 */
const struct bp_cpio_entry *bp_scan_next(struct bp_scan *scan);
/** Reads the entry's data. Gives fewer than `size` bytes at its end, or at damage. */
size_t bp_scan_read(struct bp_scan *scan, void *buffer, size_t size);
/** Fails if the image could not be read, or is past a limit. */
bool bp_scan_ok(const struct bp_scan *scan, struct bp_error *err);
/** Frees the decoder of a scan that is left before its end. The results stay. */
void bp_scan_stop(struct bp_scan *scan);

#endif
