/* Labels, and finding the node that a reference names. */
#include <string.h>

#include "base/suggest.h"
#include "devicetree/source/parser.h"

/* Items may share a label if all but one are deleted in the end. Looking among very many would be slow. */
#define MOST_SHARING 16

struct bp_dts_label {
	struct bp_dts_word name;
	struct bp_dts_owner owner;
	struct bp_dts_label *next; /* of the same name */
	bp_dts_at owner_position;  /* a label does not come back with an owner that is revived */
};

static bp_dts_at position_of(struct bp_dts_owner owner)
{
	return owner.property ? owner.property->position : owner.node->position;
}

static bool is_alive(const struct bp_dts_label *label)
{
	struct bp_dts_owner owner = label->owner;

	if (position_of(owner) != label->owner_position || !bp_dts_is_alive(owner.node))
		return false;
	return !owner.property || (bp_dts_lives_in(owner.node, owner.property->position) &&
				   (!owner.draft || owner.draft == bp_dts_draft_of(owner.property)));
}

static bool duplicate(struct bp_dts_parser *p, const struct bp_dts_label *label,
		      const struct bp_dts_label *first)
{
	return bp_dts_error(&p->in, label->name.at, "rename one of them",
			    "label \"%.*s\" is already defined at %s", (int)label->name.size,
			    label->name.text, bp_dts_place(&p->in, first->name.at));
}

static bool attach(struct bp_dts_parser *p, struct bp_dts_word name, struct bp_dts_owner owner)
{
	struct bp_dts_input *in = &p->in;
	struct bp_dts_label *first = bp_map_get(&p->labels, name.text, name.size);
	unsigned sharing = 0;

	for (struct bp_dts_label *other = first; other; other = other->next) {
		if (!owner.draft && memcmp(&other->owner, &owner, sizeof(owner)) == 0 && is_alive(other))
			return true;
	}
	struct bp_dts_label *label = bp_alloc(in->ctx, sizeof(*label), in->err);

	if (!label)
		return false;
	*label = (struct bp_dts_label){ name, owner, first, position_of(owner) };
	for (struct bp_dts_label **link = &label->next; *link;) {
		if (!is_alive(*link))
			*link = (*link)->next;
		else if (++sharing == MOST_SHARING)
			return duplicate(p, label, *link);
		else
			link = &(*link)->next;
	}
	return bp_map_put(in->ctx, &p->labels, name.text, name.size, label, in->err) &&
	       bp_list_add(in->ctx, &p->label_list, label, in->err);
}

bool bp_dts_read_labels(struct bp_dts_parser *p, struct bp_dts_words *labels)
{
	for (struct bp_dts_word label; bp_dts_accept_label(&p->in, &label);) {
		if (labels->count + p->label_list.count >= BP_MAX_ENTRIES)
			return bp_dts_error(&p->in, label.at, "remove those that nothing refers to",
					    "the source has more labels than the limit of %d",
					    BP_MAX_ENTRIES);
		if (!bp_list_add(p->in.ctx, labels, label, p->in.err))
			return false;
	}
	return !p->in.failed;
}

bool bp_dts_attach_labels(struct bp_dts_parser *p, struct bp_dts_words *labels, struct bp_dts_owner owner)
{
	bp_list_each(label, labels)
		if (!attach(p, *label, owner))
			return false;
	labels->count = 0;
	return true;
}

bool bp_dts_check_labels(struct bp_dts_parser *p)
{
	bp_list_each(label, &p->label_list) {
		if (!(*label)->next || !is_alive(*label))
			continue;
		for (const struct bp_dts_label *other = (*label)->next; other; other = other->next)
			if (is_alive(other))
				return duplicate(p, *label, other);
	}
	return true;
}

struct symbol_list {
	const void *node; /* the key */
	struct bp_dts_symbol *first, *last;
	struct bp_map by_name;
};

static struct symbol_list *list_of(const struct bp_dts_parser *p, const void *node)
{
	return bp_map_get(&p->symbols_by_node, &node, sizeof(node));
}

const struct bp_dts_symbol *bp_dts_symbols_of(const struct bp_dts_parser *p, const struct bp_dt_node *node)
{
	const struct symbol_list *list = list_of(p, node);

	return list ? list->first : NULL;
}

/* As in dtc, a later label goes in front of those of the node's first definition, and keeps its place. */
static bool add_symbol(struct bp_dts_parser *p, struct symbol_list *list, const struct bp_dts_label *label)
{
	struct bp_dts_symbol *symbol = bp_map_get(&list->by_name, label->name.text, label->name.size);

	if (symbol) {
		symbol->alive = is_alive(label);
		return true;
	}
	symbol = bp_alloc(p->in.ctx, sizeof(*symbol), p->in.err);
	if (!symbol)
		return false;
	*symbol = (struct bp_dts_symbol){ .name = label->name, .alive = is_alive(label) };
	if (!list->first) {
		list->first = list->last = symbol;
	} else if (label->name.at < bp_dts_first_defined(label->owner.node)) {
		list->last = list->last->next = symbol;
	} else {
		symbol->next = list->first;
		list->first = symbol;
	}
	return bp_map_put(p->in.ctx, &list->by_name, label->name.text, label->name.size, symbol, p->in.err);
}

bool bp_dts_collect_symbols(struct bp_dts_parser *p)
{
	for (size_t i = 0; p->symbols && i < p->label_list.count; i++) {
		const struct bp_dts_label *label = p->label_list.items[i];
		struct symbol_list *list = list_of(p, label->owner.node);

		if (label->owner.property)
			continue;
		if (!list) {
			list = bp_alloc(p->in.ctx, sizeof(*list), p->in.err);
			if (!list)
				return false;
			list->node = label->owner.node;
			if (!bp_map_put(p->in.ctx, &p->symbols_by_node, &list->node, sizeof(list->node), list,
					p->in.err))
				return false;
		}
		if (!add_symbol(p, list, label))
			return false;
	}
	return true;
}

/** Of several nodes with the label, the first in the tree. */
static struct bp_dt_node *labelled(const struct bp_dts_parser *p, const char *name, size_t size)
{
	struct bp_dt_node *node = NULL;

	for (const struct bp_dts_label *label = bp_map_get(&p->labels, name, size); label;
	     label = label->next)
		if (!label->owner.property && is_alive(label) &&
		    (!node || bp_dts_precedes(label->owner.node, node)))
			node = label->owner.node;
	return node;
}

bool bp_dts_is_external(const struct bp_dts_parser *p, struct bp_dts_word target)
{
	return p->plugin && !memchr(target.text, '/', target.size) && !labelled(p, target.text, target.size);
}

static void fail_for_label(struct bp_dts_parser *p, struct bp_dts_word name)
{
	struct bp_dts_input *in = &p->in;
	struct bp_error ignored;
	struct bp_suggestion suggestion = { .word = bp_copy(in->ctx, name.text, name.size, &ignored) };
	const char *remedy = NULL;

	bp_list_each(label, &p->label_list) {
		const char *known = bp_copy(in->ctx, (*label)->name.text, (*label)->name.size, &ignored);

		if (suggestion.word && known && !(*label)->owner.property && is_alive(*label))
			bp_suggest(&suggestion, known);
	}
	if (suggestion.best)
		remedy = bp_printf(in->ctx, &ignored, "did you mean &%s?", suggestion.best);
	bp_dts_set_error(in, name.at,
			 remedy ? remedy : "write the label and a colon in front of the node's name",
			 "no node has the label \"%.*s\"", (int)name.size, name.text);
}

static const char *component_end(const char *path, const char *end)
{
	const char *slash = memchr(path, '/', (size_t)(end - path));

	return slash ? slash : end;
}

struct bp_dt_node *bp_dts_look_up(struct bp_dts_parser *p, struct bp_dts_word target)
{
	const char *end = target.text + target.size, *path = component_end(target.text, end);
	struct bp_dts_word label = { target.text, (uint32_t)(path - target.text), target.at };
	struct bp_dt_node *node = label.size ? labelled(p, label.text, label.size) : p->tree->root;

	if (!node) {
		fail_for_label(p, label);
		return NULL;
	}
	while (path < end) {
		const char *name = path + 1;

		path = component_end(name, end);
		if (path == name)
			continue;
		node = bp_dts_child(p, node, name, (size_t)(path - name));
		if (!node || !bp_dts_lives_in(node->parent, node->position)) {
			bp_dts_set_error(&p->in, target.at, "give each name in full, with its unit address",
					 "there is no node \"%.*s\"", (int)(path - target.text), target.text);
			return NULL;
		}
	}
	return node;
}
