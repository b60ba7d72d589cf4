/* What is refused in a tree that parsed: bad, long or repeated names, and bad phandles. */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "devicetree/flat.h"
#include "devicetree/source/parser.h"

static bool check_duplicates(struct bp_dts_parser *p)
{
	const struct bp_dt_node *node;
	const char *name, *kind = "property";
	bp_dts_at at[2] = { 0 };
	size_t count = 0;

	if (!bp_dt_find_duplicate(p->tree, &node, &name, p->in.err))
		return false;
	if (!name)
		return true;
	bp_dt_each_property(property, node)
		if (count < 2 && strcmp(property->name, name) == 0)
			at[count++] = property->position;
	if (count < 2) {
		kind = "node";
		count = 0;
		bp_dt_each_child(child, node)
			if (count < 2 && strcmp(child->name, name) == 0)
				at[count++] = child->position;
	}
	return bp_dts_error(&p->in, at[1], "rename or remove one of them",
			    "%s \"%s\" is already defined at %s", kind, name, bp_dts_place(&p->in, at[0]));
}

static bool drop_name_property(struct bp_dts_parser *p, struct bp_dt_node *node,
			       struct bp_dt_property *property)
{
	size_t size = strcspn(node->name, "@");
	const struct bp_dts_draft *draft = bp_dts_draft_of(property);
	struct bp_blob value = draft ? draft->bytes : property->value;

	if (value.source || value.size != size + 1 || value.bytes[size] ||
	    memcmp(value.bytes, node->name, size) != 0)
		return bp_dts_error(&p->in, property->position,
				    "remove the property, or call it something else",
				    "a \"name\" property may only repeat its node's name, \"%.*s\"",
				    (int)size, node->name);
	bp_dt_remove_property(node, "name");
	return true;
}

bool bp_dts_check_length(struct bp_dts_parser *p, const char *name, bp_dts_at at)
{
	return strlen(name) <= BP_MAX_TREE_NAME ||
	       bp_dts_error(&p->in, at, "shorten it", "this name is longer than the limit of %d bytes",
			    BP_MAX_TREE_NAME);
}

static bool check_node(struct bp_dts_parser *p, struct bp_dt_node *node)
{
	struct bp_dt_property *name = bp_dt_find_property(node, "name");
	const char *bad = bp_dts_bad_in_node_name(node->name);

	if (!bp_dts_check_length(p, node->name, node->position))
		return false;
	if (bad)
		return bp_dts_error(&p->in, node->position,
				    "use letters, digits, any of ,._+- and at most one @",
				    "node name \"%s\" cannot have this '%c'", node->name, *bad);
	bp_dt_each_property(property, node) {
		if (!bp_dts_check_length(p, property->name, property->position))
			return false;
		bad = bp_dts_bad_in_property_name(property->name);
		if (bad)
			return bp_dts_error(&p->in, property->position,
					    "use letters, digits and any of ,._+-*#?",
					    "property name \"%s\" cannot have '%c'", property->name, *bad);
	}
	return !name || drop_name_property(p, node, name);
}

bool bp_dts_check_names(struct bp_dts_parser *p)
{
	if (!check_duplicates(p))
		return false;
	for (struct bp_dt_node *node = p->tree->root; node; node = bp_dt_next(node))
		if (!check_node(p, node))
			return false;
	return true;
}

/** `*phandle` is 0 if the property is absent, or refers to its own node to ask for a free number. */
static bool read_phandle(struct bp_dts_parser *p, struct bp_dt_node *node, const char *name,
			 uint32_t *phandle)
{
	const char *remedy = "remove the property, and refer to the node by a label";
	struct bp_dt_property *property = bp_dt_find_property(node, name);

	*phandle = 0;
	if (!property)
		return true;
	const struct bp_dts_draft *draft = bp_dts_draft_of(property);

	if (property->value.size != 4)
		return bp_dts_error(&p->in, property->position, remedy, "\"%s\" must be one cell", name);
	if (draft && draft->reference_count > 0) {
		const struct bp_dts_reference *reference = draft->references;

		if (draft->reference_count > 1 || reference->is_path ||
		    bp_dts_look_up(p, reference->target) != node)
			return bp_dts_error(&p->in, reference->target.at, remedy,
					    "\"%s\" may refer only to its own node", name);
		return true;
	}
	if (draft)
		property->value = draft->bytes;
	*phandle = bp_be32(property->value.bytes);
	if (*phandle == 0 || *phandle == UINT32_MAX)
		return bp_dts_error(&p->in, property->position, remedy, "\"%s\" cannot be 0x%x", name,
				    *phandle);
	return true;
}

static bool given_phandle(struct bp_dts_parser *p, struct bp_dt_node *node, uint32_t *phandle)
{
	uint32_t legacy;

	if (!read_phandle(p, node, "phandle", phandle) || !read_phandle(p, node, "linux,phandle", &legacy))
		return false;
	if (*phandle && legacy && *phandle != legacy)
		return bp_dts_error(&p->in, node->position, "remove one of them",
				    "\"phandle\" and \"linux,phandle\" of this node differ");
	if (!*phandle)
		*phandle = legacy;
	return true;
}

static bool repeated_phandle(struct bp_dts_parser *p, uint32_t repeated)
{
	const struct bp_dt_node *first = NULL;
	uint32_t phandle;

	for (struct bp_dt_node *node = p->tree->root; node && given_phandle(p, node, &phandle);
	     node = bp_dt_next(node)) {
		if (phandle == repeated && first)
			return bp_dts_error(&p->in, node->position, "give one of the nodes another number",
					    "phandle 0x%x already belongs to the node at %s", phandle,
					    bp_dts_place(&p->in, first->position));
		if (phandle == repeated)
			first = node;
	}
	return false;
}

static int compare_phandles(const void *a, const void *b)
{
	uint32_t x = *(const uint32_t *)a, y = *(const uint32_t *)b;

	return (x > y) - (x < y);
}

bool bp_dts_check_phandles(struct bp_dts_parser *p)
{
	uint32_t phandle;

	for (struct bp_dt_node *node = p->tree->root; node; node = bp_dt_next(node))
		if (!given_phandle(p, node, &phandle) ||
		    (phandle && !bp_list_add(p->in.ctx, &p->phandles_taken, phandle, p->in.err)))
			return false;
	uint32_t *taken = p->phandles_taken.items;

	if (taken)
		qsort(taken, p->phandles_taken.count, sizeof(*taken), compare_phandles);
	for (size_t i = 1; taken && i < p->phandles_taken.count; i++)
		if (taken[i] == taken[i - 1])
			return repeated_phandle(p, taken[i]);
	return true;
}
