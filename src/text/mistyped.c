/* Numbers that were meant as hex. */
#include "text/mistyped.h"

#include <inttypes.h>

#include "text/findings.h"
#include "text/number.h"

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
	bp_report(ctx, BP_WARNING, place, ID_NUMBER_LOOKS_HEX,
		  bp_phrase("if it is hex, write 0x%s", text).text,
		  "%s %s is read as decimal, which is 0x%" PRIx64, what, text, decimal);
}
