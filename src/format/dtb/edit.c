/* Changing a device tree: its properties, or its nodes through source. */
#include <string.h>

#include "base/bytes.h"
#include "devicetree/amend.h"
#include "devicetree/cells.h"
#include "devicetree/flat.h"
#include "devicetree/source.h"
#include "devicetree/update.h"
#include "format/dt_change.h"
#include "format/dtb/findings.h"
#include "format/dtb/internal.h"
#include "io/path.h"
#include "text/escape.h"
#include "text/text.h"

#define SOURCE_NAME "tree.dts"

/** Keeps the room that the old DTB left for a boot loader to add to. */
static bool write_like(struct bp_image *image, struct bp_dt *tree, struct bp_output *output,
		       struct bp_error *err)
{
	uint32_t old_size = tree->total_size;

	if (!bp_dt_lay_out(tree, err))
		return false;

	uint32_t used = tree->total_size, kept = (uint32_t)bp_max(used, tree->used_size);

	if (old_size > tree->used_size)
		tree->total_size = (uint32_t)bp_max(used, old_size);
	return bp_dt_write(tree, output, NULL, err) &&
	       (kept >= old_size ||
		bp_output_copy_at(output, kept, bp_blob_slice(image->data, kept, old_size - kept), err));
}

/** Takes off the line end that an editor or `echo` adds, and ends it with a NUL. */
static struct bp_blob as_string(char *text)
{
	size_t size = strlen(text);

	if (size > 0 && text[size - 1] == '\n')
		text[--size] = '\0';
	return bp_blob_memory(text, size + 1);
}

/** Text for a property that holds none: numbers become cells, and anything else is stored with a warning. */
static bool as_cells(struct bp_image *image, const struct bp_change *change, const struct bp_dt_property *old,
		     const char *text, struct bp_blob *value, struct bp_error *err)
{
	struct bp_buffer cells = { .ctx = image->ctx };
	const char *place = bp_image_place(image, change->name);
	/* The very bytes of a value may happen to be digits. */
	bool may_be_raw = value->size == old->value.size && !strchr(text, '\n'), is_numbers = false;

	if (!may_be_raw && !bp_dt_parse_cells(&cells, old->name, text, old->value.size, &is_numbers, err))
		return bp_at(err, "%s", place);
	if (is_numbers)
		*value = bp_buffer_blob(&cells);
	else
		bp_report(image->ctx, BP_WARNING, place, ID_DTB_TEXT_AS_BYTES,
			  "write cells as a line such as <0x1000 4>, and end a string with a NUL",
			  "the property held no string, so this text is stored byte for byte");
	return true;
}

/** Text takes the type of the value that it replaces. For a new property, a line is a string or <cells>. */
static bool as_value(struct bp_image *image, const struct bp_change *change, const struct bp_dt_property *old,
		     struct bp_blob *value, struct bp_error *err)
{
	struct bp_buffer cells = { .ctx = image->ctx };
	struct bp_blob plain;
	const char *flaw;
	bool is_numbers = false;

	if (value->size == 0 || value->size >= BP_DT_SMALL_VALUE)
		return true;
	char *raw = (char *)bp_blob_load(image->ctx, *value, err);

	if (!raw || !bp_text_make_plain(image->ctx, *value, &plain, &flaw, err))
		return false;
	*value = bp_blob_memory(raw, (size_t)value->size);

	char *text = (char *)bp_blob_load(image->ctx, plain, err);

	if (!text)
		return false;
	bool is_line = plain.size > 0 && text[plain.size - 1] == '\n';
	/* Bytes that look like UTF-16, or end in a carriage return, are common among cells. */
	bool was_typed = !flaw || (plain.size > 1 && is_line && memchr(raw, '\n', (size_t)value->size));

	if (strlen(text) != plain.size)
		return true;
	if (old && (old->value.size == 1 ? !old->value.bytes[0] : bp_dt_is_text(old))) {
		if (was_typed || strlen(raw) == value->size)
			*value = as_string(text);
		return true;
	}
	if (old)
		return !was_typed || !bp_is_printable(text, "\t\n") ||
		       as_cells(image, change, old, text, value, err);
	if (text[0] == '<' &&
	    !bp_dt_parse_cells(&cells, bp_path_base(change->name), text, 0, &is_numbers, err))
		return false;
	if (is_numbers || (is_line && was_typed))
		*value = is_numbers ? bp_buffer_blob(&cells) : as_string(text);
	return true;
}

static bool put_data(struct bp_image *image, struct bp_dt *tree, const struct bp_change *change,
		     struct bp_error *err)
{
	struct bp_dt_item item = bp_dt_look_up(tree, change->name);

	if (item.node) {
		bp_usage(err, "\"%s\" is a node, and only a property can be replaced", change->name);
		return bp_remedy(err, "name one of its properties, or add --text and give the node's source");
	}
	if (!item.parent) {
		bp_usage(err, "the DTB has no node \"%.*s\"", (int)(item.name - change->name - 1),
			 change->name);
		return bp_remedy(err, "`bootpack set` adds a node");
	}
	return as_value(image, change, item.property, change->stored, err) &&
	       bp_dt_set(tree, item.parent, item.name, *change->stored, err);
}

bool bp_dtb_replace(struct bp_image *image, const struct bp_change *changes, struct bp_signer *signer,
		    struct bp_output *output, struct bp_error *err)
{
	struct bp_dt *tree = bp_dt_read(image->ctx, image->data, err);

	(void)signer;
	if (!tree)
		return false;
	bp_each_change(change, changes) {
		if (change->kind == BP_CHANGE_DATA && !change->remove
			    ? !put_data(image, tree, change, err)
			    : !bp_change_dt(image, tree, change, err))
			return false;
	}
	return write_like(image, tree, output, err);
}

struct large_values {
	const struct bp_directory *directory;
	size_t count;
};

static bool save_large_value(void *user, const struct bp_dt_node *node, const struct bp_dt_property *property,
			     const char **file, struct bp_error *err)
{
	struct large_values *values = user;
	const struct bp_directory *directory = values->directory;

	(void)node;
	if (!directory || property->value.size <= BP_DT_SMALL_VALUE)
		return true;
	*file = bp_printf(directory->ctx, err, "value-%zu.bin", ++values->count);
	return *file && bp_directory_write(directory, *file, property->value, err);
}

bool bp_dtb_text(struct bp_image *image, struct bp_text_form *form, struct bp_error *err)
{
	const struct bp_dt *tree = bp_dt_read(image->ctx, image->data, err);
	struct large_values values = { .directory = form->directory };
	struct bp_buffer source = { .ctx = image->ctx };

	if (!tree)
		return false;
	if (form->path ? !bp_dt_print_item(&source, tree, bp_dt_look_up(tree, form->path), err)
		       : !bp_dt_print(&source, tree, (struct bp_dt_files){ save_large_value, &values }, err))
		return false;
	form->file_name = SOURCE_NAME;
	form->text = bp_buffer_blob(&source);
	return true;
}

bool bp_dtb_repack(struct bp_image *image, const char *directory, struct bp_signer *signer,
		   struct bp_output *output, struct bp_error *err)
{
	struct bp_dt *tree = bp_dt_read(image->ctx, image->data, err);
	const char *path = tree ? bp_path_join(image->ctx, directory, SOURCE_NAME, err) : NULL;
	const struct bp_dt *edited = path ? bp_dt_parse(image->ctx, path, NULL, err) : NULL;

	(void)signer;
	return edited && bp_dt_update(tree, edited, NULL, err) && write_like(image, tree, output, err);
}
