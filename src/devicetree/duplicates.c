/* Finding names that occur twice in one node. */
#include <string.h>

#include "devicetree/flat.h"

/* Empties the list. */
static const char *take_repeated(struct bp_strings *names)
{
	size_t count = names->count;

	bp_strings_sort(names);
	names->count = 0;
	for (size_t i = 1; i < count; i++) {
		if (strcmp(names->items[i - 1], names->items[i]) == 0)
			return names->items[i];
	}
	return NULL;
}

static bool search_node(struct bp_context *scope, const struct bp_dt_node *node, struct bp_strings *names,
			const char **repeated, struct bp_error *err)
{
	bp_dt_each_property(property, node) {
		if (!bp_list_add(scope, names, property->name, err))
			return false;
	}
	*repeated = take_repeated(names);
	if (*repeated)
		return true;
	bp_dt_each_child(child, node) {
		if (!bp_list_add(scope, names, child->name, err))
			return false;
	}
	*repeated = take_repeated(names);
	return true;
}

bool bp_dt_find_duplicate(const struct bp_dt *tree, const struct bp_dt_node **node, const char **name,
			  struct bp_error *err)
{
	struct bp_context *scope = bp_scope_new(tree->ctx, err);
	struct bp_strings names = { 0 };
	bool ok = scope != NULL;

	*name = NULL;
	for (const struct bp_dt_node *next = tree->root; ok && next && !*name; next = bp_dt_next(next)) {
		*node = next;
		ok = search_node(scope, next, &names, name, err);
	}
	bp_context_free(scope);
	return ok;
}
