/* Bringing edits from a source into the tree that it was printed from. */
#ifndef BP_DEVICETREE_UPDATE_H
#define BP_DEVICETREE_UPDATE_H

#include "devicetree/tree.h"

/** Whether a property is one that sources leave out, so that it stays as the tree has it. */
typedef bool bp_dt_keeper(const struct bp_dt_node *node, const char *property_name);

/**
 * Gives `tree` the nodes and values of `edited`, which has to live as long. What was not edited
 * keeps its bytes, padding and name offsets included. `keeps` may be NULL.
 */
bool bp_dt_update(struct bp_dt *tree, const struct bp_dt *edited, bp_dt_keeper *keeps, struct bp_error *err);

#endif
