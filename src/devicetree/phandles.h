/*
 * Comparing values of two device trees whose phandles are numbered differently. A DTB does not say which
 * cells are phandles, so that goes by the properties' names, and a cell in doubt counts as a plain number.
 */
#ifndef BP_DEVICETREE_PHANDLES_H
#define BP_DEVICETREE_PHANDLES_H

#include "devicetree/tree.h"

struct bp_dt_renumbering;

/** Pairs the phandles of the nodes that have the same path in both. It lasts as long as `a`. */
struct bp_dt_renumbering *bp_dt_find_renumbering(const struct bp_dt *a, const struct bp_dt *b,
						 struct bp_error *err);

bool bp_dt_is_phandle_property(const char *name);

/** Whether two properties of one name say the same. `same_bytes` is the answer unless they hold phandles. */
bool bp_dt_same_meaning(const struct bp_dt_renumbering *renumbering, const struct bp_dt_node *node,
			const struct bp_dt_property *a, const struct bp_dt_property *b, bool same_bytes);

#endif
