/* The decoded bytes of all of an initramfs's compressed streams, one after another, as a blob. */
#ifndef BP_FORMAT_INITRAMFS_READ_DECODED_H
#define BP_FORMAT_INITRAMFS_READ_DECODED_H

#include "format/initramfs/read/scan.h"

struct bp_decoded_streams;

/** Takes the streams from a scan that has ended. Nothing is decoded until it is read. */
struct bp_decoded_streams *bp_decoded_streams_open(struct bp_context *ctx, const struct bp_scan *scan,
						   struct bp_error *err);

/** Zeros follow the last stream, for a file that is cut short: Linux gives it its declared size. */
struct bp_blob bp_decoded_streams_blob(struct bp_decoded_streams *streams);

/** Decodes everything into a scratch file, after which reading in any order is cheap. */
bool bp_decoded_streams_spool(struct bp_decoded_streams *streams, struct bp_error *err);

#endif
