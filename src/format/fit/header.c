/* A FIT's own nodes and properties, by the paths that people type. */
#include <string.h>

#include "devicetree/amend.h"
#include "devicetree/flat.h"
#include "format/fit/internal.h"

#define NO_DATA_NOTE \
	"\n// An image keeps its data and hashes, unless you give it data = /incbin/(\"FILE\");\n"

bool bp_fit_is_signing_property(const char *name)
{
	static const char *const names[] = { "value",	    "hashed-nodes",   "hashed-strings",
					     "signer-name", "signer-version", "timestamp",
					     NULL };

	return bp_is_one_of(name, names);
}

bool bp_fit_is_computed(const struct bp_dt_node *node, const char *name)
{
	if (bp_fit_is_payload(node))
		return bp_fit_is_data_property(name);
	if (!node->parent || !(bp_fit_is_payload(node->parent) || bp_fit_is_configuration(node->parent)))
		return false;
	if (bp_fit_is_signature(node))
		return bp_fit_is_signing_property(name);
	return bp_fit_is_hash(node) && bp_fit_is_payload(node->parent) && strcmp(name, "value") == 0;
}

void bp_fit_remove_computed(struct bp_dt *tree, bool keeps_data)
{
	for (struct bp_dt_node *node = tree->root; node; node = bp_dt_next(node)) {
		bp_dt_each_property(property, node) {
			if (bp_fit_is_computed(node, property->name) &&
			    !(keeps_data && bp_fit_is_payload_data(node, property)))
				bp_dt_remove_property(node, property->name);
		}
	}
}

/* "images/" and "configurations/" may be left out. */
static const char *implied_parent(const struct bp_fit *fit, const char *path)
{
	size_t size = strcspn(path, "/");

	if (bp_map_get(&fit->payload_by_name, path, size))
		return "images/";
	if (bp_map_get(&fit->configuration_by_name, path, size) ||
	    (strcmp(path, "default") == 0 && fit->configurations))
		return "configurations/";
	return "";
}

/* After an image's bare name, any other may be meant for the image inside it. */
static bool is_image_property(struct bp_dt_item item)
{
	static const char *const names[] = { "description", "type",  "arch",  "os", "compression",
					     "load",	    "entry", "phase", NULL };

	return !bp_fit_is_payload(item.parent) || bp_is_one_of(item.name, names);
}

static bool print_item(const struct bp_image *image, struct bp_header_item *item, struct bp_error *err)
{
	struct bp_dt *tree = bp_dt_read(image->ctx, image->data, err);
	struct bp_buffer text = { .ctx = image->ctx };

	if (tree && item->is_group)
		bp_fit_remove_computed(tree, false);
	if (!tree || !bp_dt_print_item(&text, tree, bp_dt_look_up(tree, item->name), err))
		return false;
	bp_buffer_add_text(&text, item->name[0] ? "" : NO_DATA_NOTE);
	item->file_name = "image.its";
	item->text = bp_buffer_blob(&text);
	return bp_buffer_ok(&text, err);
}

bool bp_fit_header_item(struct bp_image *image, const char *path, struct bp_header_item *item,
			struct bp_error *err)
{
	const struct bp_fit *fit = image->state;
	struct bp_dt_item found = bp_dt_look_up(fit->tree, path);
	const char *parent = found.node || found.property ? "" : implied_parent(fit, path);

	path = bp_printf(image->ctx, err, "%s%s", parent, path);
	if (!path)
		return false;
	found = bp_dt_look_up(fit->tree, path);
	item->exists = found.node || found.property;
	if (!item->exists && (!found.parent || (parent[0] && !is_image_property(found))))
		return true;
	item->name = path;
	item->is_group = found.node;
	if (found.property)
		item->value = found.property->value;
	if (found.node && bp_fit_is_payload(found.node))
		item->part = found.node->name;
	return !item->wants_text || !item->exists || print_item(image, item, err);
}
