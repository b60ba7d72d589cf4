/* Opening a flash: finding its page tables, and putting its boot image together from good pages. */
#include <string.h>

#include "base/bytes.h"
#include "crypto/word_sum.h"
#include "format/artinchip/aicnand/internal.h"
#include "format/artinchip/findings.h"

/** The blocks in which a device looks for a table, in its order. */
static const uint16_t table_blocks[AICNAND_MAX_TABLES] = { 0,	1,   2,	  3,   202, 32,	 312, 296, 142,
							   136, 392, 526, 452, 708, 810, 552, 906, 674 };

static uint64_t block_offset(uint32_t block, uint32_t page_size)
{
	return (uint64_t)block * BP_AICNAND_BLOCK_PAGES * page_size;
}

static bool has_magic_at(struct bp_blob data, uint64_t offset)
{
	struct bp_error ignored;
	uint8_t magic[4];

	return bp_fits(offset, sizeof(magic), data.size) &&
	       bp_blob_read(data, offset, magic, sizeof(magic), &ignored) &&
	       memcmp(magic, AICNAND_MAGIC, 4) == 0;
}

bool bp_aicnand_probe(const struct bp_probe *probe)
{
	if (memcmp(probe->head, AICNAND_MAGIC, 4) == 0)
		return probe->head[6] == 0 || probe->head[7] == 0; /* the top of the count: not text */
	if (bp_blob_is_sequential(probe->data))
		return false;
	/* The first block may be the damaged one. */
	for (uint32_t page_size = 2048; page_size <= 4096; page_size *= 2)
		if (has_magic_at(probe->data, block_offset(2, page_size)))
			return true;
	return false;
}

/** Adds the sound tables that lie where they would with this page size. */
static bool find_tables(const struct bp_image *image, uint32_t page_size, struct bp_error *err)
{
	struct aicnand *flash = image->state;

	for (size_t i = 0; i < BP_COUNT(table_blocks); i++) {
		uint64_t offset = block_offset(table_blocks[i], page_size);

		if (!bp_fits(offset, AICNAND_TABLE_SIZE, image->data.size) ||
		    !has_magic_at(image->data, offset))
			continue;

		struct aicnand_table *table = bp_alloc(image->ctx, sizeof(*table), err);

		if (!table || !bp_blob_read(image->data, offset, table->bytes, AICNAND_TABLE_SIZE, err))
			return false;
		table->address = table_blocks[i] * BP_AICNAND_BLOCK_PAGES;
		if (!bp_aicnand_decode(table) && table->page_size == page_size &&
		    !bp_list_add(image->ctx, &flash->tables, table, err))
			return false;
	}
	return true;
}

static bool same_bytes(const struct aicnand_table *a, const struct aicnand_table *b)
{
	return memcmp(a->bytes, b->bytes, AICNAND_TABLE_SIZE) == 0;
}

/** A table with a checksum speaks for itself. Those without are outvoted by their copies. */
static size_t votes_for(const struct aicnand *flash, const struct aicnand_table *table)
{
	size_t votes = 0;

	bp_list_each(other, &flash->tables)
		votes += same_bytes(*other, table);
	return table->lists_itself ? AICNAND_MAX_TABLES : votes;
}

static bool is_copy_of(const struct aicnand_table *table, const struct aicnand_table *chosen)
{
	if (!table->lists_itself || !chosen->lists_itself)
		return same_bytes(table, chosen);
	for (size_t i = 0; table->page_count == chosen->page_count && i < table->page_count; i++)
		if (table->pages[i].check != chosen->pages[i].check)
			return false;
	return table->page_count == chosen->page_count;
}

/** Puts the best table first, and keeps only those that describe the same boot image. */
static void choose_table(struct aicnand *flash)
{
	struct aicnand_table **tables = flash->tables.items;
	size_t best = 0, kept = 1;

	for (size_t i = 1; i < flash->tables.count; i++)
		if (votes_for(flash, tables[i]) > votes_for(flash, tables[best]))
			best = i;

	struct aicnand_table *chosen = tables[best];

	tables[best] = tables[0];
	tables[0] = chosen;
	for (size_t i = 1; i < flash->tables.count; i++)
		if (is_copy_of(tables[i], chosen))
			tables[kept++] = tables[i];
	flash->tables.count = kept;
}

/** Whether a table belongs in this block: by its magic, or because a copy of the pages starts there. */
static bool should_have_table(const struct bp_image *image, uint32_t block)
{
	const struct aicnand_table *chosen = ((const struct aicnand *)image->state)->tables.items[0];

	for (size_t copy = 0; !chosen->lists_itself && copy < AICNAND_COPIES; copy++)
		if (chosen->pages[0].addresses[copy] == block * BP_AICNAND_BLOCK_PAGES + 1)
			return true;
	return block == 0 || bp_aicnand_second_table(chosen) == block * BP_AICNAND_BLOCK_PAGES ||
	       has_magic_at(image->data, block_offset(block, chosen->page_size));
}

static bool find_damaged_tables(const struct bp_image *image, struct bp_error *err)
{
	struct aicnand *flash = image->state;

	for (size_t i = 0; i < BP_COUNT(table_blocks); i++) {
		bool sound = false;

		bp_list_each(table, &flash->tables)
			sound = sound ||
				(*table)->address == table_blocks[i] * (uint32_t)BP_AICNAND_BLOCK_PAGES;
		if (!sound && should_have_table(image, table_blocks[i]) &&
		    !bp_list_add(image->ctx, &flash->damaged_tables, table_blocks[i], err))
			return false;
	}
	return true;
}

/** The addresses of one page in all the tables, each once. */
struct copies {
	uint32_t addresses[AICNAND_MAX_TABLES * AICNAND_COPIES];
	size_t count;
};

static struct copies copies_of(const struct aicnand *flash, size_t page)
{
	struct copies copies = { .count = 0 };

	bp_list_each(table, &flash->tables) {
		for (size_t copy = 0; copy < AICNAND_COPIES; copy++) {
			uint32_t address = (*table)->pages[page].addresses[copy];
			size_t at = 0;

			while (at < copies.count && copies.addresses[at] != address)
				at++;
			if (at == copies.count && (copy == 0 || address != AICNAND_UNUSED))
				copies.addresses[copies.count++] = address;
		}
	}
	return copies;
}

/** Gives the first good copy of a page; without one, what there is of the first. */
static bool find_page(const struct bp_image *image, size_t page, struct bp_blob *found, struct bp_error *err)
{
	struct aicnand *flash = image->state;
	const struct aicnand_table *table = flash->tables.items[0];
	struct copies copies = copies_of(flash, page);
	size_t known_damage = flash->damaged_copies.count;
	bool has_good = false;

	for (size_t i = 0; i < copies.count; i++) {
		struct bp_blob copy = bp_blob_slice(
			image->data, (uint64_t)copies.addresses[i] * table->page_size, table->page_size);
		uint32_t sum;

		if (!bp_blob_word_sum(copy, &sum, err) ||
		    !bp_list_add(image->ctx, &flash->pages_read, copy, err))
			return false;

		bool good = copy.size == table->page_size && ~sum == table->pages[page].check;

		if (i == 0 || (good && !has_good))
			*found = copy;
		has_good = has_good || good;
		if (copy.size < table->page_size)
			flash->copies_cut_off++;
		else if (!good && !bp_list_add(image->ctx, &flash->damaged_copies, copies.addresses[i], err))
			return false;
	}
	if (has_good)
		return true;
	flash->damaged_copies.count = known_damage;
	if (!flash->lost)
		bp_report(image->ctx, BP_ERROR, bp_image_place(image, AICNAND_PART_NAME), ID_AIC_PAGE_LOST,
			  "read the flash again, or burn it again",
			  "page %zu of the boot image is damaged or cut off in every copy", page + 1);
	flash->lost = true;
	return true;
}

static bool explain_no_table(const struct bp_image *image, struct bp_error *err)
{
	struct aicnand_table first = { .address = 0 };

	if (image->data.size < AICNAND_TABLE_SIZE)
		bp_invalid(err, "the page table is cut short");
	else if (bp_blob_read(image->data, 0, first.bytes, AICNAND_TABLE_SIZE, err))
		bp_invalid(err, "the page table is damaged, and has no good copy: %s",
			   bp_aicnand_decode(&first));
	else
		return false;
	return bp_remedy(err, "read the flash again, without its spare areas");
}

bool bp_aicnand_open(struct bp_image *image, struct bp_error *err)
{
	struct aicnand *flash = image->state = bp_alloc(image->ctx, sizeof(*flash), err);
	struct aicnand best = { 0 };
	struct bp_blob pages[AICNAND_MAX_PAGES];

	if (!flash)
		return false;
	for (uint32_t page_size = AICNAND_TABLE_SIZE; page_size <= AICNAND_MAX_PAGE_SIZE; page_size *= 2) {
		*flash = (struct aicnand){ 0 };
		if (!find_tables(image, page_size, err))
			return false;
		if (flash->tables.count > best.tables.count)
			best = *flash;
	}
	*flash = best;
	if (flash->tables.count == 0)
		return explain_no_table(image, err);
	choose_table(flash);
	flash->copies = copies_of(flash, 0).count;

	size_t count = flash->tables.items[0]->page_count;

	for (size_t page = 0; page < count; page++)
		if (!find_page(image, page, &pages[page], err))
			return false;
	image->part_count = 1;
	image->size -= image->size % flash->tables.items[0]->page_size;
	return find_damaged_tables(image, err) &&
	       bp_blob_join(image->ctx, pages, count, &flash->boot_image, err);
}
