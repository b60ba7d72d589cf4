/*
 * Finding a child or property by name. A short list is walked. A long one gets a table of bare
 * pointers: a bp_map, at several times the size, would not leave room for the largest tree.
 */
#include <string.h>

#include "devicetree/source/parser.h"

#define SHORT_LIST 16
#define SLOT_SIZE (sizeof(void *) + 1)

/** Where the items of one kind of list keep their name and their successor. */
struct shape {
	size_t name, next;
};

struct index {
	const void *list; /* the key: the address of the list's head */
	void **slots;
	uint8_t *tags; /* a few bits of each slot's hash, which spare most visits to items; 0 if it is free */
	size_t count, capacity;
	void *last; /* the items after this one are not in the table yet */
};

static void *member(const void *item, size_t offset)
{
	void *pointer;

	memcpy(&pointer, (const char *)item + offset, sizeof(pointer));
	return pointer;
}

static bool is_named(const void *item, struct shape shape, const char *name, size_t size)
{
	const char *own = member(item, shape.name);

	return strncmp(own, name, size) == 0 && own[size] == '\0';
}

/** The slot that holds the name, or else the free one where it belongs. */
static size_t slot_for(const struct index *index, struct shape shape, const char *name, size_t size,
		       uint8_t *tag)
{
	uint64_t hash = bp_hash(name, size);
	size_t i = (size_t)hash & (index->capacity - 1);

	*tag = (uint8_t)(hash >> 56) | 1;
	while (index->tags[i] && (index->tags[i] != *tag || !is_named(index->slots[i], shape, name, size)))
		i = (i + 1) & (index->capacity - 1);
	return i;
}

/** Empties the table, with room for twice as many items as the list has. */
static bool enlarge(struct bp_dts_parser *p, struct index *index, struct shape shape)
{
	size_t old_size = index->capacity * SLOT_SIZE, length = 0;

	for (void *item = member(index->list, 0); item; item = member(item, shape.next))
		length++;
	index->count = 0;
	index->last = NULL;
	index->capacity = SHORT_LIST;
	while (index->capacity < 2 * length)
		index->capacity *= 2;
	size_t size = index->capacity * SLOT_SIZE;
	void **slots = bp_grow(p->index_scope, index->slots, old_size, size, p->in.err);

	if (!slots)
		return false;
	index->slots = slots;
	index->tags = memset(slots + index->capacity, 0, index->capacity);
	return true;
}

static bool catch_up(struct bp_dts_parser *p, struct index *index, struct shape shape)
{
	for (void *item; (item = index->last ? member(index->last, shape.next) : member(index->list, 0));) {
		if (index->count >= index->capacity / 4 * 3) {
			if (!enlarge(p, index, shape))
				return false;
			continue;
		}
		const char *name = member(item, shape.name);
		uint8_t tag;
		size_t slot = slot_for(index, shape, name, strlen(name), &tag);

		if (!index->tags[slot]) {
			index->tags[slot] = tag;
			index->slots[slot] = item;
		}
		index->count++;
		index->last = item;
	}
	return true;
}

static struct index *index_of(struct bp_dts_parser *p, const void *list)
{
	struct bp_dts_input *in = &p->in;
	struct index *index = bp_map_get(&p->indexes, &list, sizeof(list));

	if (index)
		return index;
	if (!p->index_scope)
		p->index_scope = bp_scope_new(in->ctx, in->err);
	index = p->index_scope ? bp_alloc(p->index_scope, sizeof(*index), in->err) : NULL;
	if (!index)
		return NULL;
	index->list = list;
	return bp_map_put(p->index_scope, &p->indexes, &index->list, sizeof(list), index, in->err) ? index
												   : NULL;
}

static void *find(struct bp_dts_parser *p, const void *list, struct shape shape, const char *name,
		  size_t size)
{
	void *item = member(list, 0);

	for (int i = 0; item && i < SHORT_LIST; i++, item = member(item, shape.next))
		if (is_named(item, shape, name, size))
			return item;
	if (!item || p->in.failed)
		return NULL;
	struct index *index = index_of(p, list);

	if (!index || !catch_up(p, index, shape) || !index->tags) {
		bp_dts_set_failed(&p->in, p->in.token_end);
		return NULL;
	}
	uint8_t tag;
	size_t slot = slot_for(index, shape, name, size, &tag);

	return index->tags[slot] ? index->slots[slot] : NULL;
}

struct bp_dt_node *bp_dts_child(struct bp_dts_parser *p, struct bp_dt_node *node, const char *name,
				size_t size)
{
	struct shape shape = { offsetof(struct bp_dt_node, name), offsetof(struct bp_dt_node, next) };

	return find(p, &node->children, shape, name, size);
}

struct bp_dt_property *bp_dts_property(struct bp_dts_parser *p, struct bp_dt_node *node, const char *name,
				       size_t size)
{
	struct shape shape = { offsetof(struct bp_dt_property, name), offsetof(struct bp_dt_property, next) };

	return find(p, &node->properties, shape, name, size);
}

void bp_dts_drop_indexes(struct bp_dts_parser *p)
{
	bp_context_free(p->index_scope);
	p->index_scope = NULL;
	p->indexes = (struct bp_map){ 0 };
}
