/* UTF-8, and the characters in it that an error has to point out. */
#ifndef BP_BASE_UNICODE_H
#define BP_BASE_UNICODE_H

#include <stddef.h>
#include <stdint.h>

/** The length of the UTF-8 character at `bytes`, or 0 if it is not valid. */
size_t bp_utf8_decode(const uint8_t *bytes, size_t size, uint32_t *character);

/** A character that passes for ASCII or cannot be seen, such as a full-width comma or a no-break space. */
struct bp_lookalike {
	const char *at;	      /* NULL if there is none */
	char explanation[80]; /* "U+FF0C only looks like the ASCII ','" */
};

/** The first in a text of UTF-8. The full-width punctuation of GBK counts too. */
struct bp_lookalike bp_find_lookalike(const char *text, size_t size);

#endif
