/* The formats that bootpack knows. */
#ifndef BP_OPS_REGISTRY_H
#define BP_OPS_REGISTRY_H

#include "format/format.h"

/** In the order of probing; NULL past the last. */
const struct bp_format *bp_format_at(size_t index);
/** The format of data that none of those takes, but that holds images. */
const struct bp_format *bp_fallback_format(void);

#endif
