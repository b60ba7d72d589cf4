/* The families' declarations, read as one table. Only this file keeps their texts. */
#include "cli/catalogue.h"

#include <string.h>

#include "base/bytes.h"
#include "base/suggest.h"

#undef BP_FINDING_FAMILY
#undef BP_FINDING
#define BP_FINDING_FAMILY(title) { .family = (title) },
#define BP_FINDING(name, text, ...) { .id = (text), __VA_ARGS__ },

/* A row without an id names the family of those after it. */
static const struct catalogue_entry rows[] = {
#include "finding_families.h"
};

bool catalogue_next(size_t *position, struct catalogue_entry *entry)
{
	const char *family = *position ? entry->family : NULL;

	for (; *position < BP_COUNT(rows) && !rows[*position].id; ++*position)
		family = rows[*position].family;
	if (*position == BP_COUNT(rows))
		return false;
	*entry = rows[(*position)++];
	entry->family = family;
	return true;
}

bool catalogue_find(const char *id, struct catalogue_entry *entry)
{
	for (size_t position = 0; catalogue_next(&position, entry);) {
		if (strcmp(entry->id, id) == 0)
			return true;
	}
	return false;
}

struct bp_phrase catalogue_advice(const char *id)
{
	struct bp_suggestion suggestion = { .word = id };
	struct catalogue_entry entry;

	for (size_t position = 0; catalogue_next(&position, &entry);)
		bp_suggest(&suggestion, entry.id);
	return suggestion.best ? bp_phrase("did you mean %s?", suggestion.best)
			       : bp_phrase("`bootpack explain` lists the ids");
}
