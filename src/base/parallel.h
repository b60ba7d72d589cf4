/* Independent tasks on the context's threads. */
#ifndef BP_BASE_PARALLEL_H
#define BP_BASE_PARALLEL_H

#include "base/context.h"

/** `worker` is below bp_threads(), and no two running tasks share one: use it to index per-thread state. */
typedef bool bp_task(void *shared, size_t index, unsigned worker, struct bp_error *err);

/**
 * Runs `task` for each index below `count`, starting them in order; the calling thread takes part.
 * After a failure no more are started, and the error is that of the lowest index, at any thread count.
 */
bool bp_parallel(struct bp_context *ctx, size_t count, bp_task *task, void *shared, struct bp_error *err);

#endif
