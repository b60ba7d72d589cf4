/* Changing a tree that was read to match an edited source. */
#include "devicetree/update.h"

struct update {
	struct bp_dt *tree;
	bp_dt_keeper *keeps;
	struct bp_context *scope; /* for one node's tables */
};

static bool is_kept(const struct update *update, const struct bp_dt_node *node, const char *name)
{
	return update->keeps && update->keeps(node, name);
}

static bool update_properties(const struct update *update, struct bp_dt_node *node,
			      const struct bp_dt_node *edited, struct bp_error *err)
{
	struct bp_dt_property *next = node->properties;
	struct bp_map wanted = { 0 }, present = { 0 };
	struct bp_context *ctx = update->scope;

	bp_dt_each_property(property, edited) {
		if (!bp_map_put_text(ctx, &wanted, property->name, property, err))
			return false;
	}
	node->properties = node->last_property = NULL;
	for (struct bp_dt_property *property; (property = next);) {
		const struct bp_dt_property *source = bp_map_get_text(&wanted, property->name);
		bool kept = is_kept(update, node, property->name);

		next = property->next;
		if (!source && !kept)
			continue;
		if (!kept)
			bp_dt_set_value(property, source->value);
		bp_dt_attach_property(node, property);
		if (!bp_map_put_text(ctx, &present, property->name, property, err))
			return false;
	}
	bp_dt_each_property(property, edited) {
		if (!is_kept(update, node, property->name) && !bp_map_get_text(&present, property->name) &&
		    !bp_dt_append_property(update->tree, node, property->name, property->value, err))
			return false;
	}
	return true;
}

static bool update_node(struct update update, struct bp_dt_node *node, const struct bp_dt_node *edited,
			struct bp_error *err);

static bool update_children(const struct update *update, struct bp_dt_node *node,
			    const struct bp_dt_node *edited, struct bp_error *err)
{
	struct bp_map old_children = { 0 };

	bp_dt_each_child(child, node) {
		if (!bp_map_put_text(update->scope, &old_children, child->name, child, err))
			return false;
	}
	node->children = node->last_child = NULL;
	bp_dt_each_child(edited_child, edited) {
		struct bp_dt_node *child = bp_map_get_text(&old_children, edited_child->name);

		if (child)
			bp_dt_attach_child(node, child);
		else
			child = bp_dt_append_child(update->tree, node, edited_child->name, err);
		if (!child || !update_node(*update, child, edited_child, err))
			return false;
	}
	return true;
}

static bool update_node(struct update update, struct bp_dt_node *node, const struct bp_dt_node *edited,
			struct bp_error *err)
{
	update.scope = bp_scope_new(update.tree->ctx, err);

	bool ok = update.scope && update_properties(&update, node, edited, err) &&
		  update_children(&update, node, edited, err);

	bp_context_free(update.scope);
	return ok;
}

bool bp_dt_update(struct bp_dt *tree, const struct bp_dt *edited, bp_dt_keeper *keeps, struct bp_error *err)
{
	tree->reservations = edited->reservations;
	return update_node((struct update){ .tree = tree, .keeps = keeps }, tree->root, edited->root, err);
}
