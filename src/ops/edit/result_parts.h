/* Comparing the parts of an edit's result with what was meant. For self_check.c alone. */
#ifndef BP_OPS_EDIT_RESULT_PARTS_H
#define BP_OPS_EDIT_RESULT_PARTS_H

#include "base/map.h"
#include "ops/edit/rewrite.h"

struct bp_self_check {
	const struct bp_rewrite *rewrite;
	struct bp_context *ctx;
	struct bp_image *old, *result;
	struct bp_map by_name;	   /* the result's parts, each as a pointer to its index */
	size_t last_match;	   /* at first SIZE_MAX */
	struct bp_transfer *known; /* for each of the result's parts */
};

/** Reports that the result is not as it should be, in the part `name` or with NULL as a whole. */
void bp_self_check_fails(const struct bp_self_check *check, const char *name, const char *what);
/** Reports each part that is not what was given, or has changed and should not have. Sets `known`. */
bool bp_check_result_parts(struct bp_self_check *check, struct bp_error *err);
/** After that: whether any part of the result holds `given`. */
bool bp_result_has(struct bp_self_check *check, struct bp_blob given, bool *held, struct bp_error *err);

#endif
