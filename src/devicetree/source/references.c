/* Turning references into phandles and paths, and leaving out the nodes that none names. */
#include <string.h>

#include "base/bytes.h"
#include "devicetree/source/parser.h"

struct omission {
	const void *node; /* the key */
	bool referred_to;
};

static struct omission *omission_of(const struct bp_dts_parser *p, const void *node)
{
	return bp_map_get(&p->omissions, &node, sizeof(node));
}

bool bp_dts_omit_if_unused(struct bp_dts_parser *p, struct bp_dt_node *node)
{
	if (omission_of(p, node))
		return true;
	struct omission *omission = bp_alloc(p->in.ctx, sizeof(*omission), p->in.err);

	if (!omission)
		return false;
	omission->node = node;
	return bp_map_put(p->in.ctx, &p->omissions, &omission->node, sizeof(omission->node), omission,
			  p->in.err);
}

static uint32_t next_free_phandle(struct bp_dts_parser *p)
{
	p->last_phandle++;
	for (; p->next_taken < p->phandles_taken.count &&
	       p->phandles_taken.items[p->next_taken] == p->last_phandle;
	     p->next_taken++)
		p->last_phandle++;
	return p->last_phandle;
}

bool bp_dts_phandle_of(struct bp_dts_parser *p, struct bp_dt_node *node, struct bp_blob *phandle)
{
	struct bp_dt_property *own = bp_dts_property(p, node, "phandle", strlen("phandle"));

	if (own && !bp_dts_draft_of(own)) {
		*phandle = own->value;
		return true;
	}
	const struct bp_dt_property *legacy =
		bp_dts_property(p, node, "linux,phandle", strlen("linux,phandle"));

	if (legacy && !bp_dts_draft_of(legacy)) {
		*phandle = legacy->value;
		return true;
	}
	uint8_t cell[4];

	bp_put_be(cell, sizeof(cell), next_free_phandle(p));
	*phandle = bp_blob_memory(bp_copy(p->tree->ctx, cell, sizeof(cell), p->in.err), sizeof(cell));
	if (!phandle->bytes ||
	    (!own && !(own = bp_dt_append_property(p->tree, node, "phandle", *phandle, p->in.err))))
		return false;
	own->value = *phandle;
	own->position = node->position + 1;
	return true;
}

void bp_dts_add_path(struct bp_buffer *out, const struct bp_dt_node *node)
{
	if (node->parent && node->parent->parent)
		bp_dts_add_path(out, node->parent);
	bp_buffer_add_text(out, "/");
	bp_buffer_add_text(out, node->name);
}

/** `fixup` says where the reference is. */
static bool add_reference(struct bp_dts_parser *p, const struct bp_dts_reference *reference,
			  struct bp_dts_fixup fixup)
{
	bool external = !reference->is_path && bp_dts_is_external(p, reference->target);
	struct bp_dt_node *node = external ? NULL : bp_dts_look_up(p, reference->target);
	struct omission *omission = omission_of(p, node);
	struct bp_buffer *tail = &p->value.tail;
	size_t before = tail->size;
	struct bp_blob phandle;

	fixup.offset = p->value.pieces_size + before;
	fixup.label = reference->target;
	fixup.target = node;
	if (p->plugin && !reference->is_path && !bp_list_add(p->in.ctx, &p->fixups, fixup, p->in.err))
		return false;
	if (!node) {
		bp_buffer_fill(tail, 0xff, 4);
		return external;
	}
	if (omission)
		omission->referred_to = true;
	if (!reference->is_path)
		return bp_dts_phandle_of(p, node, &phandle) && bp_dts_value_add(p, phandle);
	bp_dts_add_path(tail, node);
	bp_buffer_fill(tail, 0, 1);
	return bp_dts_spend(&p->in, tail->size - before, reference->target.at);
}

static bool resolve_value(struct bp_dts_parser *p, const struct bp_dt_node *node,
			  struct bp_dt_property *property)
{
	const struct bp_dts_draft *draft = bp_dts_draft_of(property);
	uint64_t done = 0;

	for (size_t i = 0; i < draft->reference_count; i++) {
		const struct bp_dts_reference *reference = &draft->references[i];

		if (!bp_dts_value_add(p, bp_blob_slice(draft->bytes, done, reference->offset - done)) ||
		    !add_reference(p, reference,
				   (struct bp_dts_fixup){ .node = node, .property = property->name }))
			return bp_dts_failed(&p->in, reference->target.at);
		done = reference->offset + (reference->is_path ? 0 : 4);
	}
	return bp_dts_value_add(p, bp_blob_from(draft->bytes, done)) &&
	       bp_dts_value_finish(p, &property->value);
}

bool bp_dts_resolve(struct bp_dts_parser *p)
{
	for (struct bp_dt_node *node = p->tree->root; node; node = bp_dt_next(node)) {
		bp_dt_each_property(property, node) {
			if (bp_dts_draft_of(property) && !resolve_value(p, node, property))
				return false;
		}
	}
	if (p->omissions.count == 0)
		return true;
	for (struct bp_dt_node *node = p->tree->root; node; node = bp_dt_next(node)) {
		const struct omission *omission = omission_of(p, node);

		if (omission && !omission->referred_to && !bp_dts_symbols_of(p, node))
			node->position = 0;
	}
	bp_dts_sweep(p);
	return true;
}
