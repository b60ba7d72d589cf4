/* Finding what a misspelt word was meant to be. */
#ifndef BP_BASE_SUGGEST_H
#define BP_BASE_SUGGEST_H

#include <stddef.h>

/** Start with `{ .word = typed }`, offer each known word, then read `best`: NULL if none came close. */
struct bp_suggestion {
	const char *word;
	const char *best;
	size_t distance;
};

void bp_suggest(struct bp_suggestion *suggestion, const char *known);

#endif
