/* Showing and verifying a flash. */
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "format/artinchip/aicnand/internal.h"
#include "format/artinchip/findings.h"
#include "format/search.h"

static void aicnand_part(struct bp_part *part)
{
	const struct aicnand *flash = part->image->state;

	part->name = AICNAND_PART_NAME;
	part->kind = BP_PART_PAYLOAD;
	part->role = "boot image";
	part->data = flash->boot_image;
	part->padded = true;
	part->damage = flash->lost ? "one of its pages has no good copy" : NULL;
}

static bool aicnand_describe(struct bp_image *image, struct bp_fields *fields, struct bp_error *err)
{
	const struct aicnand *flash = image->state;
	const struct aicnand_table *table = flash->tables.items[0];
	unsigned block_pages, planes;

	bp_fields_text(fields, "form", "%s",
		       table->has_short_rows ? "two-copies"
		       : table->lists_itself ? "vendor"
					     : "specification");
	bp_fields_number(fields, "page-size", BP_FIELD_SIZE, table->page_size);
	if (table->lists_itself && bp_aicnand_geometry(table, &block_pages, &planes)) {
		bp_fields_number(fields, "block-pages", BP_FIELD_NUMBER, block_pages);
		bp_fields_number(fields, "planes", BP_FIELD_NUMBER, planes);
	}
	bp_fields_number(fields, "copies", BP_FIELD_NUMBER, flash->copies);
	fields->nature = BP_FIELD_DERIVED;
	bp_fields_number(fields, "pages", BP_FIELD_NUMBER, table->page_count);
	return bp_fields_ok(fields, err);
}

static bool list_metadata(const struct bp_image *image, struct bp_verification *verification,
			  struct bp_error *err)
{
	const struct aicnand *flash = image->state;

	bp_list_each(table, &flash->tables) {
		uint64_t size = (*table)->page_size;

		if (!bp_list_add(image->ctx, &verification->metadata,
				 bp_blob_slice(image->data, (*table)->address * size, size), err))
			return false;
	}
	bp_list_each(page, &flash->pages_read) {
		if (!bp_list_add(image->ctx, &verification->metadata, *page, err))
			return false;
	}
	return true;
}

static bool aicnand_verify(struct bp_image *image, struct bp_verification *verification, struct bp_error *err)
{
	const struct aicnand *flash = image->state;
	struct bp_context *ctx = image->ctx;

	bp_list_each(block, &flash->damaged_tables)
		bp_report(ctx, BP_WARNING, image->place, ID_AIC_TABLE_COPY,
			  "burn the flash again before more copies fail",
			  "the page table in block %" PRIu32 " is damaged or differs; another copy was used",
			  *block);
	bp_list_each(address, &flash->damaged_copies)
		bp_report(ctx, BP_WARNING, image->place, ID_AIC_PAGE_COPY,
			  "burn the flash again before more copies fail",
			  "page %" PRIu32 " of block %" PRIu32 " is damaged; another copy was used",
			  *address % BP_AICNAND_BLOCK_PAGES, *address / BP_AICNAND_BLOCK_PAGES);
	if (flash->copies_cut_off > 0)
		bp_report(ctx, BP_ERROR, image->place, ID_AIC_CUT_SHORT, "read more of the flash",
			  "%zu of the listed pages lie past the end", flash->copies_cut_off);
	if (!flash->lost)
		bp_report(ctx, BP_PASSED, image->place, ID_AIC_PAGE_CHECKSUM, "",
			  "each of the %zu pages has a good copy", flash->tables.items[0]->page_count);
	verification->coverage[0] = flash->lost ? BP_IGNORED : BP_CHECKSUMMED;
	return list_metadata(image, verification, err);
}

static bool aicnand_may_start(const uint8_t *head)
{
	return memcmp(head, AICNAND_MAGIC, 4) == 0;
}

/* It ends with the last page that a table lists. */
static bool aicnand_measure(struct bp_image *image, struct bp_extent *extent, struct bp_error *err)
{
	struct bp_verification verification = { .keys = image->keys };

	if (!bp_search_open(image, extent, err) ||
	    (extent->size && !list_metadata(image, &verification, err)))
		return false;
	extent->size = 0;
	bp_list_each(page, &verification.metadata)
		extent->size = bp_max(extent->size, page->offset + page->size - image->data.offset);
	return true;
}

static const struct bp_search_rule search_rule = {
	.magics = { { AICNAND_MAGIC, 0 } },
	.may_start = aicnand_may_start,
	.measure = aicnand_measure,
	.guesses_end = true,
};

const struct bp_format bp_format_aicnand = {
	.name = "aicnand",
	.title = "AIC NAND page table",
	.entered_by_name = true,
	.container = true,
	.search = &search_rule,
	.probe = bp_aicnand_probe,
	.open = bp_aicnand_open,
	.describe = aicnand_describe,
	.verify = aicnand_verify,
	.part = aicnand_part,
	.replace = bp_aicnand_replace,
	.unpack = bp_aicnand_unpack,
	.repack = bp_aicnand_repack,
};
