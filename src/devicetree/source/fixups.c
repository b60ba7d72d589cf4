/* The nodes that tie an overlay to its base: /__symbols__, /__fixups__ and /__local_fixups__. */
#include <inttypes.h>

#include "devicetree/source/parser.h"

/* The source may have such a node itself, which is then added to. */
static struct bp_dt_node *child_of(struct bp_dts_parser *p, struct bp_dt_node *parent, const char *name)
{
	bool is_new;

	return parent ? bp_dts_define_child(p, parent, bp_dts_word_at(name, p->in.token_end), true, &is_new)
		      : NULL;
}

/* A value that is added to many times, in the device tree's memory. */
struct growing_value {
	const void *property; /* the key */
	struct bp_buffer bytes;
};

static struct bp_buffer *growing_value_of(struct bp_dts_parser *p, const struct bp_dt_property *property)
{
	const void *key = property;
	struct growing_value *value = bp_map_get(&p->growing_values, &key, sizeof(key));

	if (value)
		return &value->bytes;
	value = bp_alloc(p->in.ctx, sizeof(*value), p->in.err);
	if (!value)
		return NULL;
	*value = (struct growing_value){ property, { .ctx = p->tree->ctx } };

	bool ok = bp_buffer_add_blob(&value->bytes, property->value, p->in.err) &&
		  bp_map_put(p->in.ctx, &p->growing_values, &value->property, sizeof(key), value, p->in.err);

	return ok ? &value->bytes : NULL;
}

/* Moves the bytes that were put together to the end of a property, which is added if need be. */
static bool append_value(struct bp_dts_parser *p, struct bp_dt_node *node, struct bp_dts_word name)
{
	struct bp_buffer *added = &p->value.tail;

	if (!node || !bp_buffer_ok(added, p->in.err) || !bp_dts_spend(&p->in, added->size, name.at))
		return false;

	struct bp_dt_property *property = bp_dts_property(p, node, name.text, name.size);

	if (!property)
		property = bp_dts_define_property(p, node, name, false);

	struct bp_buffer *value = property ? growing_value_of(p, property) : NULL;

	if (!value || !bp_dts_check_length(p, property->name, name.at))
		return false;
	bp_buffer_add(value, added->bytes, added->size);
	added->size = 0;
	property->value = bp_buffer_blob(value);
	return bp_buffer_ok(value, p->in.err);
}

static bool add_symbols_of(struct bp_dts_parser *p, struct bp_dt_node *node)
{
	const struct bp_dts_symbol *symbol = bp_dts_symbols_of(p, node);
	struct bp_dt_node *symbols = symbol ? child_of(p, p->tree->root, "__symbols__") : NULL;
	struct bp_blob phandle;

	if (!symbols)
		return !symbol;
	for (; symbol; symbol = symbol->next) {
		if (!symbol->alive || bp_dts_property(p, symbols, symbol->name.text, symbol->name.size))
			continue;
		bp_dts_add_path(&p->value.tail, node);
		bp_buffer_fill(&p->value.tail, 0, 1);
		if (!append_value(p, symbols, symbol->name))
			return false;
	}
	return bp_dts_phandle_of(p, node, &phandle);
}

/* For a label that the base has to supply: "path:property:offset". */
static bool add_fixup(struct bp_dts_parser *p, const struct bp_dts_fixup *fixup)
{
	bp_dts_add_path(&p->value.tail, fixup->node);
	bp_buffer_printf(&p->value.tail, ":%s:%" PRIu64, fixup->property, fixup->offset);
	bp_buffer_fill(&p->value.tail, 0, 1);
	return append_value(p, child_of(p, p->tree->root, "__fixups__"), fixup->label);
}

/* The node with the same path below /__local_fixups__. */
static struct bp_dt_node *mirror_of(struct bp_dts_parser *p, const struct bp_dt_node *node)
{
	return node->parent ? child_of(p, mirror_of(p, node->parent), node->name)
			    : child_of(p, p->tree->root, "__local_fixups__");
}

/* For a phandle of the overlay's own, which is renumbered when the overlay is applied. */
static bool add_local_fixup(struct bp_dts_parser *p, const struct bp_dts_fixup *fixup)
{
	bp_buffer_add_be(&p->value.tail, 4, fixup->offset);
	return append_value(p, mirror_of(p, fixup->node), bp_dts_word_at(fixup->property, fixup->label.at));
}

static bool add_fixups(struct bp_dts_parser *p, bool local)
{
	bp_list_each(fixup, &p->fixups) {
		bool is_local = fixup->target && bp_dts_is_alive(fixup->target);

		if (is_local == local && bp_dts_is_alive(fixup->node) &&
		    !(local ? add_local_fixup : add_fixup)(p, fixup))
			return bp_dts_failed(&p->in, fixup->label.at);
	}
	return true;
}

bool bp_dts_add_symbols_and_fixups(struct bp_dts_parser *p)
{
	for (struct bp_dt_node *node = p->tree->root; p->symbols && node; node = bp_dt_next(node)) {
		if (!add_symbols_of(p, node))
			return false;
	}
	return add_fixups(p, false) && add_fixups(p, true);
}
