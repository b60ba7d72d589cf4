/* Putting a page table in front of a boot image. */
#include <inttypes.h>

#include "format/artinchip/aicnand/table.h"

static const struct {
	uint32_t copies, pages; /* each copy starts so many pages after the one before it */
} forms[] = {
	[BP_AICNAND_ONE_COPY] = { 1, 0 },
	[BP_AICNAND_TWO_COPIES] = { 2, 2 * BP_AICNAND_BLOCK_PAGES },
	[BP_AICNAND_FOUR_COPIES] = { AICNAND_COPIES, BP_AICNAND_BLOCK_PAGES },
};

static void start_table(struct aicnand_table *table, const struct bp_aicnand_options *options)
{
	table->page_size = (uint32_t)options->page_size;
	table->address = options->first_block * BP_AICNAND_BLOCK_PAGES;
	table->has_short_rows = options->form == BP_AICNAND_TWO_COPIES;
	table->lists_itself = options->form != BP_AICNAND_FOUR_COPIES;
	table->lists_spare = options->form == BP_AICNAND_ONE_COPY;
	for (uint32_t page = 0; page < AICNAND_MAX_PAGES; page++)
		for (uint32_t copy = 0; copy < AICNAND_COPIES; copy++)
			table->pages[page].addresses[copy] =
				copy < forms[options->form].copies
					? table->address + copy * forms[options->form].pages + 1 + page
					: AICNAND_UNUSED;
	if (table->has_short_rows)
		bp_aicnand_blank(table, BP_AICNAND_BLOCK_PAGES, 1);
	else
		bp_aicnand_blank(table, options->block_pages, table->lists_itself ? options->planes : 0);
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
	size_t copies = forms[options->form].copies;

	if (!bp_aicnand_is_page_size(page_size)) {
		bp_invalid(err, "a page table cannot describe pages of %" PRIu64 " bytes", page_size);
		return bp_remedy(err, "use 2k, 4k, 8k, 16k or 32k");
	}

	struct aicnand_table *table = bp_alloc(ctx, sizeof(*table), err);

	if (!table)
		return false;
	start_table(table, options);
	if (!bp_aicnand_paginate(ctx, options->boot_image, table, &pieces[PAGES], err) ||
	    !bp_blob_fill(ctx, AICNAND_ERASED, page_size - AICNAND_TABLE_SIZE, &pieces[REST_OF_PAGE], err) ||
	    (copies > 1 && !bp_blob_fill(ctx, AICNAND_ERASED,
					 (forms[options->form].pages - 1 - table->page_count) * page_size,
					 &pieces[REST_OF_BLOCK], err)))
		return false;
	bp_aicnand_encode(table);
	pieces[TABLE] = bp_blob_memory(table->bytes, sizeof(table->bytes));
	for (size_t i = PIECES; i < copies * PIECES; i++)
		pieces[i] = pieces[i % PIECES];
	return bp_blob_join(ctx, pieces, copies * PIECES - 1, flash, err);
}
