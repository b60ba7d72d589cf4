/* Characters from other keyboards and from word processors, and hex without its prefix. */
#include "base/mistyped.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/bytes.h"
#include "base/escape.h"
#include "base/number.h"
#include "base/report.h"

#define FULL_WIDTH_OFFSET 0xfee0
#define GBK_FULL_WIDTH_ROW 0xa3
#define INVISIBLE 1

/** The ASCII character that it passes for, INVISIBLE, or 0. */
static int ascii_for(uint32_t character)
{
	static const struct {
		uint16_t first, last;
		uint8_t ascii;
	} ranges[] = {
		{ 0x00a0, 0x00a0, ' ' },       { 0x00ad, 0x00ad, INVISIBLE }, { 0x00d7, 0x00d7, 'x' },
		{ 0x037e, 0x037e, ';' },       { 0x2000, 0x200a, ' ' },	      { 0x200b, 0x200f, INVISIBLE },
		{ 0x2010, 0x2015, '-' },       { 0x2018, 0x201b, '\'' },      { 0x201c, 0x201f, '"' },
		{ 0x202a, 0x202e, INVISIBLE }, { 0x202f, 0x202f, ' ' },	      { 0x2060, 0x2060, INVISIBLE },
		{ 0x2212, 0x2212, '-' },       { 0x3000, 0x3000, ' ' },	      { 0x3001, 0x3001, ',' },
		{ 0x3002, 0x3002, '.' },       { 0x3008, 0x3008, '<' },	      { 0x3009, 0x3009, '>' },
		{ 0x300a, 0x300a, '<' },       { 0x300b, 0x300b, '>' },	      { 0x3010, 0x3010, '[' },
		{ 0x3011, 0x3011, ']' },       { 0xfeff, 0xfeff, INVISIBLE },
	};

	if (character >= FULL_WIDTH_OFFSET + '!' && character <= FULL_WIDTH_OFFSET + '~')
		return (int)(character - FULL_WIDTH_OFFSET);
	for (size_t i = 0; i < BP_COUNT(ranges); i++) {
		if (character >= ranges[i].first && character <= ranges[i].last)
			return ranges[i].ascii;
	}
	return 0;
}

/** The length of a character that is not ASCII. What is not UTF-8 is taken for a pair of GBK. */
static size_t decode(const uint8_t *bytes, size_t size, uint32_t *character)
{
	size_t length = bp_utf8_decode(bytes, size, character);

	if (length)
		return length;
	*character = 0;
	if (size < 2 || bytes[1] <= 0xa0)
		return 1;
	if (bytes[0] == GBK_FULL_WIDTH_ROW)
		*character = FULL_WIDTH_OFFSET + (bytes[1] & 0x7fU);
	return 2;
}

struct bp_lookalike bp_find_lookalike(const char *text, size_t size)
{
	struct bp_lookalike found = { .at = NULL };

	for (size_t offset = 0, length; offset < size && !found.at; offset += length) {
		uint32_t character;

		length = 1;
		if (!(text[offset] & 0x80))
			continue;
		length = decode((const uint8_t *)text + offset, size - offset, &character);

		int ascii = ascii_for(character);

		if (ascii == INVISIBLE)
			snprintf(found.explanation, sizeof(found.explanation),
				 "U+%04" PRIX32 " is an invisible character", character);
		else if (ascii)
			snprintf(found.explanation, sizeof(found.explanation),
				 "%sU+%04" PRIX32 " only looks like the ASCII '%c'",
				 character > FULL_WIDTH_OFFSET ? "the full-width " : "", character, ascii);
		found.at = ascii ? text + offset : NULL;
	}
	return found;
}

static uint64_t lowest_bit(uint64_t number)
{
	return number & -number;
}

bool bp_hex_was_meant(const char *text)
{
	uint64_t decimal, hex;

	return bp_parse_number(text, &decimal) && bp_parse_hex(text, &hex) && hex >= 0x1000 &&
	       hex % 0x100 == 0 && lowest_bit(hex) > lowest_bit(decimal);
}

void bp_report_hex_was_meant(struct bp_context *ctx, const char *place, const char *what, const char *text)
{
	uint64_t decimal = 0;

	bp_parse_number(text, &decimal);
	bp_report(ctx, BP_WARNING, place, "number-looks-hex",
		  bp_phrase("if it is hex, write 0x%s", text).text,
		  "%s %s is read as decimal, which is 0x%" PRIx64, what, text, decimal);
}
