/* Finding the repeated keys of a JSON text, of which json-c keeps the last in silence. */
#ifndef BP_TEXT_JSON_KEYS_H
#define BP_TEXT_JSON_KEYS_H

#include "text/text.h"

#define BP_JSON_DEEPEST 64

/** The offset of whatever follows at `offset`, other than blanks and comments. */
size_t bp_json_skip_blanks(const struct bp_text *text, size_t offset);

/** Warns of each key that its object has had before. json-c has accepted the text. */
bool bp_json_report_repeated_keys(struct bp_context *ctx, const struct bp_text *text, struct bp_error *err);

#endif
