/* Looking into and changing a tree. */
#include "devicetree/tree.h"

#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "text/escape.h"

/* Up to here a new name may share the end of an older one, as with dtc; searching more would be quadratic. */
#define SEARCHED_STRINGS (32 * BP_KIB)
#define MOST_SHARED_NAMES 100000

struct bp_dt *bp_dt_new(struct bp_context *ctx, struct bp_error *err)
{
	struct bp_dt *tree = bp_alloc(ctx, sizeof(*tree), err);
	struct bp_dt_node *root = bp_alloc(ctx, sizeof(*root), err);

	if (!tree || !root)
		return NULL;
	root->name = "";
	*tree = (struct bp_dt){ .ctx = ctx, .root = root, .strings.ctx = ctx, .item_count = 1 };
	return tree;
}

struct bp_dt_node *bp_dt_find_child(const struct bp_dt_node *node, const char *name)
{
	bp_dt_each_child(child, node) {
		if (strcmp(child->name, name) == 0)
			return child;
	}
	return NULL;
}

struct bp_dt_property *bp_dt_find_property(const struct bp_dt_node *node, const char *name)
{
	bp_dt_each_property(property, node) {
		if (strcmp(property->name, name) == 0)
			return property;
	}
	return NULL;
}

struct bp_dt_node *bp_dt_next(const struct bp_dt_node *node)
{
	if (node->children)
		return node->children;
	while (node && !node->next)
		node = node->parent;
	return node ? node->next : NULL;
}

unsigned bp_dt_depth(const struct bp_dt_node *node)
{
	unsigned depth = 0;

	while ((node = node->parent))
		depth++;
	return depth;
}

char *bp_dt_path(struct bp_context *ctx, const struct bp_dt_node *node, struct bp_error *err)
{
	size_t length = 0;

	for (const struct bp_dt_node *step = node; step->parent; step = step->parent)
		length += 1 + strlen(step->name);

	char *path = bp_alloc(ctx, length + 2, err);

	if (!path)
		return NULL;
	path[0] = '/';
	for (; node->parent; node = node->parent) {
		size_t size = strlen(node->name);

		length -= size + 1;
		path[length] = '/';
		memcpy(path + length + 1, node->name, size);
	}
	return path;
}

const char *bp_dt_next_string(const struct bp_dt_property *property, const char *previous)
{
	if (!property || property->value.source || property->value.size == 0 ||
	    property->value.bytes[property->value.size - 1] != '\0')
		return NULL;

	const char *first = (const char *)property->value.bytes;
	const char *next = previous ? previous + strlen(previous) + 1 : first;

	return next < first + property->value.size ? next : NULL;
}

bool bp_dt_has_string(const struct bp_dt_property *list, const char *wanted)
{
	const char *item = bp_dt_next_string(list, NULL);

	while (item && strcmp(item, wanted) != 0)
		item = bp_dt_next_string(list, item);
	return item != NULL;
}

const char *bp_dt_string(const struct bp_dt_node *node, const char *name)
{
	return bp_dt_next_string(bp_dt_find_property(node, name), NULL);
}

bool bp_dt_number(const struct bp_dt_node *node, const char *name, uint64_t *value)
{
	const struct bp_dt_property *property = bp_dt_find_property(node, name);

	if (!property || property->value.source || (property->value.size != 4 && property->value.size != 8))
		return false;
	*value = property->value.size == 4 ? bp_be32(property->value.bytes) : bp_be64(property->value.bytes);
	return true;
}

bool bp_dt_is_text(const struct bp_dt_property *property)
{
	const char *text = bp_dt_next_string(property, NULL);

	if (!text)
		return false;
	for (; text; text = bp_dt_next_string(property, text)) {
		if (!text[0] || !bp_is_printable(text, "\n\t"))
			return false;
	}
	return true;
}

static void *new_item(struct bp_dt *tree, size_t size, struct bp_error *err)
{
	if (++tree->item_count <= BP_MAX_ENTRIES)
		return bp_alloc(tree->ctx, size, err);
	bp_invalid(err, "the device tree passes the limit of %d nodes and properties", BP_MAX_ENTRIES);
	return NULL;
}

void bp_dt_attach_child(struct bp_dt_node *parent, struct bp_dt_node *child)
{
	child->parent = parent;
	child->next = NULL;
	*(parent->last_child ? &parent->last_child->next : &parent->children) = child;
	parent->last_child = child;
}

struct bp_dt_node *bp_dt_append_child(struct bp_dt *tree, struct bp_dt_node *parent, const char *name,
				      struct bp_error *err)
{
	if (bp_dt_depth(parent) >= BP_MAX_TREE_DEPTH) {
		bp_invalid(err, "the nodes are nested deeper than the limit of %d", BP_MAX_TREE_DEPTH);
		return NULL;
	}

	struct bp_dt_node *child = new_item(tree, sizeof(*child), err);

	if (!child)
		return NULL;
	child->name = name;
	bp_dt_attach_child(parent, child);
	return child;
}

static struct bp_dt_property *new_property(struct bp_dt *tree, const char *name, struct bp_blob value,
					   struct bp_error *err)
{
	struct bp_dt_property *property = new_item(tree, sizeof(*property), err);

	if (property)
		*property = (struct bp_dt_property){ .name = name,
						     .value = value,
						     .name_offset = BP_DT_NO_OFFSET };
	return property;
}

void bp_dt_attach_property(struct bp_dt_node *node, struct bp_dt_property *property)
{
	property->next = NULL;
	*(node->last_property ? &node->last_property->next : &node->properties) = property;
	node->last_property = property;
}

void bp_dt_set_value(struct bp_dt_property *property, struct bp_blob value)
{
	if (property->value.size != value.size)
		memset(property->padding, 0, sizeof(property->padding));
	property->value = value;
}

struct bp_dt_property *bp_dt_append_property(struct bp_dt *tree, struct bp_dt_node *node, const char *name,
					     struct bp_blob value, struct bp_error *err)
{
	struct bp_dt_property *property = new_property(tree, name, value, err);

	if (property)
		bp_dt_attach_property(node, property);
	return property;
}

void bp_dt_remove_child(struct bp_dt_node *child)
{
	struct bp_dt_node *parent = child->parent, *before = NULL;

	for (struct bp_dt_node *other = parent->children; other != child; other = other->next)
		before = other;
	*(before ? &before->next : &parent->children) = child->next;
	if (parent->last_child == child)
		parent->last_child = before;
}

struct bp_dt_node *bp_dt_ensure_child(struct bp_dt *tree, struct bp_dt_node *parent, const char *name,
				      struct bp_error *err)
{
	struct bp_dt_node *child = bp_dt_find_child(parent, name);

	if (child)
		return child;
	child = bp_dt_append_child(tree, parent, name, err);
	if (child && child != parent->children) {
		bp_dt_remove_child(child);
		child->next = parent->children;
		parent->children = child;
	}
	return child;
}

void bp_dt_remove_property(struct bp_dt_node *node, const char *name)
{
	struct bp_dt_property *before = NULL;

	bp_dt_each_property(property, node) {
		if (strcmp(property->name, name) == 0)
			*(before ? &before->next : &node->properties) = property->next;
		else
			before = property;
	}
	if (node)
		node->last_property = before;
}

static bool place_name(struct bp_dt *tree, struct bp_dt_property *property, struct bp_error *err)
{
	if (property->name_offset != BP_DT_NO_OFFSET)
		return true;

	const struct bp_dt_property *namesake = bp_map_get_text(&tree->placed_names, property->name);
	struct bp_buffer *strings = &tree->strings;
	size_t size = strlen(property->name) + 1;

	if (namesake) {
		property->name_offset = namesake->name_offset;
		return true;
	}

	const uint8_t *found = strings->size > 0 && strings->size <= SEARCHED_STRINGS
				       ? memmem(strings->bytes, strings->size, property->name, size)
				       : NULL;

	property->name_offset = (uint32_t)(found ? (size_t)(found - strings->bytes) : strings->size);
	if (!found)
		bp_buffer_add(strings, property->name, size);
	/* Real trees have a few thousand names. Past far more, repeats are simply stored again. */
	return bp_buffer_ok(strings, err) &&
	       (tree->placed_names.count >= MOST_SHARED_NAMES ||
		bp_map_put_text(tree->ctx, &tree->placed_names, property->name, property, err));
}

bool bp_dt_place_names(struct bp_dt *tree, struct bp_error *err)
{
	for (struct bp_dt_node *node = tree->root; node; node = bp_dt_next(node)) {
		bp_dt_each_property(property, node) {
			if (!place_name(tree, property, err))
				return false;
		}
	}
	return true;
}

bool bp_dt_set(struct bp_dt *tree, struct bp_dt_node *node, const char *name, struct bp_blob value,
	       struct bp_error *err)
{
	struct bp_dt_property *property = bp_dt_find_property(node, name);

	if (property) {
		bp_dt_set_value(property, value);
		return true;
	}
	property = new_property(tree, name, value, err);
	if (!property)
		return false;
	property->next = node->properties;
	node->properties = property;
	if (!node->last_property)
		node->last_property = property;
	return tree->strings.size == 0 || place_name(tree, property, err);
}

bool bp_dt_set_bytes(struct bp_dt *tree, struct bp_dt_node *node, const char *name, const void *bytes,
		     size_t size, struct bp_error *err)
{
	const char *copy = bp_copy(tree->ctx, bytes, size, err);

	return copy && bp_dt_set(tree, node, name, bp_blob_memory(copy, size), err);
}

bool bp_dt_set_string(struct bp_dt *tree, struct bp_dt_node *node, const char *name, const char *text,
		      struct bp_error *err)
{
	return bp_dt_set_bytes(tree, node, name, text, strlen(text) + 1, err);
}

static bool encode_number(struct bp_dt *tree, const char *name, unsigned cells, uint64_t number,
			  struct bp_blob *value, struct bp_error *err)
{
	size_t size = 4 * (size_t)cells;

	if (cells == 1 && number > UINT32_MAX)
		return bp_invalid(err, "%s would be 0x%" PRIx64 ", which does not fit its 32 bits", name,
				  number);

	uint8_t *bytes = bp_alloc(tree->ctx, size, err);

	if (!bytes)
		return false;
	bp_put_be(bytes, size, number);
	*value = bp_blob_memory(bytes, size);
	return true;
}

bool bp_dt_set_number(struct bp_dt *tree, struct bp_dt_node *node, const char *name, unsigned cells,
		      uint64_t value, struct bp_error *err)
{
	struct bp_blob encoded;

	return encode_number(tree, name, cells, value, &encoded, err) &&
	       bp_dt_set(tree, node, name, encoded, err);
}

bool bp_dt_append_string(struct bp_dt *tree, struct bp_dt_node *node, const char *name, const char *text,
			 struct bp_error *err)
{
	const char *copy = bp_copy(tree->ctx, text, strlen(text), err);

	return copy && bp_dt_append_property(tree, node, name, bp_blob_memory(copy, strlen(copy) + 1), err);
}

bool bp_dt_append_number(struct bp_dt *tree, struct bp_dt_node *node, const char *name, unsigned cells,
			 uint64_t value, struct bp_error *err)
{
	struct bp_blob encoded;

	return encode_number(tree, name, cells, value, &encoded, err) &&
	       bp_dt_append_property(tree, node, name, encoded, err);
}
