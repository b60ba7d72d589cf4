/* Showing data that differs as lines, if it is text. For diff.c. */
#ifndef BP_OPS_DIFF_TEXT_H
#define BP_OPS_DIFF_TEXT_H

#include "ops/diff_fields.h"

#define BP_LARGEST_COMPARED_TEXT (1024 * 1024)

/** Leaves `lines` empty unless both are text, and cheap enough to read. */
bool bp_diff_text(const struct bp_comparison *comparison, const struct bp_blob data[2],
		  struct bp_strings *lines, struct bp_error *err);

#endif
