/* Work that is cut up in order, done on all threads and put together in order, in bounded memory. */
#ifndef BP_BASE_PIPELINE_H
#define BP_BASE_PIPELINE_H

#include "base/context.h"

/** Each item passes the three stages in one slot, a number below `slots` that is its own meanwhile. */
struct bp_pipeline {
	/** Sets up the next item, and says whether it is the last. Never runs twice at once. */
	bool (*fetch)(void *shared, size_t slot, bool *last, struct bp_error *err);
	/** `worker` is below `workers`, and no two running calls share one. */
	bool (*work)(void *shared, size_t slot, size_t worker, struct bp_error *err);
	/** Gets the items in the order fetched. Never runs twice at once. */
	bool (*emit)(void *shared, size_t slot, struct bp_error *err);
	void *shared;
	size_t workers;
	size_t slots; /* more than `workers` lets the others go on while one item is slow */
};

/** Runs one item at least. The error is that of the earliest item that fails, at any thread count. */
bool bp_pipeline_run(struct bp_context *ctx, const struct bp_pipeline *pipeline, struct bp_error *err);

#endif
