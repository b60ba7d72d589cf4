/* Asking the formats whether an image starts at one offset, within a budget for the whole search. */
#ifndef BP_OPS_REGIONS_TRIAL_H
#define BP_OPS_REGIONS_TRIAL_H

#include "format/search.h"

/** An image that was found; without a `format`, the offset up to which there is none. */
struct bp_match {
	uint64_t offset;
	const struct bp_format *format;
	struct bp_extent extent;
};

struct bp_trials;

/** The data has to outlive the trials. They may read about twice `searched` bytes of it, and a fixed sum. */
struct bp_trials *bp_trials_new(struct bp_context *ctx, struct bp_blob data, uint64_t searched,
				struct bp_error *err);
/** Whether the budget is spent, which takes data that was made to look like very many images. */
bool bp_trials_spent(const struct bp_trials *trials);

/* These take `match->offset`, and set the rest of the match only if an image starts there. */

/** By the format's search rule. */
bool bp_try_format(struct bp_trials *trials, const struct bp_format *format, struct bp_match *match,
		   struct bp_error *err);
/** If a compressed stream starts there, for the formats that are stored as one. */
bool bp_try_compressed(struct bp_trials *trials, struct bp_match *match, struct bp_error *err);
/** By the probes alone, which take damaged images too. The size is 0 if it does not tell one. */
bool bp_try_probes(struct bp_trials *trials, struct bp_match *match, struct bp_error *err);

#endif
