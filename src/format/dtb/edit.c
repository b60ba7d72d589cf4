/* Changing a device tree: one property, or all of it through source. */
#include <string.h>

#include "base/bytes.h"
#include "devicetree/cells.h"
#include "devicetree/flat.h"
#include "devicetree/source.h"
#include "devicetree/update.h"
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

/** The node that holds the property at `path`; `*name` is then the property's. */
static struct bp_dt_node *holder_of(struct bp_dt *tree, const char *path, const char **name,
				    struct bp_error *err)
{
	struct bp_dt_node *node = tree->root;

	*name = path;
	for (const char *slash; (slash = strchr(*name, '/')); *name = slash + 1) {
		const char *component = bp_copy(tree->ctx, *name, (size_t)(slash - *name), err);

		if (!component)
			return NULL;
		node = bp_dt_find_child(node, component);
		if (!node) {
			bp_usage(err, "the DTB has no node \"%.*s\"", (int)(slash - path), path);
			bp_remedy(err, "to add a node, use `bootpack unpack` and `bootpack repack`");
			return NULL;
		}
	}
	return node;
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

bool bp_dtb_replace(struct bp_image *image, const struct bp_change *change, struct bp_signer *signer,
		    struct bp_output *output, struct bp_error *err)
{
	struct bp_dt *tree = bp_dt_read(image->ctx, image->data, err);
	const char *name;
	struct bp_dt_node *node = tree ? holder_of(tree, change->name, &name, err) : NULL;

	(void)signer;
	if (!node)
		return false;
	const struct bp_dt_property *old = bp_dt_find_property(node, name);

	if (!old && (!*name || bp_dt_find_child(node, name))) {
		bp_usage(err, "\"%s\" is a node, and only a property can be replaced", change->name);
		return bp_remedy(
			err, "name one of its properties, or use `bootpack unpack` and `bootpack repack`");
	}
	return as_value(image, change, old, change->stored, err) &&
	       bp_dt_set(tree, node, name, *change->stored, err) && write_like(image, tree, output, err);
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

	if (!tree || !bp_dt_print(&source, tree, (struct bp_dt_files){ save_large_value, &values }, err))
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
