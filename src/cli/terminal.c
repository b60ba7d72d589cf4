/* What a terminal can do, and fitting lines to it. */
#include "cli/terminal.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/unicode.h"
#include "io/system.h"

#define NARROWEST 40
#define HANGING_INDENT 4
/* From here on are the Chinese, Japanese and Korean characters, which take two columns. */
#define FIRST_WIDE 0x2e80

bool is_capable_terminal(int fd)
{
	const char *name = getenv("TERM");

	return isatty(fd) && !(name && strcmp(name, "dumb") == 0);
}

size_t terminal_width(int fd)
{
	struct winsize size;

	return ioctl(fd, TIOCGWINSZ, &size) == 0 && size.ws_col >= NARROWEST ? size.ws_col : 0;
}

/* Returns the end of the word at `next`, and its columns. Our own colour sequences take none. */
static const uint8_t *measure_word(const uint8_t *next, const uint8_t *end, size_t *columns)
{
	bool in_sequence = false;

	for (*columns = 0; next < end && *next != ' ' && *next != '\n';) {
		uint32_t character = 0;
		size_t length = bp_utf8_decode(next, (size_t)(end - next), &character);

		if (in_sequence || *next == '\033')
			in_sequence = *next != 'm';
		else
			*columns += character >= FIRST_WIDE ? 2 : 1;
		next += length ? length : 1;
	}
	return next;
}

/* Returns the start of the next line. */
static const uint8_t *wrap_line(struct bp_buffer *out, const uint8_t *next, const uint8_t *end, size_t width)
{
	size_t column = 0, indent = 0;

	while (next < end && *next != '\n') {
		size_t spaces = 0, columns;

		for (; next < end && *next == ' '; next++)
			spaces++;

		const uint8_t *after = measure_word(next, end, &columns);

		if (!indent) {
			indent = spaces + HANGING_INDENT;
		} else if (column + spaces + columns > width && indent + columns <= width) {
			bp_buffer_add_text(out, "\n");
			column = 0;
			spaces = indent;
		}
		bp_buffer_fill(out, ' ', spaces);
		bp_buffer_add(out, next, (size_t)(after - next));
		/* The terminal itself breaks a word that is longer than a line. */
		for (column += spaces + columns; column > width;)
			column -= width;
		next = after;
	}
	if (next < end)
		bp_buffer_add(out, next++, 1);
	return next;
}

bool write_wrapped(int fd, const struct bp_buffer *text, size_t width)
{
	struct bp_buffer wrapped = { .ctx = text->ctx };

	if (!width || !text->size)
		return bp_io_write(fd, text->bytes, text->size);
	for (const uint8_t *next = text->bytes, *end = next + text->size; next < end;)
		next = wrap_line(&wrapped, next, end, width);

	const struct bp_buffer *chosen = wrapped.failed ? text : &wrapped;
	bool ok = bp_io_write(fd, chosen->bytes, chosen->size);

	if (ok && wrapped.bytes)
		bp_release(wrapped.ctx, wrapped.bytes, wrapped.capacity);
	return ok;
}
