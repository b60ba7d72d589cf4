/* The size of an erase block, which no header states, and the spare bytes in a dump of NAND flash. */
#include <string.h>

#include "base/bytes.h"
#include "base/limits.h"
#include "crypto/digest.h"
#include "format/ubi/internal.h"

#define MAX_PEB_SIZE (16 * BP_MIB)
#define MOST_SEARCHED (32 * BP_MIB)
#define SEARCH_PIECE ((size_t)32 * 1024)
#define MOST_SKIPPED 16 /* blocks without a header, after which the sample is large enough */
#define HEADERS_SAMPLED 12

bool bp_ubi_crc_holds(const uint8_t *bytes, size_t size)
{
	return ~bp_crc32(0, bytes, size - 4) == bp_be32(bytes + size - 4);
}

bool bp_ubi_parse_ec_header(const uint8_t *header, struct ubi_geometry *geometry)
{
	uint32_t vid_offset = bp_be32(header + 16), data_offset = bp_be32(header + 20);

	if (memcmp(header, "UBI#\1", 5) != 0 || !bp_ubi_crc_holds(header, UBI_HEADER_SIZE) ||
	    vid_offset < UBI_HEADER_SIZE || !bp_fits(vid_offset, UBI_HEADER_SIZE, data_offset) ||
	    data_offset >= MAX_PEB_SIZE)
		return false;
	geometry->vid_offset = vid_offset;
	geometry->data_offset = data_offset;
	geometry->image_sequence = bp_be32(header + 24);
	return true;
}

bool bp_ubi_is_own_ec_header(const struct ubi_geometry *geometry, const uint8_t *header)
{
	struct ubi_geometry other;

	/* Old tools write no image sequence number, and Linux lets their blocks pass. */
	return bp_ubi_parse_ec_header(header, &other) && other.vid_offset == geometry->vid_offset &&
	       other.data_offset == geometry->data_offset &&
	       (other.image_sequence == geometry->image_sequence || !other.image_sequence);
}

/* Moves `*offset` on to the next of the image's EC headers before `end`, or else to `end`. */
static bool find_header(struct bp_blob data, const struct ubi_geometry *geometry, uint64_t *offset,
			uint64_t end, struct bp_error *err)
{
	uint8_t piece[SEARCH_PIECE];

	for (; *offset + UBI_HEADER_SIZE <= end; *offset += SEARCH_PIECE - UBI_HEADER_SIZE) {
		size_t size = (size_t)bp_min(SEARCH_PIECE, end - *offset);
		const uint8_t *limit = piece + size - UBI_HEADER_SIZE + 1;

		if (!bp_blob_read(data, *offset, piece, size, err))
			return false;
		for (const uint8_t *at = piece; (at = memchr(at, 'U', (size_t)(limit - at))); at++) {
			if (bp_ubi_is_own_ec_header(geometry, at)) {
				*offset += (uint64_t)(at - piece);
				return true;
			}
		}
	}
	*offset = end;
	return true;
}

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
	return b ? common_divisor(b, a % b) : a;
}

/* Erased and bad blocks have no header, so it is what divides the offsets of the first few. */
bool bp_ubi_find_stride(struct bp_blob data, struct ubi_geometry *geometry, struct bp_error *err)
{
	uint64_t least = (uint64_t)geometry->data_offset + UBI_RECORD_SIZE, offset = 0;

	for (int i = 0; i < HEADERS_SAMPLED; i++) {
		uint64_t reach = geometry->stride ? (uint64_t)MOST_SKIPPED * geometry->stride : MOST_SEARCHED;
		uint64_t end = bp_min(data.size, offset + bp_min(reach, MOST_SEARCHED));

		offset += i ? UBI_HEADER_SIZE : least;
		if (!find_header(data, geometry, &offset, end, err))
			return false;
		/* One that is out of step lies in a volume's data. */
		if (offset == end || common_divisor(offset, geometry->stride) < least)
			break;
		geometry->stride = (uint32_t)common_divisor(offset, geometry->stride);
	}
	if (geometry->stride)
		return true;
	bp_invalid(err, "the UBI image is cut short or damaged: no second erase block follows the first");
	return bp_remedy(err, "copy or build it again");
}

uint32_t bp_ubi_oob_size(uint32_t stride, uint32_t page_size)
{
	uint32_t pages = 1;

	while (pages * 2 <= stride / page_size)
		pages *= 2;
	if (stride % pages || stride / pages <= page_size || stride / pages - page_size > page_size / 8)
		return 0;
	return stride / pages - page_size;
}

struct pages {
	struct bp_source source;
	struct bp_blob dump;
	uint32_t page_size, oob_size;
};

static bool read_pages(struct bp_source *source, uint64_t offset, void *buffer, size_t size,
		       struct bp_error *err)
{
	const struct pages *pages = (struct pages *)source;

	for (size_t done = 0, part; done < size; done += part, offset += part) {
		part = (size_t)bp_min(size - done, pages->page_size - offset % pages->page_size);
		if (!bp_blob_read(pages->dump, offset + offset / pages->page_size * pages->oob_size,
				  (uint8_t *)buffer + done, part, err))
			return false;
	}
	return true;
}

bool bp_ubi_map_flash(struct ubi *ubi, struct bp_blob data, uint32_t page_size, struct bp_error *err)
{
	struct ubi_geometry *geometry = &ubi->geometry;

	geometry->peb_size = geometry->stride;
	ubi->flash = data;
	if (!page_size)
		return true;

	struct pages *pages = bp_alloc(ubi->ctx, sizeof(*pages), err);
	uint32_t oob_size = bp_ubi_oob_size(geometry->stride, page_size), step = page_size + oob_size;

	if (!pages)
		return false;
	*pages = (struct pages){ { .read = read_pages }, data, page_size, oob_size };
	geometry->page_size = page_size;
	geometry->oob_size = oob_size;
	geometry->peb_size = geometry->stride / step * page_size;
	ubi->flash = bp_blob_source(&pages->source,
				    data.size / step * page_size + bp_min(data.size % step, page_size));
	return true;
}
