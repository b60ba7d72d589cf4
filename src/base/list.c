/* Growing arrays. */
#include "base/list.h"

#include <stdlib.h>
#include <string.h>

bool bp_list_reserve(struct bp_context *ctx, void *items, size_t count, size_t *capacity, size_t item_size,
		     struct bp_error *err)
{
	if (count < *capacity)
		return true;

	/* A huge list grows in smaller steps, since what it reserves counts against a memory limit. */
	size_t wanted = *capacity + *capacity / (*capacity < 1 << 20 ? 2 : 8) + 4;
	void *array;

	if (wanted > SIZE_MAX / item_size)
		return bp_no_memory(err);
	/* `items` points at a pointer of the list's own type. */
	memcpy(&array, items, sizeof(array));
	array = bp_grow(ctx, array, *capacity * item_size, wanted * item_size, err);
	if (!array)
		return false;
	memcpy(items, &array, sizeof(array));
	*capacity = wanted;
	return true;
}

bool bp_strings_have(const struct bp_strings *strings, const char *text)
{
	bp_list_each(item, strings) {
		if (strcmp(*item, text) == 0)
			return true;
	}
	return false;
}

static int compare_strings(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}

void bp_strings_sort(struct bp_strings *strings)
{
	if (strings->count > 1)
		qsort(strings->items, strings->count, sizeof(*strings->items), compare_strings);
}

bool bp_is_one_of(const char *text, const char *const *texts)
{
	while (*texts && strcmp(text, *texts) != 0)
		texts++;
	return *texts != NULL;
}
