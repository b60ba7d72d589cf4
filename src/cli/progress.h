/* A line on the terminal for work that lasts over a second. */
#ifndef BP_CLI_PROGRESS_H
#define BP_CLI_PROGRESS_H

#include "base/context.h"

struct progress;

/** NULL if standard error is no terminal. */
struct progress *progress_start(struct bp_context *ctx);
/** Takes the line away, before anything else is shown. NULL is allowed. */
void progress_clear(struct progress *progress);

#endif
