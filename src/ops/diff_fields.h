/* Recording differences, and comparing fields. For diff.c. */
#ifndef BP_OPS_DIFF_FIELDS_H
#define BP_OPS_DIFF_FIELDS_H

#include "ops/diff.h"

/** What comparing texts has cost so far. */
struct bp_text_budget {
	struct bp_blob last_read[2];
	size_t rewinds, lines;
};

struct bp_comparison {
	struct bp_context *ctx;
	struct bp_differences *differences;
	struct bp_text_budget *budget;
};

/** Adds a copy of the difference, unless both sides are the same text. */
bool bp_diff_note(const struct bp_comparison *comparison, struct bp_difference difference,
		  struct bp_error *err);

/** "path/name", or just the name at the top. */
const char *bp_diff_path(struct bp_context *ctx, const char *path, const char *name, struct bp_error *err);

/** Compares the fields of one image or part on both sides, section by section. */
bool bp_diff_fields(const struct bp_comparison *comparison, const char *path, const struct bp_fields *a,
		    const struct bp_fields *b, struct bp_error *err);

#endif
