/* Values that are typed without the quotes and brackets of source. */
#ifndef BP_DEVICETREE_BARE_VALUE_H
#define BP_DEVICETREE_BARE_VALUE_H

#include "devicetree/tree.h"

/**
 * Adds the bytes that `text` stands for in the property `name` of `node`: a string, cells or a MAC address,
 * as the property has. For a new one, a number is a cell, no text is no value, and all else is a string.
 */
bool bp_dt_parse_bare(struct bp_buffer *value, const struct bp_dt_node *node, const char *name,
		      const char *text, struct bp_error *err);

#endif
