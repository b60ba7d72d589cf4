/* Numbers to cells. */
#include "devicetree/cells.h"

#include <inttypes.h>
#include <string.h>

#include "base/list.h"
#include "text/mistyped.h"
#include "text/number.h"

#define BLANKS " \t\r\n"
#define SEPARATORS BLANKS "<>,;"

bool bp_dt_address_lacks_prefix(const char *property, const char *number)
{
	static const char *const addresses[] = { "load", "entry", "linux,initrd-start", "linux,initrd-end",
						 NULL };
	/* A small `reg` is often a decimal index or a bus address. */
	bool is_large_reg = strlen(number) >= 8 && strcmp(property, "reg") == 0;

	return (is_large_reg || bp_is_one_of(property, addresses)) && bp_hex_was_meant(number);
}

static bool add_number(struct bp_buffer *cells, const char *property, const char *word, size_t width,
		       struct bp_error *err)
{
	bool leading_zero = word[0] == '0' && word[strspn(word, "0")] && !strpbrk(word, "xX");
	uint64_t value;

	if (leading_zero || !bp_parse_number(word, &value)) {
		bp_invalid(err, "%.40s is not a decimal number", word);
		return bp_remedy(err, "if it is hex, write 0x%.40s", word);
	}
	if (width == 4 && value > UINT32_MAX) {
		bp_invalid(err, "%s does not fit in a cell of 32 bits", word);
		return bp_remedy(err, "write it as two cells in angle brackets, the high one first");
	}
	if (bp_dt_address_lacks_prefix(property, word))
		bp_report_hex_was_meant(cells->ctx, "", property, word);
	bp_buffer_add_be(cells, width, value);
	return true;
}

bool bp_dt_parse_cells(struct bp_buffer *cells, const char *property, const char *text, uint64_t size,
		       bool *is_numbers, struct bp_error *err)
{
	bool bracketed = text[strspn(text, BLANKS)] == '<';
	char *rest = bp_copy(cells->ctx, text, strlen(text), err);
	struct bp_strings words = { 0 };
	uint64_t ignored;

	*is_numbers = false;
	if (!rest)
		return false;
	for (const char *word; (word = strsep(&rest, SEPARATORS));) {
		if (word[0] && !bp_parse_hex(word, &ignored) && !bp_parse_number(word, &ignored))
			return true;
		if (word[0] && !bp_list_add(cells->ctx, &words, word, err))
			return false;
	}
	*is_numbers = words.count > 0;

	size_t width = !bracketed && words.count == 1 && size == 8 ? 8 : 4;

	if (*is_numbers && !bracketed && words.count * width != size) {
		bp_invalid(err, "the property has %" PRIu64 " bytes, and the numbers given would take %zu",
			   size, words.count * width);
		return bp_remedy(
			err, "give a number for each cell, or all of them as <1 2 3> to change their count");
	}
	bp_list_each(word, &words) {
		if (!add_number(cells, property, *word, width, err))
			return false;
	}
	return bp_buffer_ok(cells, err);
}
