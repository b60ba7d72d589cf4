/* A cpio archive as a blob: its layout is worked out first, and its bytes are made when they are read. */
#ifndef BP_FORMAT_INITRAMFS_BUILD_LAYOUT_H
#define BP_FORMAT_INITRAMFS_BUILD_LAYOUT_H

#include "codec/codec.h"
#include "format/cpio.h"
#include "io/output.h"

/** An entry to write. The header's sizes and checksum are filled in later. */
struct bp_cpio_record {
	struct bp_cpio_header header;
	const char *name;
	struct bp_blob data;
};

/** The entries of one archive. Embed it first in a struct, which must outlive the layout. */
struct bp_cpio_records {
	/** Fills in a zeroed record. Threads call it at the same time, and more than once for an index. */
	void (*get)(const struct bp_cpio_records *records, size_t index, struct bp_cpio_record *record);
	size_t count;
	bool checksums;
	uint32_t align; /* of the data of files larger than this, by NULs after the name; or 0 */
};

struct bp_cpio_layout {
	struct bp_blob bytes; /* with a trailer, and NULs up to a multiple of 512 */
	struct bp_cuts cuts;  /* between entries */
};

bool bp_cpio_lay_out(struct bp_context *ctx, const struct bp_cpio_records *records,
		     struct bp_cpio_layout *layout, struct bp_error *err);

/** Adds the archive to an output, compressed or plain, on all threads. */
bool bp_cpio_write(struct bp_context *ctx, const struct bp_cpio_layout *layout,
		   const struct bp_compression *compression, struct bp_output *output, struct bp_error *err);

#endif
