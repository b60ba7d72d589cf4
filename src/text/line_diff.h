/* The lines in which two texts differ. */
#ifndef BP_TEXT_LINE_DIFF_H
#define BP_TEXT_LINE_DIFF_H

#include "base/list.h"

/* Past this many lines that differ, all between the first and the last of them count as changed. */
#define BP_MOST_LINE_EDITS 1000

/** Adds the hunks of a unified diff with one line of context, as lines without their ends, from `ctx`. */
bool bp_diff_lines(struct bp_context *ctx, const char *a, const char *b, struct bp_strings *lines,
		   struct bp_error *err);

#endif
