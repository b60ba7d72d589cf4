/* Defining, redefining and deleting nodes and properties. parser.h says how deletion is recorded. */
#include "devicetree/source/parser.h"

bool bp_dts_lives_in(const struct bp_dt_node *node, bp_dts_at position)
{
	return position > node->position;
}

bool bp_dts_is_alive(const struct bp_dt_node *node)
{
	for (; node->parent; node = node->parent)
		if (!bp_dts_lives_in(node->parent, node->position))
			return false;
	return true;
}

bp_dts_at bp_dts_first_defined(const struct bp_dt_node *node)
{
	return node->nops_before;
}

bool bp_dts_precedes(const struct bp_dt_node *a, const struct bp_dt_node *b)
{
	unsigned a_depth = bp_dt_depth(a), b_depth = bp_dt_depth(b);

	for (unsigned depth = a_depth; depth > b_depth; depth--)
		a = a->parent;
	for (unsigned depth = b_depth; depth > a_depth; depth--)
		b = b->parent;
	if (a == b)
		return a_depth < b_depth;
	for (; a->parent != b->parent; b = b->parent)
		a = a->parent;
	return bp_dts_first_defined(a) < bp_dts_first_defined(b);
}

struct bp_dt_node *bp_dts_define_child(struct bp_dts_parser *p, struct bp_dt_node *parent,
				       struct bp_dts_word name, bool merge, bool *is_new)
{
	struct bp_dt_node *child = merge ? bp_dts_child(p, parent, name.text, name.size) : NULL;

	*is_new = !child;
	if (!child) {
		const char *copy = bp_copy(p->tree->ctx, name.text, name.size, p->in.err);

		child = copy ? bp_dt_append_child(p->tree, parent, copy, p->in.err) : NULL;
		if (!child) {
			bp_dts_set_failed(&p->in, name.at);
			return NULL;
		}
		/* Borrowed for the order among siblings, which a revived node's position does not tell. */
		child->nops_before = name.at;
	}
	if (*is_new || !bp_dts_lives_in(parent, child->position))
		child->position = name.at;
	return child;
}

struct bp_dt_property *bp_dts_define_property(struct bp_dts_parser *p, struct bp_dt_node *node,
					      struct bp_dts_word name, bool merge)
{
	struct bp_dt_property *property = merge ? bp_dts_property(p, node, name.text, name.size) : NULL;
	struct bp_blob empty = bp_blob_memory("", 0);

	if (!property) {
		const char *copy = bp_copy(p->tree->ctx, name.text, name.size, p->in.err);

		property = copy ? bp_dt_append_property(p->tree, node, copy, empty, p->in.err) : NULL;
		if (!property) {
			bp_dts_set_failed(&p->in, name.at);
			return NULL;
		}
		property->position = 0;
	}
	if (!bp_dts_lives_in(node, property->position))
		property->position = name.at;
	property->value = empty;
	return property;
}

/* Within a node's first definition there is nothing to delete yet: as in dtc, the name just keeps a place. */

bool bp_dts_delete_child(struct bp_dts_parser *p, struct bp_dt_node *parent, struct bp_dts_word name,
			 bool merge)
{
	struct bp_dt_node *child = bp_dts_child(p, parent, name.text, name.size);
	bool is_new;

	if (!merge && child && child->position)
		return bp_dts_error(&p->in, name.at, "remove the node, or delete it in a later block",
				    "node \"%s\" cannot be deleted in the block that first defines it",
				    child->name);
	if (!merge)
		child = bp_dts_define_child(p, parent, name, false, &is_new);
	if (child)
		child->position = 0;
	return !p->in.failed;
}

bool bp_dts_delete_property(struct bp_dts_parser *p, struct bp_dt_node *node, struct bp_dts_word name,
			    bool merge)
{
	struct bp_dt_property *property = merge ? bp_dts_property(p, node, name.text, name.size)
						: bp_dts_define_property(p, node, name, false);

	if (property)
		property->position = 0;
	return !p->in.failed;
}

static void sweep_node(struct bp_dt_node *node)
{
	node->last_property = NULL;
	for (struct bp_dt_property **link = &node->properties; *link;) {
		if (bp_dts_lives_in(node, (*link)->position)) {
			node->last_property = *link;
			link = &(*link)->next;
		} else {
			*link = (*link)->next;
		}
	}
	node->last_child = NULL;
	for (struct bp_dt_node **link = &node->children; *link;) {
		if (bp_dts_lives_in(node, (*link)->position)) {
			node->last_child = *link;
			link = &(*link)->next;
		} else {
			*link = (*link)->next;
		}
	}
}

void bp_dts_sweep(struct bp_dts_parser *p)
{
	for (struct bp_dt_node *node = p->tree->root; node; node = bp_dt_next(node))
		sweep_node(node);
	bp_dts_drop_indexes(p);
}

void bp_dts_tidy(struct bp_dt *tree)
{
	for (struct bp_dt_node *node = tree->root; node; node = bp_dt_next(node)) {
		node->position = node->nops_before = 0;
		bp_dt_each_property(property, node)
			property->position = 0;
	}
}
