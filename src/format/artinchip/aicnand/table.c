/*
 * The bytes of a page table: a header, then 101 rows of five words. A row holds up to four addresses of
 * one page and its check value. In the vendor's form the first row is the table's own, and pages from
 * 101 on take the second and third word of the rows again. The form with two copies has a shorter header, and
 * 127 rows of two addresses and a check value, the first again for the table.
 */
#include "format/artinchip/aicnand/table.h"

#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/units.h"
#include "crypto/word_sum.h"

enum {
	COUNT_OFFSET = 4,
	PAGE_SIZE_OFFSET = 8,
	ROW_SIZE = 20,
	ROWS = 101,
	CHECK_WORD = 4,
	HIGH_ADDRESS_WORD = 1,
	HIGH_CHECK_WORD = 2,
	GEOMETRY_OFFSET = 10, /* pages in a block, a byte that says nothing, planes */

	SHORT_ROW_SIZE = 12,
	SHORT_ROWS = 127,
	SHORT_COPIES = 2,
	SHORT_PAGE_SIZE_OFFSET = 6,
	SHORT_GEOMETRY_OFFSET = 8,
};

static size_t short_word_offset(size_t row, size_t word)
{
	return (row + 1) * SHORT_ROW_SIZE + word * 4;
}

static size_t word_offset(size_t row, size_t word)
{
	return (row + 1) * ROW_SIZE + word * 4;
}

/** `entry` counts the table's own, if it has one. */
static size_t address_offset(size_t entry)
{
	return word_offset(entry % ROWS, entry < ROWS ? 0 : HIGH_ADDRESS_WORD);
}

static size_t check_offset(size_t entry)
{
	return word_offset(entry % ROWS, entry < ROWS ? CHECK_WORD : HIGH_CHECK_WORD);
}

static uint32_t stated_page_size(const uint8_t *bytes)
{
	uint32_t size = bp_le16(bytes + PAGE_SIZE_OFFSET);

	if (size == 0 || size == UINT16_MAX)
		return AICNAND_TABLE_SIZE;
	/* Older SDKs wrote one byte, in KiB. */
	return size >> 8 == AICNAND_ERASED ? (size & 0xff) * 1024 : size;
}

static bool is_blank(uint32_t word)
{
	return word == AICNAND_UNUSED || word == 0;
}

bool bp_aicnand_is_page_size(uint64_t size)
{
	return bp_is_power_of_two(size) && size >= AICNAND_TABLE_SIZE && size <= AICNAND_MAX_PAGE_SIZE;
}

static size_t geometry_offset(const struct aicnand_table *table)
{
	return table->has_short_rows ? SHORT_GEOMETRY_OFFSET : GEOMETRY_OFFSET;
}

void bp_aicnand_blank(struct aicnand_table *table, uint8_t block_pages, uint8_t planes)
{
	memset(table->bytes, AICNAND_ERASED, sizeof(table->bytes));
	memcpy(table->bytes, AICNAND_MAGIC, 4);
	bp_put_le(table->bytes + (table->has_short_rows ? SHORT_PAGE_SIZE_OFFSET : PAGE_SIZE_OFFSET), 2,
		  table->page_size);
	if (planes) {
		table->bytes[geometry_offset(table)] = block_pages;
		table->bytes[geometry_offset(table) + 2] = planes;
	}
	for (size_t copy = 0; table->has_short_rows && copy < SHORT_COPIES; copy++)
		bp_put_le(table->bytes + short_word_offset(0, copy), 4, table->pages[0].addresses[copy] - 1);
}

bool bp_aicnand_geometry(const struct aicnand_table *table, unsigned *block_pages, unsigned *planes)
{
	*block_pages = table->bytes[geometry_offset(table)];
	*planes = table->bytes[geometry_offset(table) + 2];
	return *planes != AICNAND_ERASED && *planes != 0;
}

uint32_t bp_aicnand_second_table(const struct aicnand_table *table)
{
	return table->has_short_rows ? bp_le32(table->bytes + short_word_offset(0, 1)) : AICNAND_UNUSED;
}

static const char *decode_short_rows(struct aicnand_table *table)
{
	size_t count = bp_le16(table->bytes + COUNT_OFFSET);

	if (count <= 1 || count > SHORT_ROWS)
		return "its page count is out of range";
	table->page_count = count - 1;
	for (size_t row = 1; row < count; row++) {
		struct aicnand_page *page = &table->pages[row - 1];

		page->check = bp_le32(table->bytes + short_word_offset(row, SHORT_COPIES));
		for (size_t copy = 0; copy < AICNAND_COPIES; copy++)
			page->addresses[copy] = copy < SHORT_COPIES
							? bp_le32(table->bytes + short_word_offset(row, copy))
							: AICNAND_UNUSED;
	}
	return NULL;
}

static void encode_short_rows(struct aicnand_table *table)
{
	uint8_t *bytes = table->bytes;

	bp_put_le(bytes + COUNT_OFFSET, 2, table->page_count + 1);
	memset(bytes + short_word_offset(1, 0), AICNAND_ERASED, (size_t)(SHORT_ROWS - 1) * SHORT_ROW_SIZE);
	for (size_t row = 1; row <= table->page_count; row++) {
		for (size_t copy = 0; copy < SHORT_COPIES; copy++)
			bp_put_le(bytes + short_word_offset(row, copy), 4,
				  table->pages[row - 1].addresses[copy]);
		bp_put_le(bytes + short_word_offset(row, SHORT_COPIES), 4, table->pages[row - 1].check);
	}
	bp_put_le(bytes + short_word_offset(0, SHORT_COPIES), 4, 0);
	bp_put_le(bytes + short_word_offset(0, SHORT_COPIES), 4, ~bp_word_sum(bytes, AICNAND_TABLE_SIZE));
}

const char *bp_aicnand_decode(struct aicnand_table *table)
{
	const uint8_t *bytes = table->bytes;
	uint32_t count = bp_le32(bytes + COUNT_OFFSET);

	/* The other forms have the upper half of their count there. */
	table->has_short_rows = bp_aicnand_is_page_size(bp_le16(bytes + SHORT_PAGE_SIZE_OFFSET));
	table->page_size =
		table->has_short_rows ? bp_le16(bytes + SHORT_PAGE_SIZE_OFFSET) : stated_page_size(bytes);
	table->lists_itself =
		table->has_short_rows || bp_le32(bytes + address_offset(0)) % BP_AICNAND_BLOCK_PAGES == 0;

	size_t first = table->lists_itself ? 1 : 0;

	if (memcmp(bytes, AICNAND_MAGIC, 4) != 0)
		return "it does not start with \"" AICNAND_MAGIC "\"";
	if (table->lists_itself && bp_word_sum(bytes, AICNAND_TABLE_SIZE) != UINT32_MAX)
		return "its checksum is wrong";
	if (!bp_aicnand_is_page_size(table->page_size))
		return "its page size is not one that NAND has";
	if (table->has_short_rows)
		return decode_short_rows(table);
	if (count <= first || count > (table->lists_itself ? AICNAND_MAX_PAGES + 1 : ROWS))
		return "its page count is out of range";
	/* The other form has no checksum, but no row after the last that it counts. */
	if (!table->lists_itself && count < ROWS && !is_blank(bp_le32(bytes + address_offset(count))))
		return "it lists more pages than it counts";

	table->page_count = count - first;
	table->lists_spare = table->lists_itself && count <= AICNAND_MAX_PAGES &&
			     bp_le32(bytes + address_offset(count)) != AICNAND_UNUSED;
	for (size_t entry = first; entry < count; entry++) {
		struct aicnand_page *page = &table->pages[entry - first];

		page->check = bp_le32(bytes + check_offset(entry));
		page->addresses[0] = bp_le32(bytes + address_offset(entry));
		for (size_t copy = 1; copy < AICNAND_COPIES; copy++)
			page->addresses[copy] =
				count <= ROWS ? bp_le32(bytes + word_offset(entry, copy)) : AICNAND_UNUSED;
	}
	return NULL;
}

static void encode_long_rows(struct aicnand_table *table)
{
	uint8_t *bytes = table->bytes;
	size_t first = table->lists_itself ? 1 : 0, count = first + table->page_count;
	bool resized = bp_le32(bytes + COUNT_OFFSET) != count; /* otherwise the unused words stay */

	if (resized)
		memset(bytes + ROW_SIZE, AICNAND_ERASED, (size_t)ROWS * ROW_SIZE);
	bp_put_le(bytes + COUNT_OFFSET, 4, count);
	for (size_t entry = first; entry < count; entry++) {
		const struct aicnand_page *page = &table->pages[entry - first];

		for (size_t copy = 1; count <= ROWS && copy < AICNAND_COPIES; copy++)
			bp_put_le(bytes + word_offset(entry, copy), 4, page->addresses[copy]);
		bp_put_le(bytes + address_offset(entry), 4, page->addresses[0]);
		bp_put_le(bytes + check_offset(entry), 4, page->check);
	}
	if (!table->lists_itself)
		return;
	if (resized && table->lists_spare && count <= AICNAND_MAX_PAGES)
		bp_put_le(bytes + address_offset(count), 4,
			  table->pages[table->page_count - 1].addresses[0] + 1);
	if (resized)
		bp_put_le(bytes + address_offset(0), 4, table->address);
	bp_put_le(bytes + check_offset(0), 4, 0);
	bp_put_le(bytes + check_offset(0), 4, ~bp_word_sum(bytes, AICNAND_TABLE_SIZE));
}

void bp_aicnand_encode(struct aicnand_table *table)
{
	(table->has_short_rows ? encode_short_rows : encode_long_rows)(table);
}

/** How many pages a table of this form, with the copies of its first page, can list. */
static size_t capacity_of(const struct aicnand_table *table)
{
	bool has_copies = table->pages[0].addresses[1] != AICNAND_UNUSED;

	if (table->has_short_rows)
		return SHORT_ROWS - 1;
	/* Each copy has a block to itself, after its table. */
	if (has_copies)
		return BP_AICNAND_BLOCK_PAGES - 1;
	return table->lists_itself ? AICNAND_MAX_PAGES : ROWS;
}

bool bp_aicnand_paginate(struct bp_context *ctx, struct bp_blob boot_image, struct aicnand_table *table,
			 struct bp_blob *pages, struct bp_error *err)
{
	uint64_t size = bp_round_up(boot_image.size, table->page_size);
	size_t capacity = capacity_of(table);

	if (size == 0)
		return bp_invalid(err, "the boot image is empty");
	if (size / table->page_size > capacity) {
		bp_invalid(err, "the boot image needs %" PRIu64 " pages, and this page table can list %zu",
			   size / table->page_size, capacity);
		return bp_remedy(err, "shrink it to %s", bp_size_text(capacity * table->page_size).text);
	}

	/* At most a few MiB, and so what is summed is what is written. */
	uint8_t *bytes = bp_alloc(ctx, (size_t)size, err);

	if (!bytes || !bp_blob_read(boot_image, 0, bytes, (size_t)boot_image.size, err))
		return false;
	memset(bytes + boot_image.size, AICNAND_ERASED, (size_t)(size - boot_image.size));
	table->page_count = (size_t)(size / table->page_size);
	for (size_t i = 0; i < table->page_count; i++)
		table->pages[i].check = ~bp_word_sum(bytes + i * table->page_size, table->page_size);
	*pages = bp_blob_memory(bytes, (size_t)size);
	return true;
}
