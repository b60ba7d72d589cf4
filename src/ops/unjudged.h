/* What a verdict does not cover. */
#ifndef BP_OPS_UNJUDGED_H
#define BP_OPS_UNJUDGED_H

#include "base/map.h"
#include "format/format.h"

/** Start it zeroed. It adds up over walks, and no stretch of bytes counts twice. */
struct bp_unjudged {
	uint64_t bytes; /* that are in no part, and are not padding */
	size_t encrypted_parts;
	size_t parts_left_out; /* as they are not in the chosen configuration */
	bool signatures;       /* there are some, and no key was given */
	bool decompressor;     /* the kernel needs one, and its .config was not given */
	/* Of a whole boot. */
	bool is_followed;      /* and then the addresses are known */
	bool boot;	       /* whether it succeeds at all */
	const char *boot_fact; /* the name of the fact that would settle that, or NULL */
	bool root;	       /* its root file system is not at hand */
	bool has_uboot;	       /* the image holds it, so only its options are unknown */
	struct bp_map stretches;
};

/* `behind` is NULL, or what bp_regions_behind() gave, if the caller goes on to that. */

/** Reports unknown data after the image, and after the compressed stream that holds it. */
bool bp_report_unknown_tail(const struct bp_image *image, const struct bp_image *behind,
			    struct bp_unjudged *unjudged, struct bp_error *err);
/** The same for any data that starts with a compressed stream of `stream_size` bytes. */
bool bp_report_after_stream(struct bp_context *ctx, const char *place, struct bp_blob data,
			    uint64_t stream_size, struct bp_unjudged *unjudged, struct bp_error *err);
/** Reports all of a part that is not padding. */
bool bp_report_unknown_part(const struct bp_part *part, struct bp_unjudged *unjudged, struct bp_error *err);
/** Reports what is neither part, metadata nor padding in an image that has been verified, and after it. */
bool bp_report_unexamined(struct bp_image *image, const struct bp_image *behind,
			  const struct bp_verification *verification, struct bp_unjudged *unjudged,
			  struct bp_error *err);

#endif
