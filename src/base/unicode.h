/* UTF-8 and UTF-16, and the characters that an error has to point out. */
#ifndef BP_BASE_UNICODE_H
#define BP_BASE_UNICODE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/** The length of the UTF-8 character at `bytes`, or 0 if it is not valid. */
size_t bp_utf8_decode(const uint8_t *bytes, size_t size, uint32_t *character);
/** Writes up to four bytes, and returns how many. */
size_t bp_utf8_encode(char *to, uint32_t character);
/** The length in bytes of the UTF-16 character at `bytes`, or 0 if it is not valid. */
size_t bp_utf16_decode(const uint8_t *bytes, size_t size, bool big_endian, uint32_t *character);
/** Converts a little-endian name, which may end early with a NUL. `to` needs 3 bytes a unit, and one more. */
void bp_utf16_to_utf8(const uint8_t *bytes, size_t units, char *to);

/** A character that passes for ASCII or cannot be seen, such as a full-width comma or a no-break space. */
struct bp_lookalike {
	const char *at;	      /* NULL if there is none */
	char explanation[80]; /* "U+FF0C only looks like the ASCII ','" */
};

/** The first in a text of UTF-8. The full-width punctuation of GBK counts too. */
struct bp_lookalike bp_find_lookalike(const char *text, size_t size);

#endif
