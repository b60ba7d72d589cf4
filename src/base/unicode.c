/* UTF-8 and UTF-16, and finding what only looks like ASCII. */
#include "base/unicode.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/bytes.h"

#define REPLACEMENT_CHARACTER 0xfffd

size_t bp_utf8_decode(const uint8_t *bytes, size_t size, uint32_t *character)
{
	static const uint32_t smallest[] = { 0, 0, 0x80, 0x800, 0x10000 };

	if (size == 0)
		return 0;
	*character = bytes[0];
	if (bytes[0] < 0x80)
		return 1;

	size_t length = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;

	if (bytes[0] < 0xc0 || bytes[0] >= 0xf8 || length > size)
		return 0;
	*character &= 0x7fU >> length;
	for (size_t i = 1; i < length; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
		*character = *character << 6 | (bytes[i] & 0x3fU);
	}
	if (*character < smallest[length] || *character > 0x10ffff || (*character & ~0x7ffU) == 0xd800)
		return 0;
	return length;
}

size_t bp_utf8_encode(char *to, uint32_t character)
{
	static const uint8_t lead[] = { 0, 0, 0xc0, 0xe0, 0xf0 };
	size_t length = character < 0x80 ? 1 : character < 0x800 ? 2 : character < 0x10000 ? 3 : 4;

	for (size_t i = length - 1; i > 0; i--, character >>= 6)
		to[i] = (char)(0x80 | (character & 0x3f));
	to[0] = (char)(lead[length] | character);
	return length;
}

size_t bp_utf16_decode(const uint8_t *bytes, size_t size, bool big_endian, uint32_t *character)
{
	uint16_t (*unit)(const uint8_t *) = big_endian ? bp_be16 : bp_le16;

	if (size < 2)
		return 0;
	*character = unit(bytes);
	if ((*character & 0xf800) != 0xd800)
		return 2;
	if (*character >= 0xdc00 || size < 4 || (unit(bytes + 2) & 0xfc00) != 0xdc00)
		return 0;
	*character = 0x10000 + ((*character & 0x3ff) << 10 | (unit(bytes + 2) & 0x3ffU));
	return 4;
}

void bp_utf16_to_utf8(const uint8_t *bytes, size_t units, char *to)
{
	for (size_t i = 0, length; i < 2 * units && bp_le16(bytes + i); i += length ? length : 2) {
		uint32_t character;

		length = bp_utf16_decode(bytes + i, 2 * units - i, false, &character);
		to += bp_utf8_encode(to, length ? character : REPLACEMENT_CHARACTER);
	}
	*to = '\0';
}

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
