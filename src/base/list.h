/* Growing arrays in a context's memory. A zeroed list is empty. Always grow a list in one context. */
#ifndef BP_BASE_LIST_H
#define BP_BASE_LIST_H

#include "base/context.h"

#define BP_LIST(type)                    \
	struct {                         \
		__typeof__(type) *items; \
		size_t count, capacity;  \
	}

/** Appends a value (put a compound literal in parentheses); false if memory ran out. Items may move. */
#define bp_list_add(ctx, list, value, err)                                      \
	(bp_list_reserve(ctx, &(list)->items, (list)->count, &(list)->capacity, \
			 sizeof((list)->items[0]) /* NOLINT */, err) &&         \
	 ((list)->items[(list)->count] = (value), (list)->count++, true))

/** Loops with `item` pointing at each element. */
#define bp_list_each(item, list)                                   \
	for (__typeof__((list)->items[0]) *(item) = (list)->items; \
	     (item) && (item) < (list)->items + (list)->count; (item)++)

struct bp_strings {
	const char **items;
	size_t count, capacity;
};

/** Makes room for one more item. For bp_list_add(). */
bool bp_list_reserve(struct bp_context *ctx, void *items, size_t count, size_t *capacity, size_t item_size,
		     struct bp_error *err);

/** By their bytes, in any locale. */
void bp_strings_sort(struct bp_strings *strings);
bool bp_strings_have(const struct bp_strings *strings, const char *text);
/** The same for an array that ends with NULL. */
bool bp_is_one_of(const char *text, const char *const *texts);

#endif
