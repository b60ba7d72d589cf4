/* The boot rules: will this image boot? */
#ifndef BP_OPS_CHECK_CHECK_H
#define BP_OPS_CHECK_CHECK_H

#include "format/format.h"

/**
 * For a builder's fresh output: runs the rules that cost no pass over the data. What they find is
 * reported as a warning at most, since the builder wrote what it was asked to.
 */
bool bp_check_built(struct bp_context *ctx, struct bp_output *output, struct bp_error *err);

#endif
