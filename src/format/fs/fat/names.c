/* Long names, which are UTF-16, and short names, which are taken to be in code page 437, as by Linux. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/unicode.h"
#include "format/fs/fat/internal.h"

#define BASE_SIZE 8
#define EXTENSION_SIZE 3
#define LOWER_BASE 0x08
#define LOWER_EXTENSION 0x10
#define ESCAPED_DELETED 0x05
#define LAST_LONG_SLOT 0x40
#define AT_CHECKSUM 13
#define MAX_UNITS 255

static const uint8_t unit_offsets[FAT_UNITS_PER_SLOT] = { 1, 3, 5, 7, 9, 14, 16, 18, 20, 22, 24, 28, 30 };

static const uint16_t upper_half[] = u"ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»"
				     u"░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀"
				     u"αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0";
_Static_assert(BP_COUNT(upper_half) == 128 + 1, "a character for each byte from 0x80 on");

/* Not toupper(), which follows the locale. */
static uint8_t upper(uint8_t byte)
{
	return byte >= 'a' && byte <= 'z' ? (uint8_t)(byte - 'a' + 'A') : byte;
}

static char *put_short(char *to, const uint8_t *bytes, size_t size, bool lower)
{
	size = strnlen((const char *)bytes, size);
	while (size > 0 && bytes[size - 1] == ' ')
		size--;
	for (size_t i = 0; i < size; i++) {
		uint32_t character = bytes[i] < 0x80 ? bytes[i] : upper_half[bytes[i] - 0x80];
		bool is_capital =
			(character >= 'A' && character <= 'Z') || (character >= 0xc0 && character < 0xdf);

		to += bp_utf8_encode(to, lower && is_capital ? character + 'a' - 'A' : character);
	}
	*to = '\0';
	return to;
}

void bp_fat_read_label(const uint8_t *label, char *text)
{
	put_short(text, label, FAT_SHORT_SIZE, false);
}

static void read_short_name(const uint8_t *slot, char *text)
{
	uint8_t base[BASE_SIZE];

	memcpy(base, slot, BASE_SIZE);
	if (base[0] == ESCAPED_DELETED)
		base[0] = FAT_DELETED;

	char *dot = put_short(text, base, BASE_SIZE, slot[FAT_AT_CASE] & LOWER_BASE);

	if (put_short(dot + 1, slot + BASE_SIZE, EXTENSION_SIZE, slot[FAT_AT_CASE] & LOWER_EXTENSION) >
	    dot + 1)
		*dot = '.';
}

static uint8_t checksum(const uint8_t *slot)
{
	uint8_t sum = 0;

	for (size_t i = 0; i < FAT_SHORT_SIZE; i++)
		sum = (uint8_t)((sum >> 1 | sum << 7) + slot[i]);
	return sum;
}

/* Returns the number of slots, or 0 if they are not all there or were left by another short name. */
static size_t read_units(const uint8_t *slots, size_t index, uint8_t *units)
{
	uint8_t sum = checksum(slots + index * FAT_SLOT_SIZE);

	for (size_t number = 1; number <= bp_min(index, FAT_MAX_LONG_SLOTS); number++) {
		const uint8_t *slot = slots + (index - number) * FAT_SLOT_SIZE;

		if (slot[FAT_AT_ATTRIBUTES] != FAT_LONG_NAME ||
		    (size_t)(slot[0] & ~LAST_LONG_SLOT) != number || slot[AT_CHECKSUM] != sum)
			break;
		for (size_t i = 0; i < FAT_UNITS_PER_SLOT; i++, units += 2)
			memcpy(units, slot + unit_offsets[i], 2);
		if (slot[0] & LAST_LONG_SLOT)
			return number;
	}
	return 0;
}

size_t bp_fat_read_names(const uint8_t *slots, size_t index, struct fat_names *names)
{
	uint8_t units[2 * FAT_MAX_LONG_SLOTS * FAT_UNITS_PER_SLOT];
	size_t count = read_units(slots, index, units);

	read_short_name(slots + index * FAT_SLOT_SIZE, names->short_name);
	bp_utf16_to_utf8(units, count * FAT_UNITS_PER_SLOT, names->name);
	if (!names->name[0])
		memcpy(names->name, names->short_name, strlen(names->short_name) + 1);
	return count;
}

static bool equal_but_for_case(const char *a, const char *b)
{
	while (*a && upper((uint8_t)*a) == upper((uint8_t)*b))
		a++, b++;
	return *a == *b;
}

bool bp_fat_names_match(const struct fat_names *names, const char *name)
{
	return equal_but_for_case(names->name, name) || equal_but_for_case(names->short_name, name);
}

static bool suits_short_name(uint8_t byte)
{
	return (upper(byte) >= 'A' && upper(byte) <= 'Z') ||
	       (byte && strchr("0123456789!#$%&'()-@^_`{}~", byte));
}

uint32_t bp_fat_alias_number(const char *name)
{
	const char *tilde = strrchr(name, '~');

	return tilde ? (uint32_t)strtoul(tilde + 1, NULL, 10) : 0;
}

static char *put_alias_part(char *to, size_t room, const char *from, const char *end)
{
	for (const char *limit = to + room; from < end && to < limit; from++) {
		uint8_t byte = (uint8_t)*from;

		if (byte != ' ' && byte != '.' && (byte & 0xc0) != 0x80)
			*to++ = (char)(suits_short_name(byte) ? upper(byte) : '_');
	}
	*to = '\0';
	return to;
}

void bp_fat_make_alias(const char *name, uint32_t number, char *alias)
{
	char tail[BASE_SIZE];
	size_t tail_size = (size_t)snprintf(tail, sizeof(tail), "~%" PRIu32, number % 1000000);
	const char *end = name + strlen(name), *dot = strrchr(name + strspn(name, ". "), '.');
	char *to = stpcpy(put_alias_part(alias, BASE_SIZE - tail_size, name, dot ? dot : end), tail);

	if (dot && put_alias_part(to + 1, EXTENSION_SIZE, dot, end) > to + 1)
		*to = '.';
}

/* Copies one part of a short name in capitals, if it can be one. It notes the cases that it meets. */
static bool fill_part(uint8_t *to, size_t room, const char *from, size_t size, bool *has_lower, bool *mixed)
{
	bool has_upper = false;

	memset(to, ' ', room);
	for (size_t i = 0; i < size; i++) {
		if (i >= room || !suits_short_name((uint8_t)from[i]))
			return false;
		to[i] = upper((uint8_t)from[i]);
		*has_lower |= to[i] != (uint8_t)from[i];
		has_upper |= from[i] >= 'A' && from[i] <= 'Z';
	}
	*mixed |= *has_lower && has_upper;
	return true;
}

/* Whether the name is a short one but for its case. If that is `*mixed`, the slot's flags cannot hold it. */
static bool fill_short_slot(uint8_t *slot, const char *name, bool *mixed)
{
	size_t base_size = strcspn(name, ".");
	const char *extension = name + base_size + (name[base_size] == '.');
	bool lower_base = false, lower_extension = false;

	if (!base_size || !fill_part(slot, BASE_SIZE, name, base_size, &lower_base, mixed) ||
	    !fill_part(slot + BASE_SIZE, EXTENSION_SIZE, extension, strlen(extension), &lower_extension,
		       mixed))
		return false;
	if (!*mixed)
		slot[FAT_AT_CASE] = (lower_base ? LOWER_BASE : 0) | (lower_extension ? LOWER_EXTENSION : 0);
	return true;
}

static bool refuse_name(const char *name, const char *why, struct bp_error *err)
{
	bp_usage(err, "FAT cannot hold the name \"%.300s\": %s", name, why);
	return bp_remedy(err, "choose another name");
}

/* `units` has room for one more than the most. */
static bool to_units(const char *name, uint16_t *units, size_t *count, struct bp_error *err)
{
	size_t size = strlen(name);

	*count = 0;
	if (!size || strchr(". ", name[size - 1]))
		return refuse_name(name, "it ends in a dot or a space", err);
	for (size_t at = 0, length; at < size; at += length) {
		uint32_t character;

		length = bp_utf8_decode((const uint8_t *)name + at, size - at, &character);
		if (!length)
			return refuse_name(name, "it is not UTF-8", err);
		if (character < ' ' || strchr("\"*/:<>?\\|", name[at]))
			return refuse_name(name, "it has a control character or one of \" * : < > ? \\ |",
					   err);
		if (character >= 0x10000) {
			units[(*count)++] = (uint16_t)(0xd800 | (character - 0x10000) >> 10);
			character = 0xdc00 | (character & 0x3ff);
		}
		if (*count >= MAX_UNITS)
			return refuse_name(name, "it has more than 255 characters", err);
		units[(*count)++] = (uint16_t)character;
	}
	return true;
}

static void fill_long_slot(uint8_t *slot, size_t number, const uint16_t *units, size_t count, uint8_t sum)
{
	slot[0] = (uint8_t)(number | (number * FAT_UNITS_PER_SLOT >= count ? LAST_LONG_SLOT : 0));
	slot[FAT_AT_ATTRIBUTES] = FAT_LONG_NAME;
	slot[AT_CHECKSUM] = sum;
	for (size_t i = 0, at = (number - 1) * FAT_UNITS_PER_SLOT; i < FAT_UNITS_PER_SLOT; i++, at++)
		bp_put_le(slot + unit_offsets[i], 2, at < count ? units[at] : at == count ? 0 : 0xffff);
}

bool bp_fat_make_slots(const char *name, const char *alias, struct fat_slots *slots, struct bp_error *err)
{
	uint8_t slot[FAT_SLOT_SIZE] = { 0 };
	uint16_t units[MAX_UNITS + 1];
	bool needs_long_name = false;
	size_t count;

	if (!to_units(name, units, &count, err))
		return false;
	if (!fill_short_slot(slot, name, &needs_long_name)) {
		needs_long_name = true;
		fill_short_slot(slot, alias, &needs_long_name);
	}
	*slots = (struct fat_slots){ .count = 0 };
	for (size_t number = needs_long_name ? (count + FAT_UNITS_PER_SLOT - 1) / FAT_UNITS_PER_SLOT : 0;
	     number > 0; number--)
		fill_long_slot(slots->bytes + slots->count++ * FAT_SLOT_SIZE, number, units, count,
			       checksum(slot));
	memcpy(slots->bytes + slots->count++ * FAT_SLOT_SIZE, slot, FAT_SLOT_SIZE);
	return true;
}
