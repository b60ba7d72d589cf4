/* What a DTB and a FIT do alike with a change. */
#ifndef BP_FORMAT_DT_CHANGE_H
#define BP_FORMAT_DT_CHANGE_H

#include "devicetree/tree.h"
#include "format/format.h"

/** Makes a removal, or a change by value or by source, at the path `change->name` of `tree`. */
bool bp_change_dt(const struct bp_image *image, struct bp_dt *tree, const struct bp_change *change,
		  struct bp_error *err);

#endif
