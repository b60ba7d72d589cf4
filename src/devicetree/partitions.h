/* The partitions of a flash chip, as a device tree lists them. */
#ifndef BP_DEVICETREE_PARTITIONS_H
#define BP_DEVICETREE_PARTITIONS_H

#include "devicetree/tree.h"
#include "text/mtdparts.h"

/** The partitions that a node's children describe, with those nested in them; none for any other node. */
bool bp_dt_partitions(struct bp_context *ctx, const struct bp_dt_node *node,
		      struct bp_mtd_partitions *partitions, struct bp_error *err);

#endif
