/* Reading and writing numbers. */
#include "text/number.h"

#include <string.h>
#include <strings.h>

int bp_digit_value(int character)
{
	if (character >= '0' && character <= '9')
		return character - '0';
	if (character >= 'a' && character <= 'f')
		return character - 'a' + 10;
	return character >= 'A' && character <= 'F' ? character - 'A' + 10 : -1;
}

int bp_hex_pair(const char *text)
{
	int high = bp_digit_value(text[0]), low = high < 0 ? -1 : bp_digit_value(text[1]);

	return low < 0 ? -1 : high * 16 + low;
}

bool bp_scan_digits(const char **text, unsigned base, uint64_t *value)
{
	const char *start = *text;

	*value = 0;
	for (int digit; (digit = bp_digit_value(**text)) >= 0 && (unsigned)digit < base; (*text)++) {
		if (*value > (UINT64_MAX - (unsigned)digit) / base)
			return false;
		*value = *value * base + (unsigned)digit;
	}
	return *text != start;
}

static bool scan_number(const char **text, unsigned plain_base, uint64_t *value)
{
	bool hex = strncasecmp(*text, "0x", 2) == 0;

	*text += hex ? 2 : 0;
	return bp_scan_digits(text, hex ? 16 : plain_base, value);
}

bool bp_parse_number(const char *text, uint64_t *value)
{
	return scan_number(&text, 10, value) && !*text;
}

bool bp_parse_hex(const char *text, uint64_t *value)
{
	return scan_number(&text, 16, value) && !*text;
}

bool bp_parse_size(const char *text, uint64_t *value)
{
	static const char units[] = "KkMmGg";

	if (!scan_number(&text, 10, value))
		return false;
	if (!*text)
		return true;

	const char *unit = strchr(units, *text);

	if (!unit || (text[1] && strcasecmp(text + 1, "iB") != 0))
		return false;

	unsigned shift = 10 * (unsigned)((unit - units) / 2 + 1);

	if (*value > UINT64_MAX >> shift)
		return false;
	*value <<= shift;
	return true;
}
