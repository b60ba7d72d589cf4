/* Changing a device tree: one property, or all of it through source. */
#include <string.h>

#include "base/bytes.h"
#include "base/path.h"
#include "devicetree/flat.h"
#include "devicetree/source.h"
#include "devicetree/update.h"
#include "format/dtb/internal.h"

#define SOURCE_NAME "tree.dts"

/** Keeps the room that the old tree left for a boot loader to add to. */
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
			bp_usage(err, "the tree has no node \"%.*s\"", (int)(slash - path), path);
			bp_remedy(err, "to add a node, use `bootpack unpack` and `bootpack repack`");
			return NULL;
		}
	}
	return node;
}

/** A line of text, as an editor or `echo` writes it, becomes a string unless it replaces something else. */
static bool as_value(struct bp_context *ctx, const struct bp_dt_property *old, struct bp_blob *value,
		     struct bp_error *err)
{
	if (value->size == 0 || value->size >= BP_DT_SMALL_VALUE)
		return true;
	uint8_t *bytes = bp_blob_load(ctx, *value, err);
	size_t size = (size_t)value->size;

	if (!bytes)
		return false;
	*value = bp_blob_memory(bytes, size);
	bool is_line = bytes[size - 1] == '\n';
	bool was_string = old && (old->value.size == 1 ? !old->value.bytes[0] : bp_dt_is_text(old));

	if (memchr(bytes, 0, size) || !(old ? was_string : is_line))
		return true;
	size -= is_line;
	size -= is_line && size > 0 && bytes[size - 1] == '\r';
	bytes[size] = '\0';
	value->size = size + 1;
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
	return as_value(image->ctx, old, change->stored, err) &&
	       bp_dt_set(tree, node, name, *change->stored, err) && write_like(image, tree, output, err);
}

struct large_values {
	struct bp_unpacker *unpacker;
	size_t count;
};

static bool save_large_value(void *user, const struct bp_dt_node *node, const struct bp_dt_property *property,
			     const char **file, struct bp_error *err)
{
	struct large_values *values = user;
	const struct bp_folder *folder = &values->unpacker->folder;

	(void)node;
	if (property->value.size <= BP_DT_SMALL_VALUE)
		return true;
	*file = bp_printf(folder->ctx, err, "value-%zu.bin", ++values->count);
	return *file && bp_folder_write(folder, *file, property->value, err);
}

bool bp_dtb_unpack(struct bp_image *image, struct bp_unpacker *unpacker, struct bp_error *err)
{
	const struct bp_dt *tree = bp_dtb_tree(image, err);
	struct large_values values = { .unpacker = unpacker };
	struct bp_buffer source = { .ctx = image->ctx };

	return tree && bp_dt_print(&source, tree, (struct bp_dt_files){ save_large_value, &values }, err) &&
	       bp_folder_write(&unpacker->folder, SOURCE_NAME, bp_buffer_blob(&source), err);
}

bool bp_dtb_repack(struct bp_image *image, const char *folder, struct bp_signer *signer,
		   struct bp_output *output, struct bp_error *err)
{
	struct bp_dt *tree = bp_dt_read(image->ctx, image->data, err);
	const char *path = tree ? bp_path_join(image->ctx, folder, SOURCE_NAME, err) : NULL;
	const struct bp_dt *edited = path ? bp_dt_parse(image->ctx, path, NULL, err) : NULL;

	(void)signer;
	return edited && bp_dt_update(tree, edited, NULL, err) && write_like(image, tree, output, err);
}
