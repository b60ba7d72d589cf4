/* Finding a uImage amid other data, by the checksum of its header. */
#include "format/search.h"
#include "base/bytes.h"
#include "format/uimage/internal.h"

/* Vendors' codes go past U-Boot's, but not this far. */
#define LEAST_UNUSED_CODE 64

/* Under another magic, only a header with a size and with likely codes is worth its CRC. */
static bool may_start(const uint8_t *head)
{
	if (bp_be32(head) != BP_UIMAGE_MAGIC &&
	    ((head[28] | head[29] | head[30] | head[31]) >= LEAST_UNUSED_CODE || !head[30] ||
	     !bp_be32(head + 12)))
		return false;

	struct bp_uimage_header header = bp_uimage_decode_header(head);

	if (bp_uimage_header_crc(&header) == header.header_crc)
		return true;
	header.word_sums = true;
	return header.magic == BP_UIMAGE_MAGIC && bp_uimage_header_crc(&header) == header.header_crc;
}

/* The data may be damaged or cut short: `verify` is to say so. */
static bool measure(struct bp_image *image, struct bp_extent *extent, struct bp_error *err)
{
	if (!bp_search_open(image, extent, err))
		return false;

	const struct bp_uimage *uimage = image->state;

	if (!uimage || !uimage->header_intact)
		extent->size = 0;
	else if (uimage->cut_short)
		*extent = (struct bp_extent){ .size = BP_UIMAGE_HEADER_SIZE, .most = image->data.size };
	return true;
}

const struct bp_search_rule bp_uimage_search = {
	.magics = { { "\x27\x05\x19\x56", 0 } },
	.may_start = may_start,
	.measure = measure,
};
