/* Attaching: what each physical erase block holds, where the image ends, and which blocks are live. */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "crypto/digest.h"
#include "format/ubi/internal.h"

#define MAX_PEBS (1U << 20)
/* So many blocks of other data are not bad blocks, but the next partition. */
#define MOST_BAD_IN_A_ROW 64

enum peb_kind {
	PEB_USED,
	PEB_FREE,
	PEB_CORRUPT, /* only its EC header is sound */
	PEB_ERASED,
	PEB_UNKNOWN, /* a bad block, or what follows the image */
	PEB_FOREIGN, /* of another UBI image */
};

struct bp_blob bp_ubi_block_data(const struct ubi *ubi, const struct ubi_block *block)
{
	return bp_blob_slice(ubi->flash,
			     (uint64_t)block->peb * ubi->geometry.peb_size + ubi->geometry.data_offset,
			     ubi_leb_size(ubi));
}

bool bp_ubi_data_holds(const struct ubi *ubi, const struct ubi_block *block, bool *holds,
		       struct bp_error *err)
{
	struct bp_blob data = bp_blob_slice(bp_ubi_block_data(ubi, block), 0, block->data_size);
	struct bp_digest digest;

	if (!bp_digest_blob(ubi->ctx, BP_CRC32, data, &digest, err))
		return false;
	*holds = data.size == block->data_size && ~bp_be32(digest.bytes) == block->data_crc;
	return true;
}

/* What is past the end of the image reads as erased. */
static bool read_header(const struct ubi *ubi, uint64_t offset, uint8_t *header, struct bp_error *err)
{
	struct bp_blob there = bp_blob_slice(ubi->flash, offset, UBI_HEADER_SIZE);

	memset(header, 0xff, UBI_HEADER_SIZE);
	return bp_blob_read(there, 0, header, (size_t)there.size, err);
}

static bool is_erased(const uint8_t *header)
{
	return header[0] == 0xff && memcmp(header, header + 1, UBI_HEADER_SIZE - 1) == 0;
}

static bool parse_vid_header(const uint8_t *header, struct ubi_block *block)
{
	block->is_copy = header[6];
	block->volume = bp_be32(header + 8);
	block->leb = bp_be32(header + 12);
	block->data_size = bp_be32(header + 20);
	block->used_lebs = bp_be32(header + 24);
	block->data_crc = bp_be32(header + 32);
	block->sequence = bp_be64(header + 40);
	return memcmp(header, "UBI!", 4) == 0 && bp_ubi_crc_holds(header, UBI_HEADER_SIZE);
}

/* Like Linux, it uses a block whose EC header is damaged if its VID header is sound. */
static bool read_peb(const struct ubi *ubi, struct ubi_block *block, enum peb_kind *kind,
		     struct bp_error *err)
{
	uint64_t start = (uint64_t)block->peb * ubi->geometry.peb_size;
	uint8_t ec[UBI_HEADER_SIZE], vid[UBI_HEADER_SIZE];
	struct ubi_geometry other;

	if (!read_header(ubi, start, ec, err) ||
	    !read_header(ubi, start + ubi->geometry.vid_offset, vid, err))
		return false;

	bool is_own = bp_ubi_is_own_ec_header(&ubi->geometry, ec);

	if (is_erased(ec))
		*kind = PEB_ERASED;
	else if (!is_own && bp_ubi_parse_ec_header(ec, &other))
		*kind = PEB_FOREIGN;
	else if (parse_vid_header(vid, block))
		*kind = PEB_USED;
	else if (is_own)
		*kind = is_erased(vid) ? PEB_FREE : PEB_CORRUPT;
	else
		*kind = PEB_UNKNOWN;
	return true;
}

/*
 * Two partitions that were written from one file have the same image sequence number. The second shows by
 * its first copy of the volume table, which repeats the sequence number of the one before.
 */
static bool starts_twin(const struct ubi_block *block, struct ubi_block *first_table)
{
	if (block->volume != UBI_LAYOUT_VOLUME || block->leb != 0)
		return false;
	if (first_table->volume == UBI_LAYOUT_VOLUME)
		return first_table->sequence == block->sequence;
	*first_table = *block;
	return false;
}

static bool read_pebs(struct ubi *ubi, struct bp_error *err)
{
	struct ubi_block first_table = { 0 };
	size_t bad_within = 0;

	for (uint32_t peb = 0; (uint64_t)peb * ubi->geometry.peb_size < ubi->flash.size &&
			       ubi->bad_pebs.count - bad_within <= MOST_BAD_IN_A_ROW;
	     peb++) {
		struct ubi_block block = { .peb = peb };
		enum peb_kind kind;

		if (!read_peb(ubi, &block, &kind, err))
			return false;
		if (kind == PEB_FOREIGN || (kind == PEB_USED && starts_twin(&block, &first_table)))
			break;
		if ((kind == PEB_USED && !bp_list_add(ubi->ctx, &ubi->blocks, block, err)) ||
		    ((kind == PEB_CORRUPT || kind == PEB_UNKNOWN) &&
		     !bp_list_add(ubi->ctx, &ubi->bad_pebs, peb, err)))
			return false;
		if (kind == PEB_ERASED || kind == PEB_UNKNOWN)
			continue;
		if (peb >= MAX_PEBS)
			return bp_invalid(err, "it has more than the limit of %u erase blocks", MAX_PEBS);
		ubi->peb_count = peb + 1;
		bad_within = ubi->bad_pebs.count;
	}
	ubi->bad_pebs.count = bad_within;
	ubi->free_pebs = ubi->peb_count - (uint32_t)(ubi->blocks.count + bad_within);
	return true;
}

static int compare(uint64_t a, uint64_t b)
{
	return (a > b) - (a < b);
}

static int compare_lebs(const struct ubi_block *a, const struct ubi_block *b)
{
	return compare((uint64_t)a->volume << 32 | a->leb, (uint64_t)b->volume << 32 | b->leb);
}

static int by_leb_then_newest(const void *first, const void *second)
{
	const struct ubi_block *a = first, *b = second;

	if (compare_lebs(a, b))
		return compare_lebs(a, b);
	return a->sequence != b->sequence ? compare(b->sequence, a->sequence) : compare(a->peb, b->peb);
}

/* The newest block of a LEB is live, unless it is a copy that a power cut left unfinished. */
static bool keep_live_blocks(struct ubi *ubi, struct bp_error *err)
{
	struct ubi_block *blocks = ubi->blocks.items;
	size_t count = ubi->blocks.count, kept = 0;

	if (count > 1)
		qsort(blocks, count, sizeof(*blocks), by_leb_then_newest);
	for (size_t i = 0; i < count; i++) {
		bool has_older = i + 1 < count && compare_lebs(&blocks[i], &blocks[i + 1]) == 0, holds = true;

		if (kept && compare_lebs(&blocks[kept - 1], &blocks[i]) == 0)
			continue;
		if (has_older && blocks[i].is_copy && !bp_ubi_data_holds(ubi, &blocks[i], &holds, err))
			return false;
		if (!holds)
			continue;
		if (has_older && blocks[i].sequence == blocks[i + 1].sequence)
			ubi->ambiguous = &blocks[kept];
		blocks[kept++] = blocks[i];
	}
	ubi->stale_pebs = (uint32_t)(count - kept);
	ubi->blocks.count = kept;
	return true;
}

bool bp_ubi_scan(struct ubi *ubi, struct bp_error *err)
{
	return read_pebs(ubi, err) && keep_live_blocks(ubi, err);
}
