/* The formats that bootpack knows. */
#ifndef BP_OPS_REGISTRY_H
#define BP_OPS_REGISTRY_H

#include "format/format.h"

/** In the order of probing; NULL past the last. */
const struct bp_format *bp_format_at(size_t index);
/** The same for those that are known by their first bytes and tell their own size, wherever they lie. */
const struct bp_format *bp_findable_format_at(size_t index);

#endif
