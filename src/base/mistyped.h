/* Telling what was meant by text that only looks right. */
#ifndef BP_BASE_MISTYPED_H
#define BP_BASE_MISTYPED_H

#include "base/context.h"

/** A character that passes for ASCII or cannot be seen, such as a full-width comma or a no-break space. */
struct bp_lookalike {
	const char *at;	      /* NULL if there is none */
	char explanation[80]; /* "U+FF0C only looks like the ASCII ','" */
};

/** The first in a text of UTF-8. The full-width punctuation of GBK counts too. */
struct bp_lookalike bp_find_lookalike(const char *text, size_t size);

/**
 * Whether a decimal number is much rounder as hex, which is how U-Boot's commands and mkimage read
 * 80008000. A real decimal address, as from $((...)), is round as it is.
 */
bool bp_hex_was_meant(const char *text);
/** Warns that a valid decimal number, given for `what`, was probably meant as hex. */
void bp_report_hex_was_meant(struct bp_context *ctx, const char *place, const char *what, const char *text);

#endif
