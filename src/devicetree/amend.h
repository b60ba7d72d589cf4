/*
 * Changing a device tree by paths and typed text. A path has no leading slash, and "" is the root.
 * Errors about text are placed at "file:line:column" if it has a `file`, and have no place otherwise.
 */
#ifndef BP_DEVICETREE_AMEND_H
#define BP_DEVICETREE_AMEND_H

#include "devicetree/tree.h"

/** Where a path leads. If its last name is there, either `node` or `property` is set. */
struct bp_dt_item {
	struct bp_dt_node *parent; /* NULL for the root, and if a node on the way is missing */
	const char *name;	   /* the last of the path */
	struct bp_dt_node *node;
	struct bp_dt_property *property;
};

struct bp_dt_item bp_dt_look_up(const struct bp_dt *tree, const char *path);

/** Adds an item as source: a property's value, a node with its name, or for the root a whole file. */
bool bp_dt_print_item(struct bp_buffer *out, const struct bp_dt *tree, struct bp_dt_item item,
		      struct bp_error *err);

/** Gives the node at `path` the source that bp_dt_print_item() would print for it. */
bool bp_dt_amend_node(struct bp_dt *tree, const char *path, struct bp_blob source, const char *file,
		      struct bp_error *err);

/**
 * Sets a property, or with "{ ... }" adds a node. A value is in source syntax, or else bare: then it takes
 * the type that the property has. Missing nodes on the way are added, unless their names look mistyped.
 * `*value` is what was stored.
 */
bool bp_dt_amend_value(struct bp_dt *tree, const char *path, const char *text, struct bp_blob *value,
		       struct bp_error *err);

/** Removes a node or property, if it is there. */
void bp_dt_remove_item(struct bp_dt_item item);

#endif
