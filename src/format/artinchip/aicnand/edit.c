/* Putting another boot image into a flash: every table and copy is rewritten, and the rest stays in place. */
#include <inttypes.h>

#include "base/bytes.h"
#include "format/artinchip/aicnand/internal.h"
#include "text/json_setting.h"
#include "text/json_writer.h"

#define SOURCES_NAME "pages.json"

struct editor {
	struct bp_image *image;
	struct bp_output *output;
	struct bp_blob pages; /* the new ones */
	struct bp_blob erased_page;
	uint64_t page_size;
	uint64_t old_end, new_end; /* of the last page that a table lists */
};

/** A page that the boot image grows into must be erased, or beyond the end. */
static bool check_free(const struct editor *editor, uint64_t address, struct bp_error *err)
{
	struct bp_blob page =
		bp_blob_slice(editor->image->data, address * editor->page_size, editor->page_size);
	uint64_t erased;

	if (!bp_blob_span(page, AICNAND_ERASED, &erased, err))
		return false;
	if (erased == page.size)
		return true;
	bp_invalid(err,
		   "the boot image would grow into page %" PRIu64 " of block %" PRIu64
		   ", which holds other data",
		   address % BP_AICNAND_BLOCK_PAGES, address / BP_AICNAND_BLOCK_PAGES);
	return bp_remedy(err, "build the flash image again, with a larger partition");
}

/** Gives each page that is new the addresses after those of the page before it. */
static bool extend(struct editor *editor, const struct aicnand_table *old, struct aicnand_table *table,
		   struct bp_error *err)
{
	for (size_t page = 0; page < bp_max(old->page_count, table->page_count); page++) {
		for (size_t copy = 0; copy < AICNAND_COPIES; copy++) {
			uint32_t *address = &table->pages[page].addresses[copy];
			bool is_new = page >= old->page_count;

			if (is_new)
				*address = table->pages[page - 1].addresses[copy];
			if (*address == AICNAND_UNUSED)
				continue;
			if (is_new && !check_free(editor, ++*address, err))
				return false;

			uint64_t end = (*address + (uint64_t)1) * editor->page_size;

			if (!is_new)
				editor->old_end = bp_max(editor->old_end, end);
			if (page < table->page_count)
				editor->new_end = bp_max(editor->new_end, end);
		}
	}
	return true;
}

static bool write_pages(const struct editor *editor, const struct aicnand_table *old,
			struct aicnand_table *table, struct bp_error *err)
{
	for (size_t page = 0; page < bp_max(old->page_count, table->page_count); page++) {
		struct bp_blob data =
			page < table->page_count
				? bp_blob_slice(editor->pages, page * editor->page_size, editor->page_size)
				: editor->erased_page;

		for (size_t copy = 0; copy < AICNAND_COPIES; copy++) {
			uint32_t address = table->pages[page].addresses[copy];
			uint64_t offset = address * editor->page_size;

			if (address != AICNAND_UNUSED && offset < bp_output_size(editor->output) &&
			    !bp_output_copy_at(editor->output, offset, data, err))
				return false;
		}
	}
	bp_aicnand_encode(table);
	return bp_output_write_at(editor->output, table->address * editor->page_size, table->bytes,
				  AICNAND_TABLE_SIZE, err);
}

/** The part came with the fill of its last page, and must not take a page more for that. */
static bool drop_fill(struct bp_blob *boot_image, uint64_t page_size, struct bp_error *err)
{
	uint64_t last = boot_image->size > 0 ? (boot_image->size - 1) / page_size * page_size : 0, erased;

	for (; last > 0; last -= page_size) {
		if (!bp_blob_span(bp_blob_from(*boot_image, last), AICNAND_ERASED, &erased, err))
			return false;
		if (erased < boot_image->size - last)
			break;
		boot_image->size = last;
	}
	return true;
}

static bool rewrite(struct bp_image *image, struct bp_blob boot_image, struct bp_output *output,
		    struct bp_error *err)
{
	const struct aicnand *flash = image->state;
	struct aicnand_table *const *old = flash->tables.items;
	struct aicnand_table *tables = bp_alloc_array(image->ctx, flash->tables.count, sizeof(*tables), err);
	struct editor editor = { .image = image, .output = output, .page_size = old[0]->page_size };
	struct bp_blob old_image = flash->boot_image;

	if (flash->damaged_tables.count > 0 || flash->copies_cut_off > 0) {
		bp_invalid(
			err,
			"a page table is damaged or a copy is cut off, so not all of them can be rewritten");
		return bp_remedy(err, "build the flash image again");
	}
	if (!tables ||
	    !bp_blob_fill(image->ctx, AICNAND_ERASED, editor.page_size, &editor.erased_page, err) ||
	    !drop_fill(&old_image, editor.page_size, err))
		return false;
	/* If the table listed erased pages at the end, its maker wanted them. */
	if (old_image.size == flash->boot_image.size && !drop_fill(&boot_image, editor.page_size, err))
		return false;
	for (size_t i = 0; i < flash->tables.count; i++) {
		tables[i] = *old[i];
		if (!bp_aicnand_paginate(image->ctx, boot_image, &tables[i], &editor.pages, err) ||
		    !extend(&editor, old[i], &tables[i], err))
			return false;
	}

	/* A file that ends with its last page goes on doing so. */
	uint64_t size = editor.old_end == image->data.size ? editor.new_end
							   : bp_max(editor.new_end, image->data.size);

	if (!bp_output_copy(output, bp_blob_slice(image->data, 0, size), err) ||
	    !bp_output_fill(output, AICNAND_ERASED, size - bp_output_size(output), err))
		return false;
	for (size_t i = 0; i < flash->tables.count; i++)
		if (!write_pages(&editor, old[i], &tables[i], err))
			return false;
	return true;
}

bool bp_aicnand_replace(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
			struct bp_output *output, struct bp_error *err)
{
	(void)signer;
	if (change->index == BP_NEW_PART)
		return bp_usage(err,
				"\"%s\" cannot be added: a page table lists just \"" AICNAND_PART_NAME "\"",
				change->name);
	return rewrite(image, change->data, output, err);
}

bool bp_aicnand_unpack(struct bp_image *image, struct bp_unpacker *unpacker, struct bp_error *err)
{
	struct bp_part part = bp_image_part(image, 0);
	struct bp_buffer out = { .ctx = image->ctx };
	struct bp_json_writer json = { .out = &out };
	const char *file = unpacker->payload(unpacker, &part, err);

	if (!file)
		return false;
	bp_json_begin_object(&json, NULL);
	bp_json_add_string(&json, part.name, file);
	bp_json_end_object(&json);
	return bp_buffer_ok(&out, err) &&
	       bp_directory_write(&unpacker->directory, SOURCES_NAME, bp_buffer_blob(&out), err);
}

bool bp_aicnand_repack(struct bp_image *image, const char *directory, struct bp_signer *signer,
		       struct bp_output *output, struct bp_error *err)
{
	struct bp_setting root;
	struct bp_blob boot_image;

	(void)signer;
	return bp_settings_read_edited(image->ctx, directory, SOURCES_NAME, bp_blob_memory("{}", 2), &root,
				       err) &&
	       bp_setting_open(bp_setting_get(root, AICNAND_PART_NAME), &root.file->directories, &boot_image,
			       err) &&
	       rewrite(image, boot_image, output, err);
}
