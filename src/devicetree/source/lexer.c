/* The tokens of device-tree source. */
#include "devicetree/source/lexer.h"

#include <string.h>

#include "base/unicode.h"
#include "text/number.h"

#define LONGEST_QUOTE 40

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static bool is_one_of(char c, const char *set)
{
	for (; *set; set++)
		if (*set == c)
			return true;
	return false;
}

/** The length of a run of letters, digits, underscores and `others`. */
static size_t word_length(const char *text, const char *others)
{
	const char *end = text;

	while (((*end | 0x20) >= 'a' && (*end | 0x20) <= 'z') || is_digit(*end) || *end == '_' ||
	       is_one_of(*end, others))
		end++;
	return (size_t)(end - text);
}

static size_t label_length(const char *text)
{
	return is_digit(*text) ? 0 : word_length(text, "");
}

const char *bp_dts_bad_in_node_name(const char *name)
{
	name += word_length(name, ",.+-");
	if (*name == '@')
		name += 1 + word_length(name + 1, ",.+-");
	return *name ? name : NULL;
}

const char *bp_dts_bad_in_property_name(const char *name)
{
	name += word_length(name, ",.+-*#?");
	return *name ? name : NULL;
}

/** The name after `/include/` is taken as it stands: a backslash in it escapes nothing. */
static bool include(struct bp_dts_input *in)
{
	in->cursor += strspn(in->cursor, " \t\n\r\f\v");
	bp_dts_at at = bp_dts_here(in);
	const char *start = in->cursor + 1;
	const char *end = *in->cursor == '"' ? strpbrk(start, "\"\n") : NULL;

	if (!end || *end != '"')
		return bp_dts_error(in, at, "write /include/ \"file\"",
				    "/include/ needs a file name in quotes");
	const char *name = bp_copy(in->ctx, start, (size_t)(end - start), in->err);

	in->cursor = end + 1;
	return name ? bp_dts_enter(in, name, at) : bp_dts_failed(in, at);
}

/** Moves past the comment or include that starts at a slash, if one does. */
static bool skip_at_slash(struct bp_dts_input *in)
{
	const char *text = in->cursor;

	if (text[1] == '/') {
		const char *end = memchr(text, '\n', bp_dts_left(in));

		in->cursor = end ? end : text + bp_dts_left(in);
		return true;
	}
	if (text[1] == '*') {
		const char *last = text + bp_dts_left(in) - 1;

		for (text += 2; text < last && !(text[0] == '*' && text[1] == '/');)
			text++;
		if (text >= last)
			return bp_dts_error(in, bp_dts_here(in), "close it with */",
					    "this comment never ends");
		in->cursor = text + 2;
		return true;
	}
	if (strncmp(text, "/include/", strlen("/include/")) != 0)
		return false;
	in->cursor += strlen("/include/");
	return include(in);
}

static bool skip_line_marker(struct bp_dts_input *in)
{
	bool starts_line = in->cursor == in->span.file->text.bytes || in->cursor[-1] == '\n';
	const char *end = starts_line ? bp_dts_skip_line_marker(in->cursor) : NULL;

	if (end)
		in->cursor = end;
	return end != NULL;
}

char bp_dts_peek(struct bp_dts_input *in)
{
	for (;;) {
		char c = *in->cursor;

		if (c == ' ' || (c >= '\t' && c <= '\r'))
			in->cursor++;
		else if (!(c == '/' && skip_at_slash(in)) && !(c == '#' && skip_line_marker(in)) &&
			 !(c == '\0' && bp_dts_leave(in)))
			return *in->cursor;
	}
}

bp_dts_at bp_dts_next_at(struct bp_dts_input *in)
{
	bp_dts_peek(in);
	return bp_dts_here(in);
}

void bp_dts_take(struct bp_dts_input *in, size_t size)
{
	in->cursor += size;
	in->token_end = bp_dts_here(in);
}

static bool unexpected_at(struct bp_dts_input *in, bp_dts_at at, const char *wanted, const char *remedy)
{
	const char *text = in->cursor;
	size_t size = word_length(text, *text == '/' ? "/-" : "#-");
	uint32_t character;

	if (!*text)
		return bp_dts_error(in, at, remedy, "expected %s, but the file ends", wanted);
	if (*text & 0x80) {
		size = bp_utf8_decode((const uint8_t *)text, strnlen(text, 4), &character);
		return bp_dts_error(
			in, bp_dts_here(in),
			"outside strings and comments, use only ASCII: plain quotes, spaces and punctuation",
			"expected %s, found '%.*s', which is not ASCII", wanted, size ? (int)size : 2, text);
	}
	size = size > LONGEST_QUOTE ? LONGEST_QUOTE : size;
	return bp_dts_error(in, at, remedy, "expected %s, found '%.*s'", wanted, size ? (int)size : 1, text);
}

bool bp_dts_unexpected(struct bp_dts_input *in, const char *wanted, const char *remedy)
{
	return unexpected_at(in, bp_dts_next_at(in), wanted, remedy);
}

bool bp_dts_accept(struct bp_dts_input *in, const char *token)
{
	if (bp_dts_peek(in) != token[0])
		return false;
	size_t size = strlen(token);

	if (size > 1 && strncmp(in->cursor, token, size) != 0)
		return false;
	bp_dts_take(in, size);
	return true;
}

bool bp_dts_expect(struct bp_dts_input *in, const char *token)
{
	const char wanted[] = { '\'', token[0], '\'', '\0' };

	/* What is missing belongs after the last token, which may be lines above the next. */
	return bp_dts_accept(in, token) || unexpected_at(in, in->token_end, wanted, "add it here");
}

static void take_word(struct bp_dts_input *in, size_t before, size_t size, size_t after,
		      struct bp_dts_word *word)
{
	*word = (struct bp_dts_word){ in->cursor + before, (uint32_t)size, bp_dts_here(in) };
	bp_dts_take(in, before + size + after);
}

bool bp_dts_accept_label(struct bp_dts_input *in, struct bp_dts_word *label)
{
	bp_dts_peek(in);
	size_t size = label_length(in->cursor);

	if (size == 0 || in->cursor[size] != ':')
		return false;
	take_word(in, 0, size, 1, label);
	return true;
}

bool bp_dts_accept_name(struct bp_dts_input *in, struct bp_dts_word *name)
{
	size_t escaped = bp_dts_peek(in) == '\\';
	size_t size = word_length(in->cursor + escaped, ",.+-*#?@");

	if (size > 0)
		take_word(in, escaped, size, 0, name);
	return size > 0;
}

bool bp_dts_reference(struct bp_dts_input *in, struct bp_dts_word *target)
{
	const char *remedy = "write &label or &{/path/of/node}";

	if (bp_dts_peek(in) != '&')
		return bp_dts_unexpected(in, "a reference", remedy);
	bool braced = in->cursor[1] == '{';
	size_t size = braced ? word_length(in->cursor + 2, ",.+-*#?@/") : label_length(in->cursor + 1);

	if (size == 0 || (braced && in->cursor[2 + size] != '}'))
		return bp_dts_error(in, bp_dts_here(in), remedy, "this reference is malformed");
	take_word(in, braced ? 2 : 1, size, braced, target);
	return true;
}

static uint8_t escaped_digits(struct bp_dts_input *in, int base, int most)
{
	int value = 0;

	for (int digit; most-- > 0 && (digit = bp_digit_value(*in->cursor)) >= 0 && digit < base;
	     in->cursor++)
		value = value * base + digit;
	return (uint8_t)value;
}

/** Takes one character of a string or character literal. The text has not ended. */
static bool quoted_character(struct bp_dts_input *in, uint8_t *byte)
{
	static const char letters[] = "abtnvfr"; /* for the codes from '\a' on */
	bp_dts_at at = bp_dts_here(in);

	*byte = (uint8_t)*in->cursor++;
	if (*byte != '\\')
		return true;
	char c = *in->cursor;

	if (!bp_dts_left(in) || c == '\n')
		return bp_dts_error(in, at, "write \\\\ for a backslash", "a backslash ends the line");
	if (c >= '0' && c <= '7') {
		*byte = escaped_digits(in, 8, 3);
		return true;
	}
	in->cursor++;
	if (c != 'x') {
		const char *letter = c ? strchr(letters, c) : NULL;

		*byte = (uint8_t)(letter ? '\a' + (letter - letters) : c);
		return true;
	}
	if (bp_digit_value(*in->cursor) < 0)
		return bp_dts_error(in, at, "write \\\\ for a backslash", "\\x has no hex digit after it");
	*byte = escaped_digits(in, 16, 2);
	return true;
}

bool bp_dts_string(struct bp_dts_input *in, struct bp_buffer *out)
{
	bp_dts_at at = bp_dts_next_at(in);
	uint8_t byte;

	if (!bp_dts_accept(in, "\""))
		return bp_dts_unexpected(in, "a string", "put it in double quotes");
	for (;;) {
		size_t plain = strcspn(in->cursor, "\"\\");

		bp_buffer_add(out, in->cursor, plain);
		in->cursor += plain;
		if (*in->cursor == '"')
			break;
		if (!bp_dts_left(in))
			return bp_dts_error(in, at, "look for a missing quote here or above",
					    "this string never ends");
		if (!quoted_character(in, &byte))
			return false;
		bp_buffer_add(out, &byte, 1);
	}
	bp_dts_take(in, 1);
	return true;
}

static bool character_literal(struct bp_dts_input *in, uint64_t *value)
{
	bp_dts_at at = bp_dts_here(in);
	uint8_t byte;

	in->cursor++;
	if (!bp_dts_left(in) || *in->cursor == '\'' || !quoted_character(in, &byte) || *in->cursor != '\'')
		return bp_dts_error(in, at, "put text in double quotes, outside the angle brackets",
				    "a character literal must hold exactly one character");
	bp_dts_take(in, 1);
	*value = byte;
	return true;
}

static const char *skip_suffix(const char *text)
{
	text += *text == 'U';
	text += *text == 'L';
	return text + (*text == 'L');
}

bool bp_dts_literal(struct bp_dts_input *in, uint64_t *value)
{
	char first = bp_dts_peek(in);

	if (first == '\'')
		return character_literal(in, value);
	if (!is_digit(first))
		return bp_dts_unexpected(
			in, "a number",
			"write hex as 0x1f, put arithmetic in parentheses, and expand macros with cpp first");
	const char *end = in->cursor;
	bool hex = first == '0' && (end[1] | 0x20) == 'x' && bp_digit_value(end[2]) >= 0;

	end += hex ? 2 : 0;
	if (!bp_scan_digits(&end, hex ? 16 : first == '0' ? 8 : 10, value))
		return bp_dts_error(in, bp_dts_here(in), "split it into cells",
				    "this number does not fit in 64 bits");
	if (is_digit(*end))
		return bp_dts_error(
			in, bp_dts_here(in), "drop the leading zeros, or write 0x in front for hex",
			"a number that starts with 0 is octal, and cannot hold the digit %c", *end);
	bp_dts_take(in, (size_t)(skip_suffix(end) - in->cursor));
	return true;
}
