/* An environment as text: lines to entries, and back. */
#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "base/unicode.h"
#include "base/units.h"
#include "format/env/findings.h"
#include "format/env/internal.h"
#include "text/escape.h"
#include "text/number.h"

struct parser {
	struct bp_buffer *entries;
	const struct bp_env_options *options;
	bool escapes;
	size_t line;
	bool continued; /* the last line that counted ended in a backslash */
	bool gap;	/* and an empty line has come since */
};

struct place {
	char text[1024];
};

static struct place place_of(const struct parser *parser)
{
	const struct bp_env_options *options = parser->options;
	struct place place;

	if (parser->line > options->added_lines)
		snprintf(place.text, sizeof(place.text), "%s:%zu", options->place,
			 parser->line - options->added_lines);
	else
		snprintf(place.text, sizeof(place.text), "%s", options->place);
	return place;
}

/** Warns of what an editor adds unseen, and mkenvimage copies. */
static void check_encoding(struct bp_context *ctx, const char *place, const uint8_t *text, size_t size)
{
	bool utf8_mark = size >= 3 && memcmp(text, "\xef\xbb\xbf", 3) == 0;
	const char *remedy = "save it as plain UTF-8 with LF line ends, or use `bootpack build env`";

	if (utf8_mark || (size >= 2 && (bp_le16(text) == 0xfeff || bp_be16(text) == 0xfeff)))
		bp_report(ctx, BP_WARNING, place, ID_ENV_BYTE_ORDER_MARK, remedy,
			  "the text starts with a byte-order mark, which becomes part of the first name");
	if (memchr(text, '\r', size))
		bp_report(ctx, BP_WARNING, place, ID_ENV_CARRIAGE_RETURN, remedy,
			  "the text has carriage returns, which become part of the values");
	if (memchr(text, 0, size))
		bp_report(ctx, BP_WARNING, place, ID_ENV_NUL_BYTE, remedy,
			  "the text has NUL bytes, as UTF-16 does, and each one ends a variable");
}

static void check_line_start(const struct parser *parser, const uint8_t *line, size_t size)
{
	struct bp_context *ctx = parser->entries->ctx;
	size_t indent = 0;

	while (indent < size && line[indent] && strchr(" \t\r", line[indent]))
		indent++;
	if (parser->gap)
		bp_report(ctx, BP_WARNING, place_of(parser).text, ID_ENV_SWALLOWED_LINE,
			  "remove that backslash, or the empty line after it",
			  "this line joins the variable above, which ends in a backslash");
	if (parser->continued || indent == size || line[indent] == '#')
		return;

	const uint8_t *equals = memchr(line, '=', size);
	size_t name_size = equals ? (size_t)(equals - line) : size;
	struct bp_lookalike lookalike = bp_find_lookalike((const char *)line, name_size);
	/* That has its own warning. */
	bool starts_with_mark = parser->line == 1 && size >= 3 && memcmp(line, "\xef\xbb\xbf", 3) == 0;

	if (line[indent] == '=' || !equals)
		bp_report(ctx, BP_WARNING, place_of(parser).text, ID_ENV_NOT_A_VARIABLE,
			  "end the line above with a backslash to continue it, or start a comment with #",
			  "this line is not NAME=VALUE%s%s", lookalike.at ? ": " : "", lookalike.explanation);
	else if (memchr(line, ' ', name_size) || memchr(line, '\t', name_size) ||
		 (lookalike.at && !starts_with_mark))
		bp_report(ctx, BP_WARNING, place_of(parser).text, ID_ENV_BLANK_IN_NAME,
			  "write NAME=VALUE from the first column, with no blank before the = and no setenv",
			  "the variable is named \"%.*s\": %s", (int)bp_min(name_size, 200), line,
			  lookalike.at ? lookalike.explanation : "blanks count as part of a name");
}

/** These may be meant, so they are kept; but an editor shows neither. */
static void check_unseen(const struct parser *parser, const uint8_t *line, size_t size)
{
	struct bp_context *ctx = parser->entries->ctx;
	size_t offset = 0, length;
	uint32_t character;

	while (offset < size && (length = bp_utf8_decode(line + offset, size - offset, &character)))
		offset += length;
	if (offset < size)
		bp_report(ctx, BP_NOTE, place_of(parser).text, ID_ENV_NOT_UTF8,
			  "save the file as UTF-8, unless the board expects this encoding",
			  "this line is not UTF-8, and its bytes are stored as they are");
	if (line[size - 1] == ' ' || line[size - 1] == '\t')
		bp_report(ctx, BP_NOTE, place_of(parser).text, ID_ENV_TRAILING_BLANK,
			  "remove them, unless the value needs them",
			  "the blanks at the end of this line are stored too");
}

/** The byte for a `\xNN` other than NUL at the start of `text`, or 0. */
static uint8_t escaped_byte(const uint8_t *text, size_t size)
{
	int byte = size >= 4 && text[1] == 'x' ? bp_hex_pair((const char *)text + 2) : -1;

	return byte < 0 ? 0 : (uint8_t)byte;
}

static void add_bytes(const struct parser *parser, const uint8_t *at, const uint8_t *end)
{
	struct bp_context *ctx = parser->entries->ctx;
	const uint8_t *backslash;
	bool vanishes = false;

	while ((backslash = memchr(at, '\\', (size_t)(end - at)))) {
		uint8_t byte = parser->escapes ? escaped_byte(backslash, (size_t)(end - backslash)) : 0;
		size_t length = backslash + 1 < end && backslash[1] == '\\' ? 2 : 1;

		bp_buffer_add(parser->entries, at, (size_t)(backslash - at));
		bp_buffer_add(parser->entries, byte ? &byte : backslash, length);
		vanishes |= !byte && length == 1;
		at = backslash + (byte ? 4 : length);
	}
	bp_buffer_add(parser->entries, at, (size_t)(end - at));
	if (vanishes)
		bp_report(ctx, BP_WARNING, place_of(parser).text, ID_ENV_BACKSLASH, "write two to keep one",
			  "U-Boot drops a single backslash when it reads the value");
}

static void add_line(struct parser *parser, const uint8_t *line, size_t size, bool has_newline)
{
	parser->line++;
	parser->gap |= parser->continued && size == 0;
	if (size == 0 || line[0] == '#')
		return;
	check_line_start(parser, line, size);
	check_unseen(parser, line, size);
	parser->gap = false;
	parser->continued = has_newline && line[size - 1] == '\\';
	add_bytes(parser, line, line + size - parser->continued);
	if (has_newline)
		bp_buffer_fill(parser->entries, parser->continued ? '\n' : 0, 1);
}

bool bp_env_parse_text(struct bp_buffer *entries, const struct bp_env_options *options, bool escapes,
		       struct bp_error *err)
{
	struct parser parser = { .entries = entries, .options = options, .escapes = escapes };
	size_t size = (size_t)options->text.size;
	const uint8_t *text;

	if (options->text.size > BP_MAX_TEXT_SIZE)
		return bp_invalid(err, "the text is larger than the limit of %s",
				  bp_size_text(BP_MAX_TEXT_SIZE).text);
	text = bp_blob_load(entries->ctx, options->text, err);
	if (!text)
		return false;
	check_encoding(entries->ctx, options->place, text, size);
	for (size_t offset = 0; offset < size;) {
		const uint8_t *line = text + offset, *newline = memchr(line, '\n', size - offset);
		size_t length = newline ? (size_t)(newline - line) : size - offset;

		add_line(&parser, line, length, newline != NULL);
		offset += length + 1;
	}
	if (entries->size == 0)
		bp_report(entries->ctx, BP_WARNING, options->place, ID_ENV_EMPTY,
			  "to get the defaults, erase the area instead",
			  "there are no variables, so U-Boot will start with none, not with its defaults");
	else if (entries->bytes[entries->size - 1] != 0)
		bp_buffer_fill(entries, 0, 1);
	return bp_buffer_ok(entries, err);
}

/** How many bytes at `offset` can be written as they are; 0 if they would be misread or unseen. */
static size_t plain_length(const char *entry, size_t size, size_t offset)
{
	switch (entry[offset]) {
	case '\t':
		return 1;
	case '\n':
		return offset + 1 < size;
	case '#':
		return offset > 0 && entry[offset - 1] != '\n';
	case '\\':
		return offset + 1 < size && entry[offset + 1] != 'x';
	default:
		return bp_printable_length((const uint8_t *)entry + offset, size - offset);
	}
}

static void print_entry(struct bp_buffer *text, const char *entry, size_t size)
{
	bool awkward = false;
	size_t length;

	for (size_t offset = 0; offset < size && !awkward; offset += length) {
		length = plain_length(entry, size, offset);
		awkward = length == 0;
	}
	for (size_t offset = 0; offset < size; offset += (size_t)bp_max(length, 1)) {
		/* Beside escapes, a plain backslash could pair up with one. */
		length = awkward && entry[offset] == '\\' ? 0 : plain_length(entry, size, offset);
		if (length == 0)
			bp_buffer_printf(text, "\\x%02x", (uint8_t)entry[offset]);
		else if (entry[offset] == '\n')
			bp_buffer_add_text(text, "\\\n");
		else
			bp_buffer_add(text, entry + offset, length);
	}
	bp_buffer_add_text(text, "\n");
}

void bp_env_print_text(struct bp_buffer *text, struct bp_blob entries)
{
	for (size_t offset = 0; offset < entries.size;) {
		const char *entry = (const char *)entries.bytes + offset;
		size_t size = strlen(entry);

		print_entry(text, entry, size);
		offset += size + 1;
	}
}
