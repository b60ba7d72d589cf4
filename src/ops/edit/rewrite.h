/*
 * Writing one layer of an image again. Every edit goes through here, whatever its format:
 *
 *	bp_rewrite_start(&rewrite, ...);
 *	format->replace(rewrite.bare, ..., rewrite.output);
 *	bp_rewrite_finish(&rewrite, ...);
 *
 * What speaks against the result becomes an error finding, which stops the commit unless it is waived.
 */
#ifndef BP_OPS_EDIT_REWRITE_H
#define BP_OPS_EDIT_REWRITE_H

#include "format/tail.h"

struct bp_findings {
	BP_LIST(const struct bp_finding *) errors;
};

struct bp_rewrite {
	/* The caller's to set. */
	struct bp_image *image;
	const struct bp_signer *signer;
	bool recomputes; /* as mkimage -F: no fault of the original is an obstacle */
	/* What is meant to change, which the caller may set until the finish. With none, no part is. */
	const struct bp_change *changes;
	bool from_sources;	       /* any part may, but each of `given` has to be in the result */
	BP_LIST(struct bp_blob) given; /* the payloads that the sources name */
	BP_LIST(size_t) edited_inside; /* the parts whose new data was made from their old data */

	/* Set by the start. */
	struct bp_image *bare;	  /* the image without what follows it, for the format to work on */
	struct bp_output *output; /* empty, for the format to write to */
	struct bp_output *final;
	struct bp_tail tails[BP_TAIL_PLACES];
	struct bp_findings before;
	bool keeps_size; /* the output is to take the place of all the data ahead of the trailers */
};

/** The result goes to `final`, or to a scratch file if that is NULL. */
bool bp_rewrite_start(struct bp_rewrite *rewrite, struct bp_output *final, struct bp_error *err);

/** Adds what followed the image, compresses it as it was, and checks the outcome, which is in `final`. */
bool bp_rewrite_finish(struct bp_rewrite *rewrite, struct bp_error *err);

/* self_check.c */

/** Moves the errors from index `first` on to `findings`, and forgets the other findings from there. */
bool bp_findings_take(struct bp_context *ctx, size_t first, struct bp_findings *findings,
		      struct bp_error *err);

/** Opens the result, and reports damage that it has or hides, and any part that is not as intended. */
bool bp_self_check(struct bp_rewrite *rewrite, struct bp_error *err);

#endif
