/* Work that must neither see nor leave state in a context: inputs' times, pending outputs, open files. */
#ifndef BP_BASE_JOB_H
#define BP_BASE_JOB_H

#include "base/context.h"

/** A new outermost context with the settings of `ctx`. */
struct bp_context *bp_job_new(const struct bp_context *ctx, struct bp_error *err);
/** Moves the job's findings to `ctx`, and frees it. */
void bp_job_end(struct bp_context *ctx, struct bp_context *job);

#endif
