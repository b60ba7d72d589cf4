/* One pass over data for the places where an image may start, and for long runs of padding. */
#ifndef BP_OPS_REGIONS_SEARCH_H
#define BP_OPS_REGIONS_SEARCH_H

#include "ops/regions/trial.h"

#define BP_SEARCH_SECTOR_SIZE 512

/** Whole sectors of 0x00 or of 0xff. */
struct bp_fill_run {
	uint64_t start, end;
	uint8_t fill;
};

struct bp_search;

/** For images that start from `start` to `end`. They may reach to the end of `data`. */
struct bp_search *bp_search_new(struct bp_context *ctx, struct bp_blob data, uint64_t start, uint64_t end,
				struct bp_error *err);
struct bp_trials *bp_search_trials(const struct bp_search *search);

/**
 * The first image that starts at `from` or later. It gives up at `until`, and when the trials are spent;
 * the match then has no format, and says how far it came.
 */
bool bp_search_next(struct bp_search *search, uint64_t from, uint64_t until, struct bp_match *match,
		    struct bp_error *err);
/** Tries every format at `match->offset`, also those that the pass would rule out there. */
bool bp_search_at(struct bp_search *search, struct bp_match *match, struct bp_error *err);

/** The first run of at least 4 KiB that starts after `offset`, among those passed so far; or NULL. */
const struct bp_fill_run *bp_search_run_after(const struct bp_search *search, uint64_t offset);

#endif
