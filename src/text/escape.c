/* Telling printable text from everything else. */
#include "text/escape.h"

#include <string.h>

#include "base/unicode.h"

/* Characters that are invisible, break the line, or reorder the text around them. */
static bool is_format_control(uint32_t c)
{
	return c == 0x61c || (c >= 0x200b && c <= 0x200f) || (c >= 0x2028 && c <= 0x202e) ||
	       (c >= 0x2060 && c <= 0x2069) || c == 0xfeff;
}

size_t bp_printable_length(const uint8_t *bytes, size_t size)
{
	uint32_t c = 0;
	size_t length = bp_utf8_decode(bytes, size, &c);

	return c < 0x20 || (c >= 0x7f && c < 0xa0) || is_format_control(c) ? 0 : length;
}

static void add_escaped_byte(struct bp_buffer *out, uint8_t byte)
{
	if (byte == '\\')
		bp_buffer_add_text(out, "\\\\");
	else if (byte == '\n')
		bp_buffer_add_text(out, "\\n");
	else if (byte == '\t')
		bp_buffer_add_text(out, "\\t");
	else
		bp_buffer_printf(out, "\\x%02x", byte);
}

bool bp_is_printable(const char *text, const char *allowed)
{
	for (size_t left = strlen(text), length; left > 0; text += length, left -= length) {
		length = bp_printable_length((const uint8_t *)text, left);
		if (length == 0 && !strchr(allowed, *text))
			return false;
		length += length == 0;
	}
	return true;
}

void bp_escape(struct bp_buffer *out, const void *bytes, size_t size)
{
	const uint8_t *text = bytes;
	size_t added = 0;

	for (size_t i = 0; i < size;) {
		size_t length = text[i] == '\\' ? 0 : bp_printable_length(text + i, size - i);

		if (length == 0) {
			bp_buffer_add(out, text + added, i - added);
			add_escaped_byte(out, text[i]);
			added = ++i;
		}
		i += length;
	}
	if (added < size)
		bp_buffer_add(out, text + added, size - added);
}
