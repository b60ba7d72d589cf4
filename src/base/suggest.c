/* Edit distance, with a swap of neighbours as one edit and case ignored. */
#include "base/suggest.h"

#include <ctype.h>
#include <string.h>

#include "base/bytes.h"

#define LONGEST_WORD 63

static bool same(char a, char b)
{
	return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static size_t distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
	uint8_t edits[LONGEST_WORD + 1][LONGEST_WORD + 1] = { { 0 } };

	for (size_t i = 0; i <= a_length; i++) {
		for (size_t j = 0; j <= b_length; j++) {
			uint64_t best = i + j;

			if (i > 0 && j > 0)
				best = bp_min(bp_min(edits[i - 1][j], edits[i][j - 1]) + 1,
					      edits[i - 1][j - 1] + (same(a[i - 1], b[j - 1]) ? 0U : 1U));
			if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1]))
				best = bp_min(best, edits[i - 2][j - 2] + 1U);
			edits[i][j] = (uint8_t)best;
		}
	}
	return edits[a_length][b_length];
}

void bp_suggest(struct bp_suggestion *suggestion, const char *known)
{
	size_t length = strlen(suggestion->word), known_length = strlen(known);

	if (length > LONGEST_WORD || known_length > LONGEST_WORD)
		return;

	size_t edits = distance(suggestion->word, length, known, known_length);

	if (edits <= bp_max(1, bp_min(length / 3, 3)) && edits < length &&
	    (!suggestion->best || edits < suggestion->distance)) {
		suggestion->best = known;
		suggestion->distance = edits;
	}
}
