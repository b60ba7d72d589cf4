/* Making bytes from an image harmless to a terminal. */
#ifndef BP_TEXT_ESCAPE_H
#define BP_TEXT_ESCAPE_H

#include "base/buffer.h"

/** The length of a character that can be shown; 0 for controls, direction marks and bad UTF-8. */
size_t bp_printable_length(const uint8_t *bytes, size_t size);

/** Whether every character can be shown, or is one of the controls in `allowed`. */
bool bp_is_printable(const char *text, const char *allowed);

/** Adds bytes with all that cannot be shown written as `\n`, `\t` or `\xNN`, and a backslash doubled. */
void bp_escape(struct bp_buffer *out, const void *bytes, size_t size);

#endif
