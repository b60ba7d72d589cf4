/*
 * What follows an image's end, in any format and at any depth. Each stretch may be empty:
 *
 *	image | gap | unknown data | padding | trailers | last padding
 */
#ifndef BP_FORMAT_TAIL_H
#define BP_FORMAT_TAIL_H

#include "format/format.h"

#define BP_MAX_TRAILERS 8

/** A run of 0x00 or of 0xff. */
struct bp_padding {
	uint64_t offset, size;
	uint8_t fill;
	/* What it rounds the end up to; 0 if it fills a partition, and so has to end where it does. */
	uint64_t alignment;
};

enum bp_trailer_kind {
	BP_TRAILER_FWTOOL_METADATA,
	BP_TRAILER_FWTOOL_SIGNATURE,
	BP_TRAILER_MD5_TEXT,
	BP_TRAILER_MD5_BYTES,
};

/** Something appended that holds a checksum. */
struct bp_trailer {
	enum bp_trailer_kind kind;
	uint64_t offset, size;
	uint64_t checksum_offset;
	uint64_t covered; /* the checksum is of this many bytes from the start */
};

struct bp_tail {
	struct bp_blob data; /* the image and all that follows it; offsets count from its start */
	uint64_t offset;     /* where the image ends, with the zeros that its format aligns it with */
	struct bp_padding gap;
	uint64_t unknown_offset, unknown_size;
	struct bp_padding padding;
	struct bp_trailer trailers[BP_MAX_TRAILERS]; /* in the order of their offsets */
	size_t trailer_count;
	struct bp_padding last_padding;
};

/** A compressed image has two ends. */
enum bp_tail_place {
	BP_AFTER_IMAGE,	 /* in `image->data` */
	BP_AFTER_STREAM, /* in `image->wrapped`; empty without a wrapper */
	BP_TAIL_PLACES,
};

/** A format with an `index` may know its end only once it has been indexed. */
bool bp_tail_read(const struct bp_image *image, enum bp_tail_place place, struct bp_tail *tail,
		  struct bp_error *err);

/** Where the holes begin that reach to `end`. A short range is cheaper to read, so it is not asked about. */
uint64_t bp_before_last_holes(struct bp_blob data, uint64_t start, uint64_t end);
/** These narrow a range, each from one end, past any mixture of 0x00 and 0xff. */
bool bp_skip_padding(struct bp_blob data, uint64_t *start, uint64_t end, struct bp_error *err);
bool bp_trim_padding(struct bp_blob data, uint64_t start, uint64_t *end, struct bp_error *err);

/** The run of one fill that ends at `end`, and starts at `start` at the earliest. */
bool bp_padding_up_to(struct bp_blob data, uint64_t start, uint64_t end, struct bp_padding *padding,
		      struct bp_error *err);

/** "OpenWrt metadata", "OpenWrt signature" or "md5". */
const char *bp_trailer_name(const struct bp_trailer *trailer);

/** The checksum that a trailer should hold, in the form in which it is stored. */
struct bp_trailer_checksum {
	uint8_t bytes[32];
	size_t size;
};

bool bp_trailer_compute(struct bp_context *ctx, const struct bp_trailer *trailer, struct bp_blob data,
			struct bp_trailer_checksum *checksum, struct bp_error *err);
bool bp_trailer_matches(struct bp_context *ctx, const struct bp_trailer *trailer, struct bp_blob data,
			bool *matches, struct bp_error *err);

/* tail_report.c */

/** Adds a section for each stretch after either end; if a map has those after the image, for its trailers. */
bool bp_tail_describe(const struct bp_image *image, bool is_mapped, struct bp_fields *fields,
		      struct bp_error *err);
/** Reports whether each trailer's checksum is right. */
bool bp_tail_verify(const struct bp_image *image, struct bp_error *err);

/* tail_write.c */

/**
 * Adds the tail to an output that holds the image's edited form. Trailers are recomputed, and padding
 * ends where it did or aligns as it did. An image that has outgrown its room is an error finding.
 */
bool bp_tail_write(const struct bp_image *image, const struct bp_tail *tail, const struct bp_signer *signer,
		   struct bp_output *output, struct bp_error *err);

#endif
