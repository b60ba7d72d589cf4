/* Putting a page table in front of a boot image. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/number.h"
#include "crypto/word_sum.h"
#include "format/aicnand/table.h"

bool bp_aicnand_paginate(struct bp_context *ctx, struct bp_blob boot_image, struct aicnand_table *table,
			 struct bp_blob *pages, struct bp_error *err)
{
	uint64_t size = bp_round_up(boot_image.size, table->page_size);
	size_t capacity = bp_aicnand_capacity(table);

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

static void start_table(struct aicnand_table *table, const struct bp_aicnand_options *options)
{
	memset(table->bytes, AICNAND_ERASED, sizeof(table->bytes));
	memcpy(table->bytes, AICNAND_MAGIC, 4);
	bp_put_le(table->bytes + 8, 2, options->page_size);
	table->page_size = (uint32_t)options->page_size;
	table->address = options->first_block * BP_AICNAND_BLOCK_PAGES;
	table->lists_itself = table->lists_spare = !options->four_copies;
	for (uint32_t page = 0; page < AICNAND_MAX_PAGES; page++)
		for (uint32_t copy = 0; copy < AICNAND_COPIES; copy++)
			table->pages[page].addresses[copy] =
				copy == 0 || options->four_copies
					? table->address + copy * BP_AICNAND_BLOCK_PAGES + 1 + page
					: AICNAND_UNUSED;
}

bool bp_aicnand_build(struct bp_context *ctx, const struct bp_aicnand_options *options, struct bp_blob *flash,
		      struct bp_error *err)
{
	enum {
		TABLE,
		REST_OF_PAGE,
		PAGES,
		REST_OF_BLOCK,
		PIECES
	};
	uint64_t page_size = options->page_size;
	struct bp_blob pieces[AICNAND_COPIES * PIECES] = { 0 };
	size_t copies = options->four_copies ? AICNAND_COPIES : 1;

	if (!bp_is_power_of_two(page_size) || page_size < AICNAND_TABLE_SIZE ||
	    page_size > AICNAND_MAX_PAGE_SIZE) {
		bp_invalid(err, "a page table cannot describe pages of %" PRIu64 " bytes", page_size);
		return bp_remedy(err, "use 2k, 4k, 8k, 16k or 32k");
	}

	struct aicnand_table *table = bp_alloc(ctx, sizeof(*table), err);

	if (!table)
		return false;
	start_table(table, options);
	if (!bp_aicnand_paginate(ctx, options->boot_image, table, &pieces[PAGES], err) ||
	    !bp_blob_fill(ctx, AICNAND_ERASED, page_size - AICNAND_TABLE_SIZE, &pieces[REST_OF_PAGE], err) ||
	    (copies > 1 &&
	     !bp_blob_fill(ctx, AICNAND_ERASED, (BP_AICNAND_BLOCK_PAGES - 1 - table->page_count) * page_size,
			   &pieces[REST_OF_BLOCK], err)))
		return false;
	bp_aicnand_encode(table);
	pieces[TABLE] = bp_blob_memory(table->bytes, sizeof(table->bytes));
	for (size_t i = PIECES; i < copies * PIECES; i++)
		pieces[i] = pieces[i % PIECES];
	return bp_blob_join(ctx, pieces, copies * PIECES - 1, flash, err);
}
